"""Blocks whose spectra promise that they are good aims. ``kernels/walks/aiming.py`` says which."""

from functools import lru_cache

import numpy as np

from sds_sage.kernels.lanes import LINE
from sds_sage.kernels.walks.aiming import (
    FREE_MOVE,
    NO_MOVE,
    PENALTY,
    POWER_UNIT,
    SUM_UNIT,
    Spectra,
    improve,
)
from sds_sage.search.chances.pilot import character_sums, open_characters, random_members
from sds_sage.search.lifting.fibre import Fibre
from sds_sage.search.structures.coordinates import Array
from sds_sage.search.walks.space import space_of

# A power is penalised from so far above its mean, in units of the partner's mean power. At 1 the
# partner would have to have none. ``benchmarks/fit_aims.py`` fits this.
HEADROOM = 0.6
_LANES = LINE // 2
# Powers are scaled so that no cap is higher, since the kernel's squares must fit 16 bits.
_MOST_CAP = 2.5


def _in_lines(values: Array, fill: int = 0) -> Array:
    padding = [(0, 0)] * (values.ndim - 1) + [(0, -values.shape[-1] % _LANES)]
    return np.ascontiguousarray(np.pad(values.round(), padding, constant_values=fill), np.int16)


class Aimer:
    """Draws aims from a fibre, for a partner that has the mean ``power``."""

    def __init__(self, fibre: Fibre, power: float, headroom: float = HEADROOM) -> None:
        self._fibre, layout, copies = fibre, fibre.layout, fibre.slot.copies
        counts = layout.coordinates.character_counts
        weights = counts[open_characters(layout.coordinates, layout.quotient)] / counts.max()
        cap = fibre.mean_power + headroom * power
        # With powers scaled by the root of their weights, the squares need no weights.
        scale = np.sqrt(weights) / max(power, cap / _MOST_CAP, 1)
        sums = np.vstack(character_sums(layout)).reshape(-1, copies, len(weights)) * np.sqrt(scale)
        parts = np.concatenate([sums.real, sums.imag], axis=1).transpose(0, 2, 1).round(9)
        # A move is a variable, or the exchange of an orbit for its negative.
        sizes = [len(kind) for kind in layout.kinds]
        is_pair = np.repeat([kind.is_pair for kind in layout.kinds], sizes)
        self._seconds = np.flatnonzero(is_pair)[1::2]
        self._moves = np.setdiff1d(np.arange(layout.active), self._seconds)
        parts[0] += parts[1 + self._seconds].sum(axis=0)
        parts[self._seconds] -= parts[1 + self._seconds]
        parts[1 + self._seconds] = 0
        varies = abs(parts[1:]).max(axis=(0, 1)) > 1 / SUM_UNIT
        varies[0] |= not varies.any()
        self.caps = (cap * scale - (parts[0][:, ~varies] ** 2).sum(axis=1)).clip(0)
        rows = (parts[:, :, varies] * SUM_UNIT).round().reshape(len(parts), -1).astype(np.int64)
        self._base, self._changes = rows[0], rows[1:]
        kinds = np.where(is_pair, FREE_MOVE, np.repeat(np.arange(len(sizes)), sizes))[self._moves]
        moves = self._changes[self._moves]
        self._spectra = Spectra(
            _in_lines(moves.T), _in_lines(moves), int(varies.sum()), _in_lines(kinds, NO_MOVE)
        )

    @property
    def lines(self) -> int:
        """The lines of sums that a step goes through."""
        return int(self._spectra.by_row.size // _LANES)

    def powers(self, members: Array) -> Array:
        """Return the scaled powers of blocks, less the parts that do not vary."""
        sums = (self._base + members @ self._changes) / SUM_UNIT
        return np.asarray((sums.reshape(len(sums), len(self.caps), -1) ** 2).sum(axis=2))

    def draw(self, count: int, steps: int, seed: int) -> tuple[Array, Array]:
        """Return the masks of so many blocks after so many steps each, and their promise."""
        random, space = np.random.default_rng(seed), space_of(self._fibre.layout)
        members = random_members(self._fibre, count, random).astype(np.int64)
        if steps and len(self._moves):
            sums = _in_lines(self._base + members @ self._changes)
            signs = _in_lines(1 - 2 * members[:, self._moves], 1)
            caps = (self.caps * POWER_UNIT).round().astype(np.int16)
            improve(self._spectra, sums, signs, caps, steps, int(random.integers(2**63)))
            members[:, self._moves] = signs[:, : len(self._moves)] < 0
            members[:, self._seconds] = 1 - members[:, self._seconds - 1]
        powers = self.powers(members)
        promise = (powers**2 - PENALTY * (powers - self.caps).clip(0) ** 2).sum(axis=1)
        return space.in_bytes(space.words(members > 0)), promise.round(6)


@lru_cache(maxsize=8)
def aimer_of(fibre: Fibre, power: float) -> Aimer:
    return Aimer(fibre, power)
