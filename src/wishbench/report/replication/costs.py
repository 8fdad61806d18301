"""What an archived run was allowed, what it took, and what it ran on."""

from collections import defaultdict

from wishbench.experiments.archive import Archive
from wishbench.report.budgets import estimate_budget, query_budget
from wishbench.report.replication.markdown import table
from wishbench.report.tables import Tables


def budgets(tables: Tables) -> str:
    """Each experiment's limits, with labels that share theirs in one row."""
    rows = []
    for experiment in tables.experiments:
        selected = tables.of(experiment)
        bits = selected.bits
        limits = {
            label: query_budget(queries) for label, queries in selected.queries.groupby("label")
        }
        limits |= {
            label: estimate_budget(e, bits) for label, e in selected.estimates.groupby("label")
        }
        labels = defaultdict(list)
        for label, budget in limits.items():
            labels[budget].append(label)
        rows += [[f"`{experiment}`", "; ".join(names), budget] for budget, names in labels.items()]
    return table(["Experiment", "Labels", "Budget"], rows)


def cost(tables: Tables) -> str:
    """Tasks and their wall time on one core. A sweep's estimate is no task of its own."""

    def row(name: str, selected: Tables) -> list[object]:
        methods = selected.estimates[selected.estimates["source"] == "method"]
        # Experiments that share a query list it twice, with the same clock time.
        queries = selected.queries.drop_duplicates(
            ["system_checksum", "solver", "options", "level", "seconds"]
        )
        minutes = (queries["seconds"].sum() + methods["seconds"].sum()) / 60
        counts = (
            selected.instances["instance"].nunique(),
            len(selected.queries),
            len(methods),
            selected.failed,
        )
        return [name, *(f"{count:,}" for count in counts), f"{minutes:.1f}"]

    return table(
        ["Experiment", "Instances", "Queries", "Runs of methods", "Failed", "Core-minutes"],
        [*(row(f"`{name}`", tables.of(name)) for name in tables.experiments), row("All", tables)],
    )


def setup(archives: list[Archive]) -> str:
    """The machines and the engines that made the results."""
    manifests = [e.manifest for archive in archives for e in archive.experiments.values()]
    machines = {
        f"{made['cpu']}, {made['system']}, Python {made['python']}"
        for manifest in manifests
        for made in manifest.provenance
    }
    engines = {v for manifest in manifests for found in manifest.versions.values() for v in found}
    return f"- Machine: {'; '.join(sorted(machines))}\n- Engines: {'; '.join(sorted(engines))}"
