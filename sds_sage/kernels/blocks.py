"""Difference vectors of given blocks, and the enumeration of all blocks of a profile.

The quadratic form is the one described in ``walk``.
"""

import numpy as np

from sds_sage.kernels.compiler import Array, inlined, kernel
from sds_sage.kernels.lanes import LANES, load, store
from sds_sage.kernels.walk import Form


@inlined
def _evaluate(form: Form, member: Array, chosen: Array, d: Array) -> None:
    constant, linear, quadratic, _ = form
    n, width = linear.shape
    size = 0
    for a in range(n):
        chosen[size] = a
        size += member[a]
    for j in range(0, width, LANES):
        lanes = load(constant, j)
        for i in range(size):
            lanes += load(linear, chosen[i] * width + j)
            row = chosen[i] * n * width + j
            for k in range(i):
                lanes += load(quadratic, row + chosen[k] * width)
        store(d, j, lanes)


@kernel
def difference_vectors(form: Form, masks: Array) -> Array:
    """Return the centred difference vector of each block."""
    n, width = form.linear.shape
    vectors = np.empty((len(masks), width), np.int16)
    member, chosen = np.empty(n, np.uint8), np.empty(n + 1, np.int64)
    for i in range(len(masks)):
        for a in range(n):
            member[a] = masks[i, a >> 3] >> (a & 7) & 1
        _evaluate(form, member, chosen, vectors[i])
    return vectors


@inlined
def _next_subset(member: Array, first: int, last: int) -> bool:
    """Step a range to its next subset in colexicographic order; false if it wrapped around."""
    place, run = first, 0
    while place < last and not member[place]:
        place += 1
    while place < last and member[place]:
        member[place] = 0
        place += 1
        run += 1
    carried = place < last
    if carried:
        member[place] = 1
    for low in range(first, first + run - carried):
        member[low] = 1
    return carried


@inlined
def _is_least(member: Array, symmetries: Array) -> bool:
    for s in range(len(symmetries)):
        for a in range(len(member)):
            other = member[symmetries[s, a]]
            if other != member[a]:
                if other:
                    return False
                break
    return True


@inlined
def _fits_spectrum(d: Array, spectrum: Array, ceilings: Array) -> bool:
    for character in range(len(spectrum)):
        power = 0.0
        for j in range(spectrum.shape[1]):
            power += spectrum[character, j] * d[j]
        if power > ceilings[character]:
            return False
    return True


@kernel
def enumerate_blocks(
    form: Form,
    kind_starts: Array,
    symmetries: Array,
    spectrum: Array,
    ceilings: Array,
    member: Array,
    masks: Array,
    vectors: Array,
) -> int:
    """Visit ``len(masks)`` blocks of one profile from ``member`` on; return how many are kept.

    A block is kept when it is the least of its images under ``symmetries`` and its power
    spectrum ``spectrum @ d`` stays under ``ceilings``.
    """
    n, width = form.linear.shape
    chosen, d = np.empty(n + 1, np.int64), np.empty(width, np.int16)
    kept = 0
    for _ in range(len(masks)):
        if _is_least(member, symmetries):
            _evaluate(form, member, chosen, d)
            if _fits_spectrum(d, spectrum, ceilings):
                for j in range(0, width, LANES):
                    store(vectors, kept * width + j, load(d, j))
                for byte in range(masks.shape[1]):
                    masks[kept, byte] = 0
                for a in range(n):
                    masks[kept, a >> 3] |= member[a] << (a & 7)
                kept += 1
        for kind in range(len(kind_starts) - 1):
            if _next_subset(member, kind_starts[kind], kind_starts[kind + 1]):
                break
    return kept
