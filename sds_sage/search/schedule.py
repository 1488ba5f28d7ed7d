"""The order in which structures are tried, and for how long."""

import math
from collections.abc import Callable

from sds_sage.search.forecast import Forecast
from sds_sage.search.ledger import Ledger

# A structure is overdue after this many times its predicted work, and more as others fail too.
_PATIENCE, _PATIENCE_GROWTH, _MOST_PATIENCE = 4.0, 1.1, 40.0
_MOST_TABLE_BYTES = 2**27


class Schedule:
    """Cheapest first. An overdue structure comes back when its work so far is the lowest price."""

    def __init__(self, forecasts: list[Forecast], ledger: Ledger, check_in: Callable[[], None]):
        self._forecasts = {forecast.structure.key: forecast for forecast in forecasts}
        self._ledger, self._check_in = ledger, check_in

    @property
    def waiting(self) -> list[Forecast]:
        """The structures that are not settled, by their own search or that of a wider one."""
        exhausted = set(self._ledger.exhausted)
        return [
            forecast
            for key, forecast in self._forecasts.items()
            if key not in exhausted and forecast.structure.widest.key not in exhausted
        ]

    @property
    def current(self) -> Forecast | None:
        """The structure that the ledger has under way."""
        return self._forecasts.get(self._ledger.current or "")

    def cheapest(self, forecasts: list[Forecast]) -> tuple[float, Forecast | None]:
        """Return the lowest price, in seconds of work, and the structure that has it."""
        overdue, bounds = self._ledger.overdue, []
        for forecast in forecasts:
            self._check_in()
            bound = forecast.least_seconds + _sameness(forecast)
            bounds.append((overdue.get(forecast.structure.key, bound), forecast))
        price, best = math.inf, None
        for bound, forecast in sorted(bounds, key=lambda pair: pair[0]):
            if bound < price:
                exact = overdue.get(forecast.structure.key, forecast.seconds + _sameness(forecast))
                if exact < price:
                    price, best = exact, forecast
        return price, best

    def choose(self) -> Forecast | None:
        """Return the structure to work on next, and set its allowance."""
        price, forecast = self.cheapest([f for f in self.waiting if tables_fit(f)])
        if forecast is not None:
            patience = _PATIENCE * _PATIENCE_GROWTH ** min(len(self._ledger.overdue), 100)
            self._ledger.allowance = min(patience, _MOST_PATIENCE) * price
        return forecast


def tables_fit(forecast: Forecast) -> bool:
    """Whether the quadratic forms can be built. Only hopeless structures are too large."""
    pairs = sum(len(slot.orbits) ** 2 for slot in forecast.priors)
    return 2 * pairs * len(forecast.structure.coordinates) <= _MOST_TABLE_BYTES


def _sameness(forecast: Forecast) -> float:
    """Up to a second's handicap for a structure so small that seeds would repeat its families."""
    return min(1.0, 500 / forecast.families)
