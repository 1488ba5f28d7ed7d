"""The compressions that the blocks of a slot can have in a family: all of them, or a sample.

The powers of the blocks add up to n at each character of the quotient Q. By Parseval's identity
the *scatters*, sums of (count - mean count)² over the cosets, then add up to n(|Q| - 1)/|Q|.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from operator import or_

import numpy as np

from sds_sage.search.lifting.fibre import Fibre, Layout
from sds_sage.search.structures.coordinates import Array, group_rows

# Far above the rounding error of a power or a scatter, so that no compression is ever dropped.
SPECTRAL_MARGIN = 1e-3
# The compressions of a slot that are listed at most. More of them are drawn.
_MOST_LISTED = 40_000
# Samples favour a low scatter by one of these rates, in units of the budget for all blocks.
_TILTS = np.array([-40, -20, -10, -5, 0, 3, 6, 10, 15, 22, 32, 45, 65, 100, 150, 250])


@dataclass(frozen=True)
class Compressions:
    """Rows of ``loads`` in groups, each of which has one row of ``differences``.

    A group's ``log_weight`` is the log of its number of blocks or, in a sample, of its share of
    the draws. ``log_size`` is that of the largest number of blocks with one of its compressions.
    """

    layout: Layout
    loads: Array
    starts: Array
    differences: Array
    log_weights: Array
    log_sizes: Array

    def __len__(self) -> int:
        return len(self.differences)

    def fibre(self, group: int) -> Fibre:
        rows = self.loads[self.starts[group] : self.starts[group + 1]]
        return Fibre.up_to_moves(self.layout, rows)

    def extended(self, loads: Array) -> "Compressions":
        """Add a group for each row of loads. They stand for no draws."""
        layout = self.layout
        return Compressions(
            layout,
            np.concatenate([self.loads, loads]),
            np.append(self.starts, len(self.loads) + 1 + np.arange(len(loads))),
            np.vstack([self.differences, layout.differences(layout.base + loads @ layout.parts)]),
            np.append(self.log_weights, np.full(len(loads), -np.inf)),
            np.append(self.log_sizes, layout.log_counts(loads)),
        )


class Compressor:
    """Makes the compressions of a slot whose powers are at most ``power_sum``."""

    def __init__(self, layout: Layout, power_sum: int) -> None:
        self.layout, self._power_sum = layout, power_sum
        order, slot = layout.quotient.order, layout.slot
        self.budget = max(power_sum * (order - 1) / order, SPECTRAL_MARGIN)
        offset = layout.base - slot.size / order
        self._fixed = slot.copies * float((offset[~layout.parts.any(axis=0)] ** 2).sum())
        self._size = slot.size - int(layout.base.sum())
        # For each part: its loads, and the size and the scatter that each adds.
        self._choices = []
        for part, ways in zip(layout.parts, layout.log_ways, strict=True):
            loads = np.flatnonzero(ways > -np.inf)
            scatters = slot.copies * ((offset + loads[:, None] * part)[:, part != 0] ** 2).sum(1)
            fit = (scatters <= self.budget + SPECTRAL_MARGIN) & (loads * part.sum() <= self._size)
            self._choices.append((loads[fit], loads[fit] * int(part.sum()), scatters[fit]))

    @cached_property
    def log_ways(self) -> Array:
        """The layout's ways for each part to have each load, of the loads that fit the budget."""
        ways = np.full(self.layout.log_ways.shape, -np.inf)
        for part, (loads, _, _) in enumerate(self._choices):
            ways[part, loads] = self.layout.log_ways[part, loads]
        return ways

    @cached_property
    def square_sums(self) -> set[int]:
        """The exact sums of count² over the cosets and copies, of blocks that fit the budget."""
        layout, slot, order = self.layout, self.layout.slot, self.layout.quotient.order
        middle = round(slot.size / order)
        span = math.ceil(self.budget / slot.copies + order / 4) + 2
        offsets, width = layout.base - middle, 2 * span
        # Bit k·width + t says that the parts so far can have size k, and t as their sum of
        # (count - middle)². Sums of a span or more are dropped.
        kept = ((1 << width * (self._size + 1)) - 1) // ((1 << width) - 1) * ((1 << span) - 1)
        bits = 1 << min(span, int((offsets[~layout.parts.any(axis=0)] ** 2).sum())) & kept
        for part, (loads, sizes, _) in zip(layout.parts, self._choices, strict=True):
            squares = ((offsets + loads[:, None] * part)[:, part != 0] ** 2).sum(axis=1)
            shifts = (sizes * width + squares.clip(0, span)).tolist()
            bits = reduce(or_, (bits << shift for shift in shifts), 0) & kept
        bits >>= width * self._size
        rest = 2 * middle * slot.size - order * middle**2
        return {slot.copies * (t + rest) for t in range(span) if bits >> t & 1}

    def _scatter(self, square_sum: int) -> float:
        slot = self.layout.slot
        return square_sum - slot.copies * slot.size**2 / self.layout.quotient.order

    def _tails(self, add: np.ufunc, values: list[Array], tilts: int) -> Array:
        """Combine the values of the parts from the i-th on, over the ways to reach each size."""
        tails = np.full((len(values) + 1, tilts, self._size + 1), -np.inf)
        tails[-1, :, 0] = 0
        for part in reversed(range(len(values))):
            for size, value in zip(self._choices[part][1], values[part].T, strict=True):
                ends = tails[part + 1, :, : self._size + 1 - size] + value[:, None]
                add(tails[part, :, size:], ends, out=tails[part, :, size:])
        return tails

    def listed(self, sums: frozenset[int], most: int) -> Compressions | None:
        """Return every compression with one of these square sums, unless they are too many."""
        least = -self._tails(np.maximum, [-scatters[None] for *_, scatters in self._choices], 1)
        rows, left = np.zeros((1, 0), np.int64), np.array([self._size])
        room = np.array([self._scatter(max(sums, default=0)) + SPECTRAL_MARGIN - self._fixed])
        for part, (loads, sizes, scatters) in enumerate(self._choices):
            rest, spare = left[:, None] - sizes, room[:, None] - scatters
            old, new = np.nonzero((rest >= 0) & (spare >= least[part + 1, 0, rest.clip(0)]))
            if len(old) > most:
                return None
            rows = np.column_stack([rows[old], loads[new]])
            left, room = rest[old, new], spare[old, new]
        return self._grouped(rows[left == 0], sums, None)

    def _tilted(self, tilts: Array) -> list[Array]:
        return [
            ways[loads] - tilts[:, None] * scatters / self.budget
            for ways, (loads, _, scatters) in zip(self.layout.log_ways, self._choices, strict=True)
        ]

    @cached_property
    def log_totals(self) -> Array:
        """For each tilt t, the log of the sum over all blocks of exp(-t scatter / budget)."""
        pairs = sum(kind.is_pair for kind in self.layout.kinds)
        sums = self._tails(np.logaddexp, self._tilted(_TILTS), len(_TILTS))[0, :, self._size]
        return np.asarray(sums + pairs * np.log(2) - _TILTS * self._fixed / self.budget)

    def drawn(
        self, sums: frozenset[int], count: int, tilt: int, random: np.random.Generator
    ) -> Compressions:
        """Return the compressions of so many blocks, drawn under the tilt with this number."""
        values = self._tilted(_TILTS[tilt : tilt + 1])
        tails = self._tails(np.logaddexp, values, 1)[:, 0]
        rows, left = np.zeros((count, len(values)), np.int64), np.full(count, self._size)
        for part, (loads, sizes, _) in enumerate(self._choices):
            lefts, which = np.unique(left, return_inverse=True)
            rest = lefts[:, None] - sizes
            logs = np.where(rest >= 0, tails[part + 1, rest.clip(0)], -np.inf) + values[part]
            bounds = np.cumsum(np.exp(logs - tails[part, lefts, None]), axis=1)
            draws = random.random((count, 1)) * bounds[which, -1:]
            chosen = (bounds[which] <= draws).sum(axis=1)
            rows[:, part], left = loads[chosen], left - sizes[chosen]
        return self._grouped(rows, sums, -np.log(count))

    def _grouped(self, loads: Array, sums: frozenset[int], log_share: float | None) -> Compressions:
        layout = self.layout
        counts = layout.base + (loads @ layout.parts.astype(float)).astype(np.int64)
        fits = np.isin(layout.slot.copies * np.einsum("ij,ij->i", counts, counts), list(sums))
        loads, counts = loads[fits], counts[fits]
        parts = (counts @ layout.quotient.characters.view(float)) ** 2
        powers = parts[:, ::2] + parts[:, 1::2]
        fits = (powers <= self._power_sum + SPECTRAL_MARGIN).all(axis=1)
        differences = layout.differences(counts[fits])
        order, starts = group_rows(differences.astype(np.int32))
        loads = loads[fits][order]
        sizes = layout.log_counts(loads)
        weights = sizes if log_share is None else np.full(len(sizes), log_share)
        firsts = starts[:-1]
        return Compressions(
            layout, loads, starts, differences[order[firsts]],
            np.logaddexp.reduceat(weights, firsts), np.maximum.reduceat(sizes, firsts),
        )  # fmt: skip


@lru_cache(maxsize=256)
def compressor_of(layout: Layout, power_sum: int) -> Compressor:
    return Compressor(layout, power_sum)


@lru_cache(maxsize=32)
def listed(compressor: Compressor, sums: frozenset[int]) -> Compressions | None:
    """Return every compression with one of these square sums. Many structures share a slot."""
    return compressor.listed(sums, _MOST_LISTED)


def viable_sums(compressors: list[Compressor], total: int) -> list[frozenset[int]]:
    """Return for each slot the square sums that those of the others can bring to a total."""
    viable = []
    for place, own in enumerate(compressors):
        others = 1
        for other in compressors[:place] + compressors[place + 1 :]:
            others = reduce(or_, (others << value for value in other.square_sums), 0)
        viable.append(
            frozenset(x for x in own.square_sums if x <= total and others >> total - x & 1)
        )
    return viable


def best_tilt(compressors: list[Compressor]) -> tuple[int, float]:
    """Return the tilt under which the scatters add up on average, with the log of its bound.

    Every solution has the same total scatter. So the number of choices of blocks that solve the
    identity is that bound times the chance that draws under the tilt solve it.
    """
    bounds = sum((compressor.log_totals for compressor in compressors), _TILTS.astype(float))
    return int(np.argmin(bounds)), float(bounds.min())
