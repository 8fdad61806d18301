# Every figure of the paper, from spin-glass instances. docs/reference/workflow.md is the manual.

from wishbench.experiments.control.live_run import Run

RUN = Run(workflow)


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"


rule all:
    """The tables, the claims and every figure that the config's experiments make."""
    input:
        parts=lambda _: RUN.parts(""),
        tables=[*TABLES, SUMMARY, CLAIMS],
        figures=figure_files,


include: "workflow/rules/inputs.smk"
include: "workflow/rules/solving.smk"
include: "workflow/rules/reporting.smk"
include: "workflow/rules/targets.smk"
