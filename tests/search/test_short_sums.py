"""The join of three lists: its choice of entries, its test of signs, and its model."""

import itertools
from contextlib import closing

import numpy as np
import pytest

from sds_sage import MultiplierGroup, Parameters
from sds_sage.kernels.search.images import DOWN, ID, UP, Hashing
from sds_sage.machine.workers import Workers
from sds_sage.search.chances.abundance import abundance_of
from sds_sage.search.engine.joins import Join, visit_job
from sds_sage.search.engine.lists import Selection, run_inline, sorted_hashes, within
from sds_sage.search.engine.sampling import Sampler
from sds_sage.search.engine.signs import short_rests, sign_cuts
from sds_sage.search.engine.state import BranchState
from sds_sage.search.lifting.branches import Branch
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.dose import Model, Stakes
from sds_sage.search.planner.roles import STREAM_INNER, STREAM_OUTER, TABLE_INNER
from sds_sage.search.structures.structure import Structure
from sds_sage.search.walks.space import space_of


@pytest.mark.parametrize("mismatches", [0, 27, 64])
@pytest.mark.parametrize("bits", [0, 2, 6])
def test_a_join_with_signs_finds_the_pairs_that_brute_force_lets_pass(mismatches, bits):
    rng, sizes = np.random.default_rng(bits), {TABLE_INNER: 30, STREAM_OUTER: 150, STREAM_INNER: 90}
    weights = rng.integers(2**32, size=(3, 5))
    vectors = {role: rng.integers(-1, 2, (size, 5)) for role, size in sizes.items()}
    signs = {role: rng.integers(2**32, size=(2, size)) for role, size in sizes.items()}
    signs[STREAM_INNER][:, :40] = signs[STREAM_OUTER][::-1, :40]
    vectors[STREAM_INNER][:30] = 1 - vectors[STREAM_OUTER][:30] - vectors[TABLE_INNER]
    hashes = {role: weights @ rows.T % 2**32 for role, rows in vectors.items()}
    words = {role: np.vstack([h[1:], signs[role]]) for role, h in hashes.items()}
    words[TABLE_INNER] = words[TABLE_INNER][:2]
    lists = {role: sorted_hashes(hashes[role][0], words[role], bits, run_inline) for role in sizes}
    totals = (weights.sum(axis=1) % 2**32).tolist()
    joined = Join.of(lists, totals, bits, 0, 10, False, mismatches)
    hits = visit_job(np.zeros(1, np.uint8), joined, np.arange(2**bits), 10**5)[0]

    x, b, c = vectors.values()
    differing = signs[STREAM_OUTER][:, :, None] ^ signs[STREAM_INNER][::-1, None]
    passes = np.bitwise_count(differing).sum(axis=0) <= mismatches
    triples = np.argwhere((x[:, None, None] + b[:, None] + c == 1).all(axis=3) & passes)
    expected = [
        [hashes[r][1:, i].tolist() for r, i in zip(sizes, ids, strict=True)] for ids in triples
    ]
    assert len(expected) >= 30
    assert sorted(hits[:, 1:].tolist()) == sorted(expected)


def test_a_list_takes_the_share_of_its_images_that_is_shortest_outside_the_key():
    branch = Branch.of(
        Structure(Parameters.parse("127;60,57,55"), "xxx", MultiplierGroup(127, [19]))
    )
    fibre, permutations = branch.fibres[0,], np.ascontiguousarray(branch.images.permutations)
    space, offsets = space_of(fibre.layout), np.full((2, 21), -28)
    masks, keys = space.walk(fibre, offsets, 60, 10**5, 1)[0], np.array([2, 3, 11, 17])
    weights, rows = space.coordinates.weights, np.zeros(len(masks), np.uint16)
    cuts = sign_cuts(keys, weights, np.zeros(21), False)[0]
    hashing = Hashing(permutations, weights, weights, keys, keys, 255)
    choice = within(np.zeros(21, np.int64), weights)._replace(cuts=cuts)
    every = Selection(space.counting(offsets[:1]), masks, rows, hashing, choice)
    images = space.vectors(masks, offsets[:1])[:, permutations].reshape(-1, 21)
    rests, taken = (np.delete(images, keys, axis=1) ** 2).sum(axis=1), []
    some = short_rests(every, 0.2, np.random.default_rng(0))
    for first, table, count in some.entries(0, len(masks)):
        taken += (ids := first * every.images + table[ID, :count]).tolist()
        coordinates, bits = images[ids][:, cuts[:, 0]], 1 << np.arange(32)[::-1]
        assert (table[UP, :count] == (coordinates >= cuts[:, 1]) @ bits).all()
        assert (table[DOWN, :count] == (coordinates <= cuts[:, 2]) @ bits).all()
    assert 0.15 < len(taken) / len(images) < 0.25
    assert rests[taken].max() <= np.delete(rests, taken).min()


@pytest.mark.parametrize("is_one_list", [False, True])
@pytest.mark.parametrize("total", [-1, 0, 1])
def test_a_pair_with_the_ideal_sum_has_no_mismatch(is_one_list, total):
    outer, inner = sign_cuts(np.array([1]), np.ones(9), np.full(9, total), is_one_list)
    b = np.random.default_rng(0).integers(-4, 5, (50, 9))[:, outer[:, 0]]
    assert ((b >= outer[:, 1]) == (total - b <= inner[:, 2])).all()
    assert ((b <= outer[:, 2]) == (total - b >= inner[:, 1])).all()
    assert np.array_equal(outer, inner) or not is_one_list


def count_classes(parameters, solutions):
    multiples = np.arange(1, parameters.v)[:, None, None] * np.arange(parameters.v) % parameters.v
    classes = set()
    for solution in solutions:
        signs = np.array(
            [np.bincount(block, minlength=parameters.v) for block in solution.values()]
        )
        counts = np.fft.ifft(abs(np.fft.fft(signs)) ** 2).real.round().astype(int)
        assert (counts.sum(axis=0)[1:] == parameters.lambda_).all()
        classes.add(min(tuple(sorted(map(bytes, counts[:, image[0]]))) for image in multiples))
    return len(classes)


@pytest.mark.parametrize(
    ("parameters", "types", "generators", "memory"),
    [
        ("59;29,28,22", "xxx", [], 10**9),
        ("59;29,28,22", "xxx", [], 2 * 10**6),
        ("127;60,57,55", "xxx", [19], 10**9),
        ("61;30,30,25,25", "kxxx", [], 10**9),
    ],
    ids=["plain", "in slices", "subgroup", "aimed, one list"],
)
def test_a_round_hits_as_many_families_as_it_expects(parameters, types, generators, memory):
    parameters = Parameters.parse(parameters)
    branch = Branch.of(Structure(parameters, types, MultiplierGroup(parameters.v, generators)))
    model = Model(branch, abundance_of(branch), "k" in types, Resources(memory, 1, 1))
    dose, state = model.best_dose(0.1, Stakes(1, 0)), BranchState()
    with closing(Workers(1)) as workers:
        sampler = Sampler(model, dose, workers, itertools.count().__next__, state)
        state.walked = state.join_owed = 7 * dose.walked
        sampler.walk(state.walked)
        assert bool(sampler._tune(state.join_owed).pinned) == (memory < 10**9)
        solutions = list(sampler.advance(one_is_enough=False))
    assert state.expected_finds > 20
    assert 1 / 2 < count_classes(parameters, solutions) / state.expected_finds < 2


def test_rounds_on_the_same_pools_count_a_family_once():
    parameters = Parameters.parse("127;60,57,55")
    branch = Branch.of(Structure(parameters, "xxx", MultiplierGroup(127, [19])))
    model = Model(branch, abundance_of(branch), False, Resources(10**9, 1, 1))
    dose, state, solutions = model.best_dose(0.1, Stakes(1, 0)), BranchState(), []
    with closing(Workers(1)) as workers:
        sampler = Sampler(model, dose, workers, itertools.count().__next__, state)
        state.walked = 10 * dose.walked
        sampler.walk(state.walked)
        sampler._tuning = sampler._tune(state.walked / 20)
        for _ in range(25):
            state.join_owed = dose.join_share * state.walked
            solutions += sampler.advance(one_is_enough=False)
    classes = count_classes(parameters, solutions)
    assert len(solutions) > 2 * classes > 20
    assert 1 / 2 < classes / state.expected_finds < 2


def test_a_stream_from_one_pool_has_one_list():
    branch = Branch.of(Structure(Parameters.parse("61;30,30,25,25"), "kxxx", MultiplierGroup(61)))
    model = Model(branch, abundance_of(branch), True, Resources(10**9, 1, 1))
    guess = {TABLE_INNER: 10**5, STREAM_OUTER: 10**4, STREAM_INNER: 10**4 + 1}
    sizes = model.predicted_round(1, 1, guess).sizes
    assert sizes[STREAM_OUTER] == sizes[STREAM_INNER]
