"""The complete search of a branch: list every block, and join over every cell.

Nothing is dropped on the word of a hash or a rounded number, so a sweep that finds no family
proves that the branch has none.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sds_sage.model import SdsError
from sds_sage.search.engine.joins import Join, visit_job
from sds_sage.search.engine.lists import Runner, run_inline, sorted_hashes
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.lifting.fibre import Fibre
from sds_sage.search.planner import costs
from sds_sage.search.planner.prior import listing_seconds
from sds_sage.search.planner.roles import Role, Roles, best_reduction
from sds_sage.search.structures.coordinates import Array, group_rows
from sds_sage.search.structures.structure import Solution
from sds_sage.search.walks.space import Slice, space_of

# These and the key decide the parts, which checkpoints name by number.
_TABLE_PAIRS_PER_CELL, _PAIRS_PER_JOB, _MOST_KEY_BITS = 1 << 17, 1e9, 23
_FIRST_ROOM, _JOB_BYTES = 1024, 2**26


class NoRoomError(SdsError):
    """A sweep has met more blocks than it can hold."""


@dataclass(frozen=True)
class _Census:
    """The distinct vectors of a fibre. Vector i belongs to ``masks[starts[i]:starts[i + 1]]``."""

    fibre: Fibre
    vectors: Array
    masks: Array
    starts: Array

    def blocks(self, row: int) -> list[Array]:
        masks = self.masks[self.starts[row] : self.starts[row + 1]]
        return list(map(space_of(self.fibre.layout).elements, masks))


def _census_job(stop: Array, shared: tuple[Branch, Fibre], runs: Slice) -> tuple[Array, Array]:
    branch, fibre = shared
    masks, vectors = space_of(fibre.layout).enumerate(fibre, runs, branch.power_sum)
    for identity in branch.identities:
        viable = identity.admits(fibre.slot, vectors)
        masks, vectors = masks[viable], vectors[viable]
    return masks, vectors


def _part_job(stop: Array, joined: Join, first: int, last: int, room: int) -> tuple[Array, bool]:
    """Return the hits in some cells, and whether they are all. A room of one stops at the first."""
    while len(hits := visit_job(stop, joined, np.arange(first, last), room)[0]) == room > 1:
        room *= 16
    return hits, len(hits) < room


def _least_images(vectors: Array, permutations: Array) -> Array:
    """Return the rows of the vectors that no image precedes in lexicographic order."""
    rows = np.arange(len(vectors))
    for permutation in permutations[1:]:
        some = vectors[rows]
        change = some[:, permutation] - some
        rows = rows[change[np.arange(len(rows)), (change != 0).argmax(axis=1)] >= 0]
    return rows


def _origin(fibre: Fibre) -> int:
    slot = fibre.slot
    return round(slot.copies * slot.size * (slot.size - 1) / (slot.subgroup.group.order - 1))


class Sweep:
    """The families of a branch, up to its automorphisms and shifts and negations of blocks.

    ``run`` takes the jobs that may go to a cluster, and ``here`` those that write to this memory.
    """

    def __init__(self, branch: Branch, memory: float, seed: int, run: Runner, here: Runner) -> None:
        self._branch, self._roles, self._run = branch, Roles(branch), run
        self._room = memory / costs.census_bytes(len(branch.coordinates))
        self.parts, self.part_seconds, self.listing_seconds = 0, 0.0, costs.SWEPT_BRANCH_SECONDS
        fibres = {role: content.fibre for role, content in self._roles.contents.items()}
        censuses = {}
        for fibre in dict.fromkeys(fibres.values()):
            censuses[fibre] = self._take_census(fibre)
            if not len(censuses[fibre].vectors):
                return
        self._censuses = {role: censuses[fibre] for role, fibre in fibres.items()}
        every = {fibre: np.arange(len(census.vectors)) for fibre, census in censuses.items()}
        self._rows = {role: every[fibre] for role, fibre in fibres.items()}
        permutations = branch.images.permutations
        role = best_reduction({r: len(rows) for r, rows in self._rows.items()}, len(permutations))[
            1
        ]
        self._rows[role] = _least_images(self._censuses[role].vectors, permutations)

        sizes = [len(self._rows[role]) if role in self._rows else 1 for role in Role]
        table, stream = sizes[0] * sizes[1], sizes[2] * sizes[3]
        # More cells make a smaller filter, but buckets must stay long enough to fill vectors.
        cells = min(table / _TABLE_PAIRS_PER_CELL + stream / _PAIRS_PER_JOB, sizes[3] / 32)
        cells = max(cells, table / 64 / _TABLE_PAIRS_PER_CELL, 1) if len(fibres) > 1 else 1
        self._bits, pairs = min(_MOST_KEY_BITS, math.ceil(math.log2(cells))), 3 * table + stream
        self.parts = min(1 << self._bits, math.ceil(pairs / _PAIRS_PER_JOB))
        self.part_seconds = pairs * costs.SWEPT_PAIR_SECONDS / self.parts
        self._sort(np.random.default_rng(seed), here)

    def _take_census(self, fibre: Fibre) -> _Census:
        slices, done = ((runs,) for runs in space_of(fibre.layout).slices(fibre)), {}
        for number, found in self._run(_census_job, (self._branch, fibre), slices):
            done[number], self._room = found, self._room - len(found[0])
            if self._room < 0:
                raise NoRoomError(
                    "the blocks of a complete search do not fit in the memory allowed"
                )
        masks, vectors = (np.concatenate([done[n][part] for n in sorted(done)]) for part in (0, 1))
        order, starts = group_rows(vectors)
        self.listing_seconds += listing_seconds(fibre) + costs.CENSUS_SECONDS * len(masks)
        return _Census(fibre, vectors[order[starts[:-1]]], masks[order], starts)

    def _sort(self, random: np.random.Generator, here: Runner) -> None:
        m = len(self._branch.coordinates)
        weights = np.array([random.integers(2**32, size=m) for _ in range(3)], np.uint32)
        self._hashes, lists, done = {}, {}, {}
        for role, rows in self._rows.items():
            if id(rows) not in done:
                census = self._censuses[role]
                vectors = (census.vectors[rows] - _origin(census.fibre)).astype(np.uint32)
                keys, *hashes = np.einsum("kj,ij->ki", weights, vectors)
                whole = hashes[0].astype(np.uint64) << np.uint64(32) | hashes[1]
                order = np.argsort(whole, kind="stable")
                done[id(rows)] = (
                    sorted_hashes(keys, np.array(hashes), self._bits, here),
                    (whole[order], rows[order]),
                )
            lists[role], self._hashes[role] = done[id(rows)]
        target = self._branch.lambda_ - sum(_origin(c.fibre) for c in self._censuses.values())
        totals = [int(row.sum(dtype=np.int64)) * target % 2**32 for row in weights]
        self._join = Join.of(lists, totals, self._bits, 0, _JOB_BYTES)

    def run(
        self, parts: list[int], one_is_enough: bool
    ) -> Iterator[tuple[int | None, Iterator[Solution]]]:
        """Yield each part with its solutions as it ends, or ``None`` if it stopped at the first."""
        if not parts:
            return
        cells, room = 1 << self._bits, 1 if one_is_enough else _FIRST_ROOM
        ranges = [(part * cells // self.parts, (part + 1) * cells // self.parts) for part in parts]
        arguments = [(*some, room) for some in ranges]
        for number, (hits, whole) in self._run(_part_job, self._join, arguments):
            if not whole and next(self._solutions(hits), None) is None:
                # The hashes agreed by chance.
                hits, whole = _part_job(
                    np.zeros(1, np.uint8), self._join, *ranges[number], _FIRST_ROOM
                )
            yield parts[number] if whole else None, self._solutions(hits)

    def _solutions(self, hits: Array) -> Iterator[Solution]:
        """Yield every choice of blocks whose vectors have the hashes of a hit, and add up."""
        censuses, positions = self._censuses.values(), self._roles.positions.values()
        for hit in np.unique(
            hits[..., 0].astype(np.uint64) << np.uint64(32) | hits[..., 1], axis=0
        ):
            choices = [
                rows[hashes.searchsorted(hit[role]) : hashes.searchsorted(hit[role], "right")]
                for role, (hashes, rows) in self._hashes.items()
            ]
            for chosen in itertools.product(*choices):
                pairs = list(zip(censuses, chosen, strict=True))
                if np.all(
                    sum(census.vectors[row] for census, row in pairs) == self._branch.lambda_
                ):
                    for blocks in itertools.product(*(census.blocks(row) for census, row in pairs)):
                        yield dict(zip(positions, blocks, strict=True))


def branch_job(
    stop: Array, _: None, branch: Branch, memory: float, seed: int, one_is_enough: bool
) -> tuple[list[Solution], bool, float]:
    """Sweep a small branch. Return its solutions, whether they are all, and the work."""
    sweep = Sweep(branch, memory, seed, run_inline, run_inline)
    solutions: list[Solution] = []
    for _part, some in sweep.run(list(range(sweep.parts)), one_is_enough):
        solutions += itertools.islice(some, 1 if one_is_enough else None)
        if stop[0] or (solutions and one_is_enough):
            return solutions, False, sweep.listing_seconds
    return solutions, True, sweep.listing_seconds + sweep.parts * sweep.part_seconds
