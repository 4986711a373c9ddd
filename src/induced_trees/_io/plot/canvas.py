"""What all pictures share: the figure, the colours and saving."""

import math
import warnings
from pathlib import Path
from typing import Any

from induced_trees._errors import optional
from induced_trees._system.files import replacing

INK = "#22303c"
FAINT = "#c3cad1"
ACCENT = "#1f6fb2"


def figure(width: float, height: float) -> Any:
    """Make a figure of this size in inches. It belongs to no pyplot state, so it needs no screen."""
    return optional("matplotlib.figure", "plot").Figure(figsize=(width, height), dpi=150, layout="constrained")


def gallery(panels: int, width: float, height: float) -> tuple[Any, list[Any]]:
    """Make a figure, and that many bare axes of about this size."""
    columns = panels if panels <= 4 else math.ceil(math.sqrt(panels * 1.2))
    rows = math.ceil(panels / columns)
    picture = figure(columns * width, rows * height)
    axes = [picture.add_subplot(rows, columns, i + 1) for i in range(panels)]
    for panel in axes:
        panel.set_axis_off()
    return picture, axes


def plain(label: Any) -> str:
    """Write a label briefly, and without characters that SVG cannot hold."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(label))
    return text if len(text) <= 30 else text[:29] + "…"


def save(picture: Any, path: Path) -> None:
    """Save a figure in the format of the path's suffix."""
    settings = {"svg.fonttype": "none", "svg.hashsalt": "induced-trees"}
    with replacing(path) as file, optional("matplotlib", "plot").rc_context(settings), warnings.catch_warnings():
        if path.suffix.lower() == ".svg":  # the viewer's fonts draw the text
            warnings.filterwarnings("ignore", "Glyph")
        picture.savefig(file, format=path.suffix[1:].lower())
