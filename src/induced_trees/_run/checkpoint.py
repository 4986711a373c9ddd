"""A folder that remembers a job's pieces and which are finished. docs/internals/checkpoints.md gives the format."""

import contextlib
import hashlib
import json
import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from induced_trees._arrays import Array
from induced_trees._engines.base import DIAGRAM_FILE, TABLE_FILES
from induced_trees._errors import InputError
from induced_trees._graph.graph import Graph
from induced_trees._graph.internals import edges_of
from induced_trees._query import Query
from induced_trees._system.files import UNFINISHED, lock, replacing

FORMAT = "induced-trees checkpoint"
VERSION = 4
PLAN = "plan.json"
PROGRESS = "progress.json"
LOCK = "lock"
PIECES_FOLDER = "parts"


class CheckpointError(InputError):
    """A checkpoint cannot be resumed: it belongs to another job, is damaged, or is in use."""


_FIRST_FIELDS = ("min_size", "max_size", "containing", "excluding", "max_degree", "maximal")
"""The fields that a query had in format version 1."""


def _stored_query(query: Query) -> dict[str, Any]:
    """Return every field of the query for JSON. A later one is left out at its default, so old checkpoints agree."""
    fields = query._asdict() | {"family": "tree" if query.ends else query.family.name}
    defaults = Query._field_defaults | {"family": "tree"}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in fields.items()
        if name in _FIRST_FIELDS or value != defaults[name]
    }


def describe(graph: Graph, query: Query, shard: tuple[int, int] | None, task: str) -> dict[str, Any]:
    """Return all that must agree for a checkpoint to be resumed."""
    edges = hashlib.sha256(b"".join(ends.astype("<i4").tobytes() for ends in edges_of(graph)))
    # Other labels may have no spelling that is the same in every process.
    names = [str(label) if isinstance(label, str | int | np.integer) else None for label in graph.labels]
    return {
        "graph": {"vertices": len(graph), "edges": edges.hexdigest(), "labels": _digest(names)},
        "query": _stored_query(query),
        "shard": shard and list(shard),
        "task": task,
    }


def _digest(content: Any) -> str:
    """Return the SHA-256 of a value as canonical JSON."""
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


class Checkpoint:
    """One checkpoint folder. Change it only inside `locked`. `plan` is None until some run has called `begin`."""

    def __init__(self, folder: Path, job: dict[str, Any]) -> None:
        """Read the folder, and refuse one that holds something else. Nothing is changed."""
        self.folder = folder
        self._job = job
        self.plan: dict[str, Any] | None = None
        self.visited = 0.0
        self.done: dict[int, Any] = {}
        """The finished pieces, each with the seal of its piece file if it has one."""
        self.totals: dict[str, int] = {}
        """The sum of their tallies, as it was found."""
        self.plan_digest = ""
        self._next_save = 0.0
        self._version = VERSION
        self._load()

    @property
    def holds_tables(self) -> bool:
        """Tell whether the format version has the files in which dynamic programming saves its tables."""
        return self._version >= 3

    def refusal(self, reason: str) -> CheckpointError:
        """Make the error that says why the checkpoint cannot be resumed."""
        return CheckpointError(f"checkpoint {self.folder} {reason}")

    def _read(self, name: str) -> tuple[dict[str, Any], str]:
        """Read one JSON file, and return its content and its digest."""
        try:
            stored = json.loads((self.folder / name).read_bytes())
            if stored["format"] == FORMAT and stored["version"] > VERSION:
                raise self.refusal(f"has format version {stored['version']}: resume it with a newer induced-trees")
            if (stored["format"], stored["sha256"]) == (FORMAT, _digest(stored["content"])) and stored["version"] > 0:
                self._version = stored["version"]  # which it keeps, so that the release that began it can still go on
                return stored["content"], stored["sha256"]
        except CheckpointError:
            raise
        except (ValueError, KeyError, TypeError, RecursionError):
            pass
        raise self.refusal(f"is damaged: {name} fails its checksum. Restore it, or start again in another folder")

    def _write(self, name: str, content: dict[str, Any]) -> str:
        """Replace one JSON file, and return its digest."""
        stored = {"format": FORMAT, "version": self._version, "sha256": _digest(content), "content": content}
        with replacing(self.folder / name) as file:
            file.write(json.dumps(stored).encode() + b"\n")
        return str(stored["sha256"])

    def _load(self) -> None:
        """Read the plan and the progress, if the folder has them."""
        if self.folder.exists() and not self.folder.is_dir():
            raise self.refusal("is a file, not a folder")
        names = {path.name for path in self.folder.glob("*") if not path.name.startswith(".")}
        names -= {LOCK, DIAGRAM_FILE, "lost+found"}
        if PLAN not in names:
            if PROGRESS in names:
                raise self.refusal(f"is damaged: {PLAN} is missing")
            if names:
                raise self.refusal(f"is not a checkpoint: it holds {min(names)}. Name a new or empty folder")
            return
        plan, self.plan_digest = self._read(PLAN)
        for key, ours in self._job.items():
            if plan[key] != ours:
                detail = "" if key == "graph" else f" ({json.dumps(plan[key])})"
                raise self.refusal(f"belongs to another {key}{detail}: repeat that command, or name another folder")
        self.plan = {"engine": "search"} | plan  # the only one that version 1 knows
        if PROGRESS in names:
            progress, _ = self._read(PROGRESS)
            if progress["plan"] != self.plan_digest:
                raise self.refusal(f"is damaged: {PROGRESS} belongs to another plan")
            self.done = {int(number): seal for number, seal in progress["done"].items()}
            self.totals = progress["totals"]
            self.visited = progress["visited"]

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Lock the folder against other runs, and read it afresh."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with contextlib.ExitStack() as stack:
            try:
                stack.enter_context(lock(self.folder / LOCK))
            except TimeoutError:
                raise self.refusal("is in use by another run") from None
            self._load()
            yield

    def attach(self, name: str, content: bytes) -> str:
        """Store a file that the plan will need. Returns its digest."""
        with replacing(self.folder / name) as file:
            file.write(content)
        return hashlib.sha256(content).hexdigest()

    def attached(self, name: str, digest: str) -> bytes:
        """Return a stored file, checked against its digest."""
        with contextlib.suppress(FileNotFoundError):
            if hashlib.sha256(content := (self.folder / name).read_bytes()).hexdigest() == digest:
                return content
        raise self.refusal(f"is damaged: {name} is missing or fails its checksum")

    def begin(self, plan: dict[str, Any]) -> None:
        """Write the plan of a new checkpoint."""
        self.plan = self._job | plan
        self.plan_digest = self._write(PLAN, self.plan)

    def tidy(self) -> None:
        """Delete the drafts that a killed run left."""
        for draft in self.folder.glob(f".*{UNFINISHED}"):
            draft.unlink()

    def drop_tables(self) -> None:
        """Delete the saved tables, once the progress holds all that they led to."""
        for path in self.folder.glob(TABLE_FILES):
            path.unlink()

    def save(self, done: dict[int, Any], totals: Counter[Any] | Array, visited: float, force: bool) -> None:
        """Write the progress. Unless forced, it does so at most twice a second, and for a twentieth of the time."""
        start = time.monotonic()
        if len(done) == len(self.done) or (start < self._next_save and not force):
            return
        items = totals.items() if isinstance(totals, Counter) else enumerate(totals.tolist())
        content = {
            "plan": self.plan_digest,
            "done": {str(number): seal for number, seal in done.items()},
            "totals": {str(key): count for key, count in items if count},
            "visited": visited,
        }
        self._write(PROGRESS, content)
        self._next_save = start + max(0.5, 20 * (time.monotonic() - start))
        self.done = dict(done)
