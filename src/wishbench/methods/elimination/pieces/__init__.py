"""Mini-buckets laid out as overlapping pieces of a lattice. `docs/lattices.md` has the proof."""
