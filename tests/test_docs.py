"""What the docs tell a reader to type is accepted, and their links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest
import typer
import yaml
from snakemake.cli import get_argument_parser

import wishbench
from wishbench.cli.app import app
from wishbench.core.errors import InputError
from wishbench.experiments.loading import load_config

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted(ROOT.glob("docs/**/*.md"))]
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WISHBENCH, SNAKEMAKE = typer.main.get_command(app), get_argument_parser()
MAKE_TARGETS = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
RULES = re.findall(
    r'^rule (\w+):|^    \("(\w+)", "',
    "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk")),
    re.MULTILINE,
)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda path: str(path.relative_to(ROOT)))


def blocks(page, language):
    return [text for kind, text in FENCED.findall(page.read_text("utf-8")) if kind == language]


def prose(page):
    return FENCED.sub("", page.read_text("utf-8"))


def check_snakemake(arguments):
    parsed, unknown = SNAKEMAKE.parse_known_args(arguments)
    assert not unknown
    assert {*parsed.targets, *(parsed.forcerun or ())} <= {"".join(rule) for rule in RULES}
    settings = dict(setting.split("=", 1) for setting in parsed.config or ())
    settings.pop("KEY", None)  # The docs' placeholder.
    load_config(settings={key: yaml.safe_load(value) for key, value in settings.items()})


def check_wishbench(arguments, is_whole):
    """A command that a sentence only mentions may lack arguments, but has no unknown flag."""
    command = WISHBENCH
    while arguments and hasattr(command, "commands") and not arguments[0].startswith("-"):
        command, arguments = command.commands[arguments[0]], arguments[1:]
    own = arguments[: arguments.index("--")] if "--" in arguments else arguments
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert {word for word in own if re.match(r"--?[a-z]", word)} <= flags | {"--help"}
    if own != arguments:
        check_snakemake(arguments[len(own) + 1 :])
    if is_whole:
        given = command.make_context("wishbench", list(arguments)).params
        if given.get("preset"):
            load_config(settings={"preset": given["preset"]})


def check(line, is_whole=True):
    words = shlex.split(line, comments=True)
    while words and re.match(r"\w+=", words[0]):
        words.pop(0)
    program, *arguments = words or [""]
    for word in arguments:
        if word.startswith(("examples/", "benchmarks/", "profiles/")):
            assert (ROOT / word.partition(":")[0]).exists()
    if program == "wishbench":
        check_wishbench(arguments, is_whole)
    elif program == "snakemake":
        check_snakemake(arguments)
    elif program == "make":
        assert {word for word in arguments if "=" not in word} <= set(MAKE_TARGETS)


@each_page
def test_every_command_is_one_that_the_real_parser_accepts(page):
    for block in blocks(page, "sh"):
        for line in block.replace("\\\n", " ").splitlines():
            check(line)
    for line in re.findall(r"`((?:wishbench|snakemake|make) [^`]*)`", prose(page)):
        check(line, is_whole=page == ROOT / "README.md")


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        ("wishbench compare --method mf --against hard -o out", "names"),
        ("wishbench logz model.uai --time-limit 3", "--time-limit"),
        ("wishbench plan --preset fast", "unknown preset"),
        ("wishbench reproduce -- from_archives", "from_archives"),
        ("snakemake --cores 2 --config presets=smoke", "presets"),
        ("make plots", "plots"),
    ],
)
def test_a_faulty_command_would_be_noticed(line, fault):
    with pytest.raises(Exception, match=fault):
        check(line)


@each_page
def test_every_config_loads(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    for values in map(yaml.safe_load, blocks(page, "yaml")):
        if list(values) == ["instances"]:
            values = {"experiments": {"mine": values | {"methods": [{"method": "exact"}]}}}
        if "experiments" in values:
            assert load_config(settings={"name": "mine", **values}).experiments


def test_an_option_outside_options_would_be_noticed():
    instances = [{"family": "planar", "size": 4, "shuffled": True}]
    mine = {"instances": instances, "methods": [{"method": "exact"}]}
    with pytest.raises(InputError, match="shuffled"):
        load_config(settings={"name": "mine", "experiments": {"mine": mine}})


@each_page
def test_python_examples_use_only_public_names(page):
    code = "\n".join(blocks(page, "python"))
    imported = re.findall(r"\w+", " ".join(re.findall(r"from wishbench import (.*)", code)))
    assert {*imported, *re.findall(r"\bwishbench\.(\w+)", code)} <= set(wishbench.__all__)


def test_the_python_reference_lists_every_public_name():
    listed = re.findall(
        r"^\.\. auto\w+:: (\w+)", (ROOT / "docs/reference/api.rst").read_text(), re.M
    )
    assert sorted(listed) == sorted(wishbench.__all__)


@each_page
def test_every_link_leads_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_page_that_the_code_names_exists():
    folders = ("src", "config", "profiles", "workflow", "benchmarks", "examples")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*")]
    texts = [path.read_text("utf-8") for path in files if path.suffix in (".py", ".yaml", ".smk")]
    named = set(re.findall(r"docs/[\w/-]+\.md", "\n".join(texts)))
    assert named
    assert {name for name in named if not (ROOT / name).is_file()} == set()
