"""Sampling a branch: pools that grow in stages, and rounds of the join on them."""

import math
from collections.abc import Callable, Iterator

from sds_sage.kernels.search.limits import SWAPS_PER_STEP
from sds_sage.machine.workers import Workers
from sds_sage.search.engine.rounds import Round
from sds_sage.search.engine.state import BranchState
from sds_sage.search.planner import costs
from sds_sage.search.planner.dose import FIRST_SECONDS, REACH_EXPONENT, Dose, Model
from sds_sage.search.planner.roles import Role
from sds_sage.search.planner.tuning import Budget, Tuning
from sds_sage.search.pools.growing import grow
from sds_sage.search.pools.pool import Pool
from sds_sage.search.pools.saved import SavedPool
from sds_sage.search.structures.structure import Solution
from sds_sage.search.structures.symmetries import Positions
from sds_sage.search.walks.teams import Content

# The first stage walks this share of a dose that is likely to succeed, and each later one so much
# further, or up to the leap if its finds are still short.
_FIRST_SHARE, _GROWTH, _LONGEST_LEAP = 0.3, 1.45, 3.0
# Finds grow faster than the work, so the median is least if the first join is one that should give
# ln 2 families or a little more. Beyond the last figure, joins only keep up their share.
_LEAST_REACH, _GOAL_REACH, _AMPLE_REACH = 0.55, 0.85, 3.0
# A dose that is unlikely to succeed is joined if its pools give this share of the planned finds.
_LEAST_PLANNED_SHARE = 0.15
# Until then, joins get this share of theirs, to guard against an error of the model.
_FAR_JOIN_SHARE = 0.05
# Even a hopeless search starts with no more than this, so that it soon has something to save.
_LONGEST_FIRST = 1.0
# Pools keep this many times what the lists should take, for the tuner to choose from.
_MARGIN, _FOUR_LISTS_MARGIN = 1.3, 2.5
_LEAST_RATE = 1e-4
# Listing a fibre makes its walks void. If the dose lists it, they get only this share of that time.
_LISTING_SHARE = 0.1


class Sampler:
    """Yields solutions, one stage at a time."""

    def __init__(
        self,
        model: Model,
        dose: Dose,
        workers: Workers,
        seeds: Callable[[], int],
        state: BranchState,
    ) -> None:
        self._model, self._dose, self._workers, self._seeds = model, dose, workers, seeds
        # With no other branch to go on to, a dose that is nearly enough is worked out in full.
        is_final = model.branch.quotient.order == 1 and dose.finds >= _LEAST_REACH
        self._state, self._planned = state, 1.0 if is_final else min(1.0, dose.finds)
        self._tuning: Tuning | None = None
        roles, branch = model.roles, model.branch
        self.pools: dict[Content, Pool] = {}
        # Pools of a checkpoint that this method has no use for. They stay in it.
        self._unused: list[SavedPool] = []
        for content, prior in model.priors.items():
            rate = max(
                dose.rates[role] * (_FOUR_LISTS_MARGIN if len(roles.contents) == 4 else _MARGIN)
                for role in roles.contents
                if roles.contents[role] == content
            )
            rate = min(max(rate, _LEAST_RATE), SWAPS_PER_STEP / 4)
            team = next(team for team in roles.teams if content in team)
            self.pools[content] = Pool(branch, prior, rate, model.capacities[content], len(team))

    @property
    def _every_pool(self) -> dict[Positions, Pool]:
        roles = self._model.roles
        first = {
            roles.contents[role]: at
            for role, at in sorted(roles.positions.items(), key=lambda pair: pair[1], reverse=True)
        }
        return {first[content]: pool for content, pool in self.pools.items()}

    @property
    def work(self) -> float:
        """The work in the pools."""
        return sum(pool.work for pool in self.pools.values())

    @property
    def is_within_reach(self) -> bool:
        least = _LEAST_REACH if self._planned == 1 else _LEAST_PLANNED_SHARE * self._planned
        return self._state.reach >= least

    @property
    def next_walk(self) -> float:
        """The seconds of walking that the next stage brings the pools to."""
        walked = self._state.walked
        first = max(FIRST_SECONDS, self._dose.walked * _FIRST_SHARE**self._planned)
        growth, reach = _GROWTH, self._state.reach
        if self._planned == 1 and 0 < reach < _LEAST_REACH:
            growth = min((_GOAL_REACH / reach) ** (1 / REACH_EXPONENT), _LONGEST_LEAP)
        return max(growth * walked, min(first, max(_LONGEST_FIRST, _GROWTH**2 * walked)))

    def advance(self, one_is_enough: bool) -> Iterator[Solution]:
        """Run the next stage, or the rest of one that was interrupted."""
        state, walked = self._state, self.next_walk
        if not state.join_owed:
            self.walk(walked)
            self._end_walk(walked)
        if state.join_owed and all(map(len, self.pools.values())):
            yield from self._join(one_is_enough)
        state.join_owed = 0.0

    def walk(self, walked: float) -> None:
        """Bring the pools to so many seconds of walking in all."""
        shares = self._model.roles.walk_shares
        for content, pool in self.pools.items():
            seconds = max(walked, min(walked / _LISTING_SHARE, self._dose.walked))
            if pool.prior.listing_seconds <= shares[content] * seconds:
                pool.list_all(self._workers)
        for team in self._model.roles.teams:
            pools = [self.pools[content] for content in team]
            grow(pools, shares[team[0]] * walked, self._workers, self._seeds)

    def _end_walk(self, walked: float) -> None:
        """Measure the pools, and decide how much joining they are worth."""
        state, share = self._state, self._dose.join_share
        state.walked, self._tuning = walked, None
        if all(map(len, self.pools.values())):
            self._tuning = self._tune(share * walked)
            state.reach = self._tuning.finds
        if self._planned == 1 and _LEAST_REACH <= state.reach < _AMPLE_REACH:
            state.join_owed = share * walked
        elif self.is_within_reach or walked >= 2 * self._dose.walked:
            state.join_owed = max(share * walked - state.joined, share * walked * (1 - 1 / _GROWTH))
        elif max(state.joined, costs.ROUND_SECONDS) < _FAR_JOIN_SHARE * share * walked / 2:
            state.join_owed = _FAR_JOIN_SHARE * share * walked - state.joined

    @property
    def held_bytes(self) -> float:
        return sum(len(p) * costs.block_bytes(p.space.layout) for p in self.pools.values())

    @property
    def _free_memory(self) -> float:
        return self._model.resources.memory - self.held_bytes

    def _tune(self, seconds: float) -> Tuning:
        model, shells = self._model, {content: pool.shells for content, pool in self.pools.items()}
        guess = (
            self._tuning.sizes
            if self._tuning
            else model.guess(self._state.walked, self._dose.rates)
        )
        budget = Budget(seconds, self._free_memory, found=self._state.expected_finds)
        return model.tuner.tune(shells, budget, {r: float(n) for r, n in guess.items()})

    def _join(self, one_is_enough: bool) -> Iterator[Solution]:
        state, model, tuning = self._state, self._model, self._tuning
        if tuning is None or not math.isclose(
            state.join_owed, self._dose.join_share * state.walked
        ):
            tuning = self._tune(state.join_owed)
        pools = {role: self.pools[content] for role, content in model.roles.contents.items()}
        # A model that is far off must not keep a stage from ending.
        limit = state.joined + 2 * max(state.join_owed, tuning.seconds)
        for _ in range(round(tuning.rounds)):
            joined = Round(
                model.branch, pools, tuning, self._free_memory, self._workers, self._seeds()
            )
            for share, seconds, hits in joined.visits(one_is_enough):
                yield from (self._solution(joined, hit) for hit in hits)
                self._charge(tuning, seconds, share)
                if state.joined > limit:
                    return
            del joined

    def _charge(self, tuning: Tuning, seconds: float, share: float) -> None:
        state = self._state
        state.joined += seconds
        state.join_owed = max(FIRST_SECONDS, state.join_owed - seconds)
        state.expected_finds += tuning.new_finds(share, state.expected_finds)

    def _solution(self, joined: Round, hit: dict[Role, tuple[int, int]]) -> Solution:
        roles, solution = self._model.roles, {}
        for role, place in hit.items():
            solution[roles.positions[role]], aim = joined.elements(role, *place)
            if aim is not None:
                solution[roles.aim_positions] = aim
        return solution

    def saved_pools(self) -> list[SavedPool]:
        return [pool.saved(blocks) for blocks, pool in self._every_pool.items()] + self._unused

    def restore(self, saved: list[SavedPool]) -> None:
        """Take up the pools of a checkpoint. One that was not aimed cannot become so."""
        pools, fibres = self._every_pool, self._model.branch.fibres
        for old in saved:
            for blocks, pool in pools.items():
                alike = fibres[blocks] == fibres.get(old.blocks) and (pool.aims is None) == (
                    old.aims is None
                )
                if alike and not pool.steps and not len(pool):
                    pool.restore(old, self._workers)
                    break
            else:
                self._unused.append(old)
