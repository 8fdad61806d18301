"""Sphinx's settings for `make docs`.

The source folder is the repository, so that the same relative links work there and on the site.
"""

import re
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator

ROOT = Path(__file__).parents[1]
CONTENTS = "docs/README"

project = html_title = "wishbench"
root_doc = "README"
exclude_patterns = [
    path.name for path in ROOT.iterdir() if path.name not in ("README.md", "config", "docs")
]
extensions = ["myst_parser", "sphinx.ext.autodoc"]

myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

# Docstrings mark code with single backticks, as Markdown does.
default_role = "literal"
autodoc_default_options = {"members": True, "undoc-members": True, "member-order": "bysource"}
python_use_unqualified_type_names = True

html_theme = "furo"
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False


def write_mathml(translator: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so a formula needs no script from the network."""
    # latex2mathml leaves no space between a function's name and its argument.
    latex = re.sub(r"\\(ln|log|cosh|tanh) (?!\()", r"\\\1\\, ", node.astext())
    if isinstance(node, nodes.math_block):
        mathml = convert(latex, display="block")
        translator.body.append(f'<div style="padding: 0.5em 0">{mathml}</div>')
    else:
        translator.body.append(convert(latex))
    raise nodes.SkipNode


def add_sidebar(_app: Sphinx, name: str, source: list[str]) -> None:
    """Each section of the contents page becomes a group, of the pages that start its rows."""
    if name != root_doc:
        return
    groups = {"": [f"Contents <{CONTENTS}>"]}
    contents = (ROOT / f"{CONTENTS}.md").read_text(encoding="utf-8")
    for section in contents.split("\n## ")[1:]:
        rows = re.findall(r"^\| \[(.*?)\]\((.*?)\.\w+\)", section, re.MULTILINE)
        groups[section.partition("\n")[0]] = [f"{title} <docs/{page}>" for title, page in rows]
    for caption, pages in groups.items():
        options = [":hidden:", *[f":caption: {caption}"] * bool(caption)]
        source[0] += "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def add_index(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_index)
