"""Notes and warnings about an input that was accepted.

Notes go to the logger `wishbench`, which prints to standard error unless it is configured.
"""

import logging


def say(note: str) -> None:
    logging.getLogger("wishbench").warning("%s", note)
