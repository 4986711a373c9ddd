"""What only a real process shows: pipes, signals, terminals and imports."""

import os
import select
import signal
import subprocess
import sys
import threading

import pytest
from platforms import posix_only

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
        (guard := threading.Timer(PATIENCE, process.kill)).start()
        first = process.stdout.readline()
        guard.cancel()
        assert first == b"6\n"
        process.stdin.close()
        assert process.stdout.read() == b"3\n"


@posix_only("pseudo-terminals")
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
    import termios

    ours, theirs = os.openpty()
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


WITHOUT_A_SIGNAL = """
import _thread, logging, signal, sys, threading
from induced_trees._cli import main

class Interrupter(logging.Handler):
    def emit(self, record):
        if record.getMessage() == "phase: " + title:
            threading.Timer(0.1, _thread.interrupt_main).start()

signal.signal(signal.SIGINT, signal.default_int_handler)
title = sys.argv.pop()
logging.getLogger("induced_trees").addHandler(Interrupter())
main()
"""


@pytest.mark.parametrize(
    ("words", "title"),
    [
        ("count grid:9x9 --method search --workers 2", "counting"),
        ("count grid:17x17 --method decompose", "dynamic programming"),
        ("largest hypercube:8 --method search", "optimising"),
    ],
)
def test_ctrl_c_is_heard_where_it_wakes_no_thread(words, title):
    """On Windows it only sets a flag, as `interrupt_main` does, so a wait without a timeout would never see it."""
    command = [sys.executable, "-c", WITHOUT_A_SIGNAL, *words.split(), "--verbose", title]
    done = subprocess.run(command, capture_output=True, timeout=PATIENCE)
    assert (done.returncode, b"Traceback" in done.stderr) == (130, False)


def test_output_is_utf_8_whatever_the_code_page(tmp_path):
    (path := tmp_path / "Łódź.txt").write_bytes("Łódź 東京\r\n東京 Kraków\r\n".encode())
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    listed = subprocess.run([*COMMAND, "list", path, "--size", "3"], env=environment, capture_output=True)
    assert (listed.stdout.decode(), listed.stderr) == ("Łódź 東京 Kraków\n", b"")
    refused = subprocess.run([*COMMAND, "list", path, "--excluding", "京都"], env=environment, capture_output=True)
    assert refused.returncode == 1 and b"no vertex" in refused.stderr and b"Traceback" not in refused.stderr


def test_a_warning_is_one_line_on_standard_error():
    out, err = start("count -", stdin=subprocess.PIPE).communicate(b"1 2\n2 1\n2 2\n", PATIENCE)
    assert out == b"3\n"
    line = "warning: standard input: made the graph simple and undirected: dropped 1 loop, merged 1 repeated edge"
    assert err.decode() == line + os.linesep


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


@posix_only("/dev/stdout")
def test_dev_stdout_is_standard_output(tmp_path):
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as out:
        start("count petersen -o /dev/stdout", stdout=out).communicate(timeout=PATIENCE)
    assert log.read_text() == "before\n340\n"
