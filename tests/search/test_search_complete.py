"""Complete searches, against published counts and plain brute force."""

import itertools
import json
import random

import numpy as np
import pytest

from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    Parameters,
    SdsError,
    canonical_form,
    find_families,
    find_family,
    goethals_seidel_matrix,
    plan_search,
)
from sds_sage.algebra import multiplier_subgroups
from sds_sage.search.planner.forecast import obstacle
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.obstacles import size_obstacle
from sds_sage.search.structures.request import Request


@pytest.mark.parametrize(
    ("types", "counts"),
    [
        ("xxxx", {7: 4, 9: 13, 11: 48, 13: 588}),
        ("ssss", {9: 3, 15: 4, 21: 7, 27: 6, 35: 0}),
        ("ksss", {9: 1, 15: 11, 21: 10, 27: 13}),
    ],
    ids=["free", "Williamson", "good"],
)
def test_published_counts(types, counts):
    for v, count in counts.items():
        search = find_families(4 * v, types=types, complete=True)
        assert (v, len(list(search)), search.is_complete) == (v, count, True)


def blocks_of(group, orbits, size, letter):
    negative = group.negate(np.arange(group.order)).tolist()
    for count in range(min(size, len(orbits)) + 1):
        for chosen in itertools.combinations(orbits, count):
            block = set(sum(chosen, ()))
            shared = len(block & {negative[x] for x in block})
            if len(block) == size and shared == {"k": 0, "s": size}.get(letter, shared):
                yield sorted(block)


def brute_force(group, parameters, types, subgroup):
    """Yield a family for each choice of blocks up to their shifts, by counting differences."""
    tables = []
    for size, letter in zip(parameters.sizes, types, strict=True):
        table = {}
        for block in blocks_of(group, subgroup.orbits, size, letter):
            block = np.array(block, int)
            counts = np.bincount(group.subtract(block[:, None], block).ravel(), None, group.order)
            shifts = np.sort(group.add(np.arange(group.order)[:, None], block)).tolist()
            table.setdefault(tuple(counts[1:].tolist()), set()).add(tuple(min(shifts)))
        tables.append(table)
    for keys in itertools.product(*tables[:-1]):
        sums = np.sum([(0,) * (group.order - 1), *keys], axis=0)
        keys = (*keys, tuple((parameters.lambda_ - sums).tolist()))
        if keys[-1] in tables[-1]:
            for blocks in itertools.product(*map(dict.get, tables, keys)):
                yield DifferenceFamily(group, blocks)


def random_request(rng):
    while True:
        factors = rng.choice([[5], [7], [8], [9], [10], [12], [13], [15], [3, 3], [2, 4], [2, 6]])
        group = AbelianGroup(factors)
        blocks = rng.randint(1, 4 if group.order < 10 else 3 if group.order < 13 else 2)
        types = "".join(rng.choices("xxsk" if group.order % 2 else "xxs", k=blocks))
        sizes = [group.order // 2 if t == "k" else rng.randint(0, group.order - 2) for t in types]
        if sum(k * (k - 1) for k in sizes) % (group.order - 1) == 0 and max(sizes) > 1:
            return group, Parameters(group.order, sizes), types


def digests(families):
    return [canonical_form(family, by="full").digest for family in families]


@pytest.mark.parametrize("seed", range(60))
def test_complete_searches_agree_with_brute_force(seed):
    rng = random.Random(seed)
    group, parameters, types = random_request(rng)
    subgroups = multiplier_subgroups(group, "k" in types)
    order = rng.choice([1, rng.choice(subgroups).order])
    expected = {
        digest
        for subgroup in subgroups
        if subgroup.order == order
        for digest in digests(brute_force(group, parameters, types, subgroup))
    }
    options = {"group": group, "types": types, "subgroup_order": order, "seed": seed}
    try:
        found = digests(find_families(parameters, complete=True, **options))
    except SdsError as error:
        assert "admit no subgroup" in str(error)  # noqa: PT017
        found = []
    assert sorted(found) == sorted(expected)


def test_a_sweep_in_many_cells_and_parts_misses_nothing(monkeypatch):
    monkeypatch.setattr("sds_sage.search.engine.sweep._TABLE_PAIRS_PER_CELL", 1)
    monkeypatch.setattr("sds_sage.search.engine.sweep._PAIRS_PER_JOB", 3000)
    assert len(list(find_families(4 * 27, types="ksss", complete=True, threads=2))) == 13


def test_a_quotient_rules_out_only_empty_structures():
    ruled_out = [
        structure
        for order in (36, 60, 84, 100)
        for structure in list_structures(Request.of(order, skew=True))
        if structure.subgroup.order > 2 and not structure.ties and not structure.paley_todd
        if size_obstacle(structure) is None and obstacle(structure)
    ]
    assert len(ruled_out) >= 3
    for s in ruled_out:
        assert not any(brute_force(s.group, s.parameters, s.types, s.subgroup))


def test_the_output_says_complete_or_sample(sds):
    whole = sds("search", "--order", 28, "--all", "--json")
    assert [json.loads(line)["search"]["mode"] for line in whole.out.splitlines()] == ["all"] * 4
    assert "complete search" in whole.err
    for arguments in (["--count", 2], ["--all", "--count", 2]):
        part = sds("search", "--order", 28, *arguments)
        assert (len(part.out.splitlines()), "complete" in part.err) == (2, False)
        assert "a sample" in part.err


def test_none_exists_is_said_only_of_what_was_searched(sds):
    outcome = sds("search", "--order", 140, "--types", "ssss", "--all")
    assert (outcome.status, outcome.out) == (1, "")
    assert "none exists for order 140 in Z35, types ssss" in outcome.err


def test_a_complete_search_that_cannot_fit_is_refused(sds):
    outcome = sds("search", "71;34,32,28", "--all")
    assert (outcome.status, "would not fit in memory" in outcome.err) == (2, True)


@pytest.mark.parametrize(
    "order", [836, pytest.param(1148, marks=pytest.mark.long), 1236, 1252, 1508]
)
def test_skew_orders_that_sage_lacks(order):
    matrix = goethals_seidel_matrix(find_family(order, skew=True, seed=1))
    assert (matrix.order, matrix.verify().skew) == (order, True)


def test_a_non_cyclic_group_is_searched():
    family = find_family(1100, skew=True, group=[5, 5, 11], seed=1)
    assert family.group.factors == (5, 5, 11)
    assert goethals_seidel_matrix(family).verify().skew


@pytest.mark.parametrize("types", ["ssss", "ksss", "kkss", "kkks", "xskx"])
def test_blocks_have_their_types(types):
    family = find_family(4 * 21 if types != "kkss" else 4 * 19, types=types, seed=1)
    for block, letter in zip(family.blocks, types, strict=True):
        shared = len(set(block) & set(family.group.negate(block).tolist()))
        assert shared == {"k": 0, "s": len(block)}.get(letter, shared)


def test_tied_blocks_are_images_under_a_multiplier():
    family = find_family("67;30,30,30,28", tied=True, subgroup_order=1, seed=1)
    first, second, third, fixed = map(set, family.blocks)
    assert any(
        [{mu * x % 67 for x in block} for block in (first, second, fixed)] == [second, third, fixed]
        for mu in (29, 37)
    )


@pytest.mark.parametrize("target", ["31;6;1", "43;21,15;15", "37;18,18;17"])
def test_difference_sets_and_d_optimal_and_legendre_pairs(target):
    assert find_family(target, seed=1).parameters == Parameters.parse(target)


def test_the_plan_of_an_order_covers_groups_and_explains_impossibility():
    plan = [entry.to_json() for entry in plan_search(100, skew=True)]
    assert {tuple(line["group"]) for line in plan} == {(25,), (5, 5)}
    assert any("quotient" in (line["reason"] or "") for line in plan)
