"""What a search is asked, and which structures that gives."""

import functools
import itertools
import json
import time

import numpy as np
import pytest

from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    MultiplierGroup,
    Parameters,
    SdsError,
    canonical_form,
    family_matrix,
    find_families,
    find_family,
    plan_search,
)
from sds_sage.algebra import automorphism_group, multiplier_subgroups
from sds_sage.search.structures.candidates import is_exhaustive, list_structures
from sds_sage.search.structures.obstacles import size_obstacle
from sds_sage.search.structures.request import Request
from sds_sage.search.structures.structure import Structure
from sds_sage.search.structures.subgroups import listings

LARGE_GROUP = pytest.param([2, 2, 4], marks=pytest.mark.long)


@functools.cache
def all_subgroups(group):
    """Return every subgroup of Aut(G) as rows of permutations, by closing under products."""
    members = automorphism_group(group).elements
    number = {row.tobytes(): i for i, row in enumerate(members)}
    table = np.array([[number[a[b].tobytes()] for b in members] for a in members])
    found = [(0,)]
    seen = set(found)
    for subgroup in found:
        for g in set(table[list(subgroup)].min(axis=0).tolist()) - {0}:
            closed = np.array([*subgroup, g])
            while len(
                larger := np.flatnonzero(np.bincount(table[closed][:, closed].ravel()))
            ) > len(closed):
                closed = larger
            if (key := tuple(larger.tolist())) not in seen:
                seen.add(key)
                found.append(key)
    return [members[list(subgroup)] for subgroup in found]


def least_image(labels, automorphisms):
    """Return a form of a partition that is the same for all its images."""
    return min((row[:, None] == row).tobytes() for row in labels[automorphisms])


@pytest.mark.parametrize(
    "factors", [[2, 2], [2, 4], [2, 2, 2], [3, 3], [2, 6], [2, 8], [4, 4], LARGE_GROUP], ids=str
)
def test_the_orbits_of_every_subgroup_are_listed_under_its_order(factors):
    group = AbelianGroup(factors)
    automorphisms = automorphism_group(group).elements
    partitions = {(len(h), tuple(h.min(axis=0).tolist())) for h in all_subgroups(group)}
    expected = {(order, least_image(np.array(p), automorphisms)) for order, p in partitions}
    listed = set()
    for order in {order for order, _ in expected}:
        request = Request.of(Parameters(group.order, [1]), group=group, subgroup_order=order)
        assert is_exhaustive(request)
        for structure in list_structures(request):
            h = structure.subgroup
            listed.add((h.order, least_image(h.orbit_labels, automorphisms)))
    assert listed == expected


@pytest.mark.parametrize("factors", [[2, 8], [4, 4], LARGE_GROUP], ids=str)
def test_difference_sets_with_a_subgroup_of_each_order_agree_with_brute_force(factors):
    group = AbelianGroup(factors)
    blocks = np.array(list(itertools.combinations(range(16), 6)))
    differences = np.sort(group.subtract(blocks[:, :, None], blocks[:, None]).reshape(-1, 36))
    blocks = blocks[(differences == [0] * 6 + sorted([*range(1, 16)] * 2)).all(axis=1)]
    classes = [canonical_form(DifferenceFamily(group, [b]), "full").digest for b in blocks]
    expected = {}
    for h in all_subgroups(group):
        is_fixed = (np.sort(h[:, blocks]) == blocks).all(axis=(0, 2))
        expected.setdefault(len(h), set()).update(itertools.compress(classes, is_fixed))
    for order, digests in expected.items():
        try:
            found = list(find_families("16;6", group=group, subgroup_order=order, complete=True))
        except SdsError as error:
            assert "admit no subgroup" in str(error)  # noqa: PT017
            found = []
        assert {canonical_form(family, "full").digest for family in found} == digests


@pytest.mark.parametrize(
    ("target", "factors", "order", "count"),
    [
        ("16;6", [4, 4], 8, 2),
        ("16;6,6;4", [4, 4], 8, 4),
        ("16;6", [2, 2, 4], 8, 1),
        ("16;6,6;4", [2, 2, 4], 8, 2),
        ("27;13", [3, 3, 3], 39, 1),
    ],
)
def test_a_subgroup_with_the_orbits_of_a_smaller_one_is_searched(target, factors, order, count):
    search = find_families(target, group=factors, subgroup_order=order, complete=True)
    assert [family.subgroup.order for family in search] == [order] * count


def test_a_known_family_has_a_class_in_the_complete_search():
    h = MultiplierGroup([4, 4], [[[1, 2], [0, 1]], [[0, 1], [1, 0]]])
    known = DifferenceFamily([4, 4], [[1, 2, 4, 6, 8, 9]], h)
    for limit in ({"subgroup": h}, {"group": [4, 4], "subgroup_order": 8}):
        found = [canonical_form(f, "full") for f in find_families("16;6", complete=True, **limit)]
        assert canonical_form(known, "full").digest in [form.digest for form in found]


def test_an_incomplete_list_refutes_nothing():
    assert not is_exhaustive(Request.of("16;6", group=[2] * 4, subgroup_order=4))
    assert is_exhaustive(Request.of("16;6", group=[2] * 4, subgroup_order=9))
    search = find_families("16;6", group=[2] * 4, subgroup_order=4, complete=True)
    assert (len(list(search)), search.is_complete) == (1, False)
    assert "not ruled out" in search.summary
    with pytest.raises(SdsError, match="may not be all"):
        find_families("16;6", group=[2] * 4, subgroup_order=64)


@pytest.mark.parametrize("factors", [[15], [16], [21], [3, 3], [2, 6], [3, 9]], ids=str)
def test_an_obstacle_of_size_is_named_exactly_when_there_is_no_block(factors):
    v = AbelianGroup(factors).order
    kinds = [*itertools.product(range(v + 1), "xs"), *[(v // 2, "k")] * (v % 2)]
    for h, (size, letter) in itertools.product(multiplier_subgroups(factors)[:12], kinds):
        # So many copies satisfy the counting identity.
        structure = Structure(Parameters(v, [size] * (v - 1)), letter * (v - 1), h)
        assert (size_obstacle(structure) is None) == (structure.slots[0,].count > 0)


@pytest.mark.parametrize(
    ("v", "factors", "order", "fixed_points"),
    [
        (345, (345,), 11, 15),
        (319, (319,), 7, 11),
        (903, (903,), 21, 21),
        (903, (903,), 21, 3),
        (225, (3, 3, 5, 5), 3, 9),
        (225, (3, 3, 5, 5), 3, 3),
        (289, (17, 17), 9, 1),
        (325, (5, 5, 13), 3, 1),
        (325, (5, 5, 13), 9, 1),
        (441, (3, 3, 7, 7), 9, 3),
        (343, (7, 7, 7), 9, 1),
        (729, (3,) * 6, 7, 1),
    ],
)
def test_a_cut_list_keeps_the_subgroups_that_matter(v, factors, order, fixed_points):
    subgroups = listings(Request.of(4 * v, skew=True))[AbelianGroup(factors)].subgroups
    shapes = {(h.order, sum(len(orbit) == 1 for orbit in h.orbits)) for h in subgroups}
    assert (order, fixed_points) in shapes


@pytest.fixture
def plan(sds, monkeypatch):
    """``sds plan``, made repeatable: it looks at the clock and at the memory that is free."""

    def run(*arguments):
        now = time.monotonic()
        with monkeypatch.context() as patch:
            patch.setattr(time, "monotonic", lambda: now)
            return sds("plan", *arguments, "--memory", "2GB")

    return run


def test_a_plan_leads_with_the_whole_target_and_is_short_unless_asked(plan):
    short, full, lines = (plan(124, *flag) for flag in ([], ["--all"], ["--json"]))
    headline, _, *rows = full.out.splitlines()
    assert headline.startswith("predicted")
    assert [json.loads(line)["structure"] for line in lines.out.splitlines()] == [
        row[row.index("(31;") :].rstrip() for row in rows
    ]
    assert len(short.out.splitlines()) < len(rows)
    assert (short.out.splitlines()[0], "--all" in short.err) == (headline, True)
    assert "impossible" in plan(124, "--impossible").out


def test_a_plan_says_when_its_list_is_incomplete(sds):
    assert "incomplete for Z2 x Z2 x Z2 x Z2" in sds("plan", "16;6", "--group", "2,2,2,2").err
    assert "incomplete" not in sds("plan", "16;6", "--group", "4,4").err


def test_a_list_is_cut_only_for_an_order_alone():
    group = AbelianGroup([9, 9])
    cut = listings(Request.of(324, skew=True))
    whole = listings(Request.of(324, skew=True, group=group))[group]
    assert (cut[group].is_cut, cut[AbelianGroup(81)].is_cut, whole.is_cut) == (True, False, False)
    assert list(whole.subgroups) == multiplier_subgroups(group, odd_only=True)


@pytest.mark.parametrize("subgroup", [[74], 74, MultiplierGroup(331, [74])], ids=repr)
def test_a_chosen_subgroup_is_the_only_one(subgroup):
    structures = list_structures(Request.of(1324, skew=True, subgroup=subgroup))
    assert {structure.subgroup.generators for structure in structures} == {((74,),)}


def test_the_command_takes_a_subgroup_and_a_bare_order(sds, plan):
    line = json.loads(sds("search", 76, "--subgroup", 7, "--json").out)
    assert (line["group"], line["subgroup"]["order"]) == ([19], 3)
    assert plan(76, "--json").out == plan("--order", 76, "--json").out != ""
    images = "[[[1,2],[0,1]],[[0,1],[1,0]]]"
    assert sds("search", "16;6", "--group", "4,4", "--subgroup", images).status == 0


def test_a_chosen_subgroup_fixes_the_paley_todd_block_too():
    structures = list_structures(Request.of(76, subgroup=[-1]))
    assert not any(structure.paley_todd for structure in structures)


def test_a_checkpoint_belongs_to_its_subgroup_and_its_border(tmp_path):
    find_family(84, subgroup=[4], checkpoint=tmp_path / "a")
    with pytest.raises(SdsError, match="another search"):
        find_family(84, group=21, subgroup_order=3, checkpoint=tmp_path / "a")
    find_family(28, checkpoint=tmp_path / "b")
    with pytest.raises(SdsError, match="another search"):
        find_family(28, bordered=True, checkpoint=tmp_path / "b")


@pytest.mark.parametrize(
    ("order", "options", "v"),
    [
        (40, {"skew": True}, {9, 19, 39}),
        (28, {"bordered": True}, {6, 13, 27}),
        (28, {"bordered": True, "types": "xxxx"}, {6}),
        (44, {"types": "xx"}, {21}),
        (28, {"group": [3, 3, 3], "skew": True}, {27}),
        (40, {}, {10}),
    ],
)
def test_a_border_is_taken_when_asked_or_needed(order, options, v):
    assert {entry.to_json()["v"] for entry in plan_search(order, **options)} == v
    matrix = family_matrix(find_family(order, seed=1, **options))
    assert matrix.order == order
    assert matrix.verify().skew or "skew" not in options


@pytest.mark.usefixtures("short_plans")
def test_a_border_joins_only_a_hopeless_search():
    def orders(*arguments, **options):
        return {entry.to_json()["v"] for entry in plan_search(*arguments, **options)}

    assert orders(508, skew=True) == {127}
    assert orders(428, skew=True) == {107, 213, 427}
    assert orders(428, skew=True, bordered=False) == {107}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("40 --skew --no-bordered", "odd v"),
        ("40 --skew --all", "ask for a bordered family"),
        ("28 --bordered --types kxxx", "no bordered set"),
        ("28 --bordered --group 7", "v is 6 or 13 or 27"),
        ("7;3,3,1 --bordered", "not a bordered set"),
        ("1324 --subgroup 74 --subgroup-order 5", "has order 11, not 5"),
        ("84 --subgroup 3", "not an automorphism"),
        ("84 --subgroup x", "not like 74"),
        ("84 --subgroup 2.5", "2.5"),
        ("76 --skew --subgroup 18", "no block is skew"),
        ("84 --symmetry 16:2,3,1", "no parameter set"),
        ("84 --symmetry 16:2,2,1,4", "each block once"),
        ("84 --symmetry 16", "cannot read"),
        ("84 --symmetry 3:2,3,1,4", "not an automorphism"),
        ("84 --symmetric --skew", "both skew and symmetric"),
        ("84 --symmetric --symmetry 4:1,2,3,4", "needs a symmetry like"),
        ("84 --method quick", "plain, aimed, scanned, swept"),
        ("76 --method aimed --subgroup-order 1", "can be aimed"),
        ("76 --lift 5", "lifted from 5 cosets"),
        ("212 --types ksss --all --memory 500MB", "allow more memory"),
        ("21,5,2,1", "cannot read"),
        ("20,5,1", "no number of blocks"),
        ("1323", "multiples of 4"),
    ],
)
def test_a_request_that_cannot_be_met_gets_one_line(sds, arguments, cause):
    outcome = sds("search", *arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("target", "options", "cause"),
    [
        (52, {"symmetric": True, "tied": True}, "tied blocks cannot go with a symmetric matrix"),
        (52, {"skew": True, "types": "sxxx"}, "both skew and symmetric"),
        (52, {"complete": True, "method": "aimed"}, "is swept, and cannot be aimed"),
        ("13;4", {"symmetric": True}, "four blocks with n = v, two of one size"),
        ("13;6,6,6,3", {"symmetry": "3:4,2,3,1"}, "to one of the same size and type"),
    ],
)
def test_options_that_contradict_each_other_are_refused(target, options, cause):
    with pytest.raises(SdsError, match=cause):
        Request.of(target, **options)


def test_a_skew_goal_makes_the_first_free_block_skew():
    assert Request.of(52, skew=True, types="xsxx").types == "ksxx"


def test_a_parameter_set_is_arranged_for_a_symmetric_matrix():
    family = find_family("13;3,6,6,6", symmetric=True, seed=1, threads=1)
    signs = family_matrix(family, symmetric=True).entries.astype(int)
    assert (signs == signs.T).all()
    assert (signs @ signs.T == 52 * np.eye(52)).all()
