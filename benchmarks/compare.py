"""Time the working tree beside a commit, on one piece of work for each engine. Linux and macOS."""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest import mock

import ours
from measure import Measured, heading, measure, once, row

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 3
WORK = {
    "masks, grid:6x6": partial(ours.batches, "grid:6x6", "masks"),
    "deltas up to size 5, hubs": partial(ours.batches, "hubs", "deltas", max_size=5),
    "tuples up to size 4, hubs": partial(ours.tuples, "hubs", max_size=4),
    "maximal trees as tuples, lesmis": partial(ours.tuples, "lesmis", maximal=True),
    "count by shape, size 6, hubs": partial(ours.shapes, "hubs", size=6),
    "count, grid:12x12": partial(ours.count, "grid:12x12"),
    "largest, grid:11x11": partial(ours.heaviest, "grid:11x11"),
    "largest path, random:50:0.2": partial(ours.heaviest, "random:50:0.2", max_degree=2, seed=1),
    "largest forest, preferential:120:4": partial(ours.heaviest, "preferential:120:4", family="forest", seed=1),
    "cycles, random:45:0.25": partial(ours.cycles, "random:45:0.25", None),
    "`count petersen`, as a process": partial(ours.command, "count", "petersen"),
}


@contextlib.contextmanager
def importing_from(source: Path) -> Iterator[None]:
    """Make new processes import the package from this folder. A spawned one inherits `sys.path`, and a command not."""
    with mock.patch("sys.path", [str(source), *sys.path]), mock.patch.dict(os.environ, PYTHONPATH=str(source)):
        yield


def best_of_each(prepare: partial, sources: list[Path]) -> list[Measured]:
    """Measure the work under each source in turn, so that a slow spell of the machine hits them all."""
    runs: dict[Path, list[Measured]] = {source: [] for source in sources}
    for timer in [once, *[measure] * ROUNDS]:
        for source in sources:
            with importing_from(source):
                runs[source].append(timer(prepare))
    # The first run compiles the kernels.
    return [min(found[1:], key=lambda one: one.seconds) for found in runs.values()]


def compare(commit: str) -> None:
    """Print a row for each piece of work. Stop if the two sides give different answers."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "src"], cwd=ROOT, stdout=subprocess.PIPE)
        if archive.returncode:
            raise SystemExit(f"cannot take the source of the commit {commit}")
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        heading(f"Beside {commit}", "Work", commit, "Working tree", "Ratio")
        for name, prepare in WORK.items():
            try:
                then, now = best_of_each(prepare, [Path(folder, "src"), ROOT / "src"])
            except (AttributeError, TypeError) as error:  # an old commit may lack a function or a keyword
                row(name, "", "", f"not run: {error}")
                continue
            if then.answer != now.answer:
                raise SystemExit(f"{name}: {commit} says {then.answer}, but the working tree says {now.answer}")
            row(name, then, now, f"{now.seconds / then.seconds:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="any name that git knows, such as main or HEAD~3")
    compare(parser.parse_args().commit)
