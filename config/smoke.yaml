# For tests: tiny grids and work limits, so that every run gives the same tables.
# Its figures and verdicts say nothing about the paper.
version: 1
seed: 0

experiments:
  fig1:
    use: fig1
    instances: {size: 4}
    run:
      "*": {levels: [5], trials: 3}
      SCIP paper ILP: {work_limit: 20}
      SCIP cuts: {work_limit: 200}
      Coset: {work_limit: 100000}
      SCIP tuned: null
  fig2:
    use: fig2
    instances: {size: 4}
    run:
      "*": {levels: [2, 6, 12], trials: 3, work_limit: 10}
      "*paper ILP*": {trials: 1, work_limit: 3}
      Coset: {work_limit: 100000}
      "*cuts*": {}
      "*tuned*": null
  fig3:
    use: fig3
    instances: {size: 4}
    run:
      "*": {levels: [2, 6, 10], trials: 3, work_limit: 200}
      SCIP paper ILP: {work_limit: 20}
      SCIP cuts: {work_limit: 50}
      Coset: {work_limit: 100000}
      SCIP tuned: null
  fig3_long:
    use: fig3
    instances: {size: 4}
    run:
      "*": {hash_options: {length: 8}, levels: [2, 3, 6], trials: 3, work_limit: 200}
      Toulbar2: null
      SCIP paper ILP: null
      SCIP cuts: {work_limit: 50}
      Coset: {work_limit: 100000}
      SCIP tuned: null
  fig4:
    use: fig4
    instances: {size: [3, 4], coupling: [1.0, 3.0]}
    run:
      SCIP cuts: {options: {trials: 3}, work_limit: 60}
      Exact: {}
      BP | TRW | Mean field | WMB i=2: {work_limit: 200}
      AIS: {work_limit: 2000}
      Coset Toeplitz | Coset: {work_limit: 2000000}
  fig4_paper_ilp:
    use: fig4
    instances: {size: 3, coupling: [1.0, 3.0]}
    run:
      SCIP paper ILP: {trials: 1, work_limit: 20}
  complete:
    use: complete
    instances: {size: [8, 12, 16]}
    run:
      Exact | Mean field | WMB | Log-det: {work_limit: 200}
      WMB: {options: {i_bound: 4}}
      AIS: {work_limit: 2000}
      Coset: {work_limit: 2000000}
  claim_hashes:
    use: claim_hashes
    instances: {size: 3, coupling: 1.0, field: 1.0}
    run:
      SCIP*: {trials: 14, work_limit: 1000, expected_seconds: 0.02}
      Coset*: {trials: 14, work_limit: 100000, expected_seconds: 0.002}
      Exact: {}
  claim_encodings:
    use: claim_encodings
    instances: {size: 3}
    run:
      "*": {levels: [2, 4, 6], trials: 2, work_limit: 1000}
      Coset: {work_limit: 100000}
      SCIP cuts: {}
      SCIP tuned: null
  claim_xor_length:
    use: claim_xor_length
    instances: {size: 3, seeds: [0, 1]}
    run:
      SCIP paper*2 | SCIP paper*5: {trials: 1, work_limit: 1000, expected_seconds: 0.02}
