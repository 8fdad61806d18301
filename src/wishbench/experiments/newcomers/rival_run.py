"""Running the rivals of a suite that no archive has, and archiving their results."""

import itertools
import tempfile
from pathlib import Path

from wishbench.core.notes import say
from wishbench.experiments.archive import Archive, open_archive
from wishbench.experiments.archive.finished_run import FinishedRun
from wishbench.experiments.archive.writing import write_archive
from wishbench.experiments.files import file_digest
from wishbench.experiments.newcomers.suites import Suite
from wishbench.experiments.newcomers.workflow_run import WorkflowRun, section


class RivalRun(WorkflowRun[Archive]):
    """The workflow runs in `folder`, and the archive is `shelf/NAME`."""

    def __init__(self, suite: Suite, folder: Path, shelf: Path) -> None:
        sections = {
            name: section(suite.seed, instances, suite.rivals[name])
            for name, instances in suite.scope.items()
        }
        super().__init__("rivals", sections, folder)
        self._suite, self.archive_folder = suite, shelf / suite.name

    @property
    def notes(self) -> list[str]:
        return self._suite.notes

    def _outcome(self, finished: FinishedRun) -> Archive:
        """An earlier archive with other results is set aside, and never overwritten."""
        target = self.archive_folder
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=target.parent) as drafts:
            write_archive(finished, draft := Path(drafts, target.name))
            if target.exists() and _digests(target) != _digests(draft):
                names = (target.with_name(f"{target.name}.{n}") for n in itertools.count(1))
                aside = target.rename(next(name for name in names if not name.exists()))
                say(f"note: {target} held other results, which are now in {aside}")
            if not target.exists():
                draft.rename(target)
        return open_archive(target)


def _digests(folder: Path) -> dict[Path, str]:
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): file_digest(path) for path in files}
