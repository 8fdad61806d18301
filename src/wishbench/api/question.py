"""One call of the API: its model, its evidence, and the time used so far."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from wishbench.api.arguments import Answer, Seed, conditioned, model_of, seed_of
from wishbench.core.errors import InputError
from wishbench.core.limits import Clock, Limits
from wishbench.core.text import FilePath
from wishbench.models.evidence import Evidence, observed
from wishbench.models.formats.model_file import Loaded
from wishbench.models.graph import FactorGraph
from wishbench.models.likelihoods import hard, soft

# Loading compiled code counts against a budget, but must not use it up.
_START_UP_SHARE = 0.5


class Opened(NamedTuple):
    """A model that the caller has already read, which took `read_seconds` on `clock`."""

    loaded: Loaded
    clock: Clock
    read_seconds: float


AnyModel = FactorGraph | FilePath | Opened


class Question:
    """The time on `clock` so far counts as start-up. An `Opened` model's clock replaces it.

    `graph` is the user's model, and `weighted` has the likelihoods too. `fixed` holds the values
    that were observed.
    """

    def __init__(self, clock: Clock, model: AnyModel, evidence: Evidence, seed: Seed) -> None:
        self.seed, self._drawn = seed_of(seed)
        source, self._clock, read_seconds = (
            model if isinstance(model, Opened) else (model, clock, 0.0)
        )
        self._start_up = self._clock.elapsed - read_seconds
        self.graph, self._how_read = model_of(source)
        findings = self.graph.checked(observed(self.graph, evidence))
        self.weighted, self.fixed = conditioned(self.graph, soft(findings)), hard(findings)

    def conditioned(self) -> FactorGraph:
        return conditioned(self.weighted, self.fixed)

    def details(self, found: Mapping[str, Any]) -> dict[str, Any]:
        seconds = self._clock.elapsed - self._start_up
        return {**found, **self._how_read, **self._drawn, "seconds": seconds}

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
                    uncharged = max(0.0, self._start_up - _START_UP_SHARE * seconds)
                    seconds = max(0.0, seconds - self._clock.elapsed + uncharged)
                yield replace(limits, seconds=seconds)


def in_turn(sets: Sequence[Evidence], ask: Callable[[Evidence], Answer]) -> Iterator[Answer]:
    """The answer for each set. Where there are several, an error says which set failed."""
    for number, evidence in enumerate(sets, 1):
        try:
            yield ask(evidence)
        except InputError as error:
            raise InputError(
                f"set {number} of {len(sets)}: " * (len(sets) > 1) + str(error)
            ) from None
