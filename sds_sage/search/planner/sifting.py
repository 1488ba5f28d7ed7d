"""The choice of a round for three lists, whose pairs are tested before they are probed."""

import math
from dataclasses import dataclass

import numpy as np

from sds_sage.kernels.lanes import LANES
from sds_sage.kernels.search.limits import MOST_ENTRIES, MOST_KEY_BITS, MOST_TABLE_PAIRS, SIGN_BITS
from sds_sage.search.chances.geometry import TINY, Cloud, Shells
from sds_sage.search.chances.short_sums import PASSING, ShortSums, nearest_distances, normal_share
from sds_sage.search.planner import costs
from sds_sage.search.planner.roles import STREAM, TABLE_INNER, Role
from sds_sage.search.planner.tuning import KEY_VALUES, Budget, Tuner, Tuning, worth_of
from sds_sage.search.structures.coordinates import Array
from sds_sage.search.walks.teams import Content

# More slices would leave too few keys for the cells to differ in.
_MOST_PINNED = 4
# Each pinned key leaves up to so many times half of the entries in a slice.
SLICE_MARGIN = 1.1


@dataclass(frozen=True)
class _Stream:
    """So many ``outer`` and ``inner`` entries, whose keys have so many ``values`` and ``bits``.

    ``copies`` is a half if both are one list. A cell has so many ``pairs`` of them. They are taken
    from so many ``images``.
    """

    outer: Array
    inner: Array
    copies: float
    bits: Array
    values: Array
    pairs: Array
    images: list[float]

    @classmethod
    def of(cls, sums: ShortSums, images: list[float], copies: float, cells: Array) -> "_Stream":
        shares = [share[:, :, None, None] for share in sums.shares]
        outer, inner = images[0] * shares[0], images[1] * shares[1]
        # More slots keep strays out of a bucket, but each costs a visit.
        pair_seconds = costs.TESTED_RUN_SECONDS / LANES
        slots = np.sqrt(outer * inner * pair_seconds / costs.TESTED_BUCKET_SECONDS)
        values = sums.key_values[:, None, None, None]
        bits = np.log2(np.maximum(slots, KEY_VALUES * cells)).round().clip(0, MOST_KEY_BITS)
        bits[0] = 0
        strays = outer * inner * np.minimum(1, values / 2**bits) / 2**bits * (bits > 0)
        pairs = copies * (images[0] * images[1] * sums.pairs[..., None] + strays)
        return cls(outer, inner, copies, bits, values, pairs, images)

    def hashed(self, slices: Array) -> Array:
        """The images that are hashed: a vector at a time, if any of it is taken."""
        outer, inner = (
            n * (1 - (1 - taken / n / slices) ** LANES)
            for n, taken in zip(self.images, (self.outer, self.inner), strict=True)
        )
        return np.asarray(self.copies * slices * (outer + inner))

    @property
    def entries(self) -> Array:
        return np.asarray(self.copies * (self.outer + self.inner))

    @property
    def slots(self) -> Array:
        """Those of all directories, the table's too."""
        return np.asarray(2**self.bits * (1 + 2 * self.copies))

    def cell_seconds(self, in_table: Array, slices: Array | int) -> Array:
        """The time for a cell that has so many entries of the table."""
        buckets = np.minimum(np.minimum(self.outer, 2**self.bits), self.values)
        # The last vector of a bucket is half empty.
        runs = self.pairs / LANES + np.minimum(self.copies * self.outer / 2, self.pairs)
        probes = self.pairs * normal_share(PASSING)
        table = costs.ENTRY_SECONDS * in_table + costs.CELL_SECONDS * slices
        probing = costs.join_seconds(in_table, False, in_table * slices, probes, 0, 0)
        return np.asarray(table + costs.testing_seconds(runs, buckets) + probing)

    @property
    def bytes(self) -> Array:
        """The memory for both lists in one piece, while the longer is sorted."""
        held = (costs.ENTRY_BYTES + costs.SIGN_BYTES) * self.entries
        sorting = (costs.SORTING_BYTES + costs.SIGN_BYTES) * np.maximum(self.outer, self.inner)
        return np.asarray(held + sorting + costs.DIRECTORY_SLOT_BYTES * self.slots)


class SiftingTuner(Tuner):
    """A list of the stream takes only some of the images of its blocks."""

    _try_seconds = costs.ROUND_SECONDS

    def _longest(self, memory: float) -> float:
        return math.inf

    @property
    def _stream_pools(self) -> int:
        return len({self._roles.contents[role] for role in STREAM})

    def _sizes(self, wanted: dict[Role, float]) -> dict[Role, int]:
        """Two lists of one pool would take the same short rests, and meet each family twice."""
        if self._stream_pools == 1:
            wanted = wanted | dict.fromkeys(STREAM, min(wanted[role] for role in STREAM))
        return super()._sizes(wanted)

    def _distances(self, grid: Array, pinned: int) -> Array:
        """Those of the nearest cells, if the keys are spread over the coordinates."""
        content = self._roles.contents[TABLE_INNER]
        weights = content.fibre.layout.coordinates.weights
        offsets = np.sort(abs(content.centre - content.origin)[weights == weights.max()])
        # Multiples of the golden ratio are evenly spread however few are taken.
        places = (np.arange(len(self._keys) - 1) + 1 / 2) * (math.sqrt(5) - 1) / 2 % 1
        quarters = (4 * offsets[(places * len(offsets)).astype(int)]).round().astype(int)
        distances = nearest_distances(tuple(quarters), tuple(grid), pinned)
        return self._lattice.key_weight * distances

    def best_round(
        self, pools: dict[Content, Shells], sizes: dict[Role, int], budget: Budget
    ) -> Tuning:
        """Choose keys, depth, cells and passing for these blocks. Arrays range over the four."""
        lattice, contents, grid = self._lattice, self._roles.contents, budget.cell_grid
        lists = {role: pools[contents[role]].flattest(n) for role, n in sizes.items()}
        images = {role: max(some.size, TINY**0.1) * self.images for role, some in lists.items()}
        table, paired = Cloud.of(lattice, [lists[TABLE_INNER]]), [lists[role] for role in STREAM]
        families = self._families(images, Cloud.of(lattice, paired).meet(table)[0])
        copies = self._stream_pools / 2
        # One list cannot be sliced, since the partners of a slice may lie in another.
        most_bytes = (costs.ENTRY_BYTES + costs.SIGN_BYTES) * sum(images[role] for role in STREAM)
        most_pinned = _MOST_PINNED if copies == 1 and most_bytes > budget.memory else 0
        distances = self._distances(grid, most_pinned)
        sums = ShortSums(lattice, table, paired, distances)
        stream = _Stream.of(sums, [images[role] for role in STREAM], copies, grid[:, None])
        in_table = images[TABLE_INNER] * table.share_in_cell(lattice, self._keys, distances)
        in_table = in_table[:, None, :, None]

        scanning = {role: self._scan_seconds[role] * n for role, n in sizes.items()}
        seconds = budget.joining(sizes)
        cells = np.minimum(
            np.minimum(grid[:, None], stream.values), seconds / stream.cell_seconds(in_table, 1)
        )
        lone = cells.clip(1) * in_table
        # The table is sorted first, and stays while the slices come and go.
        held = costs.ENTRY_BYTES * lone + self._threads * costs.TABLE_PAIR_BYTES * in_table
        pinned = np.log(stream.bytes / (budget.memory - held).clip(1)) / math.log(2 / SLICE_MARGIN)
        pinned = np.ceil(pinned).clip(0, np.minimum(most_pinned, self._keys[:, :, None, None] // 2))
        slices, largest = 2**pinned, (SLICE_MARGIN / 2) ** pinned
        peak = held + np.maximum(costs.SORTING_BYTES * lone, largest * stream.bytes)
        setup = (
            costs.ROUND_SECONDS
            + scanning[TABLE_INNER]
            + slices * copies * sum(scanning[role] for role in STREAM)
            + costs.HASHING_SECONDS * (lattice.rank + SIGN_BITS) * stream.hashed(slices)
            + costs.SIGNED_ENTRY_SECONDS * stream.entries
            + costs.DIRECTORY_SLOT_SECONDS * stream.slots
            + costs.FRESH_BYTE_SECONDS * (held + costs.SORTING_BYTES * lone + stream.bytes)
        )
        by_cell = stream.cell_seconds(in_table, slices)
        cells = np.minimum(cells, (seconds - setup) / by_cell).clip(1).round()
        spent = setup + cells * by_cell

        longest = np.maximum(lone, largest * np.maximum(stream.outer, stream.inner)) / MOST_ENTRIES
        fullness = np.maximum(
            peak / budget.memory, np.maximum(longest, in_table / MOST_TABLE_PAIRS)
        )
        chance, variance = sums.chances(cells)
        chances = chance * self._repeats * copies
        rounds, worth = worth_of(families, chances, spent, fullness, sizes, budget, variance)
        k, depth, at_cells, passing = at = np.unravel_index(np.argmax(worth), worth.shape)
        return Tuning(
            sizes, int(k), int(stream.bits[k, depth, at_cells, 0] - pinned[at]), int(cells[at]),
            float(rounds[at]), float(setup[at]), float(spent[at]), float(peak[at]),
            families, float(chances[at]), float(worth[at]),
            {role: float(share[k, depth]) for role, share in zip(STREAM, sums.shares, strict=True)},
            float(PASSING[passing]), int(pinned[at]), float((largest * stream.bytes)[at]),
            float(variance[at]),
        )  # fmt: skip
