"""The command `count`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import click
import numpy as np

from induced_trees._api import counting
from induced_trees._cli.request import Request
from induced_trees._errors import optional
from induced_trees._graph.core import Graph
from induced_trees._graph.records import SmallGraphs
from induced_trees._graph.shape import degrees, from_graph6, plain_name
from induced_trees._graph.spelling import spell
from induced_trees._small.search import search_many
from induced_trees._writers.rows import Printer, printer


def _count(request: Request, graph: Graph, where: dict[str, Any]) -> Any:
    keywords = request.keywords(graph) | where | {"method": request.method}
    if request.by != "shape":
        keywords["memory_limit"] = request.memory_limit
    return getattr(counting, f"count_by_{request.by}" if request.by else "count")(graph, **keywords)


def _count_small(request: Request, graphs: SmallGraphs, where: dict[str, Any]) -> Iterator[list[Any]]:
    query = request.small_query()
    if query is None or request.by not in (None, "size") or request.shard or request.method == "decompose":
        yield from ([_count(request, Graph(graphs.records(i)), where)] for i in range(len(graphs.offsets) - 1))
        return
    for part, found in search_many(graphs, query, only_largest=False):
        offsets = graphs.offsets[part.start : part.stop + 1] - graphs.offsets[part.start]
        by_size = found.by_size[graphs.offsets[part.start] : graphs.offsets[part.stop]]
        if request.by:
            flat, ends = by_size.tolist(), offsets.tolist()
            answers = [
                {size: n for size, n in enumerate(flat[ends[i] : ends[i + 1]], 1) if n} for i in range(len(part))
            ]
        else:
            answers = np.diff(np.concatenate([[0], by_size.cumsum()])[offsets]).tolist()
        given = 0
        for i in np.flatnonzero(found.unfinished[part.start : part.stop]).tolist():
            yield answers[given:i]
            answers[i], given = _count(request, Graph(graphs.records(part[i])), where), i
        yield answers[given:]


def _print(request: Request, out: Printer, first: int, answers: list[Any]) -> None:
    by = request.by
    if by is None:
        out.lines((f'{{"count": {count}}}' for count in answers) if request.json else map(str, answers))
    elif request.json:
        totals = [{} if by == "vertex" else {"count": sum(counts.values())} for counts in answers]
        out.json(total | {f"by_{by}": {str(k): n for k, n in counts.items()}} for total, counts in zip(totals, answers))
    else:
        rows: list[list[object]] = []
        for number, counts in enumerate(answers, first):
            for key, count in counts.items():
                rows.append([number] * request.is_stream + [spell(key) if by == "vertex" else key, count])
                if by == "shape":
                    shape = from_graph6(key)
                    rows[-1] += [len(shape) + 1, ",".join(map(str, degrees(shape))), plain_name(shape)]
        out.table(["graph"] * request.is_stream + [by, "trees"] + ["size", "degrees", "name"] * (by == "shape"), rows)


def count_trees(request: Request) -> None:
    if request.by == "shape" and request.max_size is None:
        raise click.UsageError("--by shape needs --max-size or --size")
    if request.plot:
        if not request.by:
            raise click.UsageError("--plot needs --by size, --by vertex or --by shape")
        optional("matplotlib", "plot")
        if not request.plot.absolute().parent.is_dir():
            raise ValueError(f"{request.plot}: its folder does not exist")
    total, number = Counter[Any](), 1
    with printer(request.output) as out, request.parallel() as where:
        if request.by:
            _ = request.is_stream
        for item in request.items():
            runs = [[_count(request, item, where)]] if isinstance(item, Graph) else _count_small(request, item, where)
            for answers in runs:
                _print(request, out, number, answers)
                number += len(answers)
                for counts in answers if request.plot else ():
                    total.update(counts)
    if request.plot:
        from induced_trees._pictures import canvas, charts

        canvas.save(charts.BY[request.by](total), request.plot)
