# Claim 11: WISH on short and on long XORs.
instances:
  - {family: grid, kind: mixed, size: 4, coupling: 1.0, field: 1.0}
queries:
  - &paper {label: "SCIP paper ILP, length 2", hash_options: {length: 2}, hash: short, wish: true,
     sparsify: nopre, solver: scip, options: {encoding: paper, warm_start: true}}
  - {<<: *paper, label: "SCIP paper ILP, length 5", hash_options: {length: 5}}
  - {<<: *paper, label: "SCIP paper ILP, length 8", hash_options: {length: 8}}
  - &cuts {<<: *paper, label: "SCIP cuts, length 2", keyword: cuts,
     options: {encoding: cuts, warm_start: true}}
  - {<<: *cuts, label: "SCIP cuts, length 8", hash_options: {length: 8}}
  - &tuned {<<: *paper, label: "SCIP tuned, length 2", options: {encoding: xor, warm_start: true}}
  - {<<: *tuned, label: "SCIP tuned, length 8", hash_options: {length: 8}}
  - &coset {<<: *paper, label: "Coset, length 2", solver: coset, options: {}}
  - {<<: *coset, label: "Coset, length 8", hash_options: {length: 8}}
