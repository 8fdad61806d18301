# Every built-in method for log Z, at the settings that suit hard models, and an outside rival.
# A preset gives the instances.
instances: []
methods:
  - {label: Exact, method: exact}
  - {label: BP, method: bp}
  - {label: TRW, method: trw}
  - {label: Mean field, method: mf, options: {starts: 1000}}
  - {label: WMB, method: wmb}
  - label: pyGMs  # Needs `make env-pygms`, and is left out without it.
    command: python examples/pygms_wmb.py {model} {budget} {seed}
    options: {environment: .venv-pygms}
  - {label: Log-det, method: logdet}
  - {label: Cholesky, method: cholesky}
  - {label: Matching, method: matching}
  - {label: TN, method: tn}
  - {label: Ganak, method: ganak}
  - {label: ApproxMC, method: approxmc}
  - {label: AIS, method: ais, options: {bound: betting, tolerance: 0.005}}
  - {label: SMC, method: smc}
  - {label: WMB-IS, method: wmb_is}
  - {label: WISH, method: wish}
  - {label: WISH-SAT, method: wish, options: {solver: sat}}
  - {label: Best, method: best}
