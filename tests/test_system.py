"""Quotas, locks and durable files."""

import os
import stat
import subprocess
import sys

import pytest

from induced_trees._system import files, resources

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
    monkeypatch.setattr(resources, "_quotas", resources._quotas.__wrapped__)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert (resources.available_cores(), resources.available_memory()) == (2, 4096)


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


def test_the_folder_is_synced_after_the_rename(tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append((stat.S_ISDIR(os.fstat(fd).st_mode), path.exists())))
    with files.replacing(path := tmp_path / "file"):
        pass
    assert synced == [(False, False), (True, True)]
