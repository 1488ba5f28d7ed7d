"""Searches on a real Dask scheduler and workers, all on the loopback interface."""

import itertools
import json
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing

import cloudpickle
import numpy as np
import pytest
from distributed import Client

from sds_sage import SdsError, find_families
from sds_sage.machine.workers import OutOfTimeError, Workers
from sds_sage.search.running import run
from sds_sage.search.running.cluster import BUILD, ClusterWorkers


def dask(stack, *arguments):
    command = [sys.executable, "-m", "dask", *map(str, arguments)]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    stack.callback(process.wait)
    stack.callback(process.kill)
    return process


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    """The address of a scheduler, and a client of it."""
    with ExitStack() as stack:
        file = tmp_path_factory.mktemp("dask") / "scheduler.json"
        dask(stack, "scheduler", "--port", 0, "--scheduler-file", file)
        client = stack.enter_context(Client(scheduler_file=file, timeout=90, set_as_default=False))
        yield json.loads(file.read_text())["address"], client


@pytest.fixture(scope="module")
def hire(scheduler, tmp_path_factory):
    """A function that returns so many live worker processes. They serve several tests."""
    (address, client), processes = scheduler, []
    options = ["--no-nanny", "--local-directory", tmp_path_factory.mktemp("workers")]

    def hired(count, threads=1):
        for process in processes[count:]:
            process.kill()
            process.wait()
        processes[:] = [process for process in processes if process.poll() is None]
        while len(client.nthreads()) > len(processes):
            time.sleep(0.05)
        while len(processes) < count:
            processes.append(dask(stack, "worker", address, "--nthreads", threads, *options))
        if count:
            client.wait_for_workers(count, timeout=90)
        return list(processes)

    with ExitStack() as stack:
        yield hired


@pytest.fixture
def cluster(scheduler, hire):
    """The address of a scheduler, a client of it, and its two worker processes."""
    return *scheduler, hire(2)


@pytest.fixture
def job():
    """A job that says how the shared array arrived. It goes by value: workers lack this file."""

    def describe(_, shared, divisor):
        array = shared["array"]
        return 6 // divisor, array.flags.writeable and array.ctypes.data % 64 == 0

    class Portable:
        def __reduce__(self):
            return cloudpickle.loads, (cloudpickle.dumps(describe),)

    return Portable()


def test_threads_draw_their_arguments_as_they_need_them():
    arguments = zip(itertools.count())
    with (
        closing(Workers(1)) as workers,
        closing(workers.run(lambda *x: x[1:], 5, arguments)) as run,
    ):
        assert (next(run), workers.here) == ((0, (5, 0)), workers)
    assert next(arguments) == (2,)


def test_memory_is_planned_for_the_first_worker_to_come(scheduler, hire, monkeypatch):
    address, planned, resources = scheduler[0], [], run.Resources
    hire(0)
    assert not list(find_families("47;22,22,17", scheduler=address, timeout=1e-9))
    monkeypatch.setattr(run, "Resources", lambda *x: planned.append(x[1:3]) or resources(*x))
    # The search is already waiting when the worker is started.
    monkeypatch.setattr(run.Run, "_heartbeat", lambda _: hire(1, threads=3))
    assert next(find_families("47;22,22,17", scheduler=address, count=1, timeout=90)).verify()
    assert planned == [(3, 3)]
    hire(0)


def test_each_method_runs_on_a_cluster(cluster):
    for target, order, way in [
        ("53;26,25,22,21", 1, {"method": "aimed"}),
        (476, 3, {"lift": 17}),
        (3044, 19, {"method": "scanned"}),
    ]:
        options = way | {"subgroup_order": order, "skew": True, "count": 1, "seed": 1}
        [family] = find_families(target, scheduler=cluster[0], **options)
        assert family.verify().skew, way


def test_sharing_and_the_faults_of_a_worker(cluster, job, monkeypatch, sds):
    address, client, _ = cluster
    shared, scatters, scatter = {"array": np.arange(10**5)}, [], Client.scatter
    monkeypatch.setattr(Client, "scatter", lambda *x, **y: scatters.append(1) or scatter(*x, **y))
    with closing(ClusterWorkers(address, 3, print)) as workers:
        for _ in range(2):
            results = dict(workers.run(job, shared, ((x,) for x in (1, 2, 3))))
            assert results == {0: (6, True), 1: (3, True), 2: (2, True)}
        assert (len(scatters), workers.count, workers.here.count) == (1, 2, 3)
        with pytest.raises(SdsError, match=r"worker at tcp://127.0.0.1:\d+: ZeroDivisionError"):
            list(workers.run(job, dict(shared), [(0,)]))
        assert len(scatters) == 2
        workers.deadline = 0
        with pytest.raises(OutOfTimeError):
            list(workers.here.run(max, 0, [()]))

    module = "sds_sage.search.running.cluster"
    for change, has in [
        (lambda: setattr(sys.modules[module], "BUILD", "0.0.9"), "has 0.0.9"),
        (lambda: delattr(sys.modules[module], "BUILD"), "has another version or none"),
    ]:
        client.run(change)
        outcome = sds("search", "47;22,22,17", "--scheduler", address)
        assert (outcome.status, outcome.err.count("\n")) == (2, 1)
        assert has in outcome.err
    client.run(lambda build: setattr(sys.modules[module], "BUILD", build), BUILD)


def test_a_search_outlives_a_worker_and_workers_need_no_sage(cluster, sds, monkeypatch):
    address, client, workers = cluster
    armed = []

    def kill_a_busy_worker(_):
        if armed and workers[0].poll() is None and all(client.processing().values()):
            workers[0].kill()
            workers[0].wait()

    monkeypatch.setattr("sds_sage.search.running.run.Run._heartbeat", kill_a_busy_worker)
    search = find_families("59;29,28,22;35", scheduler=address, seed=1, timeout=90)
    assert next(search).provenance["search"]["threads"] == 2
    loaded = client.run(lambda: {name.split(".")[0] for name in __import__("sys").modules})
    assert all("sds_sage" in names and "sage" not in names for names in loaded.values())
    armed.append(True)
    survivor = next(family for family in search if family.provenance["search"]["threads"] == 1)
    search.close()
    assert workers[0].poll() is not None
    assert survivor.verify()

    whole = sds("search", "--order", 60, "--types", "ksss", "--all", "--scheduler", address)
    assert (whole.status, len(whole.out.splitlines())) == (0, 11)


def test_a_worker_that_hangs_or_dies_under_the_shared_value(cluster, job, monkeypatch):
    address, client, processes = cluster
    pids, scatter, frozen = client.run(lambda: __import__("os").getpid()), Client.scatter, []

    def freeze_the_receiver(self, data, workers, **options):
        if not frozen:
            frozen.append(next(x for x in processes if x.pid == pids[workers[0]]))
            frozen[0].send_signal(signal.SIGSTOP)
        return scatter(self, data, workers, **options)

    monkeypatch.setattr(Client, "scatter", freeze_the_receiver)
    with closing(ClusterWorkers(address, 1, print)) as workers:

        def time_out():
            if frozen:
                workers.deadline = min(workers.deadline, time.monotonic() + 0.3)

        workers.heartbeat = time_out
        with pytest.raises(OutOfTimeError):
            list(workers.run(job, {"array": np.arange(10**6)}, [(1,)]))
        frozen.pop().send_signal(signal.SIGCONT)
        workers.deadline = time.monotonic() + 60
        workers.heartbeat = lambda: frozen and frozen[0].kill()
        assert list(workers.run(job, {"array": np.arange(10**6)}, [(1,)])) == [(0, (6, True))]
    assert frozen[0].wait() == -signal.SIGKILL


def test_a_scheduler_that_is_not_there_gets_one_line(sds, monkeypatch):
    monkeypatch.setattr("sds_sage.search.running.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        # Bound, so that no other program has the port, but not listening.
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        before = set(threading.enumerate())
        outcome = sds("search", "7;3,3,1", "--scheduler", address)
    assert "IO loop" not in {thread.name for thread in set(threading.enumerate()) - before}
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "cannot reach" in outcome.err
