"""The Python API, on which the command line is built. `wishbench` exports `__all__` to users.

Methods and solvers are imported where they are used, so that loading a model needs only NumPy.
"""

from wishbench.api.constrained import MapResult, constrained_map
from wishbench.api.files import load_model, read_archive, save_model
from wishbench.api.inference import for_each_evidence, log_z, marginals, probability, sample
from wishbench.models.matrices import from_ising, from_rbm
from wishbench.models.pgmpy_bridge import from_pgmpy, to_pgmpy

__all__ = [
    "MapResult",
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
