"""Saving a query as an LP or MPS file, for any solver of integer programs."""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from pyscipopt import Model

from wishbench.core.errors import InputError
from wishbench.core.text import FilePath, plain_name, write_text
from wishbench.models.graph import FactorGraph
from wishbench.parity.system import ParitySystem
from wishbench.solvers.ilp.encodings import Encoding, slack
from wishbench.solvers.ilp.formulation import Formulation
from wishbench.solvers.ilp.scip import load
from wishbench.solvers.terms import Terms


def _suffix(path: FilePath) -> str:
    suffix = Path(plain_name(path)).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a query's file must end in .lp or .mps, perhaps compressed")
    return suffix


def write_query(
    model: FactorGraph,
    system: ParitySystem,
    encoding: Encoding,
    bits: Sequence[int],
    path: FilePath,
) -> None:
    """The objective is the log weight in nats. Variable `v` is the column `x{bits[v] + 1}`.

    Parity cuts are found during a search, so for `cuts` the file holds the tuned formulation.
    """
    encoding = "xor" if encoding == "cuts" else encoding
    suffix, terms, echelon = _suffix(path), Terms.of(model), system.echelon()
    formulation, problem = Formulation(terms, encoding), Model("wishbench_query")
    problem.hideOutput()
    names = [f"x{bit + 1}" for bit in bits]
    columns = load(problem, formulation.base, [], names)
    # A column that is fixed at 1 carries the constant, since readers disagree on any other way.
    is_solvable = echelon is not None and terms.constant > -math.inf
    one = problem.addVar("one", lb=1, ub=1, obj=formulation.offset if is_solvable else 0)
    problem.addCons(one == int(is_solvable))
    if echelon is not None:
        solution = echelon.project(np.zeros(model.num_variables, np.uint8))
        for part in formulation.parts(system, solution, slack):
            load(problem, part, columns)
    problem.setMaximize()
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, f"query{suffix}")
        problem.writeProblem(str(draft), verbose=False)
        with draft.open() as lines:
            write_text(path, lines)
