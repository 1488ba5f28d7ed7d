"""Running the turns that the queue gives, and keeping the pools of the arms that wait."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from sds_sage.machine.workers import Workers
from sds_sage.model import DifferenceFamily, SdsError
from sds_sage.search.engine.attempt import Attempt
from sds_sage.search.engine.state import BranchState
from sds_sage.search.engine.sweep import NoRoomError
from sds_sage.search.planner.costs import REACH_SECONDS
from sds_sage.search.planner.dose import FOREVER
from sds_sage.search.planner.wording import duration
from sds_sage.search.running.checkpoint import Pools
from sds_sage.search.running.messages import hopeless_warning, too_large_to_sweep
from sds_sage.search.schedule.arms import BRIEF_SECONDS, Arm
from sds_sage.search.schedule.ledger import Ledger
from sds_sage.search.schedule.queue import Queue, Turn

# Tries of challengers and guesses are many, so only those that last this long get a note.
_QUIET_TRY_SECONDS = 20.0


@dataclass(frozen=True)
class Progress:
    """The arm under way, the chance that the search had so far, and the median seconds left."""

    arm: Arm
    chance: float
    seconds_left: float


class Agenda:
    """Runs attempts. ``check_room`` is told how many bytes of pools one will make."""

    def __init__(
        self,
        queue: Queue,
        ledger: Ledger,
        workers: Workers,
        saved: Pools,
        note: Callable[[str], None],
        check_room: Callable[[float], None],
    ) -> None:
        self.queue, self._ledger, self._workers, self._saved = queue, ledger, workers, saved
        self._note, self._check_room = note, check_room
        self._complete = queue.requests[0].complete
        # By the place of their arms in the ledger.
        self._attempts: dict[int, Attempt] = {}
        self._running: tuple[Arm, Attempt] | None = None
        self._resumed = saved.keys() | {n for n, state in enumerate(ledger.arms) if state.finds}
        self._announced: set[Arm] = set()
        self._warned = False
        # The clock's seconds and the model's work in earlier turns, and both at this one's start.
        self._seconds = self._work = self._began = self._work_then = 0.0

    def saved_pools(self) -> Pools:
        for attempt in self._attempts.values():
            attempt.take_stock()
        # Pools that are still being taken up stay as they were read.
        return {n: attempt.saved_pools() for n, attempt in self._attempts.items()} | self._saved

    def release(self) -> None:
        """Free the memory of all pools."""
        self._attempts.clear()
        self._running = None

    @property
    def progress(self) -> Progress | None:
        """How the search stands, with the arm's price at this machine's pace so far."""
        if self._running is None:
            return None
        arm, attempt = self._running
        attempt.take_stock()
        seconds = self._seconds + time.monotonic() - self._began
        # A second at the model's own pace steadies the first readings.
        pace = (seconds + 1) / (self._work + arm.state.work - self._work_then + self._workers.count)
        chance = -math.expm1(-self._ledger.finds)
        return Progress(arm, chance, pace * (attempt.sweep_left if self._complete else arm.price))

    def families(self, one_is_enough: bool) -> Iterator[tuple[Arm, DifferenceFamily]]:
        """Yield families, unverified, each after the arm that gave it."""
        ledger = self._ledger
        for turn in self._sweeps() if self._complete else self._turns():
            arm, state = turn.arm, turn.arm.state
            attempt = self._attempt_on(turn)
            self._running, self._began, self._work_then = (
                (arm, attempt),
                time.monotonic(),
                state.work,
            )
            for family in self._run_turn(arm, attempt, one_is_enough):
                yield arm, family
            work, self._running = state.work - self._work_then, None
            self._seconds += time.monotonic() - self._began
            self._work += work
            ledger.explored += work if turn.is_challenge else 0
            self.queue.note_turn(arm, attempt.miss)
            if attempt.is_exhausted:
                self.queue.settle(arm.structure)
                self._forget_settled()
            ledger.current = None
            del attempt

    def _run_turn(
        self, arm: Arm, attempt: Attempt, one_is_enough: bool
    ) -> Iterator[DifferenceFamily]:
        try:
            while not attempt.is_exhausted and arm.state.work <= self._ledger.allowance:
                self._workers.check_in()
                yield from attempt.advance(one_is_enough)
        except NoRoomError:
            # The blocks were only estimated. A sample can go on with the other arms.
            if self._complete or self.queue.arms == [arm]:
                raise
            self._note(f"passing over {arm.structure}: its blocks do not fit in the memory allowed")
            self.queue.pass_over(arm)
            self._forget_settled()

    def _turns(self) -> Iterator[Turn]:
        turn = self.queue.resumed_turn()
        while turn := turn or self.queue.next_turn(self._warn_if_hopeless):
            if turn.arm.forecast.tables_fit:
                yield turn
            else:
                self.queue.pass_over(turn.arm)
            turn = None

    def _sweeps(self) -> Iterator[Turn]:
        turns, work = self.queue.sweeps(), 0.0
        for arm in (turn.arm for turn in turns):
            if arm.method is None or arm.method.span == FOREVER or not arm.forecast.tables_fit:
                raise SdsError(too_large_to_sweep(self.queue.requests[0], arm.structure))
            work += arm.method.span
        if work / self._workers.count > REACH_SECONDS:
            self._note(hopeless_warning(work, self._workers.count))
        return (turn for turn in turns if turn.arm in self.queue.arms)

    def _warn_if_hopeless(self) -> None:
        queue, threads = self.queue, self._workers.count
        if self._warned or any(arm.bound < REACH_SECONDS * threads for arm in queue.arms):
            return
        if (leader := queue.leader) is not None:
            self._warned = True
            if leader.guess_number:
                self._note("theory cannot price what is left of this search; it may never end")
            else:
                self._note(hopeless_warning(leader.price, threads, queue.settled))

    def _attempt_on(self, turn: Turn) -> Attempt:
        """Go on with an arm's attempt, in memory or in the checkpoint, or start it."""
        ledger, arm, workers = self._ledger, turn.arm, self._workers
        method, state, resources = arm.method, arm.state, arm.forecast.resources
        assert method is not None
        if all(state is not other for other in ledger.arms):
            ledger.arms.append(state)
        place = next(n for n, other in enumerate(ledger.arms) if other is state)
        ledger.current, ledger.allowance = place, min(turn.until, FOREVER)
        dose = method.dose
        if place not in self._attempts:
            work = resources.seconds * workers.count
            work = min(work, turn.until) if turn.is_challenge or arm.guess_number else work
            self._check_room(min(1.0, work / max(dose.seconds, 1)) * dose.pool_bytes)
            self._attempts[place] = Attempt(arm.forecast, method, workers, self._draw_seed, state)
        attempt = self._attempts[place]
        self._announce(turn, place in self._resumed)
        # A turn doubles the work, and a join takes as much memory again as the pools.
        planned = dose.bytes * (1 if method.sweeps else min(1.0, turn.until / dose.seconds))
        attempt.allow(self._room_for(place, max(planned, 4 * attempt.held_bytes), resources.memory))
        attempt.restore(self._saved.get(place, []))
        self._saved.pop(place, None)
        return attempt

    def _room_for(self, place: int, needed: float, memory: int) -> int:
        """Drop the pools of waiting arms, least work first, until enough is free. Return that."""
        arms = self._ledger.arms
        waiting = sorted(self._attempts.keys() - {place}, key=lambda n: arms[n].work)
        held = sum(self._attempts[n].held_bytes for n in waiting)
        for number in waiting:
            attempt, state = self._attempts[number], arms[number]
            if held + needed > memory and attempt.held_bytes:
                held -= attempt.held_bytes
                if attempt.saved_pools():
                    state.earlier_work, state.earlier_finds = state.work, state.finds
                    state.branch, state.left = BranchState(), None
                del self._attempts[number]
        return memory - round(held)

    def _forget_settled(self) -> None:
        live = {id(arm.state) for arm in self.queue.arms}
        for place, state in enumerate(self._ledger.arms):
            if id(state) not in live:
                self._attempts.pop(place, None)
                self._saved.pop(place, None)

    def _announce(self, turn: Turn, is_resumed: bool) -> None:
        """Name an arm once, unless it comes and goes within a moment."""
        arm, method = turn.arm, turn.arm.method
        assert method is not None
        work = method.span if self._complete else arm.price
        is_brief = (turn.is_challenge or arm.guess_number) and turn.until < _QUIET_TRY_SECONDS
        seconds = work / self._workers.count
        if (
            seconds > BRIEF_SECONDS
            and arm not in self._announced
            and (self._complete or not is_brief)
        ):
            self._announced.add(arm)
            verb = "resuming" if is_resumed else "searching"
            price = "a guess of" if arm.guess_number and not self._complete else "predicted"
            self._note(f"{verb} {arm.structure}, {method}; {price} {duration(seconds)}")

    def _draw_seed(self) -> int:
        self._ledger.seeds_drawn += 1
        sequence = np.random.SeedSequence([self._ledger.seeds_drawn, self._ledger.seed])
        return int(sequence.generate_state(1, np.uint64)[0])
