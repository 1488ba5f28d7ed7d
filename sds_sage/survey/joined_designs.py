"""Designs that a small join finds: T-matrices, and the symmetric design of order 36.

Each try draws or lists some sequences for each block, and joins their autocorrelations exactly.
"""

import math
from collections.abc import Iterator

import numpy as np

from sds_sage.model import AbelianGroup, MultiplierGroup
from sds_sage.orders.plugging import GROUP, SIGMA
from sds_sage.search.lifting.matching import Matcher
from sds_sage.search.structures.coordinates import Array, coordinates_of

# The longest lists whose pairs a `Matcher` stores, and streams.
_STORED, _STREAMED = 720, 2800
# About one in a thousand sequences is the tied block of a symmetric design.
_FREE_DRAWS = 20_000
# A try lists every choice of signs on so many orbits.
MOST_SIGNS = 18
# For the variables x, y and z. No coefficient of an autocorrelation reaches half the base, and
# the six products are distinct powers of it, so a sum is 0 only if it is so as a polynomial.
_VALUES = 256 ** np.array([0, 1, 3])


def _autocorrelations(group: AbelianGroup, rows: Array, shifts: Array) -> Array:
    places = group.add(shifts[:, None], np.arange(group.order))
    return np.asarray(np.einsum("ix,isx->is", rows, rows[:, places]))


def _joined(sequences: list[Array], vectors: list[Array], goal: Array) -> Array | None:
    """Return one sequence of each list, so that their vectors add up to the goal."""
    rows = Matcher(vectors, [np.zeros(len(some)) for some in vectors], goal).solve()
    if rows is None or not len(rows):
        return None
    return np.array([some[i] for some, i in zip(sequences, rows[0], strict=True)])


def t_matrices(subgroup: MultiplierGroup, seed: int) -> Iterator[list[list[int]] | None]:
    """Yield for each try the first rows of T-matrices that a subgroup fixes, or ``None``.

    T₀ ± T₁ are any two sequences of signs on a set of places, and T₂ ± T₃ any two on the rest.
    So with that set drawn, the four are independent, and the flattest of each are joined.
    There are as many tries as such sets.

    >>> np.abs(next(filter(None, t_matrices(MultiplierGroup(13, [3]), 0)))).sum(axis=0).tolist()
    [1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]
    """
    group, coordinates, labels = subgroup.group, coordinates_of(subgroup), subgroup.orbit_labels
    random, count = np.random.default_rng(seed), len(subgroup.orbits)
    sums = coordinates.transform(labels == np.arange(count)[:, None])
    sums, weights = sums[:, [0, *coordinates.characters]], [1, *coordinates.character_counts]

    def flattest(orbits: Array) -> Array:
        signs = 1 - 2 * (np.arange(2 ** len(orbits) // 2)[:, None] >> np.arange(len(orbits)) & 1)
        powers = abs(signs.astype(float) @ sums[orbits]) ** 2
        # Rounding keeps the order of equally flat ones the same on every machine.
        norms = ((powers - group.order / 2) ** 2 @ weights).round(3)
        rows = np.zeros((min(len(signs), _STREAMED), count), np.int64)
        rows[:, orbits] = signs[np.argsort(norms, kind="stable")[:_STREAMED]]
        return rows[:, labels]

    for _ in range(math.comb(count, count // 2)):
        first, second = map(flattest, np.array_split(random.permutation(count), 2))
        lists = [first[:_STORED], first, second, second[:_STORED]]
        vectors = [_autocorrelations(group, rows, coordinates.differences) for rows in lists]
        if (found := _joined(lists, vectors, 0 * coordinates.differences)) is None:
            yield None
        else:
            yield (np.kron(np.eye(2, dtype=int), [[1, 1], [1, -1]]) @ found // 2).tolist()


def propus_designs(seed: int) -> Iterator[list[list[int]] | None]:
    """Yield for each try the sequences that ``plugging.propus_sequences`` takes, or ``None``."""
    random, elements = np.random.default_rng(seed), np.arange(GROUP.order)
    goal = GROUP.order * (_VALUES**2 @ [1, 1, 2]) * (elements == 0)

    def drawn(count: int, fixing: Array) -> Array:
        variables = random.choice([1, 2, 3, -1, -2, -3], (count, GROUP.order))
        return variables[:, np.minimum(elements, fixing)]

    while True:
        lists = [drawn(_FREE_DRAWS, elements)]
        lists += drawn(_STREAMED, GROUP.negate(SIGMA)), drawn(_STREAMED, SIGMA)
        values = (np.sign(rows) * _VALUES[abs(rows) - 1] for rows in lists)
        b, a, d = (_autocorrelations(GROUP, rows, elements) for rows in values)
        if (found := _joined(lists, [b + b[:, SIGMA], a, d], goal)) is None:
            yield None
        else:
            yield np.array([found[1], found[0], found[0][SIGMA], found[2]]).tolist()
