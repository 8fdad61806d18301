"""Telling the user that kernels are being compiled, and keeping that time out of budgets."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from numba.core import event

from wishbench.core.limits import Clock
from wishbench.core.notes import say


@contextmanager
def compiling_aside() -> Iterator[None]:
    """Stop every clock while one of this package's kernels is compiled, as on its first use."""
    with event.install_listener("numba:compile", _Listener()):
        yield


class _Listener(event.Listener):
    """numba compiles one kernel at a time, along with those that it calls."""

    def __init__(self) -> None:
        self._stops_clocks: list[bool] = []

    def on_start(self, compiling: event.Event) -> None:
        module = getattr(compiling.data["dispatcher"].py_func, "__module__", None) or ""
        is_first = module.startswith("wishbench.") and not any(self._stops_clocks)
        self._stops_clocks.append(is_first)
        if is_first:
            _announce()
            Clock.stop_all()

    def on_end(self, compiling: event.Event) -> None:
        if self._stops_clocks and self._stops_clocks.pop():
            Clock.resume_all()


@cache
def _announce() -> None:
    say("compiling the code that this model needs; that is done once, and outside the budget")
