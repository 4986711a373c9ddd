"""Threads, shards and executors."""

import multiprocessing
import os
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import networkx as nx
import psutil
import pytest
from clusters import local_cluster
from distributed import Client
from naive import as_set, cases, grid

import induced_trees as it
from induced_trees._engines.base import Task
from induced_trees._engines.search import work
from induced_trees._engines.search.tallies.tasks import TALLIES
from induced_trees._run import cluster, job
from induced_trees._run.cluster import run_on_executor
from induced_trees._system import executors


@pytest.mark.usefixtures("engines_only")
def test_threads_follow_the_definition():
    for graph, query, trees in cases(50, 60):
        assert as_set(it.trees(graph, workers=3, **query)) == trees
        assert it.count_by_size(graph, method="search", workers=3, **query) == Counter(map(len, trees))
        by_vertex = it.count_by_vertex(graph, method="search", workers=3, **query)
        assert by_vertex == {v: sum(v in tree for tree in trees) for v in graph}


def test_shards_are_disjoint_and_complete_and_alike_for_every_task():
    for number, (graph, query, trees) in enumerate(cases(51, 50)):
        shards, listed = 1 + number % 4, []
        for i in range(shards):
            mine = list(it.trees(graph, shard=(i, shards), **query))
            assert it.count(graph, shard=(i, shards), workers=2, **query) == len(mine)
            assert sum(it.count_by_shape(graph, shard=(i, shards), **{"max_size": 10} | query).values()) == len(mine)
            listed += mine
        assert as_set(listed) == trees


@pytest.mark.parametrize(
    ("graph", "query"),
    [(grid(6, 6), {}), (nx.karate_club_graph(), {}), (nx.barabasi_albert_graph(2000, 2, seed=1), {"max_size": 5})],
)
def test_shards_are_balanced(graph, query):
    sizes = [it.count(graph, shard=(i, 8), **query) for i in range(8)]
    assert sum(sizes) == it.count(graph, **query)
    assert max(sizes) < 1.5 * sum(sizes) / 8


def test_shards_may_outnumber_the_trees():
    assert sum(it.count([(0, 1)], shard=(i, 7)) for i in range(7)) == 3


@pytest.mark.parametrize("leave", [lambda trees: trees.close(), lambda trees: None], ids=["closed", "dropped"])
def test_no_thread_outlives_its_iterator(leave):
    before, trees = set(threading.enumerate()), it.trees(grid(9, 9), workers=3)
    next(trees)
    assert len(set(threading.enumerate()) - before) == 3
    leave(trees)
    del trees
    assert set(threading.enumerate()) <= before


def test_threads_wait_for_a_slow_consumer(monkeypatch):
    made, listing = [], work.Listing

    def noting(problem, layout, convert):
        return listing(problem, layout, lambda trees: made.append(1) or [trees])

    monkeypatch.setattr(work, "Listing", noting)
    batches = it.batches(grid(8, 8), "masks", workers=2)
    next(batches)
    threading.Event().wait(0.3)
    assert len(made) <= 1 + 3 * 2
    batches.close()


def test_a_thread_s_error_reaches_the_caller(monkeypatch):
    def failing(problem):
        raise MemoryError

    monkeypatch.setitem(TALLIES, "size", failing)
    with pytest.raises(MemoryError):
        it.count(grid(5, 5), method="search", workers=2)


@pytest.mark.parametrize("allowed", [0, 1])
def test_work_goes_on_with_the_threads_that_can_start(allowed, monkeypatch):
    def start(thread):
        if next(started) >= allowed:
            raise RuntimeError("can't start new thread")
        really_start(thread)

    started, really_start = iter(range(99)), threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", start)
    assert it.count(grid(5, 5), method="search", workers=3) == 277_606


def assert_serves(executor):
    graph = nx.karate_club_graph()
    for function, query in [
        (it.count_by_size, {"maximal": True}),
        (it.count_by_vertex, {"max_size": 9}),
        (it.count_by_shape, {"max_size": 6}),
    ]:
        assert function(graph, executor=executor, **query) == function(graph, **query)
    assert as_set(it.trees(graph, max_size=6, executor=executor)) == as_set(it.trees(graph, max_size=6))


def test_thread_pool():
    with ThreadPoolExecutor(2) as pool:
        assert_serves(pool)


def test_process_pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_serves(pool)


def test_a_worker_that_cannot_see_the_graph_s_file_is_sent_it_once(monkeypatch):
    sent = []
    monkeypatch.setattr(cluster.Parcel, "open", lambda parcel: parcel.enclosed and (sent.append(1) or parcel.enclosed))
    with ThreadPoolExecutor(1) as pool:
        assert it.count(grid(6, 6), method="search", executor=pool) == 66_136_452
    assert len(sent) == 1


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as local, Client(local, set_as_default=False) as connected:
        yield connected


def test_dask(client):
    assert_serves(client)


@pytest.fixture
def killing(client, monkeypatch):
    """Kills a worker when the third result has come in."""
    run, killed = job.run_on_executor, []

    def spoiling(*arguments):
        results = 0
        for outcome in run(*arguments):
            results += outcome[1] is not None
            if results == 3 and not killed:
                killed.append(victim)
                psutil.Process(victim).kill()
            yield outcome

    client.wait_for_workers(2)
    victim = min(client.run(os.getpid).values())
    monkeypatch.setattr(job, "run_on_executor", spoiling)
    return killed


def test_a_count_survives_a_killed_worker(client, killing):
    assert it.count(grid(6, 7), method="search", executor=client) == it.count(grid(6, 7), method="decompose")
    assert killing


def test_a_listing_to_a_folder_survives_a_killed_worker(client, killing, cli, tmp_path):
    cli("list grid:6x6 --max-size 14 -o parts/ --scheduler", client.scheduler.address)
    lines = [line for path in (tmp_path / "parts").iterdir() for line in path.read_bytes().splitlines()]
    assert len(lines) == len(set(lines)) == it.count(grid(6, 6), max_size=14)
    assert killing


def test_losing_the_scheduler_is_an_error_and_no_crash(cli, monkeypatch):
    def closing(*arguments):
        for outcome in run(*arguments):
            if outcome[1] is not None:
                local.close()
            yield outcome

    run = job.run_on_executor
    monkeypatch.setattr(job, "run_on_executor", closing)
    with local_cluster(1) as local:
        outcome = cli("count grid:6x7 --method search --scheduler", local.scheduler_address, status=1)
    assert "lost the Dask scheduler" in outcome.err or "the cluster gave up" in outcome.err


class Endless(Task):
    """Works until it is stopped, and leaves files that say so."""

    done = 0.0

    def __init__(self, folder, _ballast=b""):
        self.folder = folder

    def run(self, number, piece):
        (self.folder / "begun").touch()
        try:
            for _ in range(6000):
                time.sleep(0.01)
                yield None
        except GeneratorExit:
            (self.folder / "stopped").touch()
            raise


def assert_stops(executor, folder):
    results = run_on_executor(partial(Endless, folder, bytes(12 << 20)), [(0, ())], executor, 1)
    while not (folder / "begun").exists():
        next(results)
    results.close()
    for _ in range(3000):
        if (folder / "stopped").exists():
            return
        time.sleep(0.01)
    pytest.fail("the worker went on")


@pytest.mark.filterwarnings("error:Sending large graph")
def test_dask_s_workers_stop_with_the_caller(client, tmp_path):
    assert_stops(client, tmp_path)


def test_an_executor_s_workers_stop_with_the_caller(tmp_path):
    with ThreadPoolExecutor(1) as executor:
        assert_stops(executor, tmp_path)


def test_a_worker_of_another_release_is_refused(client, monkeypatch):
    monkeypatch.setattr(executors, "__version__", "0.0.1")
    with pytest.raises(ValueError, match=f"a worker runs induced-trees {it.__version__} and the caller 0.0.1"):
        it.count(grid(5, 5), method="search", executor=client)
