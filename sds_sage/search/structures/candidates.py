"""Listing the structures that a request allows, and saying what that list covers."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

from sds_sage.algebra import (
    automorphism_count,
    block_orbits_are_complete,
    paley_todd_set,
    subgroups_of_orders,
)
from sds_sage.algebra.gap_process import while_gap_works
from sds_sage.model import MultiplierGroup, Parameters, SdsError
from sds_sage.model.integers import divisors
from sds_sage.search.structures.coordinates import coordinates_of
from sds_sage.search.structures.obstacles import size_obstacle
from sds_sage.search.structures.request import Request
from sds_sage.search.structures.slot import FREE, SKEW, SYMMETRIC, TWISTED
from sds_sage.search.structures.structure import Structure
from sds_sage.search.structures.subgroups import groups_of, listings
from sds_sage.search.structures.symmetries import (
    Positions,
    Symmetry,
    involutions,
    listed_ties,
    partitions,
    ties_of,
)

# Ties that nobody asked for are not listed if they leave more equations: twice those of order 404.
_MOST_TIED_EQUATIONS = 100


def list_structures(
    request: Request, check_in: Callable[[], None] = lambda: None
) -> list[Structure]:
    """Return every structure of a request. Those with H alone may have orbits that fit no block.

    What ``check_in`` raises ends the listing.
    """
    structures = []
    with while_gap_works(check_in):
        for listing in listings(request).values():
            for subgroup in listing.subgroups:
                for structure in _structures(request, subgroup):
                    check_in()
                    structures.append(structure)
    if request.tied and not structures:
        raise SdsError(
            f"no blocks can be tied for {describe(replace(request, tied=False))}: that needs "
            "three of one size and type, and a multiplier of order 3"
        )
    if request.subgroup_order not in (None, 1) and all(map(size_obstacle, structures)):
        raise SdsError(_why_no_subgroup_fits(request, structures))
    return structures


def _structures(request: Request, subgroup: MultiplierGroup) -> Iterator[Structure]:
    shapes = [shape for shape in request.shapes if shape[0].v == subgroup.group.order]
    tied: list[Structure] = []
    if request.symmetries or request.involution:
        choices = [request.symmetries]
        if not request.symmetries:
            choices = [(Symmetry(images, request.involution),) for images in involutions(subgroup)]
        for ties in (ties_of(subgroup, each, len(request.types)) for each in choices):
            tied += [Structure(*shape, subgroup, (), ties) for shape in shapes]
    else:
        for shape in shapes:
            for paley_todd in _paley_todd_choices(request, subgroup, *shape):
                plain = Structure(*shape, subgroup, paley_todd)
                if not request.tied:
                    yield plain
                # The structure with H alone holds all that the tied ones do.
                if request.tied or not request.complete:
                    tied += _tied(plain, request.tied)
    first = {structure.signature: structure for structure in reversed(tied)}
    yield from (structure for structure in tied if first[structure.signature] is structure)


def _tied(plain: Structure, triples_only: bool) -> Iterator[Structure]:
    """Yield the structures in which further automorphisms permute blocks of equal size."""
    if size_obstacle(plain) is not None:
        return
    sizes, types, subgroup = plain.parameters.sizes, plain.types, plain.subgroup

    def can_be_orbit(part: Positions, index: int) -> bool:
        letters = {types[i] for i in part} - {FREE}
        # No group of even order fixes a skew block.
        fits = index % len(part) == 0 and (SKEW not in letters or index // len(part) % 2 == 1)
        return fits and len(letters) <= 1 and len({sizes[i] for i in part}) == 1

    for index in (3,) if triples_only else (2, 3, 4):
        if triples_only or len(coordinates_of(subgroup)) <= index * _MOST_TIED_EQUATIONS:
            for parts in partitions(tuple(i for [i] in plain.slots)):
                if len(parts) < len(plain.slots) and all(can_be_orbit(p, index) for p in parts):
                    tied = (replace(plain, ties=t) for t in listed_ties(subgroup, parts, index))
                    yield from itertools.filterfalse(size_obstacle, tied)


def _paley_todd_choices(
    request: Request, subgroup: MultiplierGroup, parameters: Parameters, types: str
) -> list[Positions]:
    group = subgroup.group
    # No twist fixes that set.
    if request.complete or TWISTED in types or not group.has_paley_todd_set:
        return [()]
    if request.subgroup is not None and not subgroup.fixes(paley_todd_set(group)):
        return [()]
    sizes = enumerate(parameters.sizes)
    fitting = [i for i, k in sizes if 2 * k + 1 == group.order and types[i] != SYMMETRIC]
    fitting.sort(key=lambda i: types[i] != SKEW)
    # One block at least is left to search for.
    return [tuple(fitting[:count]) for count in range(min(len(fitting), len(types) - 1) + 1)]


def _why_no_subgroup_fits(request: Request, structures: list[Structure]) -> str:
    if request.subgroup is not None:
        return f"no family exists for {request.name}: {size_obstacle(structures[0])}"
    odd_only = SKEW in request.types
    admitted = {
        h.order
        for group in groups_of(request)
        for h in subgroups_of_orders(group, divisors(automorphism_count(group)), odd_only)
        for parameters, types in request.shapes
        if parameters.v == group.order and not size_obstacle(Structure(parameters, types, h))
    }
    caveat = "" if is_exhaustive(request) else " among those that are listed, which may not be all"
    orders = ", ".join(map(str, sorted(admitted - {request.subgroup_order}))) or "(none)"
    return (
        f"the blocks of {request.name} admit no subgroup of order {request.subgroup_order}"
        f"{caveat}; untied, they admit the orders {orders}"
    )


def is_exhaustive(request: Request) -> bool:
    """Tell whether every family that a request allows has a listed structure."""
    if TWISTED in request.types:
        # One core stands for all, and no structure holds the families of every twist.
        return False
    for group, listing in listings(request).items():
        # The structure with no subgroup holds every family, but not every tied one.
        has_trivial = any(not h.generators for h in listing.subgroups) and not request.tied
        is_whole = has_trivial or not listing.is_cut
        if group.rank > 1 and (request.tied or (request.involution and not request.symmetries)):
            is_whole = has_trivial and block_orbits_are_complete(MultiplierGroup(group))
        if not is_whole:
            return False
    return True


def describe(request: Request) -> str:
    """Say exactly which families a request covers."""
    orders = dict.fromkeys(str(parameters.v) for parameters, _ in request.shapes)
    where = f"any abelian group of order {' or '.join(orders)}"
    if request.group is not None or request.complete:
        where = " or ".join(map(str, groups_of(request)))
    parts = [f"{request.name} in {where}"]
    if request.involution:
        parts.append("for the propus array, plain or twisted")
    if set(request.types) != {FREE}:
        parts.append(f"types {' or '.join(dict.fromkeys(types for _, types in request.shapes))}")
    if request.subgroup_order not in (None, 1) and request.subgroup is None:
        parts.append(f"fixed by a subgroup of order {request.subgroup_order}")
    if request.tied:
        cube = "μ³ fixes every block"
        if request.subgroup_order is not None:
            cube = "μ³ = 1" if request.subgroup_order == 1 else "μ³ is in the subgroup"
        parts.append(f"three blocks X, μX, μ²X, where {cube} and μ fixes any fourth block")
    if not is_exhaustive(request):
        parts.append("among the structures that 'sds plan' lists")
    return ", ".join(parts)
