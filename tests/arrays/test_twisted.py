"""Twisted blocks: their search, their skew matrices, and their place in the catalogue."""

import itertools
import json

import numpy as np
import pytest

from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    MultiplierGroup,
    SdsError,
    family_matrix,
    find_families,
    find_family,
    known_families,
    plan_search,
    skew_hadamard_matrix,
)
from sds_sage.catalogue import catalogue_line
from sds_sage.cli.main import main
from sds_sage.search.lifting.fibre import Fibre
from sds_sage.search.structures.coordinates import coordinates_of
from sds_sage.search.structures.slot import Slot
from sds_sage.search.walks.space import space_of


def is_skew_hadamard(matrix):
    h = np.asarray(matrix, np.int64)
    unit = np.eye(len(h), dtype=np.int64)
    return (abs(h) == 1).all() and (h @ h.T == len(h) * unit).all() and (h + h.T == 2 * unit).all()


def twisted(order, **options):
    return find_family(order, **{"types": "twisted", "seed": 1, "threads": 1} | options)


@pytest.mark.parametrize(
    ("order", "options"),
    [
        (36, {"group": [3, 3]}),
        (60, {"subgroup": [4]}),
        (60, {"subgroup": [11]}),
        (84, {"subgroup": [13]}),
        (100, {"group": [5, 5]}),
        (108, {"group": [3, 9]}),
        (108, {"group": [3, 3, 3]}),
        (140, {"subgroup": [6]}),
        (180, {"subgroup": [26]}),
        (228, {"subgroup_order": 6}),
        (228, {"subgroup_order": 6, "method": "plain", "lift": 1}),
        (228, {"subgroup_order": 6, "method": "aimed", "lift": 3}),
        (228, {"subgroup_order": 6, "method": "swept", "lift": 3}),
        (88, {"group": [21]}),
        (20, {"types": "tx", "group": [3, 3]}),
    ],
)
def test_a_search_gives_a_skew_matrix_without_a_skew_block(order, options):
    family = twisted(order, **options)
    matrix = family_matrix(family, skew=True)
    assert matrix.order == order
    assert is_skew_hadamard(matrix.entries)
    assert family.subgroup.order % 2 == 0
    assert not family.verify().skew
    assert not family_matrix(family).verify().skew


def test_every_tied_family_has_a_twist_that_fixes_all_blocks():
    families = list(find_families(84, types="twisted", tied=True, count=3, seed=1, threads=1))
    families += find_families(60, types="twisted", count=12, seed=1, threads=1)
    assert len(families) > 3
    assert all(is_skew_hadamard(family_matrix(x, skew=True).entries) for x in families)


@pytest.mark.parametrize(("v", "sigma", "core"), [(15, 4, {3, 12}), (21, 13, {0, 6, 15})])
def test_the_blocks_of_a_slot_are_those_of_the_definition(v, sigma, core):
    axis = {x for x in range(v) if (sigma + 1) * x % v == 0}
    outside = [x for x in range(v // 2 + 1) if x not in axis]
    skew = (core | set(x) for x in itertools.product(*((x, v - x) for x in outside)))
    expected = {frozenset(x) for x in skew if x == {sigma * y % v for y in x}}
    subgroup = MultiplierGroup(v, [sigma])
    fibre = Fibre.whole(Slot(subgroup, v // 2, "t"), coordinates_of(subgroup))
    space = space_of(fibre.layout)
    masks = [space.enumerate(fibre, runs, v * v)[0] for runs in space.slices(fibre)]
    listed = [space.elements(mask) for mask in np.concatenate(masks)]
    assert {frozenset((s * x % v).tolist()) for x in listed for s in (1, -1)} == expected
    assert round(fibre.count) == round(fibre.slot.count) == len(expected) == 2 * len(listed)


def test_the_blocks_may_be_reordered_and_complemented_and_the_others_shifted():
    family, random = twisted(140, subgroup=[6]), np.random.default_rng(1)
    for _ in range(10):
        shifts = [0, *random.integers(35, size=3)]
        blocks = [{(x + s) % 35 for x in b} for b, s in zip(family.blocks, shifts, strict=True)]
        blocks = [set(range(35)) - block if random.integers(2) else block for block in blocks]
        moved = DifferenceFamily(35, [blocks[i] for i in random.permutation(4)])
        assert is_skew_hadamard(family_matrix(moved, skew=True).entries)


def test_small_families_give_a_skew_matrix_or_a_refusal():
    outcomes = set()
    group = AbelianGroup([3, 3])
    for family in find_families(36, group=group, complete=True, seed=1, threads=1):
        # Each block takes a turn, as a class may come with its blocks in any order.
        for (i, block), shift in itertools.product(enumerate(family.blocks), range(9)):
            blocks = list(family.blocks)
            blocks[i] = group.add(block, shift).tolist()
            moved = DifferenceFamily(group, blocks)
            try:
                assert is_skew_hadamard(family_matrix(moved, skew=True).entries)
                outcomes.add("skew" if moved.verify().skew else "twisted")
            except SdsError as error:
                outcomes.add(str(error).split(", ")[-1])
    assert outcomes == {"skew", "twisted", "even with a twist"}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"complete": True}, "cannot be complete"),
        ({"types": "tkxx"}, "cannot go with a skew one"),
        ({"symmetric": True}, "nor with a symmetric matrix"),
        ({"subgroup": [2]}, "no block is twisted"),
    ],
)
def test_what_cannot_be_twisted_is_refused(options, cause):
    with pytest.raises(SdsError, match=cause):
        twisted(60, **options)


def test_a_prime_has_no_twist_and_that_proves_nothing_about_skew_matrices():
    with pytest.raises(LookupError) as raised:
        twisted(52)
    assert "none exists" not in str(raised.value)


def test_the_plan_lifts_from_the_axis():
    best = plan_search(804, types="twisted", subgroup=[29], threads=1)[0]
    assert best.to_json()["method"].startswith("lifted from 3 cosets")
    assert not best.is_guess


def test_a_catalogue_keeps_twisted_families_apart_from_those_with_a_skew_block(tmp_path, capsys):
    family = twisted(140, subgroup=[6])
    line = json.loads(catalogue_line(family, "sds search")) | {"source": "mine"}
    (tmp_path / "mine.jsonl").write_text(json.dumps(line))
    mine = known_families.including(tmp_path)(source="mine")
    assert list(mine(order=140, twisted=True)) == [family]
    assert not mine(skew=True)
    assert is_skew_hadamard(list(skew_hadamard_matrix(140, catalogue=mine)))
    options = ["--order", "140", "--catalogue", str(tmp_path), "--source", "mine"]
    assert main(["catalogue", "--skew", *options]) == 1
    assert "--twisted lists" in capsys.readouterr().err
    assert main(["catalogue", "--twisted", "--summary", "--json", *options]) == 0
    row = json.loads(capsys.readouterr().out)
    assert (row["skew"], row["twisted"]) == (False, True)
    assert main(["matrix", "--skew", *options, "-o", str(tmp_path / "140.npy")]) == 0
    assert "with a twisted block" in capsys.readouterr().err
    assert is_skew_hadamard(np.load(tmp_path / "140.npy"))
