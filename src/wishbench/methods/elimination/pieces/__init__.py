"""Mini-buckets as overlapping pieces of a lattice. docs/explanations/lattices.md has the proof."""
