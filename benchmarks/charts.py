"""Charts of our time beside a peer's, from the figures that a part has just printed."""

from pathlib import Path
from typing import NamedTuple

OURS = "#1f6fb2"
THEIRS = "#9aa5b1"


class Pair(NamedTuple):
    """One piece of work, done by us and by a peer."""

    work: str
    ours: float
    peer: str
    theirs: float


class Chart(NamedTuple):
    """What a part gives to be drawn."""

    unit: str
    pairs: list[Pair]


def draw(chart: Chart, path: Path) -> None:
    """Write a chart with a row for each pair. The axis is logarithmic, so a row's length is the ratio of the times."""
    import matplotlib as mpl
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator

    unit, pairs = chart
    figure = Figure(figsize=(8, 0.9 + 0.36 * len(pairs)), layout="constrained")
    axes = figure.subplots()
    works, ours, _, theirs = zip(*pairs)
    rows = range(len(pairs))
    axes.hlines(rows, ours, theirs, color=THEIRS, linewidth=1)
    axes.plot(ours, rows, "o", color=OURS, label="induced-trees", zorder=3)
    axes.plot(theirs, rows, "s", color=THEIRS)
    for row, pair in enumerate(pairs):
        side = 1 if pair.theirs > pair.ours else -1
        align = "left" if side > 0 else "right"
        axes.annotate(pair.peer, (pair.theirs, row), (8 * side, 0), textcoords="offset points", ha=align, va="center")
    axes.set(xscale="log", xlabel=f"{unit} (lower is better)", ylim=(len(pairs) - 0.5, -0.5))
    axes.set_xlim(min(*ours, *theirs) / 2, max(theirs) * (max(theirs) / min(ours)) ** 0.3)
    axes.set_yticks(rows, [work.replace("`", "") for work in works])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    if max(*ours, *theirs) < 20 * min(*ours, *theirs):
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.grid(axis="x", color="#eceff2")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": path.name}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
