"""Price a search that is too long to run: measure its walks and its join, on one thread."""

import argparse
import itertools
import time
from collections.abc import Callable, Generator, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from sds_sage.kernels.search.pairs import STREAM_PAIRS
from sds_sage.machine.workers import Result, Workers
from sds_sage.search.chances.abundance import abundance_of
from sds_sage.search.engine.joins import visit_job
from sds_sage.search.engine.sampling import Sampler
from sds_sage.search.engine.startup import load_kernels
from sds_sage.search.engine.state import BranchState
from sds_sage.search.planner.costs import PROGRAM_BYTES, Resources
from sds_sage.search.planner.dose import Dose, Model, Stakes
from sds_sage.search.planner.forecast import MEDIAN_SHARE, Forecast
from sds_sage.search.planner.plan import plan_entries
from sds_sage.search.planner.roles import Content
from sds_sage.search.planner.wording import amount_of_memory, duration
from sds_sage.search.structures.candidates import list_structures
from sds_sage.search.structures.request import Request

_WALK_SHARE = 2 / 3
_WORTHS = np.geomspace(1e-3, 1e3, 200)


class CountingWorkers(Workers):
    """One thread, which counts the pairs that its joins stream and the time that those take."""

    def __init__(self) -> None:
        super().__init__(1)
        self.pairs, self.seconds, self.work = 0, 0.0, 0.0

    def run(
        self, job: Callable[..., Result], shared: Any, arguments: Iterable[tuple[Any, ...]]
    ) -> Generator[tuple[int, Result], None, None]:
        def counted(stop: Any, joined: Any, cells: Any, most_hits: int) -> Any:
            began = time.thread_time()
            hits, counts = visit_job(stop, joined, cells, most_hits)
            self.seconds += time.thread_time() - began
            self.pairs += int(counts[STREAM_PAIRS])
            self.work += joined.seconds(counts, len(cells))
            return hits, counts

        return super().run(counted if job is visit_job else job, shared, arguments)


def _resources(gigabytes: float) -> Resources:
    return Resources(int(gigabytes * 10**9) - PROGRAM_BYTES, 1, 1)


def _model(forecast: Forecast, gigabytes: float) -> Model:
    whole = forecast.whole
    return Model(whole, abundance_of(whole), forecast.method.aimed, _resources(gigabytes))


def _worth(model: Model, sampler: Sampler, dose: Dose, content: Content, seconds: float) -> float:
    """Print a pool's yield; return the seconds of the model's walking that one real second gives.

    Both are compared at the flatness that the list of the whole search would reach.
    """
    pool, prior = sampler.pools[content], model.priors[content]
    rate = max(dose.rates[role] for role, own in model.roles.contents.items() if own == content)
    shells = pool.shells
    top = min(
        int(np.searchsorted(shells.counts.cumsum(), rate * pool.steps)), len(shells.norms) - 1
    )
    norm, count = shells.norms[top], shells.counts[: top + 1].sum()

    def predicted(walked: float) -> float:
        met = prior.shells(walked, model.abundance.log_fitting[content.fibre])
        # A shell of the model holds the norms up to the middle between it and the next.
        edges = np.sqrt(met.norms[:-1] * met.norms[1:])
        return float(np.interp(norm, edges, met.counts.cumsum()[:-1]))

    worth = float(np.interp(count, [predicted(seconds * x) for x in _WORTHS], _WORTHS))
    print(
        f"{'aimed' if content.aim else 'plain'} pool, size {content.fibre.slot.size}: "
        f"{count / seconds:.3g} blocks/s up to flatness {norm / prior.random_norm:.3f} "
        f"in {duration(seconds)}; {worth:.2f} times the model's speed",
        flush=True,
    )
    return worth


def measure(
    forecast: Forecast, seconds: float, gigabytes: float
) -> tuple[dict[Content, float], float]:
    """Return the worth of a second of each walk, and the real seconds for one of joining."""
    model, dose, state = _model(forecast, gigabytes), forecast.method.dose, BranchState()
    workers, began = CountingWorkers(), time.process_time()
    # No pool is listed in full, as that would leave no walk to measure.
    sampler = Sampler(model, replace(dose, walked=0.0), workers, itertools.count(1).__next__, state)
    state.walked = _WALK_SHARE * seconds
    sampler.walk(state.walked)
    walking = time.process_time() - began
    worths = {
        content: _worth(model, sampler, dose, content, walking * pool.work / sampler.work)
        for content, pool in sampler.pools.items()
    }
    state.join_owed, began = seconds - state.walked, time.process_time()
    for solution in sampler.advance(one_is_enough=False):
        print("a family:", [sorted(block.tolist()) for block in solution.values()], flush=True)
    workers.close()
    joining, pace = time.process_time() - began, workers.seconds / workers.work
    print(
        f"join: {workers.pairs / workers.seconds:.3g} pairs/s, {1 / pace:.2f} times the model's "
        f"speed; {state.expected_finds:.2g} families expected in {duration(joining)}"
    )
    return worths, pace


def median_seconds(
    forecast: Forecast, gigabytes: float, worths: dict[Content, float], pace: float
) -> float:
    """Return the planner's time on one thread, if walks and joins go at the measured speeds."""
    model = _model(forecast, gigabytes)
    for content, worth in worths.items():
        model.priors[content].step_seconds /= worth * pace
    return MEDIAN_SHARE * pace * model.best_dose(forecast.method.dose.walked, Stakes(1, 0)).price


def main(arguments: list[str] | None = None) -> None:
    """Measure the best structure of a skew order, and print its price in each memory."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scaling", description=__doc__)
    parser.add_argument("order", type=int, help="a skew order whose search is not lifted")
    parser.add_argument("--seconds", type=float, default=3600, help="of work, by the cost model")
    parser.add_argument("--memory", type=float, default=9, help="GB, for this measurement")
    parser.add_argument(
        "--price", type=float, nargs="+", default=[80, 20, 300], metavar="GB",
        help="memories to price; the pools are those of the first",
    )  # fmt: skip
    options = parser.parse_args(arguments)
    resources = _resources(options.price[0])
    best = plan_entries(list_structures(Request.of(options.order, True)), resources)[0]
    forecast = Forecast(best._structure, resources)
    method = forecast.method
    if method.sweeps or method.dose.table or method.quotient.order > 1:
        parser.error(f"order {options.order} is {method}; only plain and aimed pools are measured")
    print(f"{forecast.structure}, {method}", flush=True)
    load_kernels(print)
    worths, pace = measure(forecast, options.seconds, options.memory)
    for gigabytes in sorted(options.price):
        measured = median_seconds(forecast, gigabytes, worths, pace)
        planned = median_seconds(forecast, gigabytes, {}, 1.0)
        print(
            f"with {amount_of_memory(int(gigabytes * 10**9))}: {duration(measured)} on one thread; "
            f"the model alone says {duration(planned)}"
        )


if __name__ == "__main__":
    main()
