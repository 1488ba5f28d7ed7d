"""Colourings of the signed rows of a matrix of signs, and orbits on them.

Point 2i is row i and point 2i + 1 its negative. The colour of a point is the number of points
of lower colour, so a cell splits in place. Hashes choose how cells split; a collision only
leaves a cell unsplit, for every equivalent matrix alike.

The hashes are part of the definition of canonical matrices: a change needs a new digest version.
"""

import numpy as np

from sds_sage.kernels.compiler import Array, Word, inlined, kernel

_KEY_BITS = 40


@inlined
def mix(value: Word) -> Word:
    """Scatter a 64-bit integer, by the output function of SplitMix64."""
    x = np.uint64(value) + np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(x ^ (x >> np.uint64(31)))


@kernel
def split(colours: Array, keys: Array) -> tuple[int, int]:
    """Split each cell by a key for each point. Return the number of cells, and a hash of them."""
    marks = np.empty(len(colours), np.int64)
    for point in range(len(colours)):
        marks[point] = colours[point] << _KEY_BITS | mix(keys[point]) & ((1 << _KEY_BITS) - 1)
    cells, trace, colour, previous = 0, 0, 0, -1
    for rank, point in enumerate(np.argsort(marks, kind="mergesort")):
        if marks[point] != previous:
            cells, colour, previous = cells + 1, rank, marks[point]
            trace = mix(mix(trace ^ previous) ^ rank)
        colours[point] = colour
    return cells, trace


@kernel
def neighbour_keys(signs: Array, colours: Array) -> Array:
    """One round of colour refinement, from the rows to the columns and back.

    A signed row meets the signed columns in which it has a 1. Each signed column gets a hash of
    the colours that it meets, and each signed row a hash of the hashes that it meets.
    """
    n = len(signs)
    columns = np.zeros(n, np.int64)
    for i in range(n):
        lean = mix(colours[2 * i]) - mix(colours[2 * i + 1])
        if lean:
            for a in range(n):
                columns[a] += lean if signs[i, a] > 0 else -lean
    for a in range(n):
        columns[a] = mix(columns[a]) - mix(-columns[a])
    keys = np.empty(2 * n, np.int64)
    for i in range(n):
        key = 0
        for a in range(n):
            key += columns[a] if signs[i, a] > 0 else -columns[a]
        keys[2 * i], keys[2 * i + 1] = key, -key
    return keys


@kernel
def join_orbits(least: Array, permutation: Array) -> bool:
    """Join orbits, given by the least member for each point. Return whether any changed."""
    changed = False
    for point in range(len(least)):
        a, b = point, permutation[point]
        while least[a] != a:
            least[a] = least[least[a]]
            a = least[a]
        while least[b] != b:
            least[b] = least[least[b]]
            b = least[b]
        if a != b:
            least[max(a, b)] = min(a, b)
            changed = True
    for point in range(len(least)):
        least[point] = least[least[point]]
    return changed
