"""The layers, and the public surface that every release must keep."""

import ast
import inspect
from pathlib import Path

import pytest

import induced_trees as it

PACKAGE = Path(it.__file__).parent
LAYERS = [
    "_arrays _errors",
    "_system",
    "_jit",
    "_graph",
    "_query _batches",
    "_search _decompose",
    "_census _probes _small",
    "_parallel",
    "_optimise _estimate",
    "_plan",
    "_readers _writers _pictures",
    "_api",
    "_cli",
    "__init__ __main__",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}

QUERY = "min_size=1, max_size=None, containing=(), excluding=(), max_degree=None, maximal=False"
WHERE = "method='auto', workers=None, shard=None, executor=None, checkpoint=None"
READING = "source, format=None, *, header=None, columns=None, encoding=None"
SIGNATURES = {
    "trees": f"g, *, {QUERY}, {WHERE}, progress=False",
    "batches": f"g, layout='vertices', *, {QUERY}, {WHERE}, progress=False",
    "count": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_size": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_vertex": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_shape": f"g, *, {QUERY}, {WHERE}, progress=False",
    "sample": f"g, n, seed=None, *, {QUERY}, method='auto', memory_limit=None, progress=False",
    "largest": f"g, weights=None, time_limit=None, *, {QUERY}, method='auto', memory_limit=None, progress=False",
    "estimate": f"g, seed=None, *, {QUERY}, progress=False",
    "is_induced_tree": "g, vertices",
    "degeneracy": "g",
    "degeneracy_order": "g",
    "read_graph": READING,
    "read_graphs": READING,
    "draw": "g, trees",
    "Graph": "g",
}


def test_imports_point_down():
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("induced_trees."):
                target = node.module.split(".")[1]
                assert target == home or HEIGHT[target] < HEIGHT[home], f"{path} imports {node.module}"


@pytest.mark.parametrize("name", SIGNATURES)
def test_public_signature(name):
    parameters = inspect.signature(getattr(it, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


def test_nothing_else_is_public():
    others = {"Batch", "Estimate", "Largest", "GraphFormatError", "GraphWarning", "LimitError", "NoTreeError"}
    assert set(it.__all__) == set(SIGNATURES) | others
    assert all(getattr(it, name).__doc__ for name in it.__all__)
    assert [name for name in dir(it.Graph) if not name.startswith("_")] == ["edges", "labels"]
    assert all(path.name.startswith("_") or path.name == "py.typed" for path in PACKAGE.iterdir())
