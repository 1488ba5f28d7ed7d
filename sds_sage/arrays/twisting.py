"""Twisted blocks, which give a skew matrix although a multiplier of even order fixes them.

An automorphism σ with σ² = 1 negates a subgroup K, its *axis*. Let σ fix every block of a family,
and let the first sequence be g + c. The *core* c lives on K, where it is symmetric and has a skew
translate m; g lives outside K, and is skew. The matrix of g + c in the array may then be replaced
by M + G P, where M and G are those of m and g, and P is that of σ.

That matrix is skew, and has the same product with its transpose, since P commutes with G and
turns M into its transpose. P commutes with the other blocks too, so the array stays orthogonal.
"""

import numpy as np

from sds_sage.arrays.builders import Signs, developed
from sds_sage.model import AbelianGroup
from sds_sage.model.group import Indices


def axis_of(group: AbelianGroup, values: Signs | Indices) -> Indices:
    """Return the elements at which some values equal those at the negatives, zero first."""
    return np.flatnonzero(values == values[group.negate(np.arange(group.order))])


def core_in(group: AbelianGroup, axis: Indices) -> tuple[int, ...] | None:
    """Return a symmetric progression of half the elements of an axis, if that is a cyclic group.

    Such a progression has a skew translate, and any two differ by a multiplier.

    >>> core_in(AbelianGroup(15), np.array([0, 3, 6, 9, 12]))
    (3, 12)
    """
    count, steps = len(axis) // 2, np.arange(len(axis))[:, None]
    for generator in axis[1:]:
        multiples = group.index(steps * group.coordinates(generator))
        if np.array_equal(np.sort(multiples), axis):
            return tuple(sorted(multiples[np.arange(1 - count, count, 2)].tolist()))
    return None


def core_shift(group: AbelianGroup, sequence: Signs) -> int | None:
    """Return the s for which c(s + x) is skew, if a sequence is g + c as above.

    >>> core_shift(AbelianGroup(9), np.array([-1, 1, 1, 1, 1, -1, 1, -1, -1], np.int8))
    3
    """
    axis = axis_of(group, sequence)
    if not 1 < len(axis) < group.order or group.order % len(axis) or group.order % 2 == 0:
        return None
    for shift in axis.tolist():
        after, before = group.add(shift, axis[1:]), group.subtract(shift, axis[1:])
        if (sequence[after] != sequence[before]).all():
            return int(shift)
    return None


def twisted_matrix(group: AbelianGroup, sequence: Signs, sigma: Indices) -> Signs:
    """Return M + G P for a twisted sequence, with σ as a permutation."""
    shift, axis, middle = core_shift(group, sequence), axis_of(group, sequence), group.order // 2
    assert shift is not None
    core, outer = np.zeros_like(sequence), sequence.copy()
    core[axis], outer[axis] = sequence[group.add(shift, axis)] * sequence[shift], 0
    # The arrays reflect about the middle element, and P must commute with that.
    columns = group.add(sigma[group.subtract(np.arange(group.order), middle)], middle)
    return developed(group.factors, core) + developed(group.factors, outer)[:, columns]
