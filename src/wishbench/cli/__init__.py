"""The `wishbench` command. Its modules import heavy libraries inside their commands."""

from wishbench.core.garbage_collection import collect_seldom


def main() -> None:
    collect_seldom()
    from wishbench.cli.app import app

    app(prog_name="wishbench")
