# Figure 1: the proven bound against run time, and the LP relaxation that it starts from.
instances:
  - {family: grid, kind: mixed, size: 10, coupling: 3.0, field: 1.0}
queries:
  - {label: SCIP paper ILP, solver: scip, options: {encoding: paper, warm_start: true}, trace: true}
  - {label: LP relaxation, solver: scip, options: {encoding: paper, relaxation_only: true}}
  - {label: SCIP cuts, keyword: cuts,
     solver: scip, options: {encoding: cuts, warm_start: true}, trace: true}
  - {label: SCIP tuned, solver: scip, options: {encoding: xor, warm_start: true}, trace: true}
  - {label: Coset, solver: coset, trace: true}
