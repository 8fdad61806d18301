"""The keys of a config file; config/README.md describes them."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wishbench.core.options import Options, added
from wishbench.experiments.files import file_names
from wishbench.experiments.vary import crossed
from wishbench.models.formats import Format, Layout

MAX_TRIALS = 100_000
# The model families' parameters that have a key and a column, with their prefixes in names.
USUAL_PARAMETERS = {"kind": "", "size": "n", "coupling": "w", "field": "f"}
_FILE_KEYS = ("format", "layout", "beta", "evidence", "name")


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _quoted(value: Any) -> Any:
    if type(value) in (bool, int, float):
        raise ValueError(f"reads as the value {value}: put it in quotes to make it text")
    return value


def _digits_as_text(value: Any) -> Any:
    """`--config name=2024` arrives as a number."""
    return str(value) if type(value) is int else value


def _as_observations(value: Any) -> Any:
    """`{NAME: STATE}` is short for `[NAME=STATE]`, and `{NAME: [W1, W2]}` for `NAME~[W1,W2]`."""
    if not isinstance(value, dict):
        return value
    lists = {name: given for name, given in value.items() if isinstance(given, list)}
    for word in (*value, *(given for name, given in value.items() if name not in lists)):
        if type(word) not in (str, int):
            raise ValueError(f"a name or state reads as {word}: put it in quotes to make it text")
    return [
        f"{name}~[{','.join(map(str, given))}]" if name in lists else f"{name}={given}"
        for name, given in value.items()
    ]


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _one_line(text: str) -> str:
    if not text.strip() or re.search(r"[\x00-\x1f\x7f]", text):
        raise ValueError(f"must be one line of text, not {text!r}")
    return text


def _folder_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w.+-]{0,99}", text):
        raise ValueError(
            f"{text!r} names a folder: use letters, digits and _ . + -, and start with no sign"
        )
    return text


Text = Annotated[str, BeforeValidator(_quoted), AfterValidator(_one_line)]
Name = Annotated[Text, BeforeValidator(_digits_as_text), AfterValidator(_folder_name)]
Whole = Annotated[int, BeforeValidator(_not_boolean), Field(ge=0, lt=2**63)]
Count = Annotated[int, BeforeValidator(_not_boolean), Field(ge=1, lt=2**63)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Strength = Annotated[float, BeforeValidator(_not_boolean), Field(ge=0)]
Positive = Annotated[float, BeforeValidator(_not_boolean), Field(gt=0, le=1e8)]
Settings = Annotated[dict[str, Any], BeforeValidator(lambda value: {} if value is None else value)]
OneOrMore = BeforeValidator(_listed)


class Instances(Options):
    """Models of one family, with every list of parameters crossed; or files."""

    family: Text | None = None
    kind: Annotated[tuple[Text, ...], OneOrMore] = ()
    size: Annotated[tuple[Count, ...], OneOrMore] = ()
    coupling: Annotated[tuple[Strength, ...], OneOrMore] = ()
    field: Annotated[tuple[Strength, ...], OneOrMore] = ()
    options: Settings = Field(default_factory=dict)
    seeds: Annotated[tuple[Whole, ...], OneOrMore] = ()
    file: Annotated[tuple[Text, ...], OneOrMore] = ()
    format: Format | None = None
    layout: Layout | None = None
    beta: Annotated[tuple[Number, ...], OneOrMore] = added(())
    evidence: Annotated[Text | tuple[Text, ...] | None, BeforeValidator(_as_observations)] = None
    name: Text | None = None

    @model_validator(mode="after")
    def _is_a_family_or_files(self) -> Self:
        if self.file:
            stray = sorted(self.model_fields_set - {"file", *_FILE_KEYS})
            if stray:
                raise ValueError(f"{', '.join(stray)} cannot go with file")
        elif self.family is None:
            raise ValueError("give either family or file")
        elif stray := [key for key in _FILE_KEYS[:-1] if getattr(self, key) not in (None, ())]:
            raise ValueError(f"{' and '.join(stray)} can only go with file, not with family")
        elif twice := sorted(self.model_fields_set & self.options.keys() & set(USUAL_PARAMETERS)):
            raise ValueError(f"{twice[0]} is also in options: give it once")
        elif empty := [key for key, values in self.parameters.items() if not values]:
            raise ValueError(f"{empty[0]} lists no value")
        return self

    @property
    def parameters(self) -> dict[str, list[Any]]:
        """The values of each of the family's parameters that the entry sets."""
        usual = {key: getattr(self, key) for key in USUAL_PARAMETERS if getattr(self, key)}
        return {key: list(_listed(value)) for key, value in (usual | self.options).items()}


class Levels(Options):
    """Numbers of constraints: those of `only`, or else every `stride`-th from `start` to `stop`."""

    only: Annotated[tuple[Whole, ...], Field(min_length=1)] | None = None
    start: Whole = 0
    stop: Whole | None = None
    stride: Count = 1

    def within(self, num_variables: int) -> tuple[int, ...]:
        """The levels that a model of this many bits has. A range always includes its end."""
        if self.only is not None:
            return tuple(sorted({level for level in self.only if level <= num_variables}))
        last = num_variables if self.stop is None else min(self.stop, num_variables)
        return (*range(self.start, last, self.stride), last) if self.start <= last else ()


def _as_levels(value: Any) -> Any:
    if value == "all":
        return {}
    if isinstance(value, str):
        raise ValueError(f"must be all, a list or {{start, stop, stride}}, not {value!r}")
    return value if isinstance(value, dict | Levels) else {"only": _listed(value)}


class Sweep(Options):
    """One solver's queries at `levels` x `trials` on each instance of the experiment."""

    label: Text | None = None
    solver: Text
    options: Settings = Field(default_factory=dict)
    hash: Text = "toeplitz"
    hash_options: Settings = Field(default_factory=dict)
    sparsify: Text = "diag"
    sparsify_options: Settings = added({})
    levels: Annotated[Levels, BeforeValidator(_as_levels)] = Levels()
    trials: Annotated[Count, Field(le=MAX_TRIALS)] = 7
    time_limit_seconds: Positive | None = None
    work_limit: Whole | None = None
    expected_seconds: Positive | None = None
    trace: bool = False
    wish: bool = False
    delta: float = Field(0.05, gt=0, lt=1)

    @property
    def title(self) -> str:
        return self.label or self.solver


class Baseline(Options):
    """One method's answer for log Z on each instance of the experiment."""

    label: Text | None = None
    method: Text | None = None
    command: Text | None = None
    options: Settings = Field(default_factory=dict)
    budget_seconds: Positive | None = None
    work_limit: Whole | None = None
    expected_seconds: Positive | None = None
    repeats: Annotated[Count, Field(le=MAX_TRIALS)] = added(1)
    trace: bool = added(False)

    @model_validator(mode="after")
    def _is_a_method_or_a_command(self) -> Self:
        if (self.method is None) == (self.command is None):
            raise ValueError("give either method or command")
        return self

    @property
    def title(self) -> str:
        return self.label or self.method or str(self.command)


class ArchivedSeries(Options):
    """Entries of an archive's experiment, to draw beside the user's on the same models."""

    archive: Text = "laptop"
    experiment: Text
    labels: Annotated[tuple[Text, ...], OneOrMore, Field(min_length=1)]


class OwnFigure(Options):
    """An experiment's results against one of its parameters."""

    x: Text
    y: Literal["error", "log_z", "width", "seconds"] | None = None
    title: Text | None = None
    caption: str = ""
    archived: Annotated[tuple[ArchivedSeries, ...], OneOrMore] = added(())


class Experiment(Options):
    """`seed` replaces the run's for this experiment."""

    instances: tuple[Instances, ...] = Field(min_length=1)
    seed: Whole | None = None
    figure: OwnFigure | None = None
    queries: Annotated[tuple[Sweep, ...], BeforeValidator(crossed)] = ()
    methods: Annotated[tuple[Baseline, ...], BeforeValidator(crossed)] = ()

    @model_validator(mode="after")
    def _has_work_with_distinct_labels(self) -> Self:
        labels = Counter([s.title for s in self.queries] + [b.title for b in self.methods])
        if not labels:
            raise ValueError("give queries or methods")
        if repeated := [label for label, count in labels.items() if count > 1]:
            raise ValueError(f"two entries have the label {repeated[0]!r}: give each its own")
        return self


class Config(Options):
    """A whole run. `load_config` fills in `name` and merges the `preset`."""

    version: Literal[1] = 1
    preset: Text | None = None
    name: Name
    seed: Whole = 0
    time_factor: Positive = 1.0
    ilp_solver: Literal["scip", "cplex"] = "scip"
    experiments: dict[Text, Experiment] = Field(min_length=1)

    only: Annotated[tuple[Text, ...], OneOrMore] = ()
    retry_failed: bool = False
    redo: Annotated[tuple[Annotated[Text, BeforeValidator(_digits_as_text)], ...], OneOrMore] = ()
    working_folder: Text | None = None
    shard_seconds: Positive | None = None
    memory_mb: Annotated[Count, Field(ge=100)] = 3500
    grace_seconds: Positive = 20.0
    deadline_seconds: Positive = 3600.0

    @property
    def figures(self) -> dict[str, tuple[str, OwnFigure]]:
        """By file name, each experiment that has a figure of its own, and that figure."""
        names = file_names(self.experiments)
        return {names[key]: (key, e.figure) for key, e in self.experiments.items() if e.figure}

    def seed_of(self, experiment: str) -> int:
        seed = self.experiments[experiment].seed
        return self.seed if seed is None else seed

    @property
    def results_folder(self) -> Path:
        return Path("results", self.name)

    @property
    def figures_folder(self) -> Path:
        return Path("figures", self.name)
