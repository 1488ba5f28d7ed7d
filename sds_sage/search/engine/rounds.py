"""One round of the join: sort the lists by a key, and visit cells."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sds_sage.kernels.search.images import FARTHEST, Hashing
from sds_sage.kernels.search.limits import MOST_ENTRIES
from sds_sage.kernels.search.pairs import SortedList
from sds_sage.machine.workers import Workers
from sds_sage.search.engine.cells import QUARTERS, nearest_cells, pick_key_weights, pick_keys
from sds_sage.search.engine.joins import Join, visit_job
from sds_sage.search.engine.lists import Selection, locate, sorted_images
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.planner import costs
from sds_sage.search.planner.roles import TABLE, Role
from sds_sage.search.planner.tuning import Tuning
from sds_sage.search.pools.pool import Pool
from sds_sage.search.structures.coordinates import Array

_MOST_HITS = 1000
_JOBS_PER_BATCH = 16
# So many entries need no estimate before they are made.
_FEW_ENTRIES = 1 << 20
# A round of this length is worth a choice among so many weights for its key.
_LONG_SECONDS, _KEY_DRAWS = 5.0, 8

# A block of a list, and one of its images.
Place = tuple[int, int]


class Round:
    """The lists of the pools, sorted on key coordinates picked at random, in so much memory."""

    def __init__(
        self,
        branch: Branch,
        pools: dict[Role, Pool],
        tuning: Tuning,
        memory: float,
        workers: Workers,
        seed: int,
    ) -> None:
        self._branch, self._pools, self._workers = branch, pools, workers
        self._memory, self._bits = memory, tuning.key_bits
        random, m = np.random.default_rng(seed), len(branch.coordinates)
        keys = pick_keys(branch, tuning.keys, random)
        low, high = (random.integers(2**32, size=m) for _ in range(2))
        draws = _KEY_DRAWS if tuning.seconds > _LONG_SECONDS else 1
        key = pick_key_weights(len(keys), self._bits, draws, random)
        permutations = np.ascontiguousarray(branch.images.permutations)
        hashing = Hashing(permutations, low, high, keys, key, (1 << self._bits) - 1)
        target, middle = np.full(m, branch.lambda_), np.zeros(m)
        for role, pool in pools.items():
            target -= pool.origin
            middle += (pool.centre - pool.origin) * (role in TABLE)
        centre = np.round(QUARTERS * middle).astype(np.int64)
        cells, distances = nearest_cells(key, centre[keys], tuning.cells)

        self._selections = self._select(tuning, hashing, centre, QUARTERS * target - centre)
        lists = self._sort_paired()
        for role in sorted(set(pools) - set(lists)):
            lists[role] = self._sort_lone(role, distances, len(pools) - len(lists))
        radius = min(selection.radius for selection in self._selections.values())
        cells = cells[distances <= radius] & hashing.key_mask
        self.cells = cells[np.sort(np.unique(cells, return_index=True)[1])]
        totals = [int(total) % 2**32 for total in (key @ target[keys], low @ target, high @ target)]
        each = self._memory / workers.local
        self._join = Join.of(lists, totals, self._bits, int(self.cells[0]), each, lossless=False)
        self._cell_seconds = max(tuning.seconds - tuning.setup, costs.ROUND_SECONDS) / tuning.cells

    def _select(
        self, tuning: Tuning, hashing: Hashing, table: Array, stream: Array
    ) -> dict[Role, Selection]:
        """Take the flattest blocks for each role, with the centre of its side."""
        selections: dict[Role, Selection] = {}
        taken: dict[Pool, int] = {}
        # A pool puts its flattest blocks first, so its longest list must be taken first.
        for role in sorted(self._pools, key=lambda role: -tuning.sizes[role]):
            pool = self._pools[role]
            blocks = pool.flattest(tuning.sizes[role], taken.get(pool))
            taken[pool], counting = len(blocks), pool.space.counting(blocks.offsets)
            centre = table if role in TABLE else stream
            selections[role] = Selection(
                counting, blocks.masks, blocks.aims, hashing, centre, FARTHEST
            )
        return selections

    def _sorted(self, selection: Selection, entries: float, room: float) -> SortedList:
        done = sorted_images(selection, self._bits, entries, int(room), self._workers.here.run)
        self._memory -= sum(part.nbytes for part in done)
        return done

    def _sort_paired(self) -> dict[Role, SortedList]:
        """Sort all images. Roles that take the same blocks share one list."""
        lists: dict[Role, SortedList] = {}
        shared: dict[tuple[Pool, int], SortedList] = {}
        for role, selection in self._selections.items():
            if role.partner in self._pools:
                entries = len(selection.masks) * selection.images
                if (blocks := (self._pools[role], entries)) not in shared:
                    shared[blocks] = self._sorted(selection, entries, entries)
                lists[role] = shared[blocks]
        return lists

    def _sort_lone(self, role: Role, distances: Array, lists_left: int) -> SortedList:
        """Sort the images in the cells at these distances, or in the inner ones that fit."""
        memory = self._memory - lists_left * (costs.DIRECTORY_SLOT_BYTES << self._bits)
        room = max(memory / (costs.SORTING_BYTES + costs.ENTRY_BYTES * lists_left), _FEW_ENTRIES)
        room = min(room, MOST_ENTRIES)
        selection = self._selections[role]
        entries = float(every := len(selection.masks) * selection.images)
        for radius in np.unique(distances)[::-1].tolist() if len(selection.hashing.keys) else ():
            selection = replace(selection, radius=min(radius, FARTHEST))
            if every <= _FEW_ENTRIES or (entries := selection.estimate()) <= room:
                break
        self._selections[role] = selection
        return self._sorted(selection, entries, min(room, every, 2 * entries + _FEW_ENTRIES))

    def visits(self, one_is_enough: bool) -> Iterator[tuple[int, float, list[dict[Role, Place]]]]:
        """Yield a number of cells, their work, and hits as a block and an image for each role."""
        workers, first = self._workers, 0
        while first < len(self.cells):
            left = len(self.cells) - first
            step = max(
                1, min(int(workers.job_seconds / self._cell_seconds), -(-left // workers.count))
            )
            last = min(len(self.cells), first + step * workers.count * _JOBS_PER_BATCH)
            parts = [
                self.cells[start : min(last, start + step)] for start in range(first, last, step)
            ]
            arguments = [(part, 1 if one_is_enough else _MOST_HITS) for part in parts]
            visited, seconds, hits = 0, 0.0, []
            for number, (some, counts) in (
                results := workers.run(visit_job, self._join, arguments)
            ):
                visited += len(parts[number])
                seconds += self._join.seconds(counts, len(parts[number]))
                hits += some.tolist()
                if hits and one_is_enough:
                    results.close()
            self._cell_seconds = max(seconds / visited, costs.ROUND_SECONDS / len(self.cells))
            first = last
            yield visited, seconds, self._located(hits)

    def _located(self, hits: list[list[list[int]]]) -> list[dict[Role, Place]]:
        places = {
            role: locate(
                selection, {(hit[role][0], hit[role][1]) for hit in hits}, self._workers.here.run
            )
            for role, selection in self._selections.items()
            if hits
        }
        return [
            {role: some[hit[role][0], hit[role][1]] for role, some in places.items()}
            for hit in hits
        ]

    def elements(self, role: Role, block: int, image: int) -> tuple[Array, Array | None]:
        """Return the elements of an image of a block, and those of its aim."""
        pool, selection = self._pools[role], self._selections[role]
        automorphism = self._branch.images.automorphisms[image]
        own = automorphism[pool.space.elements(selection.masks[block])]
        return own, automorphism[pool.aims.elements(selection.aims[block])] if pool.aims else None
