"""The identity that a family must satisfy in a quotient Q = G/N of its group.

Counting the elements of a block X in each coset of N gives its compression y, a function on Q. The
autocorrelation of y at c is the number of differences of X in the coset c. So over the blocks

    Σ differences in c = λ · |c ∖ {0}|,

which few compressions can meet.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sds_sage.search.lifting.compressions import (
    Compressions,
    Compressor,
    compressor_of,
    listed,
    viable_sums,
)
from sds_sage.search.lifting.cosets import Quotient, quotients_by_multiples
from sds_sage.search.lifting.fibre import coset_classes, layout_of
from sds_sage.search.lifting.matching import Matcher, column_sum
from sds_sage.search.structures.coordinates import Array, one_blas_thread
from sds_sage.search.structures.slot import Slot
from sds_sage.search.structures.structure import Structure

# An identity with more equations seldom has few enough compressions to list.
_MOST_CLASSES = 24


def goal_of(structure: Structure, quotient: Quotient) -> Array:
    """Return the differences that a family has in one coset of each class."""
    classes = len(coset_classes(structure.coordinates, quotient)[0])
    return np.asarray(structure.lambda_ * (len(quotient.kernel) - (np.arange(classes) == 0)))


def matcher_of(lists: list[Compressions], goal: Array) -> Matcher:
    return Matcher([some.differences for some in lists], [some.log_weights for some in lists], goal)


@lru_cache(maxsize=64)
def compressors_of(
    structure: Structure, quotient: Quotient
) -> list[tuple[Compressor, frozenset[int]]]:
    """Return each slot's compressor, with the square sums that the first equation allows it."""
    layouts = (layout_of(s, structure.coordinates, quotient) for s in structure.slots.values())
    compressors = [compressor_of(layout, structure.power_sum) for layout in layouts]
    total = structure.lambda_ * len(quotient.kernel) + structure.power_sum
    return list(zip(compressors, viable_sums(compressors, total), strict=True))


@one_blas_thread()
def solve(structure: Structure, quotient: Quotient) -> tuple[list[Compressions], Array] | None:
    """Return a list for each slot, and every solution as a group of each, unless too many."""
    lists = []
    for compressor, sums in compressors_of(structure, quotient):
        if (some := listed(compressor, sums)) is None:
            return None
        lists.append(some)
    rows = matcher_of(lists, goal_of(structure, quotient)).solve()
    return None if rows is None else (lists, rows)


def log_choices_of(lists: list[Compressions], rows: Array) -> float:
    """Return the log of the number of choices of blocks that have these solutions."""
    return float(np.logaddexp.reduce(column_sum([some.log_weights for some in lists], rows)))


@dataclass(frozen=True)
class Identity:
    """What the solutions in one quotient say about the blocks.

    ``vector @ projection`` adds up the differences in each class of cosets. ``viable`` holds for
    each slot the values of it that take part in a solution, and ``log_shares`` the share of its
    blocks that have them. ``log_chance`` is that of all choices of blocks that solve the identity.
    """

    quotient: Quotient
    projection: Array
    viable: dict[Slot, Array]
    log_shares: dict[Slot, float]
    log_chance: float

    @classmethod
    def of(
        cls, structure: Structure, quotient: Quotient, lists: list[Compressions], rows: Array
    ) -> "Identity":
        coordinates, slots = structure.coordinates, structure.slots.values()
        cosets = coset_classes(coordinates, quotient)[0]
        projection = np.zeros((len(coordinates), len(cosets)), np.int64)
        np.add.at(projection, coordinates.labels[1:], quotient.labels[1:, None] == cosets)
        viable, shares = {}, {}
        for slot, some, groups in zip(slots, lists, map(np.unique, rows.T), strict=True):
            viable[slot] = some.differences[groups]
            shares[slot] = np.logaddexp.reduce(some.log_weights[groups]) - slot.log_count
        chance = log_choices_of(lists, rows) - sum(slot.log_count for slot in slots)
        return cls(quotient, projection, viable, shares, chance)

    @property
    def has_solution(self) -> bool:
        return all(map(len, self.viable.values()))

    def admits(self, slot: Slot, vectors: Array) -> Array:
        """Tell which vectors may be viable, by a hash that can only err by keeping one."""
        mix = np.random.default_rng(0).integers(2**62, size=self.projection.shape[1])
        return np.isin(vectors @ (self.projection @ mix), self.viable[slot] @ mix)

    def follows_from(self, finer: Quotient) -> bool:
        """Whether every solution of the identity in another quotient solves this one."""
        return not self.quotient.labels[list(finer.kernel)].any()


@lru_cache(maxsize=4096)
def identities(structure: Structure) -> tuple[Identity, ...]:
    """Solve the identity in each quotient G/dG that allows it, up to one with no solution."""
    solved: list[Identity] = []
    for quotient in quotients_by_multiples(structure.group):
        is_small = len(coset_classes(structure.coordinates, quotient)[0]) <= _MOST_CLASSES
        if is_small and (solutions := solve(structure, quotient)) is not None:
            solved.append(Identity.of(structure, quotient, *solutions))
            if not solved[-1].has_solution:
                break
    return tuple(solved)
