"""The Python API, on which the command line is built. `wishbench` exports `__all__` to users."""

import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.text import FilePath
from wishbench.core.views import html_fields, short_repr
from wishbench.models.bits import BitLayout, encode_in_bits
from wishbench.models.evidence import Evidence, EvidenceSets, each_observed, observed
from wishbench.models.formats import Format, Layout
from wishbench.models.formats.model_file import Loaded, ModelFile
from wishbench.models.graph import FactorGraph
from wishbench.models.matrices import from_ising, from_rbm
from wishbench.models.pgmpy_bridge import from_pgmpy, to_pgmpy
from wishbench.models.uai import write_uai

# Methods and solvers are imported where they are used, so that loading a model needs only NumPy.
if TYPE_CHECKING:
    from wishbench.core.plugins import PluginT, Registry
    from wishbench.methods.base import LogZ, Method
    from wishbench.methods.inference.answers import Marginals, Probability, Samples
    from wishbench.parity.sparsify import Sparsification
    from wishbench.parity.system import ParitySystem
    from wishbench.report.tables import Tables
    from wishbench.solvers.base import Solver
    from wishbench.solvers.ilp.encodings import Encoding
    from wishbench.solvers.query import Status

__all__ = [
    "MapResult",
    "constrained_map",
    "for_each_evidence",
    "from_ising",
    "from_pgmpy",
    "from_rbm",
    "load_model",
    "log_z",
    "marginals",
    "probability",
    "read_archive",
    "sample",
    "save_model",
    "to_pgmpy",
]

DEFAULT_SECONDS = 60.0
# Loading compiled code counts against a budget, but must not use it up.
_START_UP_SHARE = 0.5

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class MapResult:
    """A checked answer to `max log w(x)` subject to XORs: `value <= optimum <= bound`.

    `assignment` holds bits, and `values` the value of each variable that they spell. Both are
    None when no solution of positive weight was found; `value` is then `-inf` if there is provably
    none, and otherwise None. `bound` is None if nothing is proven.
    """

    status: "Status"
    value: float | None
    bound: float | None
    assignment: list[int] | None
    values: list[int] | None
    seconds: float
    details: Mapping[str, Any]

    def __repr__(self) -> str:
        return short_repr("MapResult", self._shown())

    def _repr_html_(self) -> str:
        return html_fields("The heaviest configuration", self._shown(), self.details)

    def _shown(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("status", "value", "bound", "values")}


def load_model(
    path: FilePath,
    evidence: Evidence = None,
    *,
    layout: Layout | None = None,
    format: Format | None = None,
    beta: float | None = None,
) -> FactorGraph:
    """The model of a file, conditioned on `evidence`.

    Evidence is a mapping `{variable: value}`, a file, `"NAME=STATE"`, or a list of the last two.
    The file's `format`, and the `layout` of a UAI file's tables, are worked out unless given.
    `beta` is the inverse temperature of an edge list or a COO file, and is 1 unless given.
    """
    return _conditioned(ModelFile(path, format, layout, beta).read().model, evidence)


def save_model(model: FactorGraph, path: FilePath) -> None:
    """Write a UAI file, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
    write_uai(_model(model)[0], path)


def log_z(
    model: FactorGraph | FilePath,
    method: "str | type[Method]" = "wish",
    *,
    evidence: Evidence = None,
    options: Mapping[str, Any] | None = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    cores: int = 1,
    seed: int = 0,
    callback: "Callable[[LogZ], object] | None" = None,
) -> "LogZ":
    """Estimate and bound the natural logarithm of Z. `details["seconds"]` is the time it took.

    `method` is a name, `FILE.py:CLASS` or a class. The budget covers reading the model; it is 60
    seconds unless a work limit is given, which alone makes the answer repeatable. `callback` gets
    each better answer, and the final one.
    """
    limits, tell = limits_or_default(budget_seconds, work_limit, cores), _teller(callback)
    answer = log_z_since(Clock(), model, method, evidence, options, limits, seed, tell)
    tell(answer)
    return answer


def log_z_since(
    clock: Clock,
    model: FactorGraph | FilePath | ModelFile | Loaded,
    method: "str | type[Method]",
    evidence: Evidence,
    options: Mapping[str, Any] | None,
    limits: Limits,
    seed: int,
    watch: "Callable[[LogZ], None] | None" = None,
    read_seconds: float = 0.0,
) -> "LogZ":
    """`log_z` for a caller whose budget began when `clock` did; `watch` gets each report.

    `read_seconds` of that time went into reading the model.
    """
    from wishbench.core.compiling import compiling_aside
    from wishbench.methods.base import METHODS
    from wishbench.methods.run import run_method

    runner = _plugin(METHODS, method)(options)
    reading = Clock()
    model, how_read = _model(model)
    model = _conditioned(model, evidence)
    read_seconds += reading.elapsed
    with compiling_aside():
        runner.warm_up_for_one_model()
        if limits.seconds is not None:
            start_up = min(clock.elapsed - read_seconds, _START_UP_SHARE * limits.seconds)
            limits = replace(limits, seconds=max(0.0, limits.seconds - read_seconds - start_up))
        answer, seconds = run_method(runner, model, limits, seed, warm=True, watch=watch)
    details = {**answer.details, **how_read, "seconds": read_seconds + seconds}
    return replace(answer, details=details)


def marginals(
    model: FactorGraph | FilePath | Loaded,
    method: str = "best",
    *,
    evidence: Evidence = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    callback: "Callable[[Marginals], object] | None" = None,
) -> "Marginals":
    """Each variable's distribution, given the evidence.

    With the method `best`, they are exact where elimination fits the limits. Elsewhere they come
    from the sampler that does best, or from belief propagation, and the answer says which. A unit
    of work is a nominal millisecond. The other arguments are those of `log_z`.
    """
    clock, tell = Clock(), _teller(callback)
    from wishbench.methods.inference import answers, tasks

    tasks.check_method(method, "marginals", tasks.FOR_MARGINALS)
    limits = limits_or_default(budget_seconds, work_limit)
    asked = _Question(clock, model, evidence)

    def answer(found: tasks.Found) -> "Marginals":
        arrays = answers.user_probabilities(asked.graph, asked.fixed, found.values)
        details = asked.details(found.details)
        common = *answers.names_of(asked.graph), found.method, found.effective_samples, details
        tell(made := answers.Marginals(*common, arrays))
        return made

    given, watch = asked.conditioned(), answer if callback else None
    with asked.running(limits, partial(tasks.warm_up, given)) as left:
        return answer(tasks.with_warning(tasks.marginals_of(given, method, left, seed, watch)))


def sample(
    model: FactorGraph | FilePath | Loaded,
    n: int,
    method: str = "best",
    *,
    evidence: Evidence = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    callback: "Callable[[Samples], object] | None" = None,
) -> "Samples":
    """`n` configurations, given the evidence: exact where elimination fits, and else weighted.

    The other arguments are those of `marginals`.
    """
    clock, tell = Clock(), _teller(callback)
    from wishbench.methods.inference import answers, tasks

    if isinstance(n, bool) or not isinstance(n, int | np.integer) or n < 1:
        raise InputError(f"the number of samples must be a whole number from 1, not {n!r:.40}")
    tasks.check_method(method, "samples", tasks.FOR_SAMPLES)
    limits = limits_or_default(budget_seconds, work_limit)
    asked = _Question(clock, model, evidence)

    def answer(found: tasks.Found) -> "Samples":
        assert found.log_weights is not None
        values = answers.user_values(asked.graph, asked.fixed, found.values)
        details = asked.details(found.details)
        common = *answers.names_of(asked.graph), found.method, found.effective_samples, details
        tell(made := answers.Samples(*common, values, found.log_weights))
        return made

    given, watch = asked.conditioned(), answer if callback else None
    with asked.running(limits, partial(tasks.warm_up, given)) as left:
        found = tasks.samples_of(given, int(n), method, left, seed, watch)
        return answer(tasks.with_warning(found))


def probability(
    model: FactorGraph | FilePath | Loaded,
    query: Evidence,
    method: "str | type[Method]" = "best",
    *,
    evidence: Evidence = None,
    delta: float = 0.05,
    options: Mapping[str, Any] | None = None,
    budget_seconds: float | None = None,
    work_limit: int | None = None,
    cores: int = 1,
    seed: int = 0,
    callback: "Callable[[Probability], object] | None" = None,
) -> "Probability":
    """Bound the probability that all of `query` holds, given the evidence.

    A query is written as evidence is. The interval fails with probability at most `delta`. It comes
    from a few runs of a method for log Z, which share the limits. The other arguments are those of
    `log_z`.
    """
    clock, tell = Clock(), _teller(callback)
    from wishbench.methods.base import METHODS
    from wishbench.methods.inference.ratio import method_for, probability_of

    runner = method_for(_plugin(METHODS, method), options, delta)
    limits = limits_or_default(budget_seconds, work_limit, cores)
    asked = _Question(clock, model, evidence)
    try:
        wanted = asked.graph.checked(observed(asked.graph, query))
    except InputError as error:
        raise InputError(re.sub("^evidence", "the query", str(error))) from None
    if not wanted:
        raise InputError("the query is empty; name a variable and its state, as in evidence")

    def answer(found: "Probability") -> "Probability":
        tell(made := replace(found, details=asked.details(found.details)))
        return made

    with asked.running(limits, runner.warm_up_for_one_model) as left:
        return answer(probability_of(asked.graph, wanted, asked.fixed, runner, left, seed, answer))


def for_each_evidence(
    task: Callable[..., Answer],
    model: FactorGraph | FilePath,
    evidence_sets: EvidenceSets,
    *arguments: Any,
    evidence: Evidence = None,
    **keywords: Any,
) -> list[Answer]:
    """The answer of `task`, such as `marginals`, for each set of evidence. The model is read once.

    `evidence_sets` is a file that holds several, or a list. `evidence` is added to each. The other
    arguments go to `task`, so a budget is for each set.
    """
    if not callable(task):
        cause = "the task is a function, such as wishbench.marginals"
        raise InputError(f"{cause}, not a {type(task).__name__}")
    graph = _model(model)[0]
    sets = each_observed(graph, evidence_sets, evidence)
    return list(in_turn(sets, lambda own: task(graph, *arguments, evidence=own, **keywords)))


def in_turn(sets: Sequence[Evidence], ask: Callable[[Evidence], Answer]) -> Iterator[Answer]:
    """The answer for each set. Where there are several, an error names its own."""
    for number, evidence in enumerate(sets, 1):
        try:
            yield ask(evidence)
        except InputError as error:
            raise InputError(
                f"set {number} of {len(sets)}: " * (len(sets) > 1) + str(error)
            ) from None


def constrained_map(
    model: FactorGraph | FilePath | ModelFile,
    xors: "ParitySystem | FilePath",
    solver: "str | type[Solver]" = "coset",
    *,
    evidence: Evidence = None,
    options: Mapping[str, Any] | None = None,
    sparsify: "Sparsification" = "diag",
    time_limit_seconds: float | None = None,
    work_limit: int | None = None,
    seed: int = 0,
    write: FilePath | None = None,
    write_encoding: "Encoding | None" = None,
) -> MapResult:
    """The heaviest configuration whose bits satisfy `xors`, a system or an XOR file.

    Evidence fixes the bits of the observed variables and leaves every bit's number as it is. The
    time limit is the solver's on this query; it is 60 seconds unless a work limit is given.

    `write` first saves the query as an integer program, in an `.lp` or `.mps` file. Its encoding
    is `write_encoding`, or else the solver's, or else the tuned one.
    """
    from wishbench.parity.sparsify import sparsify as sparsified
    from wishbench.parity.system import ParitySystem
    from wishbench.solvers.base import SOLVERS
    from wishbench.solvers.query import run_query

    limits = limits_or_default(time_limit_seconds, work_limit)
    solver_class = _plugin(SOLVERS, solver)
    checked_options = solver_class.parse_options(options)
    model, how_read = _model(model)
    fixed = observed(model, evidence)
    layout = BitLayout.of(model.cardinalities)
    # A formula's auxiliary variables are single bits, and come last.
    auxiliary = model.num_variables - model.num_own_variables
    system = _system(xors, layout.num_bits - auxiliary)
    if auxiliary:
        padded = np.pad(system.matrix, ((0, 0), (0, auxiliary)))
        system = ParitySystem.from_dense(padded, system.parities)

    # An observed variable takes no bit in the conditioned model, so its bits move into b.
    model = model.condition(fixed) if fixed else model
    variables = range(model.num_variables)
    bits = layout.encode([fixed.get(v, 0) for v in variables])
    free = np.array([v not in fixed for v in variables], bool).repeat(layout.widths)
    if fixed:
        system = ParitySystem.from_dense(system.matrix[:, free], system.violated(bits))
    system = sparsified(system, sparsify)
    binary = encode_in_bits(model).model
    if write is not None:
        from wishbench.solvers.ilp.export import write_query

        encoding = write_encoding or getattr(checked_options, "encoding", "xor")
        write_query(binary, system, encoding, np.flatnonzero(free).tolist(), write)
    result = run_query(solver_class(binary, checked_options), system, limits, seed)

    assignment = values = None
    if result.assignment is not None:
        bits[free] = result.assignment
        assignment = bits[: len(bits) - auxiliary].tolist()
        values = layout.decode(bits)[: model.num_own_variables].tolist()
    value = None if result.status == "unknown" else result.value
    bound = None if result.bound == math.inf else result.bound
    details = {**result.details, **how_read}
    return MapResult(result.status, value, bound, assignment, values, result.seconds, details)


def read_archive(archive: FilePath) -> "Tables":
    """A shipped archive by its name, or any by its folder.

    The result has the DataFrames `instances`, `estimates`, `queries` and `traces`.
    """
    from wishbench.experiments import archive as archives
    from wishbench.report.tables import Tables

    if not isinstance(archive, str | os.PathLike):
        raise InputError(f"an archive is a name or a folder, not a {type(archive).__name__}")
    return Tables(**archives.read_archive(archives.find_archive(os.fspath(archive))))


def limits_or_default(seconds: float | None, work: int | None, cores: int = 1) -> Limits:
    """The limits that were asked for, or the default time limit if there is none of either kind."""
    return Limits(DEFAULT_SECONDS if seconds is None and work is None else seconds, work, cores)


def _teller(callback: Callable[[Answer], object] | None) -> Callable[[Answer], None]:
    if not (callback is None or callable(callback)):
        raise InputError(f"a callback is a function of one answer, not a {type(callback).__name__}")

    def tell(answer: Answer) -> None:
        if callback:
            callback(answer)

    return tell


class _Question:
    """A model with its evidence, and the time spent on it. What `clock` has counted is start-up."""

    def __init__(
        self, clock: Clock, model: FactorGraph | FilePath | Loaded, evidence: Evidence
    ) -> None:
        self._clock, self._start_up = clock, clock.elapsed
        self.graph, self._how_read = _model(model)
        self.fixed = self.graph.checked(observed(self.graph, evidence))

    def conditioned(self) -> FactorGraph:
        return self.graph.condition(self.fixed) if self.fixed else self.graph

    def details(self, own: Mapping[str, Any]) -> dict[str, Any]:
        return {**own, **self._how_read, "seconds": self._clock.elapsed - self._start_up}

    @contextmanager
    def running(self, limits: Limits, warm_up: Callable[[], None]) -> Iterator[Limits]:
        """Yields what is left of the limits. Compiling does not count against them."""
        from threadpoolctl import threadpool_limits

        from wishbench.core.compiling import compiling_aside

        with compiling_aside():
            loading = Clock()
            warm_up()
            with threadpool_limits(limits.cores):
                self._start_up += loading.elapsed
                if (seconds := limits.seconds) is not None:
                    excused = max(0.0, self._start_up - _START_UP_SHARE * seconds)
                    seconds = max(0.0, seconds - self._clock.elapsed + excused)
                yield replace(limits, seconds=seconds)


def _plugin(registry: "Registry[PluginT]", wanted: "str | type[PluginT]") -> "type[PluginT]":
    if isinstance(wanted, str):
        return registry.load(wanted)
    if not (isinstance(wanted, type) and issubclass(wanted, registry.base)):
        base = f"wishbench.{registry.base.__name__}"
        raise InputError(f"a {registry.kind} is a name or a subclass of {base}, not {wanted!r}")
    return wanted


def _model(
    model: FactorGraph | FilePath | ModelFile | Loaded,
) -> tuple[FactorGraph, dict[str, str]]:
    """The model, and what an answer's details should say of how its file was read."""
    if isinstance(model, FactorGraph):
        return model, {}
    if isinstance(model, str | os.PathLike):
        model = ModelFile(model)
    if isinstance(model, ModelFile):
        model = model.read()
    if isinstance(model, Loaded):
        return model.model, model.record()
    raise InputError(
        f"a model is a wishbench.FactorGraph or a file name, not a {type(model).__name__}; "
        "from_ising and from_rbm convert matrices, and from_pgmpy converts pgmpy's models"
    )


def _conditioned(model: FactorGraph, evidence: Evidence) -> FactorGraph:
    values = observed(model, evidence)
    return model.condition(values) if values else model


def _system(xors: "ParitySystem | FilePath", num_bits: int) -> "ParitySystem":
    from wishbench.parity.system import ParitySystem
    from wishbench.parity.xor_file import read_xors

    if isinstance(xors, str | os.PathLike):
        return read_xors(xors, num_bits)
    if not isinstance(xors, ParitySystem):
        raise InputError(f"XORs are a ParitySystem or a file name, not a {type(xors).__name__}")
    if xors.num_variables != num_bits:
        cause = f"the XORs are over {xors.num_variables} bits, but the model has {num_bits}"
        raise InputError(cause)
    return xors
