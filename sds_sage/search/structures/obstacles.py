"""Proofs, from the orbits alone, that a structure holds no family."""

from functools import lru_cache

import numpy as np

from sds_sage.model import MultiplierGroup
from sds_sage.search.structures.slot import PAIRED, SKEW, SYMMETRIC, TWISTED, core_of, paired_size
from sds_sage.search.structures.structure import Structure


def size_obstacle(structure: Structure) -> str | None:
    """Name a block that no union of orbits can be, or a count that cannot be λ."""
    slots = structure.slots.values()
    for slot in slots:
        # The twist must fix every block, so it is taken from the subgroup that does.
        if slot.type == TWISTED and core_of(slot.subgroup) != (core_of(structure.subgroup) or ()):
            return "no block is twisted: that needs a twist σ, and an axis on which Γ acts as ±1"
        if not _block_sizes(slot.subgroup, slot.type) >> slot.size & 1:
            if slot.type == SKEW:
                return "an orbit holds both x and -x, so no block is skew"
            kind = "symmetric union" if slot.type == SYMMETRIC else "union"
            return f"no {kind} of orbits has {slot.size} elements"
    if all(slot.copies > 1 for slot in slots):
        divisors = np.gcd.reduce([slot.repeats for slot in slots])[1:]
        if len(wrong := divisors[structure.lambda_ % divisors > 0]):
            return f"tied blocks have some difference a multiple of {wrong[0]} times"
    return None


@lru_cache(maxsize=1024)
def _block_sizes(subgroup: MultiplierGroup, block_type: str) -> int:
    """Return the sizes of the blocks of a type that a subgroup fixes, as the bits of an integer."""
    if block_type in PAIRED:
        return 0 if (size := paired_size(subgroup, block_type)) is None else 1 << size
    orbits = (subgroup.with_negation if block_type == SYMMETRIC else subgroup).orbits
    return union_sizes([len(orbit) for orbit in orbits])


def union_sizes(lengths: list[int]) -> int:
    """Return the sizes of the unions of orbits with these lengths, as the bits of an integer.

    >>> bin(union_sizes([1, 3, 3]))
    '0b11011011'
    """
    sums = 1
    for length in lengths:
        sums |= sums << length
    return sums
