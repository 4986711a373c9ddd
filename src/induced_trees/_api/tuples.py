"""Trees as tuples of labels, built in compiled code through CPython's stable C API. Objects pass by their address."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from induced_trees._arrays import I32, I64
from induced_trees._batches.layouts import Vertices
from induced_trees._graph.graph import Graph
from induced_trees._jit import c_function, kernel_with_gil
from induced_trees._jit.intrinsics import raw

CHUNK = 512
"""So few tuples live at once that they stay in the cache, and do not wake the garbage collector."""
DONE, NO_MEMORY, NO_LABEL = range(3)

new_tuple = c_function("PyTuple_New", "intp", "intp")
get_item = c_function("PyTuple_GetItem", "intp", "intp", "intp")
add_reference = c_function("Py_IncRef", "void", "intp")
give_to_tuple = c_function("PyTuple_SetItem", "intc", "intp", "intp", "intp")
give_to_list = c_function("PyList_SetItem", "intc", "intp", "intp", "intp")
clear_error = c_function("PyErr_Clear", "void")


@kernel_with_gil
def _fill(out: int, number: int, labels: int, offsets: I64, vertices: I32, first: int) -> int:
    """Put `number` trees of `offsets` and `vertices`, from `first` on, into a list as tuples. Returns how it went.

    `out` is the address of that list, and `labels` that of the tuple of labels.
    """
    offsets, vertices = raw(offsets), raw(vertices)
    for i in range(number):
        start = offsets[first + i]
        end = offsets[first + i + 1]
        tree = new_tuple(end - start)
        if not tree:
            clear_error()
            return NO_MEMORY
        give_to_list(out, i, tree)
        for place in range(start, end):
            label = get_item(labels, vertices[place])
            if not label:
                clear_error()
                return NO_LABEL
            add_reference(label)
            give_to_tuple(tree, place - start, label)
    return DONE


def labelled(graph: Graph, trees: Vertices) -> Iterator[tuple[Any, ...]]:
    """Return an iterator over the trees as tuples of labels."""
    labels = graph.labels
    number = len(trees.offsets) - 1

    def chunk(first: int) -> list[Any]:
        out = [None] * min(CHUNK, number - first)
        if status := _fill(id(out), len(out), id(labels), *trees, first):
            out.clear()
            raise MemoryError if status == NO_MEMORY else IndexError("the batch's arrays were changed")
        return out

    return chain.from_iterable(map(chunk, range(0, number, CHUNK)))
