"""The choice of list sizes, keys and cells for a round, by its expected hits and its cost."""

import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from sds_sage.kernels.search.limits import MOST_ENTRIES, MOST_KEY_BITS, MOST_TABLE_PAIRS
from sds_sage.search.chances.abundance import Abundance
from sds_sage.search.chances.geometry import (
    TINY,
    Cloud,
    Shells,
    bounded_exp,
    cell_distances,
    lattice_of,
)
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.planner import costs
from sds_sage.search.planner.roles import STREAM, TABLE, Role, Roles
from sds_sage.search.structures.coordinates import Array
from sds_sage.search.walks.teams import Content

# The numbers of cells that a short join tries, and a long one.
_FEW_CELLS, _MANY_CELLS = 3.0 ** np.arange(7), 2.0 ** np.arange(19)
_MOST_KEYS = 20
# A key has so many values for each cell that matters, so that few others share a cell's key.
KEY_VALUES = 8
# Rounds end when they have had so many chances at each family in their lists.
_MOST_CHANCES = 2.5
# A round past its time or its memory loses by this power of the excess, which no gain outweighs.
_PENALTY = 3
# A step of the climb must gain this much, in the log of the finds.
_LEAST_GAIN = 0.02
_LONG_SECONDS = 2.0
# Unless a round is far too long, the climb takes no more than this share of its time.
_TUNING_SHARE = 0.1
# The relative variance of a round that favours no family. The formulas divide by it.
_EVEN = TINY**0.01


@dataclass(frozen=True)
class Tuning:
    """So many ``rounds``, each with lists of these ``sizes``, and these keys and cells.

    A round takes ``seconds``, of which ``setup`` go into its lists. Those should hold ``families``,
    which it meets ``chances`` times on average, with this relative ``variance``. With three lists,
    those of the stream take only ``shares`` of the images, and signs are ``passing`` up to so many
    standard deviations. They are made in slices, one for each choice of the parities of so many
    ``pinned`` keys, and a slice takes ``paired_bytes``.
    """

    sizes: dict[Role, int]
    keys: int
    key_bits: int
    cells: int
    rounds: float
    setup: float
    seconds: float
    bytes: float
    families: float
    chances: float
    worth: float
    shares: dict[Role, float] = field(default_factory=dict)
    passing: float = math.inf
    pinned: int = 0
    paired_bytes: float = 0.0
    variance: float = _EVEN

    @property
    def finds(self) -> float:
        """The distinct families that all the rounds should find."""
        return self.new_finds(self.rounds, 0.0)

    def new_finds(self, rounds: float, found: float) -> float:
        """The families that so many rounds should add to so many."""
        unmet, chances = max(0.0, self.families - found), np.asarray(rounds * self.chances)
        return unmet * float(share_met(chances, self.variance, found / (self.families + TINY)))


def share_met(chances: Array, variance: Array | float, found: float) -> Array:
    """Return the share that is met of the families that are left, if this share has been found.

    The chances at the families follow a gamma law. Lists keep their flat blocks as they grow, so
    the families that have been found are those with the best chances.

    >>> [round(float(share_met(np.array(0.1), 50, found)), 3) for found in (0, 0.035)]
    [0.035, 0.012]
    """
    left = np.exp(-variance * found)
    return np.asarray(-np.expm1(-np.log1p(variance * chances * left) / variance))


@dataclass(frozen=True)
class Budget:
    """The seconds and the bytes for joining, after rounds that should have ``found`` so many.

    ``admission`` is what a block still costs to keep.
    """

    seconds: float
    memory: float
    admission: float = 0.0
    found: float = 0.0

    @property
    def cell_grid(self) -> Array:
        return _MANY_CELLS if self.seconds > _LONG_SECONDS else _FEW_CELLS

    def admitting(self, sizes: dict[Role, int]) -> float:
        return self.admission * sum(sizes.values())

    def joining(self, sizes: dict[Role, int]) -> float:
        """The seconds that are left for rounds with so many blocks."""
        return max(self.seconds - self.admitting(sizes), self.seconds / KEY_VALUES)


def worth_of(
    families: float,
    chances: Array,
    spent: Array,
    fullness: Array,
    sizes: dict[Role, int],
    budget: Budget,
    variance: Array | float = _EVEN,
) -> tuple[Array, Array]:
    """Return how many rounds to make, and the log of their gain.

    A round takes ``spent`` seconds, and fills this share of the memory or of another limit.
    """
    most = _MOST_CHANCES * (1 + variance) / chances
    rounds = np.minimum(budget.joining(sizes) / spent, most).clip(1)
    met = share_met(rounds * chances, variance, min(1.0, budget.found / (families + TINY)))
    used = (budget.admitting(sizes) + rounds * spent) / budget.seconds
    excess = np.maximum(np.maximum(used, fullness), 1)
    # Of rounds that find the same, the quicker is better.
    worth = math.log(families + TINY) + np.log(met + TINY) - used / KEY_VALUES
    return rounds, worth - _PENALTY * np.log(excess)


class Tuner:
    """Tunes the rounds of a branch, for so many threads in one memory."""

    # What it takes to try one choice of sizes, if that matters.
    _try_seconds = 0.0

    def __init__(self, branch: Branch, roles: Roles, abundance: Abundance, threads: int) -> None:
        self._roles, self._abundance, self._threads = roles, abundance, threads
        self._lattice = lattice_of(branch.coordinates, branch.quotient)
        self.images = len(branch.images.permutations)
        repeats = Counter(roles.contents.values()).values()
        self._repeats = self.images * math.prod(map(math.factorial, repeats))
        self._scan_seconds = {
            role: costs.scan_seconds(content.fibre.layout, self.images)
            for role, content in roles.contents.items()
        }
        self._sides = [
            [role for role in side if role in roles.contents] for side in (TABLE, STREAM)
        ]
        keys = min(self._lattice.most_keys, _MOST_KEYS) if all(self._sides) else 0
        self._keys = np.arange(keys + 1)[:, None]

    def tune(
        self, pools: dict[Content, Shells], budget: Budget, guess: dict[Role, float]
    ) -> Tuning:
        """Climb from a guess at the sizes of the lists to the best ones, by factors of two."""
        roles = self._roles
        most = {role: pools[content].size for role, content in roles.contents.items()}
        most |= {role: min(most[role], self._longest(budget.memory)) for role in roles.paired}
        tried: dict[tuple[int, ...], Tuning] = {}

        def tuned(wanted: dict[Role, float]) -> Tuning:
            sizes = self._sizes({role: min(wanted[role], size) for role, size in most.items()})
            if (key := tuple(sizes.values())) not in tried:
                tried[key] = self.best_round(pools, sizes, budget)
            return tried[key]

        def may_try(best: Tuning) -> bool:
            spent = len(tried) * self._try_seconds
            return spent < _TUNING_SHARE * budget.seconds or best.seconds > 2 * budget.seconds

        best, before = tuned(guess), None
        while best is not before:
            before = best
            for direction in self._directions(most, best.sizes, budget.seconds):
                for factor in (2.0, 0.5):
                    while may_try(best):
                        sizes = best.sizes.items()
                        trial = tuned({r: n * factor ** direction.get(r, 0) for r, n in sizes})
                        # Far over its budget, a round's worth is too large to show the gain.
                        if not trial.worth > best.worth + _LEAST_GAIN:
                            break
                        best = trial
        return best

    def _sizes(self, wanted: dict[Role, float]) -> dict[Role, int]:
        return {role: int(max(1, size)) for role, size in wanted.items()}

    def _longest(self, memory: float) -> float:
        """The most blocks for a paired list."""
        stored = (
            len({self._roles.contents[role] for role in self._roles.paired}) * costs.ENTRY_BYTES
        )
        return min(MOST_ENTRIES, 3 / 4 * memory / (stored + costs.SORTING_BYTES)) / self.images

    def _families(self, entries: dict[Role, float], log_chance: float) -> float:
        """The families in lists of so many entries, each choice of which has this chance."""
        log_solutions = sum(map(math.log, entries.values())) + log_chance + self._abundance.log_gain
        return min(bounded_exp(log_solutions) / self._repeats, self._abundance.families)

    def _directions(
        self, most: dict[Role, float], sizes: dict[Role, int], seconds: float
    ) -> list[dict[Role, float]]:
        """Lists change together: the lone, the paired, and the paired whose pools are short.

        A long join is also worth trying longer inner lists, which fill the vectors better.
        """
        paired = self._roles.paired
        longest = max((sizes[role] for role in paired), default=0)
        short = [role for role in paired if most[role] < longest / 2]
        groups = [r for r in sizes if r not in paired], short, [r for r in paired if r not in short]
        directions = [dict.fromkeys(group, 1.0) for group in groups]
        if seconds > _LONG_SECONDS:
            directions.append({role: -1.0 if role < role.partner else 1.0 for role in paired})
            directions += [dict.fromkeys(side, 1 / 2) for side in self._sides]
        return [direction for direction in directions if direction]

    def best_round(
        self, pools: dict[Content, Shells], sizes: dict[Role, int], budget: Budget
    ) -> Tuning:
        """Choose the keys and the cells for lists of these sizes. Arrays range over both."""
        roles, lattice, keys = self._roles, self._lattice, self._keys
        grid = budget.cell_grid
        distances = cell_distances(lattice, keys, grid)
        lists = {role: pools[roles.contents[role]].flattest(n) for role, n in sizes.items()}
        entries = {role: max(some.size, TINY**0.1) * self.images for role, some in lists.items()}
        table, stream = (
            Cloud.of(lattice, [lists[role] for role in side]) if side else None
            for side in self._sides
        )
        assert stream is not None
        chance, shared = stream.meet(table)
        families = self._families(entries, chance)
        in_table, in_stream, in_both = (
            cloud.share_in_cell(lattice, keys, distances) + TINY
            for cloud in (table or stream, stream, shared)
        )

        stored = {(roles.contents[role], sizes[role]): entries[role] for role in roles.paired}
        longest = max(stored.values(), default=1)
        values = np.minimum(KEY_VALUES / np.minimum(in_table, in_stream), 2 * longest)
        bits = np.ceil(np.log2(np.maximum(values, KEY_VALUES * grid))).clip(0, MOST_KEY_BITS)
        bits *= keys > 0
        strays, slots = (
            0.5**bits * (keys > 0),
            2**bits * (len(stored) + len(sizes) - len(roles.paired)),
        )
        pairs, runs, buckets, selected, halving = [], [], [], 0 * bits, 1.0
        for side, share in zip(self._sides, (in_table, in_stream), strict=True):
            count, outer = math.prod(entries[role] for role in side), 0.0
            if len(side) == 2:
                # Pairs from one list come in both orders, and only one is taken.
                if len({(roles.contents[role], sizes[role]) for role in side}) == 1:
                    count, halving = count / 2, halving / 2
                share, outer = share + strays, entries[side[0]]
            else:
                selected += count * share
            pairs.append(count * share)
            runs.append(np.minimum(outer, count * share))
            buckets.append(np.minimum(outer, 2**bits / 2))
        # Unless it is met in parts, the table side is counted, marked, and sifted.
        parted = costs.is_met_in_parts(*pairs)
        work = (2 - parted) * runs[0] + runs[1], (3 - 2 * parted) * buckets[0] + buckets[1]
        by_cell = costs.join_seconds(pairs[0], parted, pairs[0], pairs[1], *work)
        by_cell = by_cell + costs.ENTRY_SECONDS * selected + costs.CELL_SECONDS
        setup = sum(self._scan_seconds[role] * n for role, n in sizes.items()) + costs.ROUND_SECONDS
        setup += costs.ENTRY_SECONDS * sum(stored.values()) + costs.DIRECTORY_SLOT_SECONDS * slots

        seconds = budget.joining(sizes)
        cells = np.minimum(np.minimum(grid, (seconds - setup) / by_cell), 1 / in_both)
        cells = cells.clip(1).round()
        lone = cells * selected
        working = np.maximum(
            costs.SORTING_BYTES * np.maximum(longest, lone),
            self._threads
            * np.where(
                parted, costs.PARTED_PAIR_BYTES * sum(pairs), costs.TABLE_PAIR_BYTES * pairs[0]
            ),
        )
        held = (
            costs.ENTRY_BYTES * (sum(stored.values()) + lone) + costs.DIRECTORY_SLOT_BYTES * slots
        )
        setup = setup + costs.FRESH_BYTE_SECONDS * (held + working)
        cells = np.minimum(cells, (seconds - setup) / by_cell).clip(1).round()
        spent = setup + cells * by_cell
        chances = np.minimum(cells * in_both, 1) * self._repeats * halving
        indexed = lone / MOST_ENTRIES, ~parted * pairs[0] / MOST_TABLE_PAIRS
        fullness = np.maximum.reduce([(held + working) / budget.memory, *indexed])
        rounds, worth = worth_of(families, chances, spent, fullness, sizes, budget)
        at = np.unravel_index(np.argmax(worth), worth.shape)
        return Tuning(
            sizes, int(at[0]), int(bits[at]), int(cells[at]),
            float(rounds[at]), float(setup[at]), float(spent[at]), float((held + working)[at]),
            families, float(chances[at]), float(worth[at]),
        )  # fmt: skip
