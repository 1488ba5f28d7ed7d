"""Groups of symmetries: complete searches under them, against brute force on all subsets."""

import functools
import itertools
import json
import os
import random
from contextlib import closing

import numpy as np
import pytest

from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    SdsError,
    canonical_form,
    family_matrix,
    find_families,
    find_family,
    plan_search,
)
from sds_sage.algebra import abelian_groups, automorphism_group
from sds_sage.machine.workers import Workers
from sds_sage.model.parameters import sets_with_row_sums
from sds_sage.search.engine.attempt import Attempt
from sds_sage.search.engine.state import AttemptState
from sds_sage.search.planner.costs import Resources
from sds_sage.search.planner.forecast import Forecast, obstacle
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.keys import structure_of
from sds_sage.search.structures.request import Request

IS_LONG = bool(os.environ.get("SDS_LONG_TESTS"))


def groups_up_to(largest):
    return [group for v in range(2, largest + 1) for group in abelian_groups(v)]


@functools.lru_cache(maxsize=16)
def subsets(v, size):
    """Return the indicator of each subset."""
    chosen = np.array(list(itertools.combinations(range(v), size)), int).reshape(-1, size or 1)
    rows = np.zeros((max(len(chosen), 1), v), bool)
    if size:
        np.put_along_axis(rows, chosen, True, axis=1)
    return rows


def fixed_subsets(group, size, letter, permutations):
    rows, minus = subsets(group.order, size), group.negate(np.arange(group.order))
    for permutation in [*permutations, *[minus] * (letter == "s")]:
        rows = rows[(rows[:, permutation] == rows).all(axis=1)]
    return rows[~(rows[:, minus] & rows).any(axis=1)] if letter == "k" else rows


def classes_by_brute_force(group, lambda_, orbits):
    """Each orbit is its possible first blocks, with the maps that carry one to its copies."""
    points, tables = np.arange(group.order), []
    sums = group.add(points[:, None], points)
    for rows, carriers in orbits:
        copies = np.stack([rows[:, np.argsort(carrier)] for carrier in carriers], axis=1)
        counts = np.stack([(copies & copies[..., row]).sum(axis=(1, 2)) for row in sums[1:]], 1)
        # Shifting or negating a block does not change the class of its family.
        moves = [*sums, *sums[:, group.negate(points)]]
        least = np.min([copies[..., move] @ (1 << points) for move in moves], axis=0)
        table = {}
        for vector, masks in zip(map(tuple, counts.tolist()), least.tolist(), strict=True):
            table.setdefault(vector, set()).add(tuple(masks))
        tables.append(table)
    *others, last = sorted(tables, key=len)
    families = set()
    for vectors in itertools.product(*others):
        rest = tuple(lambda_ - sum(counts) for counts in zip([0] * len(sums[1:]), *vectors))  # noqa: B905
        for masks in itertools.product(last.get(rest, ()), *map(dict.get, others, vectors)):
            families.add(tuple(sorted(sum(masks, ()))))
    return {digest_of(group, masks) for masks in families}


@functools.cache
def digest_of(group, masks):
    blocks = [[x for x in range(group.order) if mask >> x & 1] for mask in masks]
    return canonical_form(DifferenceFamily(group, blocks), "full").digest


def digests(families):
    return {canonical_form(family, "full").digest for family in families}


def swept(structure):
    if obstacle(structure):
        return
    forecast, seeds = Forecast(structure, Resources(10**9, 1, 1), "swept"), itertools.count()
    with closing(Workers(1)) as workers:
        method = forecast.method(forecast.whole.quotient)
        attempt = Attempt(forecast, method, workers, seeds.__next__, AttemptState())
        while not attempt.is_exhausted:
            yield from attempt.advance(one_is_enough=False)


@pytest.mark.parametrize("group", groups_up_to(21 if IS_LONG else 7), ids=str)
def test_every_listed_group_of_symmetries_agrees_with_brute_force(group):
    v = group.order
    options = [{}, {"symmetric": True}, *[{"skew": True}] * (v % 2)]
    listed = {}
    for option in options:
        try:
            request = Request.of(4 * v, group=group, bordered=False, **option)
        except SdsError:
            continue
        listed |= dict.fromkeys(s for s in list_structures(request) if s.ties and not s.paley_todd)
    for structure in listed:
        orbits = [
            (fixed_subsets(group, s.size, s.type, s.subgroup.permutations), s.carriers)
            for s in structure.slots.values()
        ]
        found = list(swept(structure))
        assert all(family.verify() for family in found)
        expected = classes_by_brute_force(group, structure.lambda_, orbits)
        assert digests(found) == expected, structure
        assert structure_of(structure.key) == structure
    # Only blocks of one size can be tied, and for v = 14 all four sizes differ.
    assert listed or v in (2, 14)


def orbits_of_symmetry(group, sizes, automorphism, targets):
    """Follow each block round its cycle. It must come back to itself."""
    orbits, seen = [], set()
    for first in range(len(sizes)):
        carriers, at, carrier = [], first, np.arange(group.order)
        while at not in seen:
            seen.add(at)
            carriers.append(carrier)
            carrier = (
                automorphism[carrier] if targets[at] > 0 else group.negate(automorphism[carrier])
            )
            at = abs(targets[at]) - 1
        if carriers:
            orbits.append((fixed_subsets(group, sizes[first], "x", [carrier]), carriers))
    return orbits


@pytest.mark.parametrize("seed", range(150 if IS_LONG else 20))
def test_a_named_symmetry_agrees_with_brute_force(seed):
    rng = random.Random(seed)
    while True:
        group = rng.choice(groups_up_to(13 if IS_LONG else 9)[3:])
        parameters = rng.choice(sets_with_row_sums(group.order, 4, 4 * group.order))
        order = rng.sample(range(4), 4)
        if order != sorted(order) and [parameters.sizes[i] for i in order] == [*parameters.sizes]:
            break
    targets = [(i + 1) * rng.choice([1, 1, -1]) for i in order]
    automorphism = rng.choice(list(automorphism_group(group).elements))
    multiplier = group.coordinates(automorphism[list(group.basis)]).tolist()
    symmetry = [(multiplier[0][0] if group.rank == 1 else multiplier, targets)]
    search = find_families(parameters, group=group, symmetry=symmetry, complete=True)
    orbits = orbits_of_symmetry(group, parameters.sizes, automorphism, targets)
    assert digests(search) == classes_by_brute_force(group, parameters.lambda_, orbits)
    assert search.is_complete


@pytest.mark.parametrize("group", groups_up_to(15 if IS_LONG else 13)[1:], ids=str)
def test_the_propus_array_plain_and_twisted_agrees_with_brute_force(group):
    v, expected, plain = group.order, set(), set()
    identity = np.arange(v)
    involutions = [s for s in automorphism_group(group).elements if (s[s] == identity).all()]
    for parameters in sets_with_row_sums(v, 4, 4 * v):
        for sizes in {s for s in itertools.permutations(parameters.sizes) if s[1] == s[2]}:
            for sigma in involutions:
                # a(-σx) = a(x), c(x) = b(σx) and d(σx) = d(x).
                orbits = orbits_of_symmetry(group, sizes, sigma, [-1, 3, 2, 4])
                classes = classes_by_brute_force(group, parameters.lambda_, orbits)
                expected |= classes
                plain |= classes if (sigma == identity).all() else set()
    try:
        found = list(find_families(4 * v, group=group, symmetric=True, complete=True))
        untwisted = {"symmetry": [(1, [-1, 3, 2, 4])], "complete": True}
        found_plain = list(find_families(4 * v, group=group, symmetric=True, **untwisted))
    except SdsError as error:
        assert "no parameter set" in str(error)  # noqa: PT017
        found = found_plain = []
    assert (digests(found), digests(found_plain)) == (expected, plain)
    for family in found[:5]:
        h = family_matrix(family, symmetric=True).entries.astype(int)
        assert (h == h.T).all()
        assert (h @ h == 4 * v * np.eye(4 * v)).all()


def test_the_listing_has_orbits_of_every_length():
    listed = list_structures(Request.of("25;10,10,10,10", group=[5, 5]))
    shapes = {tuple(sorted(s.copies for s in structure.slots.values())) for structure in listed}
    assert shapes >= {(1, 1, 1, 1), (1, 1, 2), (2, 2), (1, 3), (4,)}


def test_three_tied_blocks_say_what_was_assumed_and_a_named_symmetry_need_not(sds):
    outcome = sds("search", 84, "--types", "kkkx", "--tied")
    assert "μ fixes any fourth block" in outcome.err or outcome.status == 0
    x = np.array([1, 4, 11, 12, 13, 14, 15, 16, 18, 19])
    known = DifferenceFamily(21, [x, 16 * x % 21, 4 * x % 21, [0, 8, 10, 16, 18, 20]])
    assert known.verify()
    assert digests([known]) <= digests(find_families(84, types="kkkx", complete=True))


def test_the_command_takes_a_symmetry(sds):
    outcome = sds("search", "19;7,7,7,9", "--symmetry", "7:2,3,1,4", "--json")
    first, second, third, fixed = map(set, json.loads(outcome.out)["blocks"])
    assert [{7 * x % 19 for x in b} for b in (first, second, fixed)] == [second, third, fixed]


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("41;20,20,16,16", {"skew": True, "method": "aimed"}),
        ("41;20,20,16,16", {"skew": True, "method": "plain"}),
        ("19;9,9,7,6", {"method": "swept"}),
        ("35;17,16,16,12", {"skew": True, "lift": 7}),
    ],
    ids=str,
)
def test_a_method_can_be_forced(target, options):
    word = options.get("method", "lifted from 7 cosets")
    methods = [
        entry.to_json()["method"] for entry in plan_search(target, subgroup_order=1, **options)
    ]
    assert methods[0] is not None
    assert all(word in method for method in methods if method)
    assert find_family(target, subgroup_order=1, seed=1, **options).verify()


def test_a_hit_of_a_sweep_that_fails_its_check_is_an_internal_error(sds, monkeypatch):
    wrong = DifferenceFamily(AbelianGroup(7), [[0, 1, 2]])
    monkeypatch.setattr("sds_sage.search.structures.structure.Structure.family", lambda *_: wrong)
    outcome = sds("search", "7;3", "--all")
    assert (outcome.status, "none exists" in outcome.err) == (70, False)
