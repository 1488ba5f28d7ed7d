"""The search of one structure: pools and rounds in growing stages, or else a sweep."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from sds_sage.algebra import paley_todd_set
from sds_sage.model import DifferenceFamily
from sds_sage.search.coordinates import Array
from sds_sage.search.forecast import FIRST_SECONDS, REACH_EXPONENT, Forecast, found
from sds_sage.search.pool import Pool
from sds_sage.search.quotients import identities
from sds_sage.search.rounds import Lists, run_round
from sds_sage.search.slot import Slot
from sds_sage.search.sweep import Sweep
from sds_sage.search.workers import Workers

_GROWTH = 1.5
# While a family is this far out of reach, joins only guard against an error of the model.
_FAR, _FAR_JOIN_SHARE = 0.25, 0.1


@dataclass
class Standing:
    """How far an attempt has come. Seconds are those of the cost model, not of a clock."""

    walked: float = 0.0
    joined: float = 0.0
    # The families expected so far, and from a join in proportion to the present pools.
    hazard: float = 0.0
    reach: float = 0.0
    sweep_seed: int | None = None
    sweep_parts: int = 0
    swept: list[int] = field(default_factory=list)


class Attempt:
    """Yields families, unverified, one stage at a time."""

    def __init__(self, forecast: Forecast, workers: Workers, seeds: Callable[[], int]) -> None:
        self.forecast, self.structure = forecast, forecast.structure
        self._workers, self._seeds = workers, seeds
        self.standing, self.is_exhausted = Standing(), False
        self.pools: dict[Slot, Pool] = {}

    @property
    def work(self) -> float:
        return self.standing.walked + self.standing.joined

    @property
    def chance(self) -> float:
        """The chance that the work so far would have found a family."""
        standing = self.standing
        swept = len(standing.swept) / max(standing.sweep_parts, 1) * self.forecast.families
        return -math.expm1(-max(standing.hazard, swept))

    @property
    def work_left(self) -> float:
        """The median work from here to the next family."""
        standing = self.standing
        if standing.sweep_parts:
            return self.forecast.sweep_seconds * (1 - len(standing.swept) / standing.sweep_parts)
        if standing.reach < _FAR / 10:
            return max(self.forecast.seconds - self.work, self.work)
        growth: float = (1 + REACH_EXPONENT * math.log(2) / standing.reach) ** (1 / REACH_EXPONENT)
        return (1 + self.forecast.join_share) * standing.walked * (growth - 1)

    def advance(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        """Run the next stage."""
        walked = max(_GROWTH * self.standing.walked, FIRST_SECONDS, self.forecast.seconds / 300)
        # Even a hopeless search starts small, so that it soon has something to report.
        walked = min(walked, _GROWTH * self.standing.walked + 1)
        if self.standing.sweep_seed is not None or self.forecast.sweep_seconds < 3 * walked + 0.01:
            yield from self.sweep(one_is_enough)
            return
        for pool in self.open_pools().values():
            pool.grow(walked, self._workers, self._seeds)
        stage, self.standing.walked = walked - self.standing.walked, walked
        if all(map(len, self.pools.values())):
            yield from self._join(stage, one_is_enough)

    def open_pools(self) -> dict[Slot, Pool]:
        """Return the pools, making them at the first call."""
        if not self.pools:
            shared = identities(self.structure), self.structure.images.permutations
            for slot, prior in self.forecast.priors.items():
                self.pools[slot] = Pool(prior, self.forecast.appetites[slot], *shared)
        return self.pools

    def sweep(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        """Search the whole structure."""
        self.pools, standing = {}, self.standing
        if standing.sweep_seed is None:
            standing.sweep_seed = self._seeds()
        sweep = Sweep(self.forecast, self._workers, standing.sweep_seed)
        standing.sweep_parts = sweep.parts
        left = sorted(set(range(sweep.parts)) - set(standing.swept))
        for part, hits in sweep.run(left, one_is_enough):
            for hit in hits:
                self._workers.check_in()
                yield from map(self._family, sweep.solutions(hit))
            standing.swept.append(part)
        self.is_exhausted = True

    def _join(self, stage: float, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        forecast, standing = self.forecast, self.standing
        shells = {slot: pool.shells for slot, pool in self.pools.items()}
        standing.reach = forecast.reach(shells, standing.walked)
        seconds = forecast.join_share * stage
        if standing.reach < _FAR:
            owed = _FAR_JOIN_SHARE * forecast.join_share * standing.walked
            seconds = owed - standing.joined
            if seconds < owed / 2:
                return
        tuning, rounds = forecast.tune(shells, seconds)
        sizes = forecast.list_sizes(shells, tuning.paired_size)
        # Roles that take the same blocks share one list, which is then sorted once.
        wanted = {role: (forecast.slot(role), int(size)) for role, size in sizes.items()}
        taken = {(slot, size): self.pools[slot].flattest(size) for slot, size in wanted.values()}
        blocks = {role: taken[which] for role, which in wanted.items()}
        spaces = {role: self.pools[forecast.slot(role)].space for role in forecast.roles}
        weights, images = self.structure.coordinates.weights, self.structure.images
        lists = Lists(
            {role: chosen.vectors for role, chosen in blocks.items()},
            images.permutations,
            self.structure.lambda_ - sum(space.centre for space in spaces.values()),
            sum(spaces[r].slot.mean - spaces[r].centre for r in (0, 1) if r in spaces),
            np.flatnonzero(weights == weights.max()),
        )
        arguments = [(tuning, self._seeds(), one_is_enough) for _ in range(rounds)]
        for _, hits in self._workers.run(run_round, lists, arguments):
            standing.joined += seconds / rounds
            standing.hazard += found(tuning.families, rounds * tuning.hits) / rounds
            for hit in hits:
                solution = {}
                for role, space in spaces.items():
                    row, image = divmod(int(hit[role]), len(images.permutations))
                    solution[role] = images.automorphisms[image][
                        space.elements(blocks[role].masks[row])
                    ]
                yield self._family(solution)

    def _family(self, solution: dict[int, Array]) -> DifferenceFamily:
        structure = self.structure
        blocks = {i: list(paley_todd_set(structure.group)) for i in structure.paley_todd}
        for role, elements in solution.items():
            copies = (twist[elements].tolist() for twist in self.forecast.slot(role).twists)
            blocks |= zip(self.forecast.roles[role], copies, strict=True)
        fixed = structure.subgroup.order > 1 and all(map(structure.subgroup.fixes, blocks.values()))
        ordered = [blocks[i] for i in sorted(blocks)]
        return DifferenceFamily(structure.group, ordered, structure.subgroup if fixed else None)
