import re

from wishbench.experiments import schema
from wishbench.experiments.bundle import code_digest, installation
from wishbench.experiments.plan.resources import (
    input_needs,
    report_needs,
    solving_needs,
)
from wishbench.report.figures import caption_of, figure_names

RESULTS = str(RUN.config.results_folder)
FIGURES = str(RUN.config.figures_folder)
LOGS = f"logs/{RUN.config.name}"
TABLES = [f"{RESULTS}/tables/{name}.csv" for name in schema.TABLES]
SUMMARY = f"{RESULTS}/run.json"
CLAIMS = f"{RESULTS}/tables/claims.csv"
# The figures that the config describes. They come with a LaTeX table.
OWN_FIGURES = "|".join(map(re.escape, RUN.config.figures)) or "(?!)"

# For --software-deployment-method conda, which links this installation into its environment.
os.environ.update(installation())


envvars:
    "WISHBENCH_RUN",


wildcard_constraints:
    experiment="[^/]+",
    sweep="[^/]+",
    figure="[^/]+",


onstart:
    RUN.start()


onsuccess:
    RUN.finish(succeeded=True)


onerror:
    RUN.finish(succeeded=False)


def experiment(wildcards):
    """The config's name of the experiment, which may be no good as a file's."""
    return RUN.experiments[wildcards.experiment]


def part(stage):
    return lambda w: f"{stage}/{w.experiment}/{w.sweep}/{w.part}"


def figure_files(_=None):
    names = figure_names(RUN.plan.experiments, RUN.config.figures)
    tables = [f"{FIGURES}/{name}.tex" for name in names if name in RUN.config.figures]
    drawn = expand(f"{FIGURES}/{{name}}.{{kind}}", name=names, kind=["png", "pdf"])
    return drawn + tables


def figure_png():
    return report(
        f"{FIGURES}/{{figure}}.png",
        caption="../report/figure.rst",
        category="Figures",
        labels=lambda w: {"figure": caption_of(w.figure, RUN.config.figures)},
    )


def asking(needs, *keys):
    """A rule's memory and minutes. `keys` turn its wildcards into the arguments of `needs`."""

    def of(wildcards):
        return needs(RUN.plan, *(key(wildcards) for key in keys))

    return {
        "mem_mb": lambda wildcards, attempt: of(wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: of(wildcards).runtime(attempt),
    }
