"""The orders in which programs write a UAI table, and how to tell which one wrote a file.

A file shows its writer by a mark that no standard file would have, and is then read as that writer
meant it. A weaker mark is a hint: the file keeps its standard meaning, with a warning.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wishbench.models.formats import Layout
from wishbench.models.formats.dense_tables import Scope
from wishbench.models.formats.source import Reading, Source
from wishbench.models.graph import Factor, FactorGraph

_WRITERS = {"pgmpy": "pgmpy", "pyagrum": "pyAgrum"}
# pgmpy lets a column's sum be off by 0.01.
_NORMALISED_WITHIN = 0.011

_SCOPE_COMMENT = re.compile(r"^[^\S\n]*\d+((?:[^\S\n]+\d+)+)([^\S\n]*)#([^\n]*)", re.MULTILINE)
_AGRUM_TABLE = re.compile(r"^\d+\n  \S", re.MULTILINE)
_AGRUM_ORDER = re.compile(r"#\s*\{(\d{1,9}(?:,\s*\d{1,9})*)\}")
# One table a line, with no gap between tables, and every weight printed as a float.
_PGMPY_TEXT = re.compile(r"BAYES\n(?:[\d ]++\n)++(?:\n\d+\n\d[\d]*+[.e][\d.e+\- ]*+)++\s*")


class _Mark(NamedTuple):
    layout: Layout
    is_shown: bool
    sign: str


def in_layout(model: FactorGraph, is_bayes: bool, source: Source) -> Reading:
    """`model` is the file as the standard reads it; the result is the file as it was meant."""
    if source.layout is not None:
        meant, notes = _rearranged(model, source.layout, is_bayes, source.text)
        return Reading(meant, source.layout, notes)
    if is_bayes:
        mark = _pyagrum_bayes(model, source.text) or _pgmpy_bayes(model, source.text)
    else:
        mark = _pyagrum_markov(source.text)
    if mark is None:
        return Reading(model)
    other, notes = _rearranged(model, mark.layout, is_bayes, source.text)
    writer = _WRITERS[mark.layout]
    if mark.is_shown:
        note = f"note: read in {writer}'s table layout, since {mark.sign}; --layout overrides this"
        return Reading(other, mark.layout, (note, *notes))
    pairs = zip(model.factors, other.factors, strict=True)
    if all(a is b or np.array_equal(a.log_table, b.log_table) for a, b in pairs):
        return Reading(model)
    warning = (
        f"warning: read in the standard table layout, but {mark.sign}, and {writer}'s layout gives "
        f"another model. Say which is meant: --layout {mark.layout} or --layout standard"
    )
    return Reading(model, notes=(warning,))


def _rearranged(
    model: FactorGraph, layout: str, is_bayes: bool, text: str
) -> tuple[FactorGraph, tuple[str, ...]]:
    scopes = [factor.scope for factor in model.factors]
    notes: tuple[str, ...] = ()
    if layout == "standard" or (layout == "pgmpy" and not is_bayes):
        return model, notes
    if layout == "pgmpy":
        orders = scopes
    elif is_bayes:
        orders = [scope[-1:] + scope[:-1] for scope in scopes]
    else:
        orders, notes = _commented_orders(scopes, text)
    factors = tuple(map(_with_fastest_first, model.factors, orders))
    return FactorGraph(model.cardinalities, factors), notes


def _with_fastest_first(factor: Factor, order: Scope) -> Factor:
    """The factor whose entries were listed with `order[0]` running fastest, then `order[1]`."""
    axes = [factor.scope.index(v) for v in reversed(order)]
    if axes == sorted(axes):
        return factor
    listed = factor.log_table.reshape([factor.log_table.shape[axis] for axis in axes])
    return Factor(factor.scope, listed.transpose(np.argsort(axes)).copy())


def _commented_orders(scopes: Sequence[Scope], text: str) -> tuple[list[Scope], tuple[str, ...]]:
    """pyAgrum lists a MARKOV scope in any order, and the true one in a comment on its table."""
    orders = [tuple(map(int, found.split(","))) for found in _AGRUM_ORDER.findall(text)]
    rising = [tuple(sorted(scope)) for scope in scopes]
    if [tuple(sorted(order)) for order in orders] == rising:
        return orders, ()
    warning = (
        "warning: the comments such as '# {2, 0}' that give each table's order are missing or do "
        "not fit the scopes, so the lowest variable is taken to run fastest. That is right only if "
        "pyAgrum was given each factor's variables in rising order"
    )
    return rising, (warning,) if any(len(scope) > 1 for scope in scopes) else ()


def _pyagrum_markov(text: str) -> _Mark | None:
    if "#" not in text:
        return None
    if re.search(r"#\s*nbr\s+Nodes", text, re.IGNORECASE):
        return _Mark("pyagrum", True, "it has pyAgrum's comment '# nbr Nodes'")
    if re.search(r"#\s*nbr\s+Factors", text, re.IGNORECASE) or _AGRUM_ORDER.search(text):
        return _Mark("pyagrum", False, "its comments look like pyAgrum's")
    return None


def _pyagrum_bayes(model: FactorGraph, text: str) -> _Mark | None:
    """People also put names after scopes, so only pyAgrum's very spacing shows pyAgrum."""
    if "#" not in text:
        return None
    comments = {tuple(found[1].split()): found for found in _SCOPE_COMMENT.finditer(text)}
    found = [comments.get(tuple(map(str, factor.scope))) for factor in model.factors]
    named = [match for match in found if match]
    if not named or len(named) < len(found):
        return None
    children = [factor.scope[-1] for factor in model.factors]
    if (
        children == list(range(model.num_variables))
        and all(match[2] == "   " and match[3].startswith(" ") for match in named)
        and not any(re.match(r" [Pp]r?\s*[(\[]", match[3]) for match in named)
        and len(_AGRUM_TABLE.findall(text)) == len(children)
    ):
        return _Mark("pyagrum", True, "it has pyAgrum's spacing and a name after each scope")
    if any(re.search(r"[|(]", match[3]) for match in named):
        return None
    return _Mark("pyagrum", False, "a name follows each scope, as in pyAgrum's files")


def _pgmpy_bayes(model: FactorGraph, text: str) -> _Mark | None:
    """A table sums to 1 over its child only in the right layout, unless it is symmetric."""
    children = sorted(factor.scope[-1] if factor.scope else -1 for factor in model.factors)
    tables = [factor.log_table for factor in model.factors if len(factor.scope) > 1]
    if not tables or children != list(range(model.num_variables)):
        return None
    sizes = list(map(str, model.cardinalities))
    is_like_pgmpy = sizes == sorted(sizes) and _PGMPY_TEXT.fullmatch(text) is not None
    standard, pgmpy, is_graded = np.array([_sum_errors(table) for table in tables]).T
    if _is_better(pgmpy.max(), standard.max()):
        # Tables of 0s and 1s, or nearly symmetric ones, can sum to 1 the other way by chance.
        is_shown = is_like_pgmpy or is_graded[standard > 2 * _NORMALISED_WITHIN].any()
        return _Mark("pgmpy", bool(is_shown), "its tables sum to 1 only in pgmpy's layout")
    if _is_better(standard.max(), pgmpy.max()):
        return None
    if is_like_pgmpy:
        return _Mark("pgmpy", False, "its text is laid out as pgmpy's is")
    if _is_better(pgmpy, standard).sum() > _is_better(standard, pgmpy).sum():
        return _Mark("pgmpy", False, "more of its tables sum to 1 in pgmpy's layout")
    return None


def _sum_errors(log_table: np.ndarray) -> tuple[float, float, bool]:
    """How far the sums are from 1, with the child fastest and with it slowest.

    The third value says whether any weight is fractional.
    """
    weights, states = np.exp(log_table.clip(max=1.0)).ravel(), log_table.shape[-1]
    fastest, slowest = weights.reshape(-1, states).sum(1), weights.reshape(states, -1).sum(0)
    return abs(fastest - 1).max(), abs(slowest - 1).max(), bool((weights % 1).any())


def _is_better(error: np.ndarray, other_error: np.ndarray) -> np.ndarray:
    """Whether sums that are off by `error` count as 1, and those off by `other_error` do not."""
    return (error <= _NORMALISED_WITHIN) & (other_error > np.minimum(10 * error + 1e-6, 0.02))
