"""The tree behind canonical matrices: its shortcuts change no colour, hash or digest."""

import math
from pathlib import Path

import numpy as np
import pytest

from benchmarks import labelling
from benchmarks.equivalence import doubled, paley, scrambled
from benchmarks.labelling import build
from sds_sage import HadamardMatrix, canonical_form
from sds_sage.algebra.conversion import permutation_group
from sds_sage.equivalence.effort import Effort
from sds_sage.equivalence.labelling import invariants, tree
from sds_sage.equivalence.labelling.factoring import factors
from sds_sage.equivalence.labelling.nodes import Refiner
from sds_sage.equivalence.labelling.symmetries import Stabiliser
from sds_sage.kernels.colours import refine, single_out, target_cell

RELEASED = (Path(__file__).parents[1] / "data" / "product_digests.txt").read_text().splitlines()[1:]


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.split()[0])
def test_products_keep_their_released_digests(line):
    case, automorphisms, digest = line.split()
    form = canonical_form(scrambled(build(case)), threads=1)
    assert (form.digest, form.automorphisms) == (digest, int(automorphisms))


def test_full_memories_change_no_form(monkeypatch):
    matrix = scrambled(build("sylvester4xpaley20"))
    expected = canonical_form(matrix)
    monkeypatch.setattr(invariants, "_KEPT_SUMS", 200)
    monkeypatch.setattr(tree, "_KEPT_TRACES", 3)
    form = canonical_form(matrix)
    assert (form, form.automorphisms) == (expected, expected.automorphisms)


MATRICES = {
    "order 1": (lambda: build("sylvester1"), 1),
    "Sylvester": (lambda: build("sylvester16"), 16),
    "Paley": (lambda: paley(19), 1),
    "product": (lambda: build("paley12xsylvester8"), 8),
    "unlike blocks": (lambda: HadamardMatrix(doubled(paley(11)).entries.T), 2),
}


def mix(value):
    x = (value + 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return ((x ^ x >> 31) + 2**63) % 2**64 - 2**63


def split(colours, keys):
    marks = [colour << 40 | mix(key) % 2**40 for colour, key in zip(colours, keys, strict=True)]
    ranked, trace = sorted(marks), 0
    for mark in sorted(set(marks)):
        trace = mix(mix(trace ^ mark) ^ ranked.index(mark))
    return [ranked.index(mark) for mark in marks], trace


def refined(signs, colours, keys):
    """Refinement by its definition, in Python's integers."""
    (colours, first), last, before = split(colours, np.repeat(keys, 2).tolist()), 0, 0
    while before < (before := len(set(colours))) < len(colours):
        hashes = np.array([mix(colour) for colour in colours], dtype=object)
        columns = (hashes[::2] - hashes[1::2]) @ signs
        rows = signs @ np.array([mix(x) - mix(-x) for x in columns], dtype=object)
        colours, last = split(colours, [key for row in rows for key in (row, -row)])
    return colours, first ^ last >> 1


@pytest.mark.parametrize("name", MATRICES)
def test_refinement_through_the_sylvester_factor_is_as_defined(name):
    make, factor = MATRICES[name]
    signs, chance = scrambled(make()).entries, np.random.default_rng(1)
    n, parts = len(signs), factors(signs)
    assert parts.diagonals.shape == (2, n // factor, n)
    colours = np.zeros(2 * n, dtype=np.int64)
    while len(cell := target_cell(colours)):
        colours, stable = single_out(colours, chance.choice(cell)), 0
        # No keys, keys that split nothing, and keys that may split.
        for keys in np.array([np.zeros(n), np.full(n, 7), chance.random(n) < 1 / n], np.int64):
            expected = refined(signs.astype(object), colours.tolist(), keys)
            mark, stable, largest = refine(colours, keys, stable, *parts)
            assert (colours.tolist(), mark) == expected
            assert largest == np.bincount(colours).max()


def test_a_node_is_cut_short_only_above_its_bound():
    signs = np.array(build("sylvester4xpaley12").entries)
    refiner = Refiner(invariants.Invariants(signs, Effort(1)), [np.arange(96)], by_pairs=True)
    node, cut_short = refiner.root(np.zeros(48, dtype=np.int64)), 0
    while len(cell := target_cell(node.colours).tolist()):
        mark = refiner.child(node, cell[0]).trace[-1]
        for bound in (-math.inf, *(mark - 2**power for power in range(60, 72)), mark - 1):
            early = refiner.child(node, cell[0], bound).trace[-1]
            assert bound < early <= mark
            cut_short += early < mark
        node = refiner.child(node, cell[0], mark)
        assert node.trace[-1] == mark
    assert cut_short


@pytest.mark.parametrize("name", ["Sylvester", "Paley", "product", "unlike blocks"])
def test_leaves_have_the_same_marks_in_a_batch(name):
    signs = np.array(scrambled(MATRICES[name][0]()).entries)
    n, compared = len(signs), 0
    refiner = Refiner(invariants.Invariants(signs, Effort(1)), [np.arange(2 * n)], by_pairs=True)
    node = refiner.child(refiner.root(np.zeros(n, dtype=np.int64)), 0)
    while len(cell := target_cell(node.colours)):
        for point, mark in refiner.leaf_marks(node, cell).items():
            child = refiner.child(node, point)
            assert (child.trace[-1], child.largest) == (mark, 1)
            compared += 1
        node = refiner.child(node, int(cell[0]))
    assert compared


def test_stabilisers_have_the_orbits_that_gap_finds():
    # M12, from generators of which none fixes both 0 and 1.
    cycle = np.array([*range(1, 11), 0, 11])
    generators = [cycle, np.array([0, 1, 6, 9, 5, 3, 10, 2, 8, 4, 7, 11])[cycle]]
    generators.append(np.array([11, 10, 5, 7, 8, 2, 9, 3, 4, 6, 1, 0]))
    ours, theirs = Stabiliser(generators), permutation_group(generators, 95040)
    assert theirs.GeneratorsOfGroup().Group().Size() == 95040
    for point in range(6):
        ours, theirs = ours.fixing(point), theirs.Stabilizer(point + 1)
        assert ours.orbits().tolist() == [int(min(theirs.Orbit(x + 1))) - 1 for x in range(12)]


def test_the_benchmark_runs_all_three_programs(capsys):
    labelling.main(["paley12", "--others", "60", "--threads", "1"])
    line = capsys.readouterr().out
    assert (line.count("s CPU"), line.endswith(", 190080 automorphisms\n")) == (3, True)
    with pytest.raises(SystemExit):
        labelling.main(["paley16"])
    assert "no Hadamard matrix is named 'paley16'" in capsys.readouterr().err


@pytest.mark.long
def test_the_benchmark_stops_the_other_programs():
    # Each needs many seconds for this matrix.
    matrix = scrambled(build("sage188"))
    assert labelling.traces(matrix, 0.01) is None
    assert labelling.bliss(matrix, 0.01) is None
