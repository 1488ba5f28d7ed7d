"""Fixtures shared by the tests."""

import io
import itertools
import os
import shutil
import sys
from collections import namedtuple
from importlib import metadata
from pathlib import Path

import pytest

import sds_sage
from sds_sage import DifferenceFamily, MultiplierGroup
from sds_sage.cli.main import main
from sds_sage.machine.quotas import usable_cores

Outcome = namedtuple("Outcome", "status out err")
IS_LONG = bool(os.environ.get("SDS_LONG_TESTS"))


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and not IS_LONG:
        pytest.skip("a long test, which SDS_LONG_TESTS=1 runs")


@pytest.fixture(scope="session")
def sized():
    """A function that picks the first of two sizes, or in the long tests the second."""
    return lambda usual, long: long if IS_LONG else usual


@pytest.fixture
def short_plans(monkeypatch):
    """Plans refine nothing at length, and measure no structure only to fill their tables."""
    monkeypatch.setattr("sds_sage.search.planner.forecast._LONGEST_TRIAL_SECONDS", 0)
    monkeypatch.setattr("sds_sage.search.planner.dose._MOST_DOUBLINGS", 0)
    monkeypatch.setattr("sds_sage.search.schedule.plan._TABLE_SECONDS", 0)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Heed a container's quota. Few are enough: each loads Sage, and searches on every core."""
    return min(usable_cores(), 4)


@pytest.fixture(scope="session")
def gap_command():
    """What starts GAP: passagemath's lies hidden in its package, and SageMath's is a program."""
    if any(metadata.distributions(name="passagemath-gap")):
        return [sys.executable, "-m", "sage.interfaces.gap"]
    return [shutil.which("gap", path=Path(sys.executable).parent) or "gap"]


@pytest.fixture(scope="module")
def sage():
    """A function that evaluates an expression as a Sage session would, preparser included."""
    import sage.all

    names = vars(sage.all) | {"sds": sds_sage}
    yield lambda text, **more: eval(sage.all.preparse(text), names | more)
    sage.all.gap.quit()


@pytest.fixture(scope="session")
def family_331():
    """The first family (331;165,155,155,155;299) of Đoković and Kotsireas."""
    subgroup = MultiplierGroup(331, [74])
    representatives = [
        [2, 4, 8, 10, 14, 16, 20, 28, 38, 31, 32, 37, 56, 62, 64],
        [0, 1, 2, 5, 10, 13, 19, 22, 28, 31, 37, 53, 56, 64, 101],
        [0, 1, 5, 7, 8, 10, 11, 16, 31, 38, 41, 56, 62, 64, 73],
        [0, 1, 7, 8, 10, 13, 14, 19, 22, 32, 37, 44, 62, 73, 76],
    ]
    return DifferenceFamily(331, map(subgroup.expand, representatives), subgroup)


@pytest.fixture(scope="session")
def brute_force_family():
    """A function that finds a family by trying all unions of orbits as blocks."""

    def find(group, parameters, subgroup=None):
        orbits = (subgroup or MultiplierGroup(group)).orbits
        unions = [
            sum(chosen, ())
            for count in range(len(orbits) + 1)
            for chosen in itertools.combinations(orbits, count)
        ]
        by_counts = [
            {
                tuple(DifferenceFamily(group, [block]).difference_counts()[1:].tolist()): block
                for block in unions
                if len(block) == size
            }
            for size in parameters.sizes
        ]
        for choice in itertools.product(*by_counts[:-1]):
            rest = tuple(
                parameters.lambda_ - sum(counts[i] for counts in choice)
                for i in range(parameters.v - 1)
            )
            if rest in by_counts[-1]:
                blocks = [table[key] for table, key in zip(by_counts, (*choice, rest), strict=True)]
                return DifferenceFamily(group, blocks)
        raise LookupError(f"no family {parameters} in {group}")

    return find


@pytest.fixture
def sds(capsys, monkeypatch):
    """A function that runs the command in this process."""

    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
