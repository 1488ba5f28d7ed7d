"""The search of one structure: pools and rounds in growing stages, or else a sweep."""

import math
import time
from collections.abc import Callable, Iterator

import numpy as np

from sds_sage.algebra import paley_todd_set
from sds_sage.model import DifferenceFamily
from sds_sage.search.checkpoint import SavedPool
from sds_sage.search.coordinates import Array
from sds_sage.search.forecast import FIRST_SECONDS, REACH_EXPONENT, Forecast
from sds_sage.search.geometry import Shells
from sds_sage.search.ledger import Standing
from sds_sage.search.pool import Pool
from sds_sage.search.quotients import identities
from sds_sage.search.rounds import Lists, run_round
from sds_sage.search.slot import Slot
from sds_sage.search.sweep import Sweep
from sds_sage.search.workers import Workers

# The first stage walks this share of what is predicted, and each later one so much further.
_FIRST_SHARE, _GROWTH = 0.15, 1.5
# While a family is this far out of reach, joins only guard against an error of the model.
_FAR, _FAR_JOIN_SHARE = 0.25, 0.1
_PARTS_PER_WORKER = 8


class Attempt:
    """Yields families, unverified, one stage at a time."""

    def __init__(
        self, forecast: Forecast, workers: Workers, seeds: Callable[[], int], standing: Standing
    ) -> None:
        self.forecast, self.structure = forecast, forecast.structure
        self._workers, self._seeds = workers, seeds
        self.standing = standing
        self.pools: dict[Slot, Pool] = {}
        self._sweep: Sweep | None = None
        self._clocked = time.monotonic(), self.work

    @property
    def work(self) -> float:
        return self.standing.joined + sum(pool.work for pool in self.pools.values())

    @property
    def is_exhausted(self) -> bool:
        return self._sweep is not None and len(self.standing.swept) == self._sweep.parts

    @property
    def chance(self) -> float:
        """The chance that the work so far would have found a family."""
        standing = self.standing
        swept = len(standing.swept) / max(standing.sweep_parts, 1) * self.forecast.families
        return -math.expm1(-max(standing.hazard, swept))

    def seconds_left(self) -> float:
        """The median time to the next family, at this machine's pace so far."""
        standing, forecast = self.standing, self.forecast
        if self._sweep is not None:
            left = self._sweep.part_seconds * (standing.sweep_parts - len(standing.swept))
        elif standing.reach < _FAR / 100:
            left = max(forecast.seconds - self.work, self.work)
        else:
            growth = (1 + REACH_EXPONENT * math.log(2) / standing.reach) ** (1 / REACH_EXPONENT)
            left = (1 + forecast.join_share) * standing.walked * (growth - 1)
        since, work_then = self._clocked
        # A second at the model's own pace steadies the first readings.
        return left * (time.monotonic() - since + 1) / (self.work - work_then + self._workers.count)

    def advance(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        """Run the next stage, or the rest of one that was interrupted."""
        standing, forecast = self.standing, self.forecast
        first = max(FIRST_SECONDS, _FIRST_SHARE * forecast.seconds / (1 + forecast.join_share))
        walked = max(_GROWTH * standing.walked, first)
        # Even a hopeless search starts small, so that it soon has something to report.
        walked = min(walked, _GROWTH * standing.walked + 1)
        images = forecast.tuner.images
        known: dict[Slot, float] = {
            slot: len(pool) * images for slot, pool in self.pools.items() if pool.is_complete
        }
        if standing.sweep_seed is not None or forecast.sweep_costs(known)[1] < 3 * walked + 0.01:
            yield from self.sweep(one_is_enough)
            return
        pools = self._open_pools()
        if not standing.join_owed:
            for pool in pools.values():
                pool.grow(walked, self._workers, self._seeds)
            self._end_walk(walked)
        if standing.join_owed and all(map(len, pools.values())):
            yield from self._join(one_is_enough)
        standing.join_owed = 0.0

    def _end_walk(self, walked: float) -> None:
        """Measure the pools, and decide how much joining they are worth."""
        standing, share = self.standing, self.forecast.join_share
        standing.reach = self.forecast.reach(self._shells(), walked)
        if standing.reach >= _FAR:
            standing.join_owed = share * (walked - standing.walked)
        elif standing.joined < _FAR_JOIN_SHARE * share * walked / 2:
            standing.join_owed = _FAR_JOIN_SHARE * share * walked - standing.joined
        standing.walked = walked

    def _shells(self) -> dict[Slot, Shells]:
        return {slot: pool.shells for slot, pool in self.pools.items()}

    def _open_pools(self) -> dict[Slot, Pool]:
        if not self.pools:
            shared = identities(self.structure), self.structure.images.permutations
            self.pools = {
                slot: Pool(prior, self.forecast.appetites[slot], *shared)
                for slot, prior in self.forecast.priors.items()
            }
        return self.pools

    def saved_pools(self) -> list[SavedPool]:
        first = {slot: blocks for blocks, slot in reversed(self.structure.slots.items())}
        return [
            SavedPool(first[slot], pool.steps, pool.threshold, pool.is_complete, pool.blocks.masks)
            for slot, pool in self.pools.items()
        ]

    def restore(self, saved: list[SavedPool]) -> None:
        """Take up the pools of a checkpoint."""
        for old in saved:
            pool = self._open_pools()[self.structure.slots[old.blocks]]
            pool.steps, pool.threshold, pool.is_complete = old.steps, old.threshold, old.is_complete
            pool.restore(old.masks, self._workers)
        self._clocked = time.monotonic(), self.work

    def sweep(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        """Run the next parts of the complete search."""
        standing = self.standing
        if standing.sweep_seed is None:
            standing.sweep_seed, standing.joined, self.pools = self._seeds(), self.work, {}
        if self._sweep is None:
            self._sweep = Sweep(self.forecast, self._workers, standing.sweep_seed)
        sweep = self._sweep
        if standing.sweep_parts != sweep.parts:
            standing.sweep_parts, standing.swept = sweep.parts, []
        left = sorted(set(range(sweep.parts)) - set(standing.swept))
        for part, hits in sweep.run(left[: _PARTS_PER_WORKER * self._workers.count], one_is_enough):
            for hit in hits:
                self._workers.check_in()
                yield from map(self._family, sweep.solutions(hit))
            standing.swept.append(part)
            standing.joined += sweep.part_seconds

    def _join(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        forecast, standing, shells = self.forecast, self.standing, self._shells()
        seconds = standing.join_owed
        tuning, rounds = forecast.tuner.tune(shells, seconds, self._workers.count)
        sizes = forecast.tuner.list_sizes(shells, tuning.paired_size)
        # Roles that take the same blocks share one list, which is then sorted once.
        wanted = {role: (forecast.roles.slots[role], int(size)) for role, size in sizes.items()}
        distinct = set(wanted.values())
        taken = {(slot, size): self.pools[slot].flattest(size) for slot, size in distinct}
        blocks = {role: taken[which] for role, which in wanted.items()}
        spaces = {role: self.pools[slot].space for role, slot in forecast.roles.slots.items()}
        weights, images = self.structure.coordinates.weights, self.structure.images
        lists = Lists(
            {role: chosen.vectors for role, chosen in blocks.items()},
            images.permutations,
            self.structure.centred_lambda,
            sum(spaces[r].slot.mean - spaces[r].centre for r in (0, 1) if r in spaces),
            np.flatnonzero(weights == weights.max()),
        )
        arguments = [(tuning, self._seeds(), one_is_enough) for _ in range(rounds)]
        for _, hits in self._workers.run(run_round, lists, arguments):
            for hit in hits:
                solution = {}
                for role, space in spaces.items():
                    row, image = divmod(int(hit[role]), len(images.permutations))
                    solution[role] = images.automorphisms[image][
                        space.elements(blocks[role].masks[row])
                    ]
                yield self._family(solution)
            standing.joined += seconds / rounds
            standing.join_owed = max(0.0, standing.join_owed - seconds / rounds)
            standing.hazard += tuning.finds(rounds) / rounds

    def _family(self, solution: dict[int, Array]) -> DifferenceFamily:
        structure = self.structure
        blocks = {i: list(paley_todd_set(structure.group)) for i in structure.paley_todd}
        for role, elements in solution.items():
            copies = (twist[elements].tolist() for twist in self.forecast.roles.slots[role].twists)
            blocks |= zip(self.forecast.roles.positions[role], copies, strict=True)
        fixed = structure.subgroup.order > 1 and all(map(structure.subgroup.fixes, blocks.values()))
        ordered = [blocks[i] for i in sorted(blocks)]
        return DifferenceFamily(structure.group, ordered, structure.subgroup if fixed else None)
