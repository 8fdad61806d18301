"""Running a program under a deadline, with a cap on what is kept of its output."""

import os
import selectors
import socket
import subprocess
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock

MAX_OUTPUT_BYTES = 16 * 2**20
POLL_SECONDS = 0.02
_KEPT_ERROR_BYTES = 4096
_CLEAN_UP_SECONDS = 10.0
_GUARD = Path(__file__).with_name("guard.py")
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Outcome:
    """How a program ended. A negative `return_code` is a signal; `errors` is the end of stderr."""

    return_code: int
    output: str
    errors: str
    timed_out: bool
    flooded: bool


def run_program(
    words: list[str],
    deadline_seconds: float | None,
    cores: int,
    variables: Mapping[str, str] = os.environ,
    hear: Callable[[str], None] | None = None,
    folder: str | None = None,
    poll: Callable[[], None] | None = None,
) -> Outcome:
    """Run `words` to its end or the deadline. None of its processes outlives this call.

    `variables` is its environment, and `folder` its working folder. `hear` gets its lines of JSON
    as they come, and `poll` is called every `POLL_SECONDS` while it runs.
    """
    ours, theirs = socket.socketpair()
    with ours, theirs:
        guard = subprocess.Popen(
            [sys.executable, "-P", str(_GUARD), *words],
            stdin=theirs.fileno(),
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=dict(variables) | dict.fromkeys(_THREAD_COUNTS, str(cores)),
            cwd=folder,
            start_new_session=True,
        )
        theirs.close()
        with guard:
            output, errors = bytearray(), bytearray()
            try:
                ended = _collect(guard, output, errors, Clock(deadline_seconds), hear, poll)
            finally:
                ours.shutdown(socket.SHUT_WR)
            _collect(guard, output, errors, Clock(_CLEAN_UP_SECONDS), None)
        reply = ours.recv(1024).decode() or str(guard.returncode)
    if not reply.removeprefix("-").isdigit():
        raise InputError(f"{words[0]} cannot be started: {reply}")
    flooded = len(output) > MAX_OUTPUT_BYTES
    texts = (stream.decode("utf-8-sig", "replace") for stream in (output, errors))
    return Outcome(int(reply), next(texts), next(texts), not ended and not flooded, flooded)


def _collect(
    guard: subprocess.Popen[bytes],
    output: bytearray,
    errors: bytearray,
    clock: Clock,
    hear: Callable[[str], None] | None,
    poll: Callable[[], None] | None = None,
) -> bool:
    """Read both streams until they close, and say whether they did within the clock and the cap."""
    assert guard.stdout and guard.stderr  # noqa: PT018
    heard, pause = 0, Clock(POLL_SECONDS if poll else None)
    with selectors.DefaultSelector() as selector:
        selector.register(guard.stdout, selectors.EVENT_READ, output)
        selector.register(guard.stderr, selectors.EVENT_READ, errors)
        while selector.get_map():
            if clock.expired or len(output) > MAX_OUTPUT_BYTES:
                return False
            if poll and pause.expired:
                poll()
                pause = Clock(POLL_SECONDS)
            for key, _ in selector.select(min(clock.remaining, pause.remaining, 60.0)):
                chunk = os.read(key.fd, 2**16)
                key.data.extend(chunk)
                if hear and key.data is output and b"\n" in chunk:
                    lines = output[heard : (heard := output.rindex(b"\n") + 1)]
                    if b"{" in lines:
                        for line in lines.decode("utf-8-sig", "replace").split("\n"):
                            hear(line)
                if not chunk:
                    selector.unregister(key.fd)
            del errors[:-_KEPT_ERROR_BYTES]
    return True
