"""The commands, run in this process."""

import errno
import io
import json
import os
import random
import re
import sys
from types import SimpleNamespace

import networkx as nx
import pytest
from naive import by_definition, random_graph

import induced_trees as it
from induced_trees._cli import flags
from induced_trees._cli.messages import say
from induced_trees._io.write.rows import Printer
from induced_trees._system.progress import Meter

PEOPLE = b'source,target\nAnn Lee,Bo\nBo,01\n01,Ann Lee\n01,"say ""x"""\n'
STREAM = b"A_\n?\nBw\n"


def test_count(cli):
    assert cli("count petersen").out == "340\n"
    assert json.loads(cli("count petersen --json").out) == {"count": 340}
    assert cli("count path:3 --by size").rows == [["1", "3"], ["2", "2"], ["3", "1"]]
    assert json.loads(cli("count path:2 --by size --json").out) == {"count": 3, "by_size": {"1": 2, "2": 1}}
    assert cli("count - --by vertex --size 1", stdin=PEOPLE).rows[0] == ['"Ann Lee"', "1"]
    assert [row[1:] for row in cli("count karate --by shape --size 4").rows] == [
        ["681", "4", "2,2,1,1", "path"],
        ["1098", "4", "3,1,1,1", "star"],
    ]
    assert cli("count petersen --containing 0 --excluding 0").out == "0\n"


def test_a_count_is_printed_in_full(cli):
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)  # as `main` does
    try:
        assert int(cli("count star:15000").out) == 2**15000 + 15000
    finally:
        sys.set_int_max_str_digits(limit)


def test_vertices_are_typed_as_they_are_printed(cli):
    for typed in cli("list - --size 1", stdin=PEOPLE).out.splitlines():
        assert cli("list - --size 1 --containing", typed, stdin=PEOPLE).out == typed + "\n"
    assert "no vertex 1" in cli("count - --containing 1", stdin=PEOPLE, status=1).err


@pytest.mark.parametrize("limit", [0, 1, 7, 40_000])
def test_limit(limit, cli):
    assert len(cli(f"list grid:20x20 --max-size 9 --limit {limit}").out.splitlines()) == limit


def test_sample(cli):
    out = cli("sample grid:7x7 -n 5 --seed 3").out
    assert [tuple(map(int, line.split())) for line in out.splitlines()] == it.sample(it.read_graph("grid:7x7"), 5, 3)
    assert "nothing to sample" in cli("sample petersen --size 9", status=1).err


@pytest.mark.parametrize(
    "weights",
    [
        '"Ann Lee" 1.5\nBo -2\n01 -0.25\n"say \\"x\\"" 1\n',
        'name;gain\r\nAnn Lee;1,5\r\nBo;-2\r\n01;-0,25\r\n"say ""x""";1\r\n',
        '{"Ann Lee": 1.5, "Bo": -2, "01": -0.25, "say \\"x\\"": 1}',
    ],
)
def test_largest_with_weights(weights, cli, tmp_path):
    (tmp_path / "weights").write_text(weights)
    best = json.loads(cli("largest - --weights weights --json", stdin=PEOPLE).out)
    assert best.pop("edges") == [["Ann Lee", "01"], ["01", 'say "x"']]
    assert best.pop("proof") == "search"
    assert best == {"vertices": ["Ann Lee", "01", 'say "x"'], "value": 2.25, "bound": 2.25, "optimal": True}


@pytest.mark.parametrize(
    ("weights", "message"),
    [("0 1\n", "vertex 1 has no weight"), ("0 1\n1 x\n", "line 2"), ("0 1\n0 2\n", "already"), ("0;1,000\n", "comma")],
)
def test_bad_weights(weights, message, cli, tmp_path):
    (tmp_path / "weights").write_text(weights)
    assert message in cli("largest path:2 --weights weights", status=1).err


def test_estimate_and_info(cli):
    assert cli("estimate petersen").rows == [["340", "340", "340"]]
    facts = json.loads(cli("info - --json", stdin=PEOPLE + b"p,q\n").out)
    assert facts == {
        "format": "csv",
        "delimiter": "comma",
        "header": "line 1",
        "columns": "source, target",
        "vertices": 6,
        "edges": 5,
        "components": 2,
        "max_degree": 3,
        "degeneracy": 2,
        "width": 2,
        "method": "search",
        "engine": "search",
        "reason": "the graph is small, and its trees are few",
    }
    assert "method: decompose" in cli("info grid:9x9").out
    assert "none can finish" in cli("info hypercube:9").out


def test_every_command_takes_a_stream(cli):
    assert cli("count -", stdin=STREAM).out == "3\n0\n6\n"
    assert cli("count - --by size --min-size 2", stdin=STREAM).rows == [["1", "2", "1"], ["3", "2", "3"]]
    assert [row[0] for row in cli("count - --by vertex", stdin=STREAM).rows] == list("11333")
    assert [row[:3] for row in cli("count - --by shape --size 2", stdin=STREAM).rows] == [
        ["1", "A_", "1"],
        ["3", "A_", "3"],
    ]
    assert cli("list - --size 2 --excluding 0 --limit 1", stdin=b"A_\nBw\n").out == "# graph 1\n# graph 2\n1 2\n"
    drawn = [json.loads(line) for line in cli("sample - -n 2 --json", stdin=STREAM).out.splitlines()]
    assert [tree["graph"] for tree in drawn] == [1, 1, 3, 3]
    assert [row[:3] for row in cli("largest -", stdin=STREAM).rows] == [
        ["2", "2", "optimal"],
        ["-", "-", "none"],
        ["2", "2", "optimal"],
    ]
    assert [row[0] for row in cli("estimate -", stdin=STREAM).rows] == ["3", "0", "6"]
    assert [json.loads(line)["edges"] for line in cli("info - --json", stdin=STREAM).out.splitlines()] == [1, 0, 3]


@pytest.mark.parametrize(
    ("flags", "query"),
    [
        ("", {}),
        ("--min-size 3 --max-size 4", {"min_size": 3, "max_size": 4}),
        ("--max-size 0", {"max_size": 0}),
        ("--containing 1 --containing 2 --excluding 0", {"containing": [1, 2], "excluding": [0]}),
        ("--maximal --excluding 1 --max-size 4", {"maximal": True, "excluding": [1], "max_size": 4}),
        *[(f"--max-degree {d}", {"max_degree": d}) for d in range(4)],
        *[(f"--maximal --max-degree {d}", {"maximal": True, "max_degree": d}) for d in range(4)],
    ],
)
def test_the_kernel_for_streams_follows_the_definition(flags, query, cli):
    rng = random.Random(flags)
    graphs = [nx.convert_node_labels_to_integers(random_graph(rng, 3, 9)) for _ in range(40)]
    stream = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs)
    counts, bests = (cli(f"{command} - {flags}", stdin=stream).rows for command in ("count", "largest"))
    by_vertex = map(json.loads, cli(f"count - --by vertex --json {flags}", stdin=stream).out.splitlines())
    for graph, count, best in zip(graphs, counts, bests, strict=True):
        trees = by_definition(graph, **query)
        assert next(by_vertex)["by_vertex"] == {str(v): sum(v in tree for tree in trees) for v in graph}
        assert count == [str(len(trees))]
        assert best[0] == str(max(map(len, trees), default="-"))
        assert not trees or frozenset(map(int, best[3].split())) in trees


@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_each_row_can_show_its_graph(write, cli):
    graphs = [nx.gnp_random_graph(n, 0.9 if n > 9 else 0.5, n) for n in (1, 2, 5, 9, 62, 63, 4)]
    names = [nx.to_graph6_bytes(graph, header=False).decode().strip() for graph in graphs]
    stream = b"".join(write(graph, header=False) for graph in graphs)
    for command in ("count", "count --by size", "largest", "estimate", "list", "sample --seed 1"):
        plain, shown = (cli(f"{command} - --size 1{flag}", stdin=stream).rows for flag in ("", " --show-graph"))
        assert [row[1:] for row in shown] == [row for row in plain if not row[0].startswith("#")]
        assert list(dict.fromkeys(row[0] for row in shown)) == names
        objects = map(json.loads, cli(f"{command} - --size 1 --show-graph --json", stdin=stream).out.splitlines())
        assert [answer["graph6"] for answer in objects] == [row[0] for row in shown]


def test_a_hard_graph_in_a_stream_goes_to_the_engines(cli):
    graphs = [nx.path_graph(2), nx.grid_2d_graph(7, 7), nx.path_graph(3)]
    stream = b"".join(nx.to_graph6_bytes(graph, header=False) for graph in graphs)
    assert cli("count -", stdin=stream).out.split() == ["3", "48136454388", "6"]
    assert [row[0] for row in cli("largest -", stdin=stream).rows] == ["2", str(it.largest(graphs[1]).value), "3"]


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("count missing.txt", 1, "missing.txt: no such file"),
        ("count .", 1, "directory"),
        ("count grid:6", 1, "grid:6x6"),
        ("count complete:999999", 1, "at most"),
        ("count petersen --containing 77", 1, "no vertex 77"),
        ("count petersen -o nowhere/out.txt", 1, f"nowhere{os.sep}out.txt"),
        ("count grid:9x9 --method decompose --memory-limit 10K", 1, "memory limit"),
        ("count petersen --max-size -1", 2, "--max-size"),
        ("count petersen --size 2 --min-size 1", 2, "--size"),
        ("count petersen --by shape", 2, "--max-size"),
        ("count petersen --plot a.png", 2, "--by"),
        ("count petersen --shard 2/2", 2, "--shard"),
        ("count petersen --by shape --size 3 --method decompose", 2, "needs the search"),
        ("count petersen --memory-limit lots", 2, "--memory-limit"),
        ("list petersen --format deltas --complement", 2, "--complement"),
        ("list petersen --format parquet", 2, "needs -o"),
        ("draw petersen -o a.bmp", 2, ".png"),
        ("draw petersen -o a.png --tree 0 --largest", 2, "--largest"),
        ("grow petersen", 2, "No such command"),
    ],
)
def test_a_mistake_gets_one_message(words, status, message, cli):
    outcome = cli(words, status=status)
    assert message in outcome.err
    assert outcome.out == ""


@pytest.mark.parametrize(
    ("module", "words", "extra"),
    [
        ("matplotlib", "draw petersen -o a.png", "plot"),
        ("matplotlib", "count petersen --by size --plot a.png", "plot"),
        ("pyarrow", "list petersen -o a.parquet", "parquet"),
        ("distributed", "count petersen --scheduler tcp://127.0.0.1:0", "dask"),
    ],
)
def test_a_missing_extra_gives_the_install_command(module, words, extra, cli, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install 'induced-trees[{extra}]'" in cli(words, status=1).err


def test_wildcards_are_expanded_on_windows_alone(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("b[1].txt", "a.txt", "b1.txt"):
        (tmp_path / name).touch()
    names = ("*.txt", "b[1].tx?", "grid:3x3", "-", "*.csv")
    monkeypatch.setattr(flags, "sys", SimpleNamespace(platform="linux"))
    assert flags._expand_wildcards(None, None, names) == names
    flags.sys.platform = "win32"
    assert flags._expand_wildcards(None, None, names) == ("a.txt", "b1.txt", "b[1].txt", "b[1].txt", *names[2:])


def test_a_message_clears_the_bar_without_escape_codes(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr(sys, "stderr", Terminal())
    with Meter(True, "counting", lambda: 2) as meter:
        meter._draw(0.5, 1.0, "")
        say("warning", "look")
    before, _, after = sys.stderr.getvalue().partition("warning: look\n")
    assert re.search(r"counting.*\r +\r$", before) and "counting" in after and "\x1b" not in before + after


def test_a_closed_pipe_on_windows_ends_quietly(cli, monkeypatch):
    def refuse(*_):
        monkeypatch.setattr(sys, "platform", "win32")
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(Printer, "lines", refuse)
    assert cli("count petersen").err == ""
