"""Skew designs A + qB whose sequences a subgroup fixes, where B is a sparse weighing matrix.

There are few B, so they are listed. The signs of A then fill the other places, so that its
autocorrelations add up to 0, and its correlations with B too. That is first solved in a quotient.
"""

from collections.abc import Iterator

import numpy as np

from sds_sage.model import MultiplierGroup, SdsError
from sds_sage.model.integers import prime_factors
from sds_sage.search.lifting.compressions import SPECTRAL_MARGIN
from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.lifting.fibre import coset_classes
from sds_sage.search.lifting.matching import Matcher
from sds_sage.search.structures.coordinates import Array, coordinates_of, group_rows

# The spectra of so many sequences take 3 GB.
_MOST_ORBITS, _MOST_SPARSE = 23, 2**21
# These cover nearly all the solutions of a join.
_CELLS = 64


def _combinations(sizes: Array, values: tuple[int, ...], weight: int) -> Array:
    """Return each way to give a value to each orbit, with at most so many places that are not 0."""
    rows, weights = np.zeros((1, 0), np.int8), np.zeros(1, np.int64)
    for size in sizes:
        grown = weights[:, None] + size * np.abs(values)
        old, new = np.nonzero(grown <= weight)
        rows, weights = (
            np.column_stack([rows[old], np.array(values, np.int8)[new]]),
            grown[old, new],
        )
    return rows


def _solutions(lists: list[Array], weights: list[Array], random: np.random.Generator) -> Array:
    return Matcher(lists, weights, 0 * lists[0][0]).sample(_CELLS, random)[0]


def _are_complementary(rows: Array) -> bool:
    return not any((rows * np.roll(rows, s, axis=1)).sum() for s in range(1, rows.shape[1]))


class SparseDesigns:
    """The search in Z_t for one subgroup, of odd order, and one prime q."""

    def __init__(self, subgroup: MultiplierGroup, q: int) -> None:
        if len(subgroup.orbits) > _MOST_ORBITS or subgroup.order % 2 == 0:
            raise SdsError(f"the subgroup must have odd order, and at most {_MOST_ORBITS} orbits")
        self._group, self._coordinates, self._q = subgroup.group, coordinates_of(subgroup), q
        self._weight = 4 * subgroup.group.order // (q + 1)
        self._free = 1 * (subgroup.orbit_labels == np.arange(len(subgroup.orbits))[:, None])
        skew = self._free - self._free[:, self._group.negate(np.arange(self._group.order))]
        self._skew = skew[skew.argmax(axis=1) < skew.argmin(axis=1)]

    def _spectra(self, rows: Array) -> Array:
        return self._coordinates.transform(rows)[:, self._coordinates.characters]

    def _correlations(self, powers: Array) -> Array:
        """Undo the transform, for spectra without the term of the shift 0."""
        return np.rint(powers @ np.linalg.inv(self._coordinates.spectrum).T).astype(np.int16)

    def _sparse(self, orbits: Array) -> tuple[Array, Array]:
        """Return a sequence for each autocorrelation that B allows, with its weight in front."""
        sizes, counts = abs(orbits).sum(axis=1), np.ones(1)
        for size in sizes:
            counts = np.convolve(counts, [1, *[0] * (size - 1), 2])
        most = min(self._weight, int(np.searchsorted(np.cumsum(counts), _MOST_SPARSE)) - 1)
        values = _combinations(sizes, (0, 1, -1), most)
        powers = abs(values @ self._spectra(orbits)) ** 2
        fits = (powers <= self._weight + SPECTRAL_MARGIN).all(axis=1)
        weights = abs(values[fits]) @ sizes[:, None]
        vectors = np.hstack([weights, self._correlations(powers[fits] - weights)])
        vectors, firsts = np.unique(vectors, axis=0, return_index=True)
        return values[fits][firsts] @ orbits, vectors

    def _weighings(self, random: np.random.Generator) -> Iterator[list[Array]]:
        """Yield the B in random order, up to the order of the blocks and to multipliers."""
        (skew, firsts), (free, vectors) = self._sparse(self._skew), self._sparse(self._free)
        t, on, seen = self._group.order, self._coordinates, set()
        units = np.flatnonzero(np.gcd(np.arange(t), t) == 1)[:, None]
        images = np.pad(1 + on.labels[units * on.differences % t], ((0, 0), (1, 0)))
        lists = [firsts - self._weight * (images[0] == 0), vectors, vectors, vectors]
        rows = _solutions(lists, [np.zeros(len(some)) for some in lists], random)
        for i, *others in random.permutation(rows):
            moved = (
                [firsts[i, x].tolist(), *sorted(vectors[others][:, x].tolist())] for x in images
            )
            if (name := str(min(moved))) not in seen:
                seen.add(name)
                yield [skew[i], *free[others]]

    def _dense(self, orbits: Array, base: Array, sparse: Array) -> tuple[Array, Array, Array]:
        """Return the orbits that one block of B leaves, the signs on them, and their vectors."""
        left, q = orbits[~(orbits * sparse).any(axis=1)], self._q
        signs = _combinations(np.zeros(len(left), int), (1, -1), 0)
        a, (b,) = signs @ self._spectra(left) + self._spectra(base), self._spectra(sparse[None])
        fits = (abs(a) ** 2 <= q * self._weight + SPECTRAL_MARGIN).all(axis=1)
        fits &= (abs(a + q * b) ** 2 <= 4 * q * len(sparse) + SPECTRAL_MARGIN).all(axis=1)
        spectra = abs(a[fits]) ** 2 - np.count_nonzero(sparse == 0), 2 * (a[fits] * b.conj()).real
        return left, signs[fits], np.hstack([self._correlations(x) for x in spectra])

    def designs(self, seed: int) -> Iterator[list[list[int]]]:
        """Yield the sequences that ``fields.seberry`` takes, after an exact check.

        >>> next(SparseDesigns(MultiplierGroup(39, [16]), 11).designs(0))
        [[1, ...], [...], [...], [...]]
        """
        t, on, random = self._group.order, self._coordinates, np.random.default_rng(seed)
        quotient = Quotient(self._group, tuple(range(0, t, t // min(prime_factors(t)))))
        classes = coset_classes(on, quotient)[1]
        in_class = (classes[:, None] == np.unique(classes)) * on.weights[:, None]
        projection = np.kron(np.eye(2, dtype=int), in_class)
        bases = np.outer([1, 0, 0, 0], np.arange(t) == 0)
        for sparse in self._weighings(random):
            blocks = zip([self._skew, *[self._free] * 3], bases[:, None], sparse, strict=True)
            orbits, signs, vectors = zip(*(self._dense(*block) for block in blocks), strict=True)
            if not all(map(len, vectors)):
                continue
            coarse = [some @ projection for some in vectors]
            fibres = [np.split(order, starts[1:-1]) for order, starts in map(group_rows, coarse)]
            lists = [x[[fibre[0] for fibre in own]] for x, own in zip(coarse, fibres, strict=True)]
            for row in _solutions(lists, [np.log([len(x) for x in own]) for own in fibres], random):
                members = [own[i] for own, i in zip(fibres, row, strict=True)]
                fine = [x[own].astype(np.int64) for x, own in zip(vectors, members, strict=True)]
                for found in _solutions(fine, [np.zeros(len(own)) for own in members], random):
                    dense = [signs[k][members[k][i]] @ orbits[k] for k, i in enumerate(found)]
                    design = bases + dense + self._q * np.array(sparse)
                    if _are_complementary(bases + dense) and _are_complementary(design):
                        yield design.tolist()
