"""WISH: log Z from MAP queries under random parity constraints. See docs/explanations/guarantee.md.

`Wish` loads on first use, since tables, claims and figures need `bounds` and not numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wishbench.methods.wish.method import Wish

__all__ = ["Wish"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return import_module(f"{__name__}.method").Wish
