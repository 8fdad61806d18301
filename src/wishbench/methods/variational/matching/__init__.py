"""Variables that must all differ, bounded as permanents; see docs/explanations/matching.md."""
