"""The coordinate join: all a + b + c + d = target whose keys meet in given cells.

A *side* is the stream of pairs from two sorted lists whose keys add up to a cell. The table
side is marked in a Bloom filter and the stream side is sifted through it. The few survivors
go into a second filter, through which the table side is sifted in turn, so neither side is
ever stored. What passes both is compared coordinate by coordinate.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned

from sds_sage.kernels.compiler import Array, Lanes, Word, inlined, kernel
from sds_sage.kernels.lanes import LANES, equal_lanes, gather, load, lowest_lane, store, words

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
    """Two lists; ``same`` says that they are one, so that half of the pairs will do."""

    outer: SortedList
    inner: SortedList
    same: bool


class Workspace(NamedTuple):
    """The join's memory, allocated by NumPy so that it lies in huge pages."""

    first_filter: Array
    second_filter: Array
    stream_records: Array
    table_records: Array
    survivors: Array
    heads: Array


@inlined
def _partners(side: Side, key: int, cell: int) -> tuple[Word, Word]:
    other = (cell - key) & (len(side.inner.starts) - 2)
    first = np.int64(side.inner.starts[unsigned(other)])
    last = np.int64(side.inner.starts[unsigned(other + 1)])
    return first, first if side.same and other < key else last


@inlined
def _pair_count(side: Side, cell: int) -> int:
    count = 0
    for key in side.outer.occupied:
        first, last = _partners(side, np.int64(key), cell)
        count += (last - first) * np.int64(side.outer.starts[key + 1] - side.outer.starts[key])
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


@inlined
def _mark(hashes: Lanes, count: int, bloom: Array, shift: int, salt: int, spill: Array) -> None:
    store(spill, 0, hashes >> words(shift))
    store(spill, LANES, _pattern(hashes, salt))
    for lane in range(min(LANES, count)):
        bloom[spill[lane]] |= spill[LANES + lane]


@inlined
def _mark_side(side: Side, cell: int, bloom: Array, shift: int, spill: Array) -> None:
    for key in side.outer.occupied:
        first, last = _partners(side, np.int64(key), cell)
        if first < last:
            for i in range(side.outer.starts[key], side.outer.starts[key + 1]):
                for j in range(first, last, LANES):
                    sums = words(side.outer.hashes[i]) + load(side.inner.hashes, j)
                    _mark(sums, last - j, bloom, shift, _FIRST_SALT, spill)


@inlined
def _sift(
    side: Side,
    cell: int,
    offset: int,
    bloom: Array,
    shift: int,
    salt: int,
    cursor: Array,
    records: Array,
    room: int,
) -> int:
    """Record (i, j, lanes) for the pairs whose ``offset - sum`` or sum passes a filter.

    Goes on from ``cursor`` until ``room`` records are written. The side is done when
    ``cursor[0]`` has passed its last bucket.
    """
    outer, count = side.outer, 0
    for bucket in range(cursor[0], len(outer.occupied)):
        key = outer.occupied[unsigned(bucket)]
        first, last = _partners(side, np.int64(key), cell)
        if first == last:
            continue
        for i in range(max(cursor[1], np.int64(outer.starts[key])), outer.starts[key + 1]):
            if count >= room:
                cursor[0], cursor[1] = bucket, i
                return count
            base = words(outer.hashes[unsigned(i)] + offset)
            for j in range(first, last, LANES):
                sums = base + load(side.inner.hashes, j)
                pattern = _pattern(sums, salt)
                lanes = equal_lanes(gather(bloom, sums >> words(shift)) & pattern, pattern)
                lanes &= (1 << min(LANES, last - j)) - 1
                # No branch here: a wrong guess would stall the loads in flight.
                records[unsigned(count), 0] = i << 32 | j
                records[unsigned(count), 1] = lanes
                count += lanes != 0
    cursor[0] = len(outer.occupied)
    return count


@inlined
def _pair_hash(side: Side, pair: int) -> Word:
    return np.int64(side.outer.hashes[pair >> 32] + side.inner.hashes[pair & _WORD]) & _WORD


@inlined
def _coordinate(entries: SortedList, place: int, permutations: Array, j: int) -> Word:
    row, image = divmod(np.int64(entries.ids[place]), entries.images)
    return np.int64(entries.vectors[row, permutations[image, j]])


@inlined
def _side_coordinate(side: Side, pair: int, permutations: Array, j: int) -> Word:
    outer = _coordinate(side.outer, pair >> 32, permutations, j)
    return outer + _coordinate(side.inner, pair & _WORD, permutations, j)


@inlined
def _index_survivors(
    stream: Side, offset: int, records: int, space: Workspace, spill: Array
) -> tuple[int, int]:
    """Put the recorded stream pairs in the second filter and in a chained hash table."""
    hashes, pairs, links = space.survivors[0], space.survivors[1], space.survivors[2]
    count = 0
    for record in range(records):
        pair, lanes = space.stream_records[record, 0], space.stream_records[record, 1]
        while lanes:
            pairs[count] = pair + lowest_lane(lanes)
            hashes[count] = (_pair_hash(stream, pairs[count]) + offset) & _WORD
            lanes &= lanes - 1
            count += 1
    shift, head_shift = _cleared(space.second_filter, count), _cleared(space.heads, count)
    for first in range(0, count, LANES):
        for lane in range(min(LANES, count - first)):
            spill[lane] = hashes[first + lane]
        _mark(load(spill, 0), count - first, space.second_filter, shift, _SECOND_SALT, spill)
    for survivor in range(count):
        links[survivor] = space.heads[hashes[survivor] >> head_shift]
        space.heads[hashes[survivor] >> head_shift] = survivor + 1
    return shift, head_shift


@kernel
def join(
    table: Side,
    stream: Side,
    table_cells: Array,
    stream_cells: Array,
    target: int,
    offset: int,
    permutations: Array,
    space: Workspace,
    room: int,
    most_hits: int,
    stop: Array,
) -> tuple[Array, int, int]:
    """Join cell by cell. The stream's hashes come negated, and ``offset`` is the target's hash.

    Every coordinate of a hit adds up to ``target``. Returns the ids of the hits, four to a
    row, the number of cells finished and the number of pairs on both sides of those cells.
    """
    hits = [np.int64(0) for _ in range(0)]
    spill = np.zeros(2 * LANES, np.uint32)
    stream_cursor, table_cursor = np.zeros(2, np.int64), np.zeros(2, np.int64)
    finished = pairs = 0
    for cell, stream_cell in zip(table_cells, stream_cells):  # noqa: B905
        table_pairs = _pair_count(table, cell)
        shift = _cleared(space.first_filter, table_pairs * 2 // 3)
        _mark_side(table, cell, space.first_filter, shift, spill)
        stream_cursor[:] = 0
        while table_pairs and stream_cursor[0] < len(stream.outer.occupied):
            if stop[0] or len(hits) >= 4 * most_hits:
                return np.array(hits).reshape(-1, 4), finished, pairs
            records = _sift(
                stream, stream_cell, offset, space.first_filter, shift, _FIRST_SALT,
                stream_cursor, space.stream_records, room,
            )  # fmt: skip
            second_shift, head_shift = _index_survivors(stream, offset, records, space, spill)
            table_cursor[:] = 0
            while records and table_cursor[0] < len(table.outer.occupied):
                matches = _sift(
                    table, cell, 0, space.second_filter, second_shift, _SECOND_SALT,
                    table_cursor, space.table_records, room,
                )  # fmt: skip
                for record in range(matches):
                    lanes = space.table_records[record, 1]
                    while lanes:
                        pair = space.table_records[record, 0] + lowest_lane(lanes)
                        lanes &= lanes - 1
                        wanted = _pair_hash(table, pair)
                        link = np.int64(space.heads[wanted >> head_shift])
                        while link and len(hits) < 4 * most_hits:
                            other = space.survivors[1, link - 1]
                            agree, j = space.survivors[0, link - 1] == wanted, 0
                            while agree and j < permutations.shape[1]:
                                d = _side_coordinate(table, pair, permutations, j)
                                d += _side_coordinate(stream, other, permutations, j)
                                agree, j = d == target, j + 1
                            if agree:
                                for side, at in ((table, pair), (stream, other)):
                                    hits.append(np.int64(side.outer.ids[at >> 32]))
                                    hits.append(np.int64(side.inner.ids[at & _WORD]))
                            link = space.survivors[2, link - 1]
        finished += 1
        pairs += table_pairs
    return np.array(hits).reshape(-1, 4), finished, pairs
