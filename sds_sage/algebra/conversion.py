"""Multiplier groups in the GAP package's notation, and back."""

from typing import Any

from sds_sage.model.group import AbelianGroup
from sds_sage.model.multipliers import MultiplierGroup


def to_gap(subgroup: MultiplierGroup) -> list[Any]:
    """Return the generators, with the basis images as residues or coordinate lists.

    >>> to_gap(MultiplierGroup(7, [2])), to_gap(MultiplierGroup([3, 3], [2]))
    ([[2]], [[[2, 0], [0, 2]]])
    """
    group = subgroup.group
    if group.rank == 1:
        return [list(images) for images in subgroup.generators]
    return [group.coordinates(images).tolist() for images in subgroup.generators]


def from_gap(group: AbelianGroup, multipliers: list[Any]) -> MultiplierGroup:
    """Return the group that the multipliers generate; the inverse of `to_gap`.

    >>> from_gap(AbelianGroup([3, 3]), [[[2, 0], [0, 2]]]).generators
    ((6, 2),)
    """
    if group.rank == 1:
        return MultiplierGroup(group, multipliers)
    return MultiplierGroup(group, [group.index(images).tolist() for images in multipliers])
