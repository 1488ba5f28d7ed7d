"""Set the planner's predicted times beside the medians of real searches, on one thread."""

import argparse
import json
import math
import random
import statistics
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice, product
from subprocess import PIPE
from typing import Any

from benchmarks.cases import positive_integer
from sds_sage import plan_search
from sds_sage.model.integers import prime_power_base

# Parameters and subgroup order. They were picked by their predictions, before any was run.
CASES = (
    ("59;28,22", 1),
    ("61;25,25", 1),
    ("67;31,28,28", 1),
    ("67;30,30,27", 1),
    ("69;34,34,31,27", 1),
    ("69;34,32,30,28", 1),
    ("69;33,32,29,29", 1),
    ("69;32,31,30,29", 1),
    ("71;35,34,32,28", 1),
    ("71;35,31,31,30", 1),
    ("71;34,33,33,28", 1),
    ("71;34,33,31,29", 1),
    ("151;73,72,64", 3),
    ("151;73,67,67", 3),
    ("151;70,70,66", 3),
    ("241;120,120,115,106", 5),
    ("241;120,116,110,110", 5),
    ("241;115,115,111,111", 5),
    ("251;125,121,121,111", 5),
    ("251;125,120,115,115", 5),
    ("251;121,120,116,115", 5),
    ("337;162,162,162,154", 7),
    ("337;162,161,161,155", 7),
    ("397;198,198,189,181", 9),
)
_COMPOSITE_ORDERS, _SHORTEST, _LONGEST, _LARGEST_V = 30, 5.0, 300.0, 500
_SINGER_BOUND, _SINGER_SECONDS = 1000, 60
_SEARCH = """
import contextlib, json, sys, sds_sage
with contextlib.suppress(LookupError):
    sds_sage.find_family(**json.loads(sys.argv[1]))
    print("found")
"""

# A target, the options of its search, and its predicted seconds.
Prediction = tuple[str | int, dict[str, Any], float]


def parameter_sets() -> Iterator[Prediction]:
    """Yield the ``CASES``."""
    for target, order in CASES:
        options: dict[str, Any] = {"subgroup_order": order, "threads": 1}
        yield target, options, plan_search(target, **options)[0].predicted_seconds or 0


def composite_orders() -> Iterator[Prediction]:
    """Yield orders 4v with composite v, skew or not, shuffled, if neither easy nor hard."""
    values = [v for v in range(9, _LARGEST_V, 2) if prime_power_base(v) != v]
    targets = list(product(values, [True, False]))
    random.Random(1).shuffle(targets)
    for v, skew in targets:
        options: dict[str, Any] = {"skew": skew, "threads": 1, "memory": "8GB"}
        if _SHORTEST <= (predicted := plan_search(4 * v, **options).seconds or 0) <= _LONGEST:
            yield 4 * v, options, predicted


def run_seconds(target: str | int, options: dict[str, Any], seed: int, limit: float) -> float:
    """Time a search in a new process, which has no forecasts. Past the limit it is endless."""
    arguments = json.dumps({"target": target, "seed": seed, "timeout": limit, **options})
    began = time.monotonic()
    done = subprocess.run([sys.executable, "-c", _SEARCH, arguments], check=True, stdout=PIPE)
    return time.monotonic() - began if done.stdout.strip() == b"found" else math.inf


def ratios_of_runs(case: Prediction, seeds: int, factor: float) -> list[float]:
    """Run until more seeds could not move the median into or out of the factor."""
    (target, options, predicted), ratios = case, list[float]()
    sides: Counter[int] = Counter()
    while len(ratios) < seeds and max(sides.values(), default=0) <= seeds // 2:
        seconds = run_seconds(target, options, len(ratios) + 1, factor * predicted)
        ratios.append(seconds / predicted)
        sides[(ratios[-1] > factor) - (ratios[-1] < 1 / factor)] += 1
    return ratios


def singer_sets() -> list[tuple[int, int]]:
    """Return the points of each small projective space, and those of a hyperplane."""
    fields = [q for q in range(2, math.isqrt(_SINGER_BOUND) + 1) if prime_power_base(q)]
    dimensions = range(2, _SINGER_BOUND.bit_length())
    sets = [(k * q + 1, k) for q in fields for d in dimensions for k in [(q**d - 1) // (q - 1)]]
    return sorted((v, k) for v, k in sets if v < _SINGER_BOUND)


def check_singer_sets() -> None:
    """Algebra gives these where theory expects no family, so none may be called hopeless."""
    outcomes: Counter[tuple[bool, bool]] = Counter()
    for v, k in singer_sets():
        command = [sys.executable, "-m", "sds_sage", "search", f"{v};{k}", "--seed", "1"]
        command += ["--threads", "1", "--timeout", str(_SINGER_SECONDS)]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        is_found, is_hopeless = done.returncode == 0, "hopeless" in done.stderr
        outcomes[is_found, is_hopeless] += 1
        print(done.stderr.splitlines()[-1], "(called hopeless)" * is_hopeless, flush=True)
    found = outcomes[True, False] + outcomes[True, True]
    print(f"{found} of {outcomes.total()} found, {outcomes[True, True]} of them called hopeless")


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a line for each case, and a count."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planner", description=__doc__)
    parser.add_argument("--seeds", type=positive_integer, default=3, help="runs in each median")
    parser.add_argument("--composite", action="store_true", help="orders with composite v")
    parser.add_argument("--singer", action="store_true", help="search for Singer sets instead")
    given, medians = parser.parse_args(arguments), []
    if given.singer:
        return check_singer_sets()
    factor = 5 if given.composite else 3
    cases = islice(composite_orders(), _COMPOSITE_ORDERS) if given.composite else parameter_sets()
    for case in cases:
        ratios, (target, options, predicted) = ratios_of_runs(case, given.seeds, factor), case
        medians.append(statistics.median(ratios))
        runs = ", ".join(f"{ratio * predicted:.1f}" for ratio in ratios)
        name = f"{'skew ' * options.get('skew', False)}{target}"
        print(f"{name:<22} {predicted:6.1f} s predicted; runs of {runs} s", flush=True)
    close = sum(1 / factor <= median <= factor for median in medians)
    print(f"{close} of {len(medians)} are within a factor of {factor}")
    return None


if __name__ == "__main__":
    main()
