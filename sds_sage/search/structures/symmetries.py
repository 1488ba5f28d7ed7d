"""A group Γ of symmetries of a family, held as its orbits on the positions of the blocks.

A symmetry applies an automorphism α to all blocks, permutes them, and negates some: αXᵢ = ±Xⱼ.
A family that Γ fixes is known from one block of each orbit, on which the only condition is that
its stabiliser fix it. The sum of the difference counts is constant on the orbits of ⟨all α, -1⟩.
"""

import itertools
import json
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from sds_sage.algebra import BlockOrbit, block_orbits
from sds_sage.model import AbelianGroup, MultiplierGroup, SdsError
from sds_sage.model.integers import as_integers, as_tuple
from sds_sage.search.structures.slot import permutation_of

Positions = tuple[int, ...]
Ties = tuple[tuple[Positions, BlockOrbit], ...]
# How a user names a symmetry: as in "16:2,3,1,4", or as a multiplier and the list of targets.
Named = tuple[Any, tuple[int, ...]]


class Symmetry(NamedTuple):
    """The automorphism with these ``images`` of the basis carries block i to block ``targets[i]``.

    Targets count from 1, and a negative one stands for the negative of that block.
    """

    images: tuple[int, ...]
    targets: tuple[int, ...]

    @classmethod
    def of(cls, group: AbelianGroup, multiplier: Any, targets: tuple[int, ...]) -> "Symmetry":
        return cls(MultiplierGroup(group, [multiplier]).generators[0], targets)

    def is_involution(self, group: AbelianGroup) -> bool:
        return tuple(group.automorphism(self.images)[list(self.images)].tolist()) == group.basis


def named_symmetries(given: str | Iterable[Any]) -> list[Named]:
    """Check the form of the symmetries that a user names.

    >>> named_symmetries("16: 2,3,1,-4") == named_symmetries([(16, [2, 3, 1, -4])])
    True
    """
    named = []
    for each in [given] if isinstance(given, str) else as_tuple(given, "the symmetries"):
        try:
            parts: Any = each
            if isinstance(each, str):
                left, right = each.replace("−", "-").split(":")
                parts = json.loads(left), map(int, re.findall(r"[^\s,()\[\]]+", right))
            multiplier, targets = parts
            targets = as_integers(targets, "the targets")
        except (ValueError, TypeError, RecursionError):
            raise SdsError(
                f"cannot read {each!r} as a symmetry: write a multiplier and the blocks that it "
                'gives, as in "16:2,3,1,-4" or [(16, [2, 3, 1, -4])]'
            ) from None
        if sorted(map(abs, targets)) != list(range(1, len(targets) + 1)):
            raise SdsError(f"the symmetry {each!r} must name each block once, counting from 1")
        named.append((multiplier, targets))
    return named


def ties_of(subgroup: MultiplierGroup, symmetries: Iterable[Symmetry], blocks: int) -> Ties:
    """Return the orbits of the group that a subgroup and some symmetries generate.

    Schreier's lemma gives the stabilisers.

    >>> ties = ties_of(MultiplierGroup(13), [Symmetry((5,), (2, 1, -3))], 3)
    >>> [(positions, list(own), twists) for positions, (own, twists) in ties]
    [((0, 1), [1, 12], ((5,),)), ((2,), [1, 5, 8, 12], ())]
    """
    group, basis = subgroup.group, list(subgroup.group.basis)
    moves = [(g, tuple(range(1, blocks + 1))) for g in subgroup.permutations]
    moves += [(group.automorphism(images), targets) for images, targets in symmetries]
    ties: list[tuple[Positions, BlockOrbit]] = []
    for first in range(blocks):
        if any(first in positions for positions, _ in ties):
            continue
        carriers, orbit = {first: np.arange(group.order)}, [first]
        fixing = dict.fromkeys([group.basis, *subgroup.generators])
        for i in orbit:
            for automorphism, targets in moves:
                j, carrier = abs(targets[i]) - 1, automorphism[carriers[i]]
                if targets[i] < 0:
                    carrier = group.negate(carrier)
                if j in carriers:
                    fixing[tuple(np.argsort(carriers[j])[carrier[basis]].tolist())] = None
                else:
                    carriers[j] = carrier
                    orbit.append(j)
        twists = tuple(tuple(carriers[j][basis].tolist()) for j in orbit[1:])
        ties.append((tuple(orbit), BlockOrbit(MultiplierGroup(group, [*fixing][1:]), twists)))
    return tuple(ties)


def involutions(subgroup: MultiplierGroup) -> Iterator[tuple[int, ...]]:
    """Yield the σ with σ² = 1 that normalise a subgroup H: one of each class, modulo H."""
    group, basis = subgroup.group, list(subgroup.group.basis)
    yield from (group.basis, tuple(group.negate(basis).tolist()))
    members = subgroup.elements
    for own, twists in itertools.chain.from_iterable(block_orbits(subgroup, 2)):
        if not twists:
            coset = own.permutations[-1][members]
            squares = np.take_along_axis(coset, coset[:, basis], axis=1)
            yield from sorted(map(tuple, coset[:, basis][(squares == basis).all(1)].tolist()))[:1]


def listed_ties(subgroup: MultiplierGroup, parts: list[Positions], index: int) -> Iterator[Ties]:
    """Yield each Γ that has these orbits, and whose automorphisms with -1 have ⟨H, -1⟩ at an index.

    Only ⟨H, -1⟩ leaves every block in its place, since otherwise Γ belongs to a larger H.
    """
    for orbits in block_orbits(subgroup, index):
        options = ([x for x in orbits if 1 + len(x.twists) == len(part)] for part in parts)
        for chosen in itertools.product(*options):
            moving = {own.with_negation.orbits for own, twists in chosen if twists}
            if max(map(len, parts)) == index or len(moving) > 1:
                yield tuple(zip(parts, map(_as_powers, chosen), strict=True))


def _as_powers(orbit: BlockOrbit) -> BlockOrbit:
    """Three blocks are X, μX, μ²X with μ³X = X. The fourth power of a twist has the sign for it."""
    if len(orbit.twists) != 2:
        return orbit
    own, (twist, _) = orbit
    basis, mu = list(own.group.basis), permutation_of(own.group, twist)
    mu = mu[mu[mu[mu]]]
    return BlockOrbit(own, (tuple(mu[basis].tolist()), tuple(mu[mu[basis]].tolist())))


def partitions(positions: Positions) -> Iterator[list[Positions]]:
    """Yield each way to divide some positions into orbits.

    >>> list(partitions((0, 1)))
    [[(0,), (1,)], [(0, 1)]]
    """
    if not positions:
        yield []
        return
    for rest in partitions(positions[1:]):
        yield [positions[:1], *rest]
        for i, part in enumerate(rest):
            yield [positions[:1] + part, *rest[:i], *rest[i + 1 :]]
