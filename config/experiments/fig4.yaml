# Figure 4 and its companion: the error in log Z against the coupling.
instances:
  - {family: grid, kind: mixed, size: [10, 15],
     coupling: [0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0, 2.25, 2.5, 2.75, 3.0],
     field: [0.1, 1.0]}
queries:
  - {label: SCIP paper ILP, solver: scip, options: {encoding: paper, warm_start: true}, wish: true}
  - {label: SCIP tuned, solver: scip, options: {encoding: xor, warm_start: true}, wish: true}
  # The optima of the same draws, to hold the others' bounds against.
  - {label: Optimum, solver: coset}
methods:
  - {label: Exact, method: exact}
  - {label: BP, method: bp}
  - {label: TRW, method: trw}
  - {label: Mean field, method: mf}
  - {label: WMB i=2, method: wmb, options: {i_bound: 2}}
  - {label: WMB i=4, method: wmb, options: {i_bound: 4}}
  - {label: WMB i=8, method: wmb, options: {i_bound: 8}}
  - {label: AIS, method: ais}
  - {label: SCIP cuts, keyword: cuts, method: wish,
     options: {solver: scip, solver_options: {encoding: cuts}, trials: 7, staircase: false}}
  - {label: Coset Toeplitz, keyword: Toeplitz, method: wish,
     options: {solver: coset, trials: 7, staircase: false}}
  # With staircase hashes, which the paper does not have.
  - {label: Coset, method: wish, options: {solver: coset, trials: 7}}
