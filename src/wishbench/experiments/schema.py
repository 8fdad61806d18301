"""The columns of every table, with their meanings.

All values are natural logarithms. An empty cell is no such value; it reads as NaN, `pd.NA`, or ""
in a text column. Columns that hold clock times end in `seconds`. On disk each table starts with a
column `format`, which holds `TABLE_FORMAT`.
"""

from typing import Literal, NamedTuple

TABLE_FORMAT = 1


class ColumnSpec(NamedTuple):
    """`int` is never empty; `Int64` and `boolean` are pandas' types that may be.

    A column is `added` if a release wrote the table without it. Such a file reads with it empty.
    """

    dtype: Literal["str", "int", "Int64", "float", "boolean"]
    meaning: str
    added: bool = False


_INSTANCE = {
    "experiment": ColumnSpec("str", "The experiment's name in the config"),
    "instance": ColumnSpec("str", "The instance's name, as in grid_mixed_n10_w3.0_f1.0"),
}
_SERIES = {
    **_INSTANCE,
    "label": ColumnSpec("str", "The label of the sweep or method in the config"),
}
_QUERY = {
    **_SERIES,
    "level": ColumnSpec("int", "The number of constraints drawn"),
    "trial": ColumnSpec("int", "The draw's number at this level, from 0"),
}
_COMMIT = ColumnSpec(
    "str", "wishbench's commit when it ran, with -dirty after uncommitted changes", added=True
)

INSTANCES = {
    **_INSTANCE,
    "family": ColumnSpec("str", "The family's name or FILE.py:CLASS, or else file"),
    "kind": ColumnSpec("str", "A spin glass's kind: mixed or attractive"),
    "size": ColumnSpec("Int64", "The family's size: a grid's side, a complete graph's spins"),
    "coupling": ColumnSpec("float", "The coupling strength w"),
    "field": ColumnSpec("float", "The field strength f"),
    "options": ColumnSpec(
        "str",
        "The family's other parameters, or a file's beta and observations, as JSON",
        added=True,
    ),
    "seed": ColumnSpec("Int64", "The seed that the family was given"),
    "file": ColumnSpec("str", "The model's file"),
    "file_format": ColumnSpec("str", "The format that it was read in; empty is uai", added=True),
    "layout": ColumnSpec("str", "The layout of its tables; empty is standard", added=True),
    "evidence": ColumnSpec("str", "The evidence file"),
    "checksum": ColumnSpec("str", "FactorGraph.checksum, with the evidence applied"),
    "num_variables": ColumnSpec("int", "The model's variables"),
    "num_bits": ColumnSpec("int", "The variables of its bit encoding: WISH's n"),
    "log_z": ColumnSpec("float", "The true log Z, where the family states it", added=True),
    "log_z_source": ColumnSpec("str", "The formula or publication behind log_z", added=True),
    "log_z_tolerance": ColumnSpec("float", "How far off log_z may be, beyond rounding", added=True),
    "log_z_lower": ColumnSpec(
        "float", "A certain lower bound on log Z, where the family states one", added=True
    ),
    "trivial_upper": ColumnSpec(
        "float", "The log of the number of configurations times each table's maximum", added=True
    ),
    "planned": ColumnSpec("int", "Queries and baseline runs that the experiment plans here"),
    "pending": ColumnSpec("int", "Those of them that have no record yet"),
    "failed": ColumnSpec("int", "Those of them that failed"),
}

QUERIES = {
    **_QUERY,
    "solver": ColumnSpec("str", "The solver's name, or FILE.py:CLASS"),
    "solver_version": ColumnSpec("str", "The engine's version, or else wishbench's"),
    "options": ColumnSpec("str", "The solver's options as JSON, defaults filled in"),
    "encoding": ColumnSpec("str", "The option encoding, where the solver has it"),
    "warm_start": ColumnSpec("boolean", "Whether the solver was handed a first solution"),
    "hash": ColumnSpec("str", "The hash family's name, or FILE.py:CLASS"),
    "hash_options": ColumnSpec("str", "Its options as JSON, defaults filled in"),
    "independence": ColumnSpec("str", "pairwise or uniform"),
    "hash_seed": ColumnSpec("int", "The seed of the draw"),
    "system_checksum": ColumnSpec("str", "Checksum of the system as drawn"),
    "sparsify": ColumnSpec("str", "The sparsifier's name, or FILE.py:CLASS"),
    "sparsify_options": ColumnSpec("str", "Its options as JSON, if it has any", added=True),
    "density_before": ColumnSpec("float", "The share of 1s in A as drawn"),
    "density_after": ColumnSpec("float", "The share of 1s in A as solved"),
    "seed": ColumnSpec("int", "The solver's seed"),
    "time_limit_seconds": ColumnSpec("float", "The query's time limit"),
    "work_limit": ColumnSpec("Int64", "The query's limit in the solver's unit of work"),
    "status": ColumnSpec("str", "optimal, feasible, infeasible, unknown or failed"),
    "value": ColumnSpec("float", "The best log weight found; -inf if there is none"),
    "bound": ColumnSpec("float", "The proven upper bound; inf if none, -inf for an empty bucket"),
    "projected": ColumnSpec("boolean", "Whether message passing's rounding had to be projected"),
    "iterations": ColumnSpec("Int64", "The iterations that message passing ran"),
    "details": ColumnSpec("str", "The solver's further details as JSON, clock times aside"),
    "failure": ColumnSpec("str", "crash, timeout, memory, unsound, refused or error, if it failed"),
    "cause": ColumnSpec("str", "What went wrong, if it failed"),
    "seconds": ColumnSpec("float", "Wall time of the query, preparation aside"),
    "cpu_seconds": ColumnSpec("float", "Its processor time, child processes included", added=True),
    "sparsify_seconds": ColumnSpec(
        "float", "Wall time of the sparsifier and its check, which seconds leaves out", added=True
    ),
    "revision": ColumnSpec(
        "Int64", "The solver's revision, which rises when its results change", added=True
    ),
    "commit": _COMMIT,
}

TRACES = {
    **_QUERY,
    "seconds": ColumnSpec("float", "Wall time since the query began"),
    "work": ColumnSpec("int", "Work done, in the solver's unit"),
    "value": ColumnSpec("float", "The best log weight so far; -inf if there is none"),
    "bound": ColumnSpec("float", "The proven bound so far; inf if there is none"),
    "estimate": ColumnSpec("float", "A method's estimate so far", added=True),
    "guarantee": ColumnSpec("str", "The guarantee that the method gave this answer", added=True),
}
"""A method's rows have level 0, the repeat as `trial`, and its bounds as `value` and `bound`."""

ESTIMATES = {
    **_SERIES,
    "source": ColumnSpec("str", "method, or sweep for a sweep with wish: true"),
    "method": ColumnSpec("str", "The method's name or FILE.py:CLASS; wish for a sweep"),
    "method_version": ColumnSpec("str", "The engine's version, or else wishbench's"),
    "options": ColumnSpec("str", "The method's options as JSON, or the solver's for a sweep"),
    "solver": ColumnSpec("str", "WISH's solver"),
    "hash": ColumnSpec("str", "WISH's hash family"),
    "trials": ColumnSpec("Int64", "WISH's trials a level"),
    "num_levels": ColumnSpec("Int64", "The levels that a sweep plans"),
    "seed": ColumnSpec("Int64", "The method's seed"),
    "repeat": ColumnSpec(
        "Int64", "The number of the method's run on this instance, from 0", added=True
    ),
    "budget_seconds": ColumnSpec(
        "float", "The method's budget, or the sum of a sweep's time limits"
    ),
    "time_limit_seconds": ColumnSpec("float", "A sweep's time limit for each query"),
    "work_limit": ColumnSpec("Int64", "The method's work limit, or a sweep's for each query"),
    "status": ColumnSpec("str", "ok, refused, failed, or partial for an unfinished sweep"),
    "estimate": ColumnSpec("float", "The estimate of log Z; for a sweep it is paper_lower"),
    "lower": ColumnSpec("float", "A lower bound on log Z"),
    "upper": ColumnSpec("float", "An upper bound on log Z"),
    "guarantee": ColumnSpec("str", "exact, deterministic, probabilistic or none"),
    "delta": ColumnSpec("float", "The probability that a probabilistic interval may fail"),
    "paper_lower": ColumnSpec("float", "Algorithm 1 on incumbents: Figure 4's lower curve"),
    "paper_upper": ColumnSpec("float", "Algorithm 1 on proven bounds: Figure 4's upper curve"),
    "converged": ColumnSpec("boolean", "Whether an iterative method converged"),
    "details": ColumnSpec("str", "The method's further details as JSON, clock times aside"),
    "failure": ColumnSpec(
        "str", "crash, timeout, memory, unsound, unreadable or error, if it failed"
    ),
    "reason": ColumnSpec("str", "Why a value is missing, or the cause of a failure"),
    "seconds": ColumnSpec("float", "Wall time of the method, or of all a sweep's queries"),
    "cpu_seconds": ColumnSpec("float", "Its processor time, child processes included", added=True),
    "calibration_seconds": ColumnSpec(
        "float", "The time of a fixed piece of work, shortly before the method ran", added=True
    ),
    "revision": ColumnSpec(
        "Int64", "The method's revision, or the solver's for a sweep", added=True
    ),
    "commit": _COMMIT,
}

TABLES = {"instances": INSTANCES, "queries": QUERIES, "traces": TRACES, "estimates": ESTIMATES}
