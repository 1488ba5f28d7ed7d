"""How many families a branch should hold, if its blocks behave like random ones."""

import math
from dataclasses import dataclass

import numpy as np

from sds_sage.search.chances import pilot, spectra
from sds_sage.search.chances.geometry import bounded_exp, lattice_of
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.lifting.cosets import Quotient
from sds_sage.search.lifting.fibre import Fibre, coset_classes
from sds_sage.search.lifting.identities import Identity
from sds_sage.search.structures.coordinates import Array, one_blas_thread

# So many of the families that a pilot expects are there. ``benchmarks/fit_pilots.py`` counts them.
PILOT_SHARE = 0.36


@dataclass(frozen=True)
class Abundance:
    """The expected ``families`` of a branch, up to its symmetries, and where they come from.

    Flat blocks are ``log_density`` commoner in all the fibres together than independent, ordinary
    powers would make them, and match ``log_gain`` more often for reasons of arithmetic.
    ``log_fitting`` counts the vectors of each fibre that a sweep keeps.
    """

    families: float
    log_density: float
    log_gain: float
    log_fitting: dict[Fibre, float]


def log_vectors(fibre: Fibre) -> float:
    """Return the log of the number of distinct difference vectors."""
    lifted = fibre.layout.quotient.order > 1
    symmetries = len(fibre.symmetries) if lifted else spectra.symmetries(fibre.slot)
    return max(0.0, fibre.log_count - math.log(symmetries))


def variance(fibre: Fibre) -> float:
    """Return the norm of a random block in each dimension."""
    return spectra.variance(fibre.slot, fibre.layout.coordinates, fibre.mean_power)


def rank_of(fibre: Fibre) -> int:
    """Return the number of dimensions in which the vectors differ, and at least one."""
    return max(lattice_of(fibre.layout.coordinates, fibre.layout.quotient).rank, 1)


def random_norm(fibre: Fibre) -> float:
    """Return the norm of a random block. A *flatness* is a norm as a share of it."""
    return rank_of(fibre) * variance(fibre)


def abundance_of(branch: Branch) -> Abundance:
    """Count in theory, or for a lifted branch by a pilot."""
    coordinates, fibres = branch.coordinates, list(branch.fibres.values())
    lattice = lattice_of(coordinates, branch.quotient)
    law = sum(map(variance, fibres)), sum(spectra.shape(fibre.slot) for fibre in fibres)
    ordinary = lattice.log_covolume + spectra.log_density(np.ones(lattice.rank), *law)
    sampled = dict.fromkeys(fibres, 0.0)
    if branch.quotient.order == 1:
        shortness = coordinates.weights.max() / coordinates.weights
        chance = lattice.log_covolume + spectra.log_density(np.sort(shortness)[1:], *law)
    else:
        counts = coordinates.character_counts
        shortness = counts.max() / counts[pilot.open_characters(coordinates, branch.quotient)]
        random = np.random.default_rng(0)
        with one_blas_thread():
            powers = {fibre: pilot.sampled_powers(fibre, random) for fibre in sampled}
            chance = pilot.log_chance(branch, [powers[fibre] for fibre in fibres])
        # Flat blocks are as much rarer than the pilot says as families are.
        chance += math.log(PILOT_SHARE)
        sampled = {f: (some <= branch.power_sum).all(axis=1).mean() for f, some in powers.items()}

    tests, fitting = _independent_identities(branch), {}
    for fibre in sampled:
        headroom = max(branch.power_sum, 1) / max(fibre.mean_power, 1)
        share = spectra.log_fitting_share(fibre.slot, shortness, headroom)
        # The identities hold the test of the short characters, which is not counted twice.
        viable = sum(test.log_shares[fibre.slot] for test in tests)
        share = min(share, viable + spectra.log_fitting_share(fibre.slot, shortness**0, headroom))
        if sampled[fibre] > 1 / pilot.SAMPLE:
            share = max(share, math.log(sampled[fibre]) + viable)
        fitting[fibre] = max(0.0, log_vectors(fibre) + share)
    gain = sum(test.log_chance - _log_smooth_chance(branch, test, law) for test in tests)
    repeats = len(branch.images.permutations) * branch.orderings
    families = sum(map(log_vectors, fibres)) + min(0.0, chance + gain) - math.log(repeats)
    return Abundance(bounded_exp(families), chance - ordinary, gain, fitting)


def _independent_identities(branch: Branch) -> list[Identity]:
    """Nested quotients say the same thing twice, so only those of coprime orders count."""
    chosen, covered = [], branch.quotient.order
    for identity in sorted(branch.identities, key=lambda test: -test.quotient.order):
        if math.gcd(identity.quotient.order, covered) == 1:
            chosen.append(identity)
            covered *= identity.quotient.order
    return chosen


def quotient_shortness(branch: Branch, quotient: Quotient) -> Array:
    """Return how short the classes of the nontrivial characters of a quotient are."""
    weights = branch.coordinates.weights
    totals = np.bincount(coset_classes(branch.coordinates, quotient)[1], weights)[1:]
    return np.asarray(weights.max() * len(quotient.kernel) / totals)


def _log_smooth_chance(branch: Branch, identity: Identity, law: tuple[float, float]) -> float:
    """The chance of an identity as the density of the powers alone would have it."""
    group, quotient = branch.quotient.group, identity.quotient
    whole, within = (lattice_of(branch.coordinates, q) for q in (Quotient.trivial(group), quotient))
    density = spectra.log_density(quotient_shortness(branch, quotient), *law)
    return density + whole.log_covolume - within.log_covolume
