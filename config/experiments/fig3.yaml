# Figure 3: XORs of one length, which reach the solvers as they are drawn.
instances:
  - {family: grid, kind: [attractive, mixed], size: 10, coupling: 3.0, field: 1.0}
queries:
  - &short {label: BP, solver: bp, hash: short, hash_options: {length: 4}, sparsify: nopre}
  - {<<: *short, label: MP, solver: mp}
  - {<<: *short, label: MPLP, solver: mplp}
  - {<<: *short, label: Toulbar2, solver: toulbar2}
  - {<<: *short, label: SCIP paper ILP, solver: scip, options: {encoding: paper, warm_start: true}}
  - {<<: *short, label: SCIP cuts, keyword: cuts,
     solver: scip, options: {encoding: cuts, warm_start: true}}
  - {<<: *short, label: SCIP tuned, solver: scip, options: {encoding: xor, warm_start: true}}
  - {<<: *short, label: Coset, solver: coset}
