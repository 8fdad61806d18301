# The fewest queries that can decide claims 2, 3, 4 and 6 to 9, each with the paper's time limit.
# docs/explanations/claims.md gives the reasons for the design. Each experiment takes under two hours on one
# core, and the coset solver runs on every draw too, as a check.
version: 1
seed: 0
memory_mb: 8000

experiments:
  # The draws of fig2_warm_20, so it costs nothing more.
  fig1:
    use: fig1
    run:
      SCIP paper ILP: &full {levels: [20], trials: 3, time_limit_seconds: 600, trace: true}
      Coset: &optimum {levels: [20], trials: 3, time_limit_seconds: 60, expected_seconds: 2}

  # Claims 2 and 3.
  fig2_cold_20:
    use: fig2
    run:
      "NoPre, paper ILP, cold":
        {<<: *full, levels: [20], trials: 6}
      Coset: {<<: *optimum, levels: [20], trials: 6}
  fig2_cold_60:
    use: fig2
    run:
      "NoPre, paper ILP, cold | Diag, paper ILP, cold":
        {<<: *full, levels: [60], trials: 3}
      Coset: {<<: *optimum, levels: [60], trials: 3}
  fig2_cold_80:
    use: fig2
    run:
      "NoPre, paper ILP, cold | Diag, paper ILP, cold":
        {<<: *full, levels: [80], trials: 3}
      Coset: {<<: *optimum, levels: [80], trials: 3}

  # Claim 4.
  fig2_warm_10:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [10], trials: 3}
      Coset: {<<: *optimum, levels: [10], trials: 3}
  fig2_warm_20:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [20], trials: 3}
      Coset: {<<: *optimum, levels: [20], trials: 3}
  fig2_warm_30:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [30], trials: 2}
      Coset: {<<: *optimum, levels: [30], trials: 2}
  fig2_warm_40:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [40], trials: 3}
      Coset: {<<: *optimum, levels: [40], trials: 3}
  fig2_warm_50:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [50], trials: 2}
      Coset: {<<: *optimum, levels: [50], trials: 2}
  fig2_warm_60:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [60], trials: 3}
      Coset: {<<: *optimum, levels: [60], trials: 3}
  fig2_warm_70:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [70], trials: 2}
      Coset: {<<: *optimum, levels: [70], trials: 2}
  fig2_warm_80:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [80], trials: 3}
      Coset: {<<: *optimum, levels: [80], trials: 3}
  fig2_warm_90:
    use: fig2
    run:
      "Diag*, paper ILP, warm":
        {<<: *full, levels: [90], trials: 3}
      Coset: {<<: *optimum, levels: [90], trials: 3}

  # Claim 6. The mixed grid gets the paper's 50 draws, since its shortfall is near the threshold.
  fig3_mixed:
    use: fig3
    instances: {kind: mixed}
    run: &short
      "*": {levels: [10, 20, 30], trials: 50}
      BP | MP | MPLP: {work_limit: 10000, expected_seconds: 0.3}
      Toulbar2: {trials: 7, time_limit_seconds: 60, expected_seconds: 15}
      SCIP paper ILP: {time_limit_seconds: 60, expected_seconds: 18, trace: true}
      SCIP tuned: null
      Coset: {time_limit_seconds: 60, expected_seconds: 2}
  fig3_attractive:
    use: fig3
    instances: {kind: attractive}
    run:
      <<: *short
      "*": {levels: [10, 20, 30], trials: 17}

  # The other levels of Figure 3 at the paper's 60 s. No claim reads a name that starts with
  # fig3_rest.
  fig3_rest_mixed:
    use: fig3
    instances: {kind: mixed}
    run: &rest
      Toulbar2 | SCIP paper ILP:
        {levels: [0, 40, 50, 60, 70, 80], trials: 5, time_limit_seconds: 60}
      Coset:
        {levels: [0, 40, 50, 60, 70, 80], trials: 5, time_limit_seconds: 60, expected_seconds: 2}
  fig3_rest_attractive:
    use: fig3
    instances: {kind: attractive}
    run: *rest

  # Claims 9 and 12. Every query is solved, so the solver makes no difference.
  claim_hashes:
    use: claim_hashes
    run:
      WISH*: {repeats: 400, work_limit: 1000000000, expected_seconds: 0.1}
      Exact: {}

  # Claims 7 and 8.
  fig4_15:
    use: fig4
    instances: {size: 15, coupling: [2.5, 2.75, 3.0]}
    run:
      SCIP paper ILP: {<<: *full, levels: [0, 200], trials: 1, expected_seconds: 350}
      Optimum: {<<: *optimum, levels: [0, 200], trials: 1}
      Exact | TRW: {}
  fig4_10_weak_field:
    use: fig4
    instances: {size: 10, field: 0.1, coupling: [2.5, 2.75, 3.0]}
    run:
      SCIP paper ILP: {<<: *full, levels: [0, 10, 80, 90], trials: 1, expected_seconds: 455}
      Optimum: {<<: *optimum, levels: [0, 10, 80, 90], trials: 1}
      Exact | TRW: {}
  fig4_10_strong_field:
    use: fig4
    instances: {size: 10, field: 1.0, coupling: [2.5, 2.75, 3.0]}
    run:
      SCIP paper ILP: {<<: *full, levels: [0, 10, 80, 90], trials: 1, expected_seconds: 455}
      Optimum: {<<: *optimum, levels: [0, 10, 80, 90], trials: 1}
      Exact | TRW: {}
