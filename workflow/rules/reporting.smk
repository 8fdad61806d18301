# A `code` digest makes an upgrade of wishbench renew what it would now write differently.


rule tables:
    """Algorithm 1: gather the parts, and sum each sweep's medians. Code: experiments/aggregate."""
    input:
        queries=lambda _: RUN.parts("queries"),
        baselines=lambda _: RUN.parts("baselines"),
        check=lambda _: (
            [rules.pgmpy_check.output[0]] if RUN.plan.cross_checked() else []
        ),
    output:
        tables=TABLES,
        summary=SUMMARY,
    log:
        f"{LOGS}/tables.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        **asking(report_needs),
    params:
        folder=lambda _, output: os.path.dirname(output[0]),
        digest=lambda _: RUN.plan.tables_digest(),
        code=code_digest("experiments/*.py", "methods/wish/bounds.py"),
    shell:
        "wishbench-step tables --output {params.folder:q} --log {log:q}"


rule claims:
    """Score the paper's claims against the tables. Code: report/claims."""
    input:
        TABLES,
    output:
        report(CLAIMS, caption="../report/claims.rst", category="Claims"),
    log:
        f"{LOGS}/claims.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        **asking(report_needs),
    params:
        tables=lambda _, input: os.path.dirname(input[0]),
        code=code_digest("report/*.py", "report/claims/*.py"),
    shell:
        "wishbench-step claims --tables {params.tables:q} --log {log:q}"


rule draw_figure:
    """Draw one figure from the tables. Code: report/figures."""
    input:
        TABLES,
    output:
        png=figure_png(),
        pdf=f"{FIGURES}/{{figure}}.pdf",
    log:
        f"{LOGS}/figures/{{figure}}.log",
    conda:
        "../envs/jobs.yaml"
    resources:
        **asking(report_needs),
    params:
        tables=lambda _, input: os.path.dirname(input[0]),
        folder=subpath(output.png, parent=True),
        own=lambda w: repr(RUN.config.figures.get(w.figure)),
        code=code_digest("report/*.py", "report/figures/*.py"),
    shell:
        "wishbench-step figure --name={wildcards.figure:q} --tables {params.tables:q}"
        " --output {params.folder:q} --log {log:q}"


use rule draw_figure as draw_figure_with_table with:
    output:
        png=figure_png(),
        pdf=f"{FIGURES}/{{figure}}.pdf",
        tex=f"{FIGURES}/{{figure}}.tex",
    wildcard_constraints:
        figure=OWN_FIGURES,


ruleorder: draw_figure_with_table > draw_figure


rule from_archive:
    """Write an archive's tables, claims and figures, with no solving. Code: report/from_archive."""
    log:
        "logs/from_archive.log",
    localrule: True
    conda:
        "../envs/jobs.yaml"
    params:
        name=RUN.config.name if RUN.is_named else "laptop",
    shell:
        "wishbench-step from_archive --name={params.name:q} --log {log:q}"
        " && tail -n 1 {log:q}"
