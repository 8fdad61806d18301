"""The standings in every track, with the warnings and notes that go with them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from wishbench.core.views import counted
from wishbench.experiments.archive import Archive
from wishbench.experiments.archive.reading import Frames, join_frames
from wishbench.experiments.archive.writing import is_built_in
from wishbench.report.ranking import fairness, faults, gaps, known
from wishbench.report.ranking.answers import INSTANCE, Runs
from wishbench.report.ranking.fairness import Speed
from wishbench.report.ranking.faults import EntrantFault
from wishbench.report.ranking.queries import solver_gaps_by_track, solver_verdicts
from wishbench.report.ranking.references import references_of
from wishbench.report.ranking.shared_work import NOT_ASKED, unlike_runs
from wishbench.report.ranking.standings import (
    CONDITIONS,
    OVERALL,
    TrackGaps,
    by_instance,
    standings_of,
)

_TIMES_A_DECADE, _DECADES = 6, 3
_TIME_TO_SPARSIFY = (
    "The time to sparsify is a mean over the queries, and counts against no limit. It includes the "
    "check of the solutions, which the paper's three sparsifiers skip."
)
_TALLIED = ["runs", "claims", "refuted", "starved", "several_cores"]
_COLUMNS = [
    *("track", "family", "seconds", "label", "gap", "gap_low", "gap_high", "rank", "tied_with"),
    *("out", "answered", "instances", "unknown_instances", *_TALLIED),
    *CONDITIONS,
    "sparsify_seconds",
    *known.COLUMNS,
]


@dataclass(frozen=True, eq=False)
class Board:
    """`standings` has the rows of tracks.csv, and `answers` those of judged runs at each `time`.

    `instance_gaps` has each entrant's `gap` on each instance, in each track at its last time.
    `newcomers` maps each new label to its newcomer: a solver may run under several labels.
    `faults` are refuted claims, and `failures` runs without an answer. `warnings` and `unknown` are
    sentences that every output has; `notes` are further ones. `untested` entrants have upper
    bounds that the traps have not tested.
    """

    archive: Archive
    speed: Speed
    newcomers: Mapping[str, str] = field(default_factory=dict)
    standings: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_COLUMNS))
    answers: pd.DataFrame = field(default_factory=pd.DataFrame)
    instance_gaps: pd.DataFrame = field(default_factory=pd.DataFrame)
    faults: Sequence[EntrantFault] = ()
    failures: Sequence[EntrantFault] = ()
    warnings: Sequence[str] = ()
    unknown: str = ""
    notes: Sequence[str] = ()
    untested: Sequence[str] = ()

    @property
    def tracks(self) -> list[str]:
        return list(self.standings["track"].unique())

    def families(self, track: str) -> list[str]:
        families = self.standings["family"][self.standings["track"] == track].unique()
        return [family for family in families if family != OVERALL]

    def table(self, track: str, family: str = OVERALL) -> pd.DataFrame:
        """One track's standings at the last time."""
        rows = self.standings
        rows = rows[(rows["track"] == track) & (rows["family"] == family)]
        return rows[rows["seconds"] == rows["seconds"].max()]

    def better_where_run(self, track: str, label: str) -> list[str]:
        """The rivals that not all families have, and that lead `label` where both are ranked."""
        overall = self.table(track).set_index("label")
        if label not in overall.index or overall["out"][label]:
            return []
        rows = pd.concat([self.table(track, family) for family in self.families(track)])
        gaps = rows.dropna(subset="rank").pivot(index="family", columns="label", values="gap")
        terms = np.log1p(gaps.reindex(columns=overall.index))
        leads = terms.rsub(terms[label], axis=0).mean()
        leads = leads[(overall["unranked"] == NOT_ASKED) & (leads > 0)]
        return list(leads.sort_values(ascending=False).index)

    @property
    def final_answers(self) -> pd.DataFrame:
        return self.answers[self.answers["time"] == self.answers["time"].max()]


def archived_frames(archive: Archive) -> Frames:
    return join_frames(experiment.frames for experiment in archive.experiments.values())


def archive_board(
    archive: Archive, until: float | None = None, experiments: Collection[str] = ()
) -> Board:
    """An archive's methods in these `experiments` or all, up to `until` or the longest budget."""
    frames = archived_frames(archive)
    board = Board(archive, Speed.of(frames["estimates"], frames["estimates"][:0]))
    runs = Runs.of(frames)
    runs = faults.judged(runs, references_of(frames["instances"], runs))
    is_chosen = runs.rows["experiment"].isin(experiments or list(archive.experiments))
    return with_methods(board, runs, is_chosen & (runs.rows["source"] == "method"), until)


def with_methods(
    board: Board, judged: Runs, chosen: pd.Series, until: float | None, traps: Frames | None = None
) -> Board:
    """`board` with the four tracks of the `chosen` runs.

    A fault in any other run counts too, as does one in the newcomers' runs on the `traps`.
    """
    rows = judged.rows[chosen & ~judged.rows["is_trap"]]
    # Where only the archive's `exact` ran, nothing competes.
    rivals = rows[(rows["method"] != "exact") | rows["label"].isin(board.newcomers)]
    if rivals.empty:
        return board
    rows = fairness.with_core_use(rows[rows["experiment"].isin(rivals["experiment"])])
    runs = judged.with_rows(rows)
    until = float(until or max(1e-3, rivals["limit_seconds"].fillna(rivals["seconds"]).max()))
    steps = range(_TIMES_A_DECADE * _DECADES, 0, -1)
    times = [*(float(f"{until / 10 ** (k / _TIMES_A_DECADE):.2g}") for k in steps), until]
    answers = runs.over(times)
    answers["unranked"] = unlike_runs(answers, board.newcomers)
    tested = pd.concat(
        [judged.rows, *([faults.on_traps(traps)] if traps else [])], ignore_index=True
    )
    tested = tested[tested["label"].isin(rows["label"])]
    found = faults.verdicts(tested)
    untested = faults.untested(tested, found)
    instances = rows.drop_duplicates(INSTANCE)
    unknown = instances["experiment"][instances["log_z"].isna()]
    notes = [*developed_on(board.archive, instances), *untested_note(untested)]
    notes += fairness.earlier_revisions(rows)
    notes += [*fairness.unequal_budgets(rows, board.newcomers, until), *_unguaranteed(rows)]
    board = replace(board, answers=answers, unknown=_unknown(instances), untested=untested)
    board = _with_tracks(
        board, list(gaps.gaps_by_track(runs, answers)), rows, found, unknown, notes
    )
    return replace(
        board, notes=[*known.known_places(board.standings, board.newcomers), *board.notes]
    )


def with_solvers(board: Board, queries: pd.DataFrame, of_sparsifiers: bool = False) -> Board:
    """`board` with the solvers' two tracks, from the rows of `shared_queries`."""
    if queries.empty:
        return board
    rows = fairness.with_core_use(queries)
    limits = rows["limit_seconds"].fillna(rows["seconds"])
    ours = limits[rows["label"].isin(board.newcomers)]
    gaps_by_track = list(solver_gaps_by_track(rows, float(ours.max())))
    counts = rows[rows["label"].isin(board.newcomers)].groupby(["experiment", "label"]).size()
    listed = ", ".join(f"{n:,} in {name}" for name, n in counts.groupby("experiment").max().items())
    who = "Sparsifiers are ranked with one solver," if of_sparsifiers else "Solvers are ranked"
    notes = [f"{who} on the queries that all of them were asked: {listed}."]
    notes += [_TIME_TO_SPARSIFY] * of_sparsifiers
    rows["sparsify_seconds"] = rows["sparsify_seconds"] if of_sparsifiers else np.nan
    return _with_tracks(
        board, gaps_by_track, rows, solver_verdicts(rows), rows["experiment"][:0], notes
    )


def _with_tracks(
    board: Board,
    gaps_by_track: list[TrackGaps],
    rows: pd.DataFrame,
    found: list[EntrantFault],
    unknown: pd.Series,
    notes: list[str],
) -> Board:
    """`unknown` has the model family of each instance whose log Z is unknown."""
    out = {finding.label: finding.reason for finding in found if finding.is_out}
    counts: Mapping[str, int] = {OVERALL: len(unknown), **unknown.value_counts().to_dict()}
    both = pd.concat([rows, rows.assign(experiment=OVERALL)]).assign(runs=1)
    both = both.reindex(columns=["experiment", "label", *_TALLIED, "sparsify_seconds"])
    entrants = both.groupby(["experiment", "label"])
    tally = entrants[_TALLIED].sum().join(entrants["sparsify_seconds"].mean())
    instance_gaps = [board.instance_gaps] if len(board.instance_gaps) else []
    tables = [board.standings] if len(board.standings) else []
    for in_track in (t for t in gaps_by_track if t.entrants and len(t.cases)):
        reasons = {} if in_track.track == "estimate" else out
        table = known.with_known(standings_of(in_track, reasons), in_track, rows, reasons)
        last = in_track.cases[in_track.cases["seconds"] == in_track.cases["seconds"].max()]
        terms = by_instance(replace(in_track, cases=last))
        instance_gaps.append(terms.assign(track=in_track.track, gap=np.expm1(terms["term"])))
        table = table.join(tally, on=["family", "label"])
        table["unknown_instances"] = table["family"].map(counts)
        whole = [*_TALLIED, "unknown_instances"]
        tables.append(table.assign(**table[whole].fillna(0).astype(int))[_COLUMNS])
    return replace(
        board,
        standings=pd.concat(tables, ignore_index=True) if tables else board.standings,
        instance_gaps=pd.concat(instance_gaps or [board.instance_gaps], ignore_index=True),
        faults=sorted(
            [*board.faults, *found], key=lambda f: (not f.is_out, f.label not in board.newcomers)
        ),
        failures=[*board.failures, *faults.failures(rows)],
        warnings=[*board.warnings, *fairness.core_warnings(rows)],
        notes=list(dict.fromkeys([*board.notes, *notes])),
    )


def _unknown(instances: pd.DataFrame) -> str:
    total = counted(len(instances), "instance")
    text = f"log Z is known on {len(instances):,} of {total}."
    if unknown := instances["log_z"].isna().sum():
        text = (
            f"log Z is unknown on {unknown:,} of {total}. There the reference is one archived "
            "run's answer, which may be too low, and favours that run."
        )
    if without := instances["reference"].isna().sum():
        text += f" There are no gaps on {without:,}, where Z is 0 or has no archived lower bound."
    return text


def developed_on(archive: Archive, runs: pd.DataFrame) -> Iterator[str]:
    """A sentence, if any of these runs' instances is of a built-in family."""
    instances = pd.concat([e.frames["instances"] for e in archive.experiments.values()])
    families = instances.merge(runs[INSTANCE].drop_duplicates())["family"].unique()
    if known := [family for family in families if is_built_in(family)]:
        which = "these families" if len(known) == len(families) else ", ".join(known)
        yield f"The built-in methods were developed on {which}."


def untested_note(labels: Sequence[str]) -> Iterator[str]:
    if labels:
        yield f"Upper bounds untested on the traps: {', '.join(labels)}."


def _unguaranteed(rows: pd.DataFrame) -> Iterator[str]:
    has_bound = rows[["lower", "upper"]].notna().any(axis=1)
    if len(labels := rows["label"][has_bound & (rows["guarantee"] == "none")].unique()):
        yield f"Bounds without a guarantee do not count: {', '.join(labels)} gave such bounds."
