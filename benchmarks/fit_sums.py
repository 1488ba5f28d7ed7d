"""Fit ``KEY_SHARING``: rounds of the join of three lists are played on simulated families.

Real families are too rare to count. These have the norms of the planner's pools, and point in
random directions.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.fitting import print_fit
from sds_sage import MultiplierGroup, Parameters
from sds_sage.kernels.search.limits import SIGN_BITS
from sds_sage.search.chances.abundance import abundance_of
from sds_sage.search.chances.geometry import Cloud, Lattice, Shells, lattice_of
from sds_sage.search.chances.short_sums import DEPTHS, KEY_SHARING, PASSING, ShortSums
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.dose import Model
from sds_sage.search.planner.forecast import Forecast
from sds_sage.search.planner.tuning import share_met
from sds_sage.search.structures.coordinates import Array
from sds_sage.search.structures.structure import Structure

# Skew structures of ranks 13 to 49, with the generators of their subgroups.
CASES = {
    "757;378,378,378,351": [10],
    "883;441,441,421,420": [86],
    "433;216,216,207,198": [27],
    "311;155,146,145,145": [6],
    "73;36,36,36,28": [],
    "101;50,49,44,43": [],
}
_RESOURCES = Resources(17 * 10**9, 2, 2)
_FAMILIES, _SETTINGS, _ROUNDS = 60_000, 14, np.array([1, 2, 4, 10, 20])
# So many triples of norms are drawn for each family, and a first round must meet so many.
_DRAWS, _LEAST_MET = 50, 12


@dataclass(frozen=True)
class Setting:
    """A round: ``depth`` and ``passing`` are places in ``DEPTHS`` and ``PASSING``."""

    keys: int
    cells: int
    depth: int
    passing: int


def _squares(vectors: Array) -> Array:
    return np.asarray((vectors**2).sum(axis=1))


def _mismatches(first: Array, second: Array, counted: Array) -> Array:
    """The signs that fail to mirror each other, in the coordinates that are ``counted``."""
    ups, downs = (first > 0.5) != (second < -0.5), (first < -0.5) != (second > 0.5)
    return np.asarray((ups & counted).sum(axis=1) + (downs & counted).sum(axis=1))


class Simulation:
    """Families in a table and two ``lists``, whose blocks have so many ``images``."""

    def __init__(self, lattice: Lattice, lists: list[Shells], images: int, families: int) -> None:
        self._lattice, self._lists, self._images = lattice, lists, images
        self._random = np.random.default_rng(0)
        self._blocks = [
            self._directions(families) * np.sqrt(self._norms(some, families))[:, None]
            for some in lists[1:]
        ]
        self._families = self._draw_families(families)

    def _norms(self, shells: Shells, count: int) -> Array:
        return self._random.choice(shells.norms, count, p=shells.counts / shells.size)

    def _directions(self, count: int, across: Array | None = None) -> Array:
        vectors = self._random.normal(size=(count, self._lattice.rank + 1))
        vectors -= vectors.mean(axis=1, keepdims=True)
        if across is not None:
            vectors -= across * (across * vectors).sum(axis=1, keepdims=True)
        return np.asarray(vectors / np.sqrt(_squares(vectors))[:, None])

    def _draw_families(self, count: int) -> tuple[Array, Array]:
        """Weigh three norms by the chance that blocks which have them add up to zero."""
        rank = self._lattice.rank
        s, a, b = (self._norms(some, _DRAWS * count) for some in self._lists)
        cosines = (s - a - b) / (2 * np.sqrt(a * b))
        weights = (1 - cosines**2).clip(0) ** ((rank - 3) / 2) / np.sqrt(a * b * s ** (rank - 2))
        chosen = self._random.choice(len(weights), (count, 1), p=weights / weights.sum())
        first, cosines = self._directions(count), cosines[chosen]
        second = cosines * first + np.sqrt(1 - cosines**2) * self._directions(count, first)
        return first * np.sqrt(a[chosen]), second * np.sqrt(b[chosen])

    @staticmethod
    def _radius(keys: int, cells: int) -> float:
        """The squared radius of a ball that holds so many cells."""
        return float((cells * math.gamma(keys / 2 + 1)) ** (2 / max(keys, 1)) / math.pi)

    def _sums(self, setting: Setting) -> ShortSums:
        means = [[self._radius(k, setting.cells) * k / (k + 2)] for k in range(setting.keys + 1)]
        table = Cloud.of(self._lattice, self._lists[:1])
        distances = self._lattice.key_weight * np.array(means)
        return ShortSums(self._lattice, table, self._lists[1:], distances)

    def expected(self, setting: Setting, sharing: float = KEY_SHARING) -> Array:
        """Return the shares of the families that the model has met after each of ``_ROUNDS``."""
        both = self._sums(setting).chances(np.array(setting.cells), sharing)
        mean, variance = (x[setting.keys, setting.depth, 0, setting.passing] for x in both)
        return share_met(_ROUNDS * self._images * mean, variance, 0)

    def met(self, setting: Setting) -> Array:
        """Return the shares that are met, if each image of each round has keys of its own."""
        k, (b, c) = setting.keys, self._families
        places = np.arange(b.shape[1])
        rests = [_squares(blocks[:, k:]) for blocks in self._blocks]
        shares = (share[k, setting.depth] for share in self._sums(setting).shares)
        limits = [np.quantile(rest, share) for rest, share in zip(rests, shares, strict=True)]
        taken = [x[rest <= top] for x, rest, top in zip(self._blocks, rests, limits, strict=True)]
        signed, pairs = (k <= places) & (places < k + SIGN_BITS), min(map(len, taken))
        usual = _mismatches(taken[0][:pairs], taken[1][:pairs], signed)
        most = usual.mean() + PASSING[setting.passing] * usual.std()

        squares, is_met, met = ((b + c) ** 2, b**2, c**2), np.zeros(len(b), bool), []
        for _ in range(_ROUNDS[-1]):
            orders = self._random.permuted(np.tile(places, (self._images, 1)), axis=1)
            hit = squares[0] @ (orders < k).T <= self._radius(k, setting.cells)
            for square, limit in zip(squares[1:], limits, strict=True):
                hit &= square @ (orders >= k).T <= limit
            family, image = np.nonzero(hit)
            is_met[family[_mismatches(b[family], c[family], signed[orders[image]]) <= most]] = True
            met.append(is_met.mean())
        return np.array(met)[_ROUNDS - 1]


def simulation_of(parameters: str, families: int = _FAMILIES) -> tuple[Simulation, Setting]:
    """Return the lists that are planned for a case, with its keys and cells and no other filter."""
    parsed = Parameters.parse(parameters)
    structure = Structure(parsed, "kxxx", MultiplierGroup(parsed.v, CASES[parameters]))
    forecast = Forecast(structure, _RESOURCES)
    whole, dose = forecast.whole, forecast.method(forecast.whole.quotient, True).dose
    model = Model(whole, abundance_of(whole), True, _RESOURCES, forecast.trials)
    guess, pools = model.guess(dose.walked, dose.rates), model.predicted_pools(dose.walked)
    tuning = model.predicted_round(dose.walked, dose.walked * dose.join_share, guess)
    lists = [pools[model.roles.contents[role]].flattest(n) for role, n in tuning.sizes.items()]
    lattice = lattice_of(whole.coordinates, whole.quotient)
    simulation = Simulation(lattice, lists, model.tuner.images, families)
    return simulation, Setting(tuning.keys, tuning.cells, 0, len(PASSING) - 1)


def _played() -> Iterator[tuple[Simulation, Setting, Array]]:
    """Yield rounds near the planned ones, with the shares that they meet."""
    random = np.random.default_rng(0)
    for (simulation, near), _ in itertools.product(map(simulation_of, CASES), range(_SETTINGS)):
        keys, cells = near.keys + random.integers(-1, 2), near.cells * 4 ** random.uniform(-1, 1)
        depth, passing = random.integers(len(DEPTHS)), random.integers(1, len(PASSING))
        setting = Setting(int(keys), math.ceil(cells), int(depth), int(passing))
        if (met := simulation.met(setting))[0] * _FAMILIES >= _LEAST_MET:
            yield simulation, setting, met


def main() -> None:
    """Print the constant, and the range of the model's finds over the simulated ones."""
    played = list(_played())

    def errors(sharing: float) -> Array:
        return np.log([each.expected(setting, sharing) / met for each, setting, met in played])

    best = min(np.arange(0, 1.5, 0.05), key=lambda sharing: (errors(sharing) ** 2).sum())
    print_fit(f"KEY_SHARING, from {len(played)}", np.array([best]), errors(best).std())
    print_fit("  least, median and most ratio", np.exp(np.quantile(errors(best), [0, 0.5, 1])))


if __name__ == "__main__":
    main()
