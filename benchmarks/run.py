"""Print the figures of docs/internals/performance.md as Markdown tables. Linux and macOS."""

import argparse
import os
import tempfile
from pathlib import Path

import charts
import cliffs
import ours
import peers
import studies
from charts import Chart, Pair
from measure import Measured, apart, heading, measure, number, once, row

NARROW = ["BuckyBall.gr", "anna.graphml", "ca-netscience.mtx", "662bus.graphml", "euroroad.edges"]
WIDE = ["football.gml", "662bus.graphml", "euroroad.edges", "celegans_metabolic.graph", "ERDOS971.NET", "yeast.gexf"]
HUBS = ["celegans_metabolic.graph", "yeast.gexf", "CA-GrQc.txt", "polblogs.gml.xz", "as-22july06.gml.xz"]
POWER = "out.opsahl-powergrid"
PUBLIC = sorted({*NARROW, *WIDE, *HUBS, POWER, "NY.gr.xz"})


def among(files: list[Path], *names: str) -> list[str]:
    return [str(path) for name in names for path in files if path.name == name]


def interval(found: Measured) -> str:
    value, bound = found.answer["value"], found.answer["bound"]
    return f"**{value}** in {found.seconds:.2g} s" if value == bound else f"{min(value, bound)}..{max(value, bound)}"


def compare(work: str, mine: Measured, peer: str, theirs: Measured, same_answer: bool = True) -> Pair:
    if same_answer and mine.answer != theirs.answer:
        raise SystemExit(f"{work}: we say {mine.answer}, but {peer} says {theirs.answer}")
    row(work, mine, peer, theirs, f"{mine.seconds / theirs.seconds:.2g}")
    return Pair(work, mine.seconds, peer, theirs.seconds)


def against_peers(_: list[Path]) -> Chart:
    heading("Beside other tools", "Work", "Ours", "Peer", "Theirs", "Ratio")
    theirs = measure(peers.igraph_motifs, "hubs", 5)
    mine = measure(ours.shapes, "hubs", max_size=5)
    pairs = [compare("count by shape up to size 5, hubs", mine, "igraph's motifs", theirs)]
    theirs = measure(peers.igraph_motifs, "hubs", 4, one_by_one=True)
    mine = measure(ours.tuples, "hubs", max_size=4)
    pairs.append(compare("tuples up to size 4, hubs", mine, "igraph's callback", theirs))
    for name, order in [("grid:10x10", "bfs"), ("lesmis", "greedy")]:
        theirs = measure(peers.graphillion, name, order)
        pairs.append(compare(f"count, {name}", measure(ours.count, name), "Graphillion", theirs))
    theirs = measure(peers.graphillion, "lesmis", "greedy", list_maximal=True)
    mine = measure(ours.tuples, "lesmis", maximal=True)
    pairs.append(compare("maximal trees as tuples, lesmis", mine, "Graphillion", theirs))
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "input")
        apart(ours.write_edges, Path(path), 2_000_000)
        theirs = measure(peers.networkx_read, path)
        pairs.append(compare("read 2 million edges", measure(ours.read, path), "NetworkX", theirs))
        apart(ours.write_stream, Path(path), 100_000)
        mine, theirs = measure(ours.command, "count", path), measure(peers.networkx_parse_stream, path)
        pairs.append(compare("`count`, 100,000 graph6 lines", mine, "NetworkX, parsing", theirs, same_answer=False))
    mine = measure(ours.command, "list", "grid:6x6")
    work = f"`list grid:6x6`, {mine.answer / 1e9:.1f} GB into a pipe"
    pairs.append(compare(work, mine, "only writing the bytes", measure(peers.write_bytes, mine.answer)))
    return Chart("seconds", pairs)


def listing(_: list[Path]) -> None:
    heading("Time per tree", "Graph", "Trees", "masks", "deltas", "vertices", "count by search")
    for name, size in [("grid:6x6", None), ("hubs", 5), ("grid:200x200", 8), ("cycle:7000", None)]:
        layouts = {"masks": name == "grid:6x6", "deltas": True, "vertices": name != "cycle:7000"}
        found = [
            measure(ours.batches, name, layout, max_size=size) if fits else None for layout, fits in layouts.items()
        ]
        found.append(measure(ours.count, name, max_size=size, method="search"))
        cells = [f"{1e9 * one.seconds / one.answer:.1f} ns" if one else "" for one in found]
        row(f"{name}, up to size {size}" if size else name, number(found[-1].answer), *cells)


def networks(files: list[Path]) -> Chart | None:
    """The variable BASELINE may name a program to compare with, as `peers.baseline` describes it."""
    sizes = {"hubs": 5, "yeast.gexf": 5, "CA-GrQc.txt": 6, POWER: 9, "euroroad.edges": 10, "NY.gr.xz": 7}
    columns = ["deltas", "only writing", "vertices", "only writing", "exact size", "paths", "Tuned C"]
    heading("Small trees of large networks", "Network", "Size", "Trees", *columns)
    pairs = []
    for name in ["hubs", *among(files, *sizes)]:
        size = sizes[Path(name).name]
        seconds = []
        for layout in ("deltas", "vertices"):
            found = measure(ours.batches, name, layout, max_size=size)
            limit = measure(peers.fill_memory, once(ours.batch_bytes, name, layout, max_size=size).answer)
            seconds += [found.seconds / found.answer, limit.seconds / found.answer]
        for query in ({"size": size}, {"family": "path", "max_size": size + 1}):
            other = measure(ours.batches, name, "deltas", **query)
            seconds.append(other.seconds / other.answer)
        if program := os.environ.get("BASELINE"):
            trees, theirs = apart(peers.baseline, program, name, size)
            if trees != found.answer:
                raise SystemExit(f"{name}: the counts differ")
            seconds.append(theirs / trees)
            pairs.append(Pair(f"{Path(name).name}, up to size {size}", 1e9 * seconds[0], "tuned C", 1e9 * seconds[-1]))
        row(Path(name).name, size, number(found.answer), *(f"{1e9 * each:.1f} ns" for each in seconds))
    heading("Millions of trees per second, as a whole process", "Command", "Ours", "Only writing the bytes")
    for name in among(files, POWER):
        for words, query in [
            ("--size 9", {"size": 9}),
            ("--max-size 9 --format deltas", {"max_size": 9}),
            ("--max-size 14 --family path", {"max_size": 14, "family": "path"}),
        ]:
            trees = once(ours.count, name, **query).answer
            found = measure(ours.command, "list", name, *words.split())
            limit = measure(peers.write_bytes, found.answer)
            row(f"`list {Path(name).name} {words}`", *(f"{trees / one.seconds / 1e6:.0f}" for one in (found, limit)))
    return Chart("nanoseconds per tree, as deltas", pairs) if pairs else None


def start(_: list[Path]) -> None:
    heading("Starting", "Command", "First run", "Later runs")
    for words in ["count petersen", "list karate --max-size 5", "list grid:20x20 --max-size 5", "count grid:10x10"]:
        row(f"`{words}`", *(measure(ours.command, *words.split(), cold=cold) for cold in (True, False)))


def memory(_: list[Path]) -> None:
    heading("Ten million edges", "Command", "Whole process", "Bytes per edge")
    with tempfile.TemporaryDirectory() as folder:
        apart(ours.write_edges, path := Path(folder, "edges.txt"), 10_000_000)
        for words in ["list --limit 1000", "count --max-size 3"]:
            found = measure(ours.command, *words.split(), str(path))
            row(f"`{words}`", found, round(found.peak / 10_000_000))


def parallel(_: list[Path]) -> None:
    heading("Two threads", "Count by search", "One", "Two", "Ratio")
    for name, size in [("grid:6x7", None), ("hubs", 7)]:
        one, two = (measure(ours.count, name, workers, max_size=size, method="search") for workers in (1, 2))
        row(f"{name}, up to size {size}" if size else name, one, two, f"{two.seconds / one.seconds:.2f}")
    heading("Projection", "Count by search", "Trees", "Workers", "Pieces", "Cutting", "Searching", "Efficiency")
    for name, size, ways in [("grid:6x7", None, [64]), ("hubs", 7, [64, 1024])]:
        for workers in ways:
            trees, pieces, cutting, searching, efficiency = apart(studies.projection, name, size, workers)
            cells = [f"{workers:,}", f"{pieces:,}", f"{cutting:.2g} s", f"{searching:.0f} s", f"{efficiency:.0%}"]
            row(f"{name}, up to size {size}" if size else name, number(trees), *cells)
    heading("64 shards", "Count", "Mean shard over largest")
    for name, size in [("grid:6x6", None), ("hubs", 7)]:
        row(f"{name}, up to size {size}" if size else name, f"{apart(studies.shard_balance, name, size, 64):.0%}")


def census(files: list[Path]) -> Chart:
    heading("Trees of five vertices", "Network", "Trees", "By shape", "By orbit", "ORCA")
    pairs = []
    for name in ["hubs", *among(files, *HUBS)]:
        shapes, orbits = measure(ours.shapes, name, size=5), measure(ours.orbits, name, size=5)
        theirs = once(peers.orca, name) if shapes.answer < 1e11 else None  # beyond that it takes hours
        if orbits.answer != shapes.answer or (theirs and theirs.answer != shapes.answer):
            raise SystemExit(f"{name}: the counts differ")
        row(
            Path(name).name,
            number(shapes.answer),
            *(f"{one.seconds:.2g} s" if one else "" for one in (shapes, orbits, theirs)),
        )
        if theirs:
            pairs.append(Pair(Path(name).name, orbits.seconds, "ORCA", theirs.seconds))
    heading("By shape, in a minute", "Network", "Largest size", "Trees", "Time and peak")
    for name in ["hubs", *among(files, *HUBS)]:
        size, found, before = 5, measure(ours.shapes, name, size=5), once(ours.shapes, name, size=4)
        # Time grows about as the trees do, so a size that would take far too long is not tried.
        while (
            found.seconds * found.answer / before.answer < 200
            and (larger := once(ours.shapes, name, size=size + 1)).seconds < 60
        ):
            size, found, before = size + 1, larger, found
        row(Path(name).name, size, number(found.answer), found)
    return Chart("seconds for the orbits of five vertices", pairs)


def motifs(files: list[Path]) -> None:
    heading("Estimates by shape", "Network", "Size", "Limit", "Shapes", "Median error", "Worst", "10,000 samples")
    cases = [(name, 10, 10) for name in among(files, *HUBS[1:])]
    cases += [(name, size, limit) for name in among(files, "yeast.gexf") for size, limit in [(12, 10), (16, 60)]]
    for name, size, limit in [*cases, ("preferential:50000:5", 9, 10), ("preferential:500000:5", 9, 10)]:
        shapes, *errors = once(ours.errors_by_shape, name, size, limit).answer
        drawn = measure(ours.samples, name, 10_000, size=size)
        row(Path(name).name, size, f"{limit} s", f"{shapes:,}", *(f"{error:.1%}" for error in errors), drawn)
    heading("Intervals by shape, at an error of 10%", "Network", "Size", "Shapes", "Held", "Worst shape", "Seconds")
    sizes = {"yeast.gexf": 7, "CA-GrQc.txt": 8, "polblogs.gml.xz": 6, "as-22july06.gml.xz": 6}
    for name, size in [("two-mode:800:0.3", 7), *((name, sizes[Path(name).name]) for name in among(files, *sizes))]:
        shapes, held, worst, seconds = apart(studies.coverage_by_shape, name, size, 0.1, 2000)
        row(Path(name).name, size, shapes, f"{held:.1%}", f"{worst:.0%}", f"{seconds:.2g}")


def reach(files: list[Path]) -> None:
    heading("Dynamic programming", "Graph", "Induced trees", "One thread", "Two")
    for name in ["grid:12x12", "grid:14x14", "grid:15x15", "path:300000", *among(files, *NARROW)]:
        one, two = (measure(ours.count, name, workers, method="decompose") for workers in (1, 2))
        row(Path(name).name, number(one.answer), one, two)
    heading("As the planner predicts", "Graph", "Width", "Hours", "GiB")
    for name in ["grid:19x19", "grid:20x20", *among(files, POWER)]:
        width, seconds, peak = apart(studies.projected_count, name)
        row(Path(name).name, width, f"{seconds / 3600:.2g}", f"{peak / 2**30:,.0f}")


def parts(files: list[Path]) -> None:
    heading("Tables in parts", "Work", "No limit", "30 MB", "10 MB")
    for question, name in [(ours.count, "grid:15x15"), (ours.by_vertex, "grid:13x13"), (ours.heaviest, "grid:13x13")]:
        found = [once(question, name, method="decompose", memory_limit=limit) for limit in (None, "30M", "10M")]
        if len({one.answer for one in found}) > 1:
            raise SystemExit(f"{name}: the answers differ")
        row(f"{question.__name__}, {name}", *found)
    heading("On two cores", "Count", "One thread", "Two threads", "Two Dask workers")
    for name in ["grid:15x15", "grid:16x16"]:
        found = [once(ours.count, name, 1), once(ours.count, name, 2), once(ours.count_on_dask, name, 2)]
        if len({one.answer for one in found}) > 1:
            raise SystemExit(f"{name}: the answers differ")
        row(name, *(f"{one.seconds:.3g} s" for one in found))
    sizes = [None, 15, 20, 30]
    heading("Size bounds", "Count", *(f"Up to size {size}" if size else "No bound" for size in sizes))
    for name in ["grid:13x13", *among(files, "662bus.graphml")]:
        row(Path(name).name, *(once(ours.count, name, method="decompose", max_size=size) for size in sizes))


def terms(_: list[Path]) -> None:
    heading("Large grids, on one thread", "Side", "Order", "Induced trees", "Time and peak")
    for side in range(15, 20):
        found = once(ours.count, f"grid:{side}x{side}", memory_limit="1G")
        row(side, "its own", found.answer, found)
        if side < 19:
            found = once(studies.grid_in_steps, side, 2)
            row(side, "a staircase", found.answer, found)


def route_terms(_: list[Path]) -> None:
    heading(
        "Longest routes of grids, on one thread", "Side", "Order", "Cycle", "Time and peak", "Path", "Time and peak"
    )
    for side, steps in [(14, 0), (14, 2), (15, 0), (15, 2)]:
        cycle, path = (once(studies.longest_route, side, steps, is_cycle) for is_cycle in (True, False))
        row(side, "a staircase" if steps else "its own", cycle.answer, cycle, path.answer, path)


def estimates(files: list[Path]) -> None:
    seeds = 10
    columns = (
        "Graph",
        "Query",
        "Count",
        f"Held, of {seeds}",
        "Warned",
        "Estimate over count",
        "High over low",
        "Seconds",
    )
    heading("Estimates", *columns)
    cases = [(name, {}) for name in ["grid:12x12", "random:50:0.15", "random:150:0.5", *among(files, *NARROW[3:])]]
    cases += [("hubs", {"max_size": 7}), ("grid:12x12", {"max_size": 40}), ("grid:11x11", {"max_degree": 2})]
    for name, query in [*cases, ("grid:10x10", {"maximal": True})]:
        exact, held, warned, *medians = apart(studies.coverage, name, query, seeds)
        asked = ", ".join(f"`{key}={value}`" for key, value in query.items())
        row(Path(name).name, asked, number(exact), held, warned, *(f"{median:.3g}" for median in medians))


def optimising(files: list[Path]) -> None:
    heading("Largest, in 20 seconds", "Graph", "Path", "Path by CP-SAT", "Tree", "Tree by CP-SAT")
    made = ["preferential:100:3", "random:70:0.3", "grid:30x30"]
    for name in made + among(files, *WIDE):
        cells = []
        for path in (True, False):
            mine = once(ours.largest, name, time_limit=20, max_degree=2 if path else None)
            cells += [mine, once(peers.cp_sat, name, 20, path)]
        row(Path(name).name, *map(interval, cells))


def forests(files: list[Path]) -> None:
    heading("Time per forest", "Graph", "Forests", "masks", "deltas")
    for name, maximal in [("grid:5x5", False), ("random:50:0.5", False), ("grid:6x6", True)]:
        found = [measure(ours.batches, name, form, family="forest", maximal=maximal) for form in ("masks", "deltas")]
        cells = [f"{1e9 * one.seconds / one.answer:.1f} ns" for one in found]
        row(f"{name}, maximal" if maximal else name, number(found[0].answer), *cells)
    heading("Feedback vertex sets, in 20 seconds", "Graph", "Ours", "igraph")
    for name in ["karate", "grid:6x6", "grid:15x15", "preferential:100:3", *among(files, *WIDE, POWER, "NY.gr.xz")]:
        mine, theirs = once(ours.feedback_set, name, 20), once(peers.igraph_feedback_set, name, 20)
        if theirs.answer is not None and not mine.answer["bound"] <= theirs.answer <= mine.answer["value"]:
            raise SystemExit(f"{name}: the answers differ")
        shown = "no answer" if theirs.answer is None else f"**{theirs.answer}** in {theirs.seconds:.2g} s"
        row(Path(name).name, interval(mine), shown)


def hard(_: list[Path]) -> None:
    heading("Dense weighted feedback vertex sets, in 20 seconds", "Vertices", "Edges", "Lightest set")
    for vertices, edges in [(100, 841), (100, 2000), (100, 3069), (200, 3184)]:
        row(vertices, edges, interval(once(ours.dense_feedback_set, vertices, edges, 20)))
    heading("Snakes in the box, in 30 seconds", "Graph", "Found..bound")
    for name in ("hypercube:8", "hypercube:9"):
        row(name, interval(once(ours.largest, name, time_limit=30, max_degree=2, seed=3)))


def cycles(files: list[Path]) -> Chart:
    heading("Chordless cycles", "Graph", "Cycles", "vertices", "tuples", "NetworkX")
    bounds = {"yeast.gexf": 5, POWER: 12}
    pairs = []
    for name in ["grid:7x7", "random:45:0.25", *among(files, *bounds)]:
        size = bounds.get(Path(name).name)
        found = [
            measure(ours.batches, name, "vertices", family="cycle", max_size=size),
            measure(ours.cycles, name, size),
        ]
        found.append(once(peers.networkx_cycles, name, size))
        if len({one.answer for one in found}) > 1:
            raise SystemExit(f"{name}: the counts differ")
        times = [1e9 * one.seconds / one.answer for one in found]
        work = f"{Path(name).name}, up to size {size}" if size else name
        row(work, number(found[0].answer), *(f"{time:,.0f} ns" for time in times))
        pairs.append(Pair(work, times[1] / 1e3, "NetworkX", times[2] / 1e3))
    return Chart("microseconds per cycle, as a tuple", pairs)


def limits(_: list[Path]) -> None:
    heading("Time limits", "Question", "Graph", "Limit", "Took", "Gave")
    with tempfile.TemporaryDirectory() as folder:
        apart(ours.write_edges, path := Path(folder, "edges.txt"), 10_000_000)
        for question, name, seconds in [
            ("largest", "grid:30x30", 5),
            ("largest", "grid:40x40", 5),
            ("largest", "grid:100x100", 10),
            ("largest", str(path), 10),
            ("estimate", "grid:16x16", 5),
            ("estimate", "grid:100x100", 5),
            ("estimate", str(path), 10),
        ]:
            found = once(ours.within_limit, question, name, seconds)
            graph = "ten million random edges" if name == str(path) else name
            row(f"`{question}`", graph, f"{seconds} s", f"{found.seconds:.1f} s", found.answer)


IN_ORDER = [against_peers, listing, start, memory, networks, parallel, census, motifs, reach, parts, terms]
IN_ORDER += [route_terms, estimates, optimising, forests, hard, cycles, limits, cliffs.cliffs, cliffs.twins]
PARTS = {part.__name__: part for part in IN_ORDER}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} or all; by default the first four"
    )
    parser.add_argument("--graphs", type=Path, metavar="DIR", help=f"a folder with any of {', '.join(PUBLIC)}")
    parser.add_argument("--charts", type=Path, metavar="DIR", help="a folder for the charts, named PART.svg")
    arguments = parser.parse_args()
    chosen = list(PARTS) if "all" in arguments.parts else arguments.parts or list(PARTS)[:4]
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    apart(ours.compile_kernels)
    files = [arguments.graphs / file for file in PUBLIC if arguments.graphs and (arguments.graphs / file).exists()]
    for name in chosen:
        if (chart := PARTS[name](files)) and arguments.charts:
            apart(charts.draw, chart, arguments.charts / f"{name}.svg")
