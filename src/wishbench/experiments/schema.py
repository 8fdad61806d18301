"""The columns of every table, with their meanings.

All values are natural logarithms. An empty cell is no such value; it reads as NaN, `pd.NA`, or ""
in a text column. Columns that hold clock times end in `seconds`. On disk each table starts with a
column `format`, which holds `TABLE_FORMAT`.
"""

from typing import Literal, NamedTuple

TABLE_FORMAT = 1


class Column(NamedTuple):
    """`int` is never empty; `Int64` and `boolean` are pandas' types that may be.

    A column is `added` if a release wrote the table without it. Such a file reads with it empty.
    """

    dtype: Literal["str", "int", "Int64", "float", "boolean"]
    meaning: str
    added: bool = False


_INSTANCE = {
    "experiment": Column("str", "The experiment's name in the config"),
    "instance": Column("str", "The instance's name, as in grid_mixed_n10_w3.0_f1.0"),
}
_SERIES = {**_INSTANCE, "label": Column("str", "The label of the sweep or method in the config")}
_QUERY = {
    **_SERIES,
    "level": Column("int", "The number of constraints drawn"),
    "trial": Column("int", "The draw's number at this level, from 0"),
}
_COMMIT = Column(
    "str", "wishbench's commit when it ran, with -dirty after uncommitted changes", added=True
)

INSTANCES = {
    **_INSTANCE,
    "family": Column("str", "The family's name or FILE.py:CLASS, or else file"),
    "kind": Column("str", "A spin glass's kind: mixed or attractive"),
    "size": Column("Int64", "The family's size: a grid's side, a complete graph's spins"),
    "coupling": Column("float", "The coupling strength w"),
    "field": Column("float", "The field strength f"),
    "options": Column(
        "str",
        "The family's other parameters, or a file's beta and observations, as JSON",
        added=True,
    ),
    "seed": Column("Int64", "The seed that the family was given"),
    "file": Column("str", "The model's file"),
    "file_format": Column("str", "The format that it was read in; empty is uai", added=True),
    "layout": Column("str", "The layout of its tables; empty is standard", added=True),
    "evidence": Column("str", "The evidence file"),
    "checksum": Column("str", "FactorGraph.checksum, with the evidence applied"),
    "num_variables": Column("int", "The model's variables"),
    "num_bits": Column("int", "The variables of its bit encoding: WISH's n"),
    "log_z": Column("float", "The true log Z, where the family states it", added=True),
    "log_z_source": Column("str", "The formula or publication behind log_z", added=True),
    "log_z_tolerance": Column("float", "How far off log_z may be, beyond rounding", added=True),
    "log_z_lower": Column(
        "float", "A certain lower bound on log Z, where the family states one", added=True
    ),
    "trivial_upper": Column(
        "float", "The log of the number of configurations times each table's maximum", added=True
    ),
    "planned": Column("int", "Queries and baseline runs that the experiment plans here"),
    "pending": Column("int", "Those of them that have no record yet"),
    "failed": Column("int", "Those of them that failed"),
}

QUERIES = {
    **_QUERY,
    "solver": Column("str", "The solver's name, or FILE.py:CLASS"),
    "solver_version": Column("str", "The engine's version, or else wishbench's"),
    "options": Column("str", "The solver's options as JSON, defaults filled in"),
    "encoding": Column("str", "The option encoding, where the solver has it"),
    "warm_start": Column("boolean", "Whether the solver was handed a first solution"),
    "hash": Column("str", "The hash family's name, or FILE.py:CLASS"),
    "hash_options": Column("str", "Its options as JSON, defaults filled in"),
    "independence": Column("str", "pairwise or uniform"),
    "hash_seed": Column("int", "The seed of the draw"),
    "system_checksum": Column("str", "Checksum of the system as drawn"),
    "sparsify": Column("str", "The sparsifier's name, or FILE.py:CLASS"),
    "sparsify_options": Column("str", "Its options as JSON, if it has any", added=True),
    "density_before": Column("float", "The share of 1s in A as drawn"),
    "density_after": Column("float", "The share of 1s in A as solved"),
    "seed": Column("int", "The solver's seed"),
    "time_limit_seconds": Column("float", "The query's time limit"),
    "work_limit": Column("Int64", "The query's limit in the solver's unit of work"),
    "status": Column("str", "optimal, feasible, infeasible, unknown or failed"),
    "value": Column("float", "The best log weight found; -inf if there is none"),
    "bound": Column("float", "The proven upper bound; inf if none, -inf for an empty bucket"),
    "projected": Column("boolean", "Whether message passing's rounding had to be projected"),
    "iterations": Column("Int64", "The iterations that message passing ran"),
    "details": Column("str", "The solver's further details as JSON, clock times aside"),
    "failure": Column("str", "crash, timeout, memory, unsound, refused or error, if it failed"),
    "cause": Column("str", "What went wrong, if it failed"),
    "seconds": Column("float", "Wall time of the query, preparation aside"),
    "cpu_seconds": Column("float", "Its processor time, child processes included", added=True),
    "sparsify_seconds": Column(
        "float", "Wall time of the sparsifier and its check, which seconds leaves out", added=True
    ),
    "revision": Column(
        "Int64", "The solver's revision, which rises when its results change", added=True
    ),
    "commit": _COMMIT,
}

TRACES = {
    **_QUERY,
    "seconds": Column("float", "Wall time since the query began"),
    "work": Column("int", "Work done, in the solver's unit"),
    "value": Column("float", "The best log weight so far; -inf if there is none"),
    "bound": Column("float", "The proven bound so far; inf if there is none"),
    "estimate": Column("float", "A method's estimate so far", added=True),
    "guarantee": Column("str", "The guarantee that the method gave this answer", added=True),
}
"""A method's rows have level 0, the repeat as `trial`, and its bounds as `value` and `bound`."""

ESTIMATES = {
    **_SERIES,
    "source": Column("str", "method, or sweep for a sweep with wish: true"),
    "method": Column("str", "The method's name or FILE.py:CLASS; wish for a sweep"),
    "method_version": Column("str", "The engine's version, or else wishbench's"),
    "options": Column("str", "The method's options as JSON, or the solver's for a sweep"),
    "solver": Column("str", "WISH's solver"),
    "hash": Column("str", "WISH's hash family"),
    "trials": Column("Int64", "WISH's trials a level"),
    "num_levels": Column("Int64", "The levels that a sweep plans"),
    "seed": Column("Int64", "The method's seed"),
    "repeat": Column(
        "Int64", "The number of the method's run on this instance, from 0", added=True
    ),
    "budget_seconds": Column("float", "The method's budget, or the sum of a sweep's time limits"),
    "time_limit_seconds": Column("float", "A sweep's time limit for each query"),
    "work_limit": Column("Int64", "The method's work limit, or a sweep's for each query"),
    "status": Column("str", "ok, refused, failed, or partial for an unfinished sweep"),
    "estimate": Column("float", "The estimate of log Z; for a sweep it is paper_lower"),
    "lower": Column("float", "A lower bound on log Z"),
    "upper": Column("float", "An upper bound on log Z"),
    "guarantee": Column("str", "exact, deterministic, probabilistic or none"),
    "delta": Column("float", "The probability that a probabilistic interval may fail"),
    "paper_lower": Column("float", "Algorithm 1 on incumbents: Figure 4's lower curve"),
    "paper_upper": Column("float", "Algorithm 1 on proven bounds: Figure 4's upper curve"),
    "converged": Column("boolean", "Whether an iterative method converged"),
    "details": Column("str", "The method's further details as JSON, clock times aside"),
    "failure": Column("str", "crash, timeout, memory, unsound, unreadable or error, if it failed"),
    "reason": Column("str", "Why a value is missing, or the cause of a failure"),
    "seconds": Column("float", "Wall time of the method, or of all a sweep's queries"),
    "cpu_seconds": Column("float", "Its processor time, child processes included", added=True),
    "calibration_seconds": Column(
        "float", "The time of a fixed piece of work, shortly before the method ran", added=True
    ),
    "revision": Column("Int64", "The method's revision, or the solver's for a sweep", added=True),
    "commit": _COMMIT,
}

TABLES = {"instances": INSTANCES, "queries": QUERIES, "traces": TRACES, "estimates": ESTIMATES}
