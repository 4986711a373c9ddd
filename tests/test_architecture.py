"""The layers, and the public surface that every release must keep."""

import ast
import doctest
import graphlib
import importlib
import inspect
import re
from pathlib import Path

import pytest

import induced_trees as it
from induced_trees._api.checks import QUERY_KEYWORDS
from induced_trees._engines.search.families import SEARCHES
from induced_trees._family import FAMILIES, FOREST, PATH_BETWEEN_ENDS
from induced_trees._io.read.registry import FORMATS
from induced_trees._jit import precompile
from induced_trees._jit.base import Kernel
from induced_trees._optimise.families import METHODS, methods_for
from induced_trees._plan import kernels
from induced_trees._plan.tuning import VISIT_SECONDS
from induced_trees._query import Query
from induced_trees._run.checkpoint import describe
from induced_trees._system.deferred import Deferred

PACKAGE = Path(it.__file__).parent
LAYERS = [
    "_arrays _errors _family _proofs _version",
    "_system",
    "_settings",
    "_jit _options",
    "_graph",
    "_query _batches",
    "_reduce",
    "_engines",
    "_run _optimise _estimate",
    "_plan _io",
    "_api _legacy",
    "_cli",
    "__init__ __main__",
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names.split()}

QUERY = "min_size=1, max_size=None, size=None, containing=(), excluding=(), max_degree=None, maximal=False, ends=None, "
QUERY += "shape=None"
WHERE = "method='auto', workers=None, shard=None, executor=None, checkpoint=None"
READING = "source, format=None, *, header=None, columns=None, encoding=None, sheet=None"
FAMILY = f"family='tree', {QUERY}"
SIGNATURES = {
    "paths": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "cycles": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "forests": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "feedback_vertex_set": "g, weights=None, time_limit=None, *, seed=None, start=None, gap=0, callback=None, "
    "containing=(), excluding=(), multigraph=False, workers=None, memory_limit=None, progress=False",
    "trees": f"g, *, {QUERY}, {WHERE}, memory_limit=None, progress=False",
    "batches": f"g, layout='vertices', *, {FAMILY}, {WHERE}, memory_limit=None, progress=False",
    "count": f"g, *, {FAMILY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_size": f"g, *, {FAMILY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_vertex": f"g, *, {FAMILY}, {WHERE}, memory_limit=None, progress=False",
    "count_by_orbit": f"g, *, {FAMILY}, {WHERE}, progress=False",
    "count_by_shape": f"g, *, {FAMILY}, {WHERE}, progress=False",
    "sample": f"g, n, seed=None, *, {FAMILY}, method='auto', memory_limit=None, progress=False",
    "largest": f"g, weights=None, time_limit=None, *, seed=None, start=None, gap=0, callback=None, {FAMILY}, "
    "method='auto', workers=None, memory_limit=None, progress=False",
    "ranked": f"g, weights=None, *, {FAMILY}, method='auto', workers=None, memory_limit=None, progress=False",
    "estimate": f"g, seed=None, *, {FAMILY}, time_limit=None, error=None, workers=None, progress=False",
    "estimate_by_shape": f"g, seed=None, *, {FAMILY}, time_limit=None, error=None, workers=None, progress=False",
    "is_induced_tree": "g, vertices",
    "degeneracy": "g",
    "degeneracy_order": "g",
    "read_graph": READING,
    "read_graphs": READING,
    "draw": "g, trees, *, pos=None",
    "Graph": "g",
}


ENGINES = ("_engines", "_optimise", "_estimate")
BARRED = {
    "_cli": (*ENGINES, "_plan", "_run", "_jit", "_query", "_io.read.detect"),
    "_api": (*ENGINES, "_run"),
    "_io": (*ENGINES, "_run", "_query"),
    "_run": ("_engines",),
    "_engines.paper": ("_engines", "_batches", "_graph", "_query"),
    "_engines.treewidth": ("_engines.search", "_engines.census", "_engines.paper"),
    "_engines.search": ("_engines.treewidth", "_engines.census"),
}
PLAIN_VALUES = {("_api", "_engines.base"), ("_api", "_run.piece_files"), ("_run", "_engines.base")}

TREES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in PACKAGE.rglob("*.py")
}


def imports():
    """The importing module, the module that it imports, and the name that it takes from there."""
    for home, tree in TREES.items():
        for node in ast.walk(tree):
            assert not (isinstance(node, ast.Import) and node.names[0].name.startswith("induced_trees")), home
            assert not (isinstance(node, ast.ImportFrom) and node.level), f"{home} has a relative import"
            if isinstance(node, ast.ImportFrom) and node.module.startswith("induced_trees"):
                for alias in node.names:
                    whole = f"{node.module}.{alias.name}".partition(".")[2]
                    module = node.module.partition(".")[2]
                    known = (
                        name for name in (whole, f"{whole}.__init__", module, f"{module}.__init__") if name in TREES
                    )
                    yield home, next(known), alias.name


def test_imports_point_down():
    for home, module, _ in imports():
        layer, target = home.partition(".")[0], module.partition(".")[0]
        assert target == layer or HEIGHT[target] < HEIGHT[layer], f"{home} imports {module}"


def test_no_modules_import_each_other():
    sorter = graphlib.TopologicalSorter()
    for home, module, _ in imports():
        sorter.add(home, module)
    assert len(list(sorter.static_order())) > 100


def test_only_the_plan_knows_the_engines_and_the_paper_stands_alone():
    for home, module, _ in imports():
        for package, barred in BARRED.items():
            if home.startswith(package) and not module.startswith(package) and (package, module) not in PLAIN_VALUES:
                assert not module.startswith(barred), f"{home} imports {module}"


def test_a_constant_that_is_shared_has_one_meaning():
    """Kernels index their registers by such names, so importing the wrong one would corrupt them in silence."""
    homes = {}
    for _, module, name in imports():
        if name.isupper():
            assert homes.setdefault(name, module) == module, name


def test_only_its_own_package_reads_the_fields_of_a_graph():
    private = {"_adjacency", "_attributes", "_degeneracy", "_ends", "_index", "_lower", "_names", "_rows", "_upper"}
    for home, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Attribute) and node.attr in private and not home.startswith("_graph"):
                assert ast.unparse(node.value) == "self", f"{home}: {ast.unparse(node)}"


def test_only_one_module_imports_from_numba_s_core():
    users = {home for home, tree in TREES.items() if "numba.core" in ast.unparse(tree)}
    assert users == {"_jit.numba_private"}


def test_every_name_in_a_table_resolves():
    rows = [*SEARCHES.values(), *METHODS.values(), methods_for(Query(max_degree=2), True), *FORMATS.values()]
    assert all(callable(cell.resolve()) for row in rows for cell in row if isinstance(cell, Deferred))
    groups = [group for name, group in vars(kernels).items() if name.isupper()]
    groups += [cell for row in rows for cell in row if type(cell) is tuple]
    assert len(groups) > 10
    assert all(precompile.kernels_of([module]) for group in groups for module in group)


def test_every_table_by_family_has_every_family():
    assert SEARCHES.keys() == METHODS.keys() == VISIT_SECONDS.keys() == {*FAMILIES.values(), PATH_BETWEEN_ENDS}


def test_compile_finds_every_kernel():
    modules = [importlib.import_module(f"induced_trees.{name}") for name in precompile.all_modules()]
    everywhere = {value for module in modules for value in vars(module).values() if isinstance(value, Kernel)}
    tables = [value for module in modules for value in vars(module).values() if type(value) is dict]
    everywhere |= {value for table in tables for value in table.values() if isinstance(value, Kernel)}
    assert everywhere == set(precompile.kernels_of(precompile.all_modules()))


def test_every_field_of_a_query_can_be_asked_for_and_is_stored():
    assert set(QUERY_KEYWORDS) == set(Query._fields) | {"size"}
    graph, usual = it.Graph([(0, 1)]), Query()
    for name in Query._fields:
        assert describe(
            graph, usual._replace(**{name: FOREST if name == "family" else "other"}), None, "size"
        ) != describe(graph, usual, None, "size")


@pytest.mark.parametrize("name", [name for name in it.__all__ if isinstance(getattr(it, name), type)])
def test_a_public_class_names_the_package_as_its_module_and_its_examples_run(name):
    cls = getattr(it, name)
    assert cls.__module__ == "induced_trees"
    examples = doctest.DocTestParser().get_doctest(cls.__doc__, {}, name, None, 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("name", SIGNATURES)
def test_public_signature(name):
    parameters = inspect.signature(getattr(it, name)).parameters.values()
    bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


@pytest.mark.parametrize("name", [name for name in SIGNATURES if name != "Graph"])
def test_a_public_function_describes_each_of_its_arguments_once(name):
    function = getattr(it, name)
    parts = re.split(r"^(.+)\n-+\n", inspect.getdoc(function), flags=re.M)
    sections = dict(zip(parts[1::2], parts[2::2]))
    usual = [title for title in sections if title not in ("Other Parameters", "Warns")]
    assert usual == ["Parameters", "Returns", "Raises", "Notes", "Examples"]
    entries = re.findall(r"^(\w.*) : ", sections["Parameters"] + sections.get("Other Parameters", ""), re.M)
    assert sorted(", ".join(entries).split(", ")) == sorted(inspect.signature(function).parameters)


def test_nothing_else_is_public():
    others = {
        "Batch",
        "Estimate",
        "FeedbackVertexSet",
        "Largest",
        "GraphFormatError",
        "GraphWarning",
        "LimitError",
        "NoTreeError",
        "Shape",
    }
    assert set(it.__all__) == set(SIGNATURES) | others
    assert all(getattr(it, name).__doc__ for name in it.__all__)
    assert [name for name in dir(it.Graph) if not name.startswith("_")] == ["edges", "labels"]
    assert all(path.name.startswith("_") or path.name == "py.typed" for path in PACKAGE.iterdir())
