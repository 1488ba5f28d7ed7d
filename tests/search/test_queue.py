"""The queue: prices, guesses, and the pools of the arms that wait."""

import json
import subprocess
import sys
from contextlib import closing
from itertools import count

import numpy as np
import pytest

from sds_sage import SdsError, find_families, find_family, plan_search
from sds_sage.machine.parcels import Parcel
from sds_sage.machine.workers import Workers
from sds_sage.search.engine import attempt
from sds_sage.search.engine.sweep import NoRoomError, Sweep
from sds_sage.search.planner.costs import REACH_SECONDS, Resources
from sds_sage.search.running.agenda import Agenda
from sds_sage.search.schedule.ledger import Ledger
from sds_sage.search.schedule.queue import EXPLORING_SHARE, Queue, Turn
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.request import Request


def queue_of(target, ledger=None, memory=10**9, **options):
    request = Request.of(target, **options)
    return Queue(request, list_structures(request), Resources(memory, 1, 1), ledger or Ledger())


def test_a_plan_and_a_search_give_one_price():
    turn = queue_of("67;31,28,28", subgroup_order=1).next_turn()
    best = plan_search("67;31,28,28", subgroup_order=1, threads=1, memory=10**9 + 450 * 10**6)[0]
    assert (best.predicted_seconds, best.is_guess) == (turn.arm.price, False)


def test_an_arm_whose_finds_fail_to_come_loses_the_lead():
    queue = queue_of(276, subgroup_order=1)
    first = queue.next_turn().arm
    price = first.price
    first.state.work, first.state.finds = 30 * price, 20.0
    assert first.price > 10 * price
    assert queue.next_turn().arm is not first
    first.state.found = 20
    assert first.price < 2 * price


def test_measuring_keeps_to_its_share():
    ledger = Ledger()
    queue = queue_of(756, ledger, skew=True)
    turn = queue.next_turn()
    measured = sum(arm.method is not None for arm in queue.arms)
    assert measured < len(queue.arms) / 10
    assert ledger.explored < 2 + EXPLORING_SHARE * turn.arm.price


@pytest.mark.parametrize("target", ["553;24"])
def test_a_singer_set_is_a_guess_and_is_not_called_hopeless(sds, target):
    best = json.loads(sds("plan", target, "--json").out.splitlines()[0])
    assert best["is_guess"]
    assert 0 < best["predicted_seconds"] < 1000
    outcome = sds("search", target)
    assert (outcome.status, "hopeless" in outcome.err) == (0, False)


@pytest.mark.parametrize(("memory", "keeps"), [(10**9, True), (10**5, False)])
def test_an_arm_that_waits_keeps_its_pools_while_memory_allows(memory, keeps, monkeypatch):
    ledger = Ledger()
    queue = queue_of(236, ledger, subgroup_order=1, skew=True)
    for arm in queue.arms[:2]:
        queue.measure(arm)
    turns = [Turn(arm, 0.01) for arm in queue.arms if arm.method]
    monkeypatch.setattr(queue, "next_turn", lambda _: turns.pop(0) if turns else None)
    room_for = Agenda._room_for
    monkeypatch.setattr(Agenda, "_room_for", lambda *x: room_for(*x[:-1], memory) and 10**9)
    with closing(Workers(1)) as workers:
        agenda = Agenda(queue, ledger, workers, {}, print, lambda _: None)
        list(agenda.families(one_is_enough=True))
    assert sorted(agenda.saved_pools()) == ([0, 1] if keeps else [1])
    assert all(state.work > 0.01 for state in ledger.arms)


def test_the_time_limit_covers_the_listing():
    with pytest.raises(LookupError, match="ran out as the structures"):
        find_family(2500, skew=True, timeout=1e-9)


def test_a_group_with_more_automorphisms_than_can_be_listed_is_searched():
    assert find_family("8219;4109").verify()


@pytest.mark.parametrize(
    "arguments", ["52 --types xx --no-bordered", "(21,5,1)", "36 --types williamson"]
)
def test_a_request_is_taken_for_what_it_plainly_means(sds, arguments):
    assert sds("search", *arguments.split()).status == 0


def test_dask_sees_the_size_of_a_parcel():
    from dask.sizeof import sizeof

    assert 10**6 < sizeof(Parcel.of(np.zeros(10**6, np.uint8))) < 1.01 * 10**6


def test_python_ends_in_silence_while_a_daemon_thread_searches():
    script = (
        "import atexit, threading, sds_sage\n"
        "from sds_sage.search.running.progress import Reporter\n"
        "begun = threading.Event()\n"
        "Reporter.show = lambda *_: begun.set()\n"
        "search = lambda: list(sds_sage.find_families('59;29,28,22', count=10**9))\n"
        "thread = threading.Thread(target=search, daemon=True)\n"
        "thread.start()\n"
        "atexit.register(thread.join)\n"
        "begun.wait()"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_sweep_that_cannot_be_listed_gets_no_brief_try():
    queue = queue_of("67;31,28,28", subgroup_order=1, method="swept")
    queue.measure(queue.arms[0])
    queue.leader.guess_number = 1
    assert queue.leader.bound > REACH_SECONDS


def test_a_sample_goes_on_if_a_sweep_outgrows_its_memory(monkeypatch):
    take_census, overflows = Sweep._take_census, []

    def overflow_once(sweep, fibre):
        if not overflows:
            sweep._room = 0
        try:
            return take_census(sweep, fibre)
        except NoRoomError as error:
            overflows.append(error)
            raise

    monkeypatch.setattr(Sweep, "_take_census", overflow_once)
    assert find_family(52, method="swept", seed=1, threads=1).verify()
    assert overflows
    overflows.clear()
    with pytest.raises(SdsError, match="do not fit in the memory"):
        list(find_families("13;6,6,6,3", complete=True))


def test_a_branch_that_is_too_large_to_sweep_is_sampled(monkeypatch):
    queue = queue_of("45;22,21,19,17", subgroup_order=1, group=45, lift=5)
    arm = queue.next_turn().arm
    method = arm.forecast._swept(arm.method.quotient)
    monkeypatch.setattr(attempt, "_SMALL_SECONDS", 1e-9)
    with closing(Workers(1)) as workers:
        search = attempt.Attempt(arm.forecast, method, workers, count().__next__, arm.state)
        search.allow(2 * 10**6)
        families = (family for _ in range(1000) for family in search.advance(True))
        assert next(families).verify()
    assert search.saved_pools()


def test_only_an_arm_from_a_checkpoint_is_said_to_resume():
    def announcement(is_saved):
        ledger, notes = Ledger(), []
        queue = queue_of("71;34,32,28", ledger, subgroup_order=1)
        turn = queue.next_turn()
        turn.arm.state.finds = 0.01
        ledger.arms += [turn.arm.state] * is_saved
        with closing(Workers(1)) as workers:
            Agenda(queue, ledger, workers, {}, notes.append, lambda _: None)._attempt_on(turn)
        return notes[0].split()[0]

    assert [announcement(False), announcement(True)] == ["searching", "resuming"]
