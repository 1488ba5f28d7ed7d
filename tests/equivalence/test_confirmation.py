"""GAP's check of canonical forms, and the 4-profile."""

import itertools
import json
import runpy
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from sds_sage import (
    DifferenceFamily,
    HadamardMatrix,
    SdsError,
    classify,
    equivalent,
    family_matrix,
    four_profile,
    hadamard_matrix,
    known_families,
    read,
    write,
)
from sds_sage.algebra import gap_process
from sds_sage.equivalence import confirmation, families, matrices

ROOT = Path(__file__).parents[2]
SIX = list(known_families(331, source="paper"))
ORDER_16 = read(ROOT / "tests" / "data" / "classes" / "had16_all.hex.txt")
ORDER_172 = family_matrix(known_families(43, source="paper")[0])
FANO = [DifferenceFamily(7, [block]) for block in ([1, 2, 4], [3, 5, 6])]


def confirmed(*arguments, **options):
    return [record.confirmed for record in classify(*arguments, **options).confirmations]


def test_gap_confirms_each_class():
    assert confirmed(SIX, "multiplier") == ["canonical form"] * 6
    assert confirmed(SIX, "full") == ["canonical form"] * 2
    squares = [(1, 0), (2, 0), (0, 1), (0, 2)], [(1, 1), (2, 2), (1, 2), (2, 1)]
    assert confirmed([DifferenceFamily([3, 3], squares)], "full") == ["canonical form"]
    assert confirmed([*ORDER_16, ORDER_172]) == ["automorphisms"] * 6
    for by in "hadamard", "skew":
        assert confirmed([ORDER_172, FANO[0]], by, transpose=True) == ["automorphisms"] * 2
    assert equivalent(SIX[0], SIX[2], "full").confirmation.confirmed == "canonical form"
    assert equivalent(*ORDER_16[:2]).confirmation.confirmed == "automorphisms"
    assert equivalent(*SIX[:2], "full").confirmation is None


def test_a_wrong_native_form_is_an_error_and_no_verdict(monkeypatch, sds, tmp_path):
    right, calls = families.CanonicalFamily.__init__, itertools.count()

    def wrong(self, digest, *rest):
        right(self, f"{digest[:-4]}{next(calls):04x}", *rest)

    monkeypatch.setattr(families.CanonicalFamily, "__init__", wrong)
    assert classify(FANO, "full", confirm=False).classes == [[0], [1]]
    assert not equivalent(*FANO, "full", confirm=False)
    with pytest.raises(RuntimeError, match="GAP disagrees on the digest"):
        classify(FANO, "full")
    with pytest.raises(RuntimeError, match="GAP disagrees on the digest"):
        equivalent(*FANO, "full")
    write(FANO, tmp_path / "two.json")
    assert sds("classify", tmp_path / "two.json", "--by", "full")[:2] == (70, "")


@pytest.mark.parametrize("factor", [2, 0.5])
def test_a_wrong_number_of_automorphisms_is_caught(monkeypatch, factor):
    right = matrices._form

    def wrong(*arguments):
        form = right(*arguments)
        return replace(form, automorphisms=int(form.automorphisms * factor))

    monkeypatch.setattr(matrices, "_form", wrong)
    with pytest.raises(RuntimeError, match="GAP disagrees on the number"):
        classify(ORDER_16)


@pytest.mark.parametrize("skew", [False, True])
def test_a_false_automorphism_is_caught(skew):
    points = np.arange(2 * ORDER_172.order)
    confirmation.check_automorphisms(ORDER_172.entries, [points ^ 1], skew)
    with pytest.raises(RuntimeError, match="failed its check"):
        confirmation.check_automorphisms(ORDER_172.entries, [points ^ 2], skew)


def test_past_the_budget_the_answer_stands_unconfirmed(monkeypatch):
    monkeypatch.setattr(confirmation, "_BUDGET", 3 * 10**6)
    result = classify(SIX, "multiplier")
    assert len(result.classes) == 6
    assert result.confirmations[0]
    assert str(result.confirmations[-1]) == "unconfirmed: it would pass GAP's budget of work"
    assert repr(result).splitlines()[-1].startswith("unconfirmed")
    assert confirmed([*ORDER_16, ORDER_172])[-1] is None
    # GAP gives this one up halfway.
    assert confirmed([DifferenceFamily([2] * 6, [[0]])], "full") == [None]


def test_so_it_does_without_sage_and_under_another_relation(monkeypatch):
    def missing(*_):
        raise gap_process.GapMissingError("this needs Sage")

    monkeypatch.setattr(gap_process, "call_gap", missing)
    comparison = equivalent(SIX[0], SIX[2], "full")
    assert comparison.answer == "not equivalent"
    assert str(comparison).endswith("unconfirmed: GAP gave no answer: this needs Sage")
    assert confirmed(ORDER_16) == [None] * 5
    assert "does not know" in classify(FANO, "alternating").confirmations[0].how
    assert "not asked" in classify(FANO, "full", confirm=False).confirmations[0].how


def plain_profile(matrix):
    rows = HadamardMatrix(matrix).entries.astype(np.float32)
    first, second = np.triu_indices(len(rows), 1)
    pairs, counts = rows[first] * rows[second], Counter()
    for j in range(len(rows)):
        sums = abs(pairs[second == j] @ pairs[first > j].T).astype(int)
        counts.update(dict(enumerate(np.bincount(sums.ravel()).tolist())))
    return dict(+counts)


@pytest.mark.parametrize("order", [1, 2, *range(4, 33, 4)])
def test_profiles_agree_with_a_plain_count(order):
    classes = (ROOT / "tests" / "data" / "classes").glob(f"had{order}_*")
    for matrix in [hadamard_matrix(order), *(x for path in classes for x in read(path))]:
        assert four_profile(matrix) == plain_profile(matrix)


def test_so_they_do_where_automorphisms_spare_work():
    assert four_profile(ORDER_172) == plain_profile(ORDER_172)


@pytest.mark.long
def test_so_they_do_for_a_product():
    product = np.kron(ORDER_16[3].entries, family_matrix(FANO[0]).entries)
    assert four_profile(product) == plain_profile(product)


def test_a_profile_needs_a_hadamard_matrix_and_time():
    with pytest.raises(SdsError, match="not a Hadamard matrix"):
        four_profile([[1, 1], [1, 1]])
    with pytest.raises(TimeoutError, match="no profile within"):
        four_profile(ORDER_172, timeout=1e-9)


def test_the_command_says_what_was_confirmed(sds, tmp_path):
    write(ORDER_16[:2], file := tmp_path / "two.txt")
    record = json.loads(sds("classify", file, "--by", "hadamard", "--json", "--profiles").out)
    assert [x["confirmed"] for x in record["confirmations"]] == ["automorphisms"] * 2
    assert record["profiles"] == json.loads(json.dumps(list(map(plain_profile, ORDER_16[:2]))))
    status, out, err = sds("classify", file, "--profiles")
    assert (status, out.count("profile of class")) == (0, 2)
    assert err.startswith("sds: hadamard, 2 of 2: automorphisms confirmed: GAP")
    assert sds("classify", file, "--no-confirm").err == ""
    assert sds("classify", file, "--by", "full", "--profiles").status == 2


def test_the_example_reports_confirmations_and_profiles(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["example", "43"])
    runpy.run_path(ROOT / "examples" / "classify_order_1324.py", run_name="__main__")
    out = capsys.readouterr().out
    assert "canonical form confirmed" in out
    assert "automorphisms confirmed" in out
    assert f"matrix 1: {four_profile(ORDER_172)}" in out
