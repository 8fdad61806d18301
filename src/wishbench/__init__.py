"""Bounds on partition functions from MAP queries under random parity constraints.

The names in `__all__` are the public API. Each loads on first use, so importing this is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from wishbench.api import (
        MapResult,
        constrained_map,
        for_each_evidence,
        from_ising,
        from_pgmpy,
        from_rbm,
        load_model,
        log_z,
        marginals,
        probability,
        read_archive,
        sample,
        save_model,
        to_pgmpy,
    )
    from wishbench.core.errors import InputError, UnsoundAnswerError
    from wishbench.core.limits import Clock, Limits
    from wishbench.core.options import Options
    from wishbench.core.randomness import RandomBits
    from wishbench.methods.base import LogZ, Method
    from wishbench.methods.inference.answers import Marginals, Probability, Samples
    from wishbench.models.families.family import Family, TrueLogZ
    from wishbench.models.graph import Factor, FactorGraph
    from wishbench.parity.hashes import Dense, HashFamily, Iid, Ldpc, Short, Toeplitz
    from wishbench.parity.sparsify import Diag, DiagGreedy, NoPre, Sparsifier
    from wishbench.parity.system import ParitySystem
    from wishbench.solvers.base import Solution, Solver, TracePoint

__all__ = [
    "Clock",
    "Dense",
    "Diag",
    "DiagGreedy",
    "Factor",
    "FactorGraph",
    "Family",
    "HashFamily",
    "Iid",
    "InputError",
    "Ldpc",
    "Limits",
    "LogZ",
    "MapResult",
    "Marginals",
    "Method",
    "NoPre",
    "Options",
    "ParitySystem",
    "Probability",
    "RandomBits",
    "Samples",
    "Short",
    "Solution",
    "Solver",
    "Sparsifier",
    "Toeplitz",
    "TracePoint",
    "TrueLogZ",
    "UnsoundAnswerError",
    "constrained_map",
    "for_each_evidence",
    "from_ising",
    "from_pgmpy",
    "from_rbm",
    "load_model",
    "log_z",
    "marginals",
    "probability",
    "read_archive",
    "sample",
    "save_model",
    "to_pgmpy",
]

# The names that `api` does not define.
_HOMES = {
    "Clock": "core.limits",
    "Dense": "parity.hashes",
    "Diag": "parity.sparsify",
    "DiagGreedy": "parity.sparsify",
    "Factor": "models.graph",
    "FactorGraph": "models.graph",
    "Family": "models.families.family",
    "HashFamily": "parity.hashes",
    "Iid": "parity.hashes",
    "InputError": "core.errors",
    "Ldpc": "parity.hashes",
    "Limits": "core.limits",
    "LogZ": "methods.base",
    "Marginals": "methods.inference.answers",
    "Method": "methods.base",
    "NoPre": "parity.sparsify",
    "Options": "core.options",
    "ParitySystem": "parity.system",
    "Probability": "methods.inference.answers",
    "RandomBits": "core.randomness",
    "Samples": "methods.inference.answers",
    "Short": "parity.hashes",
    "Solution": "solvers.base",
    "Solver": "solvers.base",
    "Sparsifier": "parity.sparsify",
    "Toeplitz": "parity.hashes",
    "TracePoint": "solvers.base",
    "TrueLogZ": "models.families.family",
    "UnsoundAnswerError": "core.errors",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'wishbench' has no attribute {name!r}")
    return getattr(import_module(f"wishbench.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return list(__all__)
