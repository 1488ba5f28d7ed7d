"""The keys of a round, and its *cells*: their likeliest values on the table side."""

import math

import numpy as np

from sds_sage.kernels.search.images import DISTANCE_SCALE
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.lifting.fibre import coset_classes
from sds_sage.search.structures.coordinates import Array

# Centres are rounded to quarters, so that distances are integers.
QUARTERS = math.isqrt(DISTANCE_SCALE)


def nearest_cells(weights: Array, centre: Array, count: int) -> tuple[Array, Array]:
    """Return the keys and squared distances of the cells nearest to a centre, which is in quarters.

    >>> [part.tolist() for part in nearest_cells(np.array([1, 10]), np.array([1, 0]), 3)]
    [[0, 1, -10], [1, 9, 17]]
    """
    reach = 2 + int(count ** (1 / max(len(weights), 1)))
    keys, distances = np.zeros(1, np.int64), np.zeros(1, np.int64)
    for weight, middle in zip(weights, centre, strict=True):
        values = (middle + QUARTERS // 2) // QUARTERS + np.arange(-reach, reach + 1)
        squares = (QUARTERS * values - middle) ** 2
        # Only so many of the cells so far can be among the nearest, with each value.
        limit = distances[-1] + squares.min() if len(keys) == count else np.inf
        taken = np.searchsorted(distances, limit - squares, "right")
        keys = np.concatenate(
            [keys[:n] + value * weight for n, value in zip(taken, values, strict=True)]
        )
        distances = np.concatenate(
            [distances[:n] + cost for n, cost in zip(taken, squares, strict=True)]
        )
        best = np.argsort(distances, kind="stable")[:count]
        keys, distances = keys[best], distances[best]
    return keys, distances


def nearest_alias(weights: Array, bits: int) -> float:
    """Return the least squared distance between two cells whose keys agree in so many bits.

    Halves of the coordinates meet in the middle, so an alias that is far off may be missed.

    >>> nearest_alias(np.array([1, 3]), 6) / DISTANCE_SCALE
    10.0
    """
    mask, least = (1 << bits) - 1, math.inf
    halves = [
        nearest_cells(half, np.zeros(len(half), int), 2 << bits // 2)
        for half in np.array_split(weights, 2)
    ]
    for (keys, distances), (others, further) in halves, halves[::-1]:
        _, i, j = np.intersect1d(keys[1:] & mask, others & mask, return_indices=True)
        least = min([least, *(distances[1:][i] + further[j]).tolist()])
    return least


def pick_key_weights(count: int, bits: int, draws: int, random: np.random.Generator) -> Array:
    """Return the best of some draws. A near alias would add its pairs to the work of each cell."""
    drawn = [random.integers(2**32, size=count) for _ in range(draws)]
    return max(drawn, key=lambda weights: nearest_alias(weights, bits)) if draws > 1 else drawn[0]


def pick_keys(branch: Branch, count: int, random: np.random.Generator) -> Array:
    """Pick coordinates of the largest classes, and few from one coset, where their sum is fixed."""
    weights = branch.coordinates.weights
    choices = random.permutation(np.flatnonzero(weights == weights.max()))
    classes = coset_classes(branch.coordinates, branch.quotient)[1]
    same = classes[choices][:, None] == classes[choices]
    room = np.bincount(classes, weights)[classes[choices]] / weights.max()
    return np.asarray(
        choices[np.argsort((np.tril(same).sum(axis=1)) / room, kind="stable")[:count]]
    )
