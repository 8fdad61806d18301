"""Drawing a query's system, for a run or again from a row of its tables."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from wishbench.core.errors import InputError
from wishbench.core.randomness import RandomBits
from wishbench.parity.hashes import HASH_FAMILIES, HashFamily
from wishbench.parity.system import ParitySystem


def draw(hash_family: HashFamily, num_bits: int, level: int, hash_seed: int) -> ParitySystem:
    """The system of `level` rows that `hash_seed` stands for."""
    name = type(hash_family).__name__
    try:
        system = hash_family.draw(num_bits, level, RandomBits(hash_seed))
    except Exception as error:
        raise InputError(
            f"the hash family {name} raised {type(error).__name__}: {error}"
        ) from error
    if not isinstance(system, ParitySystem):
        raise InputError(f"the hash family {name} drew {type(system).__name__}, not a ParitySystem")
    if (system.num_rows, system.num_variables) != (level, num_bits):
        raise InputError(
            f"the hash family {name} drew {system.num_rows} rows over {system.num_variables} "
            f"variables, not {level} over {num_bits}"
        )
    return system


def system_checksum(system: ParitySystem) -> str:
    shape = np.array([system.num_rows, system.num_variables], "<i8")
    parts = (shape, system.rows.astype("<u8"), system.parities)
    return hashlib.sha256(b"".join(part.tobytes() for part in parts)).hexdigest()[:16]


def system_from_row(row: Mapping[str, Any], num_bits: int) -> ParitySystem:
    """The system of a row of queries.csv as it was drawn, before `row["sparsify"]`."""
    hash_family = HASH_FAMILIES.load(row["hash"])(json.loads(row["hash_options"]))
    system = draw(hash_family, num_bits, int(row["level"]), int(row["hash_seed"]))
    if system_checksum(system) != row["system_checksum"]:
        raise InputError(
            f"the hash family {row['hash']} no longer draws the system that {row['instance']} "
            f"had at level {row['level']}, trial {row['trial']}"
        )
    return system
