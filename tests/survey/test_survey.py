"""Surveys: what they write, and how they resume."""

import io
import json
import math
import shlex
import shutil
import signal
from dataclasses import replace

import pytest

from sds_sage import known_families
from sds_sage.arrays import Goal
from sds_sage.machine.workers import OutOfTimeError
from sds_sage.search.running.checkpoint import Checkpoint
from sds_sage.search.structures.keys import structure_of
from sds_sage.survey import merge, run
from sds_sage.survey.record import Measurement, Status, read_record, write_record

OPEN_ROW = "107;49,48,46;63"


@pytest.fixture
def turns_end_at_once(monkeypatch):
    def end_the_turn(*_):
        raise OutOfTimeError

    monkeypatch.setattr(run.Reporter, "show", end_the_turn)


@pytest.fixture
def nothing_shipped(monkeypatch, tmp_path):
    (tmp_path / "empty").mkdir()
    monkeypatch.setattr("sds_sage.catalogue.collection.SHIPPED", tmp_path / "empty")


@pytest.mark.usefixtures("nothing_shipped")
def test_a_survey_writes_a_catalogue_and_resumes(sds, tmp_path):
    folder = tmp_path / "mine"
    options = "-o", folder, "--json", "--seed", 1, "--threads", 1
    first = sds("survey", "--v", "19-23", *options)
    second = sds("survey", "--v", "19-31", *options)
    names = [
        {json.loads(line)["target"] for line in done.out.splitlines()} for done in (first, second)
    ]
    assert (first.status, second.status) == (0, 0)
    assert names == [
        {"19;9,7,6;8", "19;7,7,7;7", "23;11,10,7;11"},
        {"31;15,15,10;17", "31;13,12,12;14"},
    ]
    families = list(known_families.including(folder))
    assert len(families) == 5
    command = shlex.split(families[2].provenance["command"])
    assert sds(*command[1:]).out.strip() == str(families[2])


@pytest.mark.usefixtures("nothing_shipped")
def test_surveyed_orders_give_matrices(sds, tmp_path):
    outcome = sds("survey", "--orders", "50-70", "--skew", "-o", tmp_path)
    assert sorted(line.split(":")[0] for line in outcome.out.splitlines()) == [
        f"skew order {order}" for order in (52, 60, 68)
    ]
    rows = sds("matrix", "--order", 68, "--skew", "--catalogue", tmp_path).out
    assert json.loads(sds("verify", "-", "--json", stdin=rows).out)["skew"]


@pytest.mark.usefixtures("short_plans")
def test_what_is_out_of_reach_is_listed_with_its_cost(sds, tmp_path):
    outcome = sds("survey", "--v", 107, "-o", tmp_path, "--budget", 5, "--short-try", 0)
    assert (outcome.status, outcome.out.startswith(f"{OPEN_ROW}: open")) == (1, True)
    status = json.loads((tmp_path / "survey.json").read_text())["targets"][OPEN_ROW]
    assert status["predicted_seconds"] > 1e7
    assert "no subgroup" in status["structure"]


@pytest.mark.usefixtures("nothing_shipped")
def test_a_target_is_pursued_with_a_checkpoint(sds, tmp_path, monkeypatch):
    keep, kept_in = Checkpoint.keep, []

    def watched_keep(checkpoint, family):
        keep(checkpoint, family)
        kept_in.extend(path.parent.name for path in tmp_path.glob("mine/*/found.jsonl"))

    monkeypatch.setattr(Checkpoint, "keep", watched_keep)
    assert sds("survey", "--v", 59, "-o", tmp_path / "mine").status == 0
    assert kept_in == ["checkpoint-59-29-28-22-35"]
    assert sorted(path.name for path in (tmp_path / "mine").iterdir()) == [
        "paley.jsonl",
        "survey.json",
    ]


def test_only_orders_beyond_sage_are_taken_on_request():
    from sds_sage.survey.targets import order_targets

    assert [target.what for target in order_targets(340, 410, Goal.SKEW, True)] == [356, 404]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--v", "9-3"], "not a range"),
        (["--v", "3-99999999"], "limit"),
        (["--v", "3", "--budget", "0"], "budget"),
        (["--v", "3", "--timeout", "nan"], "timeout"),
        (["--v", "3", "--short-try", "-1"], "short try"),
        (["--open", "--beyond-sage"], "--orders"),
        (["--v", "3", "--beyond-sage"], "--orders"),
    ],
)
def test_bad_input(sds, tmp_path, arguments, cause):
    outcome = sds("survey", *arguments, "-o", tmp_path)
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_a_foreign_record_is_left_alone(sds, tmp_path):
    (tmp_path / "survey.json").write_text("[1, 2]")
    assert sds("survey", "--v", 107, "-o", tmp_path).status == 2
    assert (tmp_path / "survey.json").read_text() == "[1, 2]"


@pytest.mark.usefixtures("short_plans")
def test_format_1_keeps_its_work_and_loses_its_predictions(sds, tmp_path):
    old = {"structure": "old", "predicted_seconds": 1e-3, "exhausted": ["swept"], "seconds": 7.0}
    none = old | {"structure": None, "predicted_seconds": None}
    targets = {OPEN_ROW: old, "another": old, "empty": none}
    path = tmp_path / "survey.json"
    path.write_text(json.dumps({"kind": "sds-sage survey", "format": 1, "targets": targets}))
    assert sds("survey", "--v", 107, "-o", tmp_path, "--rank-only").status == 1
    record = read_record(tmp_path)
    assert json.loads(path.read_text())["format"] == 3
    assert record["another"] == Status(exhausted=["swept"], seconds=7)
    assert record["empty"].is_complete
    assert (record[OPEN_ROW].seconds, record[OPEN_ROW].exhausted) == (7, ["swept"])
    assert record[OPEN_ROW].predicted_seconds > 1e7


@pytest.mark.usefixtures("nothing_shipped")
def test_ranking_is_saved_as_it_goes_and_searches_nothing(sds, tmp_path, monkeypatch):
    ranked, calls = run.ranked, []

    def stopped_once(target, *others):
        calls.append(target.name)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGTERM)
        return ranked(target, *others)

    monkeypatch.setattr(run, "ranked", stopped_once)
    command = "survey", "--v", 19, "--rank-only", "-o", tmp_path
    assert [sds(*command).status, sds(*command).status] == [143, 1]
    assert calls == ["19;9,7,6;8", "19;7,7,7;7", "19;7,7,7;7"]
    sds(*command, "--rerank")
    assert len(calls) == 5
    assert {path.name for path in tmp_path.iterdir()} == {"empty", "survey.json"}


def test_listed_orders_are_skipped_if_a_construction_gives_them(sds, tmp_path):
    # No family is shipped for 996 = 3 (331 + 1). The run has no time to rank anything.
    assert (sds("survey", "--reported", 996, "-o", tmp_path).status, read_record(tmp_path)) == (
        0,
        {},
    )
    sds("survey", "--open", "300-700", "--timeout", 1e-9, "-o", tmp_path)
    assert "skew order 668" in read_record(tmp_path)
    assert "skew order 356" not in read_record(tmp_path)


@pytest.mark.usefixtures("nothing_shipped")
@pytest.mark.parametrize("order", [100])
def test_a_target_with_a_guess_is_tried_whatever_is_predicted(sds, tmp_path, order):
    command = "survey", "--orders", order, "--skew", "-o", tmp_path, "--seed", 1, "--threads", 1
    sds(*command, "--rank-only")
    write_record(tmp_path, {n: replace(s, price=1e30) for n, s in read_record(tmp_path).items()})
    assert sds(*command, "--short-try", 0).status == 1
    # A try is cut short by the clock, so it gets enough for a busy machine.
    assert sds(*command, "--short-try", 600, "--budget", 600).status == 0
    (family,) = known_families.including(tmp_path)(order=order, skew=True)
    assert sds(*shlex.split(family.provenance["command"])[1:]).out.strip() == str(family)


@pytest.mark.usefixtures("turns_end_at_once")
def test_a_failed_prediction_is_priced_anew(sds, tmp_path):
    write_record(tmp_path, {OPEN_ROW: Status("wrong", 0.01, is_ranked=True, price=0.01)})
    outcome = sds("survey", "--v", 107, "-o", tmp_path, "--threads", 1)
    status = read_record(tmp_path)[OPEN_ROW]
    assert (outcome.status, "chance so far" in outcome.out) == (1, True)
    assert status.measured.structure == status.structure
    assert status.price == status.predicted_seconds > 1e6


@pytest.mark.usefixtures("turns_end_at_once")
@pytest.mark.parametrize(("fresh", "together"), [(0.25, 0.5), (0.75, 0.75)])
def test_work_that_repeats_a_lost_checkpoint_adds_no_chance(
    sds, tmp_path, monkeypatch, fresh, together
):
    write_record(tmp_path, {OPEN_ROW: Status("some", 1, is_ranked=True, price=1, chance=0.5)})
    finds = property(lambda ledger: -math.log1p(-fresh) if ledger.arms else 0.0)
    monkeypatch.setattr("sds_sage.search.schedule.ledger.Ledger.finds", finds)
    sds("survey", "--v", 107, "-o", tmp_path, "--threads", 1)
    assert read_record(tmp_path)[OPEN_ROW].chance == together


def test_the_cheapest_target_has_a_turn_that_doubles_its_work(tmp_path, monkeypatch):
    prices = {356: 150.0, 404: 1e30, 428: 1.0, 436: 30.0, 444: 1e30}
    record = {
        f"skew order {n}": Status("some", price, is_ranked=True, price=price)
        for n, price in prices.items()
    }
    record["skew order 404"].untried = [{"target": 404, "types": "kxxx"}]
    write_record(tmp_path, record)
    turns = []

    def fruitless(target, old, options, reporter, keep, save):
        turns.append((target.what, options.timeout))
        price = old.price if target.what == 428 else 1e30
        save(replace(old, seconds=old.seconds + options.timeout, price=price))

    monkeypatch.setattr(run, "searched", fruitless)
    monkeypatch.setattr(run.Target, "is_met_by", lambda *_: False)
    limits, options = run.Limits(200, 6, math.inf), run.Options.of(threads=1)
    survey = run.Survey(tmp_path, limits, options, run.Reporter(False))
    list(survey.run([run.Target(n, Goal.SKEW) for n in prices]))
    assert turns == [
        (428, 30), (428, 30), (436, 30), (428, 60), (428, 80), (356, 150), (404, 6),
    ]  # fmt: skip


def test_what_the_shipped_record_of_format_2_had_exhausted_has_keys(request, tmp_path):
    shutil.copy(request.path.parents[1] / "data/release-2/shipped/survey.json", tmp_path)
    statuses = [status for status in read_record(tmp_path).values() if status.exhausted]
    assert all(len(status.exhausted_keys) == len(status.exhausted) for status in statuses)
    for status in statuses:
        text, structure = status.exhausted[0], structure_of(status.exhausted_keys[0])
        assert str(structure).split(", blocks")[0] == text.split(", blocks")[0]
    assert statuses


@pytest.mark.usefixtures("nothing_shipped")
def test_a_survey_of_symmetric_orders_gives_symmetric_matrices(sds, tmp_path):
    assert sds("survey", "--orders", 92, "--symmetric", "-o", tmp_path).status == 0
    rows = sds("matrix", tmp_path / "symmetric.jsonl", "--symmetric").out
    assert json.loads(sds("verify", "-", "--json", stdin=rows).out)["symmetric"]


@pytest.mark.parametrize(
    ("search", "name"),
    [
        (["--order", 52, "--skew"], "skew"),
        (["--order", 56, "--skew", "--bordered"], "bordered"),
        (["19;9,7,6"], "paley"),
        (["--order", 24], "orders"),
    ],
)
@pytest.mark.usefixtures("nothing_shipped")
def test_a_find_is_merged_once_into_its_file(sds, tmp_path, capsys, search, name):
    find, into = tmp_path / "find.json", tmp_path / "into"
    find.write_text(sds("search", *search, "--json", "--threads", 1).out, "utf-8-sig", None, "\r\n")
    assert merge.main([str(find), "--into", str(into)]) == 2
    assert "--command" in capsys.readouterr().err
    for _ in range(2):
        assert merge.main([str(find), "--into", str(into), "--command", "sds search it"]) == 0
    (family,) = known_families.including(into)
    assert (family.provenance["command"], family.provenance["source"]) == (
        "sds search it",
        "search",
    )
    assert [path.stem for path in into.glob("*.jsonl")] == [name]


def test_an_invalid_family_is_not_merged(tmp_path, capsys, monkeypatch):
    find = b'{"group": [7], "blocks": [[0, 1, 2], [0, 1, 3], [0]]}'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(find)))
    assert merge.main(["-", "--into", str(tmp_path / "into"), "--command", "x"]) == 2
    assert "not a difference family" in capsys.readouterr().err
    assert not (tmp_path / "into").exists()


@pytest.mark.usefixtures("nothing_shipped")
def test_a_survey_is_merged_with_its_record(sds, tmp_path):
    mine, into = tmp_path / "mine", tmp_path / "into"
    sds("survey", "--v", 11, "-o", mine, "--threads", 1)
    short, long = (Status("some", 9, seconds=s, is_ranked=True) for s in (1, 50))
    write_record(mine, {"order 400": short, "order 404": short, "order 408": long})
    into.mkdir()
    old = {"11;4,4,3;3": long, "order 400": Status(seconds=30), "order 404": long}
    write_record(into, old | {"order 408": short, "order 412": short})
    for _ in range(2):
        assert merge.main([str(mine), "--into", str(into)]) == 0
    assert len(known_families.including(into)) == 1
    assert read_record(into) == {
        "order 400": short,
        "order 404": long,
        "order 408": long,
        "order 412": short,
    }


def test_a_structure_that_proved_empty_has_no_time_left():
    measured = Measurement("some", "swept", 2, 0, 5)
    assert Status(measured=measured).work_left == 10
    assert Status(measured=measured, exhausted=["some"]).work_left is None
