"""Marginals, samples and single probabilities, from the parts of the methods for log Z."""
