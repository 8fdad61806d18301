"""Decoding MPLP by fixing variables and passing messages again, as its authors' solver does.

Where the LP's optimum is fractional, MPLP's beliefs converge to ties, and their signs say nothing.
Fixing a variable breaks the ties around it. The authors alternate two ways to choose which.
"""

from collections.abc import Callable

import numpy as np

from wishbench.core.arrays import Floats, Ints
from wishbench.core.randomness import RandomBits
from wishbench.solvers.message_passing.iterations import DecoderRun

_ITERATIONS_A_ROUND = 10
_TIED = 1e-3
_MOST_SINGLE_ROUNDS = 100

Choice = Callable[[Floats, int], Ints]


def most_reliable(reliability: Floats, _: int) -> Ints:
    """Every undecided variable whose `abs(belief)` is at least a tenth of the greatest."""
    return np.flatnonzero(reliability >= reliability.max() / 10)


def least_reliable(reliability: Floats, rounds: int) -> Ints:
    """The variable of least `abs(belief)`, if that is a tie."""
    is_due = reliability.min() <= _TIED and rounds < _MOST_SINGLE_ROUNDS
    return np.array([reliability.argmin()] if is_due else [], np.int64)


def decimate(run: DecoderRun, choose: Choice, random: RandomBits) -> None:
    """Fix the chosen variables round by round. Afterwards the messages are as they were."""
    messages, beliefs = run.messages.copy(), run.beliefs.copy()
    # More than all the messages into a variable can add up to, since the kernel caps each.
    clamped_belief = (100 - 4 * run.net.floor) * (
        2 + np.bincount(run.net.variables, minlength=1).max()
    )
    # Rounding errors would break the ties the same way in every attempt.
    jitter = random.uniform(-_TIED / 10, _TIED / 10, len(beliefs))
    undecided, rounds = np.arange(len(beliefs)), 0
    while len(undecided) and not run.is_over:
        log_odds = (run.beliefs + jitter)[undecided]
        chosen = choose(np.abs(log_odds), rounds)
        if not len(chosen):
            break
        run.beliefs[undecided[chosen]] = np.copysign(clamped_belief, log_odds[chosen])
        undecided, rounds, iterations_left = (
            np.delete(undecided, chosen),
            rounds + 1,
            _ITERATIONS_A_ROUND,
        )
        while iterations_left and not run.is_over:
            iterations_left -= run.step(iterations_left)
    run.messages[:], run.beliefs[:] = messages, beliefs
