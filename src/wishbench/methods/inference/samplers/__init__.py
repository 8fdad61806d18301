"""The samplers, in the order of their first turns."""

from wishbench.methods.inference.samplers.annealed import Annealed, Resampled
from wishbench.methods.inference.samplers.buckets import MiniBuckets
from wishbench.methods.inference.samplers.cholesky import Cholesky
from wishbench.methods.inference.samplers.lattice import Boundaries
from wishbench.methods.inference.samplers.matchings import Matchings
from wishbench.methods.inference.samplers.sampler import Sampler

SAMPLERS: dict[str, type[Sampler]] = {
    kind.name: kind for kind in (Resampled, MiniBuckets, Boundaries, Cholesky, Matchings, Annealed)
}
