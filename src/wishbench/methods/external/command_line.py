"""A user's command as a list of words. No shell ever sees it."""

import difflib
import os
import re
import shlex
import shutil
from collections.abc import Mapping
from pathlib import Path

from wishbench.core.errors import InputError

PLACEHOLDERS = ("model", "evidence", "budget", "seed")
_BRACED = re.compile(r"\{(\w+)\}")
_SHELL_OPERATORS = frozenset(["|", "||", "&&", ">", ">>", "<", "2>", "2>&1", "2>/dev/null"])


def split_command(command: str) -> list[str]:
    """The words of `command`, quoted as in a POSIX shell, with a leading `~/` expanded."""
    try:
        words = shlex.split(command)
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {error}") from None
    if not words:
        raise InputError("the command is empty")
    if operators := _SHELL_OPERATORS.intersection(command.split()).intersection(words):
        raise InputError(
            f"the command runs without a shell, so {min(operators)!r} has no meaning in it: "
            "put the pipeline in a script"
        )
    # Other braces are left alone, since they may belong to an inline awk or Python program.
    for name in _BRACED.findall(command):
        nearest = difflib.get_close_matches(name.lower(), PLACEHOLDERS, n=1, cutoff=0.8)
        if nearest and name not in PLACEHOLDERS:
            raise InputError(f"unknown placeholder {{{name}}}: did you mean {{{nearest[0]}}}?")
    return [str(Path.home() / word[2:]) if word.startswith("~/") else word for word in words]


def fill_command(command: str, values: Mapping[str, str]) -> list[str]:
    """The words with their placeholders filled in; a value never splits or joins words."""
    return [fill(word, values) for word in split_command(command)]


def fill(text: str, values: Mapping[str, str]) -> str:
    return _BRACED.sub(lambda found: values.get(found[1], found[0]), text)


def from_anywhere(command: str, environment: str | None, unchanged: str) -> str:
    """`command` for another working folder: its program and its files get absolute paths.

    The name `unchanged` means a file of that other folder.
    """

    def absolute(name: str) -> str:
        is_file = name != unchanged and os.path.isfile(name)  # noqa: PTH113
        return str(Path(name).absolute()) if is_file else name

    words = [str(find_program(command, environment).absolute())]
    for word in split_command(command)[1:]:
        flag, equals, value = absolute(word).partition("=")
        words.append(flag + equals + (absolute(value) if flag.startswith("-") else value))
    return shlex.join(words)


def variables_in(environment: str | None) -> dict[str, str]:
    """Ours, or those of the virtual or conda environment in the folder `environment`."""
    if environment is None:
        return dict(os.environ)
    folder = Path(environment).expanduser().absolute()
    if not (folder / "bin").is_dir():
        raise InputError(f"{environment} is no virtual or conda environment: it has no folder bin")
    ours = ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV", "CONDA_PREFIX")
    own = "CONDA_PREFIX" if (folder / "conda-meta").is_dir() else "VIRTUAL_ENV"
    path = os.pathsep.join([str(folder / "bin"), os.environ.get("PATH", os.defpath)])
    return {k: v for k, v in os.environ.items() if k not in ours} | {own: str(folder), "PATH": path}


def find_program(command: str, environment: str | None = None) -> Path:
    """The executable file that `command` starts."""
    program = split_command(command)[0]
    if found := shutil.which(program, path=variables_in(environment).get("PATH")):
        return Path(found)
    if not Path(program).is_file():
        raise InputError(f"{program}: no such program")
    if os.access(program, os.X_OK):
        raise InputError(f"{program} is not on the PATH: write ./{program}")
    raise InputError(f"{program} is not executable: chmod +x it, or put its interpreter first")


def command_files(command: str, environment: str | None = None) -> list[Path]:
    """The program and each argument that names a file. Editing one makes its results stale."""
    program, *arguments = split_command(command)
    names = [
        shutil.which(program, path=variables_in(environment).get("PATH")) or program,
        *arguments,
    ]
    names += [word.partition("=")[2] for word in arguments]
    # Unlike Path.is_file, this is false for an argument that is too long to be a file's name.
    return [Path(name) for name in names if os.path.isfile(name)]  # noqa: PTH113
