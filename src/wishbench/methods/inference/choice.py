"""Which methods take part in marginals or samples. They are the methods for log Z that sample."""

from functools import partial

from wishbench.core import options as settings
from wishbench.core.errors import InputError
from wishbench.methods.base import METHODS
from wishbench.methods.elimination.exact.base import Elimination
from wishbench.methods.problem import Problem
from wishbench.methods.proposals.exact import FromElimination
from wishbench.methods.sampling.search import SamplingMethod

Methods = dict[str, SamplingMethod]


class ExactSampling(SamplingMethod):
    """Exact samples of the simplified model, for the marginals of summed-out variables."""

    class Options(settings.Options):
        delta: float = 0.05

    def __init__(self, elimination: Elimination) -> None:
        super().__init__()
        self.sampler = partial(FromElimination, elimination)


def sampling_method(name: object) -> type[SamplingMethod] | None:
    """None unless this names a method that can be loaded, and that samples."""
    try:
        kind = METHODS.load(name) if isinstance(name, str) else None
    except InputError:
        return None
    return kind if kind and issubclass(kind, SamplingMethod) else None


def sampling_methods() -> dict[str, type[SamplingMethod]]:
    """All that are registered, in the order of their first turns."""
    found = [(name, kind) for name in METHODS.names() if (kind := sampling_method(name))]
    return dict(sorted(found, key=lambda pair: pair[1].priority))


def methods_for(problem: Problem, method: str) -> tuple[Methods, Methods]:
    """The methods that draw samples, and those that only contribute an upper bound on Z."""
    suited = {
        name: kind()
        for name, kind in sampling_methods().items()
        if (problem.has_tables or not kind.needs_tables) and kind.suits_marginals(problem)
    }
    if named := sampling_method(method):
        samplers = {method: named()}
        if obstacle := samplers[method].obstacle_for_rows(problem):
            raise InputError(f"{obstacle.partition(';')[0]}; try the method best")
    else:
        samplers = {name: one for name, one in suited.items() if not one.obstacle_for_rows(problem)}
    for_bounds = {
        name: one
        for name, one in suited.items()
        if name not in samplers and one.gives_upper_bound and not one.obstacle(problem)
    }
    return samplers, for_bounds
