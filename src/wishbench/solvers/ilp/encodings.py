"""Section 5.2's encodings of one parity constraint.

The paper makes a parity odd with a dummy variable fixed at 1; here it is substituted out.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from wishbench.core.errors import InputError
from wishbench.solvers.cycles import sign_patterns
from wishbench.solvers.ilp.program import Column, Program, Row

Encoding = Literal["paper", "jeroslow", "feldman", "yannakakis", "xor", "cuts"]

PAPER_JEROSLOW_LENGTH = 10
MAX_EXPONENTIAL_LENGTH = 16
MAX_SIZE = 2_000_000


class Xor(NamedTuple):
    """The columns `mu` sum to `parity`. `bits` is their part of a solution."""

    mu: Sequence[int]
    parity: int
    bits: Sequence[int] = ()
    is_integer: bool = True


Encoder = Callable[[Program, Xor], None]


def encoders(encoding: Encoding, lengths: list[int]) -> list[Encoder]:
    """The encoder of each row. Refuses what would not fit, before anything is built."""
    advice = "use the encoding xor, or sparsify the system"
    chosen = [_encoder(encoding, length) for length in lengths]
    size = 0
    for row, (encoder, length) in enumerate(zip(chosen, lengths, strict=True), start=1):
        if encoder in (jeroslow, feldman):
            if length > MAX_EXPONENTIAL_LENGTH:
                raise InputError(
                    f"XOR {row} has length {length}, but the {encoding} encoding is exponential "
                    f"in the length and takes at most {MAX_EXPONENTIAL_LENGTH}: {advice}"
                )
            size += 2**length // 2
        elif encoder is yannakakis:
            size += length * (length // 2 + 1)
    if size > MAX_SIZE:
        raise InputError(
            f"the {encoding} encoding of these XORs needs {size:,} variables or constraints, "
            f"and the limit is {MAX_SIZE:,}: {advice}"
        )
    return chosen


def _encoder(encoding: Encoding, length: int) -> Encoder:
    if encoding == "paper":
        return jeroslow if length <= PAPER_JEROSLOW_LENGTH else yannakakis
    named: dict[str, Encoder] = {
        "jeroslow": jeroslow,
        "feldman": feldman,
        "yannakakis": yannakakis,
        "xor": native,
        "cuts": native,
    }
    return named[encoding]


def jeroslow(program: Program, xor: Xor) -> None:
    """One inequality against each assignment of the wrong parity."""
    for signs in sign_patterns(len(xor.mu), xor.parity):
        program.rows.append(Row(list(zip(xor.mu, signs, strict=True)), "<=", signs.count(1) - 1))


def feldman(program: Program, xor: Xor) -> None:
    """One variable `w_S` for each assignment of the right parity, and `mu` as their mixture."""
    every = itertools.product((0, 1), repeat=len(xor.mu))
    subsets = [subset for subset in every if sum(subset) % 2 == xor.parity]
    w = {s: program.add_column(Column(xor.is_integer), s == tuple(xor.bits)) for s in subsets}
    program.add_sum(w.values(), equals=1)
    for i, x in enumerate(xor.mu):
        program.add_sum((w[subset] for subset in subsets if subset[i]), (x, -1), equals=0)


def yannakakis(program: Program, xor: Xor) -> None:
    """`alpha_k` says that `k` variables are 1, and `z_ik` is `mu_i alpha_k`."""
    counts, ones, new = range(xor.parity, len(xor.mu) + 1, 2), sum(xor.bits), Column(xor.is_integer)
    alpha = {k: program.add_column(new, k == ones) for k in counts}
    z = {k: [program.add_column(new, bit * (k == ones)) for bit in xor.bits] for k in counts}
    program.add_sum(alpha.values(), equals=1)
    for i, x in enumerate(xor.mu):
        program.add_sum((z[k][i] for k in counts), (x, -1), equals=0)
    for k in counts:
        program.add_sum(z[k], (alpha[k], -k), equals=0)
        program.rows += [Row([(column, 1), (alpha[k], -1)], "<=", 0) for column in z[k]]


def native(program: Program, xor: Xor) -> None:
    """The engine's own XOR constraint."""
    program.xors.append((xor.mu, xor.parity))


def slack(program: Program, xor: Xor) -> None:
    """The sum is the parity plus twice a whole number: `native`, for an engine without XORs."""
    pairs = program.add_column(Column(True, upper=len(xor.mu) // 2), sum(xor.bits) // 2)
    program.add_sum(xor.mu, (pairs, -2), equals=xor.parity)
