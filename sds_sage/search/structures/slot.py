"""What one pool holds: blocks of one size and type that are unions of orbits."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from sds_sage.arrays.twisting import axis_of, core_in
from sds_sage.model import AbelianGroup, MultiplierGroup
from sds_sage.model.group import Indices

SKEW, SYMMETRIC, TWISTED, FREE = "k", "s", "t", "x"
# Blocks of these types take one of each orbit and its negative.
PAIRED = SKEW, TWISTED

Orbit = tuple[int, ...]


# Many structures share their automorphisms.
permutation_of = lru_cache(maxsize=256)(AbelianGroup.automorphism)


@lru_cache(maxsize=1024)
def core_of(subgroup: MultiplierGroup) -> Orbit | None:
    """Return what a twisted block has of the orbits that are their own negatives, if one exists.

    >>> core_of(MultiplierGroup(15, [4])), core_of(MultiplierGroup(15, [2]))
    ((3, 12), None)
    """
    group, elements = subgroup.group, np.arange(subgroup.group.order)
    axis = axis_of(group, subgroup.orbit_labels)
    if len(axis) == group.order or group.order % 2 == 0:
        return None
    if (core := core_in(group, axis)) is None or not subgroup.fixes(core):
        return None
    members = subgroup.elements
    twists = members[(members == group.negate(elements)).sum(axis=1) == len(axis)]
    return core if (np.take_along_axis(twists, twists, 1) == elements).all(1).any() else None


@lru_cache(maxsize=1024)
def _kinds(subgroup: MultiplierGroup, block_type: str) -> tuple[tuple[Orbit, ...], ...]:
    if block_type in PAIRED:
        labels, orbits = subgroup.orbit_labels, subgroup.orbits
        opposite = labels[subgroup.group.negate([orbit[0] for orbit in orbits])].tolist()
        pairs = tuple((orbits[a], orbits[b]) for a, b in enumerate(opposite) if a < b)
        return (*pairs, (core,)) if block_type == TWISTED and (core := core_of(subgroup)) else pairs
    orbits = (subgroup.with_negation if block_type == SYMMETRIC else subgroup).orbits
    return tuple(tuple(kind) for _, kind in itertools.groupby(sorted(orbits, key=len), len))


def paired_size(subgroup: MultiplierGroup, block_type: str) -> int | None:
    """Return the size of the skew or twisted blocks that a subgroup fixes, if there are any."""
    are_paired = len(subgroup.orbits) + 1 == 2 * len(subgroup.with_negation.orbits)
    exists = core_of(subgroup) if block_type == TWISTED else are_paired
    return subgroup.group.order // 2 if exists else None


@lru_cache(maxsize=1024)
def log_binomials(n: int) -> NDArray[np.float64]:
    return np.append(0, np.cumsum(np.log(np.arange(n, 0, -1) / np.arange(1, n + 1))))


@lru_cache(maxsize=1024)
def _log_unions(subgroup: MultiplierGroup, block_type: str) -> NDArray[np.float64]:
    """Return the log of the number of unions of orbits of each size."""
    logs = np.zeros(1)
    for kind in _kinds(subgroup, block_type):
        step, ways = len(kind[0]), log_binomials(len(kind))
        more = np.full(len(logs) + step * len(kind), -np.inf)
        sizes = np.arange(len(logs))[:, None] + step * np.arange(len(ways))
        np.logaddexp.at(more, sizes, logs[:, None] + ways)
        logs = more
    return logs


@lru_cache(maxsize=1024)
def _repeats(subgroup: MultiplierGroup, twists: tuple[tuple[int, ...], ...]) -> Indices:
    classes = subgroup.with_negation.orbit_labels[Slot(subgroup, 0, FREE, twists).pullbacks]
    return np.asarray(np.gcd.reduce((classes[:, None] == classes).sum(axis=0)))


@dataclass(frozen=True)
class Slot:
    """Blocks X of one size and type, fixed by a subgroup.

    X also stands for its copies μX in the family, one for each of the ``twists`` μ.

    >>> slot = Slot(MultiplierGroup(13, [3]), 6, FREE)
    >>> slot.kinds
    (((0,),), ((1, 3, 9), (2, 5, 6), (4, 10, 12), (7, 8, 11)))
    >>> round(slot.count)
    6
    """

    subgroup: MultiplierGroup
    size: int
    type: str
    twists: tuple[tuple[int, ...], ...] = ()

    @property
    def copies(self) -> int:
        return 1 + len(self.twists)

    @property
    def kinds(self) -> tuple[tuple[Orbit, ...], ...]:
        """Orbits that can replace each other: those of one size, or an orbit and its negative.

        The core of a twisted block comes last, as one orbit that nothing replaces.
        """
        return _kinds(self.subgroup, self.type)

    @cached_property
    def orbits(self) -> tuple[Orbit, ...]:
        """The orbits in the order of a mask's bits."""
        return tuple(itertools.chain.from_iterable(self.kinds))

    @cached_property
    def bits(self) -> Indices:
        """The bit of each element's orbit; -1 where no skew or twisted block has it."""
        bits = np.full(self.subgroup.group.order, -1)
        sizes = [len(orbit) for orbit in self.orbits]
        bits[list(itertools.chain(*self.orbits))] = np.repeat(np.arange(len(sizes)), sizes)
        return bits

    @property
    def log_count(self) -> float:
        """The log of the number of blocks. It is minus infinity exactly when there is none."""
        if self.type not in PAIRED:
            return float(_log_unions(self.subgroup, self.type)[self.size])
        pairs = len(self.kinds) - (self.type == TWISTED)
        fits = paired_size(self.subgroup, self.type) == self.size
        return pairs * math.log(2) if fits else -math.inf

    @cached_property
    def axis(self) -> Indices:
        """The nonzero elements at which a twisted block is not skew; none for another type."""
        axis = axis_of(self.subgroup.group, self.subgroup.orbit_labels)
        return axis[1:] if self.type == TWISTED else axis[:0]

    @property
    def count(self) -> float:
        """The number of blocks, as a float that can still be multiplied."""
        return math.exp(min(self.log_count, 400))

    @property
    def carriers(self) -> Indices:
        """The permutations that carry a block to each copy, the identity first."""
        group = self.subgroup.group
        return np.array([permutation_of(group, images) for images in (group.basis, *self.twists)])

    @cached_property
    def pullbacks(self) -> Indices:
        """Their inverses: μX has the difference s as often as X has μ⁻¹s."""
        return np.argsort(self.carriers)

    @property
    def repeats(self) -> Indices:
        """For each difference, how many copies must have it equally often."""
        return _repeats(self.subgroup, self.twists)

    @cached_property
    def shifts(self) -> list[int]:
        """The translations that keep a block a union of orbits, and of its type."""
        if self.type in PAIRED:
            return [0]
        return [orbit[0] for orbit in self.kinds[0] if len(orbit) == 1]
