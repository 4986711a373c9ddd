"""The cache of compiled code, in real processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import induced_trees as it
from induced_trees import _jit
from induced_trees._graph import adjacency, degeneracy
from induced_trees._system.resources import available_cores

COUNT = "print(it.Graph([(0, 1)])._adjacency.n); from induced_trees._graph.degeneracy import _peel; _peel.prepare()"


@pytest.fixture
def compiled(tmp_path):
    """Runs code on a copy of the package, and says whether that compiled anything."""
    shutil.copytree(Path(it.__file__).parent, tmp_path / "induced_trees", ignore=shutil.ignore_patterns("__pycache__"))
    start = (
        "import logging, induced_trees as it; logging.basicConfig(); logging.getLogger('induced_trees').setLevel(20);"
    )

    def run(processes=1, code=COUNT, **changes):
        places = {name: str(tmp_path / name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        environment = os.environ | places | {"TMPDIR": str(tmp_path)} | changes
        options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started = [subprocess.Popen([sys.executable, "-c", start + code], **options) for _ in range(processes)]
        outputs = [process.communicate(timeout=240) for process in started]
        assert [(out, process.returncode) for (out, _), process in zip(outputs, started)] == [(b"2\n", 0)] * processes
        return any(b"compiling" in err for _, err in outputs)

    return run


def stored(tmp_path):
    return list(tmp_path.glob("NUMBA_CACHE_DIR/*/*/[!.]*"))


def test_the_cache_survives_a_race_damage_an_upgrade_and_having_no_folder(compiled, tmp_path):
    assert compiled(8)
    assert not compiled()
    for path in stored(tmp_path):
        path.write_bytes(path.read_bytes()[:500])
    assert compiled()
    with (tmp_path / "induced_trees/_jit/machine.py").open("a") as callee:
        callee.write("# changed\n")
    assert compiled()
    blocked = str(tmp_path / "induced_trees/__init__.py")
    assert compiled(NUMBA_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked)


@pytest.mark.parametrize("up", [0, 1, 2])
def test_what_others_can_write_to_is_never_read(up, compiled, tmp_path):
    assert compiled()
    (path,) = stored(tmp_path)
    [path, *path.parents][up].chmod(0o777)
    assert compiled()
    assert not compiled()


def test_a_folder_that_cannot_be_written_still_serves(compiled):
    assert compiled()
    assert not compiled(code="import os; os.access = lambda *_: False;" + COUNT)


@pytest.mark.skipif(available_cores() < 2, reason="needs a second core")
def test_an_assistant_compiles_what_is_expected(compiled, tmp_path):
    expect = "from induced_trees._jit import ahead; ahead.expect('_census.vertices');"
    assert compiled(code=f"{expect}{COUNT}; ahead._assistants[0].wait()")
    assert not compiled(code=f"{COUNT}; from induced_trees._census.vertices import credit; credit.prepare()")


def test_compile_stores_every_kernel(cli):
    assert "kernels are ready" in cli("compile").out
    assert all(kernel.store.is_sound() for kernel in _jit.ahead.kernels_of(_jit.ahead.every_module()))


def test_a_kernel_takes_only_its_one_signature():
    with pytest.raises(TypeError):
        adjacency._distribute(np.zeros(1), np.zeros(1), 0, np.zeros(1), np.zeros(1))


def test_brief_work_in_python_agrees_with_the_kernels(monkeypatch):
    def facts():
        graph = it.read_graph("knight:5x7")
        lists, (k, order) = graph._adjacency, graph._degeneracy
        return [k, *(a.tolist() for a in (order, *lists.renumbered(order[5:]), lists.distances(3), lists.components()))]

    results = []
    for choose in (_jit._interpreted, lambda kernel: kernel):
        for module in (adjacency, degeneracy):
            monkeypatch.setattr(module, "for_steps", lambda kernel, _, choose=choose: choose(kernel))
        results.append(facts())
    assert results[0] == results[1]
