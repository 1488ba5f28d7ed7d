"""New matrices from old ones. Each step keeps a Hadamard matrix Hadamard, and a skew one skew."""

import numpy as np

from sds_sage.hadamard.checks import Signs


def doubled(signs: Signs) -> Signs:
    """Return [[H, H], [-H^T, H^T]], of twice the order.

    >>> doubled(np.array([[1]], dtype=np.int8)).tolist()
    [[1, 1], [-1, 1]]
    """
    return np.block([[signs, signs], [-signs.T, signs.T]])


def skew_normalised(signs: Signs) -> Signs:
    """Return D H D, with D the diagonal matrix of the first row: that row becomes all 1.

    >>> skew_normalised(np.array([[1, -1], [1, 1]], dtype=np.int8)).tolist()
    [[1, 1], [-1, 1]]
    """
    normalised: Signs = signs * signs[0] * signs[0][:, np.newaxis]
    return normalised
