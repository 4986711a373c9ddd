"""The weights of the vertices, checked."""

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from induced_trees._graph.convert import vertex_attribute
from induced_trees._graph.core import Graph


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Real | Decimal)


def check_weights(g: Any, graph: Graph, weights: Any) -> list[Any] | None:
    """The caller's own numbers, in label order."""
    if weights is None:
        return None
    if isinstance(weights, str):
        values = vertex_attribute(g, weights)
    elif hasattr(weights, "keys"):
        graph._positions(weights.keys(), "weights")
        values = [
            weights[label] if label in weights or hasattr(weights, "__missing__") else None for label in graph.labels
        ]
    else:
        raise ValueError(
            f"weights must be a mapping of vertex to number or an attribute's name, not {type(weights).__name__}"
        )
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    for label, value in zip(graph.labels, values):
        if value is None:
            raise ValueError(
                f"weights: vertex {label!r} has no {repr(weights) if isinstance(weights, str) else 'weight'}"
            )
        if not (_is_number(value) and value == value and abs(value) < 1e290):
            raise ValueError(f"weights: vertex {label!r} has {value!r}, which is not a finite number")
    if all(isinstance(value, int) for value in values) and sum(map(abs, values)) > 2**53:
        raise ValueError("weights: whole numbers must add up to at most 2**53 to compare exactly; pass them as floats")
    return values
