"""Running the rivals of a suite that no archive has, and archiving their results."""

import itertools
import tempfile
from pathlib import Path

from wishbench.core.notes import say
from wishbench.experiments.archive import Archive, open_archive
from wishbench.experiments.archive.finished_run import FinishedRun
from wishbench.experiments.archive.reading import join_frames
from wishbench.experiments.archive.writing import add_to_archive, write_archive
from wishbench.experiments.files import file_digest
from wishbench.experiments.newcomers.suites import Suite
from wishbench.experiments.newcomers.trap_run import TrapRun, traps_for, with_upper_bounds
from wishbench.experiments.newcomers.workflow_run import WorkflowRun, section
from wishbench.experiments.traps import TRAPS


class RivalRun(WorkflowRun[FinishedRun]):
    """The workflow runs in `folder`, and the archive is `archives/NAME`."""

    def __init__(self, suite: Suite, folder: Path, archives: Path) -> None:
        sections = {
            name: section(suite.seed, instances, suite.rivals[name])
            for name, instances in suite.scope.items()
        }
        super().__init__("rivals", sections, folder)
        self._suite, self.archive_folder = suite, archives / suite.name

    @property
    def notes(self) -> list[str]:
        return self._suite.notes

    def trap_run(self, finished: FinishedRun) -> TrapRun | None:
        """For the rivals that gave an upper bound, unless a user's family has the traps' name."""
        if TRAPS in finished.experiments:
            return None
        bounded = with_upper_bounds(join_frames(finished.experiments.values()))
        return traps_for(bounded, self._plan.config, "rival_traps", self._folder)

    def archived(self, finished: FinishedRun, traps: FinishedRun | None) -> Archive:
        """An earlier archive with other results is set aside, and never overwritten."""
        target = self.archive_folder
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=target.parent) as drafts:
            write_archive(finished, draft := Path(drafts, target.name))
            if traps:
                add_to_archive(traps, draft)
            if target.exists() and _digests(target) != _digests(draft):
                names = (target.with_name(f"{target.name}.{n}") for n in itertools.count(1))
                aside = target.rename(next(name for name in names if not name.exists()))
                say(f"note: {target} held other results, which are now in {aside}")
            if not target.exists():
                draft.rename(target)
        return open_archive(target)

    def _outcome(self, finished: FinishedRun) -> FinishedRun:
        return finished


def _digests(folder: Path) -> dict[Path, str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): file_digest(path) for path in files}
