# An addition: WISH's certified interval against the density of the XORs, at equal budgets.
instances:
  - {family: grid, kind: mixed, size: 10, coupling: [1.0, 3.0], field: 1.0, seeds: [0, 1, 2]}
methods:
  - {label: Exact, method: exact}
  # Elimination would fill in the sparse rows, so the solvers get them as they were drawn.
  - label: SCIP cuts, iid
    method: wish
    options: {solver: scip, solver_options: {encoding: cuts}, hash: iid, sparsify: nopre,
              trials: 7, staircase: false}
    vary: &densities {options.hash_options.density: [0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5]}
  - label: Coset, iid
    method: wish
    options: {solver: coset, hash: iid, sparsify: nopre, trials: 7, staircase: false}
    vary: *densities
  # Figure 4's settings.
  - {label: SCIP cuts, method: wish,
     options: {solver: scip, solver_options: {encoding: cuts}, trials: 7, staircase: false}}
  - {label: Coset Toeplitz, method: wish, options: {solver: coset, trials: 7, staircase: false}}
