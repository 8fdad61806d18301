import numpy as np

from wishbench import HashFamily, Options, ParitySystem


class Sparse(HashFamily):
    """Each variable joins each XOR with probability `density`."""

    independence = "uniform"  # Fair parities make it uniform; only density 0.5 is pairwise.
    nested = True  # Rows are drawn one by one, so the first few are such a hash too.

    class Options(Options):
        density: float = 0.1

    def draw(self, num_variables, num_rows, random):
        coins = random.uniform(0, 1, num_rows * num_variables).reshape(num_rows, num_variables)
        return ParitySystem.from_dense(coins < self.options.density, random.bits(num_rows))


class SparseWithChances(Sparse):
    """The same draws. Their collision chances give WISH an upper bound too."""

    def log_collision_chances(self, num_variables, num_rows):
        distances = np.arange(num_variables + 1)
        return num_rows * np.log(0.5 + 0.5 * (1 - 2 * self.options.density) ** distances)
