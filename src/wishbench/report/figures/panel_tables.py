"""The numbers of a user's figure, as LaTeX: a table for each panel."""

from collections import defaultdict

from wishbench.report import latex
from wishbench.report.figures.panel import Panel, Side
from wishbench.report.figures.sheet import Sheet

_KEY = "Each cell is a median, with its quartiles in brackets. An infinite bound is a missing one."


def panel_tables(sheet: Sheet) -> str:
    """A table for every panel, including those that the figure has no room for."""
    return latex.document([_table(sheet, panel) for panel in sheet.panels])


def _shortfall(sheet: Sheet) -> list[str]:
    counts = {"are not in yet": sheet.tables.pending, "failed": sheet.tables.failed}
    return [f"Results that {state}: {count:,}." for state, count in counts.items() if count]


def _table(sheet: Sheet, panel: Panel) -> str:
    cells: dict[tuple[str, float], dict[Side, str]] = defaultdict(dict)
    for curve in panel.curves:
        for x, y, low, high in zip(curve.x, curve.y, curve.low, curve.high, strict=True):
            quartiles = f" [{low:z.2f}, {high:z.2f}]" * bool(low < high)
            cells[curve.look.name, x][curve.side] = f"{y:z.2f}{quartiles}"
    sides = list(dict.fromkeys(curve.side for curve in panel.curves))
    body = [
        [
            latex.latex_numbers(panel.categories[int(x)] if panel.categories else f"{x:.10g}"),
            latex.latex_text(name),
            *(latex.latex_numbers(found.get(side, "")) for side in sides),
        ]
        for (name, x), found in cells.items()
    ]
    headings = [panel.x_label, "Series", *(sheet.sides.get(side, "Median") for side in sides)]
    caption = ". ".join(filter(None, (sheet.title, panel.title, panel.y_label))) + "."
    return latex.table(caption, headings, body, [_KEY, *sheet.caption, *_shortfall(sheet)])
