"""How much memory this process may still take."""

import contextlib
import math
import os
from pathlib import Path

import psutil

from wishbench.core.limits import Limits

GIGABYTE = 10**9


def engine_memory_mb(limits: Limits) -> float:
    """The memory that a search may still allocate before its process risks being killed."""
    room = usable_bytes(None)
    if limits.memory_mb is not None:
        room = min(room, 0.8 * (limits.memory_mb * 2**20 - psutil.Process().memory_info().rss))
    return max(1.0, room / 2**20)


def usable_bytes(memory_gb: float | None) -> float:
    """`memory_gb`, but at most 80% of what the machine, the job and the process have left."""
    process = psutil.Process()
    held = process.memory_info()
    caps = _cgroup_caps()
    # The workflow's worker sets this to the size at which it would be stopped.
    with contextlib.suppress(KeyError, ValueError):
        caps.append(int(os.environ["WISHBENCH_MEMORY_MB"]) * 2**20)
    room = [psutil.virtual_memory().available, *(cap - held.rss for cap in caps)]
    if hasattr(process, "rlimit"):
        address_space = process.rlimit(psutil.RLIMIT_AS)[0]
        if address_space != psutil.RLIM_INFINITY:
            room.append(address_space - held.vms)
    return min(0.8 * max(0, min(room)), math.inf if memory_gb is None else memory_gb * GIGABYTE)


def _cgroup_caps() -> list[int]:
    """The memory limits that containers and cluster schedulers put on this process's groups."""
    caps = []
    with contextlib.suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            name = "memory.limit_in_bytes" if controllers else "memory.max"
            path = Path(group.lstrip("/"))
            for folder in (path, *path.parents):
                with contextlib.suppress(OSError, ValueError):
                    caps.append(int(Path("/sys/fs/cgroup", controllers, folder, name).read_text()))
    return caps
