"""XOR files in CryptoMiniSat's notation: `x1 2 -3 0` says that those literals' XOR is true."""

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.core.text import FilePath, error_at, quoted, read_text
from wishbench.models.formats.dimacs import HEADER, LITERAL, WEIGHT, WEIGHT_LIST, statements
from wishbench.models.tokens import uncommented
from wishbench.parity.system import ParitySystem

MAX_XORS = 1_000_000
MAX_CELLS = 2**30


def read_xors(path: FilePath, num_variables: int) -> ParitySystem:
    """The file's XORs over `num_variables` bits. Literal `k` is bit `k - 1`.

    A variable that a line repeats cancels, and each negation flips the line's parity.
    """
    text = uncommented(read_text(path))
    count = _count_xors(path, text, num_variables)
    rows = np.zeros((count, max(1, -(-num_variables // 64))), np.uint64)
    parities = np.empty(count, np.uint8)
    xors = ((number, line) for number, line in statements(text) if line[0] in "xX")
    for row, (number, line) in enumerate(xors):
        try:
            literals = np.array(_literals(line[1:].split(), num_variables), np.int64)
        except InputError as error:
            raise error_at(path, number, str(error)) from None
        bits = (np.abs(literals) - 1).astype(np.uint64)
        np.bitwise_xor.at(rows[row], bits >> 6, np.uint64(1) << (bits & 63))
        parities[row] = (1 + np.count_nonzero(literals < 0)) % 2
    return ParitySystem(num_variables, rows, parities)


def _count_xors(path: FilePath, text: str, num_variables: int) -> int:
    """Check what kind each line is, and the system's size, before anything is allocated."""
    limit = min(MAX_XORS, MAX_CELLS // max(1, num_variables))
    count, announced = 0, None
    for number, line in statements(text):
        if line[0] in "xX":
            count += 1
            if count > limit:
                cause = f"past the limit of {limit:,} XORs over {num_variables:,} variables"
                raise error_at(path, number, cause)
        elif WEIGHT.match(line) or WEIGHT_LIST.match(line) or line[:2].strip() in ("w", "W"):
            cause = f"{quoted(line)} is a weight, which would change the answer"
            advice = "an XOR file holds only XORs, so put the weights in the model"
            raise error_at(path, number, f"{cause}; {advice}")
        elif line[0] in "cC":
            continue
        elif line[0] in "pP":
            header = HEADER.fullmatch(line)
            if not header or count or announced is not None:
                cause = "a header is 'p cnf VARIABLES XORS', once, before the first XOR"
                raise error_at(path, number, f"{cause}; found {quoted(line)}")
            announced = int(header[2])
        elif LITERAL.match(line):
            cause = f"{quoted(line)} is a CNF clause, which cannot be honoured"
            raise error_at(path, number, f"{cause}; an XOR starts with x, as in 'x1 2 -3 0'")
        else:
            raise error_at(path, number, f"expected an XOR like 'x1 2 -3 0', not {quoted(line)}")
    # Some writers leave XORs out of the header's count, so only a shortfall is worth a word.
    if announced is not None and count < announced:
        cause = f"its header announces {announced} XORs, but it holds {count}, which are used"
        say(f"note: {path}: {cause}; check that it is not truncated")
    elif announced is None and count == 0:
        say(f"note: {path}: it holds no XOR, so the query is unconstrained")
    return count


def _literals(words: list[str], num_variables: int) -> list[int]:
    literals = []
    for word in words:
        if not LITERAL.fullmatch(word):
            raise InputError(f"{quoted(word)} is not a literal; an XOR reads 'x1 2 -3 0'")
        literals.append(int(word))
        if abs(literals[-1]) > num_variables:
            raise InputError(
                f"variable {abs(literals[-1])} is out of range: "
                f"the model has {num_variables} binary variables, counted from 1"
            )
    if not literals or literals.pop() != 0:
        raise InputError("the XOR does not end with 0; is the file truncated?")
    if 0 in literals:
        raise InputError("0 ends an XOR, but more follows it; variables count from 1")
    return literals
