"""A set from its difference counts: phase retrieval by relaxed reflections (Elser's RRR)."""

import time

import numpy as np
from numpy.typing import NDArray

from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup
from sds_sage.model.group import Indices

Reals = NDArray[np.float64]

_RELAXATION = 0.5
_TOLERANCE = 1e-4
# The entries of all the trajectories that advance together.
_ENTRIES_AT_ONCE = 2**13
# The time for one entry in one iteration, in the steps of the search over edits.
_STEPS_PER_ENTRY = 40


def spectrum(group: AbelianGroup, counts: Indices) -> Reals:
    """Return |chi(X)|^2 for a set X with these difference counts, for half of the characters.

    >>> spectrum(AbelianGroup(7), np.array([3, 1, 1, 1, 1, 1, 1])).round().tolist()
    [9.0, 2.0, 2.0, 2.0]
    """
    return np.fft.rfftn(counts.reshape(group.factors)).real


def could_be_counts(group: AbelianGroup, counts: Indices) -> bool:
    """Tell whether the counts pass the cheap tests for being those of a set, of size counts[0]."""
    in_range = 0 <= counts.min() <= counts.max() <= counts[0]
    return bool(in_range and spectrum(group, counts).min() > -_TOLERANCE)


class Retrieval:
    """Looks for a union X of orbits with given difference counts.

    The counts fix the moduli of the Fourier coefficients of X. With A the nearest vector of k ones
    and B the nearest vector with those moduli, x <- x + (B(2 A(x) - x) - A(x))/2 wanders until A(x)
    is a solution. It can find a set, but never show that there is none.

    >>> counts = DifferenceFamily(13, [[0, 1, 3, 9]]).difference_counts()
    >>> block = Retrieval(MultiplierGroup(13), counts).run(10**8, float("inf"))
    >>> print(DifferenceFamily(13, [block]).parameters)
    (13;4;1)
    """

    def __init__(self, subgroup: MultiplierGroup, counts: Indices) -> None:
        self._subgroup, self._counts = subgroup, counts
        self._random = np.random.default_rng(0)
        self._moduli = np.sqrt(spectrum(subgroup.group, counts).clip(0))
        self._leaders = np.array([orbit[0] for orbit in subgroup.orbits])[subgroup.orbit_labels]

    def run(self, steps: int, deadline: float) -> tuple[int, ...] | None:
        """Return such a set, checked exactly, or ``None`` if so many steps find none."""
        group, size = self._subgroup.group, int(self._counts[0])
        if size == 0:
            return ()
        v = group.order
        # Fresh starts each time, since a trajectory with few orbits can fall into a cycle.
        iterations = steps // (_STEPS_PER_ENTRY * v)
        rows = max(1, min(_ENTRIES_AT_ONCE // v, iterations // 200))
        x = self._random.random((rows, v))
        for _ in range(iterations // rows):
            if time.monotonic() > deadline:
                break
            x = x[:, self._leaders]
            chosen = x >= np.partition(x, v - size)[:, v - size, np.newaxis]
            fitted = self._with_moduli(2 * chosen - x)
            settled = ((fitted > 0.5) == chosen).all(axis=1)
            if settled.any() and (block := self._solution(chosen[settled])) is not None:
                return block
            x += _RELAXATION * (fitted - chosen)
        return None

    def _transform(self, rows: NDArray[np.generic]) -> NDArray[np.complex128]:
        factors = self._subgroup.group.factors
        return np.fft.rfftn(rows.reshape(-1, *factors).astype(float), axes=range(-len(factors), 0))

    def _with_moduli(self, rows: Reals) -> Reals:
        factors = self._subgroup.group.factors
        coefficients = self._transform(rows)
        coefficients *= self._moduli / np.maximum(np.abs(coefficients), 1e-12)
        coefficients.reshape(len(rows), -1)[:, 0] = self._counts[0]
        return np.fft.irfftn(coefficients, factors, range(-len(factors), 0)).reshape(rows.shape)

    def _solution(self, rows: NDArray[np.bool_]) -> tuple[int, ...] | None:
        gaps = np.abs(np.abs(self._transform(rows)) ** 2 - self._moduli**2)
        for row in rows[gaps.reshape(len(rows), -1).max(axis=1) < _TOLERANCE]:
            alone = DifferenceFamily(self._subgroup.group, [np.flatnonzero(row)])
            if np.array_equal(alone.difference_counts(), self._counts):
                return alone.blocks[0]
        return None
