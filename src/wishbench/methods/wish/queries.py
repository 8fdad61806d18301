"""WISH's queries: which system each one gets, and running them on one core or several."""

import multiprocessing
import multiprocessing.connection
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, NamedTuple

from wishbench.core.limits import Clock, Limits
from wishbench.core.randomness import RandomBits, derive_seed
from wishbench.methods.wish.staircase import staircase
from wishbench.parity.hashes import HashFamily
from wishbench.parity.sparsify import Sparsifier, sparsify
from wishbench.parity.system import ParitySystem
from wishbench.solvers.base import Solver, SweepingSolver
from wishbench.solvers.query import check, run_query

Draw = Literal["independent", "nested", "staircase"]
"""`nested` gives level `i` the first `i` rows of one draw for the whole trial."""


class Query(NamedTuple):
    draw: Draw
    level: int
    trial: int
    limits: Limits
    for_incumbent: bool = False


class QueryAnswer(NamedTuple):
    """`value <= optimum <= bound`. The assignment also solves the levels up to `holds_to`."""

    query: Query
    value: float
    bound: float
    closed: bool
    holds_to: int
    seconds: float
    work: int | None
    sparsify_seconds: float = 0.0


@dataclass(frozen=True)
class Oracle:
    """Answers queries. A query's system depends on the seed and its identity, never on results."""

    solver: Solver
    hash_family: HashFamily
    sparsifier: Sparsifier | str
    seed: int

    @property
    def num_variables(self) -> int:
        return self.solver.model.num_variables

    @property
    def sweeps(self) -> bool:
        return isinstance(self.solver, SweepingSolver) and self.solver.sweep_order is not None

    def system(self, draw: Draw, level: int, trial: int) -> ParitySystem:
        """For a nested draw, the system of all the trial's rows."""
        rows = self.num_variables if draw == "nested" else level
        random = RandomBits(derive_seed(self.seed, draw, rows, trial))
        if draw == "staircase":
            assert isinstance(self.solver, SweepingSolver)
            assert self.solver.sweep_order is not None
            return staircase(self.solver.sweep_order, rows, random)
        return self.hash_family.draw(self.num_variables, rows, random)

    def answer(self, query: Query) -> QueryAnswer:
        spent = Clock()
        solver = self.solver.for_incumbents() if query.for_incumbent else self.solver
        if query.draw != "staircase":
            solver.anticipate(query.level, query.limits)
        clock = Clock(query.limits.seconds)
        whole = self.system(query.draw, query.level, query.trial)
        system, sparsify_seconds = whole.first(query.level), 0.0
        if query.draw == "staircase":
            assert isinstance(self.solver, SweepingSolver)
            result = check(self.solver.model, system, self.solver.sweep(system, query.limits), 0.0)
        else:
            rewriting, seed = Clock(), derive_seed(self.seed, "sparsify", *query[:3])
            system = sparsify(system, self.sparsifier, seed)
            sparsify_seconds = rewriting.elapsed
            limits = Limits(
                None if query.limits.seconds is None else clock.remaining, query.limits.work
            )
            result = run_query(solver, system, limits, derive_seed(self.seed, *query[:3]))
        holds_to = query.level
        if result.assignment is not None:
            holds_to = [*whole.violated(result.assignment), 1].index(1)
        closed = result.status in ("optimal", "infeasible")
        work = result.trace[-1].work if result.trace else None
        return QueryAnswer(
            query,
            result.value,
            result.bound,
            closed,
            holds_to,
            spent.elapsed,
            work,
            sparsify_seconds,
        )


class Workers:
    """Queries in flight. With one core they run in this process as they are started."""

    def __init__(self, oracle: Oracle, cores: int, pool: ProcessPoolExecutor | None) -> None:
        self.oracle, self.cores, self._pool = oracle, cores, pool
        self.sparsify_seconds = 0.0
        self._running: list[Future[QueryAnswer]] = []

    @property
    def busy(self) -> int:
        return len(self._running)

    def start(self, query: Query) -> None:
        if self._pool is None:
            self._running.append(Future())
            self._running[-1].set_result(self.oracle.answer(query))
        else:
            self._running.append(self._pool.submit(_answer_in_worker, query))

    def next_answer(self) -> QueryAnswer:
        finished = wait(self._running, return_when=FIRST_COMPLETED).done.pop()
        self._running.remove(finished)
        answer = finished.result()
        self.sparsify_seconds += answer.sparsify_seconds
        return answer


@contextmanager
def workers_for(oracle: Oracle, cores: int) -> Iterator[Workers]:
    if cores == 1:
        yield Workers(oracle, 1, None)
        return
    # A forked worker inherits the prepared solver and its compiled code.
    context = multiprocessing.get_context("spawn" if sys.platform == "win32" else "fork")
    stop, alive = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(cores, context, _start_worker, (oracle, stop))
    try:
        yield Workers(oracle, cores, pool)
    except BaseException:
        alive.send(None)
        raise
    finally:
        pool.shutdown(cancel_futures=True)


_oracle: Oracle


def _start_worker(oracle: Oracle, stop: multiprocessing.connection.Connection) -> None:
    global _oracle
    _oracle = oracle
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(stop,), daemon=True).start()


def _exit_with_parent(stop: multiprocessing.connection.Connection) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    multiprocessing.connection.wait([stop, parent.sentinel])
    os._exit(1)


def _answer_in_worker(query: Query) -> QueryAnswer:
    return _oracle.answer(query)
