"""The join of three lists: how many pairs a cell has, and how likely it is to meet a family.

An entry of norm n has a part u in the k key coordinates, and a *rest* n - u. The keys of a pair
cancel, so its sum is short if both rests are. A list therefore takes only the images whose u is
large: above a *depth*, in standard deviations from its mean, for a block of the usual norm.
Arrays range over (k, depth, cells, passing).
"""

import math
from functools import lru_cache

import numpy as np

from sds_sage.kernels.search.limits import SIGN_BITS
from sds_sage.search.chances.geometry import LEAST_RANK, TINY, Cloud, Lattice, Shells
from sds_sage.search.structures.coordinates import Array

# The first depth takes every image.
DEPTHS = np.array([-99, -0.6, -0.1, 0.3, 0.7, 1.1, 1.5, 1.9, 2.3])
# A pair is probed if its signs mismatch at most so many standard deviations more than is usual.
PASSING = np.array([-2.4, -1.9, -1.4, -0.8, 0.0, 4.0])
# Between the mismatches of two entries and the cosine of their rests, if the signs cover those.
# ``benchmarks/join.py`` measures it.
SIGN_CORRELATION = 0.74
# Rounds draw their keys from the same few coordinates, so a family that suits one suits others.
# If a round takes the share p, that multiplies the mean square of their chances by p to the minus
# this over the root of the rank. ``benchmarks/fit_sums.py`` fits it.
KEY_SHARING = 0.6
# Layers of a pool by norm. The few flattest blocks take part in many of the families.
_LAYERS = np.array([0.01, 0.04, 0.12, 0.23, 0.3, 0.3])
_EDGES = np.linspace(0, 1, 25)
# The grid of u reaches so many standard deviations above its mean.
_DEVIATIONS = 5


def normal_share(z: Array) -> Array:
    """The distribution function of a standard normal variable, by Page's approximation."""
    z = np.clip(z, -8, 8)
    return np.asarray(1 / (1 + np.exp(z * (-1.5976 - 0.070566 * z * z))))


@lru_cache(maxsize=256)
def nearest_distances(offsets: tuple[int, ...], cells: tuple[float, ...], pinned: int) -> Array:
    """The mean squared distance of so many nearest cells, for each number of keys from 0.

    The centre is so many quarters from an integer in each coordinate. The first so many keys are
    ``pinned`` to their nearest value.

    >>> nearest_distances((0, 0), (1, 5), 0).tolist()
    [[0.0, 0.0], [0.0, 2.0], [0.0, 0.8]]
    """
    counts, rows = np.zeros(1024), []
    counts[0] = 1
    for key, offset in enumerate((*offsets, 0)):
        sums = np.cumsum(
            [np.append(0, counts), np.append(0, counts * np.arange(1024) / 16)], axis=1
        )
        rows.append(np.interp(cells, *sums) / np.minimum(cells, sums[0, -1]))
        reach = 0 if key < pinned else 6
        squares = np.bincount((4 * np.arange(-reach, reach + 1) - offset) ** 2)
        counts = np.convolve(counts, squares)[: len(counts)]
    return np.array(rows)


class ShortSums:
    """A table and two pools, for each number of keys, with cells at these ``distances``."""

    def __init__(
        self, lattice: Lattice, table: Cloud, pools: list[Shells], distances: Array
    ) -> None:
        self._lattice, self._rank = lattice, max(lattice.rank, LEAST_RANK)
        self._keys = k = np.arange(len(distances))[:, None]
        self._distances = distances
        self._layers = [pool.layers(_LAYERS) for pool in pools]
        self._norms = [float(_LAYERS @ layers) for layers in self._layers]
        self._usual = usual = sum(self._norms) / 2
        # u/n follows a beta law.
        mean = usual * k / self._rank
        deviation = np.sqrt(2 * mean * (usual - mean) / (self._rank + 2))
        self._least_key_norm = (mean + deviation * DEPTHS).clip(0) * (k > 0)
        self._least_key_norm[self._least_key_norm == 0] = -np.inf
        self._edges = _EDGES * np.minimum(mean + _DEVIATIONS * deviation + TINY**0.01, usual)
        self._count_pairs(pools)
        self._weigh_families(table)

    def _count_pairs(self, pools: list[Shells]) -> None:
        u = (self._edges[:, 1:] + self._edges[:, :-1]) / 2
        at_key = []
        for pool, layers, norm in zip(pools, self._layers, self._norms, strict=True):
            density = self._lattice.cell_share(self._keys, u, layers) * _LAYERS
            room = u[:, None, :, None] - (layers - norm) - self._least_key_norm[:, :, None, None]
            width = max(pool.moments()[1], self._lattice.key_weight)
            at_key.append(np.einsum("kdul,kul->kdu", (room / width + 1 / 2).clip(0, 1), density))
        values = self._key_values(np.zeros((len(u), 1)))[:, 0]
        totals = [np.einsum("kdu,ku->kd", some, values) + TINY for some in at_key]
        # The share of its images that each list takes, and that of all pairs which a cell has.
        self.shares = [np.minimum(total / total[:, :1], 1) for total in totals]
        both = at_key[0] * at_key[1] / (totals[0] * totals[1])[:, :1, None]
        self.pairs = np.einsum("kdu,kcu->kdc", both, self._key_values(self._distances / 4)) + TINY
        self.key_values = values.sum(axis=1)

    def _key_values(self, offsets: Array) -> Array:
        """The number of keys in each bin of u, if that is their norm plus an offset."""
        half = self._keys[:, :, None] / 2
        radii = (self._edges[:, None] - offsets[:, :, None]).clip(0)
        factorials = np.reshape([math.gamma(x + 1) for x in half.flat], half.shape)
        balls = (math.pi * radii / self._lattice.key_weight) ** half / factorials * (radii > 0)
        return np.asarray(np.diff(balls))

    def _weigh_families(self, table: Cloud) -> None:
        """Class the families by the layer of their less flat block, and by their sum's norm."""
        a, b = self._layers[0][:, None, None], self._layers[1][:, None]
        sines = np.maximum(1 - (table.norms - a - b) ** 2 / (4 * a * b), 0)
        logs = (self._rank - 3) / 2 * np.log(sines + TINY) + table.log_density - np.log(a * b) / 2
        weights = np.exp(logs - logs.max()) * np.outer(_LAYERS, _LAYERS)[:, :, None]
        weights /= weights.sum()
        by_norm, by_pair = weights.sum(axis=(0, 1)), weights.sum(axis=2) + TINY
        matters = by_norm > by_norm.max() / len(by_norm) ** 2
        self._sums, self._sum_weights = table.norms[matters], by_norm[matters]
        layer = np.maximum.outer(*[np.arange(len(_LAYERS))] * 2).ravel()
        self._layer_weights = np.bincount(layer, by_pair.ravel())
        excesses = (a - self._norms[0])[..., 0], (b - self._norms[1])[..., 0]
        excess, gap = (
            np.bincount(layer, (by_pair * x).ravel() / 2) / self._layer_weights
            for x in (excesses[0] + excesses[1], abs(excesses[0] - excesses[1]))
        )
        self._hit_norm = float((by_pair * (a + b)[..., 0]).sum()) / 2
        # The blocks are ±y less half their sum, and y has this norm. In a cell t, their keys have
        # the norms |y|² + |t|²/4 ± y·t, and the smaller decides.
        height = max(float((weights * a * b * sines / table.norms).sum()), TINY**0.01)
        k, rank, distances = self._keys[:, :, None], self._rank - 1, self._distances[:, None]
        least, usual = self._least_key_norm[:, :, None] - distances / 4, height * k / rank
        cross = 2 / math.pi * np.maximum(least, usual) * distances / k.clip(1)
        needed = least[..., None] + excess + np.sqrt(gap**2 + cross[..., None])
        # The angle between y and the keys' complement is nearly normal.
        angles, spread = np.arcsin(np.sqrt((needed / height).clip(0, 1))), (2 * rank - 3) ** -0.5
        middle = np.arcsin(np.sqrt((k - 2 / 3).clip(0) / (rank - 4 / 3)))[..., None]
        self._taken = np.where(angles > 0, normal_share((middle - angles) / spread), 1.0)
        met = height * np.sin(np.maximum(middle, angles + spread / 2)) ** 2
        met = (met * self._taken) @ self._layer_weights / (self._taken @ self._layer_weights + TINY)
        self._key_norm = met + distances / 4
        self._in_cell = self._lattice.cell_share(self._keys, self._distances, self._sums)

    def chances(self, cells: Array, sharing: float = KEY_SHARING) -> tuple[Array, Array]:
        """The mean chance that so many cells meet an image of a family, and its relative variance.

        Rounds meet the flat families many times over before they meet the others once. The signs
        of a family pass in nearly all rounds or in nearly none.
        """
        weights, rest = self._sum_weights, self._rank - self._keys[:, :, None, None]
        in_cell = self._in_cell @ weights + TINY**0.4
        sums = self._in_cell @ (weights * self._sums) / in_cell - self._distances
        rests = np.maximum(self._hit_norm - self._key_norm, self._hit_norm / 8)
        cosine = (1 - sums[:, None] / (2 * rests)).clip(-1, 1)[..., None]
        correlation = SIGN_CORRELATION * np.sqrt(np.minimum(1, SIGN_BITS / rest))
        shift = correlation * cosine * np.sqrt(rest)
        passed = normal_share((PASSING + shift) / np.sqrt(1 - correlation**2))
        taken = self._taken @ self._layer_weights + TINY**0.4
        squares = (self._in_cell**2 @ weights / in_cell**2)[:, None]
        squares = squares * (self._taken**2 @ self._layer_weights / taken**2)
        tested = np.minimum(cells * (in_cell[:, None] * taken)[..., None], 1)
        squares = squares[..., None] / passed * tested ** (-sharing / math.sqrt(self._rank))
        return tested * passed + TINY**0.4, (squares - 1).clip(TINY**0.01, TINY**-0.1)
