"""A fibre: the blocks of a slot that have a given compression.

The subgroup permutes the cosets, and a block has the same count in all cosets of one *part*. So a
compression is a *load* for each part. With the trivial quotient, the one fibre is the whole slot.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.structures.coordinates import Array, Coordinates
from sds_sage.search.structures.slot import PAIRED, TWISTED, Slot, log_binomials


@dataclass(frozen=True)
class Kind:
    """Variables that can replace each other. Each adds ``step`` to the load of a ``part``.

    A variable is an orbit that enters the block, with one that leaves for it or else -1; orbits go
    by their bits in the mask. Every block has one variable of a kind with no part: an orbit or its
    negative if it is skew there, or the core if it is twisted.
    """

    variables: tuple[tuple[int, int], ...]
    part: int | None
    step: int

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def is_pair(self) -> bool:
        return self.part is None and len(self) == 2


class Layout:
    """How the orbits of a slot lie in the cosets. The compression is ``base + loads @ parts``."""

    def __init__(self, slot: Slot, coordinates: Coordinates, quotient: Quotient) -> None:
        self.slot, self.coordinates, self.quotient = slot, coordinates, quotient
        counts = np.zeros((len(slot.orbits), quotient.order), np.int64)
        np.add.at(counts, (slot.bits[slot.bits >= 0], quotient.labels[slot.bits >= 0]), 1)
        self.base, kinds = np.zeros(quotient.order, np.int64), []
        alike: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        if slot.type == TWISTED:
            self.base, counts = counts[-1], counts[:-1]
            kinds.append(Kind(((len(counts), -1),), None, 0))
        for bit in range(0, len(counts), 2 if slot.type in PAIRED else 1):
            enters, leaves, change = bit, -1, counts[bit]
            if slot.type in PAIRED:
                enters, leaves = sorted((bit, bit + 1), key=lambda at: counts[at].tolist())
                self.base += counts[leaves]
                change = counts[enters] - counts[leaves]
            if change.any():
                alike.setdefault(tuple(change.tolist()), []).append((enters, leaves))
            else:
                kinds.append(Kind(((bit, -1), (bit + 1, -1)), None, 0))
        parts: dict[tuple[int, ...], int] = {}
        for step, variables in alike.items():
            part = parts.setdefault(tuple(np.sign(step).tolist()), len(parts))
            kinds.append(Kind(tuple(variables), part, max(step)))
        # A walk looks only at the kinds that have a swap.
        self.kinds = sorted(kinds, key=lambda kind: len(kind) == 1)
        self.parts = np.array(list(parts), np.int64).reshape(-1, quotient.order)

    def __reduce__(self) -> tuple[Any, ...]:
        return layout_of, (self.slot, self.coordinates, self.quotient)

    @cached_property
    def active(self) -> int:
        """The number of variables that can be swapped. They come first."""
        return sum(len(kind) for kind in self.kinds if len(kind) > 1)

    @cached_property
    def swaps(self) -> int:
        """The most swaps that a block can have."""
        return sum(len(kind) ** 2 // 4 for kind in self.kinds)

    @cached_property
    def _kinds_in(self) -> list[list[int]]:
        numbers = range(len(self.kinds))
        return [[k for k in numbers if self.kinds[k].part == p] for p in range(len(self.parts))]

    @cached_property
    def _log_tails(self) -> list[Array]:
        """For each part: the log of the ways to reach each load with its kinds from the i-th on."""
        tails = []
        for numbers in self._kinds_in:
            rows = [np.full(len(self.quotient.kernel) + 1, -np.inf)]
            rows[0][0] = 0
            for kind in (self.kinds[k] for k in reversed(numbers)):
                row = np.full(len(rows[0]), -np.inf)
                for taken, ways in enumerate(log_binomials(len(kind))):
                    load = taken * kind.step
                    row[load:] = np.logaddexp(row[load:], rows[0][: len(row) - load] + ways)
                rows.insert(0, row)
            tails.append(np.array(rows))
        return tails

    @cached_property
    def log_ways(self) -> Array:
        """The log of the number of ways for each part to have each load."""
        ways = [tails[0] for tails in self._log_tails]
        return np.array(ways).reshape(len(ways), len(self.quotient.kernel) + 1)

    def log_counts(self, loads: Array) -> Array:
        """The log of the number of blocks with each row of loads."""
        pairs = sum(kind.is_pair for kind in self.kinds)
        ways = self.log_ways[np.arange(len(self.parts)), loads]
        return np.asarray(ways.sum(axis=1) + pairs * math.log(2))

    def draw_profiles(self, loads: Array, random: np.random.Generator) -> Array:
        """For each row of loads, return how many variables of each kind a random block has."""
        profiles = np.ones((len(loads), len(self.kinds)), np.int64)
        for left, numbers, tails in zip(loads.T, self._kinds_in, self._log_tails, strict=True):
            for k, tail in zip(numbers[:-1], tails[1:], strict=False):
                kind = self.kinds[k]
                rest = left[:, None] - kind.step * np.arange(len(kind) + 1)
                logs = np.where(rest >= 0, tail[rest.clip(0)], -np.inf) + log_binomials(len(kind))
                profiles[:, k] = (logs + random.gumbel(size=logs.shape)).argmax(axis=1)
                left = left - kind.step * profiles[:, k]
            profiles[:, numbers[-1]] = left // self.kinds[numbers[-1]].step
        return profiles

    def all_profiles(self, loads: tuple[int, ...]) -> Iterator[list[int]]:
        """Yield each way to have these loads, in variables of each kind."""
        by_part = (list(self._takes(part, 0, load)) for part, load in enumerate(loads))
        for takes in itertools.product(*by_part):
            taken = dict(itertools.chain.from_iterable(takes))
            yield [taken.get(k, 1) for k in range(len(self.kinds))]

    def _takes(self, part: int, first: int, load: int) -> Iterator[list[tuple[int, int]]]:
        if self._log_tails[part][first, load] == -np.inf:
            return
        if first == len(self._kinds_in[part]):
            yield []
            return
        k = self._kinds_in[part][first]
        for taken in range(min(len(self.kinds[k]), load // self.kinds[k].step) + 1):
            for rest in self._takes(part, first + 1, load - taken * self.kinds[k].step):
                yield [(k, taken), *rest]

    def differences(self, compressions: Array) -> Array:
        """Return how many differences the blocks have in one coset of each class."""
        quotient, slot = self.quotient, self.slot
        members = quotient.members[coset_classes(self.coordinates, quotient)[0]]
        sums = np.zeros((len(compressions), len(members)), np.int64)
        for twist in slot.pullbacks:
            for column, coset in enumerate(quotient.labels[twist[members]]):
                shifted = compressions[:, quotient.sums[coset]]
                sums[:, column] += np.einsum("ij,ij->i", compressions, shifted)
        sums[:, 0] -= slot.copies * slot.size
        return sums

    @cached_property
    def moves(self) -> tuple[Array, Array]:
        """How each shift, with and without negation, permutes the orbits and the cosets."""
        group, shifts = self.quotient.group, np.array(self.slot.shifts)[:, None, None]

        def moved(elements: Array) -> Array:
            signed = np.array([elements, group.negate(elements)])
            return group.add(signed, shifts).reshape(-1, len(elements))

        least = np.array([orbit[0] for orbit in self.slot.orbits])
        return self.slot.bits[moved(least)], self.quotient.labels[moved(self.quotient.members)]


@lru_cache(maxsize=512)
def layout_of(slot: Slot, coordinates: Coordinates, quotient: Quotient) -> Layout:
    """Return the one layout for these arguments, so that layouts compare by identity."""
    return Layout(slot, coordinates, quotient)


@lru_cache(maxsize=1024)
def coset_classes(coordinates: Coordinates, quotient: Quotient) -> tuple[Array, Array]:
    """Return a coset of each class of cosets, N first, and the class that each coordinate is in."""
    least = np.full(len(coordinates), quotient.order)
    np.minimum.at(least, coordinates.labels[1:], quotient.labels[1:])
    cosets, classes = np.unique(least, return_inverse=True)
    return cosets, classes


@dataclass(frozen=True)
class Fibre:
    """The blocks with any of some ``loads``, which all give the same differences in the cosets.

    >>> from sds_sage.model import MultiplierGroup
    >>> from sds_sage.search.structures.coordinates import coordinates_of
    >>> subgroup = MultiplierGroup(21, [16])
    >>> quotient = Quotient(subgroup.group, tuple(range(0, 21, 3)))
    >>> layout = layout_of(Slot(subgroup, 10, "x"), coordinates_of(subgroup), quotient)
    >>> fibre = Fibre(layout, ((3, 3, 4),))
    >>> round(fibre.count), fibre.centre.tolist()
    (8, [4.714285714285714, 4.714285714285714, 4.0, 4.714285714285714])
    """

    layout: Layout
    loads: tuple[tuple[int, ...], ...]

    @classmethod
    def whole(cls, slot: Slot, coordinates: Coordinates) -> "Fibre":
        layout = layout_of(slot, coordinates, Quotient.trivial(slot.subgroup.group))
        return cls(layout, ((slot.size,) * len(layout.parts),))

    @classmethod
    def up_to_moves(cls, layout: Layout, loads: Array) -> "Fibre":
        """Keep one of each class of the loads under shifts and negation."""
        moved = (layout.base + loads @ layout.parts)[:, layout.moves[1]].tolist()
        classes = {tuple(min(images)): row for images, row in zip(moved, loads, strict=True)}
        return cls(layout, tuple(tuple(classes[key].tolist()) for key in sorted(classes)))

    @property
    def slot(self) -> Slot:
        return self.layout.slot

    @cached_property
    def _loads(self) -> Array:
        return np.array(self.loads, np.int64).reshape(len(self.loads), -1)

    @cached_property
    def _compressions(self) -> Array:
        return np.asarray(self.layout.base + self._loads @ self.layout.parts)

    @cached_property
    def log_count(self) -> float:
        return float(np.logaddexp.reduce(self.layout.log_counts(self._loads)))

    @property
    def count(self) -> float:
        """The number of blocks, as a float that can still be multiplied."""
        return math.exp(min(self.log_count, 400))

    @cached_property
    def centre(self) -> Array:
        """The difference vector that is flat within each class of cosets."""
        layout = self.layout
        classes = coset_classes(layout.coordinates, layout.quotient)[1]
        differences = layout.differences(self._compressions[:1])[0]
        return np.asarray(differences[classes] / (len(layout.quotient.kernel) - (classes == 0)))

    @cached_property
    def mean_power(self) -> float:
        """The mean of |χ(X)|² over the characters that the compression leaves open."""
        classes = coset_classes(self.layout.coordinates, self.layout.quotient)[1]
        return float(self.slot.copies * self.slot.size - self.centre[classes.argmin()])

    @cached_property
    def symmetries(self) -> Array:
        """The distinct ways in which shifts and negation permute the orbits within the fibre."""
        orbits, cosets = self.layout.moves
        y = self._compressions
        kept = orbits[(y[:, cosets] == y[:, None]).all(axis=(0, 2))]
        return np.array(list({row.tobytes(): row for row in kept}.values()))

    def draw_profiles(self, count: int, random: np.random.Generator) -> Array:
        """Return the profiles of so many random blocks."""
        shares = np.exp(self.layout.log_counts(self._loads) - self.log_count)
        rows = random.choice(len(shares), count, p=shares / shares.sum())
        return self.layout.draw_profiles(self._loads[rows], random)

    def all_profiles(self) -> Iterator[list[int]]:
        return itertools.chain.from_iterable(map(self.layout.all_profiles, self.loads))
