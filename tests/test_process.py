"""What only a real process shows: pipes, signals, terminals and imports."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios

import pytest

COMMAND = [sys.executable, "-m", "induced_trees"]
PATIENCE = 240
"""Only a guard against hanging."""


def start(words, **options):
    return subprocess.Popen(
        [*COMMAND, *words.split()], **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    )


@pytest.mark.parametrize("words", ["list grid:9x9", "list grid:9x9 --workers 2"])
def test_a_closed_pipe_ends_quietly(words):
    with start(words) as process:
        assert process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait(PATIENCE)) == (b"", 0)


def test_a_stream_is_answered_as_it_arrives():
    with start("count -", stdin=subprocess.PIPE) as process:
        process.stdin.write(b"Bw\nA_\n")
        process.stdin.flush()
        assert select.select([process.stdout], [], [], PATIENCE)[0]
        assert process.stdout.readline() == b"6\n"
        process.stdin.close()
        assert process.stdout.read() == b"3\n"


@pytest.mark.parametrize(
    ("words", "title"),
    [
        ("list grid:12x12 --size 101 --method search", "listing"),
        ("count grid:9x9 --method search --workers 2", "counting"),
        ("count grid:15x15 --method decompose", "dynamic programming"),
        ("count grid:18x18 --method decompose --memory-limit 100G", "seeking an order"),
        ("count grid:8x8 --shard 0/2000", "cutting into pieces"),
        ("largest hypercube:8 --method search", "optimising"),
    ],
)
def test_long_work_shows_progress_on_a_terminal_and_stops_at_ctrl_c(words, title):
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 120))
    shown = b""
    with start(words, stderr=theirs, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        try:
            while title.encode() not in shown:
                assert select.select([ours], [], [], PATIENCE)[0], shown
                assert process.poll() is None, shown
                shown += os.read(ours, 4096)
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 130
        finally:
            process.kill()
        assert (b"unproven" in process.stdout.read()) == (title == "optimising")
    os.write(theirs, b"end")
    while not shown.endswith(b"end"):
        shown += os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
    assert b"Traceback" not in shown


def test_a_warning_is_one_line_on_standard_error():
    out, err = start("count -", stdin=subprocess.PIPE).communicate(b"1 2\n2 1\n2 2\n", PATIENCE)
    assert out == b"3\n"
    assert (
        err
        == b"warning: standard input: made the graph simple and undirected: dropped 1 loop, merged 1 repeated edge\n"
    )


@pytest.mark.parametrize(
    ("code", "spared"),
    [
        ("from induced_trees._cli import run; run(['count', '--help'])", {"numpy", "numba"}),
        ("import induced_trees as it; it.count([(0, 1)])", {"networkx", "pandas", "matplotlib", "distributed", "tqdm"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(code, spared):
    loaded = subprocess.check_output([sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True)
    assert "induced_trees" in loaded.split()
    assert not spared & set(loaded.split())


def test_the_switch_for_numba_does_not_stop_our_kernels(tmp_path):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    assert start("count cycle:70 --max-size 3", env=environment).communicate(timeout=PATIENCE) == (b"210\n", b"")


def test_dev_stdout_is_standard_output(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as out:
        start("count petersen -o /dev/stdout", stdout=out).communicate(timeout=PATIENCE)
    assert log.read_text() == "before\n340\n"
