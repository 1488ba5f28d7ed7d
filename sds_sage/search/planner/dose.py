"""The model of one branch, and the *dose* of work after which it is best left for the next."""

import math
from dataclasses import dataclass, replace

from sds_sage.search.chances.abundance import Abundance
from sds_sage.search.chances.geometry import TINY, Shells, bounded_exp
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.planner import costs
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.prior import Prior, Trials, listing_seconds
from sds_sage.search.planner.roles import AIM_SHARE, Role, Roles, best_reduction
from sds_sage.search.planner.sifting import SiftingTuner
from sds_sage.search.planner.tuning import Budget, Tuner, Tuning
from sds_sage.search.walks.teams import Content

FIRST_SECONDS = 2e-3
FOREVER = 1e300
# Finds grow about as this power of the work, until the blocks or the memory run out.
# ``benchmarks/fit_model.py`` prints it. Work over chance is then least at ``_BEST_FINDS``.
REACH_EXPONENT = 2.3
_BEST_FINDS = 1.5
# A pool is cut back to this share of its capacity when it fills.
FULL = 0.88
# The search for the best dose takes steps between these, in the log of the work.
_LEAST_STEP, _LONGEST_STEP, _MOST_STEPS = 0.4, 4.0, 8
# Where the climb starts: the blocks for each step of a lone list and of a paired one, or with four
# lists their entries for each root of a second of joining.
_FIRST_RATES, _ENTRIES_BY_ROOT = (0.5, 0.125), 5e5
# A search this long is worth trying with more or less joining than is usual.
_LONG_SECONDS, _MOST_DOUBLINGS = 10.0, 3
# Nobody needs a closer price than this for what is out of reach, and each try takes time.
_ENDLESS_SECONDS = 1e30


@dataclass(frozen=True)
class Dose:
    """Work on one branch: so much walking, a share of that in joins, and ``seconds`` in all.

    ``rates`` are the blocks that each list takes from a step; a sweep has none. ``price`` is the
    work over the chance that one of the expected ``finds`` comes about. A scan has a ``table`` of
    so many blocks. A sweep must do all its ``listing`` before it can find anything.
    """

    walked: float
    join_share: float
    seconds: float
    finds: float
    rates: dict[Role, float]
    bytes: float
    price: float
    table: int = 0
    pool_bytes: float = 0.0
    listing: float = 0.0


@dataclass(frozen=True)
class Stakes:
    """How many ``branches`` there are to go on to, and what it costs to take up each."""

    branches: float
    overhead: float


def sweep_costs(
    branch: Branch, abundance: Abundance, memory: float, known: dict[Content, float]
) -> tuple[float, float, float]:
    """The seconds to list and to join all blocks, and the bytes; ``FOREVER`` if they do not fit.

    ``known`` holds the number of vectors of the fibres that have been listed.
    """
    sizes = {
        role: known.get(content, bounded_exp(min(abundance.log_fitting[content.fibre], 100)))
        for role, content in Roles(branch).contents.items()
    }
    size = sum(sizes.values()) * costs.census_bytes(len(branch.coordinates))
    if size > memory / 2:
        return FOREVER, FOREVER, size
    listing = sum(map(listing_seconds, set(branch.fibres.values()))) + costs.SWEPT_BRANCH_SECONDS
    pairs = best_reduction(sizes, len(branch.images.permutations))[0]
    return (
        listing + sum(sizes.values()) * costs.CENSUS_SECONDS,
        pairs * costs.SWEPT_PAIR_SECONDS,
        size,
    )


def sweep_dose(branch: Branch, abundance: Abundance, memory: float, overhead: float) -> Dose:
    """Return the dose that is a sweep. Its price counts the part up to a first family."""
    listing, joining, size = sweep_costs(branch, abundance, memory, {})
    first = overhead + listing + joining / max(1.0, abundance.families / 2)
    price = min(FOREVER, first / -math.expm1(-abundance.families))
    seconds = overhead + listing + joining
    return Dose(0.0, 0.0, seconds, abundance.families, {}, size, price, listing=listing)


class Model:
    """The pools and the rounds of a branch."""

    def __init__(
        self,
        branch: Branch,
        abundance: Abundance,
        aimed: bool,
        resources: Resources,
        trials: Trials | None = None,
    ) -> None:
        self.branch, self.abundance, self.resources = branch, abundance, resources
        self.roles = Roles(branch, aimed)
        tuner = SiftingTuner if len(self.roles.contents) == 3 else Tuner
        self.tuner = tuner(branch, self.roles, abundance, resources.local_threads)
        trials, density = trials or Trials(), abundance.log_density / len(branch.fibres)
        self.priors = {
            content: Prior(content, yields, self.tuner.images, density)
            for team in self.roles.teams
            for content, yields in zip(team, trials.of(team), strict=True)
        }
        self._admission = max(prior.admission_seconds for prior in self.priors.values())
        self.capacities = {
            content: max(1, int(share * resources.memory / costs.block_bytes(content.fibre.layout)))
            for content, share in self.roles.memory_shares.items()
        }

    def _pool_bytes(self, sizes: dict[Role, float]) -> float:
        """The memory of the pools that lists of these sizes are taken from."""
        held = sum(
            min(self.capacities[content], 2 * sizes[role]) * costs.block_bytes(content.fibre.layout)
            for role, content in self.roles.contents.items()
        )
        return min(held, sum(self.roles.memory_shares.values()) * self.resources.memory)

    def _steps(self, role: Role, walked: float) -> float:
        content = self.roles.contents[role]
        return self.roles.walk_shares[content] * walked / self.priors[content].step_seconds

    def guess(self, walked: float, rates: dict[Role, float]) -> dict[Role, float]:
        """Return sizes to start tuning from: those of the rates, if there are any."""
        if not rates:
            joining, images = self.roles.join_share * walked, self.tuner.images
            if len(self.roles.contents) == len(Role):
                return dict.fromkeys(Role, _ENTRIES_BY_ROOT * math.sqrt(joining) / images)
            rates = {r: _FIRST_RATES[r in self.roles.paired] for r in self.roles.contents}
        return {role: rate * self._steps(role, walked) for role, rate in rates.items()}

    def predicted_pools(self, walked: float) -> dict[Content, Shells]:
        """The classes that so many seconds of walking should meet, as far as they can be held."""
        fitting, shares = self.abundance.log_fitting, self.roles.walk_shares
        return {
            content: prior.shells(shares[content] * walked, fitting[content.fibre]).flattest(
                FULL * self.capacities[content]
            )
            for content, prior in self.priors.items()
        }

    def predicted_round(self, walked: float, joining: float, guess: dict[Role, float]) -> Tuning:
        """The rounds that so many seconds of walking and of joining should allow."""
        pools, roles = self.predicted_pools(walked), self.roles
        held = self._pool_bytes(
            {r: min(guess[r], pools[c].size) for r, c in roles.contents.items()}
        )
        budget = Budget(joining, self.resources.memory - held, self._admission)
        tuning = self.tuner.tune(pools, budget, guess)
        return replace(tuning, bytes=tuning.bytes + held)

    def _dose(self, walked: float, share: float, rates: dict[Role, float], stakes: Stakes) -> Dose:
        tuning = self.predicted_round(walked, share * walked, self.guess(walked, rates))
        finds, joining = max(tuning.finds, TINY), tuning.rounds * tuning.seconds
        admitting = self._admission * sum(tuning.sizes.values())
        walking = walked * (
            1 + AIM_SHARE * sum(n for c, n in self.roles.walk_shares.items() if c.aim)
        )
        seconds = stakes.overhead + walking + admitting + joining
        # A dose that all the branches together would hardly find a family with is too small.
        least = min(math.log(2) / stakes.branches, self.abundance.families / 3)
        shortfall = max(1.0, least / finds) if stakes.branches > 1 else 1
        price = min(FOREVER, seconds / -math.expm1(-finds) * shortfall)
        rates = {role: n / self._steps(role, walked) for role, n in tuning.sizes.items()}
        stored = self._pool_bytes({role: float(n) for role, n in tuning.sizes.items()})
        return Dose(walked, joining / walked, seconds, finds, rates, tuning.bytes, price, 0, stored)

    def best_dose(self, first_walk: float, stakes: Stakes) -> Dose:
        """Return the dose of least price."""
        share = self.roles.join_share
        best = self._best_length(self._dose(first_walk, share, {}, stakes), share, stakes)
        if not _LONG_SECONDS < best.price < _ENDLESS_SECONDS:
            return best
        for factor in 2.0, 0.5:
            for _ in range(_MOST_DOUBLINGS):
                walked = best.walked * (1 + share) / (1 + share * factor)
                rates = {r: n * best.walked / walked for r, n in best.rates.items()}
                dose = self._dose(walked, share * factor, rates, stakes)
                if dose.price >= best.price:
                    break
                best, share = dose, share * factor
            if share != self.roles.join_share:
                return self._best_length(best, share, stakes)
        return best

    def _best_length(self, best: Dose, share: float, stakes: Stakes) -> Dose:
        """Climb from a dose to the best with the same share of joining."""
        longest, goal = _LONGEST_STEP, min(_BEST_FINDS, self.abundance.families / 2)
        for _ in range(_MOST_STEPS):
            step = math.log(goal / best.finds + TINY) / REACH_EXPONENT
            is_far = best.seconds * bounded_exp(step) > costs.REACH_SECONDS
            if is_far and best.price > _ENDLESS_SECONDS:
                break
            step = max(min(step, longest), -longest, math.log(FIRST_SECONDS / best.walked))
            if abs(step) < _LEAST_STEP:
                break
            # Four lists grow only as the root of the work.
            slower = math.exp(-step / 2) if len(best.rates) == len(Role) else 1
            rates = {role: rate * slower for role, rate in best.rates.items()}
            dose = self._dose(best.walked * math.exp(step), share, rates, stakes)
            # A worse price means that the blocks or the memory ran out on the way.
            best, longest = (dose, longest) if dose.price < best.price else (best, abs(step) / 2)
        return best
