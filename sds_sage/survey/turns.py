"""What a survey learns of a target: from its plan, and from a turn of its search."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from sds_sage.model import DifferenceFamily
from sds_sage.search.api import planned
from sds_sage.search.planner.dose import FOREVER
from sds_sage.search.running.options import Options
from sds_sage.search.running.progress import Reporter
from sds_sage.search.running.run import Run, Search
from sds_sage.search.schedule.ledger import Ledger
from sds_sage.search.schedule.plan import SHORT_TABLE_ROWS
from sds_sage.search.schedule.queue import Queue
from sds_sage.search.structures.candidates import is_exhaustive
from sds_sage.search.structures.keys import structure_of
from sds_sage.search.structures.structure import Structure
from sds_sage.survey.record import PRICES, Measurement, Status, rounded
from sds_sage.survey.targets import Target


def ranked(target: Target, old: Status, options: Options) -> Status:
    """Return a status with the plan's prices, which keeps what has been searched."""
    plan, queue = planned(target.request, options, Ledger(exhausted=list(old.exhausted_keys)))
    guesses = [entry._structure for entry in plan if entry.is_guess and entry.subgroup_order > 1]
    return replace(
        _priced(old, queue),
        median_seconds=plan.seconds and rounded(plan.seconds * options.threads),
        untried=list(map(_arguments, guesses[:SHORT_TABLE_ROWS])),
    )


def searched(
    target: Target,
    old: Status,
    options: Options,
    reporter: Reporter,
    keep: Callable[[DifferenceFamily], None],
    save: Callable[[Status], None],
) -> DifferenceFamily | None:
    """Search. A find is kept before the search is closed, as that may take long."""
    began, family = time.monotonic(), None
    run = Run(target.request, options, reporter, old.exhausted_keys)
    try:
        with closing(Search(run)) as search:
            if (family := next(search, None)) is not None:
                keep(family)
    finally:
        if family is None:
            save(_after(old, run, time.monotonic() - began))
    return family


def _after(old: Status, run: Run, seconds: float) -> Status:
    fresh = [key for key in run.ledger.exhausted if key not in old.exhausted_keys]
    finds = max(0.0, run.ledger.finds - run.earlier_finds)
    status = replace(
        old,
        exhausted=[*old.exhausted, *(str(structure_of(key)) for key in fresh)],
        exhausted_keys=old.exhausted_keys + fresh,
        seconds=round(old.seconds + seconds, 1),
        # The ledger has every turn of its checkpoint. A new one repeats much of a lost one's work.
        chance=max(old.chance, rounded(-math.expm1(-run.ledger.finds))),
    )
    if (last := run.progress) is not None:
        threads, rate = last.arm.forecast.resources.threads, rounded(3600 * finds / seconds)
        left = rounded(min(last.seconds_left, FOREVER))
        measured = Measurement(str(last.arm.structure), str(last.arm.method), threads, rate, left)
        status = replace(status, measured=measured)
    # A turn that ended before anything was measured knows less than the plan did.
    is_informed = run.queue is not None and (run.queue.leader or not run.queue.arms)
    return _priced(status, run.queue) if run.queue and is_informed else status


def _priced(old: Status, queue: Queue) -> Status:
    if (leader := queue.leader) is None:
        is_complete = queue.is_finished and all(map(is_exhaustive, queue.requests))
        prices: Any = {name: getattr(Status(), name) for name in PRICES}
        return replace(old, is_ranked=True, is_complete=is_complete, **prices)
    return replace(
        old,
        is_ranked=True,
        structure=str(leader.structure),
        predicted_seconds=rounded(leader.price),
        is_guess=bool(leader.guess_number),
        price=rounded(queue.urgency),
    )


def _arguments(structure: Structure) -> dict[str, Any]:
    """Return the options of a search for a structure's parameters and subgroup."""
    group = structure.group
    return {
        "target": str(structure.parameters).strip("()"),
        "types": structure.types,
        "group": list(group.factors),
        "subgroup": [
            images[0] if group.rank == 1 else group.coordinates(images).tolist()
            for images in structure.subgroup.generators
        ],
    }
