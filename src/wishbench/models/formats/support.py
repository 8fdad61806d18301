"""Whether some of a formula's variables fix all the others, so that projecting changes no count."""

from collections import Counter, defaultdict
from collections.abc import Sequence, Set
from typing import NamedTuple

from wishbench.core.notes import say

# Conflicts are counted, not seconds, so that a file is read or refused alike on every machine.
_MOST_QUERIES, _CONFLICTS_A_QUERY = 20, 5_000
_MOST_TRIES, _MOST_SPLITS = 8, 3


class Constraint(NamedTuple):
    literals: tuple[int, ...]
    is_xor: bool


def is_independent_support(
    support: Set[int], size: int, constraints: Sequence[Constraint]
) -> bool | None:
    """Whether solutions that agree on `support` are equal. None if that is too hard to tell."""
    fixed = _with_gate_outputs(support, constraints)
    return len(fixed) == size or _padoa(fixed, size, constraints)


def _with_gate_outputs(support: Set[int], constraints: Sequence[Constraint]) -> set[int]:
    """`support`, and each variable that its constraints with fixed variables alone fix in turn.

    This takes linear time, and settles a circuit whole.
    """
    fixed, unknowns = set(support), [_variables(each) - support for each in constraints]
    holding: dict[int, list[int]] = defaultdict(list)
    for index, variables in enumerate(unknowns):
        for v in variables:
            holding[v].append(index)
    # A clause allows both values of its one unknown only where the rest of it is true.
    rests: dict[int, list[frozenset[int]]] = defaultdict(list)
    tries: Counter[int] = Counter()
    ready = [index for index, variables in enumerate(unknowns) if len(variables) == 1]
    while ready:
        is_output: dict[int, bool] = {}
        for index in ready:
            for v in unknowns[index]:
                literals, is_xor = constraints[index]
                is_output[v] = is_output.get(v) or is_xor
                if not is_xor:
                    rests[v].append(frozenset(literals) - {v, -v})
        ready = []
        for v, by_xor in is_output.items():
            tries[v] += 1
            if by_xor or (tries[v] <= _MOST_TRIES and _contradict(rests[v], _MOST_SPLITS)):
                fixed.add(v)
                for index in holding[v]:
                    unknowns[index].remove(v)
                    if len(unknowns[index]) == 1:
                        ready.append(index)
    return fixed


def _variables(constraint: Constraint) -> set[int]:
    """Those that matter: a repeated variable cancels in an XOR, and `1 -1 0` always holds."""
    if constraint.is_xor:
        return {v for v, count in Counter(map(abs, constraint.literals)).items() if count % 2}
    variables = set(map(abs, constraint.literals))
    return variables if len(variables) == len(set(constraint.literals)) else set()


def _contradict(clauses: list[frozenset[int]], splits: int) -> bool:
    """Whether `splits` decisions, each after a round of unit propagation, refute the clauses."""
    true = {k for clause in clauses if len(clause) == 1 for k in clause}
    false = {-k for k in true}
    clauses = [clause - false for clause in clauses if clause.isdisjoint(true)]
    if not (true.isdisjoint(false) and all(clauses)):
        return True
    if not (splits and clauses):
        return False
    shortest = min(clauses, key=len)
    literal = min(shortest)
    return all(_contradict([*clauses, frozenset([k])], splits - 1) for k in (literal, -literal))


def _padoa(support: Set[int], size: int, constraints: Sequence[Constraint]) -> bool | None:
    """Seek two solutions that agree on `support` and differ elsewhere.

    The other variables are proven in rising batches, since encodings define them in that order.
    """
    try:
        from pycryptosat import Solver
    except ImportError:
        say("warning: pycryptosat is missing, so only gates can show that a variable is fixed")
        return None

    others = [v for v in range(1, size + 1) if v not in support]
    twin = {v: size + k for k, v in enumerate(others, 1)}
    solver = Solver(confl_limit=_CONFLICTS_A_QUERY)
    for literals, is_xor in constraints:
        copy = tuple(twin.get(k, k) if k > 0 else -twin.get(-k, -k) for k in literals)
        for version in dict.fromkeys((literals, copy)):
            if is_xor:
                negations = sum(k < 0 for k in version)
                solver.add_xor_clause([abs(k) for k in version], negations % 2 == 0)
            else:
                solver.add_clause(version)
    differs = {v: twin[v] + len(others) for v in others}
    step = -(-len(others) // _MOST_QUERIES)
    for switch, start in enumerate(range(0, len(others), step), size + 2 * len(others) + 1):
        batch = others[start : start + step]
        for v in batch:
            solver.add_clauses([[-differs[v], v, twin[v]], [-differs[v], -v, -twin[v]]])
        solver.add_clause([-switch, *(differs[v] for v in batch)])
        can_differ = solver.solve([switch])[0]
        if can_differ is not False:
            return None if can_differ is None else False
        for v in batch:
            solver.add_clauses([[v, -twin[v]], [-v, twin[v]]])
    return True
