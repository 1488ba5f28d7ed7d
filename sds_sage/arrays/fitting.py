"""Which array a family goes into, and in which order and position its blocks stand there."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sds_sage.arrays.builders import Signs, developed, sequences_of
from sds_sage.arrays.goals import Goal
from sds_sage.arrays.involutions import Involutions
from sds_sage.arrays.table import ARRAYS, BlockArray
from sds_sage.arrays.twisting import axis_of, core_shift, twisted_matrix
from sds_sage.model import AbelianGroup, DifferenceFamily, SdsError
from sds_sage.model.group import Indices

# Shifts are sieved by so many places at a time, which leaves about one in 2^16.
_PLACES_AT_ONCE = 16


class MisfitError(SdsError):
    """A family gives no matrix of the kind that is asked for. The message names the condition."""


@dataclass(frozen=True, eq=False)
class Arrangement:
    """The blocks as they go into an array, and σ as a permutation if it or a twist needs one."""

    array: BlockArray
    family: DifferenceFamily
    sigma: Indices | None = None

    @property
    def is_twisted(self) -> bool:
        """Whether there is a σ other than 1."""
        return self.sigma is not None and bool((self.sigma != np.arange(len(self.sigma))).any())

    def signs(self) -> Signs:
        """Return the entries of the matrix, unchecked."""
        group, sequences = self.family.group, sequences_of(self.family)
        parts = [developed(group.factors, sequence) for sequence in sequences]
        if self.array.involution:
            return self.array.build(parts, self.sigma, group.negate(np.arange(group.order)))
        if self.sigma is not None:
            parts[0] = twisted_matrix(group, sequences[0], self.sigma)
        return self.array.build(parts)


def arranged(family: DifferenceFamily, goal: Goal) -> Arrangement:
    """Put the blocks of a valid family into the first array that they fit, or raise a misfit.

    >>> found = arranged(DifferenceFamily(5, [[0], [0], [0, 1], [0, 2]]), Goal.SYMMETRIC)
    >>> found.array.name, found.family.blocks
    ('propus', ((2, 3), (0,), (0,), (0, 2)))
    """
    parameters, blocks = family.parameters, list(family.blocks)
    offered = [array for array in ARRAYS if goal in array.goals]
    array = next((array for array in offered if array.fits(parameters)), None)
    if array is None:
        takes = (f"{x.blocks} with n = {_needed_n(x, parameters.v):g}" for x in offered)
        raise MisfitError(
            f"a family {parameters} gives no {goal.noun}: it has {len(blocks)} block(s) with "
            f"n = {parameters.n}, and the arrays take {' or '.join(takes)}"
        )
    if array.involution:
        return _with_involution(array, family)
    if (position := family.skew_position) is not None:
        blocks.insert(0, blocks.pop(position))
    elif goal is Goal.SKEW:
        return _with_twist(array, family)
    return Arrangement(array, DifferenceFamily(family.group, blocks))


def _needed_n(array: BlockArray, v: int) -> float:
    return array.blocks * (v + array.is_bordered) / 4


def _with_twist(array: BlockArray, family: DifferenceFamily) -> Arrangement:
    """Put a twisted block first. The others may have to be shifted for its σ to fix them."""
    group, sequences = family.group, sequences_of(family)
    fixed, elements = tuple(range(1, array.blocks + 1)), np.arange(group.order)
    for i, first in enumerate(sequences):
        if core_shift(group, first) is None:
            continue
        ordered = np.array([first, *np.delete(sequences, i, axis=0)])
        for sigma in Involutions(group, ordered).carrying({j - 1: j - 1 for j in fixed}):
            negated = elements[sigma == group.negate(elements)]
            fits = np.array_equal(negated, axis_of(group, first)) and (first[sigma] == first).all()
            if fits and (blocks := _in_position(group, ordered, fixed, sigma)):
                return Arrangement(array, DifferenceFamily(group, blocks), sigma)
    raise MisfitError("the matrix would not be skew, as none of the blocks is, even with a twist")


def _with_involution(array: BlockArray, family: DifferenceFamily) -> Arrangement:
    """Try σ = 1 with each order of the blocks, and then the other σ. GAP does just the same."""
    group, sequences = family.group, sequences_of(family)
    involutions, sums = Involutions(group, sequences), abs(sequences.sum(axis=1))
    images = [abs(image) - 1 for image in array.involution]
    swaps = [(i, j) for i, j in enumerate(images) if i < j]
    orders = [
        order
        for order in itertools.permutations(range(array.blocks))
        if all(order[i] < order[j] and sums[order[i]] == sums[order[j]] for i, j in swaps)
    ]

    def candidates() -> Iterator[tuple[tuple[int, ...], Indices]]:
        for order in orders:
            yield order, np.arange(group.order)
        for order in orders:
            for sigma in involutions.carrying({order[i]: order[j] for i, j in enumerate(images)}):
                yield order, sigma

    for order, sigma in candidates():
        if blocks := _in_position(group, sequences[list(order)], array.involution, sigma):
            return Arrangement(array, DifferenceFamily(group, blocks), sigma)
    pairs = sorted({(order[i], order[j]) for order in orders for i, j in swaps})
    raise MisfitError(
        f"the blocks do not fit the {array.name} array: "
        f"{_failed_condition(group, sequences, involutions, pairs)}"
    )


def _failed_condition(
    group: AbelianGroup, sequences: Signs, involutions: Involutions, pairs: list[tuple[int, int]]
) -> str:
    if not pairs:
        return "c(x) = b(σx) needs two blocks of one size, up to complements, and there are none"
    for b, c in pairs:
        for sigma in itertools.chain([np.arange(group.order)], involutions.carrying({b: c, c: b})):
            if _is_image(group, sequences[c], sequences[b][sigma]):
                return (
                    f"blocks {b + 1} and {c + 1} have c(x) = b(σx), but for no such σ do shifts of "
                    "the others have a(-σx) = a(x) and d(σx) = d(x); with σ = 1, one of the others "
                    "must be symmetric"
                )
    return (
        "no two blocks have c(x) = b(σx) for an automorphism with σ² = 1, "
        "even if they are shifted, negated or complemented"
    )


def _in_position(
    group: AbelianGroup, sequences: Signs, involution: tuple[int, ...], sigma: Indices
) -> list[list[int]] | None:
    """Return the blocks, moved so that σ acts on them as the array asks, if they can be."""
    placed: list[Signs] = []
    for i, (f, image) in enumerate(zip(sequences, involution, strict=True)):
        j, tau = abs(image) - 1, sigma if image > 0 else group.negate(sigma)
        moved: Signs | None = f
        if j == i:
            moved = _centred(group, f, tau)
        elif j < i:
            moved = placed[j][tau] if _is_image(group, f, placed[j][tau]) else None
        if moved is None:
            return None
        placed.append(moved)
    return [np.flatnonzero(f < 0).tolist() for f in placed]


def _is_image(group: AbelianGroup, f: Signs, wanted: Signs) -> bool:
    """Tell whether some ±f(s ± x) is the wanted sequence."""
    reflected = f[group.negate(np.arange(group.order))]
    alike = (g for g in (f, reflected, -f, -reflected) if g.sum() == wanted.sum())
    return any(_least_shift(group, g, lambda _, x: wanted[x]) is not None for g in alike)


def _centred(group: AbelianGroup, f: Signs, tau: Indices) -> Signs | None:
    """Return the first shift of f that has f(τx) = f(x), if there is one."""
    shift = _least_shift(group, f, lambda s, x: f[group.add(s, tau[x])])
    return None if shift is None else f[group.add(shift, np.arange(group.order))]


def _least_shift(
    group: AbelianGroup, f: Signs, wanted: Callable[[Indices, Indices], Signs]
) -> int | None:
    """Return the least s with f(s + x) = wanted(s, x) for all x."""
    shifts = elements = np.arange(group.order)
    while len(shifts):
        wrong = elements[f[group.add(shifts[0], elements)] != wanted(shifts[0], elements)]
        if not len(wrong):
            return int(shifts[0])
        # The places that rule out one shift rule out most of the others.
        s, x = shifts[:, np.newaxis], wrong[:_PLACES_AT_ONCE]
        shifts = shifts[(f[group.add(s, x)] == wanted(s, x)).all(axis=1)]
    return None
