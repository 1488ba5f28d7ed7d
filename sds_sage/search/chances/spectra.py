"""The powers |χ(X)|² of random blocks, in theory.

A character sum is a sum of many independent terms, so its power follows a gamma law: of shape 1,
or 1/2 where the sum varies along a line. A character that s multipliers fix is *short*: its class
is s times smaller than the largest, and its mean power s times larger. By Parseval's identity the
powers, each scaled by the root of its class's size, are orthogonal coordinates of a vector.
"""

import math

import numpy as np

from sds_sage.search.structures.coordinates import Array, Coordinates
from sds_sage.search.structures.slot import FREE, PAIRED, Slot


def is_real(slot: Slot) -> bool:
    """Whether a character sum varies along a line, which doubles the variance."""
    subgroup = slot.subgroup
    return slot.type != FREE or len(subgroup.orbits) == len(subgroup.with_negation.orbits)


def shape(slot: Slot) -> float:
    """The shape of the gamma law of the power of a block and its copies. Equal ones count once."""
    independent = slot.copies / int(slot.repeats.min()) if slot.twists else 1
    return independent / (2 if is_real(slot) else 1)


def mean_power(slot: Slot) -> float:
    v = slot.subgroup.group.order
    return slot.copies * slot.size * (v - slot.size) / (v - 1)


def symmetries(slot: Slot) -> int:
    """How many blocks share a vector through shifts and negation."""
    return len(slot.shifts) * (1 if is_real(slot) and slot.type not in PAIRED else 2)


def variance(slot: Slot, coordinates: Coordinates, power: float) -> float:
    """The norm of a random block in each dimension, if that is its mean power."""
    weight, v = int(coordinates.weights.max()), slot.subgroup.group.order
    return weight * max(power, 1 / 4) ** 2 / shape(slot) / v


def log_density(shortness: Array, total_variance: float, total_shape: float) -> float:
    """The log of the density with which the powers of all blocks add up, at these characters.

    Stirling's series gives the density of a gamma law at its mean.
    """
    ordinary = -math.log(2 * math.pi * total_variance) / 2 - 1 / (12 * total_shape)
    short = (1 / 2 - total_shape) * np.log(shortness) + total_shape * (1 - 1 / shortness)
    return float((ordinary + short).sum())


def log_fitting_share(slot: Slot, shortness: Array, headroom: float) -> float:
    """The log of the share of blocks whose powers are all at most so many ordinary means."""
    total = 0.0
    for s, count in zip(*np.unique(shortness, return_counts=True), strict=True):
        x = headroom / s
        total += count * math.log(math.erf(math.sqrt(x / 2)) if is_real(slot) else -math.expm1(-x))
    return total
