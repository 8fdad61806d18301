"""The solutions of `Ax = b`, searched as a code. See docs/explanations/coset.md."""

from wishbench.solvers.coset.solver import Coset

__all__ = ["Coset"]
