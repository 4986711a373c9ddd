"""Charts of counts by size, vertex, shape and orbit."""

import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._graph.shape import Parents, from_graph6, plain_name
from induced_trees._io.plot.canvas import ACCENT, INK, figure, gallery, plain

MOST_VERTICES = 40
MOST_SHAPES = 100
SHAPES_BENEATH = 12


def _short(count: int) -> str:
    """Write a count, in scientific notation if it is long."""
    return f"{count:,}" if count < 10**12 else f"{Decimal(count):.3e}"


def _bars(names: list[Any], counts: list[int], xlabel: str, ylabel: str) -> Any:
    """Draw bars, on a logarithmic scale if the counts are far apart. Counts may be too large for floats."""
    picture = figure(7, 4)
    axes = picture.add_subplot()
    top = max(counts, default=1)
    bottom = min(filter(None, counts), default=1)
    if top > 1000 * bottom or top > 10**15:
        axes.bar(names, [math.log10(count) + 0.2 if count else 0 for count in counts], bottom=-0.2, color=ACCENT)
        axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:g}}}$")
    else:
        axes.bar(names, counts, color=ACCENT)
        axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.locator_params(integer=True, min_n_ticks=1)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    return picture


def chart_sizes(counts: Mapping[int, int]) -> Any:
    """Draw a bar for each size."""
    picture = _bars(list(counts), list(counts.values()), "vertices in the tree", "induced trees")
    picture.axes[0].set_title(f"{_short(sum(counts.values()))} induced trees, by size")
    return picture


def chart_vertices(counts: Mapping[Any, int]) -> Any:
    """Draw a bar for each of the vertices in the most trees."""
    top = sorted(counts, key=lambda v: -counts[v])[:MOST_VERTICES]
    xlabel = "vertex" if len(top) == len(counts) else f"the top {len(top)} of {len(counts):,} vertices"
    picture = _bars(list(range(len(top))), [counts[v] for v in top], xlabel, "induced trees that contain it")
    picture.axes[0].set_xticks(range(len(top)), [plain(v) for v in top], rotation=90, fontsize=8, parse_math=False)
    return picture


def _radial(shape: Parents) -> list[complex]:
    """Lay out a shape from its centre, with a wedge for each subtree in proportion to its leaves."""
    leaves = [0] * (len(shape) + 1)
    for v in reversed(range(len(leaves))):
        leaves[v] = leaves[v] or 1
        if v:
            leaves[shape[v - 1]] += leaves[v]
    points = [0j]
    free = [-leaves[1] / 2 if shape else 0.0]
    for v, parent in enumerate(shape, 1):
        angle = 2 * math.pi * (free[parent] + leaves[v] / 2) / leaves[0]
        points.append(points[parent] + complex(math.cos(angle), math.sin(angle)))
        free.append(free[parent])
        free[parent] += leaves[v]
    return points


def _draw_shape(axes: Any, shape: Parents, area: float) -> None:
    """Draw a shape in the middle of a panel. Its vertices have this `area`, or less if they are many."""
    points = _radial(shape)
    xs = [point.real for point in points]
    ys = [point.imag for point in points]
    for v, parent in enumerate(shape, 1):
        axes.plot([xs[v], xs[parent]], [ys[v], ys[parent]], color=ACCENT, linewidth=area**0.5 / 4)
    axes.scatter(xs, ys, s=area * min(1, 8 / len(points)), color=ACCENT)
    x = (min(xs) + max(xs)) / 2
    y = (min(ys) + max(ys)) / 2
    reach = max(max(xs) - min(xs), max(ys) - min(ys), 3) * 0.58
    axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach), aspect="equal")


def chart_shapes(counts: Mapping[str, int]) -> Any:
    """Draw the commonest shapes, each with its count."""
    shown = set(sorted(counts, key=lambda code: -counts[code])[:MOST_SHAPES])
    picture, panels = gallery(max(1, len(shown)), 1.7, 1.8)
    if len(shown) < len(counts) or not counts:
        picture.suptitle(f"the commonest {len(shown)} of {len(counts):,} shapes" if counts else "no trees")
    for axes, code in zip(panels, (code for code in counts if code in shown)):
        shape = from_graph6(code)
        _draw_shape(axes, shape, 36)
        title = f"{_short(counts[code])}\n{plain_name(shape) or 'tree'} of {len(shape) + 1}"
        axes.set_title(title, color=INK, fontsize=9, y=0.92)
    return picture


def chart_estimates(estimates: Mapping[str, tuple[float, float, float]]) -> Any:
    """Draw each shape's estimate and interval, from the commonest to the rarest, with some of the shapes beneath."""
    codes = sorted(estimates, key=lambda code: -estimates[code][0])
    picture = figure(10, 5)
    axes = picture.add_subplot()
    axes.spines[["top", "right"]].set_visible(False)
    axes.set(title=f"{len(codes):,} shapes, with their 95% intervals", ylabel="induced trees", xticks=[])
    if not codes:
        return picture
    value, low, high = np.array([[math.log10(number) for number in estimates[code]] for code in codes]).T
    axes.errorbar(
        range(len(codes)),
        value,
        [value - low, high - value],
        fmt=".",
        markersize=3,
        color=ACCENT,
        ecolor=INK,
        elinewidth=0.8,
    )
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:g}}}$")
    axes.locator_params(axis="y", integer=True)
    places = np.unique(np.linspace(0, len(codes) - 1, SHAPES_BENEATH).round().astype(int)).tolist()
    margin = max(len(codes) / SHAPES_BENEATH, 1) / 2
    axes.set(xlim=(-margin, len(codes) - 1 + margin), xticks=places, xticklabels=[""] * len(places))
    for place in places:
        panel = axes.inset_axes([place - margin, -0.2, 2 * margin, 0.18], transform=axes.get_xaxis_transform())
        panel.set_axis_off()
        _draw_shape(panel, from_graph6(codes[place]), 12)
    return picture


def chart_orbits(table: tuple[Sequence[Any], Mapping[str, Array]]) -> Any:
    """Draw a heat map of the busiest vertices by the commonest orbits. A cell is blank where the count is 0."""
    labels, columns = table
    totals = sum((column.astype(float) for column in columns.values()), np.zeros(len(labels)))
    top = np.argsort(-totals, kind="stable")[:MOST_VERTICES].tolist()
    shown = set(sorted(columns, key=lambda name: -columns[name].astype(float).sum())[:MOST_VERTICES])
    names = [name for name in columns if name in shown]
    picture = figure(4 + len(names) / 5, 2 + len(top) / 6)
    axes = picture.add_subplot()
    if top and names:
        powers = [[math.log10(columns[name][v]) if columns[name][v] else math.nan for name in names] for v in top]
        picture.colorbar(axes.imshow(powers, aspect="auto"), label="induced trees", format="$10^{%g}$")
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=8, parse_math=False)
    axes.set_yticks(range(len(top)), [plain(labels[v]) for v in top], fontsize=8, parse_math=False)
    axes.set(
        xlabel="orbit" if len(names) == len(columns) else f"the commonest {len(names)} of {len(columns):,} orbits",
        ylabel="vertex" if len(top) == len(labels) else f"the top {len(top)} of {len(labels):,} vertices",
    )
    return picture


BY: dict[str, Callable[[Any], Any]] = {
    "size": chart_sizes,
    "vertex": chart_vertices,
    "shape": chart_shapes,
    "orbit": chart_orbits,
}
