"""The commands `estimate` and `info`."""

import math
from decimal import Decimal

from induced_trees._api.estimating import estimate_one
from induced_trees._api.facts import describe
from induced_trees._cli.request import Request
from induced_trees._graph.labels import escape_controls
from induced_trees._io.write.cells import label_cell
from induced_trees._io.write.rows import printer


def _rounded(number: float) -> str:
    """Write an estimate with four digits."""
    if number == math.inf:
        return "inf"
    if number < 1e6:
        return f"{number:.0f}"
    if number < 10**1000:
        return f"{Decimal(number):.3e}"
    power, fraction = divmod(math.log10(number), 1)  # an exact conversion takes quadratic time
    digits, _, carry = f"{10**fraction:.3e}".partition("e")
    return f"{digits}e+{int(power) + int(carry)}"


def estimate_trees(request: Request) -> None:
    """Run the command `estimate`."""
    question = request.question()
    heading = [*request.graph_column, "estimate", "low", "high"]
    with printer(request.path, request.answer_format, heading) as out:
        for _, graph, keys in request.graphs.each(out.flusher, numbered=False):
            found = estimate_one(question, graph, request.seed, request.time_limit)
            if out.form == "json":
                out.json([keys | {key: None if value == math.inf else value for key, value in vars(found).items()}])
            else:
                show = "{:.0f}".format if found.low == found.high < 2**53 else _rounded
                out.table(heading, [[*keys.values(), *map(show, vars(found).values())]])


def show_info(request: Request) -> None:
    """Run the command `info`."""
    missing = {"width": "no narrow order found", "method": "none can finish; try estimate, or --max-size"}
    question = request.question()
    heading = list[str]()
    with printer(request.path, request.answer_format) as out:
        for number, graph, keys in request.graphs.each(out.flusher, numbered=False):
            facts = keys | request.graphs.input.detected | describe(question, graph, request.plan)
            if out.form == "json":
                out.json([facts])
            elif out.form == "csv":
                heading = heading or list(facts)
                cells = {
                    key: fact if key == "graph6" else label_cell(fact)
                    for key, fact in facts.items()
                    if fact is not None
                }
                out.table(heading, [[cells.get(key, "") for key in heading]])
            else:
                shown = {
                    key: missing[key] if fact is None else str(fact).replace("\n", " ") for key, fact in facts.items()
                }
                if number > 1:
                    out.lines([""])
                out.lines([f"{key.replace('_', ' ')}: {escape_controls(fact)}" for key, fact in shown.items()])
