"""The standings on the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from wishbench.report.ranking.board import Board
from wishbench.report.ranking.outputs import level_tables, wording
from wishbench.report.ranking.outputs.choice import Choice

_UNLIMITED_WIDTH = 1000


def print_standings(
    board: Board, choice: Choice, by_level: Sequence[level_tables.LevelTable] = ()
) -> None:
    """Faults first. Users' names are never read as markup, and no number is cut to fit."""
    console = Console(markup=False, emoji=False, highlight=False, width=_UNLIMITED_WIDTH)
    for fault in (f for f in board.faults if f.is_out or f.label in board.newcomers):
        mark, style = ("FLAGGED", "bold red") if fault.is_out else ("missed", "yellow")
        console.print(f"{mark}: {wording.verdict(fault)}", style=style)
        console.print(f"  {fault.cases[0]}")
    for failure in (f for f in board.failures if f.label in board.newcomers):
        console.print(f"failed: {failure.label}: {failure.reason}", style="yellow")
        console.print(f"  {failure.cases[0]}")
    for warning in board.warnings:
        console.print(f"warning: {warning}", style="yellow")
    for title, rows in by_level:
        console.print(f"\n{title}", style="bold")
        console.print(_level_table(rows))
    track = choice.track_on(board)
    if board.tracks:
        extent = wording.extent(board, track if track in board.tracks else board.tracks[0])
        console.print(f"\nTypical gap in nats (and rank) on {extent}", style="bold")
        console.print(_table(board, choice, track))
    console.print()
    concerned: dict[str, list[str]] = {}
    for name in board.tracks:
        for caveat in wording.caveats(board, name):
            concerned.setdefault(caveat, []).append(wording.TITLES[name])
    for caveat, titles in concerned.items():
        console.print(f"{', '.join(titles)}: {caveat}", soft_wrap=True)
    keys = [level_tables.KEY] * bool(by_level) + [wording.TYPICAL, wording.CLAIMED] * bool(
        board.tracks
    )
    for note in filter(None, (*keys, board.unknown, board.speed.sentence, *board.notes)):
        console.print(note, soft_wrap=True)


def _level_table(rows: list[tuple[bool, list[str]]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in level_tables.HEADINGS:
        table.add_column(heading, justify="left" if heading == "Entrant" else "right")
    for is_new, cells in rows:
        table.add_row(*map(Text, cells), style="bold cyan" if is_new else None)
    return table


def _table(board: Board, choice: Choice, track: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column("Entrant")
    for own in board.tracks:
        table.add_column(wording.TITLES[own], justify="right")
    if has_sparsifiers := wording.has_sparsifiers(board.standings):
        table.add_column(wording.TO_SPARSIFY, justify="right")
    has_budgets = any(wording.budgets_differ(board.table(name)) for name in board.tracks)
    if has_budgets:
        table.add_column("Budget", justify="right")
    for label, rows in wording.overview(board, track).items():
        is_new = label in board.newcomers
        if is_new or not choice.rivals or label in choice.rivals:
            cells = (rows.get(own) for own in board.tracks)
            texts = (f"{wording.gap(r)} {f'({wording.place(r)})':>5}" if r else "" for r in cells)
            first = next(iter(rows.values()))
            times = [wording.time_to_sparsify(first)] * has_sparsifiers
            times += [wording.budget(first)] * has_budgets
            table.add_row(
                *map(Text, (label, *texts, *times)), style="bold cyan" if is_new else None
            )
    return table
