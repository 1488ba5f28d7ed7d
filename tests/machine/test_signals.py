"""Hang-ups, SIGTERM and Ctrl-C, sent to real processes."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

from sds_sage import find_families
from sds_sage.search.running import checkpoint

# Every family is printed at once, so that a test knows when the search is under way.
SEARCH = ["search", "59;29,28,22;35", "--count", "100000", "--threads", "1"]


@contextmanager
def started(*arguments, hang_up=signal.SIG_DFL, **options):
    def set_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        signal.signal(signal.SIGHUP, hang_up)

    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    command = [sys.executable, *map(str, arguments)]
    with subprocess.Popen(command, preexec_fn=set_signals, **options) as process:
        try:
            assert process.stdout.readline()
            yield process
        finally:
            process.kill()


def saved_finds(folder):
    return json.loads((folder / "checkpoint.json").read_text())["found_bytes"]


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM, signal.SIGINT], ids=str)
def test_a_signal_saves_and_says_how_to_resume(tmp_path, number):
    with started("-m", "sds_sage", *SEARCH, "--checkpoint", tmp_path) as process:
        process.send_signal(number)
        notes = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    # Ctrl-C may fall between writing a family and counting it. A resumption keeps it all the same.
    assert 0 < saved_finds(tmp_path) <= (tmp_path / "found.jsonl").stat().st_size
    for part in "stopped after", "% chance so far", "run the same command again":
        assert part in notes
    assert "Traceback" not in notes


def test_ctrl_c_between_two_turns_gives_the_chance_too(sds, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sds_sage.search.schedule.queue.Queue.note_turn", interrupt)
    status, _, notes = sds(*SEARCH, "--seed", 1)
    assert (status, "% chance so far" in notes) == (130, True)


def test_a_search_saves_when_its_terminal_has_gone(tmp_path):
    terminal, line = os.openpty()
    with started("-m", "sds_sage", *SEARCH, "--checkpoint", tmp_path, stderr=line) as process:
        os.close(line)
        process.send_signal(signal.SIGSTOP)
        os.close(terminal)
        process.send_signal(signal.SIGHUP)
        process.send_signal(signal.SIGCONT)
        process.communicate(timeout=60)
    assert process.returncode == 129
    assert saved_finds(tmp_path) > 0


@pytest.mark.usefixtures("short_plans")
def test_ctrl_c_without_a_checkpoint_names_the_option(sds, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("sds_sage.search.running.progress.Reporter.show", interrupt)
    outcome = sds("search", "79;38,35,32;46", "--threads", 1)
    assert (outcome.status, outcome.out) == (130, "")
    assert "with no family found" in outcome.err
    assert "--checkpoint DIR" in outcome.err


@pytest.mark.parametrize(
    ("hang_up", "status"), [(signal.SIG_IGN, 7), (signal.SIG_DFL, -signal.SIGHUP)]
)
def test_sage_leaves_the_hang_up_as_it_was(hang_up, status):
    script = (
        "from sds_sage.algebra.runtime import load_gap\n"
        "load_gap(); print('loaded', flush=True); input(); raise SystemExit(7)"
    )
    with started("-c", script, hang_up=hang_up, stdin=subprocess.PIPE) as process:
        process.send_signal(signal.SIGHUP)
        process.communicate("\n", timeout=60)
    assert process.returncode == status


def test_a_search_under_nohup_goes_on():
    with started("-m", "sds_sage", *SEARCH, hang_up=signal.SIG_IGN) as process:
        process.send_signal(signal.SIGHUP)
        assert all(process.stdout.readline() for _ in range(3))
        process.terminate()
        process.communicate(timeout=60)
    assert process.returncode == 128 + signal.SIGTERM


@pytest.mark.usefixtures("short_plans")
def test_signals_do_not_cut_a_slow_save_short(tmp_path, monkeypatch):
    save, ended = checkpoint.Checkpoint.save, []

    def slow_save(self, pools):
        assert callable(signal.getsignal(signal.SIGTERM))
        signal.raise_signal(signal.SIGTERM)
        save(self, pools)
        ended.append(True)

    def terminate(*_):
        monkeypatch.setattr(checkpoint.Checkpoint, "save", slow_save)
        assert callable(signal.getsignal(signal.SIGTERM))
        signal.raise_signal(signal.SIGTERM)

    # However quick this save is, the second signal is not taken for an echo of the first.
    monkeypatch.setattr("sds_sage.machine.signals._ECHO_SECONDS", -1)
    monkeypatch.setattr("sds_sage.search.running.progress.Reporter.show", terminate)
    with pytest.raises(SystemExit) as stop:
        list(find_families("79;38,35,32;46", threads=1, checkpoint=tmp_path))
    assert (stop.value.code, ended) == (143, [True])
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


def test_saving_takes_a_small_share_of_the_time(monkeypatch):
    from sds_sage.search.running import saving

    clock, saves = [0.0], []

    def save():
        # Pools grow for ten minutes, until a save takes half a minute.
        saves.append(min(clock[0] / 20, 30))
        clock[0] += saves[-1]

    monkeypatch.setattr(saving, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    saver = saving.Saver(save)
    while clock[0] < 36000:
        clock[0] += 1
        saver.if_due()
    assert 1 / 50 < sum(saves) / clock[0] < 1 / 39
