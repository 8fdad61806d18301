# A first run: the paper's grid sizes, a coarse sweep and short limits, so Figure 4 runs
# SCIP with cuts. Most verdicts need the laptop preset.
version: 1
seed: 0

experiments:
  fig1:
    use: fig1
    run:
      "*": {levels: [20], trials: 3, time_limit_seconds: 20}
      LP relaxation: {expected_seconds: 4}
      SCIP cuts: {time_limit_seconds: 5}
      Coset: {time_limit_seconds: 2}
      SCIP tuned: null
  fig2:
    use: fig2
    run:
      "*": {levels: [10, 20, 40, 60, 80, 90], trials: 3, time_limit_seconds: 0.7}
      "*paper ILP*": {levels: [10, 60, 90], time_limit_seconds: 3.5}
      Coset: {time_limit_seconds: 0.2}
      "*cuts*": {}
      "*tuned*": null
  fig3:
    use: fig3
    run:
      "*": {levels: [0, 10, 20, 30, 40, 60, 80], trials: 3}
      BP | MP | MPLP: {work_limit: 10000, expected_seconds: 0.2}
      Toulbar2 | SCIP cuts: {time_limit_seconds: 1}
      SCIP paper ILP: {time_limit_seconds: 3.5}
      Coset: {time_limit_seconds: 0.2}
      SCIP tuned: null
  fig3_long:
    use: fig3
    run:
      BP | MP | MPLP | SCIP cuts | Coset:
        {hash_options: {length: 50}, levels: [5, 10, 20, 40], trials: 3}
      BP | MP | MPLP: {work_limit: 10000, expected_seconds: 0.4}
      SCIP cuts: {time_limit_seconds: 1}
      Coset: {time_limit_seconds: 0.2}
  fig4:
    use: fig4
    instances: {coupling: [1.0, 2.0, 3.0]}
    run:
      Exact: {}
      BP | TRW | Mean field | WMB i=4 | WMB i=8 | AIS: {budget_seconds: 1}
      SCIP cuts: {budget_seconds: 16}
      Coset Toeplitz: {budget_seconds: 8}
  complete:
    use: complete
    instances: {size: [20, 40, 60]}
    run:
      "*": {budget_seconds: 5}
  claim_hashes:
    use: claim_hashes
    run:
      Coset*: {trials: 70, work_limit: 10000000, expected_seconds: 0.002}
      Exact: {}
  claim_encodings:
    use: claim_encodings
    run:
      "*": {levels: [4, 8, 12], trials: 7, time_limit_seconds: 5, expected_seconds: 0.1}
      Coset: {time_limit_seconds: 1, expected_seconds: 0.002}
      SCIP cuts: {}
      SCIP tuned: null
  claim_xor_length:
    use: claim_xor_length
    instances: {seeds: [0, 1, 2, 3, 4, 5, 6, 7]}
    run:
      SCIP cuts*: {trials: 3, time_limit_seconds: 1, expected_seconds: 0.01}
