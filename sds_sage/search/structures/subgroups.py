"""Which multiplier subgroups a request tries, and which it leaves out.

A request that names a group, a subgroup order or ties gets the whole lists of the GAP package.
One that names only the order of a matrix ranges over all abelian groups, whose lists can take
hours and hold millions of structures. Its lists are cut, by counts and never by a clock.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sds_sage.algebra import (
    abelian_groups,
    automorphism_count,
    multiplier_subgroups,
    sample_of_subgroups,
    subgroup_list_is_complete,
    subgroups_of_orders,
)
from sds_sage.model import AbelianGroup, MultiplierGroup
from sds_sage.model.integers import prime_factors
from sds_sage.search.structures.obstacles import union_sizes
from sds_sage.search.structures.request import Request
from sds_sage.search.structures.slot import FREE, SKEW, SYMMETRIC, TWISTED, core_of

# Each budget buys about a second of GAP's time, which benchmarks/listing.py measures. Their units
# are those of _lattice_work, draws times v, and v times the rank for each normaliser.
_LATTICE_WORK, _SAMPLE_WORK, _NORMALISER_WORK = 100_000, 200_000, 40_000
# What a subgroup costs in the smallest groups, in the same units as v.
_LEAST_COMPARISON_WORK = 200
# More draws than this in one group rarely give orbits of a new shape.
_MOST_DRAWS = 200
# So many subgroups are kept: the fewer, the more parameter sets there are.
_MOST_SUBGROUPS, _FEWEST_SUBGROUPS, _MOST_STRUCTURES = 100, 30, 2000
# Up to this order the trivial subgroup is kept in every group, and beyond it in Z_v alone.
_LARGEST_PLAIN_GROUP = 100
# With about this many coordinates a structure is quick to search and still holds families.
_BEST_COORDINATES = 16
# That of Z_999 with no subgroup. Beyond, it takes long even to predict that a search is hopeless.
_MOST_COORDINATES = 500


@dataclass(frozen=True)
class Listing:
    """The subgroups to try in one group, and whether some that the request allows are missing."""

    subgroups: tuple[MultiplierGroup, ...]
    is_cut: bool


def groups_of(request: Request) -> list[AbelianGroup]:
    """Return the groups that a request ranges over."""
    if request.group is not None:
        return [request.group]
    orders = dict.fromkeys(parameters.v for parameters, _ in request.shapes)
    if request.complete:
        return [AbelianGroup(v) for v in orders]
    return [group for v in orders for group in abelian_groups(v)]


@lru_cache(maxsize=4)
def listings(request: Request) -> dict[AbelianGroup, Listing]:
    """Return the subgroups of a request for each of its groups."""
    if _is_order_alone(request):
        return _cut_listings(request)
    return {group: _whole_listing(request, group) for group in groups_of(request)}


def cut_warning(request: Request) -> str | None:
    """Say for which groups the list of subgroups is incomplete, if there are any."""
    cut = [group for group, listing in listings(request).items() if listing.is_cut]
    if not cut:
        return None
    names = ", ".join(map(str, cut)) if len(cut) <= 3 else f"{len(cut)} groups"
    advice = f"; --group {','.join(map(str, cut[0].factors))} lists more for that group"
    return f"the list of subgroups is incomplete for {names}{advice * _is_order_alone(request)}"


def _is_order_alone(request: Request) -> bool:
    return request.group is None and request.subgroup_order is None and not request.tied


def _whole_listing(request: Request, group: AbelianGroup) -> Listing:
    order, odd_only = request.subgroup_order, SKEW in request.types
    if order is None:
        every = tuple(multiplier_subgroups(group, odd_only))
        return Listing(every, not subgroup_list_is_complete(group, odd_only))
    if request.subgroup is not None:
        return Listing((request.subgroup,), False)
    is_all = order == 1 or subgroup_list_is_complete(group, odd_only or order % 2 == 1)
    return Listing(tuple(subgroups_of_orders(group, (order,), odd_only)), not is_all)


def _cut_listings(request: Request) -> dict[AbelianGroup, Listing]:
    groups, odd_only = groups_of(request), SKEW in request.types
    sampled = _too_dear(groups, odd_only)
    draws = min(_MOST_DRAWS, _SAMPLE_WORK // max(1, sum(group.order for group in sampled)))
    drawn = {
        group: sample_of_subgroups(group, draws, odd_only)
        if group in sampled
        else multiplier_subgroups(group, odd_only)
        for group in groups
    }
    within = [
        h for group in groups for h in drawn[group] if _orbit_counts(h)[1] <= _MOST_COORDINATES
    ]
    kept = _most_promising(within, request)
    result = {}
    for group, subgroups in drawn.items():
        chosen = tuple(h for h in subgroups if h in kept)
        is_whole = group not in sampled and subgroup_list_is_complete(group, odd_only)
        result[group] = Listing(chosen, not is_whole or len(chosen) < len(subgroups))
    return result


def _most_promising(subgroups: list[MultiplierGroup], request: Request) -> set[MultiplierGroup]:
    def work(h: MultiplierGroup) -> int:
        return 0 if h.group.rank == 1 else h.group.order * h.group.rank

    kept = {
        h
        for h in subgroups
        if not h.generators and (h.group.rank == 1 or h.group.order <= _LARGEST_PLAIN_GROUP)
    }
    others = [h for h in subgroups if h not in kept]
    room = min(_MOST_SUBGROUPS, max(_FEWEST_SUBGROUPS, _MOST_STRUCTURES // len(request.shapes)))
    budget = _NORMALISER_WORK
    if len(others) > room or sum(map(work, others)) > budget:
        others.sort(key=lambda h: _unpromising(h, request))
    for h in others:
        if room and work(h) <= budget:
            kept.add(h)
            room, budget = room - 1, budget - work(h)
    return kept


def _too_dear(groups: list[AbelianGroup], odd_only: bool) -> set[AbelianGroup]:
    """Return the groups whose whole lists exceed the budget, once the cheaper ones are paid for."""
    work = {group: _lattice_work(group, odd_only) for group in groups if group.rank > 1}
    ranked = sorted(work, key=work.__getitem__)
    spent = np.cumsum([float(work[group]) for group in ranked])
    return {group for group, total in zip(ranked, spent, strict=True) if total > _LATTICE_WORK}


def _lattice_work(group: AbelianGroup, odd_only: bool) -> int:
    """Estimate the work of a whole list, in which each subgroup's orbits are compared on G.

    Each prime factor of |Aut(G)| about doubles the subgroups. The odd ones are found by conjugacy
    tests among themselves, which squares their number.
    """
    exponents = prime_factors(automorphism_count(group))
    steps = sum(exponent for p, exponent in exponents.items() if p > 2 or not odd_only)
    return max(group.order, _LEAST_COMPARISON_WORK) << (2 * steps if odd_only else steps)


@lru_cache(maxsize=4096)
def _orbit_counts(subgroup: MultiplierGroup) -> tuple[list[int], int]:
    """Return the lengths of the orbits of H, and the number of nonzero orbits of <H, -1>.

    The tables of a `MultiplierGroup` would take gigabytes for all candidates of a large v.
    """
    points = np.arange(subgroup.group.order)
    least, before = points, None
    while before is None or (least != before).any():
        before = least
        for generator in subgroup.permutations:
            power = generator
            for _ in range(len(points).bit_length()):
                least, power = np.minimum(least, least[power]), power[power]
    is_first = least == points
    is_first_of_both = is_first & (least[subgroup.group.negate(points)] >= points)
    return np.bincount(least)[points[is_first]].tolist(), int(is_first_of_both.sum()) - 1


def _unpromising(subgroup: MultiplierGroup, request: Request) -> tuple[bool, bool, float]:
    """Rank last what fits no sizes, then what has fewer blocks than conditions, then by size."""
    v = subgroup.group.order
    shapes = [shape for shape in request.shapes if shape[0].v == v]
    types = shapes[0][1]
    lengths, coordinates = _orbit_counts(subgroup)
    orbits, sums = len(lengths), union_sizes(lengths)
    fits = any(all(sums >> k & 1 for k in parameters.sizes) for parameters, _ in shapes)
    fits = fits and (TWISTED not in types or core_of(subgroup) is not None)
    bits = {FREE: orbits, SKEW: orbits // 2, TWISTED: orbits // 2, SYMMETRIC: coordinates + 1}
    # A coordinate of t random blocks has the variance tv/16, which tells the chance of one value.
    conditions = coordinates * math.log2(math.pi * len(types) * v / 8) / 2
    is_scarce = sum(bits[letter] for letter in types) < conditions
    # Short orbits add coordinates that orbits of one length would not have.
    waste = math.log(2 * max(lengths) * coordinates / v)
    # An involution halves them.
    best = _BEST_COORDINATES * (2 if request.involution else 1)
    return not fits, is_scarce, abs(math.log(coordinates / best)) + waste
