"""The pairs of a cell whose sum is likely to be short, sifted through a filter.

Only a short sum can be in the table. Its terms are then near opposite, so where one is above its
centre the other is mostly below. Two words of signs tell that for a tenth of the cost of a probe.
A *tile* is a vector of the inner list against some entries of the outer.
"""

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, standalone
from sds_sage.kernels.lanes import (
    LANES,
    if_negative,
    lane_count,
    lanes_near,
    load,
    lowest_lane,
    prefetch_once,
    store,
    store_selected,
    words,
)
from sds_sage.kernels.search.filters import passing
from sds_sage.kernels.search.pairs import (
    BATCH,
    HIGH,
    LOW,
    STREAM_PAIRS,
    TESTED_BUCKETS,
    TESTED_PAIRS,
    TESTED_RUNS,
    Batch,
    Side,
    Survivors,
    partners,
)

_UP, _DOWN = 2, 3
_TILE_OUTERS = 64
_NUMBERS = np.arange(LANES, dtype=np.uint32)
# A batch ends with the tile that fills it.
ROOM = BATCH + (_TILE_OUTERS + 1) * LANES
# The inner list is read backwards, and fetched so many entries ahead.
_AHEAD = 16 * LANES


@inlined
def _vector(side: Side, j: int, lanes: int) -> tuple[Lanes, Lanes, Lanes]:
    """The signs of so many inner entries, and for each lane the mismatches that are too many."""
    inner, is_used = side.inner.hashes, load(_NUMBERS, 0) - words(lanes)
    bound = if_negative(is_used, words(side.mismatches + 1), words(0))
    return load(inner, _UP * inner.shape[1] + j), load(inner, _DOWN * inner.shape[1] + j), bound


@inlined
def _short(side: Side, i: int, vector: tuple[Lanes, Lanes, Lanes]) -> Word:
    """The lanes whose signs are near enough the opposite of those of an outer entry."""
    up, down = side.outer.hashes[_UP, unsigned(i)], side.outer.hashes[_DOWN, unsigned(i)]
    return lanes_near(vector[1], vector[0], np.int64(up), np.int64(down), vector[2])


@standalone
def _fill(side: Side, cell: int, cursor: Array, batch: Batch) -> int:
    """Put the low hashes of the next short pairs in a batch, and return how many.

    The cursor is a bucket, with the vectors of its partner and the entries of its own that are
    done. Run r is the tile from ``outers[r]``, whose ``inners[r]`` is a place << LANES | lanes.
    """
    outer, inner, hashes = side.outer, side.inner.hashes, batch.hashes
    count = tiles = pairs = runs = np.int64(0)
    vectors_done, outers_done, bucket = cursor[1], cursor[2], cursor[0]
    while bucket < len(outer.occupied) and count < BATCH and tiles < BATCH:
        key = np.int64(outer.occupied[unsigned(bucket)])
        first, last = partners(side, key, cell)
        start = np.int64(outer.starts[unsigned(key)])
        end = np.int64(outer.starts[unsigned(key + 1)])
        j = first + (last - first - 1 & -LANES) - vectors_done * LANES
        while j >= first and count < BATCH and tiles < BATCH:
            for row in LOW, np.int64(_UP), np.int64(_DOWN):
                prefetch_once(inner, row * inner.shape[1] + max(j - _AHEAD, 0))
            lanes = min(last - j, LANES)
            vector, low = _vector(side, j, lanes), load(inner, j)
            i = start + outers_done
            stop = min(end, i + _TILE_OUTERS)
            batch.outers[unsigned(tiles)], batch.inners[unsigned(tiles)] = i, j << LANES | lanes
            for k in range(i, stop):
                both = low + words(np.int64(outer.hashes[LOW, unsigned(k)]))
                count += store_selected(hashes, count, both, _short(side, k, vector))
            batch.ends[unsigned(tiles)] = count
            tiles, pairs, runs = tiles + 1, pairs + (stop - i) * lanes, runs + stop - i
            outers_done = stop - start if stop < end else 0
            vectors_done, j = vectors_done + (stop == end), j - LANES * (stop == end)
        if j < first:
            bucket, vectors_done = bucket + 1, 0
    for t in range(0, count, LANES):
        store(hashes, t, words(np.int64(side.offsets[LOW])) - load(hashes, t))
    batch.counts[TESTED_BUCKETS] += bucket - cursor[0]
    batch.counts[TESTED_PAIRS] += pairs
    batch.counts[TESTED_RUNS] += runs
    cursor[0], cursor[1], cursor[2] = bucket, vectors_done, outers_done
    return int(count)


@inlined
def _members(side: Side, batch: Batch, tile: int, place: int) -> tuple[Word, Word]:
    """Test a tile again, up to the pair that has a place in the batch."""
    i, j, lanes = batch.outers[tile], batch.inners[tile] >> LANES, batch.inners[tile] & 0xFFFF
    left, vector = place - (batch.ends[tile - 1] if tile else 0), _vector(side, j, lanes)
    short = _short(side, i, vector)
    while lane_count(short) <= left:
        left, i = left - lane_count(short), i + 1
        short = _short(side, i, vector)
    for _ in range(left):
        short &= short - 1
    return i, j + lowest_lane(short)


@standalone
def sift_short(
    side: Side,
    cell: int,
    bloom: Array,
    shift: int,
    cursor: Array,
    batch: Batch,
    survivors: Survivors,
    stop: Array,
) -> int:
    """Collect the short pairs of the stream that pass a filter, until it ends or room runs out.

    In place of its high hash, a survivor has the place of its inner member.
    """
    kept = 0
    while cursor[0] < len(side.outer.occupied) and kept + ROOM <= len(survivors.outers):
        if stop[0]:
            break
        count, tile = _fill(side, cell, cursor, batch), np.int64(0)
        batch.counts[STREAM_PAIRS] += count
        for n in range(passing(count, bloom, shift, batch)):
            place = np.int64(batch.places[n])
            while batch.ends[unsigned(tile)] <= place:
                tile += 1
            survivors.hashes[LOW, kept] = batch.hashes[place]
            survivors.outers[kept], survivors.hashes[HIGH, kept] = _members(
                side, batch, tile, place
            )
            kept += 1
    return kept
