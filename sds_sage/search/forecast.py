"""The cost model of a structure: how to spend time on it, and how long it should take."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sds_sage.search import costs
from sds_sage.search.coordinates import Array
from sds_sage.search.geometry import Cloud, Lattice, Shells, cell_distances
from sds_sage.search.prior import Prior, log_vectors, variance
from sds_sage.search.quotients import identities
from sds_sage.search.slot import Slot
from sds_sage.search.structure import Structure
from sds_sage.search.workers import Workers

# By the number of slots: join time for each second of walking, once a family is within reach.
_JOIN_SHARES = {1: 0.1, 2: 0.4, 3: 0.7, 4: 4.0}
FIRST_SECONDS = 2e-3
# Reach grows about as this power of the time spent, and never faster than the steepest.
REACH_EXPONENT, _STEEPEST = 2.3, 3.5
_FIRST_LOG_WALK = -1.5
MOST_CELLS = 1 << 14
MOST_TABLE_PAIRS = 1 << 25
MOST_KEY_BITS = 23
FOREVER = 1e300
_LONGEST_ROUND = 30.0
_POOL_MEMORY_SHARE = 0.6
# Roles are the table side's outer and inner list, then the stream side's. For each number of
# slots: the roles they take, and each one's share of the walking and blocks kept in a step.
_ROLES = {
    1: {3: (1.0, 0.1)},
    2: {1: (0.5, 2.0), 3: (0.5, 2.0)},
    3: {1: (0.58, 0.5), 2: (0.21, 0.2), 3: (0.21, 0.2)},
    4: {0: (0.25, 0.3), 1: (0.25, 0.3), 2: (0.25, 0.3), 3: (0.25, 0.3)},
}


@dataclass(frozen=True)
class Tuning:
    """One round: how many blocks each paired list takes, the keys, and the cells to visit."""

    paired_size: int
    keys: int
    key_bits: int
    cells: int
    table_pairs: float
    seconds: float
    # The distinct families that the pools are expected to hold, and the round to find.
    families: float
    hits: float


@dataclass(frozen=True)
class Appetite:
    """A pool's share of the walking, the blocks it keeps in a step, and the most it may hold."""

    share: float
    blocks_per_step: float
    capacity: int


def _exp(x: float) -> float:
    return math.exp(max(-600.0, min(x, 600.0)))


def _log_gaussian_chance(structure: Structure, projection: Array | None = None) -> float:
    """The chance that random blocks give the right sum in each column's set of coordinates.

    With no projection, that they give the right sum in every coordinate.
    """
    weights = structure.coordinates.weights
    spread = 2 * math.pi * sum(variance(s, structure.coordinates) for s in structure.slots.values())
    steps = totals = weights
    if projection is not None:
        parts = [weights[column > 0] for column in projection.T if column.any()]
        steps, totals = np.array([(np.gcd.reduce(part), part.sum()) for part in parts]).T
    # The weighted sum of all coordinates is right from the start.
    given = -math.log(spread * weights.sum()) / 2
    return min(0.0, float((np.log(steps) - np.log(spread * totals) / 2).sum()) - given)


def most_families(structure: Structure) -> float:
    """The expected number of families in a structure, before its automorphisms are divided out."""
    slots = list(structure.slots.values())
    orderings = math.prod(map(math.factorial, Counter(slots).values()))
    # Spectra are lopsided, which thins out the centre a little against a Gaussian.
    thinning = 0.1 * len(structure.coordinates) / len(structure.parameters.sizes)
    chance = _log_gaussian_chance(structure) - thinning
    return _exp(sum(map(log_vectors, slots)) + chance - math.log(orderings))


class Forecast:
    """The model of one structure, for some workers, of which those on one machine share memory."""

    def __init__(self, structure: Structure, memory: int, workers: Workers) -> None:
        self.structure, self.workers = structure, workers
        self.lattice = Lattice.of(structure.coordinates)
        self.images = len(structure.images.permutations)
        self.memory, self.round_memory = memory, (1 - _POOL_MEMORY_SHARE) * memory / workers.local
        repeats = Counter(structure.slots.values())
        self._log_repeats = math.log(self.images * math.prod(map(math.factorial, repeats.values())))
        self.roles = self._cast(repeats)
        self.join_share = _JOIN_SHARES[len(self.roles)]
        self.appetites = self._appetites()
        self.priors = {
            slot: Prior(
                slot, structure.coordinates, self.images, structure.order, wants.blocks_per_step
            )
            for slot, wants in self.appetites.items()
        }

    def _cast(self, repeats: Counter[Slot]) -> dict[int, tuple[int, ...]]:
        """Give each role the positions of a slot. The lone table wants the richest pool."""
        slots = self.structure.slots
        ranked = sorted(slots, key=lambda at: (slots[at].count, slots[at].size))
        if len(ranked) == 3:
            lone = max(ranked, key=lambda at: (repeats[slots[at]], slots[at].count))
            ranked.sort(key=lambda at: at != lone)
        return dict(zip(_ROLES[len(slots)], ranked, strict=True))

    def slot(self, role: int) -> Slot:
        return self.structure.slots[self.roles[role]]

    def is_paired(self, role: int) -> bool:
        return role ^ 1 in self.roles

    @property
    def reduced_role(self) -> int:
        """The list that a complete search takes only up to the automorphisms."""
        return next(role for role in (0, 2, 3) if role in self.roles)

    def _appetites(self) -> dict[Slot, Appetite]:
        wants: dict[Slot, list[tuple[float, float]]] = {}
        for role, want in _ROLES[len(self.roles)].items():
            wants.setdefault(self.slot(role), []).append(want)
        shares = {slot: sum(share for share, _ in want) for slot, want in wants.items()}
        rates = {slot: max(rate for _, rate in want) for slot, want in wants.items()}
        everything = sum(shares[slot] * rates[slot] for slot in wants)
        appetites = {}
        for slot in wants:
            memory = _POOL_MEMORY_SHARE * self.memory * shares[slot] * rates[slot] / everything
            capacity = int(min(memory / self._block_bytes(slot), (2**32 - 1) // self.images))
            appetites[slot] = Appetite(shares[slot], rates[slot], capacity)
        return appetites

    @cached_property
    def _log_quotient_factor(self) -> float:
        """How much likelier the quotient identities are to hold than a Gaussian would say."""
        logs = [
            math.log(identity.chance) - _log_gaussian_chance(self.structure, identity.projection)
            for identity in identities(self.structure)
        ]
        # Nested quotients say the same thing twice, so only the finest of each chain counts.
        orders = [identity.quotient.order for identity in identities(self.structure)]
        return sum(
            log
            for log, order in zip(logs, orders, strict=True)
            if not any(other % order == 0 and other > order for other in orders)
        )

    @cached_property
    def families(self) -> float:
        """The expected number of families in the whole structure, up to its symmetries."""
        log_families = math.log(most_families(self.structure) / self.images)
        return _exp(log_families + self._log_quotient_factor)

    @cached_property
    def sweep_seconds(self) -> float:
        """The work of a complete search, or ``FOREVER`` if its lists would not fit in memory."""
        sizes = [1.0] * 4
        for role in self.roles:
            sizes[role] = _exp(self.priors[self.slot(role)].log_fitting_vectors / 2) ** 2
        block = 8 * len(self.structure.coordinates) + 80
        if sum(sizes) * block > self.memory:
            return FOREVER
        sorting = sum(sizes) * 2e-6
        sizes[self.reduced_role] /= self.images
        joining = sorting + (3 * sizes[0] * sizes[1] + sizes[2] * sizes[3]) * 1.5e-9
        return joining + sum(prior.enumeration_seconds for prior in self.priors.values())

    def pools_after(self, seconds: float) -> dict[Slot, Shells]:
        """The pools that so many seconds of walking should give."""
        pools = {}
        for slot, prior in self.priors.items():
            appetite = self.appetites[slot]
            size = appetite.blocks_per_step * appetite.share * seconds / prior.step_seconds
            if appetite.share * seconds >= prior.enumeration_seconds:
                size = math.inf
            shells = prior.shells(appetite.share * seconds)
            pools[slot] = shells.flattest(min(size, 0.7 * appetite.capacity))
        return pools

    def tune(self, pools: dict[Slot, Shells], seconds: float) -> tuple[Tuning, int]:
        """Choose the best round, and the number of them, for so many seconds of joining."""
        scanning = costs.scan_seconds(len(self.structure.coordinates), self.images)
        longest = max(_LONGEST_ROUND, 15 * scanning * max(pool.size for pool in pools.values()))
        rounds = self.workers.count * math.ceil(seconds / longest / self.workers.count)
        paired = [pools[self.slot(role)].size for role in self.roles if self.is_paired(role)]
        most = min(max(paired, default=1), self.round_memory / 8 / costs.ENTRY_BYTES / self.images)
        tunings: dict[int, Tuning] = {}

        def worth(halvings: int) -> float:
            if halvings not in tunings:
                size = max(1, int(most / 2**halvings))
                tunings[halvings] = self._best_round(pools, size, seconds / rounds)
            tuning = tunings[halvings]
            overrun = max(1.0, tuning.seconds * rounds / seconds)
            return found(tuning.families, rounds * tuning.hits / overrun**3)

        # A first guess at the length of a list that keeps the round supplied with pairs.
        length = math.sqrt(3e11 * seconds / rounds)
        start = most * self.images / length
        halvings = max(0, round(math.log2(max(start, 1)))) if paired else 0
        for step in (1, -1) if paired else ():
            while 0 <= halvings + step <= math.log2(max(most, 1)) and (
                worth(halvings + step) > worth(halvings)
            ):
                halvings += step
        worth(halvings)
        return tunings[halvings], rounds

    def list_sizes(self, pools: dict[Slot, Shells], paired_size: int) -> dict[int, float]:
        """How many blocks each role takes: a lone list takes its whole pool."""
        sizes = {role: pools[self.slot(role)].size for role in self.roles}
        return sizes | {r: min(size, paired_size) for r, size in sizes.items() if self.is_paired(r)}

    def _best_round(self, pools: dict[Slot, Shells], paired_size: int, seconds: float) -> Tuning:
        lattice = self.lattice
        taken = self.list_sizes(pools, paired_size)
        lists = {role: pools[self.slot(role)].flattest(size) for role, size in taken.items()}
        sizes = [max(lists[r].size, 1e-9) * self.images if r in lists else 1.0 for r in range(4)]
        sides = [[lists[role] for role in side if role in lists] for side in ((0, 1), (2, 3))]
        stream = Cloud.of(lattice, sides[1])
        table = Cloud.of(lattice, sides[0]) if sides[0] else None
        chance, shared = stream.meet(table)
        log_solutions = sum(map(math.log, sizes)) + chance + self._log_quotient_factor
        families = min(_exp(log_solutions - self._log_repeats), self.families)
        # Pairs from one list come in both orders, and only one is streamed.
        halved = [
            0.5 if self.is_paired(r) and r in lists and self.slot(r) == self.slot(r + 1) else 1.0
            for r in (0, 2)
        ]
        keys = np.arange(lattice.most_keys + 1 if table else 1)
        scanning = costs.scan_seconds(len(self.structure.coordinates), self.images) / self.images
        sorted_whole = sum(sizes[role] for role in lists if self.is_paired(role))
        setup = scanning * sum(sizes) + costs.ENTRY_SECONDS * sorted_whole
        cells = np.ones(len(keys))
        for _ in range(2):
            distances = cell_distances(lattice, keys, cells)
            shares = stream.share_in_cell(lattice, keys, distances)
            table_shares = table.share_in_cell(lattice, keys, distances) if table else shares
            bits = np.ceil(np.log2(8 / np.maximum(np.minimum(shares, table_shares), 1e-12)))
            bits = np.minimum(bits, min(MOST_KEY_BITS, math.log2(self.round_memory / 128) // 1))
            bits = np.where(keys > 0, np.minimum(bits, math.log2(4 * max(*sizes, 4)) // 1), 0)
            crowding = np.where(keys > 0, 0.5**bits, 0)
            table_pairs = sizes[0] * sizes[1] * (table_shares + crowding) * halved[0]
            stream_pairs = sizes[2] * sizes[3] * (shares + crowding) * halved[1]
            each = (3.5 * table_pairs + stream_pairs) * costs.pair_seconds(table_pairs)
            selected = np.zeros(len(keys))
            for outer, pairs, passes in ((0, table_pairs, 4), (2, stream_pairs, 1)):
                if outer in lists:
                    each += passes * costs.RUN_SECONDS * np.minimum(sizes[outer], pairs)
                    each += passes * costs.BUCKET_SECONDS * np.minimum(sizes[outer], 2**bits / 2)
                else:
                    selected += pairs
            each += costs.CELL_SECONDS + costs.ENTRY_SECONDS * selected
            fixed = setup + 3 * costs.DIRECTORY_SLOT_SECONDS * 2**bits
            affordable = np.minimum(
                np.maximum(seconds - fixed, seconds / 10) / each,
                self.round_memory / 4 / costs.ENTRY_BYTES / np.maximum(selected, 1),
            )
            # Cells beyond these are too far out to hold much.
            useful = 0.5 / np.maximum(shared.share_in_cell(lattice, keys, 0 * distances), 1e-12)
            cells = np.clip(np.minimum(affordable, useful).round(), 1, MOST_CELLS)
        caught = cells * shared.share_in_cell(lattice, keys, cell_distances(lattice, keys, cells))
        hits = np.minimum(caught, 1) * families * _exp(self._log_repeats) * math.prod(halved)
        hits = -families * np.expm1(-hits / families)
        spent = fixed + cells * each
        most_pairs = min(MOST_TABLE_PAIRS, self.round_memory / 64)
        overrun = np.maximum.reduce([spent / seconds, table_pairs / most_pairs, 0.5 / affordable])
        best = int(np.argmax(np.log(hits + 1e-300) - 3 * np.log(np.maximum(overrun, 1))))
        return Tuning(
            paired_size, best, int(bits[best]), int(cells[best]), float(table_pairs[best]),
            float(spent[best]), families, float(hits[best]),
        )  # fmt: skip

    def reach(self, pools: dict[Slot, Shells], walked: float) -> float:
        """The families that a join in proportion to so many seconds of walking would find."""
        tuning, rounds = self.tune(pools, self.join_share * walked)
        rounds_paid = min(rounds, self.join_share * walked / tuning.seconds)
        return found(tuning.families, rounds_paid * tuning.hits)

    @cached_property
    def _first_gap(self) -> float:
        return self._gap(_FIRST_LOG_WALK)

    def _gap(self, log_walk: float) -> float:
        """The log of the factor by which a walk of this log length falls short of a family."""
        walked = math.exp(log_walk)
        # Smaller pools come first, so the search needs more than one family's worth of reach.
        goal = min(1.2, self.families / 3)
        return math.log(goal) - math.log(self.reach(self.pools_after(walked), walked) + 1e-300)

    def _work(self, log_walk: float) -> float:
        exists = -math.expm1(-self.families)
        staged = (1 + self.join_share) * _exp(log_walk) / min(1.0, 2 * exists)
        return min(FOREVER, (self.sweep_seconds + FIRST_SECONDS) / exists, staged)

    @cached_property
    def least_seconds(self) -> float:
        """A bound under ``seconds`` that costs a fraction of it."""
        if self.sweep_seconds < 10 * FIRST_SECONDS:
            return self._work(math.inf)
        gap = self._first_gap
        return self._work(_FIRST_LOG_WALK + min(gap, gap / _STEEPEST))

    @cached_property
    def seconds(self) -> float:
        """The median work until a family is found; for a doubtful structure, work over chance."""
        if self.sweep_seconds < 10 * FIRST_SECONDS:
            return self.least_seconds
        log_walk, gap, slope = _FIRST_LOG_WALK, self._first_gap, REACH_EXPONENT
        for _ in range(30):
            step = max(min(gap / slope, 3 + gap / 20), math.log(FIRST_SECONDS) - log_walk)
            if abs(step) < 0.7:
                return max(self.least_seconds, self._work(log_walk + step))
            later = self._gap(log_walk + step)
            if step > 0 and later > max(0, gap - step):
                # Longer walks no longer pay, as when memory is full: only repeating is left.
                break
            slope = min(_STEEPEST, max(1.0, (gap - later) / step))
            log_walk, gap = log_walk + step, later
        return max(self.least_seconds, self._work(log_walk + gap))

    @property
    def peak_bytes(self) -> int:
        """The memory in use, beyond the program itself, by the time a family is found."""
        walked = min(self.seconds, 1e12) / (1 + self.join_share)
        pools = self.pools_after(max(walked, FIRST_SECONDS))
        tuning = self.tune(pools, max(walked, FIRST_SECONDS) * self.join_share)[0]
        held = sum(pool.size * self._block_bytes(slot) for slot, pool in pools.items())
        sorted_entries = sum(map(self.is_paired, self.roles)) * tuning.paired_size * self.images
        joining = sorted_entries * costs.ENTRY_BYTES + 12 * (
            tuning.table_pairs + 2**tuning.key_bits
        )
        return int(min(self.memory, held + self.workers.local * joining))

    def _block_bytes(self, slot: Slot) -> float:
        # The vector, the mask, the norm, the table of fingerprints, and room to reorder.
        return len(self.structure.coordinates) + len(slot.orbits) / 8 + 24


def found(families: float, hits: float) -> float:
    """How many of so many families some hits at random should find."""
    return -families * math.expm1(-hits / families)
