"""Variables that must all differ, bounded as permanents; see docs/matching.md."""
