"""A computed verdict on each claim of the paper. docs/explanations/claims.md has the rules."""

from wishbench.report.claims.scoreboard import CLAIMS, score_claims

__all__ = ["CLAIMS", "score_claims"]
