"""Ranking an archive's entrants and any newcomers, by the rules of docs/ranking-rules.md.

references -> answers at a time -> faults -> shared work -> gaps -> standings -> outputs
"""
