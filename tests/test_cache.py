"""The cache of compiled code, in real processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from platforms import posix_only

import induced_trees as it
from induced_trees import _jit
from induced_trees._graph import adjacency, degeneracy
from induced_trees._jit import precompile
from induced_trees._system.resources import available_cores

pytestmark = pytest.mark.compiles

COUNT = "print(it.Graph([(0, 1)])._adjacency.n); from induced_trees._graph.degeneracy import _peel; _peel.prepare()"


@pytest.fixture
def compiled(tmp_path):
    """Runs code on a copy of the package, and says whether that compiled anything."""
    shutil.copytree(Path(it.__file__).parent, tmp_path / "induced_trees", ignore=shutil.ignore_patterns("__pycache__"))
    start = (
        "import logging, induced_trees as it; logging.basicConfig(); logging.getLogger('induced_trees').setLevel(20);"
        # Only Linux takes the user's cache folder from this variable.
        "import os, pathlib, platformdirs;"
        "platformdirs.user_cache_path = lambda name, **_: pathlib.Path(os.environ['XDG_CACHE_HOME'], name);"
    )

    def run(processes=1, code=COUNT, **changes):
        places = {name: str(tmp_path / name) for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
        environment = os.environ | places | {"TMPDIR": str(tmp_path)} | changes
        options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        started = [subprocess.Popen([sys.executable, "-c", start + code], **options) for _ in range(processes)]
        outputs = [process.communicate(timeout=240) for process in started]
        expected = [(f"2{os.linesep}".encode(), 0)] * processes
        assert [(out, process.returncode) for (out, _), process in zip(outputs, started)] == expected
        return any(b"compiling" in err for _, err in outputs)

    return run


def stored(tmp_path):
    return list(tmp_path.glob("NUMBA_CACHE_DIR/*/*/[!.]*"))


def test_the_cache_survives_a_race_damage_an_upgrade_and_having_no_folder(compiled, tmp_path):
    assert compiled(4)
    assert not compiled()
    for path in stored(tmp_path):
        path.write_bytes(path.read_bytes()[:500])
    assert compiled()
    with (tmp_path / "induced_trees/_jit/intrinsics.py").open("a") as callee:
        callee.write("# only a comment\n")
    assert not compiled()
    callee = tmp_path / "induced_trees/_jit/intrinsics.py"
    callee.write_text(callee.read_text().replace("if context.enable_nrt:", "if context.enable_nrt is True:"))
    assert compiled()
    blocked = str(tmp_path / "induced_trees/__init__.py")
    assert compiled(NUMBA_CACHE_DIR=blocked, XDG_CACHE_HOME=blocked)


@posix_only("file modes")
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


EXPECT = (
    "from induced_trees._jit import precompile; from induced_trees._engines.search.size import knuth;"
    "precompile.expect(('_engines.search.size.knuth',));"
)


@pytest.mark.skipif(available_cores() < 2, reason="needs a second core")
def test_a_background_process_compiles_what_is_expected(compiled):
    assert compiled(code=f"{EXPECT}{COUNT}; precompile._processes[0].wait()", INDUCED_TREES_BACKGROUND_COMPILE="1")
    assert not compiled(code=f"{EXPECT}{COUNT}; knuth._advance.prepare()")


def test_background_processes_can_be_switched_off(compiled):
    assert compiled(code=f"{EXPECT}{COUNT}; assert not precompile._processes", INDUCED_TREES_BACKGROUND_COMPILE="0")


def test_the_digest_is_that_of_the_imported_code_and_not_of_the_disk(compiled, tmp_path):
    upgrade = (
        "import pathlib, induced_trees._graph.degeneracy as old; path = pathlib.Path(old.__file__);"
        "path.write_text(path.read_text().replace('return k\\n', 'return k + 1\\n'));"
    )
    assert compiled(code=upgrade + COUNT, PYTHONDONTWRITEBYTECODE="1")
    assert compiled()


def test_a_failure_of_the_cache_is_logged(caplog):
    adjacency._distribute.prepare()
    assert adjacency._distribute.cache.load(lambda _: 1 / 0) is None
    adjacency._distribute.cache.save(lambda: 1 / 0)
    assert [record.getMessage().split()[:2] for record in caplog.records][-2:] == [
        ["cannot", "load"],
        ["cannot", "store"],
    ]


PUBLIC = """
import numba.core.ssa
{spoil}
from induced_trees import _jit
from induced_trees._graph import adjacency, degeneracy
assert _jit.backend.__name__.endswith("numba_public")
degeneracy._peel.prepare()
adjacency._distribute.prepare()
"""
NEWER = "numba.version_info = numba.version_info._replace(short=(0, 99))"


@pytest.mark.parametrize(
    ("spoil", "switch", "notices"), [("del numba.core.ssa.reconstruct_ssa", "", 1), (NEWER, "", 1), ("", "public", 0)]
)
def test_the_public_backend_says_once_that_it_is_slow_unless_it_was_chosen(spoil, switch, notices, tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "INDUCED_TREES_NUMBA_BACKEND": switch}
    command = [sys.executable, "-c", PUBLIC.format(spoil=spoil)]
    for expected in (notices, 0):
        said = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stderr
        assert said.count("a first run takes about three times as long") == expected


def test_the_public_backend_reads_a_folder_that_cannot_be_written(compiled):
    is_loaded = "; assert _peel._compiled.stats.cache_hits"
    assert compiled(INDUCED_TREES_NUMBA_BACKEND="public")
    assert not compiled(
        code="import os; os.access = lambda *_: False;" + COUNT + is_loaded, INDUCED_TREES_NUMBA_BACKEND="public"
    )


def test_compile_stores_every_kernel(cli):
    assert "kernels are ready" in cli("compile").out
    assert all(kernel.cache.is_sound() for kernel in precompile.kernels_of(precompile.all_modules()))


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
            monkeypatch.setattr(module, "interpreted_if_short", lambda kernel, _, choose=choose: choose(kernel))
        results.append(facts())
    assert results[0] == results[1]
