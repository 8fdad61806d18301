"""Tables with invented results, whose right figures and verdicts are known by construction."""

import json
import math

from wishbench.experiments.csv_file import make_table
from wishbench.report.tables import Tables


class Run:
    """Collects rows; each lands in the experiment and on the instance that was added last."""

    def __init__(self):
        self.rows = {"instances": [], "queries": [], "traces": [], "estimates": []}

    def instance(self, experiment, name=None, exact=None, **facts):
        row = {"family": "grid", "kind": "mixed", "size": 10, "coupling": 3.0, "field": 1.0}
        row |= {"seed": 0, "planned": 100, "pending": 0, "failed": 0, **facts}
        bits = row["size"] ** 2 if row["family"] == "grid" else row["size"]
        name = name or "{family}_{kind}_n{size}_w{coupling}_f{field}_s{seed}".format(**row)
        self.key = {"experiment": experiment, "instance": name}
        self.rows["instances"].append({**self.key, "num_variables": bits, "num_bits": bits, **row})
        if exact is not None:
            self.answer("Exact", "exact", estimate=exact, lower=exact, upper=exact)
        return self

    def query(self, label, level, trial, value=-math.inf, bound=math.inf, trace=(), **cells):
        key = {**self.key, "label": label, "level": level, "trial": trial}
        status = "feasible" if value > -math.inf else "unknown"
        row = {"solver": "scip", "hash": "toeplitz", "independence": "pairwise", "sparsify": "diag"}
        row |= {"hash_seed": 0, "seed": 0, "warm_start": False, "seconds": 8.0}
        row |= {"time_limit_seconds": 8.0, "status": "optimal" if value == bound else status}
        row |= {"value": value, "bound": bound, **cells}
        if row["solver"] == "scip":
            row.setdefault("encoding", "paper")
            options = {"encoding": row["encoding"], "warm_start": row["warm_start"]}
            row["options"] = json.dumps({**options, "relaxation_only": row.get("relaxed", False)})
        if "length" in row:
            row |= {"hash": "short", "independence": "uniform"}
            row["hash_options"] = json.dumps({"length": row["length"]})
        self.rows["queries"].append(key | row)
        for seconds, proven in trace:
            point = {"seconds": seconds, "work": 0, "value": -math.inf, "bound": proven}
            self.rows["traces"].append(key | point)

    def relaxation(self, label, level, trial, bound, **cells):
        details = json.dumps({"lp_bound": bound})
        self.query(label, level, trial, bound=bound, relaxed=True, details=details, **cells)

    def answer(self, label, method, **cells):
        row = {"label": label, "method": method, "source": "method", "status": "ok"}
        self.rows["estimates"].append({**self.key, **row, "budget_seconds": 5.0, **cells})

    def sweep(self, label, paper_lower, paper_upper, encoding="paper", **cells):
        row = {"source": "sweep", "solver": "scip", "hash": "toeplitz", "trials": 7, "delta": 0.05}
        row |= {"options": json.dumps({"encoding": encoding}), "time_limit_seconds": 600.0}
        row |= {"num_levels": self.rows["instances"][-1]["num_bits"] + 1, **cells}
        self.answer(label, "wish", paper_lower=paper_lower, paper_upper=paper_upper, **row)

    def adaptive(self, label, paper_lower, paper_upper, solver, staircase=False, **cells):
        options = {"schedule": "adaptive", "staircase": staircase}
        options["solver_options"] = {"encoding": "cuts"} if solver == "scip" else {}
        row = {"solver": solver, "hash": "toeplitz", "trials": 7, "delta": 0.05, **cells}
        curves = {"paper_lower": paper_lower, "paper_upper": paper_upper}
        self.answer(label, "wish", options=json.dumps(options), **curves, **row)

    def tables(self):
        return Tables(**{name: make_table(name, rows) for name, rows in self.rows.items()})


def rows_of(markdown):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines()[2:]]
