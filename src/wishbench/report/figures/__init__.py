"""The figures, drawn from `Tables` alone; docs/reference/figures.md describes each.

Importing this package loads no plotting library, so the workflow can ask for names cheaply.
"""

from collections.abc import Iterable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.report.selection import named

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wishbench.experiments.config import OwnFigure
    from wishbench.report.figures.sheet import Sheet
    from wishbench.report.tables import Tables


class _Entry(NamedTuple):
    stem: str | None
    module: str
    function: str
    caption: str


_ENTRIES = {
    "fig1": _Entry("fig1", "anytime", "draw", "Figure 1. Proven upper bound against run time"),
    "fig1_companion": _Entry(
        "fig1", "anytime", "draw_companion", "Companion to Figure 1. All solvers and budgets"
    ),
    "fig2": _Entry(
        "fig2", "sparsification", "draw", "Figure 2. Bounds with and without sparsification"
    ),
    "fig2_companion": _Entry(
        "fig2", "sparsification", "draw_companion", "Companion to Figure 2. Formulations and starts"
    ),
    "fig3": _Entry("fig3", "short_xors", "draw", "Figure 3. Optimization with short XORs"),
    "fig3_companion": _Entry(
        "fig3",
        "short_xors",
        "draw_companion",
        "Companion to Figure 3. Other budgets, and long XORs",
    ),
    "fig4": _Entry("fig4", "log_z_errors", "draw", "Figure 4. Error in log Z on spin-glass grids"),
    "fig4_formulations": _Entry(
        "fig4",
        "log_z_errors",
        "draw_formulations",
        "Companion to Figure 4. Formulations and budgets",
    ),
    "fig4_companion": _Entry(
        "fig4", "log_z_errors", "draw_companion", "Companion to Figure 4. WISH against WMB and AIS"
    ),
    "complete": _Entry(
        "complete", "widths", "draw", "Certified intervals on fully connected spin glasses"
    ),
    "summary": _Entry(None, "summary", "draw", "Results by experiment and instance"),
}
FIGURES = tuple(_ENTRIES)
OwnFigures = Mapping[str, tuple[str, "OwnFigure"]]
"""By name, the figures that a config describes, each with its experiment."""
_NONE: OwnFigures = {}


def caption_of(name: str, user_figures: OwnFigures = _NONE) -> str:
    return (
        (user_figures[name][1].title or user_figures[name][0])
        if name in user_figures
        else _ENTRIES[name].caption
    )


def experiments_of(
    name: str, experiments: Iterable[str], user_figures: OwnFigures = _NONE
) -> list[str]:
    """The experiments that a figure shows; `summary` shows those that nothing else reads."""
    if name in user_figures:
        return [experiment for experiment in experiments if experiment == user_figures[name][0]]
    if name not in _ENTRIES:
        raise InputError(f"unknown figure {name!r}: {suggestion(name, [*FIGURES, *user_figures])}")
    described = {experiment for experiment, _ in user_figures.values()}
    names = [experiment for experiment in experiments if experiment not in described]
    if (stem := _ENTRIES[name].stem) is not None:
        return named(stem, names)
    stems = [entry.stem for entry in _ENTRIES.values() if entry.stem] + ["claim"]
    taken = {experiment for stem in stems for experiment in named(stem, names)}
    return [experiment for experiment in names if experiment not in taken]


def figure_names(experiments: Iterable[str], user_figures: OwnFigures = _NONE) -> list[str]:
    """The figures that a config with these experiments draws."""
    names = list(experiments)
    return [
        name
        for name in dict.fromkeys([*FIGURES, *user_figures])
        if experiments_of(name, names, user_figures)
    ]


def make_figure(
    name: str,
    tables: "Tables",
    user_figures: OwnFigures = _NONE,
    newcomers: Mapping[str, str] | None = None,
    note: str = "",
) -> "Figure":
    """The figure `name` as a matplotlib object. `note` ends its caption."""
    from wishbench.report.figures.sheet import theme

    with theme():
        sheet = _filled_sheet(name, tables, user_figures, newcomers)
        sheet.caption += [note] * bool(note)
        return sheet.finish()


def draw_figure(
    name: str, tables: "Tables", folder: str | Path, user_figures: OwnFigures = _NONE
) -> None:
    """Write `NAME.png` and `NAME.pdf` into `folder`, and `NAME.tex` for a user's figure."""
    from wishbench.report.figures.panel_tables import panel_tables
    from wishbench.report.figures.sheet import save, theme

    with theme():
        sheet = _filled_sheet(name, tables, user_figures, None)
        source = panel_tables(sheet) if name in user_figures else None
        save(sheet.finish(), Path(folder), name)
    if source:
        Path(folder, f"{name}.tex").write_text(source, encoding="utf-8")


def _filled_sheet(
    name: str, tables: "Tables", user_figures: OwnFigures, newcomers: Mapping[str, str] | None
) -> "Sheet":
    from wishbench.report.figures import by_parameter
    from wishbench.report.figures.sheet import PAGE, WIDE, Sheet

    shown = tables.of(*experiments_of(name, tables.experiments, user_figures))
    size = WIDE if name in user_figures or name == "summary" else PAGE
    sheet = Sheet(caption_of(name, user_figures), shown, tables, size, newcomers)
    if name in user_figures:
        by_parameter.draw(sheet, user_figures[name][1])
    else:
        entry = _ENTRIES[name]
        getattr(import_module(f"{__name__}.{entry.module}"), entry.function)(sheet)
    return sheet
