"""The inner loops of the classical method."""

import numpy as np
from numpy.typing import NDArray

from sds_sage.kernels.compiler import kernel

Integers = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Hashes = NDArray[np.uint64]
Slots = NDArray[np.int32]

# 32 bits of filter for each entry leave 3 probes in 100 to the table, which is out of cache.
FILTER_BITS_PER_ENTRY = 32


@kernel
def sample_blocks(
    inside: Integers,
    outside: Integers,
    skew: bool,
    spectra: NDArray[np.float64],
    offset: float,
    bound: float,
    steps: int,
    seed: int,
    blocks: Bytes,
) -> int:
    """Walk by random swaps of orbits, and write the blocks that pass the spectral test.

    A block passes if |chi(X)|^2 <= bound for every nontrivial character chi. ``spectra[o]`` holds
    the real, then the imaginary parts of chi(orbit o), and ``offset`` is 1 if 0 is in the block.
    In a skew block ``outside[i]`` is the negative of ``inside[i]``. Returns the number written.
    """
    state = np.uint64(seed)
    classes = spectra.shape[1] // 2
    spectrum = np.zeros(2 * classes)
    real, imaginary = spectrum[:classes], spectrum[classes:]
    real[:] = offset
    mask = np.zeros(blocks.shape[1], dtype=np.uint8)
    for orbit in inside:
        spectrum += spectra[orbit]
        mask[orbit >> 3] ^= 1 << (orbit & 7)
    count = 0
    for _ in range(steps):
        # A linear congruential step: the library generator would cost more than the swap.
        state = state * np.uint64(6364136223846793005) + np.uint64(1)
        i = np.int64(state >> np.uint64(44)) * len(inside) >> 20
        j = i if skew else (np.int64(state >> np.uint64(24)) & 0xFFFFF) * len(outside) >> 20
        old, new = inside[i], outside[j]
        inside[i], outside[j] = new, old
        mask[old >> 3] ^= 1 << (old & 7)
        mask[new >> 3] ^= 1 << (new & 7)
        added, removed = spectra[new], spectra[old]
        for c in range(2 * classes):
            spectrum[c] += added[c] - removed[c]
        failures = 0
        for c in range(classes):
            failures += real[c] ** 2 + imaginary[c] ** 2 > bound
        if failures == 0:
            blocks[count] = mask
            count += 1
            if count == len(blocks):
                break
    return count


@kernel
def difference_vectors(
    blocks: Bytes, orbits: Integers, has_zero: bool, shifts: Integers
) -> NDArray[np.int32]:
    """Return |X meet (X + s)| for each block X and each of the shifts s."""
    v = orbits.size + 1
    vectors = np.empty((len(blocks), len(shifts)), dtype=np.int32)
    twice = np.empty(2 * v, dtype=np.uint8)
    twice[0] = twice[v] = has_zero
    for row in range(len(blocks)):
        for orbit in range(len(orbits)):
            present = blocks[row, orbit >> 3] >> (orbit & 7) & 1
            for k in range(orbits.shape[1]):
                twice[orbits[orbit, k]] = twice[v + orbits[orbit, k]] = present
        for c in range(len(shifts)):
            shifted = twice[shifts[c] :]
            total = 0
            for x in range(v):
                total += twice[x] & shifted[x]
            vectors[row, c] = total
    return vectors


@kernel
def build_table(sums: Hashes) -> tuple[Slots, Bytes]:
    """Return an open-addressing table of positions in ``sums``, and a bit filter before it.

    The length of ``sums`` is a power of two.
    """
    slots = np.full(2 * len(sums), -1, dtype=np.int32)
    bits = np.zeros(FILTER_BITS_PER_ENTRY * len(sums) // 8, dtype=np.uint8)
    for position in range(len(sums)):
        key = np.int64(sums[position] >> np.uint64(24))
        bits[(key >> 3) & (len(bits) - 1)] |= 1 << (key & 7)
        slot = key & (len(slots) - 1)
        while slots[slot] >= 0 and sums[slots[slot]] != sums[position]:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = position
    return slots, bits


@kernel
def match_pairs(
    sums: Hashes, slots: Slots, bits: Bytes, wanted: Hashes, last: Hashes
) -> tuple[int, int, int]:
    """Return (position, i, j) with sums[position] = wanted[i] - last[j], or -1 three times."""
    survivors = np.empty(len(last) + 1, dtype=np.int64)
    for i in range(len(wanted)):
        # No branch on the filter, so that its cache misses overlap.
        count = 0
        for j in range(len(last)):
            key = np.int64((wanted[i] - last[j]) >> np.uint64(24))
            survivors[count] = j
            count += bits[(key >> 3) & (len(bits) - 1)] >> (key & 7) & 1
        for j in survivors[:count]:
            needed = wanted[i] - last[j]
            slot = np.int64(needed >> np.uint64(24)) & (len(slots) - 1)
            while slots[slot] >= 0:
                if sums[slots[slot]] == needed:
                    return int(slots[slot]), i, j
                slot = (slot + 1) & (len(slots) - 1)
    return -1, -1, -1
