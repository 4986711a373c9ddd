"""Resuming, refusing, and the stored format."""

import errno
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import networkx as nx
import pytest
from naive import as_set, grid

import induced_trees as it
from induced_trees._engines import base
from induced_trees._run import job

FIXTURES = Path(__file__).parent / "fixtures"


def stored(folder, name="progress.json"):
    return json.loads((folder / name).read_text())["content"]


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def ran(monkeypatch):
    """The pieces that were run. Ctrl-C comes when their number reaches `ran.limit`."""

    class Log(list):
        limit = None

    def watched(make, pieces):
        for outcome in run(make, pieces):
            yield outcome
            if outcome[1] is not None:
                log.append(outcome[0])
                if len(log) == log.limit:
                    raise KeyboardInterrupt

    run, log = job.run_here, Log()
    monkeypatch.setattr(job, "run_here", watched)
    monkeypatch.setattr(base, "SMALL_PIECE", 200)
    return log


@pytest.mark.parametrize("function", [it.count, it.count_by_size, it.count_by_vertex, it.count_by_shape])
@pytest.mark.parametrize("query", [{"max_size": 11}, {"max_size": 17, "maximal": True, "containing": [0]}])
def test_a_count_resumes_with_any_workers(function, query, ran, tmp_path):
    for ran.limit in (3, 5):
        with pytest.raises(KeyboardInterrupt):
            function(grid(5, 5), checkpoint=tmp_path, workers=1, **query)
    assert ran == [0, 1, 2, 3, 4]
    for workers in (3, 1):
        assert function(grid(5, 5), checkpoint=tmp_path, workers=workers, **query) == function(grid(5, 5), **query)
    assert len(ran) == 5


@pytest.mark.parametrize("method", ["search", "decompose"])
def test_a_listing_resumes_whole(method, ran, tmp_path):
    ran.limit = 4
    with pytest.raises(KeyboardInterrupt):
        list(it.trees(grid(4, 5), checkpoint=tmp_path, method=method))
    assert as_set(it.trees(grid(4, 5), checkpoint=tmp_path)) == as_set(it.trees(grid(4, 5), workers=2))
    assert len(ran) == len(set(ran))


@pytest.mark.parametrize("method", ["search", "decompose"])
def test_a_listing_to_a_folder_resumes_to_the_same_bytes(method, ran, cli, tmp_path):
    ran.limit = 4
    cli("list grid:4x5 -o broken/ --checkpoint one --method", method, status=130)
    cli("list grid:4x5 -o broken/ --checkpoint one --workers 2")
    cli("list grid:4x5 -o whole/ --checkpoint other --method", method)
    broken, whole = ({p.name: data for p, data in snapshot(tmp_path / name).items()} for name in ("broken", "whole"))
    assert broken == whole
    lines = b"".join(whole.values()).decode().splitlines()
    assert as_set(map(str.split, lines)) == as_set(map(str.split, cli("list grid:4x5").out.splitlines()))
    (tmp_path / "broken/part-000001.txt").write_text("0\n")
    assert "part-000001.txt is missing or changed" in cli("list grid:4x5 -o broken/ --checkpoint one", status=1).err


def test_a_full_disk_loses_nothing(ran, tmp_path, monkeypatch):
    def full(descriptor):
        if len(ran) > 1:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        with pytest.raises(OSError, match="No space"):
            it.count(grid(5, 5), checkpoint=tmp_path, workers=1)
    assert stored(tmp_path)["done"]
    assert it.count(grid(5, 5), checkpoint=tmp_path) == 277_606


def test_a_killed_process_is_resumed(tmp_path):
    command = [sys.executable, "-m", "induced_trees", "count", "grid:6x7", "--checkpoint", tmp_path, "--workers", "1"]
    command += ["--method", "search"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not (tmp_path / "progress.json").exists() and process.poll() is None:
            time.sleep(0.005)
        process.kill()
    assert 0 < len(stored(tmp_path)["done"]) < len(stored(tmp_path, "plan.json")["pieces"])
    graph = it.read_graph("grid:6x7")
    assert it.count(graph, checkpoint=tmp_path) == it.count(graph, method="decompose")


def edit(name, old, new):
    return lambda folder: (folder / name).write_text((folder / name).read_text().replace(old, new))


@pytest.mark.parametrize(
    ("change", "call", "reason"),
    [
        (None, lambda **k: it.count(grid(4, 5), **k), "another graph"),
        (None, lambda **k: it.count(nx.relabel_nodes(grid(4, 4), {0: "a"}), **k), "another graph"),
        (None, lambda **k: it.count(grid(4, 4), max_size=3, **k), "another query"),
        (None, lambda **k: it.count(grid(4, 4), shard=(0, 2), **k), "another shard"),
        (None, lambda **k: it.count_by_vertex(grid(4, 4), **k), "another task"),
        (None, lambda **k: it.trees(grid(4, 4), **k), "another task"),
        (edit("progress.json", '"1": 16', '"1": 17'), None, "damaged"),
        (edit("plan.json", "]]]}}", ""), None, "damaged"),
        (edit("plan.json", '"version": 4', '"version": 99'), None, "newer"),
        (lambda folder: (folder / "plan.json").unlink(), None, "plan.json is missing"),
        (lambda folder: [p.rename(p.with_suffix(".doc")) for p in folder.glob("*.json")], None, "not a checkpoint"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_untouched(change, call, reason, tmp_path):
    it.count(grid(4, 4), checkpoint=tmp_path)
    if change:
        change(tmp_path)
    before = snapshot(tmp_path)
    with pytest.raises(ValueError, match=reason):
        call(checkpoint=tmp_path) if call else it.count(grid(4, 4), checkpoint=tmp_path)
    assert snapshot(tmp_path) == before


def test_a_stored_diagram_is_checked(tmp_path):
    list(it.trees(grid(3, 3), method="decompose", checkpoint=tmp_path))
    (tmp_path / "diagram.bin").write_bytes(bytes(40))
    with pytest.raises(ValueError, match=r"diagram\.bin is missing or fails"):
        next(it.trees(grid(3, 3), checkpoint=tmp_path))


def test_a_shard_is_not_resumed_as_another_method_s(tmp_path):
    list(it.trees(grid(3, 3), method="decompose", shard=(0, 2), checkpoint=tmp_path))
    with pytest.raises(ValueError, match="another method"):
        it.trees(grid(3, 3), shard=(0, 2), checkpoint=tmp_path)


def test_a_checkpoint_in_use_is_refused(tmp_path):
    first = it.trees(grid(4, 4), checkpoint=tmp_path)
    next(first)
    with pytest.raises(ValueError, match="in use"):
        next(it.trees(grid(4, 4), checkpoint=tmp_path))
    first.close()
    assert len(list(it.trees(grid(4, 4), checkpoint=tmp_path))) == it.count(grid(4, 4))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("size", "count karate --by size --max-size 7"),
        ("vertex", "count karate --by vertex --max-size 6 --containing 5 --containing 2 --shard 0/1"),
        ("shape", "count karate --by shape --max-size 6 --excluding 33 --max-degree 3"),
        ("binary", "list petersen"),
    ],
)
def test_version_1_resumes(name, words, cli, tmp_path):
    """The fixtures are runs that were stopped partway. They must never be made anew."""
    folder = shutil.copytree(FIXTURES / "checkpoint-1" / name, tmp_path / name)
    assert 0 < len(stored(folder)["done"]) < len(stored(folder, "plan.json")["pieces"])
    resumed, fresh = cli(f"{words} --checkpoint {name}").out.splitlines(), cli(words).out.splitlines()
    assert sorted(map(sorted, map(str.split, resumed))) == sorted(map(sorted, map(str.split, fresh)))


def test_version_1_of_a_listing_to_a_folder_resumes(cli, tmp_path):
    shutil.copytree(FIXTURES / "checkpoint-1/text", tmp_path, dirs_exist_ok=True)
    cli("list petersen -o trees/ --checkpoint checkpoint")
    lines = [line for path in (tmp_path / "trees").iterdir() for line in path.read_text().splitlines()]
    assert as_set(line.split() for line in lines) == as_set(
        line.split() for line in cli("list petersen").out.splitlines()
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("search", "count grid:5x5 --by orbit --max-size 11 --max-degree 2"),
        ("census", "count karate --by orbit --max-size 5"),
        ("slices", "count grid:7x7 --by size --method decompose"),
        ("diagram", "list grid:4x4 --min-size 11 --method decompose"),
    ],
)
def test_version_2_resumes(name, words, cli, tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-2" / name, tmp_path / name)
    plan = stored(folder, "plan.json")
    assert plan["engine"] == name
    assert 0 < len(stored(folder)["done"]) < len(plan["pieces"])
    resumed, fresh = cli(f"{words} --checkpoint {name}").out.splitlines(), cli(words).out.splitlines()
    assert sorted(resumed) == sorted(fresh)


def test_version_4_resumes_amid_the_ways_of_a_hub(cli, tmp_path):
    folder = shutil.copytree(FIXTURES / "checkpoint-4/census", tmp_path / "census")
    assert 0 < len(stored(folder)["done"]) < stored(folder, "plan.json")["pieces"][0][5]
    words = "count karate --by shape --max-size 7"
    assert cli(f"{words} --checkpoint census").out == cli(words).out


def test_a_shard_by_size_that_was_begun_with_other_slices_resumes_to_those(cli, tmp_path):
    """Release 0.2.0 cut it, for this tally alone. The plain count's shard has 19,276,457 trees."""
    shutil.copytree(FIXTURES / "checkpoint-3-shard", tmp_path / "begun")
    words = "count grid:6x6 --by size --method decompose --shard 0/3"
    assert sum(int(row[1]) for row in cli(f"{words} --checkpoint begun").rows) == 28_948_354
    assert sum(int(row[1]) for row in cli(words).rows) == 19_276_457
