"""The traps: small models on which a hidden configuration refutes an invented upper bound."""

from typing import Any

TRAPS = "traps"
"""The name of their experiment, and what a config writes for their `instances`."""
TRAP_SECONDS = 5.0
TRAP_INSTANCES: list[dict[str, Any]] = [
    {"family": "planted", "size": [120, 160, 200], "options": {"shuffled": True}},
    {
        "family": "planted",
        "size": [140, 150, 160],
        "coupling": [0.25],
        "options": {"shuffled": True, "pairwise": True, "parities": 6},
    },
]
