"""A query as one linear code over spins and disagreements."""
