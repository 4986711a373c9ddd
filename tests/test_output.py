"""The writers of trees against plain Python, and files that are whole or untouched."""

import bz2
import csv
import gzip
import io
import json
import lzma
import random
import shlex

import networkx as nx
import pyarrow.parquet
import pytest
from naive import as_set
from platforms import linux_only, posix_only

import induced_trees as it
from induced_trees._graph.labels import spell, unquote, words
from induced_trees._system.files import replacing

AWKWARD = ["Ann Lee", 'a"b', "it's", "back\\slash", "é", "x" * 31, "y" * 33, "z" * 200, "#1", "$x$", "01", "(", "a,b"]


def undo_deltas(lines):
    tree = []
    for keep, *added in map(shlex.split, lines):
        tree = tree[: int(keep)] + added
        yield tree


DECODERS = {
    "text": lambda lines: map(shlex.split, lines),
    "jsonl": lambda lines: map(json.loads, lines),
    "deltas": undo_deltas,
}


def saved(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    return path


@pytest.mark.parametrize("form", DECODERS)
@pytest.mark.parametrize("n", [1, 13, 64, 65, 130])
@pytest.mark.usefixtures("either_way")
def test_lines_read_back_as_the_trees(form, n, cli, tmp_path):
    names = [*AWKWARD, *(f"v{i}" for i in range(n))][:n]
    graph = nx.relabel_nodes(nx.gnm_random_graph(n, 3 * n // 2, seed=n), dict(enumerate(names)))
    path = saved(graph, tmp_path / "graph.json")
    for flags, query in [
        ("--max-size 5", {"max_size": 5}),
        ("--size 7 --max-degree 2", {"min_size": 7, "max_size": 7, "max_degree": 2}),
    ]:
        trees = as_set(it.trees(graph, **query))
        assert as_set(DECODERS[form](cli(f"list --format {form} {flags}", path).out.splitlines())) == trees
        if form != "deltas":
            lines = cli(f"list --format {form} --complement --limit 300 {flags}", path).out.splitlines()
            left = {frozenset(graph) - complement for complement in as_set(DECODERS[form](lines))}
            assert len(left & trees) == min(300, len(trees))


def test_long_listings_and_long_lines_are_whole(cli):
    assert as_set(tuple(map(int, line.split())) for line in cli("list grid:5x5").out.splitlines()) == as_set(
        it.trees(it.read_graph("grid:5x5"))
    )
    assert sorted(map(int, cli("list path:300000 --min-size 300000").out.split())) == list(range(300_000))


def test_any_label_is_spelled_as_one_word_that_reads_back():
    rng = random.Random(1)
    for _ in range(3000):
        labels = ["".join(rng.choices("a1 \t\n\"'\\#%(),;:{|é\xa0\u2028", k=rng.randint(0, 4))) for _ in range(3)]
        assert [unquote(word) for word in words(" ".join(map(spell, labels)))] == labels


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".bz2", bz2), (".xz", lzma)])
def test_the_suffix_picks_compression_and_format(suffix, module, cli, tmp_path):
    cli(f"list petersen -o trees.jsonl{suffix}")
    assert (
        module.decompress((tmp_path / f"trees.jsonl{suffix}").read_bytes()).decode() == cli("list petersen --json").out
    )


def test_parquet(cli, tmp_path):
    def column(name, which="vertices"):
        return pyarrow.parquet.read_table(tmp_path / name)[which].to_pylist()

    graph = nx.path_graph(AWKWARD)
    cli("list -o named.parquet", saved(graph, tmp_path / "graph.json"))
    assert as_set(column("named.parquet")) == as_set(it.trees(graph))
    cli("list grid:4x5 -o parts/ --format parquet --workers 2")
    assert as_set(column("parts")) == as_set(it.trees(it.read_graph("grid:4x5")))
    cli("list - -o stream.parquet", stdin=b"A_\nBw\n")
    assert column("stream.parquet", "graph") == [1] * 3 + [2] * 6
    cli("list petersen --size 9 -o none.parquet")
    assert column("none.parquet") == []


@pytest.mark.parametrize("command", ["list", "count", "sample", "largest", "estimate", "info"])
def test_a_failure_leaves_the_old_file(command, cli, tmp_path):
    (tmp_path / "out.txt").write_text("precious")
    cli(f"{command} - -o out.txt", stdin=b"Bw\nBw\nC\n", status=1)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out.txt": "precious"}


@posix_only("file modes")
def test_replacing_follows_a_link_and_keeps_the_mode(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with replacing(link) as file:
        file.write(b"new")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o600)


@linux_only
def test_a_full_disk_is_reported(cli):
    assert "No space left" in cli("list petersen -o /dev/full", status=1).err


def test_a_folder_that_holds_a_listing_is_not_mixed_with_another(cli):
    cli("list petersen -o parts/")
    assert "already holds a listing" in cli("list cycle:5 -o parts/", status=1).err


RISKY = ["=1+1", "@x", "-a", "'q", "a,b", "line\nbreak", "\x1b[2J", "\x9b2J", "\u2028", "\u202e", -5, 1, "1"]


@pytest.mark.parametrize(
    "command",
    ["count --by vertex", "count --by shape --size 2", "count", "largest", "list", "sample", "estimate", "info"],
)
def test_labels_stay_inside_their_cells(command, cli, tmp_path):
    path = saved(nx.path_graph(RISKY), tmp_path / "graph.json")
    text, table, objects = (cli(f"{command} {flag}", path).out for flag in ("", "--format csv", "--json"))
    assert not set("\x1b\x9b\u2028\u202e") & set(text + table + objects)
    header, *rows = csv.reader(io.StringIO(table))
    assert len(rows) == (1 if command == "info" else len(text.splitlines()))
    assert all(len(row) == len(header) for row in rows)
    assert not any(cell[:1] in "=@+-" and cell not in ("-5", "") for row in rows for cell in row)


def test_two_labels_are_never_written_alike(cli, tmp_path):
    path = saved(nx.path_graph(RISKY), tmp_path / "graph.json")
    assert len(json.loads(cli("count --by vertex --json", path).out)["by_vertex"]) == len(RISKY)
    typed = cli("list --size 1", path).out.splitlines()
    assert len(set(typed)) == len(RISKY)
    assert [cli("list --size 1", path, f"--containing={word}").out[:-1] for word in typed] == typed


def test_csv_is_asked_for_by_its_flag(cli, tmp_path):
    assert "--format csv" in cli("count path:2 --by size -o a.csv").err
    assert (tmp_path / "a.csv").read_text() == "1\t2\n2\t1\n"
    assert cli("list - --size 2 --format csv", stdin=b"A_\nA_\n").out == 'graph,vertices\n1,"0 1"\n2,"0 1"\n'


@pytest.mark.filterwarnings("ignore:.*empty")
def test_a_stream_of_no_graphs_still_has_its_columns(cli, tmp_path):
    cli("list - --input-format graph6 -o none.parquet")
    assert pyarrow.parquet.read_table(tmp_path / "none.parquet").to_pydict() == {"graph": [], "vertices": []}
    assert cli("count - --input-format graph6 --format csv").out == "count\n"
