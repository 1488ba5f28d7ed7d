"""Checkpoints, signals, the memory cap and other processors, through the real command."""

import errno
import fcntl
import gc
import json
import os
import platform
import shutil
import signal
import stat
import subprocess
import sys

import pytest

from sds_sage import SdsError, find_families, find_family
from sds_sage.formats import family_to_json
from sds_sage.machine.workers import OutOfTimeError
from sds_sage.search.engine.attempt import Attempt
from sds_sage.search.running.checkpoint import Checkpoint

SDS = [sys.executable, "-m", "sds_sage"]
TARGET = "59;29,28,22;35"


def snapshot(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def manifest(folder):
    return json.loads((folder / "checkpoint.json").read_text())


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    return folder, list(find_families(TARGET, count=2, seed=1, checkpoint=folder))


@pytest.fixture
def saved(original, tmp_path):
    """A checkpoint with two finds, and its pools."""
    return shutil.copytree(original[0], tmp_path / "run"), original[1]


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT], ids=["kill", "ctrl-c"])
def test_no_reported_family_is_lost(sds, tmp_path, stop):
    command = ["search", "47;22,22,17", "--json", "--checkpoint", tmp_path / "run", "--count"]
    with subprocess.Popen(
        [*SDS, *command, "100000"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        reported = [process.stdout.readline() for _ in range(3)]
        process.send_signal(stop)
        reported += process.stdout.readlines()
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    lines = sds(*command, len(reported) + 5).out.splitlines(keepends=True)
    assert lines[: len(reported)] == reported
    assert len(set(lines)) == len(reported) + 5


def test_a_resumed_search_keeps_its_pools_its_seed_and_its_clock(tmp_path, monkeypatch):
    states, advance = [], Attempt.advance

    def one_stage(attempt, one_is_enough):
        yield from advance(attempt, one_is_enough)
        raise OutOfTimeError

    monkeypatch.setattr(Attempt, "advance", one_stage)
    for seed in 1, None:
        options = {"subgroup_order": 1, "memory": "520MB", "threads": 1, "seed": seed}
        assert not list(find_families("67;31,28,28", checkpoint=tmp_path, **options))
        states.append(manifest(tmp_path))
    first, second = states
    assert first["ledger"]["seed"] == second["ledger"]["seed"] == 1
    assert second["ledger"]["seconds"] > first["ledger"]["seconds"]
    for before, after in zip(first["pools"], second["pools"], strict=True):
        assert after["steps"] >= before["steps"]
        assert after["shape"][0] >= before["shape"][0] / 4
    assert len(list(tmp_path.glob("pool-*"))) == len(second["pools"]) == 2


def test_a_complete_search_resumes(tmp_path):
    options = {"complete": True, "checkpoint": tmp_path, "types": "ksss"}
    first = list(find_families(60, count=4, **options))
    search = find_families(60, **options)
    everything = list(search)
    assert (everything[:4], len(everything), search.is_complete) == (first, 11, True)


def test_an_unfinished_last_line_is_dropped(saved):
    folder, families = saved
    with (folder / "found.jsonl").open("a") as stream:
        stream.write('{"format": 1, "gro')
    more = list(find_families(TARGET, count=3, checkpoint=folder))
    assert more[:2] == families
    assert list(find_families(TARGET, count=3, checkpoint=folder)) == more


def replace_in(name, old, new):
    def damage(folder):
        path = next(folder.glob(name))
        path.write_bytes(path.read_bytes().replace(old, new, 1))

    return damage


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (replace_in("checkpoint.json", b'"steps": ', b'"steps": 1'), "checksum"),
        (replace_in("checkpoint.json", b'"format": 4', b'"format": 5'), "format 5"),
        (replace_in("checkpoint.json", b"sds-sage", b"other"), "not written by"),
        (replace_in("checkpoint.json", b"{", b"["), "cannot be read"),
        (replace_in("pool-*", b"", b"x"), "checksum"),
        (replace_in("found.jsonl", b"[[", b"[[58, 57, "), "line 1"),
        (lambda folder: next(folder.glob("pool-*")).unlink(), "missing"),
        (lambda folder: (folder / "found.jsonl").unlink(), "lost families"),
        (lambda folder: (folder / "checkpoint.json").unlink(), "other files"),
    ],
)
def test_a_damaged_checkpoint_is_refused_and_left_alone(sds, saved, damage, cause):
    folder = saved[0]
    damage(folder)
    before = snapshot(folder)
    outcome = sds("search", TARGET, "--checkpoint", folder)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err
    assert snapshot(folder) == before


@pytest.mark.parametrize("arguments", [["47;22,22,17"], [TARGET, "--seed", 2], [TARGET, "--all"]])
def test_the_checkpoint_of_another_search_is_refused(sds, saved, arguments):
    before = snapshot(saved[0])
    outcome = sds("search", *arguments, "--checkpoint", saved[0])
    assert (outcome.status, "another search" in outcome.err) == (2, True)
    assert snapshot(saved[0]) == before


def test_two_searches_cannot_share_a_checkpoint(tmp_path):
    running = find_families(TARGET, checkpoint=tmp_path)
    next(running)
    with pytest.raises(SdsError, match="in use"):
        find_family(TARGET, checkpoint=tmp_path)
    running.close()


def test_the_lock_holds_where_a_folder_cannot_be_locked(tmp_path, monkeypatch):
    def as_on_nfs(handle, operation, flock=fcntl.flock):
        if stat.S_ISREG(os.fstat(handle).st_mode):
            flock(handle, operation)

    monkeypatch.setattr(fcntl, "flock", as_on_nfs)
    test_two_searches_cannot_share_a_checkpoint(tmp_path)


def test_a_family_that_another_run_appended_is_not_cut(tmp_path):
    other = find_family(TARGET, seed=2)
    search = find_families(TARGET, count=2, seed=1, checkpoint=tmp_path)
    first = next(search)
    with (tmp_path / "found.jsonl").open("a") as stream:
        print(json.dumps(family_to_json(other)), file=stream)
    [second] = search
    assert list(find_families(TARGET, count=3, checkpoint=tmp_path)) == [first, other, second]


@pytest.mark.parametrize(
    "edit",
    [bytes.rstrip, lambda x: b"\xef\xbb\xbf" + x.replace(b"\n", b"\r\n\r\n"), lambda x: x + x],
    ids=["no last newline", "windows", "twice"],
)
def test_finds_that_an_editor_saved_are_whole(saved, edit):
    folder, families = saved
    (folder / "found.jsonl").write_bytes(edit((folder / "found.jsonl").read_bytes()))
    more = list(find_families(TARGET, count=3, checkpoint=folder))
    assert (more[:2], len(more)) == (families, 3)
    assert list(find_families(TARGET, count=3, checkpoint=folder)) == more


def test_a_foreign_folder_gets_no_lock_file(sds, tmp_path):
    (tmp_path / "notes.txt").touch()
    assert sds("search", TARGET, "--checkpoint", tmp_path).status == 2
    assert os.listdir(tmp_path) == ["notes.txt"]


def test_a_full_disk_loses_nothing(sds, saved, monkeypatch):
    folder, families = saved

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        outcome = sds("search", TARGET, "--count", 9, "--checkpoint", folder)
        assert (outcome.status, len(outcome.out.splitlines())) == (2, 2)
        assert "No space left" in outcome.err
        with pytest.raises(OSError, match="No space left"):
            list(find_families(TARGET, count=2, checkpoint=folder))
    assert list(find_families(TARGET, count=4, checkpoint=folder))[:2] == families


def test_a_checkpoint_of_format_1_opens(tmp_path, request):
    for name, content in snapshot(request.path.parents[1] / "data" / "checkpoint-1").items():
        (tmp_path / name).write_bytes(content)
    stored = Checkpoint(tmp_path, {}, None)
    stored.close()
    assert stored.pools
    families = list(find_families("47;22,22,17;26", count=3, checkpoint=tmp_path))
    assert (families[:1], len(families)) == (stored.families, 3)


def test_memory_is_capped():
    script = (
        "import psutil, re, sds_sage\n"
        "sds_sage.find_family('71;34,32,28', memory='500MB', seed=1, threads=1)\n"
        "own = re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]\n"
        "[gap] = psutil.Process().children()\n"
        "print(1024 * int(own) + gap.memory_full_info().uss)"
    )
    if not os.path.exists("/proc/self/status"):
        pytest.skip("needs the peak memory that Linux reports")
    find_family("7;3,3,1")  # The compiler's own memory is not the search's.
    peak = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert int(peak) < 500e6


@pytest.mark.skipif(platform.machine() != "x86_64", reason="AVX2 is an x86 extension")
def test_avx2_alone_finds_the_same_family():
    target = {
        "NUMBA_CPU_NAME": "haswell",
        "NUMBA_CPU_FEATURES": "+avx2,+bmi,+bmi2,+fma,+popcnt",
    }
    command = [*SDS, "search", TARGET, "--seed", "1", "--threads", "1", "--memory", "1GB"]
    run = subprocess.run(command, env=os.environ | target, capture_output=True, text=True)
    assert run.stdout.strip() == str(find_family(TARGET, seed=1, threads=1, memory="1GB"))


def test_a_dropped_search_frees_its_checkpoint_without_the_garbage_collector(tmp_path):
    gc.disable()
    try:
        first = next(find_families(TARGET, checkpoint=tmp_path, seed=1))
        assert next(find_families(TARGET, checkpoint=tmp_path, seed=1)) == first
    finally:
        gc.enable()


def test_a_search_that_is_left_open_is_saved_as_python_ends(tmp_path):
    script = (
        "import sys, sds_sage\n"
        "search = sds_sage.find_families(sys.argv[1], checkpoint=sys.argv[2])\n"
        "next(search)"
    )
    done = subprocess.run([sys.executable, "-c", script, TARGET, tmp_path], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
    assert manifest(tmp_path)["found_bytes"] == (tmp_path / "found.jsonl").stat().st_size > 0
