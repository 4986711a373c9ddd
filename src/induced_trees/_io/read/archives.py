"""One graph inside a zip or tar archive."""

import io
import re
import warnings
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from induced_trees._errors import GraphFormatError, GraphWarning, warn
from induced_trees._graph.records import Records, SmallGraphs
from induced_trees._io.read.detect import form_of_suffix, read
from induced_trees._io.read.source import Source

MOST_TRIED = 20
_ASIDE = re.compile(
    r"(^|/)(\.[^./]|__macosx/|(readme|licen[cs]e|copying|citation)[^/]*$|meta\.[^/]*$)|\.(html?|md|pdf|png|jpe?g|svg|bib)$",
    re.I,
)
_WORKBOOK = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")


def _members(source: Source) -> dict[str, Callable[[], Any]]:
    """Return how to open each file of an archive. Nothing is unpacked to disk."""
    if source.container == "zip":
        import zipfile

        archive = zipfile.ZipFile(io.BytesIO(source.whole))
        return {entry.filename: partial(archive.open, entry) for entry in archive.infolist() if not entry.is_dir()}
    import tarfile

    tape = tarfile.TarFile(fileobj=io.BytesIO(source.whole))
    return {entry.name: partial(tape.extractfile, entry) for entry in tape if entry.isfile()}


def _may_be_a_graph(inner: Source, form: str | None) -> bool:
    """Tell whether a member has a graph's suffix, or reads as a graph."""
    if form_of_suffix(inner.suffix):
        return True
    inner.detected = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            first = next(read(inner, form), None)
    except GraphFormatError:
        return False
    return isinstance(first, SmallGraphs) or bool(first and len(first.labels))


def _read_archive(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    """Read the one graph file of an archive, or a spreadsheet that is stored as one."""
    members = _members(source)
    if form == "excel" or any(name in members for name in _WORKBOOK):
        yield from read(source, "excel")
        return
    names = chosen = [name for name in members if not _ASIDE.search(name)]
    if 1 < len(names) <= MOST_TRIED:
        chosen = [name for name in names if _may_be_a_graph(source.member(name, members[name]()), form)]
    if len(chosen) != 1:
        listed = ", ".join((chosen or list(members))[:5]) or "nothing"
        raise source.error(f"the archive holds {'several graphs' if chosen else 'no graph'} ({listed}): unpack it")
    if len(names) > 1:
        others = ", ".join(PurePosixPath(name).name for name in names if name not in chosen)
        warn(f"{source.name}: read {chosen[0]}, and passed over {others}", GraphWarning)
    source.detected["member"] = chosen[0]
    yield from read(source.member(chosen[0], members[chosen[0]]()), form)


def read_any(source: Source, form: str | None) -> Iterator[Records | SmallGraphs]:
    """Yield the graphs of a file or an archive, and close the source at the end."""
    try:
        if source.container not in ("zip", "tar"):
            yield from read(source, form)
            return
        import tarfile
        import zipfile

        try:
            yield from _read_archive(source, form)
        except GraphFormatError:
            raise
        except (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
            raise source.error(f"the {source.container} archive cannot be read: {error}") from None
    finally:
        source.close()
