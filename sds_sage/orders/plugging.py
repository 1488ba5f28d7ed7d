"""Symmetric matrices of order 18(q + 1), from a symmetric orthogonal design of order 36.

The design is four sequences on Z3 × Z3 over ±x, ±y and ±z, written ±1, ±2 and ±3. They have the
symmetry σ of the propus array, and their autocorrelations add up to 9(x² + y² + 2z²) at 0 and to
0 elsewhere. Turyn's Williamson sequences α + δ, α - δ, β, β are symmetric and two of them equal,
so they may take the places of x, y and z.
"""

from collections.abc import Sequence

import numpy as np

from sds_sage.arrays.builders import Signs, developed, propus_array
from sds_sage.model import AbelianGroup
from sds_sage.orders.blocks import turyn_williamson

GROUP = AbelianGroup([3, 3])
# It negates the second coordinate.
SIGMA = GROUP.index(GROUP.coordinates(np.arange(GROUP.order)) * [1, -1])


def propus_sequences(design: Sequence[Sequence[int]], q: int) -> Signs:
    """Return those of a propus family in Z3 × Z3 × Z_w, for a prime power q = 2w - 1, w odd."""
    variables = np.array(design)
    plugged = np.sign(variables)[..., None] * turyn_williamson(q)[abs(variables) - 1]
    return np.asarray(plugged.reshape(len(design), -1), np.int8)


def symmetric_product(design: Sequence[Sequence[int]], q: int) -> Signs:
    """Return the propus array of those sequences, unchecked."""
    w = (q + 1) // 2
    group, sigma = AbelianGroup([*GROUP.factors, w]), (w * SIGMA[:, None] + np.arange(w)).ravel()
    parts = [developed(group.factors, sequence) for sequence in propus_sequences(design, q)]
    return propus_array(parts, sigma, group.negate(np.arange(group.order)))
