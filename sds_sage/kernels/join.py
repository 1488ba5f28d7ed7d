"""The coordinate join: all a + b + c + d = target whose keys meet in given cells.

A *side* is the stream of pairs from two sorted lists whose keys add up to a cell. The table
side is marked in a Bloom filter and the stream side is sifted through it. The few survivors
go into a second filter, through which the table side is sifted in turn, so neither side is
ever stored. What passes both is compared coordinate by coordinate.

Pairs are handled in batches, and each pass over a batch is free of branches, so that many
loads from the filter are in flight at once. Plain loads beat the gather instruction here.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, kernel, standalone
from sds_sage.kernels.lanes import LANES, equal_lanes, load, lowest_lane, store, words

BATCH = 512
_FIRST_SALT, _SECOND_SALT = 0x9E3779B1, 0x85EBCA6B
_WORD = 0xFFFFFFFF


class SortedList(NamedTuple):
    """The images of some vectors, in buckets by key. ``hashes`` is padded by one vector."""

    starts: Array
    occupied: Array
    hashes: Array
    ids: Array
    vectors: Array
    images: int


class Side(NamedTuple):
    """Two lists; ``same`` says that they are one, so that half of the pairs will do.

    The hash of a pair is the sum of its members' hashes and ``offset``. The pair of outer
    entry i and inner entry j is written ``i << 32 | j``.
    """

    outer: SortedList
    inner: SortedList
    same: bool
    offset: int


class Survivors(NamedTuple):
    """Pairs that passed a filter, with their hashes."""

    hashes: Array
    pairs: Array


class Workspace(NamedTuple):
    """The join's memory, allocated by NumPy so that it lies in huge pages.

    The filters and ``heads`` have lengths that are powers of two. ``heads`` and ``links`` chain
    the stream's survivors by hash.
    """

    first_filter: Array
    second_filter: Array
    stream: Survivors
    table: Survivors
    heads: Array
    links: Array


class _Batch(NamedTuple):
    """Hashes of pairs in runs. Place t of run r holds the pair ``run_pairs[r] + t``."""

    hashes: Array
    run_ends: Array
    run_pairs: Array
    places: Array
    bits: Array


@inlined
def _partners(side: Side, key: int, cell: int) -> tuple[Word, Word]:
    other = (cell - key) & (len(side.inner.starts) - 2)
    first = np.int64(side.inner.starts[unsigned(other)])
    last = np.int64(side.inner.starts[unsigned(other + 1)])
    return first, first if side.same and other < key else last


@standalone
def _pair_count(side: Side, cell: int) -> int:
    count = 0
    for key in side.outer.occupied:
        first, last = _partners(side, np.int64(key), cell)
        count += (last - first) * np.int64(side.outer.starts[key + 1] - side.outer.starts[key])
    return count


@standalone
def _fill(side: Side, cell: int, cursor: Array, batch: _Batch) -> int:
    """Put the next pairs in a batch and return how many. The cursor is (bucket, i, j)."""
    outer, count, runs = side.outer, 0, 0
    resume_i, resume_j = cursor[1], cursor[2]
    for bucket in range(cursor[0], len(outer.occupied)):
        key = outer.occupied[unsigned(bucket)]
        first, last = _partners(side, np.int64(key), cell)
        if first == last:
            continue
        for i in range(max(resume_i, np.int64(outer.starts[key])), outer.starts[key + 1]):
            start, resume_j = max(first, resume_j), 0
            length = min(last - start, BATCH - count)
            base = words(outer.hashes[unsigned(i)] + side.offset)
            j = 0
            while j < length:
                store(batch.hashes, count + j, base + load(side.inner.hashes, start + j))
                j += LANES
            batch.run_pairs[unsigned(runs)] = (i << 32 | start) - count
            count += length
            batch.run_ends[unsigned(runs)] = count
            runs += 1
            if start + length < last:
                cursor[0], cursor[1], cursor[2] = bucket, i, start + length
                return count
    cursor[0] = len(outer.occupied)
    return count


@inlined
def _cleared(table: Array, entries: int) -> int:
    """Clear ``entries`` words or more, if there is room; return the shift that indexes them."""
    bits = 1
    while 1 << bits < min(entries, len(table)):
        bits += 1
    for word in range(1 << bits):
        table[word] = 0
    return 32 - bits


@inlined
def _pattern(hashes: Lanes, salt: int) -> Lanes:
    """The three bits that stand for a hash in its word of a filter."""
    mixed, one, low = hashes * words(salt), words(1), words(31)
    return (
        one << (mixed >> words(27))
        | one << (mixed >> words(22) & low)
        | one << (mixed >> words(17) & low)
    )


@standalone
def _mark(hashes: Array, count: int, bloom: Array, shift: int, salt: int, batch: _Batch) -> None:
    for t in range(0, count, LANES):
        store(batch.places, t, load(hashes, t) >> words(shift))
        store(batch.bits, t, _pattern(load(hashes, t), salt))
    for t in range(count):
        bloom[batch.places[t]] |= batch.bits[t]


@standalone
def _sift(
    side: Side,
    cell: int,
    bloom: Array,
    shift: int,
    salt: int,
    cursor: Array,
    batch: _Batch,
    survivors: Survivors,
    stop: Array,
) -> int:
    """Collect pairs that pass a filter, until the side ends or no further batch has room."""
    kept = 0
    while kept + BATCH + LANES <= len(survivors.pairs) and not stop[0]:
        count = _fill(side, cell, cursor, batch)
        if count == 0:
            break
        for t in range(0, count, LANES):
            store(batch.places, t, load(batch.hashes, t) >> words(shift))
        for t in range(0, count, LANES):
            for lane in range(LANES):
                batch.bits[unsigned(t + lane)] = bloom[batch.places[unsigned(t + lane)]]
        run = 0
        for t in range(0, count, LANES):
            pattern = _pattern(load(batch.hashes, t), salt)
            lanes = equal_lanes(load(batch.bits, t) & pattern, pattern)
            while lanes and t + lowest_lane(lanes) < count:
                place = t + lowest_lane(lanes)
                lanes &= lanes - 1
                while batch.run_ends[run] <= place:
                    run += 1
                survivors.hashes[kept] = batch.hashes[place]
                survivors.pairs[kept] = batch.run_pairs[run] + place
                kept += 1
    return kept


@standalone
def _index_survivors(count: int, space: Workspace, batch: _Batch) -> tuple[int, int]:
    """Put the stream's survivors in the second filter and in chains; return both shifts."""
    hashes = space.stream.hashes
    shift, head_shift = _cleared(space.second_filter, count), _cleared(space.heads, count)
    for first in range(0, count, BATCH):
        size = min(BATCH, count - first)
        _mark(hashes[first:], size, space.second_filter, shift, _SECOND_SALT, batch)
    for survivor in range(count):
        space.links[survivor] = space.heads[hashes[survivor] >> head_shift]
        space.heads[hashes[survivor] >> head_shift] = survivor + 1
    return shift, head_shift


@inlined
def _coordinate(side: Side, pair: int, permutations: Array, j: int) -> Word:
    total = 0
    for entries, place in ((side.outer, pair >> 32), (side.inner, pair & _WORD)):
        row, image = divmod(np.int64(entries.ids[place]), entries.images)
        total += entries.vectors[row, permutations[image, j]]
    return total


@standalone
def _adds_up(
    table: Side, pair: int, stream: Side, other: int, permutations: Array, target: int
) -> bool:
    for j in range(permutations.shape[1]):
        total = _coordinate(table, pair, permutations, j)
        if total + _coordinate(stream, other, permutations, j) != target:
            return False
    return True


@kernel
def _confirm(
    table: Side,
    stream: Side,
    matches: int,
    head_shift: int,
    target: int,
    permutations: Array,
    space: Workspace,
    hits: Array,
    found: int,
    most_hits: int,
) -> tuple[Array, int]:
    """Add to the hits each survivor of the table and one of the stream that add up exactly."""
    for match in range(matches):
        wanted, pair = space.table.hashes[match], space.table.pairs[match]
        link = np.int64(space.heads[wanted >> head_shift])
        while link and found < most_hits:
            other = space.stream.pairs[link - 1]
            if space.stream.hashes[link - 1] == wanted and _adds_up(
                table, pair, stream, other, permutations, target
            ):
                if found == len(hits):
                    hits = np.concatenate((hits, hits))
                hits[found, 0] = table.outer.ids[pair >> 32]
                hits[found, 1] = table.inner.ids[pair & _WORD]
                hits[found, 2] = stream.outer.ids[other >> 32]
                hits[found, 3] = stream.inner.ids[other & _WORD]
                found += 1
            link = np.int64(space.links[link - 1])
    return hits, found


@kernel
def join(
    table: Side,
    stream: Side,
    table_cells: Array,
    stream_cells: Array,
    target: int,
    permutations: Array,
    space: Workspace,
    most_hits: int,
    stop: Array,
) -> Array:
    """Return the ids of the hits, four to a row. Every coordinate of one adds up to ``target``.

    The stream's hashes must come negated, with the target's hash as their offset.
    """
    hits, found = np.empty((min(most_hits, 64), 4), np.int64), 0
    lanes, runs = np.zeros((3, BATCH + LANES), np.uint32), np.zeros((2, BATCH + 1), np.int64)
    batch = _Batch(lanes[0], runs[0], runs[1], lanes[1], lanes[2])
    stream_cursor, table_cursor = np.zeros(3, np.int64), np.zeros(3, np.int64)
    for number, cell in enumerate(table_cells):
        if stop[0]:
            break
        table_pairs = _pair_count(table, cell)
        shift = _cleared(space.first_filter, table_pairs * 2 // 3)
        stream_cursor[:], table_cursor[:] = 0, 0
        while table_cursor[0] < len(table.outer.occupied) and not stop[0]:
            count = _fill(table, cell, table_cursor, batch)
            _mark(batch.hashes, count, space.first_filter, shift, _FIRST_SALT, batch)
        while table_pairs and stream_cursor[0] < len(stream.outer.occupied) and not stop[0]:
            survivors = _sift(
                stream, stream_cells[number], space.first_filter, shift, _FIRST_SALT,
                stream_cursor, batch, space.stream, stop,
            )  # fmt: skip
            second_shift, head_shift = _index_survivors(survivors, space, batch)
            table_cursor[:] = 0
            while survivors and table_cursor[0] < len(table.outer.occupied) and not stop[0]:
                matches = _sift(
                    table, cell, space.second_filter, second_shift, _SECOND_SALT,
                    table_cursor, batch, space.table, stop,
                )  # fmt: skip
                hits, found = _confirm(
                    table, stream, matches, head_shift, target, permutations, space,
                    hits, found, most_hits,
                )  # fmt: skip
                if found == most_hits:
                    return np.asarray(hits[:found])
    return np.asarray(hits[:found])
