"""The thread that reports a live run's progress, and stops the run when the disk is full."""

import os
import signal
import sys
import threading
from contextlib import suppress

from wishbench.core.limits import Clock
from wishbench.experiments.control.tally import Count, Tally, duration, failure_lines
from wishbench.experiments.jobs.ticket import DISK_FULL_ADVICE, Ticket

REPORT_SECONDS = (5.0, 300.0)
# After about this long, the measured speedup outweighs the number of parallel jobs.
SETTLING_SECONDS = 60.0


def say(message: str) -> None:
    with suppress(OSError):
        sys.stderr.write(f"wishbench: {message}\n")
        sys.stderr.flush()


class Monitor:
    """`parallel_jobs` is how many jobs may run at once."""

    def __init__(self, tally: Tally, ticket: Ticket, parallel_jobs: int) -> None:
        self._tally, self._ticket, self._parallel_jobs = tally, ticket, parallel_jobs
        self._first_result: tuple[Clock, float] | None = None
        self._spent_before = tally.seconds_spent()
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def finish(self) -> None:
        """Stop reporting, and sum up."""
        self._stopped.set()
        self._thread.join()
        self._tally.refresh()
        count = self._tally.count()
        summary = f"{count.done:,} done, {count.failed:,} failed, {count.left:,} left"
        say("\n".join([summary, *failure_lines(self._tally)]))
        if self._ticket.disk_is_full:
            say(f"the run stopped because the disk is full. {DISK_FULL_ADVICE}")

    def _watch(self) -> None:
        interval, silence, reported = Clock(0), Clock(0), None
        while not self._stopped.is_set():
            if self._ticket.disk_is_full:
                # Snakemake then starts no more jobs and no retries.
                os.kill(os.getpid(), signal.SIGTERM)
                return
            if interval.expired and (reported is None or reported.left):
                self._tally.refresh()
                count, wait = self._tally.count(), self._tally.seconds_left() / self._speedup()
                pause = min(max(wait / 30, REPORT_SECONDS[0]), REPORT_SECONDS[1])
                if count != reported or silence.expired:
                    say(self._describe(count, wait))
                    silence, reported = Clock(6 * pause), count
                interval = Clock(pause)
            self._stopped.wait(0.25)

    def _describe(self, count: Count, wait: float) -> str:
        failed = f", {count.failed:,} failed" if count.failed else ""
        outlook = f"about {duration(max(1, wait))} left" if count.left else "now the outputs"
        if count.left and self._first_result is None:
            outlook += " once solving starts"
        return f"{count.done:,} of {count.total:,} tasks done{failed}; {outlook}"

    def _speedup(self) -> float:
        """Seconds of solving per second of wall time. Start-ups and queues both lower it."""
        spent = self._tally.seconds_spent()
        if self._first_result is None:
            if spent > self._spent_before:
                self._first_result = Clock(), spent
            return self._parallel_jobs
        clock, spent_then = self._first_result
        return (spent - spent_then + SETTLING_SECONDS * self._parallel_jobs) / (
            clock.elapsed + SETTLING_SECONDS
        )
