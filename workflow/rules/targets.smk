# Snakemake takes no rule with wildcards as a target. Each of these stands for all jobs of one.


def each(folder, stage):
    return lambda: [f"{RESULTS}/{folder}/{name}.npz" for name in RUN.having(stage)]


def kernel_folders():
    return [f"{RESULTS}/kernels/{s}" for s in ("queries", "baselines") if RUN.parts(s)]


for target, members, files in [
    ("instances", "build_instances", each("instances", "")),
    ("hashes", "draw_hashes", each("hashes", "queries")),
    ("sparsify", "sparsify_hashes", each("systems", "queries")),
    ("kernels", "compile_kernels", kernel_folders),
    ("queries", "solve_queries", lambda: RUN.parts("queries")),
    ("baselines", "run_baselines", lambda: RUN.parts("baselines")),
    ("figures", "draw_figure draw_figure_with_table", figure_files),
]:

    rule:
        name:
            target
        input:
            RUN.members(target, members.split(), files),
