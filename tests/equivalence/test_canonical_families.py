"""Canonical families: invariant under the moves, and in agreement with brute force and with GAP."""

import itertools
import json
import math
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

from benchmarks import families as benchmark
from sds_sage.algebra import automorphism_group, paley_todd_set
from sds_sage.algebra.gap_process import call_gap
from sds_sage.algebra.runtime import load_gap
from sds_sage.equivalence import family_search
from sds_sage.equivalence.families import canonical_family, family_automorphism_group
from sds_sage.equivalence.family_moves import BlockMove, FamilyMove
from sds_sage.hadamard import goethals_seidel_matrix
from sds_sage.model import AbelianGroup, DifferenceFamily, MultiplierGroup, Parameters, SdsError

SMALL_GROUPS = [[2], [12], [47], [3, 5], [2, 2], [4, 2], [6, 4], [3, 9], [4, 4], [2] * 4, [3] * 3]
LARGE_GROUPS = [[331], [5, 5, 11], [7] * 3, [3] * 4, [2] * 6, [2, 4, 8]]
each_relation = pytest.mark.parametrize("by", ["multiplier", "full"])


def random_automorphism(group, rng):
    permutation = np.arange(group.order)
    generators = [*automorphism_group(group).permutations, permutation]
    for generator in rng.choices(generators, k=12 * len(generators)):
        permutation = generator[permutation]
    return permutation


def moved(family, by, rng):
    """Apply random moves by their definition, without FamilyMove."""
    group = family.group
    automorphism = random_automorphism(group, rng)
    blocks = []
    for block in rng.sample(family.blocks, len(family.blocks)):
        image = group.add(automorphism[list(block)], rng.randrange(group.order))
        if by == "full" and rng.random() < 0.5:
            image = group.negate(image)
        if by == "full" and rng.random() < 0.5:
            image = np.setdiff1d(np.arange(group.order), image)
        blocks.append(image)
    return DifferenceFamily(group, blocks)


def awkward_family(group, rng):
    """Return blocks that are plain, sparse, of half size, periodic, trivial or with multipliers."""
    v = group.order
    multiplier = random_automorphism(group, rng)[list(group.basis)]
    orbits = MultiplierGroup(group, [multiplier]).orbits
    period = group.index(np.arange(v)[:, None] * group.coordinates(rng.randrange(v)))
    kinds = [
        rng.sample(range(v), rng.randrange(v)),
        rng.sample(range(v), 2),
        rng.sample(range(v), v // 2),
        np.unique(group.add(period[:, None], rng.sample(range(v), 2))),
        rng.choice([[], range(v)]),
        *([x for orbit in orbits if rng.random() < 0.5 for x in orbit] for _ in range(3)),
    ]
    blocks = rng.choices(kinds, k=rng.randint(1, 3))
    if rng.random() < 0.4:
        blocks += moved(DifferenceFamily(group, blocks[:1]), "full", rng).blocks
    return DifferenceFamily(group, blocks)


def samples(factors, count):
    rng = random.Random(str(factors))
    return [awkward_family(AbelianGroup(factors), rng) for _ in range(count)]


def points(family, by):
    """Return the family as a set of the points that its automorphism group permutes."""
    v, t = family.group.order, len(family.blocks)
    return sorted(
        (i + t * (x not in block)) * v + x + 1
        for i, block in enumerate(family.blocks)
        for x in (range(v) if by == "full" else block)
    )


def in_gap(family):
    group = family.group
    blocks = [b if group.rank == 1 else group.coordinates(b).tolist() for b in family.blocks]
    return list(group.factors), [list(block) for block in blocks]


def all_moves(group, t, by):
    """Return the whole group of moves as a GAP group, from one generator of each kind."""
    gap, v = load_gap(), group.order
    grid = np.arange((2 if by == "full" else 1) * t * v).reshape(-1, t, v)
    moves = [grid[:, :, g] for g in automorphism_group(group).permutations]
    moves += [np.roll(grid, 1, axis=1), grid[:, [1, 0, *range(2, t)]] if t > 1 else grid]
    changes = [grid[:, 0, group.add(np.arange(v), unit)] for unit in group.basis]
    if by == "full":
        changes += [grid[:, 0, group.negate(np.arange(v))], grid[::-1, 0]]
    moves += [np.concatenate([first[:, None], grid[:, 1:]], axis=1) for first in changes]
    return gap.Group([gap.PermList((move.ravel() + 1).tolist()) for move in moves])


@each_relation
@pytest.mark.parametrize("factors", SMALL_GROUPS + LARGE_GROUPS, ids=str)
def test_form_is_invariant_and_reached_by_its_move(factors, by):
    rng = random.Random(1)
    for family in samples(factors, 20 if factors in SMALL_GROUPS else 5):
        canonical = canonical_family(family, by)
        for other in (moved(family, by, rng), moved(family, by, rng), canonical.family):
            again = canonical_family(other, by)
            assert (again, again.family) == (canonical, canonical.family)
            assert again.automorphisms == canonical.automorphisms
            witness = canonical.move.then(again.move.inverse())
            assert witness.apply(family) == other
            assert by == "full" or not any(b.negate or b.complement for b in witness.blocks)
        assert canonical.move.apply(family) == canonical.family


@each_relation
@pytest.mark.parametrize(
    ("factors", "t"),
    [
        *[([2], 4), ([3], 3), ([2, 2], 2), ([5], 2), ([2, 3], 1), ([3, 3], 1), ([4, 2], 1)],
        *(pytest.param(*x, marks=pytest.mark.long) for x in [([2, 2], 3), ([2, 3], 2), ([12], 1)]),
    ],
    ids=str,
)
def test_classes_are_the_orbits_that_gap_finds(factors, t, by):
    gap, group = load_gap(), AbelianGroup(factors)
    v = group.order
    subsets = [s for k in range(v + 1) for s in itertools.combinations(range(v), k)]
    classes = {}
    for blocks in itertools.product(subsets, repeat=t):
        family = DifferenceFamily(group, blocks)
        classes.setdefault(canonical_family(family, by), []).append(points(family, by))
    moves = all_moves(group, t, by)
    local = {"multiplier": 1, "full": 2**t if max(factors) == 2 else 2 ** (2 * t - 1)}[by]
    assert moves.Size() == v**t * math.factorial(t) * automorphism_group(group).order * local
    for canonical, members in classes.items():
        assert gap.Set(gap.Orbit(moves, members[0], gap.OnSets)) == sorted(members)
        assert canonical.automorphisms * len(members) == moves.Size()


@each_relation
@pytest.mark.parametrize("factors", SMALL_GROUPS, ids=str)
def test_automorphism_group_is_the_stabiliser(factors, by):
    gap = load_gap()
    for family in samples(factors, 3):
        moves = all_moves(family.group, len(family.blocks), by)
        stabiliser = gap.Stabilizer(moves, points(family, by), gap.OnSets)
        order = canonical_family(family, by).automorphisms
        assert stabiliser.Size() == order
        from_gap = gap.SDSFamilyAutomorphismGroup(*in_gap(family), by)
        for group in (family_automorphism_group(family, by), from_gap):
            generators = group.GeneratorsOfGroup()
            assert all(g in stabiliser for g in generators)
            assert group.Size() == gap.Group(generators, gap.eval("()")).Size() == order


@each_relation
@pytest.mark.parametrize("factors", SMALL_GROUPS + LARGE_GROUPS[:4], ids=str)
def test_gap_package_gives_the_same_form(factors, by):
    gap = load_gap()
    for family in samples(factors, 8 if factors in SMALL_GROUPS else 1):
        ours, theirs = canonical_family(family, by), gap.SDSCanonicalFamily(*in_gap(family), by)
        assert (theirs["factors"], theirs["blocks"]) == in_gap(ours.family)
        assert theirs["digest"].sage() == ours.digest
        assert theirs["automorphisms"].sage() == ours.automorphisms
        assert gap.SDSApplyMove(theirs["move"], in_gap(family)[1]) == theirs["blocks"]


def test_gap_package_builds_the_same_matrix(brute_force_family):
    field = AbelianGroup([3, 3, 3])
    cases = [
        brute_force_family(7, Parameters.parse("7;3,3,1")),
        brute_force_family([3, 3], Parameters.parse("9;3,4,4,2")),
        DifferenceFamily(7, [[0, 1, 3], [0]]),
        DifferenceFamily(7, [[0], [0, 1, 3], [3, 5, 6], [1, 2, 4]]),
    ]
    for family in cases:
        entries = call_gap("SDSGoethalsSeidelMatrix", *in_gap(family))
        assert entries == goethals_seidel_matrix(family).entries.tolist()
    squares = call_gap("SDSPaleyToddSet", list(field.factors))
    assert tuple(field.index(squares)) == paley_todd_set(field)


@each_relation
@pytest.mark.parametrize(
    ("first", "second", "images"),
    [([15], [3, 5], [6]), ([5, 55], [11, 5, 5], [5, 26]), ([2, 12], [4, 6], [3, 8])],
)
def test_factor_lists_of_one_group_agree(first, second, images, by):
    for family in samples(first, 4):
        blocks = tuple(map(BlockMove, range(len(family.blocks))))
        other = FamilyMove(family.group, AbelianGroup(second), tuple(images), blocks).apply(family)
        assert canonical_family(other, by).family == canonical_family(family, by).family
        assert canonical_family(other, by).family.group == family.group


def test_digest_tells_groups_relations_and_block_counts_apart():
    cases = itertools.product([[8], [2, 4], [2, 2, 2], [7]], [1, 2], ["multiplier", "full"])
    digests = {canonical_family(DifferenceFamily(f, [[]] * t), by).digest for f, t, by in cases}
    assert len(digests) == 16


def test_digests_never_change(family_331):
    cases = [
        (family_331, "multiplier"),
        (family_331, "full"),
        (DifferenceFamily([3, 3, 3], [paley_todd_set([3, 3, 3])]), "multiplier"),
        (DifferenceFamily([4, 6, 2], [range(0, 48, 5), [x * x for x in range(7)], []]), "full"),
        (DifferenceFamily([3] * 4, [{x**3 % 79 for x in range(79)}]), "multiplier"),
    ]
    assert [canonical_family(*case).digest for case in cases] == [
        "multiplier-1:e2c830c89ec94c543939aee2c05390781029cacfe0757fd35cd7e4ef5543a1e6",
        "full-1:59af7ee6e92fc530820be224a7470b5ed04e6bf608f550f734acdf76d4de2630",
        "multiplier-1:018296894cd24e19746699b4a349b555db901688fae3685c45635c5f9290dae0",
        "full-1:d8eb2e7839c61c0999ba2a1acec36bbff548e0e1bcdc50a48a4a2f3ae86eda20",
        "multiplier-1:dfdb5d209b0905949cd0eb67d32150cfbe819ad7b139101b4fe396ff19abc26d",
    ]


@pytest.mark.parametrize(("p", "degree"), [(331, 1), (7, 3), (3, 5)])
def test_paley_set_has_the_semilinear_multipliers(p, degree):
    family = DifferenceFamily([p] * degree, [paley_todd_set([p] * degree)])
    canonical = canonical_family(family, "multiplier")
    assert canonical.automorphisms == degree * (p**degree - 1) // 2
    assert (
        canonical_family(moved(family, "multiplier", random.Random(2)), "multiplier") == canonical
    )


def test_stabilisers_that_are_classical_groups():
    group = AbelianGroup([2] * 6)
    x = group.coordinates(np.arange(64))
    quadric = DifferenceFamily(group, [np.flatnonzero((x[:, :3] * x[:, 3:]).sum(axis=1) % 2)])
    assert canonical_family(quadric, "multiplier").automorphisms == load_gap().Sp(6, 2).Size()
    empty = DifferenceFamily([3] * 6, [[]])
    affine_order = 3**6 * math.prod(3**6 - 3**i for i in range(6))
    assert family_automorphism_group(empty, "multiplier").Size().sage() == affine_order


def test_moves_form_a_groupoid_and_can_be_stored():
    family = DifferenceFamily([3, 5], [[0, 1, 7], range(2, 13)])
    canonical = canonical_family(family, "full")
    move = canonical.move
    identity = FamilyMove(family.group, family.group, (5, 1), (BlockMove(0), BlockMove(1)))
    assert move.then(move.inverse()) == identity
    assert move.inverse().inverse() == identity.then(move) == move
    assert json.loads(json.dumps(move.to_json()))["target"] == [15]
    assert str(move).startswith("f from Z3 x Z5 to Z15: (1, 0) -> ")
    assert "Y1 = complement(" in str(move)
    assert pickle.loads(pickle.dumps(canonical)).move == move


def test_bad_input_is_named():
    family, z4 = DifferenceFamily(7, [[0]]), AbelianGroup(4)
    move = canonical_family(family, "full").move
    cases = {
        "full, alternating, not 'hadamard'": lambda: canonical_family(family, "hadamard"),
        "DifferenceFamily, not list": lambda: canonical_family([[0]], "full"),
        "not 2 in Z7": lambda: move.apply(DifferenceFamily(7, [[0], [1]])),
        "not 1 in Z4": lambda: FamilyMove(z4, z4, (1,), move.blocks).then(move),
        "no isomorphism from Z4": lambda: FamilyMove(z4, z4, (2,), move.blocks),
        "no isomorphism from Z2": lambda: FamilyMove(AbelianGroup([2, 2]), z4, (2, 1), move.blocks),
        "exactly once": lambda: FamilyMove(z4, z4, (1,), (BlockMove(1),)),
        r"in 0\.\.3": lambda: FamilyMove(z4, z4, (1,), (BlockMove(0, 4),)),
        "above the limit": lambda: family_automorphism_group(
            DifferenceFamily(7, [[]] * 800), "full"
        ),
    }
    for message, call in cases.items():
        with pytest.raises(SdsError, match=message):
            call()


def test_beyond_the_bound_is_undecided(monkeypatch):
    with pytest.raises(TimeoutError, match="undecided"):
        canonical_family(DifferenceFamily(99_991, [[0]] * 10), "full")
    monkeypatch.setattr(family_search, "MAX_STEPS", 2**22)
    with pytest.raises(TimeoutError, match="undecided"):
        canonical_family(DifferenceFamily([3] * 4, [[]]), "full")


def test_canonical_forms_need_no_sage():
    program = (
        "import sys; from sds_sage import DifferenceFamily as F\n"
        "from sds_sage.equivalence.families import canonical_family\n"
        "for group in 15, [3, 3]: canonical_family(F(group, [[0, 1]]), 'full').move\n"
        "print('sage' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_benchmark_reports_each_case(capsys):
    benchmark.main(["47", "3,3", "--count", "5"])
    rows = [line.split() for line in capsys.readouterr().out.splitlines()[1:]]
    assert [row[:2] for row in rows] == [
        [group, by] for group in ("47", "3,3") for by in ("multiplier", "full")
    ]
    assert rows[0][2:4] == ["5", "5"]
