"""A target's place in the queue, and the structures for its short try, from its plan."""

import time
from collections import Counter
from dataclasses import replace
from itertools import chain, takewhile
from typing import Any

from sds_sage.model.integers import prime_power_base
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.plan import Plan, PlanEntry, plan_entries
from sds_sage.search.planner.rough import rough_seconds
from sds_sage.search.running.options import Options
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.subgroups import is_exhaustive
from sds_sage.survey.record import Status, rounded
from sds_sage.survey.targets import Target

# The ranking may be wrong too, so a short try is spread over structures and over subgroups.
_MOST_TRIED, _MOST_FOR_A_SUBGROUP = 6, 2
# The time for the forecasts of one target. Few need it, but the one good structure of skew order
# 2500 comes after half a minute of others.
_PLANNING_SECONDS = 90.0
_BRIEF_SECONDS = 1.0


def ranked(target: Target, old: Status, options: Options) -> Status:
    """Return a status with the planner's predictions, which keeps what has been measured."""
    deadline = time.monotonic() + _PLANNING_SECONDS
    threads, request = options.threads, target.request
    structures = [s for s in list_structures(request) if str(s) not in old.exhausted]
    entries = plan_entries(
        structures, Resources(options.memory, threads, threads), lambda: time.monotonic() < deadline
    )
    plan = Plan(entry for entry in entries if entry.reason is None)
    if not plan:
        return replace(without_structures(old), is_complete=is_exhaustive(request))
    best, median = (rounded((s or 0) * threads) for s in (plan[0].predicted_seconds, plan.seconds))
    # A quick structure that may hold no family is worth its turn, however far off the median is.
    spent = old.seconds * old.measured.threads if old.measured else 0
    return replace(
        old,
        is_ranked=True,
        structure=plan[0].to_json()["structure"],
        predicted_seconds=best,
        median_seconds=median,
        price=max(min(best, median or best), spent),
        untried=_worth_a_try(plan),
    )


def without_structures(old: Status) -> Status:
    """Return the status of a target for which nothing is left to search."""
    kept = {name: getattr(old, name) for name in ("exhausted", "seconds", "chance", "measured")}
    return Status(is_ranked=True, **kept)


def _is_brief(entry: PlanEntry) -> bool:
    if entry._candidate is None or not entry._candidate.is_refined or entry.subgroup_order == 1:
        return False
    method = entry._candidate.forecast.method
    return method.sweeps and method.dose.seconds * method.branches < _BRIEF_SECONDS


def _worth_a_try(plan: Plan) -> list[dict[str, Any]]:
    """Return the best structures with a subgroup in a group of composite order, as arguments.

    Before them come those that lead the plan although a moment's sweep would settle them.
    """
    chosen: list[dict[str, Any]] = []
    uses: Counter[str] = Counter()
    by_plan = [
        structure
        for structure in (entry._structure for entry in plan if entry.subgroup_order > 1)
        if prime_power_base(structure.group.order) != structure.group.order
    ]
    # Every other one goes by its sizes alone, in case the forecasts are what is wrong.
    mixed = chain(*zip(by_plan, sorted(by_plan, key=rough_seconds), strict=True))
    for structure in chain((entry._structure for entry in takewhile(_is_brief, plan)), mixed):
        group = structure.group
        subgroup = [
            images[0] if group.rank == 1 else group.coordinates(images).tolist()
            for images in structure.subgroup.generators
        ]
        arguments = {
            "target": str(structure.parameters).strip("()"),
            "types": structure.types,
            "group": list(group.factors),
            "subgroup": subgroup,
        }
        key = f"{group} {subgroup}"
        if arguments not in chosen and uses[key] < _MOST_FOR_A_SUBGROUP:
            uses[key] += 1
            chosen.append(arguments)
        if len(chosen) == _MOST_TRIED:
            break
    return chosen
