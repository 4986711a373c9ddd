"""What earlier releases gave out still holds: their pickles load, and their shards are ours.

The fixtures were written by those releases, and must never be made anew.
"""

import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import induced_trees as it
from induced_trees._engines.treewidth import plan

PICKLES = sorted((Path(__file__).parent / "fixtures" / "pickles").iterdir())
needs_numpy_2 = pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 cannot load the arrays that NumPy 2 pickled")


@needs_numpy_2
@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_a_release_s_results_are_loaded(path):
    graph, shapes, best, guess, batches, errors = pickle.loads(path.read_bytes())
    assert it.count_by_shape(graph, size=4) == shapes
    assert isinstance(best, it.Largest) and it.is_induced_tree(graph, best.vertices)
    assert isinstance(guess, it.Estimate) and guess.value == 340
    assert [sum(1 for batch in layout for _ in batch) for layout in batches] == [15, 15, 15]
    assert [isinstance(error, it.GraphFormatError) for error in errors] == [True, True, False]


@needs_numpy_2
@pytest.mark.parametrize("path", PICKLES, ids=lambda path: path.stem)
def test_they_load_before_the_package_is_imported(path):
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))[0]))"
    assert subprocess.check_output([sys.executable, "-c", code, path]).strip() == b"10"


@pytest.mark.parametrize(
    ("name", "query", "counts"),
    [
        ("grid:5x5", {}, [92011, 93377, 92218]),
        ("karate", {"max_size": 7}, [38376, 39728, 38309]),
        ("king:12x12", {"max_size": 6, "max_degree": 2}, [33940, 33503, 33711]),
        ("grid:5x5", {"maximal": True}, [2990, 3370, 2805]),
        ("grid:5x5", {"containing": [7, 18], "excluding": [2]}, [15074, 15098, 15604]),
        ("grid:5x5", {"family": "forest"}, [5225123, 5150593, 5154983]),
        ("grid:5x5", {"family": "forest", "maximal": True}, [3324, 3444, 3269]),
        ("grid:5x5", {"family": "forest", "max_degree": 2, "containing": [3]}, [1152411, 1139274, 1147435]),
        ("grid:5x5", {"family": "forest", "method": "decompose"}, [2950818, 9067782, 3512099]),
        ("grid:7x7", {"family": "cycle"}, [21979, 22086, 21707]),
        ("grid:7x7", {"family": "cycle", "containing": [24], "max_size": 16}, [346, 331, 315]),
        ("grid:7x7", {"family": "cycle", "method": "decompose"}, [17363, 31654, 16755]),
        ("grid:7x7", {"ends": (0, 48)}, [6720, 6704, 6740]),
        ("grid:7x7", {"ends": (0, 48), "method": "decompose"}, [4240, 11649, 4275]),
        ("grid:7x7", {"method": "decompose", "max_size": 20}, [321599563, 754105059, 421032041]),
        ("cycle:4000", {"method": "decompose"}, [4050900, 7998000, 3947100]),
        ("star:3000", {"size": 5}, [0, 3368254124250, 0]),
        ("king:6x6", {"method": "decompose", "max_degree": 3}, [788967, 3694931, 1492476]),
        (
            "grid:11x11",
            {"method": "decompose"},
            [396330426460622635818630336, 273577679379761616563663227, 229622413118643645972667101],
        ),
    ],
)
def test_shards_hold_what_they_held_whatever_the_planners_times(name, query, counts, monkeypatch):
    monkeypatch.setattr(plan, "MEASURED_TIMES", plan.MEASURED_TIMES._replace(pair=1e-5, join=1e-7, order_effort=1e-3))
    assert [it.count(it.read_graph(name), shard=(i, 3), **query) for i in range(3)] == counts


@pytest.mark.parametrize("query", [{}, {"min_size": 9}, {"max_size": 20}, {"family": "forest"}])
def test_a_shard_of_the_tables_holds_the_same_trees_for_every_tally(query):
    graph, how = it.read_graph("grid:6x6"), {"method": "decompose", "shard": (0, 3), **query}
    by_size = it.count_by_size(graph, **how)
    assert it.count(graph, **how) == sum(by_size.values())
    assert sum(it.count_by_vertex(graph, **how).values()) == sum(size * count for size, count in by_size.items())
