"""Set the planner's predicted times beside the medians of real searches, on one thread."""

import argparse
import statistics
from collections.abc import Sequence
from typing import Any

from benchmarks.cases import positive_integer
from sds_sage import find_family, plan_search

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
_GIVE_UP_FACTOR = 8


def median_seconds(target: str, options: dict[str, Any], seeds: int, limit: float) -> float:
    """Return the median time to a first family; one past the limit counts as endless."""
    times = []
    for seed in range(1, seeds + 1):
        try:
            family = find_family(target, seed=seed, timeout=limit, **options)
            times.append(family.provenance["search"]["seconds"])
        except LookupError:
            times.append(float("inf"))
    return float(statistics.median(times))


def main(arguments: Sequence[str] | None = None) -> None:
    """Print a line for each case, and a count."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planner", description=__doc__)
    parser.add_argument("--seeds", type=positive_integer, default=5, help="runs in each median")
    seeds, ratios = parser.parse_args(arguments).seeds, []
    for target, order in CASES:
        options: dict[str, Any] = {"subgroup_order": order, "threads": 1}
        predicted = plan_search(target, **options)[0].predicted_seconds or 0
        measured = median_seconds(target, options, seeds, _GIVE_UP_FACTOR * predicted)
        ratios += [measured / predicted] * (measured > 1)
        print(f"{target:<22}{order:2} {predicted:6.1f} s predicted {measured:6.1f} s", flush=True)
    close = sum(1 / 3 <= ratio <= 3 for ratio in ratios)
    print(f"{close} of the {len(ratios)} cases that took over a second are within a factor of 3")


if __name__ == "__main__":
    main()
