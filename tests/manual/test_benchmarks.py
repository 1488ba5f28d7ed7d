"""The benchmarks measure what they say: real families, true odds and the runner's own figures."""

import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest

from benchmarks import classical, fit_sums, join, matrix, scaling, search, walk
from benchmarks.cases import CASES, Case, matching_cases
from sds_sage import find_family
from sds_sage.formats import family_to_json
from sds_sage.model import DifferenceFamily, MultiplierGroup, Parameters, SdsError


def sources(parameters, subgroup):
    rng = np.random.default_rng(1)
    tables = classical.OrbitTables(subgroup, rng)
    return [classical.BlockSource(tables, k, False, parameters.n, rng) for k in parameters.sizes]


def test_cases_are_valid_parameters():
    assert [Parameters.parse(case.parameters).v for case in CASES[:2]] == [47, 59]
    assert all(Parameters.parse(case.parameters).paley_todd_copies in (0, 1) for case in CASES)
    assert len(matching_cases("127")) == 2


@pytest.mark.parametrize(
    "case",
    [Case("19;7,7,7", 1), Case("43;21,21,15", 7), Case("19;9,9,7,6", 1, skew=True)],
    ids=str,
)
def test_classical_method_finds_a_family(case):
    family = classical.classical_search(case, time_limit=math.inf).family
    assert family.verify()
    assert family.parameters == Parameters.parse(case.parameters)
    assert family.skew_position == 0 or not case.skew


def test_sampled_blocks_pass_the_spectral_test():
    parameters = Parameters.parse("127;60,57,55;77")
    source = sources(parameters, MultiplierGroup(127, [19]))[2]
    blocks, _ = source.draw(50)
    for block, vector in zip(blocks, source.vectors(blocks), strict=True):
        elements = source.elements(block)
        power = np.abs(np.fft.fft(np.bincount(elements, minlength=127))) ** 2
        counts = DifferenceFamily(127, [elements]).difference_counts()
        assert len(set(elements)) == 55
        assert power[1:].max() <= parameters.n + 1e-5
        assert vector.tolist() == counts[source.tables.shifts].tolist()


def test_predicted_odds_match_a_count():
    parameters = Parameters.parse("23;11,10,7")
    blocks = sources(parameters, MultiplierGroup(23))
    first, second, third = (source.draw(40_000)[1][::40] for source in blocks)
    target = blocks[0].tables.hashes(np.full((1, 11), parameters.lambda_))
    sums = np.sort(np.add.outer(first, second), axis=None)
    hits = sums.searchsorted(target - third, "right") - sums.searchsorted(target - third)
    counted = -math.log2(hits.sum() / 1000**3)
    assert classical.match_bits(blocks, parameters.lambda_) == pytest.approx(counted, abs=1)


def test_time_out_extrapolates():
    outcome = classical.classical_search(Case("71;34,32,28;41", 1), time_limit=0)
    assert outcome.family is None
    assert 85 < outcome.bits < 105
    assert "extrapolated" in str(outcome)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (Case("9;3,3,3,3", 1), "prime"),
        (Case("19;7,7,7", 5), "no multiplier subgroup"),
        (Case("19;7,7,7", 9), "no choice"),
        (Case("19;7,7,7", 1, skew=True), "skew"),
    ],
)
def test_classical_method_refuses(case, message):
    with pytest.raises(SdsError, match=message):
        classical.classical_search(case, time_limit=0)


def test_search_output_is_checked(family_331):
    output = json.dumps(family_to_json(family_331) | {"search": {"seconds": 0.25}})
    assert search.checked_seconds(matching_cases("331")[0], output) == 0.25
    with pytest.raises(SdsError, match="does not solve"):
        search.checked_seconds(CASES[0], output)


def test_table_has_medians_and_ratios(tmp_path, monkeypatch, capsys):
    runner = tmp_path / "runner.py"
    runner.write_text("import sys; print(f'{sys.argv[1]}\\t{sys.argv[3]}.00 s\\t(1.00 to 9.00)')")
    monkeypatch.setattr(search, "search_seconds", lambda case, threads, seed: seed**2 * 1.5)
    search.main(["47", "--seeds", "3", "--yardstick", str(runner)])
    row = capsys.readouterr().out.splitlines()[1]
    assert row.split() == ["47;22,22,17;26", "6.00", "1.50", "to", "13.50", "3.00", "2.00"]


def test_matrix_benchmark_reports_each_task(family_331, tmp_path, capsys):
    path = tmp_path / "family.json"
    path.write_text(json.dumps(family_to_json(family_331)))
    matrix.main([str(path), "--repeats", "1"])
    names = [line.rsplit(maxsplit=2)[0] for line in capsys.readouterr().out.splitlines()]
    assert names == ["build and check order 1324", "check order 1324", "sds --help"]


@pytest.fixture(scope="module")
def run_284(tmp_path_factory):
    """The arguments for a finished search with three lists and no subgroup."""
    folder = tmp_path_factory.mktemp("run")
    find_family(
        284, skew=True, subgroup_order=1, seed=1, threads=1, memory="1GB", checkpoint=folder
    )
    return ["284", "--checkpoint", str(folder), "--memory", "1GB"]


def test_the_yields_of_a_search_are_near_those_of_its_plan(run_284, capsys):
    scaling.main(run_284)
    output = capsys.readouterr().out
    pace = float(re.search(r"([\d.]+) times as long", output)[1])
    rates = re.findall(r"([\d.e+]+) blocks/s, and ([\d.e+]+) in", output)
    assert len(rates) >= 2
    assert all(1 / 4 < pace * float(real) / float(planned) < 4 for real, planned in rates)


def test_both_joins_have_near_misses_in_proportion_to_their_expected_families(run_284, capsys):
    join.main([*run_284, "--blind", "7", "--joining", "0.5"])
    flattest, short = map(float, re.findall(r"(\S+) for each expected", capsys.readouterr().out))
    assert 0 < flattest / 5 < short < 2 * flattest


@pytest.mark.parametrize(("depth", "passing"), [(0, 5), (3, 3), (6, 3)])
def test_twenty_rounds_meet_about_as_many_simulated_families_as_they_expect(depth, passing):
    simulation, planned = fit_sums.simulation_of("757;378,378,378,351", families=10_000)
    setting = replace(planned, keys=3, cells=40, depth=depth, passing=passing)
    assert all(1 / 2.5 < x < 2.5 for x in simulation.expected(setting) / simulation.met(setting))


def test_the_walks_for_order_404_meet_flat_blocks(capsys):
    walk.main(["--seconds", "0.001"])
    counts = re.findall(r"(\d+) blocks/s", capsys.readouterr().out)
    assert len(counts) == 3
    assert all(map(int, counts))
