"""Finished results in a form that is kept for good; docs/reference/archive.md describes it."""

from wishbench.experiments.archive.reading import (
    Archive,
    ArchivedExperiment,
    find_archive,
    open_archive,
    read_archive,
)

__all__ = ["Archive", "ArchivedExperiment", "find_archive", "open_archive", "read_archive"]
