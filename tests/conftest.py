import os

import pytest
from hypothesis import settings

from wishbench.core.garbage_collection import collect_seldom

# The workers fill every core, so further threads of BLAS would only spin.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
collect_seldom()

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture
def without_snakemake(monkeypatch):
    """`compare` takes the rules' steps in this process, which saves starting one for each."""
    import sweeps

    monkeypatch.setattr(
        "wishbench.experiments.newcomers.workflow_run.WorkflowRun._execute",
        lambda run, values, *_: sweeps.run(values, run._folder),
    )


@pytest.fixture
def without_figures(monkeypatch):
    """A ranking's figures are empty files."""

    def touch(drawings):
        for path in drawings:
            path.parent.mkdir(exist_ok=True)
            path.touch()

    monkeypatch.setattr("wishbench.report.ranking.outputs.draw_all", touch)


def pytest_collection_modifyitems(items):
    """The longest tests start first, so that no core waits for one at the end."""
    items.sort(
        key=lambda item: (item.path.name != "test_smoke.py", item.path.parent.name != "workflow")
    )
