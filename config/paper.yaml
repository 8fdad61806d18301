# The paper's settings, for a cluster: every level, its ILP, 600 s a query (60 s and 50 draws in
# Figure 3). Run `wishbench plan --preset paper` first.
version: 1
seed: 0

experiments:
  fig1:
    use: fig1
    run:
      "*": {levels: [20], trials: 15, time_limit_seconds: 600}
      SCIP cuts: {}
      SCIP tuned: null
  fig2:
    use: fig2
    run:
      "*": {trials: 7, time_limit_seconds: 600}
      "*cuts* | Coset": {levels: {stride: 5}}
      "*tuned*": null
  fig3:
    use: fig3
    run:
      BP | MP | MPLP: {trials: 50, work_limit: 10000, expected_seconds: 0.3}
      Toulbar2 | SCIP* | Coset: {trials: 50, time_limit_seconds: 60}
      SCIP cuts: {}
      SCIP tuned: null
  fig3_long:
    use: fig3
    run:
      BP | MP | MPLP:
        {hash_options: {length: 50}, trials: 50, work_limit: 10000, expected_seconds: 1}
      SCIP paper ILP | Coset:
        {hash_options: {length: 50}, levels: {stride: 5}, trials: 50, time_limit_seconds: 60}
  fig4:
    use: fig4
    run:
      SCIP paper ILP: {trials: 7, time_limit_seconds: 600}
      Exact: {}
      BP | TRW | Mean field | WMB i=4 | WMB i=8 | AIS: {budget_seconds: 600}
      SCIP cuts | Coset Toeplitz | Coset: {budget_seconds: 600}
  complete:
    use: complete
    run:
      "*": {budget_seconds: 600}
  claim_hashes:
    use: claim_hashes
    instances: {size: 5}
    run:
      SCIP*: {trials: 175, time_limit_seconds: 60, expected_seconds: 2}
      Coset*: {trials: 175, work_limit: 10000000, expected_seconds: 0.002}
      Exact: {}
  claim_encodings:
    use: claim_encodings
    instances: {coupling: [1.0, 3.0]}
    run:
      "*": {trials: 10, time_limit_seconds: 60, expected_seconds: 0.2}
      Coset: {time_limit_seconds: 1, expected_seconds: 0.002}
      SCIP cuts: {}
      SCIP tuned: null
  claim_xor_length:
    use: claim_xor_length
    instances:
      size: 5
      seeds: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
    run:
      "*2 | *8": {trials: 7, time_limit_seconds: 60, expected_seconds: 2}
      SCIP cuts*: {time_limit_seconds: 10, expected_seconds: 0.05}
      Coset*: {time_limit_seconds: 1, expected_seconds: 0.002}
      "*tuned*": null
