"""The commands ``parameters``, ``verify`` and ``matrix``, and what all commands share."""

import json
import subprocess
import sys

import pytest

import sds_sage
from sds_sage.cli import verify
from sds_sage.formats import family_to_json

VALID = '{"format": 1, "group": [7], "blocks": [[0, 1, 3], [0, 1, 3], [0]]}\n'
INVALID = '{"format": 1, "group": [7], "blocks": [[0, 1, 3], [0, 1, 2], [0]]}\n'


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def test_parameters(sds):
    assert sds("parameters", 7).out == "(7;3,3,1;2)\n(7;2,2,2;1)\n"
    assert {"v": 331, "sizes": [165, 155, 155, 155], "lambda": 299} in records(
        sds("parameters", 331, "--blocks", 4, "--json").out
    )
    assert sds("parameters", 11, "--blocks", 2)[:2] == (1, "")


def test_the_bordered_sets_are_listed(sds):
    assert sds("parameters", 45, "--blocks", 2, "--bordered").out == "(45;22,22;21)\n"
    rows = records(sds("parameters", 7, "--bordered", "--json").out)
    assert [(len(row["sizes"]), row["order"]) for row in rows] == [(1, 8), (2, 16), (4, 32)]
    assert sds("parameters", 8, "--blocks", 2, "--bordered")[:2] == (1, "")
    assert [
        sds("parameters", 7, "--blocks", *more).status for more in ([1], [3, "--bordered"])
    ] == [2, 2]


def test_from_a_family_to_a_checked_matrix(sds, family_331):
    rows = sds("matrix", "-", stdin=json.dumps(family_to_json(family_331))).out
    assert [len(row) for row in rows.splitlines()] == [1324] * 1324
    status, out, err = sds("verify", "-", stdin=rows)
    assert (status, err) == (0, "")
    assert "skew-Hadamard matrix of order 1324" in out


def test_verify_reports_every_object_of_every_file(sds, tmp_path):
    assert sds("matrix", "-", "-o", tmp_path / "h.txt", stdin=VALID * 2) == (0, "", "")
    status, out, _ = sds("verify", "--json", "-", tmp_path / "h.txt", stdin=INVALID + VALID)
    assert status == 1
    assert [(r["kind"], r["valid"], r["skew"]) for r in records(out)] == [
        ("family", False, False),
        ("family", True, False),
        ("matrix", True, True),
        ("matrix", True, True),
    ]
    assert records(out)[0]["reason"] == "the difference 1 occurs 3 times, not 2"


def test_an_invalid_family_gives_no_matrix(sds):
    status, out, err = sds("matrix", "-", stdin=VALID + INVALID)
    assert (status, out) == (1, "")
    assert "#2: not a difference family" in err


@pytest.mark.parametrize(
    ("arguments", "stdin", "cause"),
    [
        ("", "", "required"),
        ("frobnicate", "", "invalid choice"),
        ("parameters seven", "", "invalid int"),
        ("parameters 27", "", "not a prime"),
        ("parameters 7 --blocks 5", "", "invalid choice"),
        ("parameters 99999999999", "", "above the limit"),
        ("verify missing.json", "", "missing.json: No such file"),
        ("verify .", "", "Is a directory"),
        ("verify -", "", "empty"),
        ("verify -", '{"group": [7], "blocks": [[1, 1]]}', "repeated element 1"),
        ("verify -", '{"group": [7], "blocks": [[9]]}', "out of the range"),
        ("matrix -", "++\n-+\n", "expected a family"),
        ("matrix -", '{"group": [7], "blocks": [[0]]}', "gives no Hadamard matrix"),
        ("matrix - -o h.doc", VALID, ".txt"),
        ("matrix - -o missing/h.txt", VALID, "missing/h.txt: No such file"),
        ("matrix f.txt -o ./f.txt", "", "would replace the input"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(sds, arguments, stdin, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, out, err = sds(*arguments.split(), stdin=stdin)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert cause in err


def test_an_interrupt_is_quiet(sds, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr(verify, "read_parts", interrupt)
    assert sds("verify", "-") == (130, "", "")


def test_a_closed_pipe_is_quiet():
    command = [sys.executable, "-m", "sds_sage", "matrix", "-"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe) as process:
        process.stdout.close()
        _, err = process.communicate(VALID.encode())
    assert (process.returncode, err) == (141, b"")


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        ("--help", {"numpy", "numba", "sage"}),
        ("verify -", {"numba", "sage"}),
        ("matrix -", {"numba", "sage"}),
    ],
)
def test_quick_commands_load_nothing_slow(arguments, unwanted):
    command = [sys.executable, "-X", "importtime", "-m", "sds_sage", *arguments.split()]
    log = subprocess.run(command, input=VALID, text=True, capture_output=True, check=True).stderr
    packages = {line.split("|")[-1].strip().split(".")[0] for line in log.splitlines()}
    assert "sds_sage" in packages
    assert not packages & unwanted


@pytest.mark.parametrize("name", sds_sage.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(sds_sage, name).__doc__
