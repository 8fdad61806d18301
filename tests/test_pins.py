"""A built-in method's results change only together with its revision."""

import json

import pins
import pytest

from wishbench.methods.base import METHODS


@pytest.mark.parametrize("name", pins.NAMES)
def test_a_method_gives_the_answers_that_are_pinned_for_its_revision(name):
    if not pins.is_installed(name):
        pytest.skip(f"{name} needs an extra")
    entry = pins.read().get(name, {})
    assert entry.get("revision") == METHODS.load(name).revision, "run make pins"
    assert not pins.changes(name, entry), "raise the method's revision, and run make pins"


def test_a_changed_answer_is_pinned_only_under_a_higher_revision(tmp_path, monkeypatch):
    file, exact = tmp_path / "pins.json", METHODS.load("exact")
    assert not pins.rewrite(["exact"], file)
    true, stored = pins.read(file)["exact"], json.loads(file.read_text())
    stored["methods"]["exact"]["pins"][0]["answer"]["upper"] += 0.01
    file.write_text(json.dumps(stored))
    [refusal] = pins.rewrite(["exact"], file)
    assert "raise its revision" in refusal
    assert pins.read(file) == stored["methods"]
    monkeypatch.setattr(exact, "revision", exact.revision + 1)
    assert not pins.rewrite(["exact"], file)
    assert pins.read(file)["exact"] == true | {"revision": true["revision"] + 1}
    monkeypatch.undo()
    assert "fell" in pins.rewrite(["exact"], file)[0]
