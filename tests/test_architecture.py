"""The layers, and the public surface that every release must keep."""

import ast
import inspect
import pkgutil
from importlib import import_module
from pathlib import Path

import pytest

import induced_trees as it
from induced_trees._jit import Kernel, ahead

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

QUERY = "min_size=1, max_size=None, size=None, containing=(), excluding=(), max_degree=None, maximal=False"
WHERE = "method='auto', workers=None, shard=None, executor=None, checkpoint=None"
READING = "source, format=None, *, header=None, columns=None, encoding=None"
SIGNATURES = {
    "trees": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "batches": f"g, layout='vertices', *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_size": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_vertex": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_orbit": f"g, *, {QUERY}, {WHERE}, progress=False",
    "count_by_shape": f"g, *, {QUERY}, {WHERE}, progress=False",
    "sample": f"g, n, seed=None, *, {QUERY}, method='auto', memory_limit=None, progress=False",
    "largest": f"g, weights=None, time_limit=None, *, seed=None, {QUERY}, method='auto', workers=None, "
    "memory_limit=None, progress=False",
    "estimate": f"g, seed=None, *, {QUERY}, time_limit=None, workers=None, progress=False",
    "is_induced_tree": "g, vertices",
    "degeneracy": "g",
    "degeneracy_order": "g",
    "read_graph": READING,
    "read_graphs": READING,
    "draw": "g, trees, *, pos=None",
    "Graph": "g",
}


ENGINES = {"_search", "_decompose", "_small", "_census", "_probes", "_parallel", "_optimise", "_estimate"}
BARRED = {
    "_cli": ENGINES | {"_plan", "_readers", "_jit", "_query"},
    "_api": ENGINES,
    **dict.fromkeys(["_readers", "_writers", "_pictures"], ENGINES | {"_plan", "_query"}),
}
PLAIN_VALUES = {("_cli", "_readers.names"), ("_api", "_parallel.options"), ("_api", "_parallel.parts")}


def imports():
    """The importing package, and the module that it imports."""
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            assert not (isinstance(node, ast.ImportFrom) and node.level), f"{path} has a relative import"
            for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
                if name.startswith("induced_trees."):
                    yield home, name.partition(".")[2]


def test_imports_point_down():
    for home, module in imports():
        target = module.partition(".")[0]
        assert target == home or HEIGHT[target] < HEIGHT[home], f"{home} imports {module}"


def test_only_the_plan_knows_the_engines():
    for home, module in set(imports()) - PLAIN_VALUES:
        assert module.partition(".")[0] not in BARRED.get(home, ()), f"{home} imports {module}"


def test_the_search_holds_only_the_paper():
    names = {path.stem for path in (PACKAGE / "_search").glob("*.py")}
    on_lists, on_bit_sets = "lists walker pruning handover", "bits windows words blocks depth"
    assert names == set(f"__init__ reference problem base choice {on_lists} {on_bit_sets}".split())


def test_compile_finds_every_kernel():
    modules = [module.name for module in pkgutil.walk_packages([PACKAGE], "induced_trees.")]
    kernels = {value for name in modules for value in vars(import_module(name)).values() if isinstance(value, Kernel)}
    assert kernels == set(ahead.kernels_of(ahead.every_module()))


@pytest.mark.parametrize("name", SIGNATURES)
def test_public_signature(name):
    parameters = inspect.signature(getattr(it, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


def test_nothing_else_is_public():
    others = {"Batch", "Estimate", "Largest", "GraphFormatError", "GraphWarning", "LimitError", "NoTreeError", "Shape"}
    assert set(it.__all__) == set(SIGNATURES) | others
    assert all(getattr(it, name).__doc__ for name in it.__all__)
    assert [name for name in dir(it.Graph) if not name.startswith("_")] == ["edges", "labels"]
    assert all(path.name.startswith("_") or path.name == "py.typed" for path in PACKAGE.iterdir())
