"""The search of one arm: laps through its branches. Without lifting there is only one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from sds_sage.machine.workers import Workers
from sds_sage.model import DifferenceFamily
from sds_sage.search.chances.abundance import abundance_of
from sds_sage.search.chances.geometry import TINY
from sds_sage.search.chances.pilot import parities_can_match
from sds_sage.search.engine.scanning import Scanner
from sds_sage.search.engine.state import AttemptState, BranchState
from sds_sage.search.engine.sweep import branch_job
from sds_sage.search.engine.visit import Visit
from sds_sage.search.lifting.branches import Branches, some_branches
from sds_sage.search.planner import costs
from sds_sage.search.planner.dose import FOREVER, REACH_EXPONENT, Dose, Model, Stakes, sweep_costs
from sds_sage.search.planner.forecast import MEDIAN_SHARE, Forecast, Method
from sds_sage.search.pools.saved import SavedPool
from sds_sage.search.structures.structure import Solution

# A branch that takes less than this to sweep is one job, and a batch of them takes about so long.
_SMALL_SECONDS, _BATCH_SECONDS = 0.5, 0.5
# Each lap through a complete list of branches gives them this many times the dose.
_LAP_GROWTH = 4.0
# Each lap draws a larger sample, up to so many times the first, each in so many bytes.
_MOST_EFFORT, _EFFORT_BYTES = 16, 50 * 10**6
# A branch is left after its dose. If its pools fall short of the plan it gets up to so many, and
# one that should have given so many families by now is likely to have none.
_MOST_DOSES, _MOST_EXPECTED = 6.0, 3.0
# Below this reach, the plan says more about the time left than the pools do.
_LEAST_REACH = 1e-3
# Where the climb to the best dose starts, for a branch that the plan did not sample.
_FIRST_WALK_SECONDS = 0.5


class Attempt:
    """Yields families, unverified, one stage at a time, and keeps its ``state`` up to date."""

    def __init__(
        self,
        forecast: Forecast,
        method: Method,
        workers: Workers,
        seeds: Callable[[], int],
        state: AttemptState,
    ) -> None:
        self.forecast, self.structure, self.method = forecast, forecast.structure, method
        self._workers, self._seeds, self.state = workers, seeds, state
        self._resumed, self._resources = state.branch, forecast.resources
        self._branches: Branches | None = None
        self._visit: Visit | None = None
        self.is_exhausted, state.aimed = False, method.aimed
        # The median work by the real pools, over the planned one.
        self.miss = 1.0

    def take_stock(self) -> None:
        """Bring the state's work, expected finds and work left up to date."""
        state, visit, dose = self.state, self._visit, self.method.dose
        branch = state.branch
        state.work = state.earlier_work + (visit.work if visit else branch.joined)
        state.finds = self._finds_with(visit.expected_finds if visit else branch.expected_finds)
        state.left = None
        if visit is None or visit.sampler is None:
            return
        if isinstance(visit.sampler, Scanner) and not state.kernel:
            state.left = visit.sampler.work_left
        elif state.kernel or branch.reach < _LEAST_REACH:
            # The work in the pools has not been in vain: it is part of what was planned.
            planned = MEDIAN_SHARE * (dose.price + state.earlier_work) / (1 + state.earlier_finds)
            state.left = max(planned - visit.work, visit.work)
        else:
            # Finds grow as a power of the work, of which the walking so far is kept.
            whole = dose.seconds / dose.walked * branch.walked
            fresh, more = (math.log(2) + finds for finds in (0, branch.expected_finds))
            growth = max(1, more / branch.reach) ** (1 / REACH_EXPONENT)
            state.left = whole * growth - min(visit.work, branch.walked)
            median = whole * (fresh / branch.reach) ** (1 / REACH_EXPONENT)
            self.miss = median / (MEDIAN_SHARE * dose.price)

    @property
    def sweep_left(self) -> float:
        """The work to the end of all branches."""
        left = self._visit.sweep_left if self._visit and not self.state.kernel else None
        return max(0.0, self.method.span - self.state.work) if left is None else left

    @property
    def held_bytes(self) -> float:
        return self._visit.held_bytes if self._visit else 0

    def allow(self, memory: int) -> None:
        """Keep within so many bytes from now on."""
        self._resources = replace(self._resources, memory=memory)
        if self._visit is not None:
            self._visit.model.resources = self._resources

    def _finds_with(self, finds: float) -> float:
        """The distinct families expected of the earlier branches and of one more."""
        earlier = self.state.earlier_finds
        if not self.state.lap:
            return earlier + finds
        # A later lap draws on the same families again.
        families = max(self.method.families, TINY)
        return earlier - max(0.0, families - earlier) * math.expm1(-finds / families)

    def saved_pools(self) -> list[SavedPool]:
        return self._visit.saved_pools() if self._visit else []

    def restore(self, saved: list[SavedPool]) -> None:
        """Take up the pools of a checkpoint, unless their branch has been given up."""
        if saved and self._open_lap() and self.state.branch is self._resumed:
            visit = self._open_visit()
            if visit.sampler is not None:
                visit.sampler.restore(saved)

    def advance(self, one_is_enough: bool) -> Iterator[DifferenceFamily]:
        """Run the next stage, or the rest of one that was interrupted."""
        yield from map(self.structure.family, self._solutions(one_is_enough))
        self.take_stock()

    def _solutions(self, one_is_enough: bool) -> Iterator[Solution]:
        if not self._open_lap():
            self._end_lap()
        elif self._branches and self.method.sweeps and self.method.dose.seconds < _SMALL_SECONDS:
            yield from self._sweep_small(self._branches, one_is_enough)
        elif self._is_passed_over():
            self._count_branch(costs.SWEPT_BRANCH_SECONDS, 0.0, swept=False)
        else:
            visit = self._open_visit()
            yield from visit.advance(one_is_enough)
            if visit.is_exhausted or self._has_had_enough(visit):
                self._leave(visit)

    def _open_lap(self) -> bool:
        """Have the branches of this lap at hand, and return whether any is left."""
        state = self.state
        if not state.kernel:
            return not state.branches_done
        if self._branches is None:
            state.lap_seed = self._seeds() if state.lap_seed is None else state.lap_seed
            room = self.forecast.resources.memory // _EFFORT_BYTES
            effort = max(1, min(1 + state.lap, _MOST_EFFORT, room))
            self._branches = some_branches(
                self.structure, self.method.quotient, state.lap_seed, effort
            )
            if state.checksum != (checksum := self._branches.checksum):
                state.checksum, state.branches_done, state.all_swept = checksum, 0, True
                state.earlier_work += (
                    0 if self._branches.complete else costs.solving_seconds(self._branches)
                )
                state.branch = BranchState()
        return state.branches_done < len(self._branches)

    def _is_passed_over(self) -> bool:
        """Whether the next branch has the wrong parities. A sweep of every branch takes no risk."""
        branches = self._branches
        if branches is None or self._visit or (branches.complete and self.method.sweeps):
            return False
        return not parities_can_match(branches[self.state.branches_done])

    def _end_lap(self) -> None:
        state, listed = self.state, self._branches is None or self._branches.complete
        self.is_exhausted = listed and state.all_swept
        if not self.is_exhausted:
            state.lap, state.lap_seed, state.checksum = state.lap + 1, None, -1
            self._branches = None

    @property
    def _growth(self) -> float:
        return float(_LAP_GROWTH ** min(self.state.lap, 100))

    def _open_visit(self) -> Visit:
        if self._visit is None:
            state, branches, forecast = self.state, self._branches, self.forecast
            branch = forecast.whole if branches is None else branches[state.branches_done]
            model = Model(
                branch, abundance_of(branch), self.method.aimed, forecast.resources, forecast.trials
            )
            model.resources, is_forced = self._resources, forecast.forced is not None
            dose = self.method.dose if branches is None else self._dose_for(model, branches)
            self._visit = Visit(model, dose, self._workers, self._seeds, state.branch, is_forced)
        return self._visit

    def _dose_for(self, model: Model, branches: Branches) -> Dose:
        """One branch stood for all in the plan. A larger one may have to be sampled."""
        dose, memory = self.method.dose, self._resources.memory
        may_change = self.method.sweeps and self.forecast.forced is None
        if may_change and sweep_costs(model.branch, model.abundance, memory, {})[0] >= FOREVER:
            stakes = Stakes(self.method.branches, costs.SAMPLED_BRANCH_SECONDS)
            dose = model.best_dose(_FIRST_WALK_SECONDS, stakes)
        growth = self._growth if branches.complete else 1
        return replace(dose, walked=dose.walked * growth, seconds=dose.seconds * growth)

    def _has_had_enough(self, visit: Visit) -> bool:
        if self._branches is None or visit.sampler is None:
            return False
        doses = visit.state.walked / visit.dose.walked
        if visit.dose.finds < 1 and visit.sampler.is_within_reach:
            return doses >= 1 / 2 + 1 / 4
        return doses >= _MOST_DOSES or visit.expected_finds > _MOST_EXPECTED * self._growth

    def _leave(self, visit: Visit) -> None:
        state = self.state
        self._count_branch(
            visit.work + costs.SAMPLED_BRANCH_SECONDS, visit.expected_finds, visit.is_exhausted
        )
        state.branch, self._visit = BranchState(), None
        if not self._open_lap():
            self._end_lap()

    def _count_branch(self, work: float, finds: float, swept: bool) -> None:
        state = self.state
        state.earlier_work, state.earlier_finds = state.earlier_work + work, self._finds_with(finds)
        state.branches_done, state.all_swept = state.branches_done + 1, state.all_swept and swept

    def _sweep_small(self, branches: Branches, one_is_enough: bool) -> Iterator[Solution]:
        workers, dose, first = self._workers, self.method.dose, self.state.branches_done
        count = workers.count * math.ceil(_BATCH_SECONDS / dose.seconds)
        numbers, seed = range(first, min(len(branches), first + count)), self._seeds()
        memory = self._resources.memory / workers.local
        arguments = ((branches[number], memory, seed, one_is_enough) for number in numbers)
        outcomes = []
        for _, (solutions, swept, work) in workers.run(branch_job, None, arguments):
            yield from solutions
            outcomes.append((work, dose.finds, swept))
        for outcome in outcomes:
            self._count_branch(*outcome)
