# Figure 2: sparsification, with the warm start as a factor of its own.
instances:
  - {family: grid, kind: mixed, size: 10, coupling: 3.0, field: 1.0}
queries:
  - {label: "NoPre, paper ILP, cold", sparsify: nopre,
     solver: scip, options: {encoding: paper, warm_start: false}}
  - {label: "Diag, paper ILP, cold", sparsify: diag,
     solver: scip, options: {encoding: paper, warm_start: false}}
  - {label: "DiagGreedy, paper ILP, cold", sparsify: diaggreedy,
     solver: scip, options: {encoding: paper, warm_start: false}}
  - {label: "NoPre, paper ILP, warm", sparsify: nopre,
     solver: scip, options: {encoding: paper, warm_start: true}}
  - {label: "Diag, paper ILP, warm", sparsify: diag,
     solver: scip, options: {encoding: paper, warm_start: true}}
  - {label: "DiagGreedy, paper ILP, warm", sparsify: diaggreedy,
     solver: scip, options: {encoding: paper, warm_start: true}}
  - {label: "NoPre, cuts, cold", keyword: cuts, sparsify: nopre,
     solver: scip, options: {encoding: cuts, warm_start: false}}
  - {label: "Diag, cuts, cold", keyword: cuts, sparsify: diag,
     solver: scip, options: {encoding: cuts, warm_start: false}}
  - {label: "DiagGreedy, cuts, cold", keyword: cuts, sparsify: diaggreedy,
     solver: scip, options: {encoding: cuts, warm_start: false}}
  - {label: "NoPre, cuts, warm", keyword: cuts, sparsify: nopre,
     solver: scip, options: {encoding: cuts, warm_start: true}}
  - {label: "Diag, cuts, warm", keyword: cuts, sparsify: diag,
     solver: scip, options: {encoding: cuts, warm_start: true}}
  - {label: "DiagGreedy, cuts, warm", keyword: cuts, sparsify: diaggreedy,
     solver: scip, options: {encoding: cuts, warm_start: true}}
  - {label: "NoPre, tuned, cold", sparsify: nopre,
     solver: scip, options: {encoding: xor, warm_start: false}}
  - {label: "Diag, tuned, cold", sparsify: diag,
     solver: scip, options: {encoding: xor, warm_start: false}}
  - {label: "DiagGreedy, tuned, cold", sparsify: diaggreedy,
     solver: scip, options: {encoding: xor, warm_start: false}}
  - {label: "NoPre, tuned, warm", sparsify: nopre,
     solver: scip, options: {encoding: xor, warm_start: true}}
  - {label: "Diag, tuned, warm", sparsify: diag,
     solver: scip, options: {encoding: xor, warm_start: true}}
  - {label: "DiagGreedy, tuned, warm", sparsify: diaggreedy,
     solver: scip, options: {encoding: xor, warm_start: true}}
  - {label: Coset, solver: coset}
