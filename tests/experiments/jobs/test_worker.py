import time

from wishbench.experiments.jobs import worker


def test_on_a_crowded_machine_the_search_for_children_is_rare(monkeypatch):
    searches, process_tree = [], worker._process_tree

    def slow_process_tree(pid):
        searches.append(pid)
        end = time.process_time() + 0.1
        while time.process_time() < end:
            pass
        return process_tree(pid)

    monkeypatch.setattr(worker, "_process_tree", slow_process_tree)
    with worker.Worker(1000) as running:
        running.call("time:sleep", 1.0, deadline_seconds=60)
        assert len(searches) == 1
