"""The words and number formats that the terminal, the page, LaTeX and the figures share."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import pandas as pd

from wishbench.core.views import counted
from wishbench.report.budgets import span
from wishbench.report.ranking.board import Board
from wishbench.report.ranking.faults import Finding
from wishbench.report.ranking.queries import SOLVER_TRACKS
from wishbench.report.ranking.shared_work import LESS_TIME, MORE_TIME, NOT_ASKED
from wishbench.report.ranking.standings import CONFIDENCE, DIGITS

Row = Mapping[str, Any]
_MOST_NAMED = 3

TITLES = {
    "estimate": "Estimate",
    "lower": "Lower bound",
    "upper": "Upper bound",
    "interval": "Interval",
    "incumbent": "Solution",
    "bound": "Proven bound",
}
GAPS = {
    "estimate": "error of the estimate",
    "lower": "gap of the lower bound",
    "upper": "gap of the upper bound",
    "interval": "width of the interval",
    "incumbent": "gap of the solution",
    "bound": "gap of the proven bound",
}
TO_SPARSIFY = "To sparsify"
HEADINGS = (
    *("Rank", "Entrant", "Gap", f"{CONFIDENCE:.0%} interval"),
    *("Answered", "Refuted", "Budget", TO_SPARSIFY),
)
TYPICAL = (
    "A gap is a shifted geometric mean in nats, in which families weigh equally and a missing "
    "answer counts as a trivial one. Less is better."
)
NO_RANK = "-"
UNRANKED = {
    NOT_ASKED: "Not run in every family, so ranked only by family: {}. "
    "--experiment NAME ranks one family.",
    MORE_TIME: "Not ranked, having had more time and left no trace: {}. "
    "--rerun LABEL with --budget runs one again.",
    LESS_TIME: "Not ranked, having had less time: {}. "
    "--rerun LABEL with --budget runs one again, or give a shorter --budget.",
}
CLAIMED = "A guarantee is the entrant's own claim, which the suite can only test."


def cells(row: Row) -> list[str]:
    """A row of the standings, under `HEADINGS`."""
    has_spread = pd.notna(row["gap_low"]) and not row["out"]
    spread = f"{nats(row['gap_low'])} to {nats(row['gap_high'])}" if has_spread else ""
    refuted = f"{row['refuted']:,} of {row['claims']:,}" if row["claims"] else ""
    # Only none is 0%, and only all is 100%.
    answered = f"{max(int(row['answered'] > 0), math.floor(100 * row['answered'] + 1e-9))}%"
    answered *= pd.notna(row["gap"])
    times = budget(row), time_to_sparsify(row)
    return [place(row), row["label"], gap(row), spread, answered, refuted, *times]


def time_to_sparsify(row: Row) -> str:
    milliseconds = 1000 * row["sparsify_seconds"]
    return f"{nats(milliseconds)} ms" if pd.notna(milliseconds) else ""


def has_sparsifiers(rows: pd.DataFrame) -> bool:
    return bool(rows["sparsify_seconds"].notna().any())


def times_to_sparsify(rows: pd.DataFrame) -> list[str]:
    """Where there is no room for a column of them, a sentence."""
    times = {row["label"]: time_to_sparsify(row) for row in rows.to_dict("records")}
    listed = " ".join(f"{label}: {time}." for label, time in times.items() if time)
    return [f"Times to sparsify. {listed}"] * bool(listed)


def budget(row: Row) -> str:
    """The time limits of a row's runs or queries."""
    seconds = span([row["least_budget_seconds"], row["budget_seconds"]])
    return f"{seconds} s" if seconds else "untimed" * (row["unranked"] != NOT_ASKED)


def budgets_differ(rows: pd.DataFrame) -> bool:
    """Whether, at their last time, some of these rows had another budget than that."""
    rows = rows[rows["seconds"] == rows["seconds"].max()]
    limits = rows[["least_budget_seconds", "budget_seconds"]]
    return bool((limits.notna() & limits.ne(rows["seconds"], axis=0)).any(axis=None))


def columns_of(track: str, rows: pd.DataFrame) -> list[int]:
    """The places in `HEADINGS` that say something of these rows."""
    has_spread = bool(rows["gap_low"].notna().any())
    return [
        *(0, 1, 2),
        *[3] * has_spread,
        *[7] * has_sparsifiers(rows),
        4,
        *[5] * (track != "estimate"),
        *[6] * budgets_differ(rows),
    ]


def place(row: Row) -> str:
    if pd.isna(row["rank"]):
        return "out" if row["out"] else NO_RANK
    return f"{'=' * bool(row['tied_with'])}{row['rank']}"


def gap(row: Row) -> str:
    """An entrant that is out has none to show, nor has one that lacks some of the work."""
    return "" if row["out"] or pd.isna(row["gap"]) else nats(row["gap"])


def gap_and_place(row: Row) -> str:
    return "out" if row["out"] else f"{gap(row)} ({place(row)})".strip()


def nats(value: float) -> str:
    """Three digits, but no more decimals than decide a tie."""
    if value >= 1e6:
        return f"{value:.2e}"
    return f"{value:,.{DIGITS - sum(value >= end for end in (0.9995, 9.995, 99.95))}f}"


def overview(board: Board, track: str) -> dict[str, dict[str, Row]]:
    """Each entrant's overall row in every track that it enters, in the order of `track`."""
    found: dict[str, dict[str, Row]] = {}
    for own in dict.fromkeys([track, *board.tracks]):
        for row in board.table(own).to_dict("records"):
            found.setdefault(row["label"], {})[own] = row
    return found


def extent(board: Board, track: str) -> str:
    """`46 instances in 10 families of hard, at 20 s`."""
    rows = board.table(track)
    if rows.empty:
        return board.archive.name
    count = len(board.families(track))
    families = f" in {count} families" * (count > 1)
    time = f"{rows['seconds'].iloc[0]:g} s"
    if track in SOLVER_TRACKS:
        limits = span([*rows["least_budget_seconds"], *rows["budget_seconds"]])
        time = f"with {limits} s a query" if limits else "with no time limit"
    else:
        time = f"at {time}"
    instances = counted(rows["instances"].iloc[0], "instance")
    return f"{instances}{families} of {board.archive.name}, {time}"


def verdict(fault: Finding) -> str:
    is_out = " is out of the tracks for bounds" * fault.is_out
    return f"{fault.label}{is_out}: {fault.reason}."


def caveats(board: Board, track: str) -> Iterator[str]:
    """A newcomer must not seem to beat a rival that was merely absent, or had another budget."""
    yield from unranked(board.table(track), bool(board.newcomers))
    yield from better_rivals(board, track)


def better_rivals(board: Board, track: str) -> Iterator[str]:
    for label in board.newcomers:
        if rivals := board.better_where_run(track, label):
            named = ", ".join(rivals) if len(rivals) <= _MOST_NAMED else f"{len(rivals)} rivals"
            yield f"{named} did better than {label} in the families where both ran."


def unranked(rows: pd.DataFrame, can_rerun: bool = True) -> Iterator[str]:
    """Who among these rows has no rank and why, with the options that would give them one."""
    for reason, sentence in UNRANKED.items():
        if labels := "; ".join(rows["label"][rows["unranked"] == reason]):
            yield (sentence if can_rerun else sentence.partition(" --rerun")[0]).format(labels)


def budgets(rows: pd.DataFrame) -> list[str]:
    """Where there is no room for a column of budgets, a sentence."""
    labels: dict[str, list[str]] = {}
    for row in rows.to_dict("records"):
        labels.setdefault(budget(row), []).append(row["label"])
    listed = " ".join(f"{'; '.join(names)}: {limit}." for limit, names in labels.items() if limit)
    return [f"Budgets. {listed}"] * budgets_differ(rows)


def conditions(board: Board) -> list[str]:
    """What every output states."""
    return [text for text in (board.unknown, board.speed.sentence, *board.warnings) if text]


def small_print(board: Board, track: str, shown: pd.DataFrame, asked: Collection[str]) -> list[str]:
    """The sentences under a table or a figure of some of a track's rows."""
    everyone = board.table(track)["label"]
    texts = [f"{row.label} is out: {row.out}." for row in shown.itertuples() if row.out]
    if len(shown) < len(everyone):
        texts.append(f"Ranks are among all {len(everyone)} entrants.")
    if absent := [label for label in dict.fromkeys(asked) if label not in set(everyone)]:
        texts.append(f"Not in this track: {', '.join(absent)}.")
    texts += caveats(board, track)
    return [*texts, *[CLAIMED] * (track != "estimate"), *conditions(board), *board.notes]


def shortened(label: str, characters: int) -> str:
    """Cut in the middle, since long names tend to differ at their ends."""
    half = characters // 2
    return label if len(label) <= characters else f"{label[: half - 1]}…{label[-half:]}"
