"""Quotas, locks and durable files."""

import errno
import os
import pathlib
import signal
import stat
import subprocess
import sys
from types import SimpleNamespace

import pytest
from platforms import posix_only

import induced_trees as it
from induced_trees._jit.base import Kernel
from induced_trees._system import files, resources
from induced_trees._system.signals import deferring_signals

V2, V1 = "0::/a/b\n", "5:memory:/a/b\n3:cpu,cpuacct:/a/b\n"


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        (V2, {"cpu.max": "150000 100000", "memory.max": "4096"}),
        (V2, {"a/cpu.max": "200 100", "a/b/cpu.max": "max 100", "a/memory.max": "4096", "a/b/memory.max": "max"}),
        (V2, {"cpu.max": "900 100", "b/cpu.max": "200 100", "memory.max": "8192", "b/memory.max": "4096"}),
        (
            V1,
            {
                "cpu,cpuacct/a/cpu.cfs_quota_us": "200",
                "cpu,cpuacct/a/cpu.cfs_period_us": "100",
                "cpu,cpuacct/a/b/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/a/b/cpu.cfs_period_us": "100",
                "memory/a/b/memory.limit_in_bytes": "4096",
            },
        ),
        (V1, {"cpu/cpu.cfs_quota_us": "2", "cpu/cpu.cfs_period_us": "1", "memory/memory.limit_in_bytes": "4096"}),
    ],
)
def test_the_tightest_quota_counts(groups, limits, tmp_path, monkeypatch):
    for name, text in (limits | {"cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "PROCESS", tmp_path)
    monkeypatch.setattr(resources, "GROUPS", tmp_path)
    monkeypatch.setattr(resources, "_core_quota", resources._core_quota.__wrapped__)
    monkeypatch.setattr(resources, "_memory_quotas", resources._memory_quotas.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (resources.available_cores(), resources.available_memory()) == (2, 4096)


@posix_only("fork")
def test_a_forked_child_does_not_keep_the_lock_of_a_killed_parent(tmp_path):
    code = """if True:
        import os, pathlib, sys
        from induced_trees._system.files import lock
        with lock(pathlib.Path(sys.argv[1])):
            if not os.fork():
                print(flush=True)
            sys.stdin.read()
            os._exit(0)
    """
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, tmp_path / "lock"], **pipes) as parent:
        parent.stdout.readline()
        with pytest.raises(TimeoutError), files.lock(tmp_path / "lock"):
            pass
        parent.kill()
        parent.wait()
        with files.lock(tmp_path / "lock"):  # the child lives until its input is closed
            assert (tmp_path / "lock").exists()


@posix_only("way to sync a folder")
def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.exists())))
    with files.replacing(path := tmp_path / "file"):
        pass
    assert synced == [(False, False), (True, True)]


@pytest.mark.parametrize(
    "files_of_group",
    [
        {"memory.max": "900000000", "memory.current": "700000000", "memory.stat": "anon 6\nactive_file 100000000\n"},
        {"memory.max": "max", "memory.high": "400000000", "memory.current": "100000000"},
        {
            "memory/memory.limit_in_bytes": "500000000",
            "memory/memory.usage_in_bytes": "450000000",
            "memory/memory.stat": "inactive_file 5\ntotal_inactive_file 250000000\n",
        },
    ],
)
def test_memory_in_use_is_taken_off_a_containers_limit(files_of_group, tmp_path, monkeypatch):
    (tmp_path / "memory").mkdir()
    for name, text in files_of_group.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(resources, "PROCESS", tmp_path)
    monkeypatch.setattr(resources, "GROUPS", tmp_path)
    monkeypatch.setattr(resources, "_memory_quotas", resources._memory_quotas.__wrapped__)
    assert resources.available_memory() == 300_000_000


@pytest.fixture
def usual_ctrl_c():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("usual_ctrl_c")
@pytest.mark.parametrize("presses", [1, 2])
def test_one_ctrl_c_is_deferred_and_a_second_is_not(presses):
    survived = 0
    with pytest.raises(KeyboardInterrupt), deferring_signals():
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
            survived += 1
    assert survived == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.usefixtures("usual_ctrl_c")
def test_ctrl_c_does_not_leave_the_compiler_locked():
    class Lock:
        """It is taken in Python code, as Numba's is, and Ctrl-C comes just then."""

        is_held = False

        def __enter__(self):
            self.is_held = True
            signal.raise_signal(signal.SIGINT)

        def __exit__(self, *_):
            self.is_held = False

    kernel = SimpleNamespace(compiler_lock=Lock(), is_loaded=True)
    with pytest.raises(KeyboardInterrupt):
        Kernel.prepare(kernel)
    assert not kernel.compiler_lock.is_held


def refuse(*_):
    raise PermissionError(errno.EACCES, "Permission denied")


def test_output_survives_a_refused_chmod_and_a_rename_that_is_refused_at_first(tmp_path, monkeypatch):
    (path := tmp_path / "file").write_bytes(b"old")
    tries = iter([refuse, refuse, pathlib.Path.replace])
    monkeypatch.setattr(files.shutil, "copymode", refuse)
    monkeypatch.setattr(pathlib.Path, "replace", lambda *paths: next(tries)(*paths))
    with files.replacing(path) as file:
        file.write(b"new")
    assert [one.read_bytes() for one in tmp_path.iterdir()] == [b"new"]


@pytest.mark.parametrize("refused", [["replace"], ["replace", "rename"]])
def test_output_that_cannot_be_renamed_is_kept_and_named(refused, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "RENAME_PAUSES", (0,))
    for name in refused:
        monkeypatch.setattr(pathlib.Path, name, refuse)
    message = cli("count petersen -o answer", status=1).err
    (kept,) = tmp_path.iterdir()
    assert f"answer: Permission denied; the finished output is kept as {kept}" in message
    assert kept.read_text() == cli("count petersen").out


def test_a_tmpdir_that_does_not_exist_is_mentioned_when_the_disk_is_used(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path / "missing"))
    with pytest.warns(RuntimeWarning, match="missing, which does not exist, so temporary files go to"):
        it.count_by_vertex(it.read_graph("grid:9x9"), method="decompose", memory_limit="2M")


def test_more_samples_than_memory_holds_are_refused_at_once(cli):
    assert "1,000,000,000,000 samples need" in cli("sample petersen -n 1000000000000", status=1).err


def test_two_tallies_are_refused(cli):
    assert "give only one, not size and vertex" in cli("count karate --by size --by vertex", status=2).err
