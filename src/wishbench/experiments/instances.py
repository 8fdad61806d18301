"""Instances: what a config lists, and the models that they stand for."""

import glob
import itertools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from wishbench.core.errors import InputError
from wishbench.core.notes import say
from wishbench.core.plugins import plugin_file
from wishbench.core.randomness import derive_seed
from wishbench.core.text import plain_name
from wishbench.experiments.config import USUAL_PARAMETERS, Instances
from wishbench.models.evidence import evidence_beside, is_observation, observed
from wishbench.models.families.family import (
    FAMILIES,
    Family,
    draw_model,
    stated_log_z,
    stated_lower,
)
from wishbench.models.formats.model_file import ModelFile
from wishbench.models.graph import FactorGraph

BESIDE = "beside"


@dataclass(frozen=True)
class Instance:
    """A row of instances.csv. `checksum` and the counts are empty until the model is built.

    `options` is the JSON of the parameters that have no field here; a file's are `beta` and its
    `observations`. An archive gives a `file` even to an instance of a family, where that family is
    not built in.
    """

    name: str
    family: str
    kind: str = ""
    size: int | None = None
    coupling: float | None = None
    field: float | None = None
    options: str = ""
    seed: int | None = None
    file: str = ""
    file_format: str = ""
    layout: str = ""
    evidence: str = ""
    checksum: str = ""
    num_variables: int = 0
    num_bits: int = 0
    trivial_upper: float | None = None

    @classmethod
    def from_row(cls, row: Mapping[str, Any]) -> Self:
        cells = {f.name: row.get(f.name) for f in fields(cls)} | {"name": row["instance"]}
        # An empty number is None, NaN or pandas' NA. NumPy's numbers become Python's.
        known = {k: v for k, v in cells.items() if isinstance(v, str) or str(v) not in _EMPTY}
        return cls(**{k: getattr(v, "item", lambda v=v: v)() for k, v in known.items()})

    def row(self) -> dict[str, Any]:
        return {"instance": self.name} | {k: v for k, v in vars(self).items() if k != "name"}

    @property
    def parameters(self) -> dict[str, Any]:
        usual = {key: getattr(self, key) for key in USUAL_PARAMETERS}
        given = {key: value for key, value in usual.items() if value not in (None, "")}
        return given | json.loads(self.options or "{}")

    def config_entry(self) -> dict[str, Any]:
        """An entry of a config's `instances` that makes this instance and no other."""
        if not self.file:
            options = {key: [value] for key, value in self.parameters.items()}
            return {
                "family": self.family,
                "options": options,
                "seeds": self.seed,
                "name": self.name,
            }
        entry: dict[str, Any] = {"file": self.file, "evidence": self.evidence or None}
        entry.update(name=self.name, format=self._exact_format, layout=self.layout or "standard")
        if observations := self._file_option("observations"):
            entry["evidence"] = [*filter(None, [self.evidence]), *observations]
        beta = self._file_option("beta")
        return entry if beta is None else entry | {"beta": beta}

    @property
    def _exact_format(self) -> str:
        """The format that repeats a past reading. One recorded as `ergo` counted from 0."""
        return {"": "uai", "ergo": "ergo-from-0"}.get(self.file_format, self.file_format)

    def _file_option(self, key: str) -> Any:
        """A family's parameter of the same name is already part of its archived file."""
        return self.parameters.get(key) if self.family == "file" else None

    def described(self) -> Self:
        """With its checksum and counts, and the format and layout in which its file reads."""
        found = self
        if self.file:
            reading = self.file_format or None, self.layout or None, self._file_option("beta")
            loaded = ModelFile(self.file, *reading).read()
            found = replace(self, file_format=loaded.format, layout=loaded.layout)
        model = found._observed(loaded.model) if self.file else self.build()
        bits = sum((size - 1).bit_length() for size in model.cardinalities)
        trivial = math.fsum(map(math.log, model.cardinalities))
        trivial += sum(float(factor.log_table.max()) for factor in model.factors)
        counts: dict[str, Any] = {"num_variables": model.num_variables, "num_bits": bits}
        return replace(found, checksum=model.checksum, trivial_upper=trivial, **counts)

    def build(self) -> FactorGraph:
        """The model, with its evidence applied, held against `checksum` if that is set."""
        if self.file:
            reading = self._exact_format, self.layout or "standard", self._file_option("beta")
            model = self._observed(ModelFile(self.file, *reading).read(quietly=True).model)
        else:
            model = draw_model(self._family(), self.seed or 0)
        if self.checksum and model.checksum != self.checksum:
            raise InputError(f"{self.file or self.name} is not the model that it was: it changed")
        return model

    def _observed(self, model: FactorGraph) -> FactorGraph:
        files = [Path(self.evidence)] if self.evidence else []
        evidence = [*files, *(self._file_option("observations") or ())]
        return model.condition(observed(model, evidence)) if evidence else model

    def truth(self) -> dict[str, Any]:
        """The cells of what the family states of log Z."""
        if self.file:
            return {}
        family, seed = self._family(), self.seed or 0
        stated, lower = stated_log_z(family, seed) or (), stated_lower(family, seed)
        cells = dict(zip(("log_z", "log_z_source", "log_z_tolerance"), stated, strict=False))
        return cells if lower is None else cells | {"log_z_lower": lower}

    def _family(self) -> Family:
        return FAMILIES.load(self.family)(self.parameters)


_EMPTY = ("None", "nan", "<NA>")


def expand(entry: Instances, run_seed: int, folders: Sequence[Path] = ()) -> Iterator[Instance]:
    """The instances of one config entry. Files are sought here first, then in `folders`."""
    if entry.family is None:
        yield from _files(entry, folders)
        return
    family, title = locate_plugin(entry.family, folders), entry.family.rpartition(":")[2]
    declared, lists = FAMILIES.load(family).Options, entry.parameters
    required = [key for key, field in declared.model_fields.items() if field.is_required()]
    if missing := [key for key in required if key not in lists]:
        raise InputError(f"the family {title} needs {', '.join(missing)}")
    if entry.name and max(len(entry.seeds), *map(len, lists.values()), 1) > 1:
        raise InputError("name is for an entry that makes one instance")
    for values in itertools.product(*lists.values()):
        options = declared.parse(dict(zip(lists, values, strict=True)), f"the family {title}")
        filled = options.model_dump(mode="json", by_alias=True)
        usual = {k: filled.pop(k) for k in USUAL_PARAMETERS if _fits_column(k, filled.get(k))}
        # A parameter at its default is in neither name nor seed, so a family can gain one.
        changed = options.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        others = [f"{key}{_plain(changed[key])}" for key in sorted(filled) if key in changed]
        name = "_".join([title, *(f"{USUAL_PARAMETERS[k]}{v}" for k, v in usual.items()), *others])
        text = json.dumps(filled, sort_keys=True, separators=(",", ":")) if filled else ""
        seeds = {f"{name}_s{seed}": seed for seed in entry.seeds} or {
            name: derive_seed(run_seed, "instance", title, *usual.values(), *others)
        }
        for name, seed in seeds.items():
            yield Instance(entry.name or name, family, **usual, options=text, seed=seed)


def _fits_column(key: str, value: Any) -> bool:
    return type(value) in {"kind": (str,), "size": (int,)}.get(key, (float,))


def _plain(value: Any) -> str:
    return "-".join(map(_plain, value)) if isinstance(value, list) else str(value)


def _files(entry: Instances, folders: Sequence[Path]) -> Iterator[Instance]:
    given, observations = _evidence(entry, folders)
    shared = locate(given, folders) if given else ""
    # A file that is called "beside" keeps its meaning.
    each_its_own = given == BESIDE and not Path(shared).is_file()
    if entry.name and len(entry.beta) > 1:
        raise InputError("name is for an entry that makes one instance")
    for pattern in entry.file:
        files = _matches(pattern, folders)
        beside = {file: str(evidence_beside(file) or "") for file in files}
        _mention_evidence(pattern, beside, bool(entry.evidence), each_its_own)
        for file, beta in itertools.product(files, entry.beta or [None]):
            name = plain_name(file).removesuffix(".uai") or file
            name += "" if beta is None else f"_beta{beta}"
            if evidence := beside[file] if each_its_own else shared:
                name += "+evid" if each_its_own else f"+{Path(evidence).name}"
            name = entry.name or "+".join([name, *observations])
            options = {"beta": beta, "observations": observations or None}
            options = {key: value for key, value in options.items() if value is not None}
            text = json.dumps(options, separators=(",", ":")) if options else ""
            instance = Instance(name, "file", options=text, file=file, evidence=evidence)
            yield replace(instance, file_format=entry.format or "", layout=entry.layout or "")


def _evidence(entry: Instances, folders: Sequence[Path]) -> tuple[str, list[str]]:
    """The entry's one evidence file, if it has any, and its `NAME=STATE` items."""
    items = [entry.evidence] if isinstance(entry.evidence, str) else entry.evidence or ()
    observations = [i for i in items if is_observation(i) and is_observation(locate(i, folders))]
    files = [item for item in items if item not in observations]
    if len(files) > 1:
        raise InputError(f"evidence names the files {' and '.join(files)}: join them into one")
    return "".join(files), observations


def _mention_evidence(pattern: str, beside: dict[str, str], given: bool, used: bool) -> None:
    having = sum(map(bool, beside.values()))
    if used and not having:
        raise InputError(f"evidence: {BESIDE}: no file of {pattern} has a MODEL.evid beside it")
    if used and having < len(beside):
        say(f"note: {pattern}: {len(beside) - having} file(s) have no evidence beside them")
    if not given and having:
        cause = f"{having} file(s) have evidence beside them, which is not used"
        say(f"note: {pattern}: {cause}; `evidence: {BESIDE}` applies it")


def _matches(pattern: str, folders: Sequence[Path]) -> list[str]:
    literal = locate(pattern, folders)
    if Path(literal).exists():
        return [literal]
    for folder in (Path(), *folders):
        if found := glob.glob(literal, root_dir=folder, recursive=True):  # noqa: PTH207
            return sorted(str(folder / match) for match in found)
    raise InputError(f"{pattern}: no such file")


def locate_plugin(name: str, folders: Sequence[Path]) -> str:
    """A plug-in's name, in which a `FILE.py` has been located."""
    file = plugin_file(name)
    return f"{locate(str(file), folders)}:{name.rpartition(':')[2]}" if file else name


def locate(file: str, folders: Sequence[Path]) -> str:
    """`file` in the working folder, or else in the first of `folders` that has it."""
    path = Path(file).expanduser()
    return str(next((f / path for f in (Path(), *folders) if (f / path).exists()), path))
