"""Lifting: a structure falls into one *branch* for each solution of its compressed identity."""

import math
import zlib
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sds_sage.search.lifting.compressions import Compressions, best_tilt
from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.lifting.fibre import Fibre, coset_classes
from sds_sage.search.lifting.identities import (
    Identity,
    compressors_of,
    goal_of,
    identities,
    log_choices_of,
    matcher_of,
    solve,
)
from sds_sage.search.lifting.matching import Matcher, column_sum
from sds_sage.search.structures.coordinates import (
    Array,
    Coordinates,
    Images,
    group_rows,
    one_blas_thread,
)
from sds_sage.search.structures.structure import Structure
from sds_sage.search.structures.symmetries import Positions

# The compressions of a slot that are drawn, if they are too many to list.
_DRAWS = 6000
# The cells in which drawn lists are joined, and those of a descent.
_CELLS, _DESCENT_CELLS = 4, 32
# A descent holds its equations in one vector.
_MOST_DESCENT_EQUATIONS = 16
# Of a sample, the solutions with the largest fibres are searched. Descents go on until
# there are enough to choose from, but for no more than so many for each unit of effort.
_BEST_SHARE, _LEAST_KEPT, _MOST_KEPT, _MOST_DESCENTS = 1 / 8, 16, 128, 2


@dataclass(frozen=True)
class Branch:
    """A fibre for each slot, under the positions of its blocks. It needs neither Sage nor GAP.

    Its vectors add up to ``lambda_`` and its powers to ``power_sum``. The ``images`` keep it.
    """

    fibres: dict[Positions, Fibre]
    images: Images
    lambda_: int
    power_sum: int
    identities: tuple[Identity, ...]

    @classmethod
    def of(cls, structure: Structure, fibres: dict[Positions, Fibre] | None = None) -> "Branch":
        """Return the branch with these fibres, or by default the whole structure."""
        images, tests = structure.images, identities(structure)
        if fibres is None:
            slots, coordinates = structure.slots, structure.coordinates
            fibres = {at: Fibre.whole(slot, coordinates) for at, slot in slots.items()}
        else:
            quotient = next(iter(fibres.values())).layout.quotient
            kept = quotient.is_kept_by(images.automorphisms)
            for fibre in fibres.values():
                kept &= (fibre.centre[images.permutations] == fibre.centre).all(axis=1)
            images = images.only(kept)
            tests = tuple(test for test in tests if not test.follows_from(quotient))
        return cls(fibres, images, structure.lambda_, structure.power_sum, tests)

    @property
    def coordinates(self) -> Coordinates:
        return next(iter(self.fibres.values())).layout.coordinates

    @property
    def quotient(self) -> Quotient:
        return next(iter(self.fibres.values())).layout.quotient

    @property
    def orderings(self) -> int:
        """The number of ways to permute the blocks that come from one fibre."""
        return math.prod(map(math.factorial, Counter(self.fibres.values()).values()))


@dataclass(frozen=True)
class Branches:
    """Solutions of the identity, those with the largest fibres first; no two are equivalent.

    Row i names a group of ``lists`` for each slot. If they are not ``complete``, they are the best
    of a sample. ``log_choices`` is the log of the number of choices of blocks that solve the
    identity, which for a sample is an estimate. A sample has so much ``effort``, and took so many
    ``descents``.
    """

    structure: Structure
    lists: list[Compressions]
    rows: Array
    complete: bool
    log_choices: float
    effort: int = 1
    descents: int = 0

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, number: int) -> Branch:
        groups = zip(self.structure.slots, self.lists, self.rows[number], strict=True)
        return Branch.of(self.structure, {at: some.fibre(group) for at, some, group in groups})

    @cached_property
    def log_sizes(self) -> Array:
        """The log of the product of the sizes of each solution's fibres."""
        return column_sum([some.log_sizes for some in self.lists], self.rows)

    @property
    def checksum(self) -> int:
        """It tells a checkpoint that its count of branches refers to this list."""
        columns = (
            some.differences[rows] for some, rows in zip(self.lists, self.rows.T, strict=True)
        )
        return zlib.crc32(np.hstack(list(columns)).astype("<i8").tobytes())


@lru_cache(maxsize=32)
@one_blas_thread()
def all_branches(structure: Structure, quotient: Quotient) -> Branches | None:
    """Return every solution, unless they are too many to find."""
    if (solutions := solve(structure, quotient)) is None:
        return None
    lists, rows = solutions
    return _ranked(Branches(structure, lists, rows, True, log_choices_of(lists, rows)), quotient)


@lru_cache(maxsize=8)
@one_blas_thread()
def some_branches(structure: Structure, quotient: Quotient, seed: int, effort: int = 1) -> Branches:
    """Return every solution if they are few, and otherwise a sample, which may be empty."""
    if (branches := all_branches(structure, quotient)) is not None:
        return branches
    random, slots = np.random.default_rng(seed), compressors_of(structure, quotient)
    tilt, log_bound = best_tilt([compressor for compressor, _ in slots])
    lists = [compressor.drawn(sums, _DRAWS * effort, tilt, random) for compressor, sums in slots]
    matcher = matcher_of(lists, goal := goal_of(structure, quotient))
    rows, chance = matcher.sample(_CELLS * effort, random)
    choices = log_bound + (math.log(chance) if chance else matcher.log_chance())
    sample = Branches(structure, lists, rows, False, choices, effort)
    while (
        all(lists)
        and len(goal) <= _MOST_DESCENT_EQUATIONS
        and sample.descents < _MOST_DESCENTS * effort
    ):
        if len(sample) * _BEST_SHARE >= _LEAST_KEPT * effort:
            break
        sample = _descended(sample, quotient, random)
    return _ranked(sample, quotient)


def _descended(sample: Branches, quotient: Quotient, random: np.random.Generator) -> Branches:
    """Add the solutions that lie about one near solution."""
    from sds_sage.search.lifting.descent import Descent

    goal, slots = goal_of(sample.structure, quotient), compressors_of(sample.structure, quotient)
    descent = Descent([compressor for compressor, _ in slots], goal)
    loads, differences = descent.lists([some.loads for some in sample.lists], random)
    alike = [np.zeros(len(rows)) for rows in loads]
    rows = Matcher(differences, alike, goal).sample(_DESCENT_CELLS, random)[0]
    lists = []
    for some, own, column in zip(sample.lists, loads, rows.T, strict=True):
        used, places = np.unique(column, return_inverse=True)
        lists.append(some.extended(own[used]))
        column[:] = len(some) + places
    rows = rows[(column_sum([some.differences for some in lists], rows) == goal).all(axis=1)]
    rows = np.concatenate([sample.rows, rows])
    return replace(sample, lists=lists, rows=rows, descents=sample.descents + 1)


def _ranked(branches: Branches, quotient: Quotient) -> Branches:
    """Keep one solution of each class under the automorphisms, and then the best of those."""
    structure, lists = branches.structure, branches.lists
    order = np.argsort(-branches.log_sizes.round(6), kind="stable")
    rows = branches.rows[order]
    if len(rows):
        cosets, classes = coset_classes(structure.coordinates, quotient)
        images, first = structure.images, np.unique(classes, return_index=True)[1]
        kept = images.permutations[quotient.is_kept_by(images.automorphisms)]
        actions = np.unique(classes[kept[:, first]], axis=0)
        # Name each image of each row of differences, so that equal ones get equal names.
        slots, places = list(structure.slots.values()), []
        pieces: list[Array] = []
        for slot, some, column in zip(slots, lists, rows.T, strict=True):
            used, place = np.unique(column, return_inverse=True)
            moved = some.differences[used][:, actions].reshape(-1, len(cosets))
            places.append(sum(map(len, pieces)) + place * len(actions))
            pieces.append(np.column_stack([np.full(len(moved), slots.index(slot)), moved]))
        by_name, starts = group_rows(np.concatenate(pieces).astype(np.int32))
        names = np.empty(len(by_name), np.int32)
        names[by_name] = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
        least, everyone = np.full(rows.shape, len(names), np.int32), np.arange(len(rows))
        for action in range(len(actions)):
            named = np.sort(names[np.array(places).T + action], axis=1)
            differ = (named != least).argmax(axis=1)
            better = named[everyone, differ] < least[everyone, differ]
            least[better] = named[better]
        by_class, starts = group_rows(least)
        rows = rows[np.sort(by_class[starts[:-1]])]
    if not branches.complete:
        count = min(max(_LEAST_KEPT, _BEST_SHARE * len(rows) / branches.effort), _MOST_KEPT)
        rows = rows[: math.ceil(count * branches.effort)]
    return replace(branches, rows=rows)
