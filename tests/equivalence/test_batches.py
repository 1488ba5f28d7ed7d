"""Batches of small objects give what the searches give one by one; and the relations on request."""

import itertools
import pickle
import random
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from benchmarks import bulk
from benchmarks.equivalence import moved_families, paley, scrambled
from benchmarks.labelling import build
from benchmarks.populations import (
    complementary_families,
    skew_matrices,
    skew_scrambled,
    switched_matrices,
)
from sds_sage import (
    AbelianGroup,
    DifferenceFamily,
    HadamardMatrix,
    SdsError,
    automorphism_group,
    canonical_form,
    classify,
    equivalent,
    read,
)
from sds_sage.equivalence import classification, families, matrices, relations
from sds_sage.equivalence.classification import alternation_note
from sds_sage.equivalence.effort import Effort
from sds_sage.equivalence.families import FAMILY_RELATIONS, canonical_family, family_batch
from sds_sage.equivalence.family_moves import BlockMove, FamilyMove, even_axes
from sds_sage.equivalence.matrices import canonical_matrix, matrix_batch
from sds_sage.equivalence.relations import RELATIONS

DATA = Path(__file__).parents[1] / "data"
LABELG = shutil.which("labelg") or shutil.which("nauty-labelg")


def settled(batch):
    return batch.forms(batch.kernel(*batch.arguments))


def whole(form):
    return form.digest, form.automorphisms, form.move


@pytest.mark.parametrize(
    ("by", "transpose", "make"),
    [
        ("hadamard", False, lambda: read(DATA / "classes" / "had24_all.hex.txt")[::4]),
        ("hadamard", True, lambda: read(DATA / "classes" / "had16_all.hex.txt")),
        ("hadamard", True, lambda: switched_matrices(28, 4) + switched_matrices(32, 4)),
        ("hadamard", False, lambda: map(build, ["sylvester1", "sylvester2", "paley68"])),
        ("skew", True, lambda: [*skew_matrices(16), paley(67)]),
    ],
)
def test_a_batch_ends_in_the_leaf_of_the_search(by, transpose, make):
    for matrix in map(skew_scrambled if by == "skew" else scrambled, make()):
        (form,) = settled(matrix_batch([matrix], by, transpose))
        assert whole(form) == whole(canonical_matrix(matrix, by, transpose, Effort(1)))


def all_families(factors, count):
    """Return the families of so many blocks that each hold 0, by their differences."""
    group = AbelianGroup(factors)
    blocks = [
        (0, *x)
        for k in range(group.order)
        for x in itertools.combinations(range(1, group.order), k)
    ]
    counts = np.array([DifferenceFamily(group, [x]).difference_counts()[1:] for x in blocks])
    choices = np.array(list(itertools.combinations_with_replacement(range(len(blocks)), count)))
    are_level = np.ptp(counts[choices].sum(axis=1), axis=1) == 0
    return [DifferenceFamily(group, [blocks[x] for x in row]) for row in choices[are_level]]


@pytest.mark.parametrize("by", FAMILY_RELATIONS)
@pytest.mark.parametrize(
    ("factors", "count"),
    [(2, 3), (6, 4), (10, 2), ([2, 3], 4), ([3, 3], 2), ([2, 4], 2), ([2, 2, 2], 2)],
    ids=str,
)
def test_a_batch_of_families_gives_their_forms(factors, count, by, monkeypatch):
    found = all_families(factors, count)
    sample = random.Random(1).sample(found, min(len(found), 8))
    # Room for all 168 bases of Z2^3, with each character.
    monkeypatch.setattr(families, "_BATCH_STEPS", 2**26)
    for family, form in zip(sample, settled(family_batch(sample, by)), strict=True):
        expected = canonical_family(family, by)
        assert (*whole(form), form.family) == (*whole(expected), expected.family)
        assert form.move.apply(family) == form.family


def test_what_a_batch_gives_up_is_searched(monkeypatch):
    lists = {"hadamard": switched_matrices(28, 5), "full": all_families([3, 3], 2)[:5]}
    expected = {by: list(map(whole, classify(items, by).forms)) for by, items in lists.items()}
    monkeypatch.setattr(matrices, "_BATCH_STEPS", 1)
    monkeypatch.setattr(families, "batch_nodes", lambda *_: 1)
    assert settled(matrix_batch(lists["hadamard"], "hadamard", False)) == [None] * 5
    assert settled(family_batch(lists["full"], "full")) == [None] * 5
    for by, items in lists.items():
        assert list(map(whole, classify(items, by).forms)) == expected[by]


def test_any_iterable_on_any_threads_and_with_counts(monkeypatch):
    monkeypatch.setattr(classification, "_STRETCH_OBJECTS", 100)
    monkeypatch.setattr(relations, "_BATCH_SIZE", 20_000)
    items = moved_families(19, 160, complementary_families(19, 7))
    items[5:5] = complementary_families(7, 3)
    expected = {}
    for position, item in enumerate(items):
        expected.setdefault(canonical_family(item, "full").family, []).append(position)
    assert classify(iter(items), "full", threads=3).classes == list(expected.values())
    counted = classify((x for x in items), "full", counts=True, threads=1)
    assert counted.classes == [members[:1] for members in expected.values()]
    assert counted.sizes == list(map(len, expected.values()))
    assert counted.representatives == [items[first] for (first,) in counted.classes]
    assert repr(pickle.loads(pickle.dumps(counted))).startswith("163 objects in")


@pytest.mark.parametrize("by", RELATIONS)
def test_an_invalid_object_raises_unless_it_is_to_be_skipped(by):
    good = DifferenceFamily(7, [[1, 2, 4], [1, 2, 4], [0, 1, 3], [0]])
    # The first has the sizes of a family, and the second has not.
    items = [
        good,
        DifferenceFamily(7, [[0, 1, 2], *good.blocks[1:]]),
        DifferenceFamily(7, [[0, 1]]),
        good,
    ]
    with pytest.raises(SdsError, match=r"position [12]: not a difference family"):
        classify(iter(items), by)
    result = classify(items, by, skip_invalid=True)
    assert (result.classes, result.invalid, list(result.graph)) == ([[0, 3]], [1, 2], [0, 1, 2, 3])


def test_a_batch_finds_every_single_wrong_entry():
    signs = paley(7).entries
    wrong = [HadamardMatrix(signs * (1 - 2 * x)) for x in np.eye(64, dtype=int).reshape(64, 8, 8)]
    assert classify(wrong, skip_invalid=True).invalid == list(range(64))
    assert classify([signs[::-1], signs], "skew", skip_invalid=True).invalid == [0]


def test_classifications_of_an_earlier_release_still_open():
    for result, items in pickle.loads((DATA / "classifications.pickle").read_bytes()):
        fresh = classify(items, result._relation.name)
        assert (result.classes, result.sizes, repr(result)) == (
            fresh.classes,
            fresh.sizes,
            repr(fresh),
        )
        assert list(map(whole, result.forms)) == list(map(whole, fresh.forms))
        assert list(result.graph.edges(data=True)) == list(fresh.graph.edges(data=True))


def williamson_families(v):
    """Return all four symmetric sequences that end in 1 at v/2 and whose hashed sums cancel."""
    halves = 1 - 2 * (np.arange(2 ** (v // 2))[:, None] >> np.arange(v // 2 + 1) & 1)
    signs = np.hstack([halves, halves[:, -2:0:-1]])
    spectra = np.fft.rfft(signs).real ** 2
    signs, spectra = (x[spectra.max(axis=1) < 4 * v + 0.5] for x in (signs, spectra))
    hashes = sum(
        3**s * 1009 ** (s % 4) * (signs * np.roll(signs, s, 1)).sum(1) for s in range(1, v // 2 + 1)
    )
    pairs = {}
    for a in range(len(signs)):
        for b in a + np.flatnonzero((spectra[a] + spectra[a:]).max(axis=1) < 4 * v + 0.5):
            pairs.setdefault(hashes[a] + hashes[b], []).append((a, b))
    blocks = [np.flatnonzero(x < 0).tolist() for x in signs]
    return [
        DifferenceFamily(v, [blocks[x] for x in (*one, *other)])
        for key, ones in pairs.items()
        for one, other in itertools.product(ones, pairs.get(-key, ()))
        if one[1] <= other[0]
    ]


@pytest.mark.parametrize(("v", "count"), [(18, 23), (22, 15), (24, 72)])
def test_williamson_matrices_have_the_published_numbers_of_classes(v, count):
    by_full = classify(williamson_families(v), "full", counts=True, skip_invalid=True)
    result = classify(by_full.representatives, "alternating")
    assert len(result.classes) == count < len(by_full.classes)
    assert f" are {count} if" in alternation_note(by_full.representatives)
    assert alternation_note(result.representatives) is None
    assert any(witness.alternate for *_, witness in result.graph.edges(data="witness"))


def random_move(group, count, chance):
    axes = tuple(x for x in even_axes(group) if chance.random() < 0.5)
    flags = [[chance.random() < 0.5 for _ in "nc"] for _ in range(count)]
    origins = chance.sample(range(count), count)
    blocks = tuple(
        BlockMove(x, chance.randrange(group.order), *y) for x, y in zip(origins, flags, strict=True)
    )
    while True:
        images = tuple(chance.randrange(group.order) for _ in group.factors)
        with suppress(SdsError):
            return FamilyMove(group, group, images, blocks, axes)


@pytest.mark.parametrize(("factors", "count"), [(10, 2), ([2, 4], 2), ([2, 3], 4)], ids=str)
def test_alternating_moves_compose_and_keep_the_form(factors, count):
    chance, group = random.Random(2), AbelianGroup(factors)
    fitting = [x for x in all_families(factors, count) if 4 * x.parameters.n == count * group.order]
    for family in chance.sample(fitting, 6):
        first, second = (random_move(group, count, chance) for _ in range(2))
        moved = second.apply(first.apply(family))
        assert first.then(second).apply(family) == moved
        assert first.then(second).inverse().apply(moved) == family
        assert equivalent(family, moved, "alternating").witness.apply(family) == moved
    generated = automorphism_group(family, "alternating").GeneratorsOfGroup().Group()
    assert int(generated.Size()) == canonical_form(family, "alternating").automorphisms


def test_alternating_adds_no_move_that_would_spoil_a_family():
    for family in DifferenceFamily(4, [[0, 1], [0, 2], [0, 1]]), DifferenceFamily(7, [[0, 1, 3]]):
        one, other = (canonical_form(family, by) for by in ("full", "alternating"))
        assert (one.family, one.automorphisms) == (other.family, other.automorphisms)


def test_skew_agrees_with_brute_force_at_order_8():
    # Each skew matrix has one image with a first row of ones, under 2^7 of the sign changes.
    rows = np.array([x for x in itertools.product([1, -1], repeat=7) if sum(x) == 1])
    found = [np.empty((0, 7), dtype=int)]
    for i in range(7):
        found = [
            np.vstack([top, row])
            for top in found
            for row in rows[
                (rows[:, i] == 1) & (rows[:, :i] == -top[:, i]).all(1) & (rows @ top.T == -1).all(1)
            ]
        ]
    everyone = [np.block([[np.ones((1, 8), int)], [-np.ones((7, 1), int), x]]) for x in found]
    lines = np.array(list(itertools.permutations(range(8))))
    moved = everyone[0].astype(np.int8)[lines[:, :, None], lines[:, None, :]]
    moved *= moved[:, :1] * moved[:, 0, :, None]
    assert {x.tobytes() for x in moved} == {x.astype(np.int8).tobytes() for x in everyone}
    result = classify(
        [skew_scrambled(HadamardMatrix(x), n) for n, x in enumerate(everyone)], "skew"
    )
    assert result.sizes == [240]
    assert result.forms[0].automorphisms == 2 * (moved == everyone[0]).all(axis=(1, 2)).sum()


def test_a_skew_form_is_skew_and_its_moves_treat_columns_as_rows():
    for matrix in [*skew_matrices(8), paley(131)]:
        form = canonical_form(matrix, "skew")
        assert form.matrix.verify().skew
        assert (form.matrix.entries[0] == 1).all()
        assert (form.move.rows, form.move.row_signs) == (form.move.columns, form.move.column_signs)
        assert canonical_form(skew_scrambled(matrix, 9), "skew").matrix == form.matrix
    generated = automorphism_group(matrix, "skew").GeneratorsOfGroup().Group()
    assert int(generated.Size()) == form.automorphisms == 131 * (131**2 - 1)


def test_new_digests_never_change():
    pair = DifferenceFamily(10, [[0, 1, 4, 6], [0, 1, 3]])
    assert [
        canonical_form(paley(19), "skew").digest,
        canonical_form(pair, "alternating").digest,
    ] == [
        "skew-1:671f91dd9d0a8fa4bf5faa82476841b54e3ceabb55f7e90b12299661348cf193",
        "alternating-1:2cc2b588770591908b589fe173390dbbf5c49f84c62dfe0d6a145228d756b4ba",
    ]


@pytest.mark.skipif(LABELG is None, reason="nauty is not installed")
def test_nauty_finds_the_same_classes(tmp_path, sized):
    skew, plain = skew_matrices(sized(16, 200)), switched_matrices(28, 6)
    (tmp_path / "skew.d6").write_text("".join(map(bulk.signed_digraph, skew)))
    labelled = bulk.run([LABELG, "-q", tmp_path / "skew.d6"]).output
    assert bulk.nauty_classes(labelled) == classify(skew, "skew").classes
    plain += map(scrambled, plain[:3])
    graphs = bulk.saved(plain, tmp_path / "plain.g6")
    labelled = bulk.run([LABELG, "-q", "-i6", "-I2:2", "-f" + "a" * 56, graphs]).output
    assert bulk.nauty_classes(labelled) == classify(plain).classes


@pytest.mark.long
def test_the_benchmark_reports_the_classes(capsys):
    bulk.main(["arrays28", "--count", "6", "--ours", "12"])
    count = len(classify(bulk.population("arrays28", 6)).classes)
    assert f"{count} classes of 6; ours" in capsys.readouterr().out
