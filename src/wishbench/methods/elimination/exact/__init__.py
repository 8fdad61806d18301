"""Exact log Z, marginals and samples. `plan` chooses the elimination for all three."""

from wishbench.methods.elimination.exact.method import Exact

__all__ = ["Exact"]
