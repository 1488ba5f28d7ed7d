"""Aimed pools, lifting and tied pairs, and the planner's model beside what real pools give."""

import itertools
import json
import random
from contextlib import closing

import numpy as np
import pytest

from sds_sage import (
    MultiplierGroup,
    Parameters,
    canonical_form,
    find_families,
    find_family,
    plan_search,
)
from sds_sage.kernels.search.images import DISTANCE_SCALE
from sds_sage.machine.workers import Workers
from sds_sage.search.chances.abundance import abundance_of
from sds_sage.search.chances.pilot import parities_can_match
from sds_sage.search.engine import rounds
from sds_sage.search.engine.attempt import Attempt
from sds_sage.search.engine.cells import nearest_alias
from sds_sage.search.engine.sampling import Sampler
from sds_sage.search.engine.state import AttemptState, BranchState
from sds_sage.search.engine.sweep import branch_job
from sds_sage.search.lifting.branches import Branch, all_branches
from sds_sage.search.lifting.cosets import Quotient, proper_quotients
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.dose import Model, Stakes
from sds_sage.search.planner.forecast import Forecast, obstacle
from sds_sage.search.running.progress import Reporter
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.request import Request
from sds_sage.search.structures.structure import Structure

AIMED = "61;30,28,27,24", {"skew": True, "subgroup_order": 1}
LIFTED = 476, {"skew": True, "subgroup_order": 3}


@pytest.fixture
def workers():
    with closing(Workers(1)) as workers:
        yield workers


def structures(target, **options):
    return [s for s in list_structures(Request.of(target, **options)) if obstacle(s) is None]


def attempt_on(structure, workers, kernel=(), aimed=False, complete=False):
    forecast = Forecast(structure, Resources(10**9, 1, 1), "swept" if complete else None)
    method = forecast.method(Quotient.of(structure.group, list(kernel)), aimed)
    rng, state = random.Random(1), AttemptState(structure.key, list(kernel))
    return Attempt(forecast, method, workers, lambda: rng.getrandbits(63), state)


def families(attempt):
    while not attempt.is_exhausted:
        yield from attempt.advance(one_is_enough=False)


def assert_recounted(family, types):
    group = family.group
    blocks = [np.array(block, int) for block in family.blocks]
    differences = np.concatenate([group.subtract(b[:, None], b).ravel() for b in blocks])
    assert len(set(np.bincount(differences)[1:].tolist())) == 1
    for block, letter in zip(blocks, types, strict=True):
        shared = len(np.intersect1d(block, group.negate(block)))
        assert shared == {"k": 0, "s": len(block)}.get(letter, shared)


@pytest.mark.parametrize(
    ("target", "options", "paley_todd"),
    [
        (164, {"types": "kxxx", "subgroup_order": 1}, ()),
        (164, {"types": "sxxx", "subgroup_order": 1}, ()),
        ("49;24,24,22,18", {"types": "kxxx", "subgroup_order": 1, "group": [7, 7]}, ()),
        ("47;23,22,22,17", {"types": "ksxx", "subgroup_order": 1}, (0,)),
    ],
    ids=["no subgroup", "symmetric", "not cyclic", "beside Paley-Todd"],
)
def test_aimed_pools_give_families(workers, target, options, paley_todd):
    structure = next(
        s for s in structures(target, **options) if s.paley_todd == paley_todd and not s.ties
    )
    attempt = attempt_on(structure, workers, aimed=True)
    assert_recounted(next(families(attempt)), options["types"])
    assert sum(pool.aims is not None for pool in attempt.saved_pools()) == 1


@pytest.mark.parametrize(("case", "word"), [(AIMED, "aimed"), (LIFTED, "lifted")])
@pytest.mark.usefixtures("short_plans")
def test_the_planner_picks_the_method_unasked(case, word):
    plan = plan_search(case[0], **case[1])
    assert word in plan[0].to_json()["method"]
    headline, _, first, *_ = plan.table(3).splitlines()
    assert headline.startswith("predicted")
    assert word in first
    assert plan.seconds < 100


@pytest.mark.parametrize("case", [AIMED, LIFTED], ids=["aimed", "lifted"])
def test_such_a_search_resumes_and_counts(tmp_path, case):
    options = case[1] | {"seed": 1, "threads": 1, "checkpoint": tmp_path}
    first = find_family(case[0], **options)
    before = json.loads((tmp_path / "checkpoint.json").read_text())["ledger"]
    both = list(find_families(case[0], count=2, **options))
    after = json.loads((tmp_path / "checkpoint.json").read_text())["ledger"]
    assert both[0].blocks == first.blocks != both[1].blocks
    assert_recounted(both[1], "kxxx")
    assert before["arms"][before["current"]]["aimed" if case is AIMED else "kernel"]
    assert after["seeds_drawn"] > before["seeds_drawn"]


def test_an_aimed_pool_is_taken_up_whole(workers):
    [structure] = [s for s in structures(AIMED[0], **AIMED[1]) if not s.ties]
    old = attempt_on(structure, workers, aimed=True)
    list(old.advance(one_is_enough=False))
    new = attempt_on(structure, workers, aimed=True)
    new.restore(old.saved_pools())
    for before, after in zip(old.saved_pools(), new.saved_pools(), strict=True):
        # The filter that tells duplicates errs for a few blocks in a thousand.
        assert 0.98 * len(before.masks) <= len(after.masks) <= len(before.masks)
        assert np.array_equal(before.aims, after.aims)


@pytest.mark.parametrize(
    ("target", "options"),
    [
        (60, {"types": "ksss", "subgroup_order": 1}),
        (60, {"types": "kkss", "subgroup_order": 1}),
        (84, {"types": "kxxx", "subgroup_order": 3}),
        (108, {"types": "ksss", "subgroup_order": 1, "group": [3, 9]}),
        ("21;10,10", {"subgroup_order": 1}),
        ("16;6,6", {"subgroup_order": 1}),
    ],
    ids=str,
)
def test_a_sweep_of_all_branches_has_the_classes_of_a_plain_sweep(workers, target, options):
    def classes(structure, kernel):
        found = families(attempt_on(structure, workers, kernel, complete=True))
        return {canonical_form(family, by="full").digest for family in found}

    compared = 0
    for structure in structures(target, complete=True, **options):
        expected = classes(structure, ())
        for quotient in proper_quotients(structure.subgroup, structure.subgroup):
            if (branches := all_branches(structure, quotient)) is not None:
                assert (classes(structure, quotient.kernel) if branches else set()) == expected
                compared += len(expected)
    assert compared


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("59;29,28,22", {"subgroup_order": 1}),
        ("127;60,57,55", {"subgroup_order": 3}),
        ("53;26,25,22,21", {"subgroup_order": 1}),
        (556, {"subgroup_order": 3, "skew": True}),
    ],
    ids=str,
)
def test_predicted_finds_are_those_counted(workers, target, options):
    structure = next(s for s in structures(target, **options) if not s.ties and not s.paley_todd)
    attempt = attempt_on(structure, workers, aimed="skew" in options)
    branch, classes = attempt.state.branch, set()
    while branch.expected_finds < 8:
        found = attempt.advance(one_is_enough=False)
        classes |= {canonical_form(family, by="full").digest for family in found}
    assert 1 / 3 < len(classes) / branch.expected_finds < 3


def test_families_that_are_met_again_are_not_expected_again(workers):
    structure = Structure(Parameters.parse("43;21,21,15"), "xxx", MultiplierGroup(43, [6]))
    forecast, state = Forecast(structure, Resources(10**9, 1, 1)), BranchState()
    model = Model(forecast.whole, abundance_of(forecast.whole), False, forecast.resources)
    dose = model.best_dose(0.01, Stakes(1, 0))
    sampler = Sampler(model, dose, workers, itertools.count().__next__, state)
    met = sum(len(list(sampler.advance(one_is_enough=False))) for _ in range(12))
    assert met > 2 * model.abundance.families >= 2 * state.expected_finds > 0


def test_later_laps_add_no_more_than_the_families_that_there_are(workers):
    listed = structures("35;17,16,16,12", skew=True, subgroup_order=3)
    attempt = attempt_on(listed[0], workers)
    attempt.state.branch.expected_finds = families = attempt.method.families
    attempt.take_stock()
    once = attempt.state.finds
    attempt.state.lap, attempt.state.earlier_finds = 1, families
    attempt.take_stock()
    assert attempt.state.finds == once == pytest.approx(families)


def test_a_list_is_no_longer_than_its_directory_can_index(workers, monkeypatch):
    lengths, sort = [], rounds.sorted_images

    def sort_and_note(selection, *arguments):
        done = sort(selection, *arguments)
        lengths.extend([int(done.starts[-1])] * (selection.choice.radius < rounds.FARTHEST))
        return done

    monkeypatch.setattr(rounds, "sorted_images", sort_and_note)
    monkeypatch.setattr(rounds, "MOST_ENTRIES", 20_000)
    structure = Structure(Parameters.parse("59;29,28,22"), "xxx", MultiplierGroup(59))
    assert_recounted(next(families(attempt_on(structure, workers))), "xxx")
    assert 0 < max(lengths) <= 20_000


@pytest.mark.parametrize("count", [1, 2, 3, 4])
def test_the_nearest_alias_of_a_key_is_that_of_brute_force(count):
    rng, bits = np.random.default_rng(count), 2 * count + 1
    steps = np.array([step for step in itertools.product(range(-8, 9), repeat=count) if any(step)])
    for weights in rng.integers(2**32, size=(20, count)):
        least = (steps[steps @ weights % 2**bits == 0] ** 2).sum(axis=1).min()
        found = nearest_alias(weights, bits) / DISTANCE_SCALE
        assert found == least or found > least > 2**2


def test_tuning_ends_when_there_is_no_time_to_join():
    structure = Structure(Parameters.parse("921;460,460"), "kx", MultiplierGroup(921, [289]))
    whole = Branch.of(structure)
    model = Model(whole, abundance_of(whole), True, Resources(10**9, 1, 1))
    tuning = model.predicted_round(1.0, 1e-19, model.guess(1.0, {}))
    assert (tuning.rounds, tuning.cells) == (1, 1)


@pytest.mark.parametrize(
    ("subgroup", "warning"),
    [([], "this search is hopeless"), (["--subgroup", 30], "theory cannot price")],
)
@pytest.mark.usefixtures("short_plans")
def test_only_what_theory_can_price_is_called_hopeless(sds, monkeypatch, subgroup, warning):
    note = Reporter.note

    def interrupt_when_hopeless(reporter, message):
        note(reporter, message)
        if warning in message:
            raise KeyboardInterrupt

    monkeypatch.setattr(Reporter, "note", interrupt_when_hopeless)
    limits = subgroup or ["--subgroup-order", 1, "--lift", 1]
    result = sds("search", "203;101,100,92,91", "--skew", *limits)
    assert (result.status, "hopeless" in result.err) == (130, not subgroup)


def test_branches_with_the_wrong_parities_hold_no_family():
    outcomes = set()
    for structure in structures("35;17,16,16,12", skew=True, subgroup_order=3, complete=True):
        for quotient in proper_quotients(structure.subgroup, structure.subgroup):
            for branch in itertools.islice(all_branches(structure, quotient) or (), 20):
                solutions = branch_job(np.zeros(1, np.uint8), None, branch, 1e9, 1, False)[0]
                outcomes.add((parities_can_match(branch), bool(solutions)))
    assert {(False, False), (True, True)} <= outcomes
    assert (False, True) not in outcomes


def test_a_large_subgroup_gets_no_more_images_than_can_be_listed():
    subgroup = MultiplierGroup([3, 31, 31], [7, [(1, 0, 0), (0, 2, 0), (0, 0, 1)]])
    structure = Structure(Parameters(2883, [1441]), "k", subgroup)
    assert 1 < len(structure.images.permutations) <= 512
