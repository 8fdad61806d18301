"""Models of the UAI inference competitions, which are kept in a local cache."""

import csv
import functools
import hashlib
import os
from pathlib import Path
from typing import NamedTuple

import platformdirs

from wishbench.core.errors import InputError
from wishbench.core.options import suggestion

CACHE_VARIABLE = "WISHBENCH_CACHE"


class Competition(NamedTuple):
    """`inside` is the folder of its files in the competitions' repository.

    NAME.csv lists its models with their checksums. A model with a `package` comes in that tar file.
    """

    name: str
    inside: str

    @property
    def catalogue(self) -> dict[str, dict[str, str]]:
        return _catalogue(self.name)

    @property
    def cache_folder(self) -> Path:
        root = os.environ.get(CACHE_VARIABLE) or platformdirs.user_cache_dir("wishbench")
        return Path(root).expanduser() / self.name

    def listed(self, model: str) -> str:
        """`model`, if the catalogue has it."""
        if model not in self.catalogue:
            hint = suggestion(model, self.catalogue)
            raise InputError(f"{self.name} has no model {model!r}: {hint}")
        return model

    def files_of(self, model: str) -> dict[str, str]:
        """The SHA-256 of each file that `model` needs, by file name."""
        row = self.catalogue[self.listed(model)]
        if "package" in row:
            return {row["package"]: row["package_sha256"]}
        return {f"{model}.uai": row["model_sha256"], f"{model}.uai.evid": row["evidence_sha256"]}

    def cached(self, model: str) -> list[Path]:
        """The files of `model`, each held against its checksum."""
        paths = {
            self.cache_folder / file: checksum for file, checksum in self.files_of(model).items()
        }
        for path, checksum in paths.items():
            if not path.is_file():
                raise InputError(f"{path} is missing: run `wishbench fetch {self.name}`")
            if hashlib.sha256(path.read_bytes()).hexdigest() != checksum:
                raise InputError(f"{path} is damaged: run `wishbench fetch {self.name}` again")
        return list(paths)


@functools.cache
def _catalogue(name: str) -> dict[str, dict[str, str]]:
    text = Path(__file__).with_name(f"{name}.csv").read_text("ascii")
    return {row["name"]: row for row in csv.DictReader(text.splitlines())}


UAI2012 = Competition("uai2012", "UAI-2012/mpe")
UAI2014 = Competition("uai2014", "UAI-2014/PE")
COMPETITIONS = {competition.name: competition for competition in (UAI2012, UAI2014)}
