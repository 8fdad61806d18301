"""The method extension point."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, ClassVar, Literal, NamedTuple

from wishbench.core.limits import Limits
from wishbench.core.plugins import Plugin, Registry
from wishbench.core.views import html_fields, short_repr
from wishbench.models.graph import FactorGraph

Guarantee = Literal["exact", "deterministic", "probabilistic", "none"]


class TimedAnswer(NamedTuple):
    """A method's answer `seconds` after its run began."""

    seconds: float
    estimate: float | None
    lower: float | None
    upper: float | None
    guarantee: Guarantee


@dataclass(frozen=True)
class LogZ:
    """An answer in natural logarithms. `None` is no such value, and `-inf` is Z = 0.

    `lower` and `upper` are true bounds, of the kind that `guarantee` names. `reason` says why a
    value is missing. `details` holds JSON scalars for the record, such as `converged`; a key
    whose value is a clock time ends in `seconds`. The harness fills in `history`: the answers
    that the method reported and then this one, or nothing if it reported none.
    """

    estimate: float | None = None
    lower: float | None = None
    upper: float | None = None
    guarantee: Guarantee = "none"
    reason: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[TimedAnswer, ...] = field(default=(), compare=False, repr=False)

    def __repr__(self) -> str:
        return short_repr("LogZ", self._shown())

    def _repr_html_(self) -> str:
        return html_fields("log Z, in nats", self._shown(), self.details)

    def _shown(self) -> dict[str, Any]:
        names = ("estimate", "lower", "upper", "guarantee", *("reason",) * bool(self.reason))
        return {name: getattr(self, name) for name in names}


class _Listeners(list[Callable[[LogZ], None]]):
    """The callbacks for a method's reports. A pickled or deep copy of the method has none."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return _Listeners, ()


class Method(Plugin, ABC):
    """Answers log Z of any factor graph.

    Declare settings in a nested `Options` class; their values are in `self.options`.
    `is_random` is false of a method whose seed hardly matters, which then is not repeated.
    `stops_by_itself` tells planning that it usually needs far less than its budget.
    """

    is_random: ClassVar[bool] = True
    stops_by_itself: ClassVar[bool] = False

    def warm_up(self) -> None:
        """Compile or load code. The harness calls this once, before any clock starts."""

    def warm_up_for_one_model(self) -> None:
        """What `log_z` calls instead, so that a method may leave out what few models need."""
        self.warm_up()

    @abstractmethod
    def run(self, model: FactorGraph, limits: Limits, seed: int) -> LogZ:
        """The best answer within `limits`, whose `seconds` is the wall time of this whole call.

        With no time limit, the answer must depend on the arguments alone.
        """

    def report(self, answer: LogZ) -> None:
        """Call this from `run` whenever the answer improves; it is optional.

        If the run is stopped, the last report counts, so each must keep its guarantee wherever
        the run ends. A report that comes clearly after the time limit ends the run.
        """
        for listener in vars(self).get("_wishbench_listeners", ()):
            listener(answer)


@contextmanager
def listening(method: Method, listener: Callable[[LogZ], None]) -> Iterator[None]:
    """Call `listener` with each answer that `method` reports."""
    vars(method)["_wishbench_listeners"] = _Listeners([listener])
    try:
        yield
    finally:
        del vars(method)["_wishbench_listeners"]


METHODS: Registry[Method] = Registry("method", "wishbench.methods", Method)
