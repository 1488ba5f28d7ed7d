"""An *arm* is a structure with a quotient to lift from, and the best method for that.

Its price is the median work to a family. If the work W so far should have given E of the
structure's F families, and gave n, then

    price = left · (1 + E) / (1 + n) · F / (F − E).

``left`` is what the real pools predict, or else (planned + W) / (1 + E). The second factor doubts
the model as its finds fail to come, and the third counts the families that are left to meet.
"""

import math
from dataclasses import dataclass, field

from sds_sage.search.engine.state import AttemptState
from sds_sage.search.planner.costs import REACH_SECONDS
from sds_sage.search.planner.dose import FOREVER
from sds_sage.search.planner.forecast import MEDIAN_SHARE, Forecast, Method
from sds_sage.search.planner.rough import DOUBT
from sds_sage.search.structures.structure import Structure

# A measured price is seldom below the rough one by more than the first of these factors, and a
# long trial seldom lowers it by more than the second. ``benchmarks/fit_model.py`` checks the first.
ROUGH_SLACK, TRIAL_SLACK = 8.0, 2.5
# The first try of a guess. Taking up an arm costs about a tenth of it.
BRIEF_SECONDS = 1.0
# With fewer families than this, seeds would often repeat one. It is worth up to a second to avoid.
_FEW_FAMILIES = 500


@dataclass(eq=False)
class Arm:
    """Until it has a ``method`` its price is ``rough``, and could prove as low as ``hope``."""

    forecast: Forecast
    rough: float
    hope: float
    state: AttemptState = field(default_factory=AttemptState)
    method: Method | None = None
    # The n-th arm that theory cannot price is given a chance of DOUBT / n. Others have 0 here.
    guess_number: int = 0
    # How far the plan of a like arm has proved too low.
    miss: float = 1.0
    # The work that had gone into measuring when this arm became known.
    planning: float = 0.0

    @property
    def structure(self) -> Structure:
        return self.forecast.structure

    @property
    def estimate(self) -> float:
        """The price by theory alone."""
        method, state = self.method, self.state
        if method is None:
            return self.rough
        left = MEDIAN_SHARE * (self.miss * method.dose.price + state.work) / (1 + state.finds)
        price = (state.left or left) * (1 + state.finds) / (1 + state.found)
        # A sweep of every branch never meets a family twice.
        if state.finds and not (method.sweeps and method.listed):
            price /= max(1 - state.finds / method.families, DOUBT)
        return min(price, FOREVER)

    @property
    def price(self) -> float:
        """A guess is never dearer than the work of searching it, over the chance that it gets."""
        if self.method is None or not self.guess_number:
            return self.estimate
        return min(self.estimate, self._as_a_guess(max(self.method.span, self.state.work)))

    @property
    def rank(self) -> float:
        """What arms are compared by."""
        families = self.method.families if self.method else math.inf
        return self.price + _FEW_FAMILIES / max(families, _FEW_FAMILIES)

    @property
    def bound(self) -> float:
        """How low the rank might prove, after more measuring or after a try."""
        if self.method is None:
            return self.hope
        # A guess that could never be searched through gets only its first try.
        if self.guess_number and (self.method.span < REACH_SECONDS or not self.state.work):
            work = max(self.state.work + BRIEF_SECONDS, self.method.dose.listing)
            return min(self.rank, self._as_a_guess(work))
        return self.rank / TRIAL_SLACK if self.can_be_sharpened else self.rank

    @property
    def can_be_sharpened(self) -> bool:
        is_fresh = not (self.guess_number or self.state.work)
        return is_fresh and self.method is not None and self.forecast.trial_seconds(self.method) > 0

    def _as_a_guess(self, work: float) -> float:
        return work * self.guess_number / DOUBT
