"""A script in a process of its own, which runs only during its search's steps."""

import os
import pickle
import selectors
import signal
import subprocess
import sys
import tempfile
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

import psutil

from wishbench.core.memory import GIGABYTE

TURN_SECONDS = 0.02
# The system sends SIGHUP to a group that has a stopped member and loses its parent.
_GUARD = ["/bin/sh", "-c", "trap '' HUP; read -r line; kill -s KILL 0"]


class ProcessError(Exception):
    """The message says how the process ended early, and lacks a subject."""


class Turn(NamedTuple):
    """The whole lines that the script printed in one turn, and the memory that it then held."""

    lines: list[bytes]
    held_bytes: int


def turns_of(
    script: str, arguments: Any, memory: float, variables: Mapping[str, str] | None = None
) -> Generator[Turn, None, None]:
    """Run `script` with the pickled `arguments` as its input, and pause it between turns.

    It ends when the generator is closed, and when this process dies in any way.
    """
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        pickle.dump(arguments, given)
        given.seek(0)
        with (
            _guarded_group() as group,
            subprocess.Popen(
                [sys.executable, "-P", script],
                stdin=given,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**os.environ, **(variables or {})},
                process_group=group,
            ) as child,
        ):
            try:
                yield from _turns(child, memory)
                status = child.wait()
            finally:
                child.kill()
        if status:
            errors.seek(0)
            last = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise ProcessError(f"ended with status {status}: {last[:200]}")


@contextmanager
def _guarded_group() -> Iterator[int]:
    """A process group whose leader kills it once its pipe from this process closes.

    A script cannot see to that itself: it may be stopped before its first line has run.
    """
    with subprocess.Popen(_GUARD, stdin=subprocess.PIPE, process_group=0) as guard:
        try:
            yield guard.pid
        finally:
            guard.kill()


def _turns(child: subprocess.Popen[bytes], memory: float) -> Generator[Turn, None, None]:
    assert child.stdout
    pending, held = b"", 0
    with selectors.DefaultSelector() as selector:
        selector.register(child.stdout, selectors.EVENT_READ)
        while True:
            if selector.select(TURN_SECONDS):
                if not (printed := os.read(child.stdout.fileno(), 2**16)):
                    return
                pending += printed
            child.send_signal(signal.SIGSTOP)
            with suppress(psutil.Error):
                held = psutil.Process(child.pid).memory_info().rss
            *lines, pending = pending.split(b"\n")
            yield Turn(lines, held)
            if held > memory:
                raise ProcessError(f"outgrew {memory / GIGABYTE:.3g} GB")
            child.send_signal(signal.SIGCONT)
