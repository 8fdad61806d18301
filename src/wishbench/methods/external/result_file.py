"""The file in which a program of the UAI competitions keeps its best answer so far."""

from contextlib import suppress
from pathlib import Path

from wishbench.methods.external.pr_result import UnreadableResultError
from wishbench.methods.external.process import MAX_OUTPUT_BYTES


class ResultFile:
    def __init__(self, path: Path) -> None:
        self._path, self._seen = path, ""

    def changed_text(self, is_final: bool = False) -> str | None:
        """The file's text if that is new. A running program may be midway through its last line."""
        content = b""
        with suppress(OSError), self._path.open("rb") as stream:
            content = stream.read(MAX_OUTPUT_BYTES + 1)
        if len(content) > MAX_OUTPUT_BYTES:
            raise UnreadableResultError(f"it is longer than {MAX_OUTPUT_BYTES // 2**20} MB")
        text = content.decode("utf-8-sig", "replace")
        text = text if is_final else text[: text.rfind("\n") + 1]
        if not text or (text == self._seen and not is_final):
            return None
        self._seen = text
        return text
