"""One live run in a folder. The kernel drops the lock when its holder dies, however it dies."""

import atexit
import errno
import fcntl
import os
import socket
import threading
import time
from contextlib import suppress
from pathlib import Path

from wishbench.core.errors import InputError

SNAKEMAKE_STATE = Path(".snakemake")
LOCK_FILE = SNAKEMAKE_STATE / "wishbench.lock"
# Some shared file systems lock only within a node, or not at all. There a holder counts as alive
# until it has been silent for this long.
SILENCE_SECONDS = 60.0


class FolderLock:
    """Held from creation until `release`. The holder calls `heartbeat` every few seconds."""

    def __init__(self) -> None:
        SNAKEMAKE_STATE.mkdir(exist_ok=True)
        self._descriptor = os.open(LOCK_FILE, os.O_RDWR | os.O_CREAT, 0o666)
        if holder := _try_lock(self._descriptor, fcntl.LOCK_EX):
            os.close(self._descriptor)
            raise InputError(
                f"another run is live in this folder ({holder}): wait for it or stop it. "
                "`wishbench status` shows how far it is."
            )
        os.ftruncate(self._descriptor, 0)
        os.write(self._descriptor, f"process {os.getpid()} on {socket.gethostname()}".encode())
        os.fsync(self._descriptor)

    def heartbeat(self) -> None:
        with suppress(OSError):
            os.utime(self._descriptor)

    def release(self) -> None:
        with suppress(OSError):
            os.ftruncate(self._descriptor, 0)
        os.close(self._descriptor)


def hold_folder() -> None:
    """Hold the lock until this process ends."""
    lock = FolderLock()
    atexit.register(lock.release)

    def send_heartbeats() -> None:
        while True:
            time.sleep(SILENCE_SECONDS / 6)
            lock.heartbeat()

    threading.Thread(target=send_heartbeats, daemon=True).start()


def live_run() -> str | None:
    """Who holds this folder, if anyone does."""
    try:
        descriptor = os.open(LOCK_FILE, os.O_RDONLY)
    except OSError:
        return None
    try:
        return _try_lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, mode: int) -> str | None:
    """Take the lock, or else say who has it."""
    locks_work = True
    for retry_seconds in (0.2, None):
        try:
            fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
            break
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                locks_work = False
                break
            if retry_seconds is None:
                return os.pread(descriptor, 500, 0).decode(errors="replace") or "just starting"
            time.sleep(retry_seconds)
    holder = os.pread(descriptor, 500, 0).decode(errors="replace")
    silence = time.time() - os.fstat(descriptor).st_mtime
    is_here = holder.endswith(f" on {socket.gethostname()}")
    if holder and silence < SILENCE_SECONDS and not (locks_work and is_here):
        return f"{holder}; if that has died, try again in {SILENCE_SECONDS - silence:.0f} s"
    return None
