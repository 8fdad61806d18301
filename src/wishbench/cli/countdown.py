"""The line that shows, in a terminal, the time left and the bounds so far."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from wishbench.core.limits import Clock

Show = Callable[[float | None, float | None], None]


@contextmanager
def ticking(seconds: float | None, clock: Clock, status: str) -> Iterator[Callable[[str], None]]:
    """Yields the function that takes a new status. The line is gone afterwards."""
    if not sys.stderr.isatty():
        yield lambda status: None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    def show(new: str) -> None:
        nonlocal status
        status = new

    def render() -> Text:
        return Text(status_line(status, seconds, clock.elapsed))

    console = Console(file=sys.stderr)
    with Live(console=console, get_renderable=render, refresh_per_second=4, transient=True):
        yield show


@contextmanager
def countdown(quantity: str, seconds: float | None, clock: Clock) -> Iterator[Show]:
    """Yields the function that takes new bounds."""
    with ticking(seconds, clock, bounds_line(quantity, None, None)) as show:
        yield lambda lower, upper: show(bounds_line(quantity, lower, upper))


def bounds_line(quantity: str, lower: float | None, upper: float | None) -> str:
    below = f"{lower:.3f} <= " if lower is not None and lower > -math.inf else ""
    above = f" <= {upper:.3f}" if upper is not None and upper < math.inf else ""
    return f"{below}{quantity}{above}" if below or above else "no bounds yet"


def status_line(status: str, seconds: float | None, elapsed: float) -> str:
    if seconds is None:
        return f"{elapsed:.0f} s so far   {status}"
    return f"{math.ceil(max(0.0, seconds - elapsed))} s left   {status}"
