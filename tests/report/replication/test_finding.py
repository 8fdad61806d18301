"""The main result in a few rows, on invented results."""

from report.invented import Run, rows_of

from wishbench.report.replication import finding


def grids():
    run = Run()
    for coupling, trw, cuts in [(1.0, 101.0, 150.0), (2.5, 106.0, 108.0), (3.0, 110.0, 104.0)]:
        run.instance("fig4", exact=100.0, size=15, coupling=coupling)
        run.answer("TRW", "trw", upper=trw)
        run.adaptive("SCIP cuts", 99.0, cuts, "scip")
        run.adaptive("Coset", 100.0, 101.0, "coset", staircase=True)
        run.adaptive("Coset Toeplitz", 98.0, 102.0, "coset")
        run.sweep("SCIP paper ILP", 90.0, 150.0, num_levels=2)
    return run


def test_the_table_has_strong_coupling_the_papers_hashes_and_one_row_for_each_solver():
    short = grids().instance("fig4_strong", exact=100.0, size=15)
    short.adaptive("SCIP cuts", 100.0, 103.0, "scip", budget_seconds=15.0)
    full = Run().instance("fig4_15", exact=100.0, size=15)
    full.sweep("SCIP paper ILP", 88.0, 140.0, num_levels=2)
    full.sweep("SCIP tuned", 95.0, 130.0, "xor", num_levels=2)
    assert rows_of(finding.as_table(short.tables(), full.tables()))[:4] == [
        ["WISH on SCIP, paper's ILP", "-12.0 / +40.0", "600 s a query, 2 of 226 levels"],
        ["WISH on SCIP, parity cuts", "-1.0 / +6.0", "5 s an instance"],
        ["WISH on the coset solver", "-2.0 / +2.0", "5 s an instance"],
        ["Mean field / TRW", "none / +8.0", "5 s an instance"],
    ]


def test_it_counts_the_grids_on_which_scip_is_below_trw():
    assert "below TRW on 1 of 2 grids" in finding.as_text(grids().tables())


def test_a_run_without_figure_4_says_so():
    assert "has no curve" in finding.as_text(Run().instance("fig1").tables())


def test_a_sweep_of_every_level_has_one_row_whatever_its_grids_took():
    run = Run()
    for size in (10, 15):
        run.instance("fig4", exact=100.0, size=size)
        run.sweep("SCIP paper ILP", 99.0, 100.0 + size, budget_seconds=600.0 * size**2)
    printed = " ".join(finding.as_text(run.tables()).split())
    assert "WISH on SCIP, paper's ILP -1.0 / +10.0 -1.0 / +15.0" in printed
