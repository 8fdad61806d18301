"""A method that cannot pause, as a search: it runs afresh, each time four times as long."""

import math
from dataclasses import replace

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.core.randomness import derive_seed
from wishbench.methods.base import LogZ
from wishbench.methods.run import run_method
from wishbench.methods.sampling.betting import DeltaAccount
from wishbench.methods.steps import Steps
from wishbench.methods.stepwise import EstimateError, Search

_FIRST_SHARE, _GROWTH = 0.01, 4.0
_UNTIMED_SECONDS = 1.0


class OneShot(Search):
    """Each run spends half of the delta that is left, through the method's option `delta`.

    A method with no such option states no risk, so only its certain bounds and its estimate count.
    """

    def answer(self) -> LogZ:
        """The method saw the user's own model, so its answer needs no correction."""
        return self.found

    def steps(self) -> Steps:
        kind, delta = type(self.method), getattr(self.options, "delta", None)
        account, seconds = DeltaAccount(delta or 0.0), _FIRST_SHARE * self.effort.remaining
        for attempt in range(20 if self.effort.is_timed else 1):
            options = self.options.model_copy(update={"delta": account.spend(0.5)} if delta else {})
            limits = replace(
                self.effort.limits,
                seconds=min(seconds, self.effort.remaining) if self.effort.is_timed else None,
            )
            try:
                answer, taken = run_method(
                    kind(options), self.problem.graph, limits, derive_seed(self.seed, attempt)
                )
            except InputError as error:
                self.refusal = str(error)
                return
            except Exception as error:
                say(f"best goes on without {kind.__name__}: {type(error).__name__}: {error}")
                return
            is_sampled = answer.guarantee == "probabilistic"
            self.estimate_error = EstimateError(math.inf, is_sampled and bool(delta))
            answer = LogZ(answer.estimate) if is_sampled and not delta else answer
            self.found, seconds = answer, _GROWTH * seconds
            self.effort.next_step = (
                min(seconds, 0.9 * self.effort.remaining) if self.effort.is_timed else 0.0
            )
            yield _UNTIMED_SECONDS
            if self.effort.is_timed and (
                taken < seconds / _GROWTH / 4 or self.effort.remaining < seconds / 2
            ):
                return
