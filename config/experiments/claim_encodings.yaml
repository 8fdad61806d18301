# Claim 10: optima and LP relaxations of the three encodings on the same draws.
instances:
  - {family: grid, kind: mixed, size: 4, coupling: 3.0, field: 1.0}
queries:
  - {label: Jeroslow, solver: scip, options: {encoding: jeroslow, warm_start: true}}
  - {label: Feldman, solver: scip, options: {encoding: feldman, warm_start: true}}
  - {label: Yannakakis, solver: scip, options: {encoding: yannakakis, warm_start: true}}
  - {label: Jeroslow LP, solver: scip, options: {encoding: jeroslow, relaxation_only: true}}
  - {label: Feldman LP, solver: scip, options: {encoding: feldman, relaxation_only: true}}
  - {label: Yannakakis LP, solver: scip, options: {encoding: yannakakis, relaxation_only: true}}
  - {label: SCIP cuts, keyword: cuts,
     solver: scip, options: {encoding: cuts, warm_start: true}}
  - {label: SCIP tuned, solver: scip, options: {encoding: xor, warm_start: true}}
  - {label: Coset, solver: coset}
