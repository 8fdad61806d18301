"""The file that describes one archived experiment, with the checksums of its other files."""

import hashlib
import json
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from wishbench.core.errors import InputError
from wishbench.core.options import Options
from wishbench.experiments.config import Config
from wishbench.experiments.files import file_digest

ARCHIVE_FORMAT = 1
MANIFEST = "manifest.json"
TABLE_FILES = {
    "instances": "instances.csv",
    "estimates": "estimates.csv",
    "queries": "queries.csv.gz",
    "traces": "traces.csv.gz",
}

_InnerPath = Annotated[str, Field(pattern=r"^(models/)?\w[\w.]*$")]


class Manifest(Options):
    """`instances` and `files` map names to checksums, and `versions` labels to engines' versions.

    `provenance` has one entry for each kind of machine and installation that made results.
    """

    experiment: str
    config: Config
    provenance: tuple[dict[str, Any], ...]
    versions: dict[str, list[str]]
    instances: dict[str, str]
    files: dict[_InnerPath, str]

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.experiment not in self.config.experiments:
            raise ValueError(f"the config lacks the experiment {self.experiment!r}")
        if missing := sorted(set(TABLE_FILES.values()) - set(self.files)):
            raise ValueError(f"files lacks {', '.join(missing)}")
        return self


def write_manifest(manifest: Manifest, folder: Path) -> None:
    content = {"format": ARCHIVE_FORMAT, **manifest.model_dump(mode="json", exclude_unset=True)}
    text = json.dumps(content | {"checksum": _checksum(content)}, indent=1, ensure_ascii=False)
    (folder / MANIFEST).write_bytes(text.encode() + b"\n")


def read_manifest(folder: Path) -> Manifest:
    """The manifest of an experiment's folder, once every file has matched its checksum."""
    path = folder / MANIFEST
    if not path.is_file():
        raise damaged(path, "the file is missing")
    try:
        content = json.loads(path.read_bytes())
    except ValueError as error:
        raise damaged(path, f"it is not JSON: {error}") from None
    if not isinstance(content, dict) or type(content.get("format")) is not int:
        raise damaged(path, "it states no format")
    if content["format"] > ARCHIVE_FORMAT:
        raise InputError(
            f"{path}: the archive has format {content['format']}, which is newer than this "
            f"wishbench's format {ARCHIVE_FORMAT}: upgrade wishbench"
        )
    if content.pop("checksum", None) != _checksum(content):
        raise damaged(path, "it does not match its own checksum")
    del content["format"]
    manifest = Manifest.parse(content, str(path))
    for name, expected in manifest.files.items():
        if not (folder / name).is_file():
            raise damaged(folder / name, "the file is missing")
        if file_digest(folder / name) != expected:
            raise damaged(folder / name, "it does not match its checksum in the manifest")
    return manifest


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: the archive is damaged: {cause}")


def _checksum(content: dict[str, Any]) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
