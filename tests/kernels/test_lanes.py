"""Vector operations that each kind of processor spells in its own way."""

import os
import platform
import subprocess
import sys

import numba
import numpy as np
import pytest

from sds_sage.kernels.lanes import LANES, lanes_near, load, store_selected, words


@numba.njit
def near_sums(left, right, bounds, first, second, out):
    near = lanes_near(load(left, 0), load(right, 0), first, second, load(bounds, 0))
    return store_selected(out, 0, load(left, 0) + words(first), near)


def test_near_lanes_are_those_of_numpy():
    random, out = np.random.default_rng(1), np.zeros(2 * LANES, np.uint32)
    for _ in range(500):
        left, right = random.integers(2**32, size=(2, LANES), dtype=np.uint32)
        first, second = random.integers(2**32, size=2, dtype=np.uint32)
        left[:2], right[:2] = (first, ~first), (second, ~second)
        distances = np.bitwise_count(left ^ first) + np.bitwise_count(right ^ second)
        bounds = distances + random.integers(2, size=LANES, dtype=np.uint32)
        bounds[random.integers(LANES, size=2)] = 0, 255
        count = near_sums(left, right, bounds, int(first), int(second), out)
        assert out[:count].tolist() == (left + first)[distances < bounds].tolist()


@pytest.mark.skipif(platform.machine() != "x86_64", reason="these are x86 processors")
@pytest.mark.parametrize(("name", "features"), [("x86-64", ""), ("haswell", "+avx2,+popcnt")])
def test_other_processors_agree(name, features):
    script = "import runpy, sys; runpy.run_path(sys.argv[1])[sys.argv[2]]()"
    command = [sys.executable, "-c", script, __file__, test_near_lanes_are_those_of_numpy.__name__]
    target = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
    run = subprocess.run(command, env=os.environ | target, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")
