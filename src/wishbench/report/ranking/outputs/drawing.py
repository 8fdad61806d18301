"""What the ranking's figures share: looks, the axis of gaps, and writing many of them."""

import gc
import math
import os
import signal
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from wishbench.experiments.files import write_text
from wishbench.report.figures.method_looks import Look, assign_looks
from wishbench.report.figures.sheet import save, series_of
from wishbench.report.ranking.board import Board, archived_frames

Drawings = Mapping[Path, Callable[[Path], None]]
"""By the path of its PNG file, the function that writes a figure there and as a PDF."""

_pending: list[tuple[Path, Callable[[Path], None]]] = []


def looks_of(board: Board) -> dict[str, Look]:
    """By label, the same in every figure. The first newcomer is always a black star."""
    frames = archived_frames(board.archive)
    series = [*series_of(frames["queries"]), *series_of(frames["estimates"])]
    series += [(label, "") for label in board.newcomers]
    return {label: look for (label, _), look in assign_looks(series, board.newcomers).items()}


def set_gap_ticks(axis: Axis, largest: float, most: int) -> None:
    """Label an axis on which `ln(1 + gap)` is drawn in nats, with about `most` ticks."""
    steps = [step * 10.0**power for power in range(16) for step in (1, 3)]
    ticks = [tick for tick in steps if tick <= largest]
    if len(ticks) > most:
        ticks = ticks[:: 2 * math.ceil(len(ticks) / (2 * most))]
    elif len(ticks) < 2:
        ticks = [tick for tick in (0.25, 0.5, 1, 2) if tick <= largest]
    axis.set_ticks(np.log1p([0, *ticks]), [_tick(tick) for tick in (0, *ticks)])


def save_plainly(figure: Figure, path: Path) -> None:
    """Without ligatures, for which a PDF file would embed its font a second time, and slowly."""
    artists = [figure, *figure.axes, *figure.legends]
    for text in (text for artist in artists for text in artist.texts):  # type: ignore[attr-defined]
        if hasattr(text, "set_fontfeatures"):  # Before matplotlib 3.11 there are no ligatures.
            text.set_fontfeatures(["-liga"])
    save(figure, path.parent, path.stem)


def draw_all(drawings: Drawings) -> None:
    """Nothing is being timed by now, so drawing may use every core that this process has."""
    processes = min(len(drawings), len(os.sched_getaffinity(0))) if sys.platform == "linux" else 1
    _pending[:] = drawings.items()
    gc.freeze()  # Otherwise, collecting garbage would take a tenth of the time.
    try:
        if processes <= 1:
            for place in range(len(drawings)):
                _draw(place)
            return
        # Forked processes have the plotting libraries and `_pending` already.
        with ProcessPoolExecutor(processes, get_context("fork"), _start_process) as pool:
            list(pool.map(_draw, range(len(drawings))))
    finally:
        _pending.clear()
        gc.unfreeze()


def remove_earlier(folder: Path, drawings: Drawings) -> None:
    """Only what `.drawn` lists is removed, since the folder may hold the user's own figures too."""
    record, names = folder / ".drawn", [path.stem for path in drawings if path.parent == folder]
    earlier = record.read_text(encoding="utf-8").splitlines() if record.exists() else []
    for file in folder.glob("*"):
        if file.suffix in (".png", ".pdf") and file.stem in set(earlier) - set(names):
            file.unlink()
    if folder.is_dir():
        write_text(record, "".join(f"{name}\n" for name in names))


def _tick(nats: float) -> str:
    return f"{nats / 1000:g}k" if 1e3 <= nats < 1e6 else f"{nats:g}"


def _draw(place: int) -> None:
    path, drawing = _pending[place]
    drawing(path)


def _start_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends it without a traceback.
