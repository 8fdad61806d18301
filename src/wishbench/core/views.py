"""Answers as a notebook and a prompt show them: short, and with users' text kept as text."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

_LONGEST_CELL, _MOST_ITEMS = 200, 8
_LEFT = 'style="text-align:left"'


def printable(value: Any) -> str:
    """A name as text, with the characters that would steer a terminal spelled out."""
    return "".join(
        character if character.isprintable() else repr(character)[1:-1] for character in str(value)
    )


def brief(value: Any) -> str:
    """A field's value in a few words."""
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list | tuple) and len(value) > _MOST_ITEMS:
        return f"[{', '.join(map(brief, value[:_MOST_ITEMS]))}, ... {len(value):,} in all]"
    text = printable(value)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "..."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def short_repr(kind: str, fields: Mapping[str, Any]) -> str:
    shown = (
        f"{name}={brief(repr(value) if isinstance(value, str) else value)}"
        for name, value in fields.items()
    )
    return f"{kind}({', '.join(shown)})"


def html_table(
    caption: str, rows: Iterable[Sequence[Any]], header: Sequence[Any] = (), note: str = ""
) -> str:
    def row(tag: str, cells: Sequence[Any]) -> str:
        rendered = (f"<{tag} {_LEFT}>{escape(brief(cell))}</{tag}>" for cell in cells)
        return f"<tr>{''.join(rendered)}</tr>"

    title = f"<p><b>{escape(caption)}</b></p>" if caption else ""
    head = f"<thead>{row('th', header)}</thead>" if header else ""
    body = "".join(row("td", cells) for cells in rows)
    after = f"<p>{escape(note)}</p>" if note else ""
    return f"<div>{title}<table>{head}<tbody>{body}</tbody></table>{after}</div>"


def html_fields(caption: str, fields: Mapping[str, Any], details: Mapping[str, Any]) -> str:
    """An answer's fields, with its details folded away."""
    rest = html_table("", details.items())
    folded = f"<details><summary>details</summary>{rest}</details>" if details else ""
    return html_table(caption, fields.items()) + folded
