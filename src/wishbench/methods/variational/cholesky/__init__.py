"""The Cholesky bound for pairwise binary models. Its proof is in docs/explanations/cholesky.md."""
