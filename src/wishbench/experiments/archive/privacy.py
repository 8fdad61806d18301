"""Taking host names, user names and absolute paths out of what is archived."""

import getpass
import json
import re
import socket
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from wishbench.experiments.archive.reading import Frames

_START = r"(?:~[\w.-]*|\.\.)?/+(?=[^\W\d]|\.|\d+/)"
_WHOLE_PATH = re.compile(rf"{_START}(?:(?!\s[-/{{]).)*")
_QUOTED_PATH = re.compile(rf"""(['"])({_START}[^'"]*)\1""")
_PATH = re.compile(rf"""(?:(?<![\w./)}}\]<])|(?<=\s-[A-Za-z])){_START}(?:\\ |[^\s'",;()\[\]])*""")
_ADDRESS = re.compile(r"\b[a-z][a-z0-9+]*://[^\s'\"]+|\b[\w.-]+@[A-Za-z][\w-]*(?:\.[\w-]+)+")
_FAULT = re.compile(r"(while preparing: )?(\w+(Error|Exception)|exit status \d+|signal \d+)\b")
_HARNESS_FAILURES = ("timeout", "unsound")
_NAMES = (
    "label",
    "family",
    "solver",
    "method",
    "hash",
    "sparsify",
    "solver_version",
    "method_version",
)
_JSON = ("options", "hash_options", "sparsify_options", "details")


def without_paths(text: str) -> str:
    """`text` with each path that leads outside the working folder cut to its last part."""
    with suppress(RuntimeError):
        # These two are known, so spaces in them cannot be taken for the path's end.
        for known in (Path.cwd(), Path.home()):
            if known.name:
                text = text.replace(f"{known}/", "/folder/")
    text = _ADDRESS.sub("<address>", text)
    text = _QUOTED_PATH.sub(lambda found: found[1] + _last_part(found[2]) + found[1], text)
    return _PATH.sub(lambda found: _last_part(found[0]), text)


def private_name(name: str) -> str:
    """A label or a plug-in's name. `DIR/FILE.py:CLASS` loses its folder, however it is written."""
    return _last_part(name) if re.search(r"\.py:\w+$", name) else without_paths(name)


def private_text(text: str) -> str:
    """A message or an option's value, with neither paths nor this machine's and user's names."""
    text = _last_part(text) if _WHOLE_PATH.fullmatch(text) else private_name(text)
    for word, mask in _identities().items():
        text = re.sub(rf"(?<!\w){re.escape(word)}(?!\w)", mask, text)
    return text


def private_values(value: Any) -> Any:
    """JSON-like data with `private_text` applied to each text value."""
    if isinstance(value, dict):
        return {without_paths(key): private_values(item) for key, item in value.items()}
    if isinstance(value, list):
        return [private_values(item) for item in value]
    return private_text(value) if isinstance(value, str) else value


def private_frames(frames: Frames) -> Frames:
    """The tables, fit for publishing. Only `file` and `evidence` are left to the caller."""
    return {name: _private_frame(frame.copy()) for name, frame in frames.items()}


def _private_frame(frame: pd.DataFrame) -> pd.DataFrame:
    cleaners = dict.fromkeys(_NAMES, private_name) | dict.fromkeys(_JSON, _private_json)
    for column, clean in (cleaners | dict.fromkeys(("cause", "reason"), private_text)).items():
        if column in frame and len(frame):
            frame[column] = frame[column].map(
                {cell: clean(cell) for cell in frame[column].unique()}
            )
    for column in frame.columns.intersection(["cause", "reason"]):
        # A plug-in's message may name a cluster node, which nothing here could recognise.
        foreign = ~frame["failure"].isin(["", *_HARNESS_FAILURES])
        frame.loc[foreign, column] = [_fault(text) for text in frame.loc[foreign, column]]
    return frame


def _private_json(text: str) -> str:
    if not text or (clean := private_values(json.loads(text))) == json.loads(text):
        return text
    return json.dumps(clean, sort_keys=True, separators=(",", ":"), ensure_ascii=False)


def _fault(message: str) -> str:
    return found[0] if (found := _FAULT.search(message)) else ""


def _last_part(path: str) -> str:
    place = PurePosixPath(path)
    is_home = place.parent.name in ("home", "Users") or place.name.startswith("~")
    return "<home>" if is_home else place.name


def _identities() -> dict[str, str]:
    host = socket.gethostname()
    masks = {host: "<host>", host.partition(".")[0]: "<host>"}
    with suppress(KeyError, OSError):
        masks[getpass.getuser()] = "<user>"
    return {word: mask for word, mask in masks.items() if word}
