"""A whole search: the structures in turn, until enough families are found."""

import math
import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np

from sds_sage.model import DifferenceFamily
from sds_sage.search.attempt import Attempt
from sds_sage.search.candidates import list_structures, size_obstacle
from sds_sage.search.forecast import Forecast
from sds_sage.search.plan import forecasts
from sds_sage.search.progress import Reporter
from sds_sage.search.request import Request
from sds_sage.search.startup import load_kernels
from sds_sage.search.wording import duration
from sds_sage.search.workers import OutOfTimeError, Workers

_HOPELESS_SECONDS = 7 * 86400
# Structures that take less than this come and go without a note.
_QUIET_SECONDS = 1.0
# A structure is overdue after this many times its predicted work, and more as others fail too.
_PATIENCE, _PATIENCE_GROWTH = 4.0, 1.1
_MOST_TABLE_BYTES = 2**27


@dataclass(frozen=True)
class Options:
    """How to search. A ``count`` of ``None`` goes on for as long as there are families."""

    seed: int
    count: int | None
    timeout: float | None
    threads: int
    memory: int


@dataclass
class Ledger:
    """What a search has done, apart from its present attempt. Structures go by number."""

    seeds_drawn: int = 0
    overdue: dict[int, float] = field(default_factory=dict)
    exhausted: list[int] = field(default_factory=list)
    current: int | None = None
    allowance: float = 0.0


class Search:
    """An iterator of verified families. When it ends, ``summary`` says what was established."""

    def __init__(self, request: Request, options: Options, reporter: Reporter) -> None:
        self._request, self._options, self._reporter = request, options, reporter
        self._structures = list_structures(request)
        self._ledger = Ledger()
        self._attempt: Attempt | None = None
        self._forecasts: list[Forecast] = []
        self._found: set[object] = set()
        self._started = self._attempt_started = 0.0
        self._families = self._run()
        self.is_complete = False
        self.summary = ""

    def __iter__(self) -> "Search":
        return self

    def __next__(self) -> DifferenceFamily:
        return next(self._families)

    def close(self) -> None:
        """Stop, and free the threads and the memory."""
        self._families.close()

    def _run(self) -> Generator[DifferenceFamily, None, None]:
        options = self._options
        load_kernels(self._reporter.note)
        for structure in self._structures:
            if size_obstacle(structure) is None:
                _ = structure.images
        self._started = time.monotonic()
        workers = Workers(options.threads)
        workers.heartbeat = self._heartbeat
        if options.timeout is not None:
            workers.deadline = self._started + options.timeout
        timed_out = False
        try:
            self._forecasts = forecasts(self._structures, options.memory, workers.count)
            self._warn_if_hopeless(workers)
            for family in self._verified(workers):
                self._reporter.clear()
                yield family
                if len(self._found) == options.count:
                    break
        except OutOfTimeError:
            timed_out = True
        finally:
            workers.close()
            self._reporter.close()
            self._attempt = None
        self.is_complete = len(self._ledger.exhausted) == len(self._forecasts)
        self.summary = self._summarise(timed_out)

    def _cheapest(self, workers: Workers, runnable_only: bool) -> tuple[float, int | None]:
        """Return the price and the number of the best structure left. Overdue work is a price."""
        ledger, bounds = self._ledger, []
        for number, forecast in enumerate(self._forecasts):
            workers.check_in()
            if number not in ledger.exhausted and (_tables_fit(forecast) or not runnable_only):
                bound = forecast.least_seconds + _sameness(forecast)
                bounds.append((ledger.overdue.get(number, bound), number))
        best: tuple[float, int | None] = math.inf, None
        for bound, number in sorted(bounds):
            if bound < best[0]:
                forecast = self._forecasts[number]
                price = ledger.overdue.get(number, forecast.seconds + _sameness(forecast))
                best = (price, number) if price < best[0] else best
        return best

    def _warn_if_hopeless(self, workers: Workers) -> None:
        price, number = self._cheapest(workers, runnable_only=False)
        if number is not None and price / workers.count > _HOPELESS_SECONDS:
            self._reporter.note(
                f"this search is hopeless: the estimate for its best structure is "
                f"{duration(price / workers.count)} on {workers.count} thread(s)"
            )

    def _verified(self, workers: Workers) -> Iterator[DifferenceFamily]:
        for attempt, family in self._candidates(workers):
            key = _up_to_images(attempt, family)
            if key not in self._found and family.verify():
                self._found.add(key)
                self._ledger.allowance += attempt.work
                search = {
                    "seed": self._options.seed,
                    "seconds": round(time.monotonic() - self._started, 4),
                    "threads": workers.count,
                    "structure": str(attempt.structure),
                }
                yield DifferenceFamily(
                    family.group, family.blocks, family.subgroup, {"search": search}
                )

    def _candidates(self, workers: Workers) -> Iterator[tuple[Attempt, DifferenceFamily]]:
        ledger = self._ledger
        while (attempt := self._next_attempt(workers)) is not None:
            while not attempt.is_exhausted and attempt.work <= ledger.allowance:
                workers.check_in()
                for family in attempt.advance(self._options.count == 1):
                    yield attempt, family
            assert ledger.current is not None
            if attempt.is_exhausted:
                ledger.exhausted.append(ledger.current)
            else:
                ledger.overdue[ledger.current] = attempt.work

    def _next_attempt(self, workers: Workers) -> Attempt | None:
        ledger = self._ledger
        price, number = self._cheapest(workers, runnable_only=True)
        if number is None:
            return None
        ledger.allowance = _PATIENCE * _PATIENCE_GROWTH ** min(len(ledger.overdue), 40) * price
        if number != ledger.current or self._attempt is None:
            forecast = self._forecasts[number]
            ledger.current, self._attempt_started = number, time.monotonic()
            self._attempt = Attempt(forecast, workers, self._draw_seed)
            if (seconds := forecast.seconds / workers.count) > _QUIET_SECONDS:
                self._reporter.note(
                    f"searching {forecast.structure}; predicted {duration(seconds)}"
                )
        return self._attempt

    def _draw_seed(self) -> int:
        self._ledger.seeds_drawn += 1
        sequence = np.random.SeedSequence([self._ledger.seeds_drawn, self._options.seed])
        return int(sequence.generate_state(1, np.uint64)[0])

    def _heartbeat(self) -> None:
        if (attempt := self._attempt) is not None:
            self._reporter.show(attempt.chance, attempt.work_left / attempt.forecast.workers)

    def _summarise(self, timed_out: bool) -> str:
        name, count = self._request.name, len(self._found)
        spent = duration(time.monotonic() - self._started)
        if count:
            return f"a sample: {count} famil{'ies' if count > 1 else 'y'} for {name} in {spent}"
        if self.is_complete:
            return f"complete search: none exists for {name}"
        return f"no family found for {name} in {spent}; that does not show that none exists"


def _sameness(forecast: Forecast) -> float:
    """A second's handicap for a structure so small that every seed would find the same families."""
    return min(1.0, 500 / forecast.families)


def _tables_fit(forecast: Forecast) -> bool:
    size = sum(len(slot.orbits) ** 2 for slot in forecast.priors) * len(
        forecast.structure.coordinates
    )
    return 2 * size <= _MOST_TABLE_BYTES


def _up_to_images(attempt: Attempt, family: DifferenceFamily) -> object:
    """Return a key that the images of a family, and its shifts and reorderings, share."""
    structure = attempt.structure
    counts = [
        DifferenceFamily(family.group, [block]).difference_counts() for block in family.blocks
    ]
    moved = np.array(counts)[:, structure.images.automorphisms]
    return min(tuple(sorted(row.tobytes() for row in image)) for image in moved.transpose(1, 0, 2))
