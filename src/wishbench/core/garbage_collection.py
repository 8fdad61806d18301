"""The garbage collector's settings for the project's commands. The Python API leaves them alone."""

import atexit
import gc


def collect_seldom() -> None:
    """Imports and models make many objects that live to the end. Sweeping them only costs time."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
