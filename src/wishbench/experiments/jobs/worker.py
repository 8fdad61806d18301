"""A process that runs one call at a time, so a crash, a hang or a leak costs only that call."""

import ctypes
import os
import pkgutil
import signal
import socket
import subprocess
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, Self

import psutil

from wishbench.core.errors import InputError, UnsoundAnswerError
from wishbench.experiments.files import DISK_ERRORS
from wishbench.experiments.jobs import interim

ONE_THREAD = dict.fromkeys(
    (
        "OMP_NUM_THREADS",
        "OPENBLAS_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
        "NUMEXPR_NUM_THREADS",
        "NUMBA_NUM_THREADS",
    ),
    "1",
)
# Tells methods that size their tables to the memory how much the worker may use.
MEMORY_VARIABLE = "WISHBENCH_MEMORY_MB"
POLL_SECONDS = 0.1
# A job often shares one core with its worker, whose query needs 95% of it to count as full length.
_SLOWEST_POLL_SECONDS, _SHARE_FOR_SCANS = 0.5, 0.002
SHUTDOWN_SECONDS = 2.0
_PR_SET_PDEATHSIG = 1
_KINDS = ((InputError, "refused"), (UnsoundAnswerError, "unsound"), (MemoryError, "memory"))


class CallError(Exception):
    """A call gave no answer. `kind` is crash, timeout, memory, unsound, refused or error.

    `interim` is the last value that the call sent through `interim.sending`, if any.
    """

    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(cause)
        self.interim: Any = None
        self.kind, self.cause = kind, cause


class Worker:
    """Starts on first use, and again after it has died or been stopped. It dies with its parent.

    `watch` is called while waiting, and may raise. What it prints goes to standard error.
    """

    def __init__(self, memory_mb: int, watch: Callable[[], None] = lambda: None) -> None:
        self._memory_mb, self.watch = memory_mb, watch
        self._running: tuple[subprocess.Popen[bytes], Connection] | None = None
        self._processes: list[psutil.Process] = []
        self._next_scan = self._ended_cpu_seconds = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def call(self, function: str, *arguments: Any, deadline_seconds: float) -> Any:
        """The value of `function`, named as `module:name`, or a `CallError`.

        A full disk is no fault of the call, and raises `OSError` here.
        """
        process, connection = self._running = self._running or self._start()
        began, latest = time.monotonic(), None
        try:
            try:
                connection.send((function, arguments))
                while True:
                    self._wait(process, connection, began, deadline_seconds)
                    kind, value = connection.recv()
                    if kind != "interim":
                        break
                    latest = value
                    self._check(process, connection, began, deadline_seconds)
            except (EOFError, ConnectionError):
                raise self._crash_error(process) from None
        except BaseException as error:
            self.stop()
            if isinstance(error, CallError):
                error.interim = latest
            raise
        if kind is None:
            return value
        if kind == "disk":
            raise OSError(*value)
        if kind == "memory":
            self.stop()
        failure = CallError(kind, value)
        failure.interim = latest
        raise failure

    def cpu_seconds(self) -> float:
        """The processor time of all calls so far, with that of any process that they started.

        It leaves out a worker that died by itself.
        """
        processes = _process_tree(self._running[0].pid) if self._running else []
        return self._ended_cpu_seconds + _cpu_seconds(processes)

    def stop(self) -> None:
        """End the process and all that it started."""
        if self._running is None:
            return
        (process, connection), self._running = self._running, None
        processes = _process_tree(process.pid) if process.poll() is None else []
        self._ended_cpu_seconds += _cpu_seconds(processes)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
        for member in processes:
            with suppress(psutil.Error):
                member.kill()
        process.wait()
        connection.close()

    def _start(self) -> tuple["subprocess.Popen[bytes]", Connection]:
        ours, theirs = socket.socketpair()
        with theirs:
            # In a session of its own, Ctrl-C cannot cut a solver short and pass for an answer.
            process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-u",
                    "-m",
                    __name__,
                    str(theirs.fileno()),
                    str(os.getpid()),
                ],
                stdin=subprocess.DEVNULL,
                stdout=2,
                env=os.environ | ONE_THREAD | {MEMORY_VARIABLE: str(self._memory_mb)},
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        return process, Connection(ours.detach())

    def _wait(
        self, process: "subprocess.Popen[bytes]", connection: Connection, began: float, limit: float
    ) -> None:
        while not connection.poll(
            min(POLL_SECONDS + (time.monotonic() - began) / 100, _SLOWEST_POLL_SECONDS)
        ):
            self._check(process, connection, began, limit)

    def _check(
        self, process: "subprocess.Popen[bytes]", connection: Connection, began: float, limit: float
    ) -> None:
        """Skipped while a message waits, which may be the answer."""
        if connection.poll():
            return
        self.watch()
        if process.poll() is not None and not connection.poll():
            raise EOFError
        if self._resident_mb(process.pid) > self._memory_mb:
            raise CallError("memory", f"it used more than its {self._memory_mb} MB")
        if time.monotonic() > began + limit and not connection.poll():
            raise CallError("timeout", f"no answer within {limit:g} s")

    def _resident_mb(self, pid: int) -> float:
        """Finding a process's children means reading all of the machine's, so it is done seldom."""
        if time.monotonic() >= self._next_scan or pid not in (m.pid for m in self._processes):
            began, self._processes = time.process_time(), _process_tree(pid)
            self._next_scan = time.monotonic() + (time.process_time() - began) / _SHARE_FOR_SCANS
        total = 0
        for member in self._processes:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total / 2**20

    def _crash_error(self, process: "subprocess.Popen[bytes]") -> CallError:
        try:
            code = process.wait(SHUTDOWN_SECONDS)
        except subprocess.TimeoutExpired:
            return CallError("crash", "it closed its connection")
        if code >= 0:
            return CallError("crash", f"it exited with status {code}")
        if -code in (signal.SIGKILL, signal.SIGTERM):
            # A scheduler ends a job's processes in any order, and that is no fault of the task.
            time.sleep(SHUTDOWN_SECONDS)
            self.watch()
        hint = ", perhaps for lack of memory" if -code == signal.SIGKILL else ""
        return CallError(
            "crash", f"it was ended by signal {-code} ({signal.strsignal(-code)}){hint}"
        )


def _process_tree(pid: int) -> list[psutil.Process]:
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def _cpu_seconds(processes: list[psutil.Process]) -> float:
    total = 0.0
    for member in processes:
        with suppress(psutil.Error):
            used = member.cpu_times()
            total += used.user + used.system + used.children_user + used.children_system
    return total


def _serve(descriptor: int, parent: int) -> None:
    os.set_inheritable(descriptor, False)
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        with suppress(OSError):
            # If memory runs out, the kernel should take this process and leave the job.
            Path("/proc/self/oom_score_adj").write_text("1000")
    connection = Connection(descriptor)
    interim.senders.append(lambda value: connection.send(("interim", value)))
    with suppress(EOFError, ConnectionError):
        while os.getppid() == parent:
            connection.send(_answer(*connection.recv()))


def _answer(function: str, arguments: tuple[Any, ...]) -> tuple[str | None, Any]:
    try:
        return None, pkgutil.resolve_name(function)(*arguments)
    except Exception as error:
        if isinstance(error, OSError) and error.errno in DISK_ERRORS:
            return "disk", (error.errno, error.strerror, error.filename)
        kind = next((kind for cls, kind in _KINDS if isinstance(error, cls)), "error")
        if kind in ("refused", "unsound"):
            return kind, str(error)
        with suppress(OSError):
            traceback.print_exc()
        return kind, f"{type(error).__name__}: {error}"


if __name__ == "__main__":
    _serve(int(sys.argv[1]), int(sys.argv[2]))
