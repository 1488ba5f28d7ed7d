"""Repair: the paper's misprints, and seeded damage to valid families."""

import itertools
import json
import random

import pytest

from sds_sage import DifferenceFamily, MultiplierGroup, SdsError, known_families, repair
from sds_sage.catalogue import misprinted_families
from sds_sage.formats import family_from_json, family_to_json, read
from sds_sage.formats.common.statement import verify_as_stated
from sds_sage.repairing.edits import EditSearch

PAPER = known_families(source="paper")
# Effort is counted in steps, so a long timeout only keeps a busy machine from deciding a result.
PATIENT = {"timeout": 600}
J_331 = (0, 2, 4, 11, 14, 19, 20, 32, 37, 41, 56, 73, 76, 88, 101)


def printed(v):
    return [family for family in misprinted_families() if family.group.order == v]


def stating(text, group, blocks, subgroup=None):
    return DifferenceFamily(group, blocks, subgroup, {"stated_parameters": str(text)})


def toggled(family, edits, subgroup=None):
    blocks = [set(block) for block in family.blocks]
    for position, orbit in edits:
        blocks[position] ^= set(orbit)
    return DifferenceFamily(family.group, blocks, subgroup)


def damaged(family, count, seed, subgroup=None):
    orbits = (subgroup or MultiplierGroup(family.group)).orbits
    edits = list(itertools.product(range(len(family.blocks)), orbits))
    return toggled(family, random.Random(seed).sample(edits, count), subgroup)


def line(family):
    return json.dumps(family_to_json(family))


@pytest.mark.parametrize("stated", [True, False])
def test_the_third_block_for_43_is_completed(stated):
    (broken,) = printed(43)
    mended = repair(broken if stated else DifferenceFamily(43, broken.blocks), **PATIENT)
    assert mended == PAPER(parameters="43;19,19,16")[0]
    record = mended.provenance["repair"]
    assert (record["added"], record["removed"]) == ([[], [], [19, 21, 25]], [[], [], []])
    assert record["proved_nearest"]


@pytest.mark.parametrize("position", [0, pytest.param(3, marks=pytest.mark.long)])
def test_j_for_331_is_recovered(position):
    mended = repair(printed(331)[position], **PATIENT)
    assert mended == PAPER.v331[2 + position]
    assert mended.subgroup.representatives(mended.blocks[1]) == J_331
    assert not mended.provenance["repair"]["proved_nearest"]


def test_j_for_331_is_recovered_from_whole_blocks_with_no_subgroup():
    assert repair(DifferenceFamily(331, printed(331)[1].blocks), **PATIENT) == PAPER.v331[3]


def test_the_family_for_71_is_three_representatives_from_a_valid_one():
    (broken,) = printed(71)
    mended = repair(broken, **PATIENT)
    assert mended.verify()
    assert mended.sizes == broken.sizes
    removed = mended.provenance["repair"]["removed"]
    assert sum(len(broken.subgroup.representatives(block)) for block in removed) == 3


@pytest.mark.parametrize(("v", "count"), [(47, 2), (59, 4), (131, 6), (239, 8)])
def test_wrong_elements_are_found(v, count):
    family = PAPER(v)[0]
    assert repair(damaged(family, count, seed=v), **PATIENT) == family


@pytest.mark.parametrize("v", [131, 331])
def test_wrong_representatives_are_found(v):
    family = PAPER(v)[0]
    mended = repair(damaged(family, 3, v, family.subgroup), **PATIENT)
    assert (mended, mended.subgroup) == (family, family.subgroup)


def test_a_family_in_a_group_that_is_not_cyclic_is_repaired():
    from sds_sage.algebra import paley_todd_set

    family = DifferenceFamily([3, 3, 3], [paley_todd_set([3, 3, 3])])
    assert repair(damaged(family, 2, seed=1), **PATIENT) == family
    lost = stating("27;13,13;12", [3, 3, 3], [family.blocks[0], []])
    assert repair(lost, **PATIENT).sizes == (13, 13)


@pytest.mark.parametrize(
    ("v", "position"), [(23, 2), (47, 1), pytest.param(239, 0, marks=pytest.mark.long), (331, 0)]
)
def test_a_block_that_is_left_out_is_recovered_in_its_place(v, position):
    family = PAPER(v)[0]
    rest = family.blocks[:position] + family.blocks[position + 1 :]
    mended = repair(stating(family.parameters, v, rest), **PATIENT)
    assert mended.verify()
    assert mended.sizes == family.sizes
    assert mended.blocks[:position] + mended.blocks[position + 1 :] == rest
    assert mended.verify().skew or v != 331


def test_a_block_that_is_left_out_is_recovered_with_no_parameters():
    family = PAPER.v331[0]
    mended = repair(DifferenceFamily(331, family.blocks[:3], family.subgroup), **PATIENT)
    assert mended.parameters == family.parameters


def test_a_small_block_of_a_sparse_family_is_recovered():
    blocks = [[0, 1, 3, 13, 34], [0, 4, 9, 23, 45], [0, 6, 17, 24, 32]]
    assert DifferenceFamily(61, blocks).verify()
    assert repair(stating("61;5,5,5;1", 61, blocks[:2]), **PATIENT).sizes == (5, 5, 5)


@pytest.mark.parametrize("seed", range(4))
def test_a_proof_of_nearest_agrees_with_brute_force(seed):
    broken = damaged(PAPER.v11[0], 4, seed)
    edits = [(i, [x]) for i in range(3) for x in range(11)]
    fewest = next(
        count
        for count in range(5)
        for chosen in itertools.combinations(edits, count)
        if (f := toggled(broken, chosen)).sizes == (4, 4, 3) and f.verify()
    )
    search = EditSearch(broken, MultiplierGroup(11), (4, 4, 3))
    found = search.run(2**28, 4, float("inf"))[0]
    changed = sum(len(set(a) ^ set(b)) for a, b in zip(broken.blocks, found.blocks, strict=True))
    assert (changed, search.cleared) == (fewest, fewest - 1)


def test_stated_sizes_decide_between_repairs():
    assert repair(stating("7;3;1", 7, [[1, 2]])).sizes == (3,)
    assert repair(stating("7;1;0", 7, [[1, 2]])).sizes == (1,)


def test_valid_blocks_under_impossible_parameters_are_kept():
    family = stating("7;3,2;1", 7, [[1, 2, 4], [0]])
    assert "counting identity" in verify_as_stated(family).reason
    mended = repair(family)
    assert mended == family
    assert verify_as_stated(mended)


def test_a_paley_todd_block_may_be_left_out():
    family = PAPER.v59[0]
    pair = stating(family.parameters, 59, family.blocks[1:])
    assert "Paley-Todd set completes it" in verify_as_stated(pair).reason
    assert repair(pair) is pair
    broken = stating(family.parameters, 59, [family.blocks[1][1:], family.blocks[2]])
    assert repair(broken, **PATIENT) == pair


def test_not_found_is_not_called_impossible():
    # There is no projective plane of order 6.
    with pytest.raises(LookupError, match="though one may exist"):
        repair(stating("43;7;1", 43, [range(7)]), timeout=1e-9)


@pytest.mark.parametrize(
    ("family", "timeout", "cause"),
    [
        ([[1, 2]], 1, "expected a DifferenceFamily"),
        (DifferenceFamily(7, [[1, 2]]), 0, "positive number"),
        (DifferenceFamily(20011, [[1, 2]]), 1, "above the limit"),
    ],
)
def test_bad_requests_are_refused(family, timeout, cause):
    with pytest.raises(SdsError, match=cause):
        repair(family, timeout=timeout)


def test_verify_names_unmet_parameters(sds):
    status, out, _ = sds("verify", "-", stdin=line(printed(43)[0]))
    assert status == 1
    assert "(43;19,19,16;22), but block 3 has 13 elements, not 16" in out
    status, out, _ = sds("verify", "-", stdin=line(stating("13;4,4;2", 13, [[0, 1, 3, 9]])))
    assert status == 1
    assert "the blocks are a valid (13;4;1) family" in out


def test_the_command_repairs_and_leaves_its_input_alone(sds, tmp_path):
    source, output = tmp_path / "printed.json", tmp_path / "mended.json"
    source.write_text(text := line(printed(43)[0]))
    status, out, _ = sds("verify", "--repair", source, "-o", output)
    assert status == 1
    assert "block 3: add 19,21,25" in out
    report = json.loads(sds("verify", "--repair", "--json", source).out)
    assert not report["valid"]
    assert read(output) == [family_from_json(report["repaired"])]
    assert sds("verify", output).status == 0
    (link := tmp_path / "link.json").hardlink_to(source)
    for name in (source, link):
        status, _, err = sds("verify", "--repair", source, "-o", name)
        assert status == 2
        assert "would replace the input" in err
    assert source.read_text() == text


def test_the_command_reports_a_failed_repair(sds):
    text = line(stating("43;7;1", 43, [range(7)]))
    status, out, err = sds("verify", "--repair", "--timeout", 1e-9, "--json", "-", stdin=text)
    assert (status, json.loads(out)["repaired"]) == (1, None)
    assert "no repair was found" in err


def test_one_stray_element_is_one_edit_though_the_sizes_looked_right(sds):
    text = "v = 19: {0,1,2,3,4,5,7,12,13,16}, {0,1,2,4,5,10,13}, {0,1,4,6,8,13}"
    out = sds("verify", "--repair", "-", stdin=text).out
    assert "block 1: remove 4, to get" in out
    assert "no Hadamard matrix" not in out


@pytest.mark.parametrize("first", [(2, 3, 7, 8, 9, 12), (1, 2, 3, 7, 8, 9), (1, 3, 5, 7, 9, 11)])
def test_a_skew_block_stays_skew(first):
    others = [(1, 2, 3, 5, 6, 9), (1, 2, 3, 5, 6, 9), (1, 3, 9)]
    mended = repair(DifferenceFamily(13, [first, *others]), **PATIENT)
    assert mended.skew_position == 0
    # For the first block, two edits would do if it need not stay skew.
    assert mended.provenance["repair"]["proved_nearest"] == (first[0] == 1)


def test_the_command_says_when_a_skew_block_cannot_stay_skew(sds):
    out = sds("verify", "--repair", "-", stdin=line(stating("7;4;2", 7, [[1, 2, 3]]))).out
    assert "block 1 is no longer skew" in out


def test_the_command_says_when_a_repair_gives_no_matrix(sds):
    text = "v = 13: {0,1,3,9}, {2,5,6}"
    assert "gives no Hadamard matrix" in sds("verify", "--repair", "-", stdin=text).out
    report = json.loads(sds("verify", "--repair", "--json", "-", stdin=text).out)
    assert report["repaired_gives_matrix"] is False


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("(13;6,6;5) {1,3,4,9,10}, {2,5,6,7,8,11}", 28),
        ("(11;5;2) {1,3,4,5}", 12),
        ("(13;4;1) {0,1,3}", None),
    ],
)
def test_a_repair_gives_a_matrix_just_when_one_can_be_built(sds, text, order):
    report = json.loads(sds("verify", "--repair", "--json", "-", stdin=text).out)
    built = sds("matrix", "-", stdin=json.dumps(report["repaired"]))
    assert report["repaired_gives_matrix"] == (order is not None)
    assert len(built.out.splitlines()) == (order or 0)
