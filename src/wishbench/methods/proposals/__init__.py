"""Distributions to draw weighted samples from. log Z, marginals and samples all read them."""
