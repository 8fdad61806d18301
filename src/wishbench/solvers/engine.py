"""The base class of the solvers that hand their search to an engine."""

import math
import threading
from abc import abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, TypeVar

from wishbench.core.errors import UnsoundAnswerError
from wishbench.core.limits import Limits
from wishbench.parity.system import Echelon, ParitySystem
from wishbench.solvers.base import Solution, Solver
from wishbench.solvers.progress import Progress
from wishbench.solvers.terms import Terms

T = TypeVar("T")


class EngineSolver(Solver):
    """Settles the queries that need no search, and hands the others to `search`.

    The sum of the factors' maxima is the first bound, so every answer has a finite one or `-inf`.
    """

    @classmethod
    def warm_up(cls) -> None:
        ParitySystem.unconstrained(1).echelon()

    def prepare(self) -> None:
        self.warm_up()
        self.terms = Terms.of(self.model)

    @abstractmethod
    def initial_details(self) -> dict[str, Any]:
        """The record of a query that needed no search."""

    @abstractmethod
    def search(
        self,
        system: ParitySystem,
        echelon: Echelon,
        progress: Progress,
        limits: Limits,
        seed: int,
    ) -> dict[str, Any]:
        """Report to `progress` on a consistent system, and return the details that changed.

        The clock of `progress` has the time that is left of `limits`.
        """

    def solve(self, system: ParitySystem, limits: Limits, seed: int) -> Solution:
        progress = Progress(self.model, limits.seconds)
        details = self.initial_details()
        echelon = system.echelon()
        if echelon is None or self.terms.constant == -math.inf:
            progress.prove(-math.inf)
            return progress.solution(**details)
        progress.prove(self.terms.constant)
        if system.num_variables == 0:
            progress.offer([])
        else:
            details |= self.search(system, echelon, progress, limits, seed)
        if progress.bound == -math.inf and not self.terms.has_zeros:
            raise UnsoundAnswerError(f"{type(self).__name__} calls a solvable system infeasible")
        return progress.solution(**details)


def interruptibly(run: Callable[[], T], stop: Callable[[], object]) -> T:
    """`run()`, a long native call that releases the GIL, with Ctrl-C still raised at once.

    Python handles signals only in its main thread, so that thread waits while another one runs.
    """
    outcome: Future[T] = Future()

    def work() -> None:
        try:
            outcome.set_result(run())
        except BaseException as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
        return outcome.result()
    finally:
        # An engine that is just starting forgets a request to stop, and one that is deep in a
        # linear program ignores it: ask for a second, then leave it behind.
        for _ in range(20):
            if outcome.done() or not worker.is_alive():
                break
            stop()
            worker.join(0.05)
