"""The paper's claims, and the table of verdicts on them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from wishbench.report.claims import accuracy, encodings, hashing, ilp, message_passing
from wishbench.report.claims.evidence import COSET, CUTS, PAPER, TUNED, Arm, needed
from wishbench.report.claims.verdicts import (
    INCONCLUSIVE,
    NOT_RUN,
    Finding,
    NoEvidenceError,
    UnfinishedError,
)
from wishbench.report.selection import exact_values, judged
from wishbench.report.tables import Tables

_PAPER_SIZE = 10
FIELDS = ("statistic", "budget", "verdict", "reason", "by_size")
_ILP, ARMS = (PAPER, TUNED, CUTS), (PAPER, TUNED, COSET, CUTS)
_CPLEX = "600 s a query"
_FIGURE_3 = "60 s or 10,000 iterations a query, 50 draws a level"
_FIGURE_4 = "600 s a query, every level, T = 7"


@dataclass(frozen=True)
class Claim:
    """`rule` reads the experiments named `stem`, once for each of `arms`.

    `short` is `text` in a few words. A claim about `"grids"` is one about the paper's grids:
    smaller ones give it no verdict.
    """

    short: str
    text: str
    where: str
    paper_budget: str
    stem: str
    rule: Callable[[Tables, Arm], Finding]
    arms: tuple[Arm, ...] = ARMS
    about: Literal["grids", "any model"] = "grids"


CLAIMS = {
    1: Claim(
        "The bound falls fast, then slowly",
        "The ILP's upper bound improves quickly on the LP relaxation, then slowly",
        "Figure 1",
        _CPLEX,
        "fig1",
        ilp.bound_improves_quickly,
        _ILP,
    ),
    2: Claim(
        "NoPre fails beyond 15 XORs",
        "NoPre finds no solution beyond 15 constraints",
        "Figure 2",
        _CPLEX,
        "fig2",
        ilp.nopre_finds_nothing,
        _ILP,
    ),
    3: Claim(
        "Diag improves both bounds",
        "Diag improves both bounds",
        "Figure 2",
        _CPLEX,
        "fig2",
        ilp.diag_improves_both,
        _ILP,
    ),
    4: Claim(
        "DiagGreedy trades the bounds",
        "DiagGreedy slightly improves the upper bound and harms the lower",
        "Figure 2",
        _CPLEX,
        "fig2",
        ilp.greedy_trades_bounds,
        _ILP,
    ),
    5: Claim(
        "Decoders fail beyond 50 short XORs",
        "Message passing stays feasible to 40-50 XORs of length 4, but to 10 of length 50",
        "Section 6.2",
        _FIGURE_3,
        "fig3",
        message_passing.stays_feasible,
        (PAPER,),
    ),
    6: Claim(
        "Decoders lose on mixed grids",
        "Message passing competes on attractive grids and loses on mixed ones",
        "Figure 3",
        _FIGURE_3,
        "fig3",
        message_passing.competes_only_on_attractive,
    ),
    7: Claim(
        "The lower curve is nearly exact",
        "WISH's lower bound has an error near 0",
        "Figure 4",
        _FIGURE_4,
        "fig4",
        accuracy.lower_error_is_small,
    ),
    8: Claim(
        "The upper curve beats TRW",
        "WISH's upper bound is tighter than TRW's at strong coupling",
        "Figure 4",
        _FIGURE_4,
        "fig4",
        accuracy.upper_beats_trw,
    ),
    9: Claim(
        "Toeplitz hashes are more stable",
        "Toeplitz hashes keep the guarantee and behave more stably than dense ones",
        "Section 3.3",
        "no experiment",
        "claim_hashes",
        hashing.toeplitz_is_stable,
        about="any model",
    ),
    10: Claim(
        "The encodings are equivalent",
        "The three encodings are equivalent",
        "Section 5.2",
        "no experiment",
        "claim_encodings",
        encodings.encodings_agree,
        _ILP,
        about="any model",
    ),
    11: Claim(
        "Short XORs are faster but weaker",
        "Shorter XORs solve faster and give weaker lower bounds",
        "Section 6.2",
        "no experiment",
        "claim_xor_length",
        hashing.shorter_is_faster_and_weaker,
        about="any model",
    ),
    12: Claim(
        "WISH is within a factor of 16",
        "With optimal queries the estimate is within a factor of 16",
        "Theorem 1",
        "no experiment",
        "claim_hashes",
        hashing.estimate_is_within_16,
        about="any model",
    ),
}


def score_claims(tables: Tables) -> pd.DataFrame:
    """One row for each claim. The unprefixed columns judge the paper's formulation."""
    return pd.DataFrame([score_claim(number, tables) for number in CLAIMS])


def score_claim(number: int, tables: Tables) -> dict[str, int | str]:
    """One row of `score_claims`."""
    claim = CLAIMS[number]
    try:
        evidence = evidence_of(claim, tables)
    except NoEvidenceError as error:
        scores = dict.fromkeys(claim.arms, _without_evidence(claim, tables, error))
    else:
        scores = {arm: _score(claim, tables, evidence, arm) for arm in claim.arms}
    row: dict[str, int | str] = {"claim": number, "text": claim.text, "where": claim.where}
    row["paper_budget"] = claim.paper_budget
    for arm in ARMS:
        cells = scores.get(arm, ("",) * len(FIELDS))
        row |= {arm.prefix + field: cell for field, cell in zip(FIELDS, cells, strict=True)}
    return row


def findings_of(claim: Claim, tables: Tables, arm: Arm) -> Finding | None:
    """What the claim's rule measures, if it has what it needs."""
    try:
        return claim.rule(evidence_of(claim, tables), arm)
    except NoEvidenceError:
        return None


def _without_evidence(claim: Claim, tables: Tables, error: NoEvidenceError) -> tuple[str, ...]:
    """The cells of `FIELDS`."""
    instances = tables.instances
    is_judged = instances["experiment"].isin(judged(claim.stem, tables.experiments))
    has_gaps = any(instances[column][is_judged].sum() for column in ("pending", "failed"))
    was_tried = isinstance(error, UnfinishedError) or has_gaps
    return "", "", INCONCLUSIVE if was_tried else NOT_RUN, str(error), ""


def _score(claim: Claim, tables: Tables, evidence: Tables, arm: Arm) -> tuple[str, ...]:
    """The cells of `FIELDS`."""
    try:
        finding = claim.rule(evidence, arm)
    except NoEvidenceError as error:
        return _without_evidence(claim, tables, error)
    (verdict, reason), by_size = finding.judge(), finding.by_group()
    if evidence.partial:
        verdict, reason = INCONCLUSIVE, f"planned results not in yet: {evidence.pending:,}"
        by_size = ""
    elif claim.about == "grids" and evidence.instances["size"].max() < _PAPER_SIZE:
        verdict, reason, by_size = INCONCLUSIVE, "the grids are smaller than the paper's", ""
    if evidence.failed:
        reason += f"; failed runs left out: {evidence.failed:,}"
    return "; ".join(map(str, finding.checks)), finding.budget, verdict, reason, by_size


def evidence_of(claim: Claim, tables: Tables) -> Tables:
    """The claim's rows that did not fail, each with its instance's parameters and exact value."""
    experiments = judged(claim.stem, tables.experiments)
    if not experiments:
        raise NoEvidenceError(f"the run has no experiment {claim.stem}")
    selected = tables.of(*experiments)
    instances = selected.instances
    if claim.about == "grids":
        instances = needed(instances[instances["family"] == "grid"], "generated grid")
        if (large := instances["size"] >= _PAPER_SIZE).any():
            instances = instances[large]
    facts = instances.drop_duplicates("instance")[
        ["instance", "kind", "size", "coupling", "num_bits"]
    ]
    facts = facts.assign(exact=facts["instance"].map(exact_values(tables.estimates)).astype(float))
    queries, estimates = (
        rows[rows["status"] != "failed"].merge(facts, on="instance")
        for rows in (selected.queries, selected.estimates)
    )
    return replace(selected, instances=instances, queries=queries, estimates=estimates)
