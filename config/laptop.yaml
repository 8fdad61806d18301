# The archived run: all 48 instances of Figure 4, every baseline and every experiment.
version: 1
seed: 0

experiments:
  fig1:
    use: fig1
    run:
      "*": {levels: [20], trials: 7, time_limit_seconds: 90}
      LP relaxation: {expected_seconds: 4}
      SCIP cuts: {time_limit_seconds: 20}
      Coset: {time_limit_seconds: 20, expected_seconds: 1}
      SCIP tuned: null
  fig2:
    use: fig2
    run:
      "*": {levels: [10, 20, 40, 60, 80, 90], trials: 7, time_limit_seconds: 1}
      "*paper ILP*": {time_limit_seconds: 8}
      "*cuts*": {}
      "*tuned*": null
  fig3:
    use: fig3
    run:
      "*": {levels: {stop: 80, stride: 10}, trials: 7}
      BP | MP | MPLP: {trials: 21, work_limit: 10000, expected_seconds: 0.15}
      Toulbar2: {time_limit_seconds: 3}
      SCIP paper ILP: {time_limit_seconds: 8}
      SCIP cuts: {time_limit_seconds: 2}
      Coset: {time_limit_seconds: 0.5}
      SCIP tuned: null
  fig3_long:
    use: fig3
    run:
      BP | MP | MPLP | SCIP cuts | Coset:
        {hash_options: {length: 50}, levels: [5, 10, 15, 20, 40], trials: 7}
      BP | MP | MPLP: {trials: 21, work_limit: 10000, expected_seconds: 0.4}
      SCIP cuts: {time_limit_seconds: 1}
      Coset: {time_limit_seconds: 0.5}
  fig4:
    use: fig4
    run:
      Exact: {}
      BP | TRW | Mean field | WMB i=4 | WMB i=8 | AIS: {budget_seconds: 2}
      SCIP cuts | Coset Toeplitz | Coset: {budget_seconds: 60}
  fig4_strong:
    use: fig4
    instances: {coupling: [2.5, 2.75, 3.0]}
    run:
      SCIP cuts: {budget_seconds: 180}
      Exact: {}
      TRW: {budget_seconds: 2}
  fig4_paper_ilp:
    use: fig4
    instances: {size: 10, coupling: [1.0, 2.5, 2.75, 3.0]}
    run:
      SCIP paper ILP: {levels: {stride: 10}, trials: 1, time_limit_seconds: 8}
  complete:
    use: complete
    run:
      "*": {budget_seconds: 60}
      Exact: {budget_seconds: 300}
  density:
    use: density
    run:
      "*": {budget_seconds: 20}
      Exact: {}
    figure:
      x: density
      title: WISH's certified interval against the density of the XORs
      caption: Mixed 10x10 grids with f = 1. The flat lines are Toeplitz hashes after Diag.
  claim_hashes:
    use: claim_hashes
    run:
      SCIP*: {trials: 70, work_limit: 100000, expected_seconds: 0.07}
      Exact: {}
  claim_hashes_5x5:
    use: claim_hashes
    instances: {size: 5}
    run:
      Coset*: {trials: 105, work_limit: 10000000, expected_seconds: 0.002}
      Exact: {}
  claim_encodings:
    use: claim_encodings
    run:
      "*": {levels: [2, 4, 8, 12, 14], trials: 10, time_limit_seconds: 10, expected_seconds: 0.2}
      Coset: {time_limit_seconds: 1, expected_seconds: 0.002}
      SCIP cuts: {}
      SCIP tuned: null
  claim_xor_length:
    use: claim_xor_length
    instances: {seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]}
    run:
      "*2 | *8": {trials: 3, time_limit_seconds: 10, expected_seconds: 0.1}
      SCIP cuts*: {expected_seconds: 0.01}
      Coset*: {time_limit_seconds: 1, expected_seconds: 0.002}
      "*tuned*": null
