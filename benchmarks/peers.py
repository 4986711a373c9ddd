"""The same work, done by other libraries."""

import ctypes
import multiprocessing
import subprocess
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from measure import Work
from ours import drain, load

import induced_trees as it


def igraph_motifs(name: str, max_size: int, one_by_one: bool = False) -> Work:
    import igraph

    graph = load(name)
    peer, wanted = igraph.Graph(graph.edges()), {}
    for size in range(3, max_size + 1):
        classes = (igraph.Graph.Isoclass(size, i) for i in range({3: 4, 4: 11, 5: 34, 6: 156}[size]))
        wanted[size] = {i for i, motif in enumerate(classes) if motif.is_tree()}

    def of_size(size: int) -> int:
        if not one_by_one:
            return int(sum(found for i, found in enumerate(peer.motifs_randesu(size)) if i in wanted[size]))
        seen, classes = [0], wanted[size]

        def note(_graph: Any, _vertices: Any, motif: int) -> None:
            seen[0] += motif in classes

        peer.motifs_randesu(size, callback=note)
        return seen[0]

    return lambda: len(graph) + peer.ecount() + sum(map(of_size, wanted))


def fill_memory(total: int) -> Work:
    """The physical limit of a listing: `memset` writes as many bytes, to a block of a batch's size."""
    block = ctypes.create_string_buffer(3 << 19)
    return lambda: [ctypes.memset(block, 1, len(block)) for _ in range(total // len(block))] and total


def baseline(program: str, name: str, max_size: int) -> tuple[int, float]:
    """The trees and the best of three times, as a program prints them that reads a graph in degeneracy order."""
    graph = load(name)
    rank = {label: i for i, label in enumerate(it.degeneracy_order(graph))}
    edges = sorted(sorted((rank[u], rank[v])) for u, v in graph.edges())
    text = "".join(f"{u} {v}\n" for u, v in [(len(graph), len(edges)), *edges])
    runs = [subprocess.check_output([program, str(max_size)], input=text, text=True).split() for _ in range(3)]
    return int(runs[0][0]), min(float(seconds) for _, seconds in runs)


def igraph_feedback_set(name: str, seconds: int) -> Work:
    """It has no time limit of its own, so it runs in a process that is killed. The answer is then None."""
    graph = load(name)
    number = {label: i for i, label in enumerate(graph)}
    edges = [(number[u], number[v]) for u, v in graph.edges()]

    def work() -> int | None:
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                return pool.apply_async(_igraph_feedback_size, [edges]).get(seconds)
            except multiprocessing.TimeoutError:
                return None

    import_module("igraph")  # so that the child need not

    return work


def _igraph_feedback_size(edges: list[tuple[int, int]]) -> int:
    import igraph

    return len(igraph.Graph(edges).feedback_vertex_set())


def networkx_cycles(name: str, max_size: int | None) -> Work:
    import networkx as nx

    graph = nx.Graph(load(name).edges())
    return lambda: sum(1 for _ in nx.chordless_cycles(graph, max_size))


def orca(name: str) -> Work:
    """It counts all 73 orbits of graphs up to five vertices, of which 15 to 23 are those of trees of five."""
    import networkx as nx
    from orbit_count import node_orbit_counts

    graph = nx.convert_node_labels_to_integers(nx.Graph(load(name).edges()))
    return lambda: int(node_orbit_counts(graph, graphlet_size=5)[:, 15:24].sum()) // 5


def graphillion(name: str, edge_order: str, list_maximal: bool = False) -> Work:
    """Its trees are sets of edges, so single vertices are added to its count."""
    from graphillion import GraphSet

    graph = load(name)

    def work() -> int:
        GraphSet.omp_set_num_threads(1)
        GraphSet.set_universe(sorted(graph.edges()), traversal=edge_order)
        trees = GraphSet.trees(graphset=GraphSet.induced_graphs())
        return sum(1 for _ in trees.maximal()) if list_maximal else trees.len() + len(graph)

    return work


def networkx_read(path: str) -> Work:
    import networkx as nx

    return lambda: len(nx.read_edgelist(path, nodetype=int))


def networkx_parse_stream(path: str) -> Work:
    import networkx as nx

    return lambda: sum(1 for _ in map(nx.from_graph6_bytes, Path(path).read_bytes().split()))


def write_bytes(length: int) -> Work:
    """A process that does nothing but put that many bytes into the pipe, widened as ours is."""
    code = f"import sys; n, b = {length}, bytes(1 << 20)\n"
    code += "import fcntl; fcntl.fcntl(1, fcntl.F_SETPIPE_SZ, len(b))\n" * (sys.platform == "linux")
    code += "for i in range(0, n, len(b)): sys.stdout.buffer.write(b[: n - i])"
    return lambda: drain([sys.executable, "-c", code])


def cp_sat(name: str, seconds: float, path: bool) -> Work:
    """A path is a circuit through one extra vertex. A tree gives each vertex but its root a parent of lower depth."""
    import networkx as nx
    from ortools.sat.python import cp_model

    source = load(name)
    graph = nx.Graph(source.edges())
    graph = nx.convert_node_labels_to_integers(graph, first_label=1)
    model = cp_model.CpModel()
    inside, first = ({v: model.new_bool_var("") for v in graph} for _ in range(2))
    arcs = {arc: model.new_bool_var("") for arc in graph.to_directed().edges}
    for u, v in graph.edges:
        model.add(arcs[u, v] + arcs[v, u] >= inside[u] + inside[v] - 1)
        for end in (u, v):
            model.add(arcs[u, v] + arcs[v, u] <= inside[end])
    for clique in nx.find_cliques(graph):
        model.add(sum(inside[v] for v in clique) <= 2)
    if path:
        ends = [arc for v in graph for arc in [(0, v, first[v]), (v, 0, model.new_bool_var("")), (v, v, ~inside[v])]]
        model.add_circuit(ends + [(*arc, used) for arc, used in arcs.items()])
    else:
        depth = {v: model.new_int_var(0, len(graph), "") for v in graph}
        model.add_exactly_one(first.values())
        for v in graph:
            model.add(first[v] + sum(arcs[u, v] for u in graph[v]) == inside[v])
        for (u, v), used in arcs.items():
            model.add(depth[u] < depth[v]).only_enforce_if(used)
    model.maximize(sum(inside.values()))

    def work() -> dict[str, int]:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, 8
        found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return {"value": round(solver.objective_value) * found, "bound": round(solver.best_objective_bound)}

    return work
