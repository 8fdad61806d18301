"""Interim results that a worker sends to its caller, in case it is stopped before it returns."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_PAUSE_SECONDS = 0.05

senders: list[Callable[[Any], None]] = []
"""The worker puts its connection here."""


@contextmanager
def sending(convert: Callable[[Any], Any]) -> Iterator[Callable[[Any], None]]:
    """Yields a function that sends `convert(value)`. Of a burst of values, the last is sent."""
    lock, waiting = threading.Lock(), list[Any]()
    timers: list[threading.Timer] = []

    def flush() -> None:
        if waiting:
            message = convert(waiting.pop())
            for sender in senders:
                sender(message)
            timers.append(threading.Timer(_PAUSE_SECONDS, after_pause))
            timers[-1].start()

    def after_pause() -> None:
        with lock:
            timers.clear()
            flush()

    def send(value: Any) -> None:
        with lock:
            waiting[:] = [value]
            if not timers:
                flush()

    try:
        yield send
    except Exception:
        with lock:
            flush()
        raise
    finally:
        with lock:
            waiting.clear()
