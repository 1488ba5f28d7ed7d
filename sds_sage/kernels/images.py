"""Linear hashes of difference vectors, for all their multiplier images at once.

``weights[j, r]`` is the weight that coordinate j has in image r, so the hash of that image
is ``sum of weights[j, r] * d[j]`` modulo 2^32. Rows are padded with zeros to whole vectors.
"""

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, kernel
from sds_sage.kernels.lanes import (
    LANES,
    load,
    prefetch,
    store,
    total,
    words,
)

_LOOKAHEAD = 16


@inlined
def _widen(vectors: Array, row: int, d: Array) -> None:
    width = vectors.shape[1]
    if (row + 1) * width + LANES <= vectors.size:
        # What is read past the row's end has no weight.
        for j in range(0, width, LANES):
            store(d, j, load(vectors, row * width + j))
    else:
        for j in range(width):
            d[j] = vectors[row, j]


@inlined
def _hashes(d: Array, weights: Array, first_image: int) -> Lanes:
    hashes = words(0)
    for j in range(len(weights)):
        hashes += words(d[j]) * load(weights, j * weights.shape[1] + first_image)
    return hashes


@kernel
def fingerprints(vectors: Array, weights: Array) -> Array:
    """Return for each vector 64 bits that are the same for all its images."""
    prints = np.empty(len(vectors), np.uint64)
    d = np.zeros(len(weights) + LANES, np.uint32)
    for row in range(len(vectors)):
        _widen(vectors, row, d)
        low, high = words(0), words(0)
        for first_image in range(0, weights.shape[1], LANES):
            h = _hashes(d, weights, first_image)
            h = (h + (h >> words(15))) * words(0x2C1B3C6D)
            low += h * (h >> words(13))
            high += (h >> words(16)) * (h + words(0x297A2D39))
        prints[row] = unsigned(total(high)) << unsigned(32) | unsigned(total(low))
    return prints


@inlined
def _home(fingerprint: int, slots: int) -> Word:
    return np.int64((fingerprint >> unsigned(32)) * unsigned(slots) >> unsigned(32))


@kernel
def admit(seen: Array, prints: Array) -> Array:
    """Enter fingerprints in an open-addressed table with room for them; return the new ones."""
    fresh, count = np.empty(len(prints), np.int64), 0
    for i in range(len(prints)):
        prefetch(seen, _home(prints[min(i + _LOOKAHEAD, len(prints) - 1)], len(seen)))
        slot, tag = _home(prints[i], len(seen)), np.uint32(prints[i] | unsigned(1))
        while seen[slot] != 0 and seen[slot] != tag:
            slot = slot + 1 if slot + 1 < len(seen) else 0
        fresh[count] = i
        count += seen[slot] == 0
        seen[slot] = tag
    return fresh[:count]


@kernel
def select_images(
    vectors: Array,
    images: int,
    key_weights: Array,
    hash_weights: Array,
    key_mask: int,
    wanted: Array,
    entries: Array,
    stop: Array,
) -> int:
    """Write (key, hash, id) for each image whose key is in the bitmap ``wanted``.

    ``hash_weights`` has a padded row for each image. The id of image r of vector i is
    ``i * images + r``. Returns how many are wanted, which may be more than there was room for.
    """
    d = np.zeros(hash_weights.shape[1], np.uint32)
    keys = np.empty(key_weights.shape[1], np.uint32)
    count = 0
    for row in range(len(vectors)):
        if stop[0]:
            break
        _widen(vectors, row, d)
        for first_image in range(0, images, LANES):
            store(keys, first_image, _hashes(d, key_weights, first_image) & words(key_mask))
        for image in range(images):
            if wanted[keys[image] >> 5] >> (keys[image] & 31) & 1:
                if count < len(entries):
                    products = words(0)
                    for j in range(0, len(d), LANES):
                        products += load(d, j) * load(hash_weights, image * len(d) + j)
                    entries[count, 0], entries[count, 1] = keys[image], total(products)
                    entries[count, 2] = row * images + image
                count += 1
    return count


@kernel
def sort_by_key(entries: Array, starts: Array, hashes: Array, ids: Array) -> None:
    """Counting sort: bucket k becomes ``starts[k]:starts[k + 1]``. ``starts`` comes zeroed."""
    last = len(entries) - 1
    for i in range(len(entries)):
        prefetch(starts, entries[min(i + _LOOKAHEAD, last), 0])
        starts[entries[i, 0]] += 1
    for key in range(1, len(starts)):
        starts[key] += starts[key - 1]
    for i in range(len(entries)):
        prefetch(starts, entries[min(i + 2 * _LOOKAHEAD, last), 0])
        ahead = np.int64(starts[entries[min(i + _LOOKAHEAD, last), 0]])
        prefetch(hashes, ahead - 1)
        prefetch(ids, ahead - 1)
        starts[entries[i, 0]] -= 1
        place = starts[entries[i, 0]]
        hashes[place], ids[place] = entries[i, 1], entries[i, 2]
