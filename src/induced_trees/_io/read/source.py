"""The one place that turns a file, a stream or standard input into text: decompression, encodings and line ends."""

import codecs
import contextlib
import io
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import PurePath
from typing import Any

from induced_trees._errors import GraphFormatError, GraphWarning, LimitError, warn
from induced_trees._graph.records import MAX_EDGES, MAX_VERTICES
from induced_trees._system.files import COMPRESSIONS, compressor
from induced_trees._system.resources import available_memory, show_size

BLOCK = 1 << 18
MAX_LINE = 1 << 28
MAX_NESTING = 200
VERTEX_BYTES = 400
"""What an isolated vertex takes in the hungrier commands. On three million, the commands took from 80 to 450 each."""

_MAGIC = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)", "lzma": rb"\xfd7zXZ\x00"}
_CONTAINERS = {b"PK\x03\x04": "zip", b"PK\x05\x06": "zip", b"\xd0\xcf\x11\xe0": "excel", b"PAR1\x15": "parquet"}
_NOT_TEXT = {
    b"\x28\xb5\x2f\xfd": "compressed with zstd: pipe it in through zstdcat",
    b"7z\xbc\xaf": "a 7z archive: unpack it",
    b"%PDF-": "a PDF document, not a graph",
    b"version https://git-lfs": "a Git LFS pointer, not the file itself: fetch that with git lfs pull",
}
_MARKS = {b"\xff\xfe\0\0": "utf-32", b"\0\0\xfe\xff": "utf-32", b"\xff\xfe": "utf-16", b"\xfe\xff": "utf-16"}
_NOT_CONTROL = b"\t\n\r\f\v" + bytes(range(32, 256))


class MissingFileError(GraphFormatError, FileNotFoundError):
    """The file does not exist."""


class FileLimitError(GraphFormatError, LimitError):
    """The file passes one of the limits in docs/reference/limits.md."""


class _Blocks(io.RawIOBase):
    """Blocks as a file, for a decompressor to read."""

    def __init__(self, first: bytes, rest: Iterator[bytes]) -> None:
        self._left = memoryview(first)
        self._rest = rest

    def read(self, size: int = -1) -> bytes:
        self._left = self._left or memoryview(next(self._rest, b""))
        taken = self._left[:size]
        self._left = self._left[size:]
        return bytes(taken)


def _blocks_of(file: Any) -> Iterator[bytes]:
    """Yield whatever has arrived, without waiting for a full block."""
    while block := getattr(file, "read1", file.read)(BLOCK):
        yield block.encode(errors="surrogateescape") if isinstance(block, str) else block


class Source:
    """One input. Read it once, as `blocks` for a stream or as `data`, `text` or `lines`, and then close it."""

    def __init__(
        self,
        source: Any,
        encoding: str | None = None,
        header: bool | None = None,
        columns: Sequence[Any] | None = None,
        name: str = "",
        sheet: str | None = None,
    ) -> None:
        self.sheet = sheet
        self.header = header
        self.columns = columns
        self._encoding = encoding
        self.detected: dict[str, str] = {}
        """What was found out about the file, for people to read."""
        self.is_trial = False
        self.reads_well: Callable[[str], bool] = lambda _form: False
        """Whether the text gives a plausible graph in a format. `detect.read` supplies the trial."""
        self._open = contextlib.ExitStack()
        if isinstance(source, str) and source == "-":
            self.name = "standard input"
            file = getattr(sys.stdin, "buffer", sys.stdin)
        elif hasattr(source, "read"):
            self.name = name or str(getattr(source, "name", "the stream"))
            file = source
        else:
            self.name = os.fsdecode(source)
            try:
                file = self._open.enter_context(open(self.name, "rb"))  # noqa: SIM115
            except FileNotFoundError:
                raise MissingFileError(f"{self.name}: no such file") from None
            except OSError as error:
                cause = "is a directory" if os.path.isdir(self.name) else error.strerror  # Windows says "denied"
                raise self.error(str(cause).lower()) from None
        path = PurePath(self.name.lower().rpartition(": ")[2] if name else self.name.lower())
        self.suffix = PurePath(path.stem).suffix if path.suffix in COMPRESSIONS else path.suffix
        self._rest = self._plain_blocks(file)

    def close(self) -> None:
        """Close the file, if it was opened here."""
        self._open.close()

    def error(
        self, message: str, line: int | None = None, kind: type[GraphFormatError] = GraphFormatError
    ) -> Exception:
        """Make an error that names the file and the line."""
        return kind(f"{self.name}{f', line {line}' if line else ''}: {message}")

    def error_at(self, message: str, offset: int, kind: type[GraphFormatError] = GraphFormatError) -> Exception:
        """Make an error for an offset in `text`."""
        return self.error(message, self.text.count("\n", 0, min(offset, len(self.text.rstrip()))) + 1, kind)

    def for_trial(self) -> "Source":
        """Return the same text, to be read in another way."""
        trial = Source(io.BytesIO(), name=self.name)
        trial.data = self.data
        trial.is_trial = True
        return trial

    def advice(self, form: str, condition: str) -> str:
        """Return a sentence that advises this format on a `condition`, or nothing if it does not read the text well."""
        if not self.reads_well(form):
            return ""
        return f". If {condition}, say so with --input-format {form} (format= in Python)"

    def undecided(self, other: str, line: int | None, forms: Sequence[str] = (), remedy: str = "") -> Exception:
        """Make the error for a file that could be an edge list or the `other` thing.

        The `forms` may read the other thing, and the `remedy` says what else can be done.
        """
        if self.detected.get("format") in ("excel", "parquet"):
            advice = ". If it is a table of edges, name their two columns with --columns (columns= in Python)"
        else:
            advice = self.advice("edgelist", "its first two columns are the edges")
        options = [f"give --input-format {form}" for form in forms if self.reads_well(form)]
        options += [remedy] if remedy else []
        if options:
            advice += f". {'Otherwise' if advice else 'To read it,'} {', or '.join(options)}"
        return self.error(f"this could be an edge list or {other}{advice}", line)

    def check_size(self, vertices: int, edges: int, line: int | None, text: bytes | None = None) -> None:
        """Raise if a declared size passes the limits. A reader of `blocks` gives the graph's own `text`."""
        if vertices > MAX_VERTICES or edges > MAX_EDGES:
            limits = f"{MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges"
            raise self.error(f"the graph is declared larger than the limit of {limits}", line, FileLimitError)
        unmentioned = vertices - len(self.data if text is None else text)
        needed = VERTEX_BYTES * unmentioned
        if needed > 1 << 24 and needed > (available := available_memory()):
            problem = f"the {vertices:,} vertices declared here would need about {show_size(needed)} of memory"
            raise self.error(f"{problem}, and {show_size(available)} is available", line, FileLimitError)

    def _plain_blocks(self, file: Any) -> Iterator[bytes]:
        """Yield the bytes, decompressed if they need it, and refuse a line that is too long."""
        blocks = _blocks_of(file)
        first = b""
        lines = 1
        run = 0
        try:
            while len(first) < 10 and first.count(b"\n") < 2 and (block := next(blocks, b"")):
                first += block
            if module := next((name for name, magic in _MAGIC.items() if re.match(magic, first)), None):
                self.detected["compression"] = {"bz2": "bzip2", "lzma": "xz"}.get(module, module)
                blocks = _blocks_of(self._open.enter_context(compressor(module).open(_Blocks(first, blocks))))
                first = next(blocks, b"")
            while first:
                ends = [place for end in b"\n\r" for place in (first.find(end), first.rfind(end)) if place >= 0]
                longest = run + min(ends, default=len(first))
                run = len(first) - 1 - max(ends, default=-1 - run)
                if longest > MAX_LINE:
                    raise self.error(
                        f"the line is longer than the limit of {show_size(MAX_LINE)}", lines, FileLimitError
                    )
                yield first
                lines += first.count(b"\n")
                first = next(blocks, b"")
        except EOFError:
            raise self.error("the compressed file is cut off", lines) from None
        except (OSError, zlib.error, getattr(sys.modules.get("lzma"), "LZMAError", OSError), UnicodeError) as error:
            raise self.error(f"cannot be read: {error}", lines) from None

    @cached_property
    def head(self) -> bytes:
        """Return the first bytes as they are: two whole lines, if those are not long."""
        head = b""
        while head.lstrip().count(b"\n") < 2 and len(head) < BLOCK and (block := next(self._rest, b"")):
            head += block
        for magic, what in _NOT_TEXT.items():
            if head.startswith(magic):
                raise self.error(f"this is {what}")
        return head

    @cached_property
    def container(self) -> str | None:
        """Return the kind of a file that is not text, or None."""
        if self.head[257:262] == b"ustar" and b"\0" in self.head[:257]:
            return "tar"
        return next((kind for magic, kind in _CONTAINERS.items() if self.head.startswith(magic)), None)

    @cached_property
    def whole(self) -> bytes:
        """Return all the bytes as they are."""
        return self._read_whole()

    def _read_whole(self) -> bytes:
        """Read to the end, within a quarter of the available memory."""
        whole = io.BytesIO()
        most = None
        whole.write(self.head)
        for block in self._rest:
            whole.write(block)
            most = most or available_memory() // 4
            if whole.tell() > most:
                raise self.error(
                    f"the text is over a quarter of the memory available: {show_size(most)}", kind=FileLimitError
                )
        return whole.getvalue()

    def member(self, name: str, file: Any, encoding: str | None = None) -> "Source":
        """Open a file inside this one, to be read with the same options."""
        inner = Source(file, encoding or self._encoding, self.header, self.columns, f"{self.name}: {name}", self.sheet)
        inner.detected = self.detected
        return inner

    @cached_property
    def wide_encoding(self) -> str | None:
        """Return UTF-16 or UTF-32 if a byte-order mark or the zero bytes show it, and else None."""
        if marked := next((name for mark, name in _MARKS.items() if self.head.startswith(mark)), None):
            return marked
        even = self.head[:4096:2].count(0)
        odd = self.head[1:4096:2].count(0)
        if max(even, odd) > max(8 * min(even, odd), len(self.head[:4096]) // 8):
            return "utf-16-be" if even > odd else "utf-16-le"
        return None

    def blocks(self) -> Iterator[bytes]:
        """Yield whole lines as they arrive, for formats in plain ASCII."""
        if "data" in vars(self) or self.wide_encoding:
            yield self.data
            return
        waiting = [self.head.removeprefix(codecs.BOM_UTF8)]
        while True:
            end = max(waiting[-1].rfind(b"\n"), waiting[-1].rfind(b"\r", 0, -1)) + 1
            if end:
                yield _unix_lines(b"".join([*waiting[:-1], waiting[-1][:end]]))
                waiting = [waiting[-1][end:]]
            if not (block := next(self._rest, b"")):
                yield _unix_lines(b"".join(waiting))
                return
            if waiting[-1].endswith(b"\r"):
                waiting[-1] = waiting[-1][:-1]
                block = b"\r" + block
            waiting.append(block)

    @cached_property
    def data(self) -> bytes:
        """Return the whole file in UTF-8, with a line feed after every line."""
        if b"\0" in self.head and not (self.wide_encoding or self._encoding):
            raise self.error("this is not a text file", self.head[: self.head.find(0)].count(b"\n") + 1)
        data = _unix_lines(self._in_utf8(self._read_whole()).removesuffix(b"\x1a"))
        if control := data.translate(None, _NOT_CONTROL)[:1]:
            raise self.error(
                "a control character shows that this is not text", data.count(b"\n", 0, data.find(control)) + 1
            )
        return data

    def _in_utf8(self, data: bytes) -> bytes:
        """Re-encode the bytes, from the encoding that was named, declared or guessed."""
        encoding = self.wide_encoding if not self._encoding else self._encoding
        if not encoding and data.isascii():
            return data
        declared = re.match(rb"\s*<\?xml[^>]*encoding *= *[\"']([\w-]+)", data)
        if not encoding and declared and not declared[1].lower().startswith(b"utf"):
            encoding = declared[1].decode()
        try:
            text = data.decode(encoding or "utf-8")
        except LookupError:
            raise self.error(f"the encoding {encoding} is not known", 1) from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            # A file that is partly UTF-8 would spell one name in two ways.
            if encoding or re.search(rb"[\xc2-\xc5][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}", data):
                problem = f"this is not valid {encoding or 'UTF-8'}: repair it, or name the encoding with --encoding"
                raise self.error(f"{problem} (encoding= in Python)", line) from None
            encoding = "windows-1252"
            text = data.decode("latin-1").translate(_windows_letters())
            guess = "not UTF-8, so read as Windows-1252; if names look wrong, give --encoding (encoding= in Python)"
            warn(f"{self.name}, line {line}: {guess}", GraphWarning)
        self.detected["encoding"] = encoding or "utf-8"
        return text.replace("\ufeff", "").encode(errors="replace")  # files joined together have marks in the middle

    @cached_property
    def text(self) -> str:
        """Return the whole file as text."""
        return self.data.decode()

    def lines(
        self, comments: str | tuple[str, ...] = (), start: int = 0, blank: bool = False
    ) -> Iterator[tuple[int, str]]:
        """Yield the numbered, trimmed lines from byte `start` on, without comments or, unless `blank`, empty ones."""
        file = io.BytesIO(self.data)
        file.seek(start)
        for number, raw in enumerate(file, self.data.count(b"\n", 0, start) + 1):
            line = raw.decode().strip()
            if (line or blank) and not line.startswith(comments):
                yield number, line


def _unix_lines(data: bytes) -> bytes:
    """End every line with one line feed."""
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data if data.endswith(b"\n") or not data else data + b"\n"


def _windows_letters() -> dict[int, str]:
    """Map the bytes where Windows-1252 differs from Latin-1. Its five gaps stay, so names stay distinct."""
    return {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}


def quoted(text: str) -> str:
    """Quote part of a file for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
