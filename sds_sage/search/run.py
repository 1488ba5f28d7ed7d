"""A whole search: the structures in turn, until enough families are found."""

import json
import secrets
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field

import numpy as np

from sds_sage.formats import family_to_json
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.search.attempt import Attempt
from sds_sage.search.candidates import describe, list_structures
from sds_sage.search.checkpoint import Checkpoint
from sds_sage.search.cluster import ClusterWorkers
from sds_sage.search.forecast import FOREVER, Forecast
from sds_sage.search.ledger import Ledger, Standing
from sds_sage.search.options import Options
from sds_sage.search.progress import Reporter
from sds_sage.search.request import Request
from sds_sage.search.schedule import Schedule, tables_fit
from sds_sage.search.startup import load_kernels
from sds_sage.search.wording import duration
from sds_sage.search.workers import OutOfTimeError, Workers

_HOPELESS_SECONDS = 7 * 86400
# Structures that take less than this come and go without a note.
_QUIET_SECONDS = 1.0
# Saving may take one part in this many of the time, and this long after Ctrl-C.
_WORK_PER_SAVE, _LEAST_SAVE_INTERVAL, _QUICK_SAVE_SECONDS = 40, 2.0, 0.3


@dataclass
class Outlook:
    """The structures searched to their end, and the last one chosen with its seconds of work."""

    exhausted: list[str] = field(default_factory=list)
    structure: str | None = None
    work: float | None = None


class Search:
    """An iterator of verified families.

    When it has ended, ``is_complete`` tells whether every structure was searched to its end,
    and ``summary`` says in words what was established.
    """

    def __init__(
        self, request: Request, options: Options, reporter: Reporter, outlook: Outlook | None = None
    ) -> None:
        self._request, self._options, self._reporter = request, options, reporter
        self._structures = list_structures(request)
        self._ledger = Ledger(secrets.randbits(32) if options.seed is None else options.seed)
        self._checkpoint: Checkpoint | None = None
        self._attempt: Attempt | None = None
        self._found: set[object] = set()
        self._started = self._saved_at = self._save_seconds = 0.0
        self._outlook, self._warned = outlook or Outlook(), False
        self._families = self._run()
        self.is_complete, self.summary = False, ""

    def __iter__(self) -> "Search":
        return self

    def __next__(self) -> DifferenceFamily:
        return next(self._families)

    def close(self) -> None:
        """Stop, and free the threads, the memory and the checkpoint."""
        self._families.close()

    def _run(self) -> Generator[DifferenceFamily, None, None]:
        options = self._options
        with ExitStack() as stack:
            stack.callback(setattr, self, "_attempt", None)
            stack.callback(self._reporter.close)
            if options.checkpoint is not None:
                identity = self._request.to_json() | {"seed": options.seed}
                self._checkpoint = Checkpoint(options.checkpoint, identity, self._ledger)
                self._ledger = stack.enter_context(closing(self._checkpoint)).ledger
            workers = stack.enter_context(closing(self._start()))
            try:
                with closing(self._reports(workers)) as reports:
                    for family in reports:
                        self._reporter.clear()
                        yield family
                        if len(self._found) == options.count:
                            break
            except OutOfTimeError:
                pass
            except (KeyboardInterrupt, GeneratorExit):
                if self._save_seconds < _QUICK_SAVE_SECONDS:
                    self._save()
                raise
            self._save()
        self.summary = self._summarise()

    def _start(self) -> Workers:
        """Load what the search needs, and only then start its clock."""
        options, note = self._options, self._reporter.note
        load_kernels(note)
        address = options.scheduler
        workers = Workers(options.threads) if address is None else ClusterWorkers(address, note)
        workers.heartbeat = self._heartbeat
        self._saved_at = time.monotonic()
        self._started = self._saved_at - self._ledger.seconds
        if options.timeout is not None:
            workers.deadline = self._saved_at + options.timeout
        return workers

    def _reports(self, workers: Workers) -> Generator[DifferenceFamily, None, None]:
        """Yield the finds in a checkpoint, and then new ones, each kept before it is told."""
        for family in self._checkpoint.families if self._checkpoint else ():
            self._found.add(self._class_of(family))
            yield family
        for attempt, family in self._candidates(workers):
            if not family.verify() or (key := self._class_of(family)) in self._found:
                continue
            self._found.add(key)
            self._ledger.allowance = max(self._ledger.allowance, 2 * attempt.work)
            search = {
                "seed": self._ledger.seed,
                "seconds": round(time.monotonic() - self._started, 4),
                "threads": workers.count,
                "structure": str(attempt.structure),
                "mode": "all" if self._request.complete else "sample",
            }
            told = DifferenceFamily(
                family.group, family.blocks, family.subgroup, {"search": search}
            )
            try:
                if self._checkpoint:
                    self._checkpoint.keep(told)
            except OSError:
                self._reporter.note(f"found, but not saved: {json.dumps(family_to_json(told))}")
                raise
            yield told

    def _class_of(self, family: DifferenceFamily) -> object:
        """Return a key that equivalent families share. A single find needs none."""
        if self._options.count == 1:
            return family
        from sds_sage.equivalence.families import canonical_family

        try:
            return canonical_family(family, "full").family
        except TimeoutError as error:
            if self._request.complete:
                raise SdsError(f"the families cannot be classified: {error}") from None
            return family

    def _candidates(self, workers: Workers) -> Iterator[tuple[Attempt, DifferenceFamily]]:
        ledger, complete = self._ledger, self._request.complete
        schedule = Schedule(self._structures, ledger, self._options.memory, workers)
        if complete:
            self._check_sweeps(schedule.waiting, workers.count)
        forecast = schedule.current
        while forecast := forecast or self._choose(schedule, workers.count):
            attempt = self._attempt_on(forecast, workers)
            while not attempt.is_exhausted and (complete or attempt.work <= ledger.allowance):
                workers.check_in()
                stage = attempt.sweep if complete else attempt.advance
                for family in stage(self._options.count == 1):
                    yield attempt, family
            if attempt.is_exhausted:
                ledger.exhausted.append(forecast.structure.key)
                ledger.current, self._attempt = None, None
                self._outlook.exhausted = [str(structure) for structure in schedule.exhausted]
            else:
                ledger.overdue[forecast.structure.key] = attempt.work
            forecast = None

    def _choose(self, schedule: Schedule, threads: int) -> Forecast | None:
        """Return the structure to work on next, unless none is left or worth starting."""
        if self._request.complete:
            price, forecast = 0.0, next(iter(schedule.waiting), None)
        else:
            price, forecast = schedule.choose()
        self.is_complete = forecast is None
        if forecast is None:
            return None
        outlook = self._outlook
        outlook.structure, outlook.work = str(forecast.structure), price
        if price / threads > self._options.longest * forecast.doubt:
            return None
        if not self._warned:
            self._warn_if_hopeless(price, threads)
        return forecast if tables_fit(forecast) else None

    def _attempt_on(self, forecast: Forecast, workers: Workers) -> Attempt:
        """Go on with the attempt under way, in memory or in the checkpoint, or start a new one."""
        ledger, saved = self._ledger, self._checkpoint.pools if self._checkpoint else []
        if self._attempt is not None and self._attempt.forecast is forecast:
            return self._attempt
        self._attempt = None
        if ledger.current != forecast.structure.key:
            ledger.current, ledger.standing = forecast.structure.key, Standing()
            saved.clear()
        work = forecast.sweep_seconds if self._request.complete else forecast.seconds
        if (seconds := work / workers.count) > _QUIET_SECONDS:
            verb = "resuming" if saved or ledger.standing.swept else "searching"
            self._reporter.note(f"{verb} {forecast.structure}; predicted {duration(seconds)}")
        attempt = Attempt(forecast, workers, self._draw_seed, ledger.standing)
        attempt.restore(saved)
        self._attempt = attempt
        saved.clear()
        return attempt

    def _check_sweeps(self, forecasts: list[Forecast], threads: int) -> None:
        for forecast in forecasts:
            if forecast.sweep_seconds == FOREVER or not tables_fit(forecast):
                raise SdsError(
                    f"a complete search is hopeless: the blocks of {forecast.structure} "
                    "would not fit in memory; name a subgroup order or block types"
                )
        self._warn_if_hopeless(sum(forecast.sweep_seconds for forecast in forecasts), threads)

    def _warn_if_hopeless(self, work: float, threads: int) -> None:
        if work / threads > _HOPELESS_SECONDS:
            self._warned = True
            estimate = f"{duration(work / threads)} on {threads} thread{'s' * (threads > 1)}"
            self._reporter.note(f"this search is hopeless: the estimate is {estimate}")

    def _draw_seed(self) -> int:
        self._ledger.seeds_drawn += 1
        sequence = np.random.SeedSequence([self._ledger.seeds_drawn, self._ledger.seed])
        return int(sequence.generate_state(1, np.uint64)[0])

    def _heartbeat(self) -> None:
        if (attempt := self._attempt) is not None:
            now = time.monotonic()
            self._reporter.show(attempt.chance, attempt.seconds_left())
            if now - self._saved_at > max(
                _LEAST_SAVE_INTERVAL, _WORK_PER_SAVE * self._save_seconds
            ):
                self._save()

    def _save(self) -> None:
        if self._checkpoint is not None:
            before = time.monotonic()
            self._ledger.seconds = before - self._started
            pools = self._attempt.saved_pools() if self._attempt else self._checkpoint.pools
            self._checkpoint.save(pools)
            self._saved_at = time.monotonic()
            self._save_seconds = max(self._save_seconds, self._saved_at - before)

    def _summarise(self) -> str:
        what, count = describe(self._request), len(self._found)
        spent = duration(time.monotonic() - self._started)
        if self.is_complete and not count:
            return f"complete search in {spent}: none exists for {what}"
        if self.is_complete and self._request.complete:
            classes = f"{count} class{'es' * (count > 1)}"
            return f"complete search in {spent}: {classes} under 'full' for {what}"
        if count:
            return f"a sample: {count} famil{'ies' if count > 1 else 'y'} in {spent} for {what}"
        return f"no family found in {spent} for {what}; that does not rule one out"
