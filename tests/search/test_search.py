"""The search from end to end: results are recounted here, without the package's own check."""

import json
import os
import pty
import subprocess
import sys
from collections import Counter

import pytest

from sds_sage import (
    Parameters,
    SdsError,
    find_families,
    find_family,
    goethals_seidel_matrix,
    paley_parameters,
    plan_search,
)
from sds_sage.machine.workers import OutOfTimeError

ORDER_1324 = "331;165,155,155,155;299"


def assert_cyclic_family(blocks, text):
    parameters = Parameters.parse(text)
    v = parameters.v
    counts = Counter((a - b) % v for block in blocks for a in block for b in block if a != b)
    assert tuple(len(set(block)) for block in blocks) == parameters.sizes
    assert {counts[s] for s in range(1, v)} == {parameters.lambda_}


@pytest.mark.parametrize(("target", "order"), [(ORDER_1324, 1324), ("239;119,112,106;158", 956)])
def test_the_pipeline_gives_a_skew_hadamard_matrix(sds, target, order):
    found = sds("search", target, "--skew", "--json")
    assert_cyclic_family(json.loads(found.out)["blocks"], target)
    rows = sds("matrix", "-", stdin=found.out).out
    verdict = json.loads(sds("verify", "-", "--json", stdin=rows).out)
    assert (len(rows.split()), verdict["valid"], verdict["skew"]) == (order, True, True)


@pytest.mark.parametrize(
    "target",
    [
        "127;60,57,55;77",
        "127;61,58,54;78",
        "331;155,155,155;217",
        "47;22,22,17;26",
        "43;18,16;13",
        "37;17,17,15,14;26",
        "21;5;1",
        "10;5,5,4,2;6",
    ],
)
def test_parameters_alone_are_enough(target):
    assert_cyclic_family(find_family(target, seed=1).blocks, target)


def test_every_small_set_of_the_paley_family_is_found():
    for v in (3, 7, 11, 19, 23, 31, 43):
        for parameters in paley_parameters(v):
            family = find_family(parameters, seed=v)
            assert_cyclic_family(family.blocks, str(parameters))
            assert goethals_seidel_matrix(family).verify().skew


def test_a_skew_block_is_searched_for_where_there_is_no_paley_todd_set():
    family = find_family("353;176,166,166,165;320", skew=True, seed=1)
    assert_cyclic_family(family.blocks, "353;176,166,166,165;320")
    assert sorted([*family.blocks[0], *(353 - x for x in family.blocks[0])]) == [*range(1, 353)]


def test_the_skew_block_is_the_paley_todd_set_where_that_fits():
    family = find_family("239;119,119,112,106", skew=True, seed=1, threads=1)
    assert set(family.blocks[0]) == {x * x % 239 for x in range(1, 239)}


@pytest.mark.parametrize("target", [ORDER_1324, "47;21,19,19;24"])
def test_a_seed_on_one_thread_decides_the_family(target):
    families = [find_family(target, skew=True, seed=s, threads=1) for s in (1, 2, 3, 4, 1)]
    assert families[0] == families[-1]
    assert len(set(families)) == 4
    assert families[1].provenance["search"]["seed"] == 2


def test_count_gives_so_many_different_families():
    families = list(find_families("47;22,22,17;26", count=30, seed=0))
    assert len(set(families)) == 30
    for family in families:
        assert_cyclic_family(family.blocks, "47;22,22,17;26")


def test_the_subgroup_order_is_obeyed():
    family = find_family("67;30,30,27;37", subgroup_order=3, seed=1)
    assert all({29 * x % 67 for x in block} == set(block) for block in family.blocks)


def test_sage_integers_are_taken():
    from sage.all import Integer

    family = find_family(Integer(76), skew=True, seed=Integer(3), threads=Integer(1))
    assert goethals_seidel_matrix(family).order == 76


@pytest.mark.usefixtures("short_plans")
def test_a_hopeless_search_says_so_and_times_out(sds, monkeypatch):
    def run_out_of_time(*_):
        raise OutOfTimeError

    monkeypatch.setattr("sds_sage.search.running.progress.Reporter.show", run_out_of_time)
    outcome = sds("search", "167;79,76,74;104")
    assert (outcome.status, outcome.out) == (1, "")
    assert "hopeless" in outcome.err.splitlines()[0]
    assert "years" in outcome.err
    assert "does not rule one out" in outcome.err


def test_a_set_that_does_not_exist_is_refuted():
    # The biplanes of order 4 have no cyclic difference set.
    with pytest.raises(LookupError, match="none exists"):
        find_family("16;6;2")


def test_the_plan_is_ranked_and_gives_reasons(sds):
    lines = [json.loads(line) for line in sds("plan", "239;119,112,106", "--json").out.splitlines()]
    assert lines[0]["subgroup_order"] == 7
    # The structures are listed by ascending subgroup, and the largest has the fewest equations.
    quick = [line["subgroup_order"] for line in lines if line["predicted_seconds"] < 1e6]
    assert quick == [line["subgroup_order"] for line in lines[:2]] == [7, 7]
    assert lines[0]["predicted_seconds"] < 10 < 1e9 < lines[2]["predicted_seconds"]
    reasons = {p.subgroup_order: p.reason for p in plan_search("47;22,22,17")}
    assert reasons[1] is None
    assert "22 elements" in reasons[23]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["127;60,57,56;77"], "(127;60,57,55;77)"),
        (["239;119,112,106", "--subgroup-order", 17], "the orders 1, 2, 7"),
        (["239;119,112,106", "--subgroup-order", 0], "the orders 1, 2, 7"),
        (["331;155,155,155", "--types", "kxx"], "(v-1)/2 = 165"),
        (["9;3,3,3,3", "--skew"], "(v-1)/2 = 4"),
        (["7;3,3,1", "--types", "xx"], "2 blocks"),
        (["7;3,3,1", "--types", "abc"], "k (skew)"),
        (["7;3,3,1", "--group", "3,3"], "order 9"),
        (["7;3,3,1", "--group", "seven"], "5,5,11"),
        (["7;3,3,1", "--seed", -1], "seed"),
        (["7;3,3,1", "--count", 0], "count"),
        (["7;3,3,1", "--threads", 0], "threads"),
        (["7;3,3,1", "--timeout", "nan"], "timeout"),
        (["7;3,3,1", "--memory", "lots"], "4GiB"),
        (["7;3,3,1", "--memory", "1MB"], "too small"),
        (["7;3,3,3,3,3"], "at most 4 blocks"),
        (["--order", 1322], "multiples of 4"),
        (["--order", 40, "--skew", "--no-bordered"], "odd v"),
        (["--order", 4 * 10**6], "limit"),
        (["nonsense"], "cannot read"),
        ([], "required"),
    ],
)
def test_bad_input_gets_one_line(sds, arguments, cause):
    outcome = sds("search", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_bad_input_is_refused_before_the_first_family_is_asked_for():
    with pytest.raises(SdsError, match="admit"):
        find_families("47;22,22,17", subgroup_order=23)


def test_a_terminal_gets_a_progress_bar():
    import termios

    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 100))
    command = [sys.executable, "-m", "sds_sage", "search", "59;29,28,22", "--count", "100000"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=theirs) as process:
        os.close(theirs)
        shown = b""
        # The read fails if the search ends without a bar.
        while b"chance so far" not in shown:
            shown += os.read(ours, 1 << 16)
        process.terminate()
    assert b"to go" in shown + os.read(ours, 1 << 16)
