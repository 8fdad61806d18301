"""A fixed piece of work, whose time compares one machine with another.

Archives store that time. A change to the work would make them incomparable, so never change it.
"""

import time

import numpy as np

_ROUNDS = 5


def calibration_seconds() -> float:
    """The processor time of the work, at its best of a few rounds. It takes about 0.1 s in all.

    The work has about equal parts of interpreted code, arithmetic and reads from memory.
    """
    values = np.linspace(0.0, 1.0, 2**20)
    places = np.arange(2**19) * 2654435761 % 2**20
    gathered, sums, times = np.zeros(2**19), np.zeros(2**15), []
    for _ in range(_ROUNDS):
        began, state = time.thread_time(), 1
        for step in range(100_000):
            state = (state * 31 + step) % 65_521
        for block in values.reshape(-1, 2**15)[:12]:
            np.logaddexp(block, 0.5, out=sums)
        for _ in range(4):
            np.take(values, places, out=gathered, mode="clip")
        times.append(time.thread_time() - began)
    return min(times)
