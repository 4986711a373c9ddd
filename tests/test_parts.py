"""Tables in parts: in little memory, on threads and clusters, and in checkpoints."""

import errno
import json
import os
import random
import re
import shutil
import tempfile
import tracemalloc
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from types import SimpleNamespace

import networkx as nx
import psutil
import pytest
from clusters import local_cluster
from distributed import Client
from naive import cases, grid, induces_tree
from platforms import IS_WINDOWS

import induced_trees as it
from induced_trees._engines.treewidth import plan
from induced_trees._engines.treewidth.parts import evaluate, on_dask, scratch, snapshots, stretch_plan, workers
from induced_trees._engines.treewidth.run import limits, passes
from induced_trees._engines.treewidth.run.limits import default_task_memory
from induced_trees._engines.treewidth.table import evaluate as whole
from induced_trees._engines.treewidth.table import joiner
from induced_trees._reduce.restrict import ReducedGraph

TABLES = {"method": "decompose"}
GRID_10 = 14594259085593605592840
FIXTURE = Path(__file__).parent / "fixtures" / "checkpoint-3"


@pytest.fixture
def small_parts(monkeypatch):
    """Every join is run in parts, however small it is."""
    monkeypatch.setattr(workers.PartWorkers, "least_pairs", 1)
    monkeypatch.setattr(evaluate, "MEMOISED_PAIRS", 0)
    monkeypatch.setattr(limits.Forecast, "may_fit", False)


@pytest.fixture
def on_disk(monkeypatch):
    """Every chunk waits on disk."""
    monkeypatch.setattr(passes, "Scratch", lambda _, folder, obstacle: scratch.Scratch(0, folder, obstacle))


@pytest.fixture
def pairs(monkeypatch):
    """The pairs of rows of each join that this process runs."""

    def counting(*arguments):
        pairing = match(*arguments)
        found.append(pairing.pairs.item(-1))
        return pairing

    match, found = joiner.match_groups, []
    monkeypatch.setattr(joiner, "match_groups", counting)
    return found


@pytest.fixture
def scratch_files(monkeypatch, tmp_path):
    """Every temporary file that is made, which are all in `tmp_path`."""

    def recording(**options):
        made.append(make(**options))
        return made[-1]

    make, made = tempfile.TemporaryFile, []
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(tempfile, "TemporaryFile", recording)
    return made


@pytest.mark.usefixtures("small_parts", "on_disk")
@pytest.mark.parametrize("threads", [1, 3])
def test_every_question_in_parts(monkeypatch, threads):
    monkeypatch.setattr(whole, "LEAST_TRIMMED_ROWS", 0)
    monkeypatch.setattr(joiner, "MEMOISED_PAIRS", 0)
    way = TABLES | {"workers": threads}
    for graph, query, trees in cases(threads, 25):
        assert it.count(graph, **query, **way) == len(trees)
        assert it.count_by_size(graph, **query, **way) == Counter(map(len, trees))
        assert it.count_by_vertex(graph, **query, **way) == {v: sum(v in tree for tree in trees) for v in graph}
        if trees:
            best = it.largest(graph, **query, **way)
            assert frozenset(best.vertices) in trees and best.value == max(map(len, trees))
            assert set(map(frozenset, it.sample(graph, 20, 1, **query, **TABLES))) <= trees


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("query", [{"family": "forest", "min_size": 0}, {"family": "cycle"}, {"ends": (0, 1)}], ids=str)
def test_every_family_in_parts(query):
    rng = random.Random(1)
    for _ in range(5):
        graph = nx.gnm_random_graph(16, 32, rng.randrange(10**9))
        for question in (it.count_by_size, it.count_by_vertex):
            assert question(graph, **query, **TABLES) == question(graph, **query, method="search")


@pytest.mark.usefixtures("small_parts", "on_disk")
def test_sizes_by_evaluation_in_parts(monkeypatch):
    expected = it.count_by_size(grid(4, 5), method="search")
    monkeypatch.setattr(plan.DPPlan, "is_best_evaluated", lambda *_: True)
    assert it.count_by_size(grid(4, 5), **TABLES) == expected


@pytest.mark.usefixtures("small_parts")
def test_samples_from_parts_are_uniform(monkeypatch):
    monkeypatch.setattr(stretch_plan, "MOST_STRETCH", 2)
    drawn = Counter(it.sample(grid(2, 3), 33_000, 1, **TABLES))
    assert len(drawn) == 33
    assert sum((n - 1000) ** 2 / 1000 for n in drawn.values()) < 65  # the 99.9th percentile of chi-squared is 62.5


@pytest.mark.parametrize(
    ("graph", "limit"), [(grid(8, 20), "1M"), (nx.random_regular_graph(3, 64, seed=1), "3M")], ids=["long", "bushy"]
)
def test_a_low_memory_limit_costs_time_and_not_the_answer(graph, limit):
    low = TABLES | {"memory_limit": limit}
    assert it.count(graph, **low) == it.count(graph)
    assert it.count_by_vertex(graph, **low) == it.count_by_vertex(graph)
    assert it.largest(graph, **low).value == it.largest(graph, **TABLES).value
    samples = it.sample(graph, 9, 1, **low)
    assert all(induces_tree(graph, tree) for tree in samples)
    assert samples == it.sample(graph, 9, 1, **low)


def test_parts_repeat_no_work(pairs):
    it.count(grid(11, 11))
    in_memory = sum(pairs)
    joins = len(pairs)
    pairs.clear()
    it.count(grid(11, 11), memory_limit="400K")
    assert len(pairs) > 3 * joins
    assert sum(pairs) < 1.05 * in_memory


@pytest.mark.parametrize(("question", "megabytes"), [(it.count, 2), (it.count_by_vertex, 6)])
def test_the_memory_limit_is_kept(question, megabytes):
    graph = it.Graph(grid(12, 12))
    question(grid(8, 8), memory_limit="100K", **TABLES)  # loads the kernels
    order = plan.DPPlan(ReducedGraph(graph, it._query.Query())).order
    with pytest.MonkeyPatch.context() as patch:
        usual = plan.DPPlan.__init__
        patch.setattr(plan.DPPlan, "__init__", lambda *arguments, **_: usual(*arguments[:4], order=order))
        tracemalloc.start()
        try:
            question(graph, memory_limit=megabytes << 20, workers=1, **TABLES)
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
    assert peak < 1.1 * (megabytes << 20) + (1 << 19)


def test_a_part_that_does_not_fit_is_halved(monkeypatch):
    monkeypatch.setattr(stretch_plan, "WORKING_COPIES", 0)
    assert it.count(grid(10, 10), memory_limit="200K") == GRID_10


def test_a_forecast_past_the_free_space_is_refused_at_once(monkeypatch, pairs):
    monkeypatch.setattr(limits, "free_bytes", lambda _: 1 << 20)
    with pytest.raises(it.LimitError, match=r"on disk they would need .* or more, but .* has 1 MiB free"):
        it.count(grid(15, 15), memory_limit="2M", **TABLES)
    assert not pairs


def test_a_full_disk_is_named_and_leaves_no_file(monkeypatch, tmp_path, scratch_files):
    def small_file(**keywords):
        file = make(**keywords)

        class Full:
            def __getattr__(self, name):
                return getattr(file, name)

            def write(self, data):
                if file.tell() > 50_000:
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
                return file.write(data)

        return Full()

    make = tempfile.TemporaryFile
    monkeypatch.setattr(tempfile, "TemporaryFile", small_file)
    with pytest.raises(
        it.LimitError, match=f"on disk in {re.escape(str(tmp_path))} .no space left on device; set TMPDIR"
    ):
        it.count(grid(11, 11), memory_limit="400K")
    assert scratch_files and all(file.closed for file in scratch_files) and not list(tmp_path.iterdir())


@pytest.mark.parametrize("threads", [1, 2])
def test_scratch_files_have_no_name_and_end_with_an_interrupted_run(monkeypatch, tmp_path, threads, scratch_files):
    def interrupting(*arguments):
        seen.append((sum(not file.closed for file in scratch_files), list(tmp_path.iterdir())))
        raise KeyboardInterrupt

    seen = []
    monkeypatch.setattr(passes, "LEAST_BYTES_PER_THREAD", 1)
    monkeypatch.setattr(scratch.ScratchFile, "read_into", interrupting)
    with pytest.raises(KeyboardInterrupt) as caught:
        it.count(grid(11, 11), memory_limit="400K", workers=threads)
    assert seen[0][0] and (IS_WINDOWS or not seen[0][1])  # there a file keeps its name until it is closed
    assert caught and all(file.closed for file in scratch_files) and not list(tmp_path.iterdir())


def test_the_largest_tables_are_refused_with_their_size():
    with pytest.raises(it.LimitError, match=r"on disk they would need .* TiB or more"):
        it.count(grid(26, 26), memory_limit="30M")


# Checkpoints.


def interrupt_after_saves(patch, saves):
    """Has every stretch saved, and interrupts the run a little after so many."""

    def noting(self, *arguments):
        if len(done) == saves:
            raise KeyboardInterrupt
        save(self, *arguments)
        done.append(1)

    save, done = snapshots.Snapshots.save, []
    patch.setattr(evaluate, "SNAPSHOT_PAIRS", 1 << 15)
    patch.setattr(snapshots.Snapshots, "save", noting)


@pytest.mark.parametrize("memory_limit", [None, "300K"])
def test_a_killed_count_loses_at_most_a_stretch(tmp_path, pairs, memory_limit):
    way = {"checkpoint": tmp_path, "memory_limit": memory_limit}
    assert it.count(grid(10, 10), memory_limit=memory_limit) == GRID_10
    unbroken = sum(pairs)
    pairs.clear()
    for _ in range(2):
        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
            interrupt_after_saves(patch, 3)
            it.count(grid(10, 10), **way)
        assert len(list(tmp_path.glob("table-*"))) == 1
    assert sum(pairs) > 0.4 * unbroken
    with pytest.raises(ValueError, match="not by size"):
        it.count_by_size(grid(10, 10), **way)
    assert it.count(grid(10, 10), checkpoint=tmp_path) == GRID_10
    assert sum(pairs) < unbroken * (1 + 2 * stretch_plan.MOST_STRETCH / 100)  # about 100 joins take the time
    assert {path.name for path in tmp_path.iterdir()} == {"lock", "plan.json", "progress.json"}


@pytest.mark.parametrize("way", [{}, {"shard": (1, 2)}, {"evaluated": True}, {"max_size": 20}], ids=str)
def test_a_count_that_is_killed_again_and_again_ends(tmp_path, monkeypatch, way):
    graph = nx.random_regular_graph(3, 60, seed=2)
    way = TABLES | way
    if way.pop("evaluated", False):
        monkeypatch.setattr(plan.DPPlan, "is_best_evaluated", lambda *_: True)
    expected = it.count_by_size(graph, **way)
    kills = 0
    while kills < 199:
        with pytest.MonkeyPatch.context() as patch:
            interrupt_after_saves(patch, 1)
            try:
                assert it.count_by_size(graph, checkpoint=tmp_path, **way) == expected
                break
            except KeyboardInterrupt:
                kills += 1
    assert 0 < kills < 199


def test_version_3_resumes_from_its_table(cli, tmp_path, pairs):
    fresh = cli("count grid:6x9 --by size --method decompose").out
    unbroken = sum(pairs)
    shutil.copytree(FIXTURE, tmp_path / "saved")
    assert json.loads((FIXTURE / "plan.json").read_text())["version"] == 3
    assert cli("count grid:6x9 --by size --method decompose --checkpoint saved").out == fresh
    assert sum(pairs) - unbroken < 0.7 * unbroken


@pytest.mark.parametrize("damage", ["flipped", "cut", "renamed"])
def test_a_damaged_table_is_refused_and_kept(cli, tmp_path, damage):
    (path,) = shutil.copytree(FIXTURE, tmp_path / "saved").glob("table-*")
    content = path.read_bytes()
    if damage == "renamed":
        path = path.rename(path.with_name(path.name.rpartition("join")[0] + "join20.bin"))
    else:
        path.write_bytes(content[:-9] + (bytes([content[-9] ^ 1]) + content[-8:]) * (damage == "flipped"))
    assert f"is damaged: {path.name}" in cli("count grid:6x9 --by size --checkpoint saved", status=1).err
    assert path.exists()


# Clusters.


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as local, Client(local, set_as_default=False) as connected:
        yield connected


@pytest.fixture
def small_dask_parts(monkeypatch):
    monkeypatch.setattr(on_dask.DaskWorkers, "least_pairs", 1 << 12)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_parts_on_an_executor(monkeypatch, pool):
    monkeypatch.setattr(workers.PartWorkers, "least_pairs", 1 << 12)
    with pool(2) as executor:
        submit, parts = executor.submit, []
        monkeypatch.setattr(executor, "submit", lambda *arguments: parts.append(1) or submit(*arguments))
        assert it.count(grid(10, 10), executor=executor, memory_limit="400K") == GRID_10
    assert len(parts) > 20


@pytest.mark.usefixtures("small_dask_parts")
@pytest.mark.parametrize("whole_chunk_bytes", [0, 1 << 24])
def test_parts_on_dask(client, monkeypatch, pairs, whole_chunk_bytes):
    it.count(grid(10, 10))
    unbroken = sum(pairs)
    monkeypatch.setattr(on_dask, "WHOLE_CHUNK_BYTES", whole_chunk_bytes)
    assert it.count(grid(10, 10), executor=client, memory_limit="1M") == GRID_10
    assert sum(pairs) - unbroken < unbroken / 10


@pytest.mark.usefixtures("small_dask_parts")
def test_dask_with_a_checkpoint(client, tmp_path):
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        interrupt_after_saves(patch, 3)
        it.count(grid(10, 10), executor=client, checkpoint=tmp_path)
    assert list(tmp_path.glob("table-*"))
    assert it.count(grid(10, 10), executor=client, checkpoint=tmp_path) == GRID_10


@pytest.mark.usefixtures("small_dask_parts")
def test_a_lost_worker_costs_only_its_own_parts(client, monkeypatch):
    def killing(self, joins, inputs):
        stretches.append(1)
        if len(stretches) == 6:
            held = {worker: {key for key in keys if "make" in key} for worker, keys in client.has_what().items()}
            victim, other = sorted(held, key=lambda worker: len(held[worker]))
            survivors.update(held[other] - held[victim])  # of a chunk on both, Dask may just be dropping either copy
            log.clear()
            psutil.Process(processes[victim]).kill()
        return run(self, joins, inputs)

    client.wait_for_workers(2)
    processes = client.run(os.getpid)
    run, stretches, survivors = evaluate.PartedEvaluator._run_stretch, [], set()
    log = client.cluster.scheduler.transition_log
    monkeypatch.setattr(evaluate.PartedEvaluator, "_run_stretch", killing)
    assert it.count(grid(10, 10), executor=client) == GRID_10
    run_since = {key for key, _, state, *_ in list(log) if state == "processing"}
    assert survivors and run_since and not survivors & run_since


@pytest.mark.usefixtures("small_dask_parts")
def test_losing_the_scheduler_between_parts_is_an_error(cli, monkeypatch):
    def closing(self, joins, inputs):
        stretches.append(1)
        if len(stretches) == 4:
            local.close()
        return run(self, joins, inputs)

    run, stretches = evaluate.PartedEvaluator._run_stretch, []
    monkeypatch.setattr(evaluate.PartedEvaluator, "_run_stretch", closing)
    with local_cluster(1) as local:
        outcome = cli("count grid:10x10 --scheduler", local.scheduler_address, status=1)
    assert "lost the Dask scheduler" in outcome.err or "the cluster gave up" in outcome.err


def test_tables_that_outgrow_a_quick_forecast_go_to_disk():
    assert it.count_by_vertex(grid(11, 11), memory_limit="8M") == it.count_by_vertex(grid(11, 11))


def test_the_memory_of_a_cluster_is_its_own():
    worker = {"memory_limit": 1 << 29, "nthreads": 2}
    cluster = SimpleNamespace(
        scheduler_info=lambda: {"workers": {"a": worker, "b": worker}}, nthreads=lambda: {"a": 2, "b": 2}
    )
    assert on_dask.DaskWorkers(cluster, 64, 1 << 40)._spare_bytes == 1 << 29
    assert default_task_memory(cluster) == 1 << 27
