"""Ranking an archive's entrants and any newcomers, by docs/explanations/ranking-rules.md.

references -> answers at a time -> faults -> shared work -> gaps -> standings -> outputs
"""
