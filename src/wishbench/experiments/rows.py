"""From one entry's records to its rows in the tables."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from wishbench.experiments.plan.series import Draws, Entry, Series, Task, canonical
from wishbench.experiments.store.journal import Record
from wishbench.methods.wish.bounds import wish_bounds

Row = dict[str, Any]
MAX_CAUSE_LENGTH = 500


def query_rows(series: Series, draws: Draws, records: Mapping[Task, Record]) -> Iterator[Row]:
    settings = series.sparsifier and series.sparsifier.options
    shared = {
        "solver": series.plugin.name,
        "revision": series.plugin.revision,
        "options": canonical(series.plugin.options),
        "encoding": str(series.plugin.options.get("encoding") or ""),
        "hash": draws.family.name,
        "hash_options": canonical(draws.family.options),
        "independence": draws.family.independence,
        "sparsify": series.sparsify,
        "sparsify_options": canonical(settings) if settings else "",
    }
    for record in records.values():
        details = record.get("details", {})
        value, bound = _interval(record)
        yield {
            **record,
            **shared,
            "solver_version": record["version"],
            "value": value,
            "bound": bound,
            "projected": _typed(details, "projected", bool),
            "iterations": _typed(details, "iterations", int),
            "details": _without_clocks(details),
            "cause": one_line(record.get("cause")),
        }


def trace_rows(records: Mapping[Task, Record]) -> Iterator[Row]:
    for (trial, level), record in records.items():
        for seconds, work, value, bound in record.get("trace", ()):
            point = {"seconds": seconds, "work": work, "value": float(value), "bound": float(bound)}
            yield {"level": level, "trial": trial, **point}


def history_rows(records: Mapping[Task, Record]) -> Iterator[Row]:
    """A method's answers over time. One that reported none has its last answer alone.

    A run that failed has only what it had reported.
    """
    for (repeat, _), record in records.items():
        last = [record["seconds"], *map(record.get, ("estimate", "lower", "upper", "guarantee"))]
        for point in record.get("history") or ([last] if record["status"] == "ok" else []):
            seconds, estimate, lower, upper = map(_number, point[:4])
            yield {"level": 0, "trial": repeat, "seconds": seconds, "work": 0} | {
                "value": -math.inf if lower is None else lower,
                "bound": math.inf if upper is None else upper,
                "estimate": estimate,
                "guarantee": point[4],
            }


def sweep_row(
    series: Series, draws: Draws, entry: Entry, delta: float, records: Mapping[Task, Record]
) -> Row:
    """WISH's values. A query that failed or has not run has no incumbent and no proven bound."""
    (levels, trials), slacks = entry.block, entry.level_slacks
    values = np.full((draws.num_bits + 1, trials), -np.inf)
    bounds = np.full_like(values, np.inf)
    for (trial, level), record in records.items():
        values[level, trial], bounds[level, trial] = _interval(record)
    pairwise = draws.family.independence == "pairwise"
    found = wish_bounds(values, bounds, pairwise, delta, slacks)
    has_upper = pairwise or slacks is not None
    details = {"slack": found.slack, "sparsify": series.sparsify}
    failed = sum(record["status"] == "failed" for record in records.values())
    planned, limit = len(levels) * trials, series.time_limit_seconds
    reasons = {
        "no solution was found": found.lower is None,
        "the hash family is not pairwise independent": not has_upper,
        "no upper bound was proven": has_upper and found.upper is None,
        f"{failed} of {planned} queries failed": failed > 0,
    }
    return {
        "source": "sweep",
        "method": "wish",
        "method_version": series.plugin.version,
        "revision": series.plugin.revision,
        "commit": " ".join(sorted({record["commit"] for record in records.values()} - {""})),
        "options": canonical(series.plugin.options),
        "solver": series.plugin.name,
        "hash": draws.family.name,
        "trials": trials,
        "num_levels": len(levels),
        "budget_seconds": limit and planned * limit,
        "time_limit_seconds": limit,
        "work_limit": series.work_limit,
        "status": "partial" if len(records) < planned else "failed" if failed == planned else "ok",
        "estimate": found.paper_lower,
        "lower": found.lower,
        "upper": found.upper,
        "guarantee": "none" if found.lower is None and found.upper is None else "probabilistic",
        "delta": delta,
        "paper_lower": found.paper_lower,
        "paper_upper": found.paper_upper,
        "details": canonical(details | ({"level_slacks": slacks} if slacks else {})),
        "reason": "; ".join(reason for reason, holds in reasons.items() if holds),
        "seconds": math.fsum(record["seconds"] for record in records.values()),
        "cpu_seconds": math.fsum(own.get("cpu_seconds", math.nan) for own in records.values()),
    }


def method_row(series: Series, record: Record) -> Row:
    details, options = record.get("details", {}), series.plugin.options
    row = {
        "source": "method",
        "method": series.plugin.name,
        "method_version": record["version"],
        "revision": series.plugin.revision,
        "commit": record["commit"],
        "options": canonical(options),
        "seed": record["seed"],
        "repeat": record["trial"],
        "budget_seconds": record["time_limit_seconds"],
        "work_limit": record["work_limit"],
        "status": record["status"],
        "guarantee": record.get("guarantee", "none"),
        "converged": _typed(details, "converged", bool),
        "details": _without_clocks(details),
        "failure": record.get("failure"),
        "reason": one_line(record.get("cause") or record.get("reason")),
        "seconds": record["seconds"],
    }
    numbers = ("estimate", "lower", "upper", "cpu_seconds", "calibration_seconds")
    row |= {key: _number(record.get(key)) for key in numbers}
    row |= {key: _number(details.get(key)) for key in ("delta", "paper_lower", "paper_upper")}
    if series.plugin.name == "wish":
        row |= {key: options.get(key) for key in ("solver", "hash", "trials")}
    return row


def one_line(text: str | None) -> str:
    """A plug-in's message, safe for a table cell or a terminal."""
    return re.sub(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff]+", " ", text or "").strip()[
        :MAX_CAUSE_LENGTH
    ]


def _interval(record: Record) -> tuple[float, float]:
    if record["status"] == "failed":
        return -math.inf, math.inf
    return float(record["value"]), float(record["bound"])


def _number(value: Any) -> float | None:
    return float(value) if type(value) in (int, float) or value in ("inf", "-inf") else None


def _typed(details: Mapping[str, Any], key: str, kind: type) -> Any:
    return details[key] if type(details.get(key)) is kind else None


def _without_clocks(details: Mapping[str, Any]) -> str:
    kept = {key: value for key, value in details.items() if not key.endswith("seconds")}
    return json.dumps(kept, sort_keys=True, separators=(",", ":")) if kept else ""
