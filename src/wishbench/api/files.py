"""Models and archives, to and from files."""

import os
from typing import TYPE_CHECKING

from wishbench.api.arguments import conditioned, model_of
from wishbench.core.errors import InputError
from wishbench.core.text import FilePath
from wishbench.models.evidence import Evidence, observed
from wishbench.models.formats import Format, Layout
from wishbench.models.formats.model_file import ModelFile
from wishbench.models.graph import FactorGraph
from wishbench.models.uai import write_uai

if TYPE_CHECKING:
    from wishbench.report.tables import Tables


def load_model(
    path: FilePath,
    evidence: Evidence = None,
    *,
    layout: Layout | None = None,
    format: Format | None = None,
    beta: float | None = None,
) -> FactorGraph:
    """The model of a file, conditioned on `evidence`.

    Evidence is a mapping `{variable: value}`, a file, `"NAME=STATE"`, or a list of the last two.
    In a mapping, likelihoods may stand in place of a value: a weight for each state.
    The file's `format`, and the `layout` of a UAI file's tables, are worked out unless given.
    `beta` is the inverse temperature of an edge list or a COO file, and is 1 unless given.
    """
    model = ModelFile(path, format, layout, beta).read().model
    return conditioned(model, observed(model, evidence))


def save_model(model: FactorGraph, path: FilePath) -> None:
    """Write a UAI file, compressed if the name ends in `.gz`, `.bz2` or `.xz`."""
    write_uai(model_of(model)[0], path)


def read_archive(archive: FilePath) -> "Tables":
    """A shipped archive by its name, or any by its folder.

    The result has the DataFrames `instances`, `estimates`, `queries` and `traces`.
    """
    from wishbench.experiments import archive as archives
    from wishbench.report.tables import Tables

    if not isinstance(archive, str | os.PathLike):
        raise InputError(f"an archive is a name or a folder, not a {type(archive).__name__}")
    return Tables(**archives.read_archive(archives.find_archive(os.fspath(archive))))
