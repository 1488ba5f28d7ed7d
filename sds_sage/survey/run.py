"""A survey: every target is ranked, and the cheapest has the next turn."""

import math
import re
import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from sds_sage.catalogue import known_families
from sds_sage.machine.signals import Termination
from sds_sage.model import DifferenceFamily, Parameters, SdsError
from sds_sage.search.planner.dose import FOREVER
from sds_sage.search.planner.wording import duration
from sds_sage.search.running.folders import locked_folder
from sds_sage.search.running.options import Options
from sds_sage.search.running.progress import Reporter
from sds_sage.search.structures.request import Request
from sds_sage.survey.keeping import append_family
from sds_sage.survey.ranking import ranked, without_structures
from sds_sage.survey.record import Status, read_record, rounded, write_record
from sds_sage.survey.targets import Target, search_command, structure_words
from sds_sage.survey.turn import PATIENCE, Turn

# Targets that are predicted to take no longer than this come before the short tries.
_QUICK_SECONDS = 60.0
# A turn is at least this long, to be worth its planning and its checkpoint.
_LEAST_TURN_SECONDS = 10.0
# No structure gets more than this share of a short try, unless too few are left.
_TRY_SHARE = 1 / 3
# The size of a cluster is known only once it is reached.
_CLUSTER_THREADS = 10**4


@dataclass(frozen=True)
class Outcome:
    """A target with the family just found, or with its status if it stays open."""

    target: Target
    family: DifferenceFamily | None
    status: Status | None


@dataclass(frozen=True)
class Limits:
    """Seconds: for each target over all runs, for its short try, and for this run.

    A ``budget`` of 0 only ranks.
    """

    budget: float
    short_try: float
    whole_run: float = math.inf


class Survey:
    """Searches targets that no catalogue has, and keeps all that it learns in a folder."""

    def __init__(self, folder: Path, limits: Limits, options: Options, reporter: Reporter) -> None:
        self._folder, self._limits = folder, limits
        self._options, self._reporter = replace(options, count=1), reporter
        self._record: dict[str, Status] = {}
        self._deadline = time.monotonic() + limits.whole_run
        # The targets whose search has ended by itself: nothing within the budget is left.
        self._ended: set[Target] = set()

    def run(self, targets: list[Target], rerank: bool = False) -> Iterator[Outcome]:
        """Yield each find as it is made, and then the targets that stay open, cheapest first."""
        with locked_folder(self._folder, "the survey folder"):
            self._record = read_record(self._folder)
            left = self._unknown(targets, rerank)
            self._rank(left)
            while self._seconds_left > 0:
                if (target := self._next_turn(left, _QUICK_SECONDS)) is not None:
                    family = self._pursue(target)
                elif (target := self._next_try(left)) is not None:
                    family = self._try(target)
                elif (target := self._next_turn(left, math.inf)) is not None:
                    family = self._pursue(target)
                else:
                    break
                if family is not None:
                    left.remove(target)
                    shutil.rmtree(self._checkpoint(target), ignore_errors=True)
                    yield Outcome(target, family, None)
            for target in sorted(left, key=self._price):
                yield Outcome(target, None, self._record[target.name])

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    def _time_for(self, target: Target) -> float:
        return min(self._limits.budget - self._record[target.name].seconds, self._seconds_left)

    def _price(self, target: Target) -> float:
        price = self._record[target.name].price
        return math.inf if price is None else price

    def _checkpoint(self, target: Target) -> Path:
        return self._folder / f"checkpoint-{re.sub(r'[^0-9a-z]', '-', target.name)}"

    def _save(self, target: Target, status: Status) -> None:
        self._record[target.name] = status
        write_record(self._folder, self._record)

    def _unknown(self, targets: list[Target], rerank: bool) -> list[Target]:
        catalogue, unknown = known_families.including(self._folder), []
        for target in targets:
            if target.is_met_by(catalogue):
                self._record.pop(target.name, None)
            else:
                unknown.append(target)
                status = self._record.setdefault(target.name, Status())
                status.is_ranked &= status.is_complete or not rerank
        write_record(self._folder, self._record)
        self._reporter.note(f"{len(targets) - len(unknown)} of {len(targets)} are known")
        return unknown

    def _rank(self, targets: list[Target]) -> None:
        waiting = [target for target in targets if not self._record[target.name].is_ranked]
        for number, target in enumerate(waiting, 1):
            if self._seconds_left <= 0:
                return
            with Termination().watching():
                try:
                    status = ranked(target, self._record[target.name], self._options)
                except SdsError as error:
                    # The next run tries again; the others need not wait for this one.
                    self._reporter.note(f"{target.name} cannot be ranked: {error}")
                    continue
                self._save(target, status)
            cost = "no structure" if status.price is None else duration(status.price)
            self._reporter.note(f"ranked {number} of {len(waiting)}, {target.name}: {cost}")

    def _next_turn(self, targets: list[Target], longest: float) -> Target | None:
        """Return the cheapest target with time left, if it is predicted to take no longer."""
        options = self._options
        threads = options.threads if options.scheduler is None else _CLUSTER_THREADS
        most = min(longest * options.threads, self._limits.budget * threads)
        waiting = (t for t in targets if t not in self._ended and self._time_for(t) > 0)
        return min((t for t in waiting if self._price(t) <= most), key=self._price, default=None)

    def _next_try(self, targets: list[Target]) -> Target | None:
        waiting = (t for t in targets if self._record[t.name].untried and self._time_for(t) > 0)
        return min(waiting, key=self._price, default=None) if self._limits.short_try else None

    def _pursue(self, target: Target) -> DifferenceFamily | None:
        """Give a target a few times its price, from its checkpoint, and then price it anew."""
        old, checkpoint = self._record[target.name], self._checkpoint(target)
        predicted = self._price(target) / self._options.threads
        length = max(_LEAST_TURN_SECONDS, PATIENCE * predicted - old.seconds, predicted)
        allowed = self._time_for(target)
        self._reporter.note(
            f"{target.name}: a turn of {duration(min(length, allowed))}; "
            f"predicted {duration(predicted)}"
        )
        options = replace(
            self._options,
            timeout=allowed,
            longest=self._limits.budget,
            checkpoint=checkpoint,
            # A checkpoint keeps the seed that it began with.
            seed=None if checkpoint.exists() else self._options.seed,
        )

        def save(status: Status) -> None:
            self._save(target, _repriced(status, turn))

        turn = Turn(old, length, predicted, self._reporter, save)
        family = turn.run(target.request, options, partial(self._keep, target, target.words))
        if not turn.was_cut:
            self._ended.add(target)
        return family

    def _try(self, target: Target) -> DifferenceFamily | None:
        """Share a few seconds among the best structures with a subgroup, whatever their price."""
        left = whole = self._limits.short_try
        self._reporter.note(f"{target.name}: a short try")
        while left > 0 and self._time_for(target) > 0:
            old = self._record[target.name]
            if not old.untried:
                break
            arguments: dict[str, Any] = old.untried[0]
            length = min(left, max(_TRY_SHARE * whole, left / len(old.untried)))
            # Quietly: each of these searches would warn that it is hopeless.
            turn = Turn(
                old, length, math.inf, Reporter(False), partial(self._save_try, target, old)
            )
            options = replace(self._options, timeout=self._time_for(target), longest=FOREVER)
            keep = partial(self._keep, target, structure_words(**arguments))
            if (family := turn.run(Request.of(**arguments), options, keep)) is not None:
                return family
            left -= turn.searched
            untried = old.untried[1:] if left > 0 else []
            self._save(target, replace(self._record[target.name], untried=untried))
        status = self._record[target.name]
        if status.structure in status.exhausted and not status.untried:
            with Termination().watching():
                self._save(target, replace(ranked(target, status, self._options), untried=[]))
        return None

    def _save_try(self, target: Target, old: Status, new: Status) -> None:
        """Keep the more hopeful measurement: a try is of structures that may be the worst."""
        measured = [replace(new, measured=m) for m in (new.measured, old.measured) if m] or [new]
        self._save(target, min(measured, key=lambda s: (s.work_left is None, s.work_left)))

    def _keep(self, target: Target, words: list[str], family: DifferenceFamily) -> None:
        name = (
            "paley" if isinstance(target.goal, Parameters) else "skew" if target.skew else "orders"
        )
        append_family(self._folder / f"{name}.jsonl", family, search_command(words, family))
        del self._record[target.name]
        write_record(self._folder, self._record)


def _repriced(status: Status, turn: Turn) -> Status:
    """Price a target at its measured time left, and at no less than the work that it has had.

    The second bound holds where the model is wrong: the longer in vain, the longer still to go.
    """
    if turn.is_complete:
        return replace(without_structures(status), is_complete=True)
    outlook, measured, price = turn.outlook, status.measured, status.price
    if status.structure in status.exhausted and outlook.structure not in status.exhausted:
        work = outlook.work and rounded(outlook.work)
        status = replace(status, structure=outlook.structure, predicted_seconds=work)
    if measured is not None and measured.structure not in status.exhausted and turn.is_steady:
        price = max(measured.seconds_left, status.seconds) * measured.threads
    elif outlook.work is not None and outlook.structure not in status.exhausted:
        price = max(price or 0, outlook.work)
    return replace(status, price=price and rounded(min(price, FOREVER)))
