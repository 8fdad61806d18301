"""A script that runs one program, and leaves none of its processes behind.

Standard input is a socket to the harness. When the harness shuts it, or dies in any way, the
program is stopped. When the program ends, its return code or the reason why it could not start is
sent back. The script imports nothing from wishbench, so that it starts in a few milliseconds.
"""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time

GRACE_SECONDS = 0.25
_PR_SET_CHILD_SUBREAPER = 36


def main(words: list[str]) -> None:
    if sys.platform == "linux":
        # Orphans become our children, so not even a daemon in a session of its own gets away.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        program = subprocess.Popen(words, stdin=subprocess.DEVNULL, process_group=0)
    except OSError as error:
        _reply(error.strerror or "unknown error")
        return
    signal.signal(signal.SIGTERM, lambda *_: _signal_group(program, signal.SIGKILL))
    threading.Thread(target=_stop_on_hang_up, args=[program], daemon=True).start()
    code = program.wait()
    _signal_group(program, signal.SIGKILL)
    _kill_descendants()
    _reply(str(code))


def _stop_on_hang_up(program: subprocess.Popen[bytes]) -> None:
    with contextlib.suppress(OSError):
        os.read(0, 1)
    _signal_group(program, signal.SIGTERM)
    time.sleep(GRACE_SECONDS)
    program.kill()


def _signal_group(program: subprocess.Popen[bytes], number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(program.pid, number)


def _kill_descendants() -> None:
    with contextlib.suppress(ChildProcessError):  # Raised once no child is left.
        while True:
            os.waitpid(-1, os.WNOHANG)
            import psutil  # Most programs leave nothing, and need not wait for this import.

            for process in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error):
                    process.kill()


def _reply(text: str) -> None:
    with contextlib.suppress(OSError):
        os.write(0, text.encode())


if __name__ == "__main__":
    main(sys.argv[1:])
