"""The archived rows that a user's figure shows beside the user's results."""

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion
from wishbench.experiments.archive import find_archive, open_archive
from wishbench.experiments.archive.additions import labels_in
from wishbench.experiments.archive.reading import Frames, choose_experiments
from wishbench.experiments.config import ArchivedSeries


def archived_rows(wanted: ArchivedSeries) -> Frames:
    """The experiment's tables, with only the wanted labels, each marked with its origin."""
    archive = open_archive(find_archive(wanted.archive))
    where = f"figure: archived: the archive {archive.name}"
    [name] = choose_experiments([wanted.experiment], list(archive.experiments), where)
    experiment = archive.experiments[name]
    known = list(labels_in(experiment.manifest))
    for label in wanted.labels:
        if label not in known:
            raise InputError(f"{where} has no {label!r} in {name}: {suggestion(label, known)}")
    frames = dict(experiment.frames)
    for table in ("queries", "traces", "estimates"):
        rows = frames[table][frames[table]["label"].isin(wanted.labels)]
        frames[table] = rows.assign(label=rows["label"] + f" ({archive.name} {name})")
    return frames
