"""GAP in a helper process, which serves every thread and loads while this one loads Numba.

A call is a line of JSON each way. Unlike a call of libgap, it can be given up at any moment.
"""

import atexit
import fcntl
import json
import os
import select
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from sds_sage.algebra.runtime import load_gap
from sds_sage.machine.threads import POLL_SECONDS
from sds_sage.model.errors import SdsError

_START = (
    "import sys; sys.path[:] = sys.argv[2:]; "
    "from sds_sage.algebra.gap_process import serve; serve(int(sys.argv[1]))"
)
_while_waiting: ContextVar[Callable[[], None]] = ContextVar("waiting", default=lambda: None)


class GapMissingError(SdsError):
    """Sage cannot be loaded here."""


class _Helper:
    """The process is started when it is needed, and again after a call that was given up."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None
        self._lifeline, self._is_ready = -1, False
        self._missing: str | None = None

    def start(self) -> None:
        if self._process is not None or self._missing is not None:
            return
        watched, self._lifeline = os.pipe()
        try:
            # In a session of its own, Ctrl-C in the terminal does not reach it.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(watched), *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                pass_fds=[watched],
                start_new_session=True,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            os.close(self._lifeline)
            self._missing = f"this needs GAP, whose process cannot be started: {error.strerror}"
        finally:
            os.close(watched)

    def stop(self) -> None:
        if self._process is not None:
            process, self._process, self._is_ready = self._process, None, False
            os.close(self._lifeline)
            process.kill()
            with suppress(OSError), process:
                pass

    def wait(self) -> None:
        self.start()
        if self._missing is None and not self._is_ready:
            # A wait that is given up leaves the process to go on loading.
            self._missing, self._is_ready = self._answer().get("error"), True

    def call(self, name: str, arguments: tuple[Any, ...]) -> Any:
        self.wait()
        if self._missing is not None:
            self.stop()
            raise GapMissingError(self._missing)
        assert self._process is not None
        assert self._process.stdin is not None
        try:
            with suppress(BrokenPipeError):
                self._process.stdin.write(json.dumps([name, *arguments], default=int).encode())
                self._process.stdin.write(b"\n")
                self._process.stdin.flush()
            answer = self._answer()
        except BaseException:
            self.stop()
            raise
        if "error" in answer:
            self.stop()
            raise SdsError(f"GAP failed in {name}: {answer['error']}")
        return answer["value"]

    def _answer(self) -> dict[str, Any]:
        assert self._process is not None
        assert self._process.stdout is not None
        waiting = select.poll()
        waiting.register(self._process.stdout, select.POLLIN)
        while not waiting.poll(1000 * POLL_SECONDS):
            _while_waiting.get()()
        if (line := self._process.stdout.readline()).endswith(b"\n"):
            return dict(json.loads(line))
        return {"error": f"the process of Sage and GAP ended with status {self._process.wait()}"}


# By process, since the child of a fork must not share its parent's pipes.
_helpers: dict[int, _Helper] = {}


def _helper() -> _Helper:
    return _helpers.setdefault(os.getpid(), _Helper())


@atexit.register
def _stop_if_idle() -> None:
    # A daemon thread may be in a call. The lifeline then ends the process.
    if (helper := _helper()).lock.acquire(blocking=False):
        helper.stop()
        helper.lock.release()


def start_gap() -> None:
    """Let GAP load in the background."""
    with _helper().lock:
        _helper().start()


def wait_for_gap() -> None:
    """Return once GAP has loaded, or has failed to."""
    with _helper().lock:
        _helper().wait()


def call_gap(name: str, *arguments: Any) -> Any:
    """Call a GAP function whose arguments and result are booleans, integers or lists of them.

    >>> call_gap("SDSAdmitsSizes", [7], [[2]], [3, 3, 1])
    True
    """
    with _helper().lock:
        return _helper().call(name, arguments)


@contextmanager
def while_gap_works(check: Callable[[], None]) -> Iterator[None]:
    """Have this thread call ``check`` as it waits for GAP. What that raises ends the call."""
    token = _while_waiting.set(check)
    try:
        yield
    finally:
        _while_waiting.reset(token)


def serve(lifeline: int) -> None:
    """Answer calls until the parent closes the ``lifeline``, which ends even a busy GAP."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    try:
        gap = load_gap()
        print("{}", file=answers, flush=True)
        for name, *arguments in map(json.loads, sys.stdin):
            value = _to_python(gap.eval(name)(*arguments))
            print(json.dumps({"value": value}), file=answers, flush=True)
    except Exception as error:
        print(json.dumps({"error": str(error) or repr(error)}), file=answers, flush=True)


def _to_python(value: Any) -> Any:
    if value.is_list():
        return [_to_python(item) for item in value]
    return bool(value) if value.is_bool() else int(value)
