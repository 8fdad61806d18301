"""Ergo files: a Bayesian network. The UAI 2006 evaluation numbers parents from 0, GeNIe from 1."""

import graphlib
import itertools
import re
from collections.abc import Sequence

from wishbench.core.errors import InputError
from wishbench.models.formats.dense_tables import (
    read_domains,
    read_scopes,
    read_tables,
    surplus_error,
)
from wishbench.models.formats.source import Reading, Source
from wishbench.models.graph import Factor, FactorGraph
from wishbench.models.named import NamedFactorGraph
from wishbench.models.tokens import Tokens, uncommented, without_c_comments

_TRAILER = re.compile(r"/\*\s*(?:names|labels|centers)\s*\*/", re.IGNORECASE)
_SECTION = re.compile(r"/\*\s*+(\w++)\s*+\*/((?:[^/]++|/(?!\*))*+)")


def read(source: Source, first: int | None = None) -> Reading:
    """Domain sizes, each variable's parents, then its table, and perhaps names.

    Parents count from `first`. Without it, they count in the one way that makes a network.
    """
    trailer = _TRAILER.search(source.text)
    end = trailer.start() if trailer else len(source.text)
    text = uncommented(without_c_comments(source.path, source.text[:end]))
    tokens = Tokens.parse(source.path, text)
    sizes = read_domains(tokens)
    if first is not None:
        return Reading(_named(sizes, _factors(tokens, sizes, first), source.text[end:]))
    first, factors = _in_either_numbering(tokens, sizes)
    model = _named(sizes, factors, source.text[end:])
    if not first:
        return Reading(model)
    note = "note: its parents count from 1, as GeNIe's do. Evidence files still count from 0"
    return Reading(model, notes=(note,), format="ergo-from-1")


def _in_either_numbering(tokens: Tokens, sizes: tuple[int, ...]) -> tuple[int, tuple[Factor, ...]]:
    fitting, errors = {}, []
    for first in (0, 1):
        try:
            fitting[first] = _factors(tokens, sizes, first)
        except InputError as error:
            errors.append(error)
    if not fitting:
        if str(errors[0]) == str(errors[1]):
            raise errors[0]
        other = str(errors[1]).removeprefix(f"{tokens.path}, ")
        raise InputError(f"{errors[0]}. With parents counted from 1, it fails on {other}")
    if len(fitting) == 2:
        fitting = {
            first: found for first, found in fitting.items() if _is_acyclic(found)
        } or fitting
    if len(fitting) == 2 and any(len(factor.scope) > 1 for factor in fitting[0]):
        cause = (
            "ambiguous: the parents may count from 0, as in the UAI 2006 evaluation, or from 1, as "
            "in GeNIe. Say which is meant: --format ergo-from-0 or --format ergo-from-1"
        )
        raise tokens.error(1 + len(sizes), cause)
    return next(iter(fitting.items()))


def _factors(tokens: Tokens, sizes: tuple[int, ...], first: int) -> tuple[Factor, ...]:
    scopes, position = read_scopes(
        tokens, 1 + len(sizes), len(sizes), sizes, parents_only=True, first=first
    )
    factors, position = read_tables(tokens, position, sizes, scopes)
    if position < len(tokens):
        raise surplus_error(tokens, position, len(factors))
    return factors


def _is_acyclic(factors: Sequence[Factor]) -> bool:
    parents = {v: set(factor.scope) - {v} for v, factor in enumerate(factors)}
    try:
        graphlib.TopologicalSorter(parents).prepare()
    except graphlib.CycleError:
        return False
    return True


def _named(sizes: tuple[int, ...], factors: tuple[Factor, ...], trailer: str) -> FactorGraph:
    """With the trailer's names and labels, if it has one word for each and none is repeated."""
    sections = {title.lower(): words.split() for title, words in _SECTION.findall(trailer)}
    names, labels = sections.get("names", []), sections.get("labels", [])
    if names and len(set(names)) == len(names) == len(sizes) and len(labels) == sum(sizes):
        rest = iter(labels)
        states = tuple(tuple(itertools.islice(rest, size)) for size in sizes)
        if all(len(set(its_states)) == len(its_states) for its_states in states):
            return NamedFactorGraph(sizes, factors, tuple(names), states)
    return FactorGraph(sizes, factors)
