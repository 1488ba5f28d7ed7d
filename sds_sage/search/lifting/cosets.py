"""The quotients G/N in which a block can be compressed: counted in each coset of N."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sds_sage.model import AbelianGroup, MultiplierGroup
from sds_sage.model.group import Indices
from sds_sage.search.structures.coordinates import Array

LARGEST_QUOTIENT = 128


@dataclass(frozen=True)
class Quotient:
    """G/N, with N given by its elements. Cosets are numbered by their least members.

    >>> quotient = Quotient(AbelianGroup(6), (0, 3))
    >>> quotient.order, quotient.labels.tolist(), quotient.sums[2].tolist()
    (3, [0, 1, 2, 0, 1, 2], [2, 0, 1])
    """

    group: AbelianGroup
    kernel: tuple[int, ...]

    @staticmethod
    @lru_cache(maxsize=64)
    def trivial(group: AbelianGroup) -> "Quotient":
        """Return G/G, in which the compression of a block is its size."""
        return Quotient(group, tuple(range(group.order)))

    @staticmethod
    def of(group: AbelianGroup, stored: list[int]) -> "Quotient":
        return Quotient(group, tuple(stored)) if stored else Quotient.trivial(group)

    @property
    def stored(self) -> list[int]:
        """The kernel as a checkpoint holds it: empty for G/G."""
        return list(self.kernel) if self.order > 1 else []

    @cached_property
    def _hash(self) -> int:
        return hash(self.kernel)

    def __hash__(self) -> int:
        return self._hash

    @property
    def order(self) -> int:
        return self.group.order // len(self.kernel)

    @cached_property
    def labels(self) -> Indices:
        """The coset of each element."""
        labels = np.full(self.group.order, -1)
        for coset in range(self.order):
            labels[self.group.add(np.argmin(labels), self.kernel)] = coset
        return labels

    @cached_property
    def members(self) -> Indices:
        """The least member of each coset."""
        return np.unique(self.labels, return_index=True)[1]

    @cached_property
    def sums(self) -> Indices:
        """The table of addition."""
        return self.labels[self.group.add(self.members[:, None], self.members)]

    @cached_property
    def characters(self) -> Array:
        """The value of each nontrivial character, in a column, on each coset."""
        group = self.group
        transform = np.fft.fftn((self.labels == 0).reshape(group.factors)).ravel()
        duals = group.coordinates(np.flatnonzero(abs(transform) > 0.5)[1:]) / group.factors
        return np.asarray(np.exp(2j * math.pi * group.coordinates(self.members) @ duals.T))

    def is_kept_by(self, permutations: Indices) -> Array:
        """Tell which automorphisms carry N to itself."""
        return np.asarray((self.labels[permutations[:, list(self.kernel)]] == 0).all(axis=1))


@lru_cache(maxsize=64)
def quotients_by_multiples(group: AbelianGroup) -> tuple[Quotient, ...]:
    """Return the small proper quotients G/dG, by ascending d. Every automorphism acts on them."""
    coordinates, exponent = group.coordinates(np.arange(group.order)), math.lcm(*group.factors)
    divisors = [d for d in range(2, min(exponent, LARGEST_QUOTIENT + 1)) if exponent % d == 0]
    kernels = (np.unique(group.index(coordinates * d)) for d in divisors)
    quotients = (Quotient(group, tuple(kernel.tolist())) for kernel in kernels)
    return tuple(quotient for quotient in quotients if quotient.order <= LARGEST_QUOTIENT)


@lru_cache(maxsize=1024)
def proper_quotients(subgroup: MultiplierGroup, larger: MultiplierGroup) -> tuple[Quotient, ...]:
    """Return the quotients worth compressing to, by ascending order; ``larger`` acts on each.

    They are G/dG, and the largest on which a member of the subgroup, or all of it, acts trivially.
    The characters of those vary far more than the others do.

    >>> subgroup = MultiplierGroup(35, [11])
    >>> [quotient.order for quotient in proper_quotients(subgroup, subgroup)]
    [5, 7]
    """
    group = subgroup.group
    everything = np.arange(group.order)
    # In a cyclic group every subgroup is some dG.
    members = subgroup.elements if group.rank > 1 else everything[None]
    moved = group.subtract(members, everything)
    all_moved = np.zeros(1, np.int64)
    for generator in group.subtract(subgroup.permutations, everything):
        all_moved = np.unique(group.add(all_moved[:, None], np.unique(generator)))
    # A homomorphism's image has the order of G over that of its kernel.
    small_image = [row for row in moved if 1 < np.count_nonzero(row == 0) <= LARGEST_QUOTIENT]
    kernels = {tuple(np.unique(image).tolist()) for image in (*small_image, all_moved)}
    kernels |= {quotient.kernel for quotient in quotients_by_multiples(group)}
    quotients = [Quotient(group, kernel) for kernel in sorted(kernels, key=lambda k: (-len(k), k))]
    return tuple(
        quotient
        for quotient in quotients
        if 1 < quotient.order <= min(LARGEST_QUOTIENT, group.order - 1)
        and quotient.is_kept_by(larger.permutations).all()
    )
