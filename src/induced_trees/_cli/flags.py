"""The options that commands share, so that each has one name and one help text."""

import glob
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from induced_trees._errors import InputError
from induced_trees._family import FAMILIES
from induced_trees._io.plot import PICTURES
from induced_trees._io.read.registry import FORMATS
from induced_trees._system.resources import parse_size

F = TypeVar("F", bound=Callable[..., Any])
WHOLE = click.IntRange(0)


def together(*decorators: Callable[[F], F]) -> Callable[[F], F]:
    """Combine decorators into one."""

    def apply(function: F) -> F:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


ONLY_PARQUET = "only list, sample and count --by orbit write Parquet"


def _converter(convert: Callable[[Any], Any]) -> Callable[[Any, Any, Any], Any]:
    """Make a Click callback that converts a value, and reports a ValueError as bad usage."""

    def callback(_context: Any, _parameter: Any, value: Any) -> Any:
        try:
            return None if value is None else convert(value)
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return callback


def only_one(_context: Any, _parameter: Any, values: tuple[str, ...]) -> str | None:
    """Return the one value of an option, and refuse several. This is a Click callback."""
    if len(set(values)) > 1:
        raise click.BadParameter(f"give only one, not {' and '.join(values)}")
    return values[0] if values else None


def _shard(text: str) -> tuple[int, int]:
    """Parse I/N."""
    match = re.fullmatch(r"([0-9]+)/([0-9]+)", text)
    if not match or int(match[1]) >= int(match[2]):
        raise InputError(f"{text!r} is not I/N with I from 0 to N - 1, such as 0/8")
    return int(match[1]), int(match[2])


def _seconds(number: float) -> float:
    """Check a time limit."""
    if not number >= 0:
        raise InputError(f"{number} is not a number of seconds, 0 or more")
    return number


def _fraction(number: float) -> float:
    """Check a relative error."""
    if not 0 < number < 1:
        raise InputError(f"{number:g} is not a fraction between 0 and 1, such as 0.05")
    return number


def _share(number: float) -> float:
    """Check a gap."""
    if not 0 <= number <= 1:
        raise InputError(f"{number:g} is not a share from 0 to 1, such as 0.01")
    return number


def _columns(text: str) -> list[str]:
    """Parse two columns with a comma between."""
    names = [name.strip() for name in text.split(",")]
    if len(names) != 2 or not all(names):
        raise InputError(f"{text!r} is not two columns with a comma between, such as from,to or 2,3")
    return names


def _picture(text: str) -> Path:
    """Check the name of a picture."""
    if Path(text).suffix.lower() not in PICTURES:
        raise InputError(f"{text!r} must end in {', '.join(PICTURES[:-1])} or {PICTURES[-1]}")
    return Path(text)


def _file(text: str) -> str:
    """Check that a name is not that of a folder."""
    if text.endswith(("/", "\\")) or Path(text).is_dir():
        raise InputError(f"{text!r} is a folder, but a file is needed")
    return text


def _text_file(text: str) -> str:
    """Check the name of a file for an answer that is not Parquet."""
    if re.search(r"\.parquet(\.(gz|bz2|xz))?$", text.lower()):
        raise InputError(ONLY_PARQUET)
    return _file(text)


def _expand_wildcards(_context: click.Context, _parameter: click.Parameter, names: tuple[str, ...]) -> tuple[str, ...]:
    """Replace each name with * or ? by the files that match, on Windows, whose shells leave that to the program."""
    if sys.platform != "win32":
        return names
    return tuple(match for name in names for match in sorted(glob.glob(name.replace("[", "[[]"))) or [name])


def picture(*names: str, **settings: Any) -> Callable[[F], F]:
    """Make an option that names a picture."""
    return click.option(*names, metavar="FILE", callback=_converter(_picture), **settings)


containing = click.option("--containing", multiple=True, metavar="V", help="Only sets with vertex V. Repeatable.")
excluding = click.option("--excluding", multiple=True, metavar="V", help="Only sets without vertex V. Repeatable.")
query = together(
    click.option(
        "--family",
        type=click.Choice(list(FAMILIES)),
        help="Ask about induced paths, forests or chordless cycles in place of trees.  [default: tree]",
    ),
    click.option("--min-size", type=WHOLE, metavar="N", help="Only trees of at least N vertices."),
    click.option("--max-size", type=WHOLE, metavar="N", help="Only trees of at most N vertices."),
    click.option("--size", type=WHOLE, metavar="N", help="Only trees of exactly N vertices."),
    containing,
    excluding,
    click.option("--max-degree", type=WHOLE, metavar="D", help="Only trees of degree at most D; 2 gives paths."),
    click.option("--ends", nargs=2, metavar="S T", help="Only the induced paths from S to T."),
    click.option(
        "--shape", metavar="TREE", help="Only trees of this shape: graph6, a built-in like star:3, or a file."
    ),
    click.option("--maximal", is_flag=True, help="Only trees that cannot take one more vertex."),
)
graph = together(click.argument("graph"), query)
files = click.argument("files", nargs=-1, required=True, metavar="GRAPH...", callback=_expand_wildcards)
reading = together(
    click.option(
        "--input-format",
        type=click.Choice(list(FORMATS), case_sensitive=False),
        metavar="NAME",
        help=f"The format of GRAPH, if detection fails: {', '.join(FORMATS)}.",
    ),
    click.option("--header/--no-header", default=None, help="Whether an edge list starts with a header."),
    click.option(
        "--columns",
        metavar="A,B",
        callback=_converter(_columns),
        help="The columns of an edge's ends: names, or numbers from 1.",
    ),
    click.option("--encoding", metavar="NAME", help="The encoding of GRAPH, such as cp1251."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook that holds the graph."),
)
reporting = together(
    click.option("--no-progress", is_flag=True, help="Show no progress, even on a terminal."),
    click.option(
        "-v", "--verbose", is_flag=True, help="Say on standard error which engine runs and why, and each long phase."
    ),
)
memory_limit = click.option(
    "--memory-limit",
    metavar="SIZE",
    callback=_converter(parse_size),
    help="For dynamic programming, such as 500M or 4G. Larger tables wait on disk, in TMPDIR."
    "  [default: half of what is available]",
)
engines = together(
    click.option(
        "--method",
        type=click.Choice(["auto", "search", "decompose"]),
        default="auto",
        help="The search's cost follows the number of trees, and that of decompose the treewidth.  [default: auto]",
    ),
    memory_limit,
)
workers = click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Threads.  [default: 1 to list, else every core]"
)
parallel = together(
    workers,
    click.option("--shard", metavar="I/N", callback=_converter(_shard), help="Do only share I of N, counted from 0."),
    click.option("--scheduler", metavar="ADDRESS", help="Work on the Dask cluster at this address."),
    click.option("--checkpoint", metavar="DIR", help="Save progress in DIR, so that the same command resumes."),
)
show_graph = click.option("--show-graph", is_flag=True, help="Start each row with its graph's graph6 string.")


def _answer(check: Callable[[str], str], *more: str) -> Callable[[F], F]:
    """Make the options for printing an answer, with the check of its file's name and any further formats."""
    return together(
        click.option("--format", type=click.Choice(["text", "csv", "json", *more]), help="[default: text]"),
        show_graph,
        click.option("--json", is_flag=True, help="Print JSON, a line for each graph."),
        click.option(
            "-o",
            "--output",
            metavar="FILE",
            callback=_converter(check),
            help="Write to FILE; .gz, .bz2 and .xz compress.",
        ),
    )


answer = _answer(_text_file)
counts = _answer(_file, "parquet")
weights = click.option(
    "--weights", metavar="FILE|NAME", help="A table of vertices and their weights, or a vertex attribute."
)
steering = together(
    click.option("--start", metavar="FILE", help="A known answer: a line of vertices, or an earlier output."),
    click.option(
        "--gap",
        type=float,
        default=0.0,
        callback=_converter(_share),
        metavar="G",
        help="Stop once value and bound differ by at most this share, such as 0.01.",
    ),
    click.option("--top", type=WHOLE, metavar="K", help="Print the K best answers, in order."),
    click.option("--all", is_flag=True, help="Print every optimal answer."),
)
seed = click.option("--seed", type=WHOLE, metavar="N", help="The same seed gives the same result.")
error = click.option(
    "--error",
    type=float,
    callback=_converter(_fraction),
    metavar="E",
    help="Work until each interval is within this share of its estimate, such as 0.05.",
)
complement = click.option(
    "--complement", is_flag=True, help="Print the vertices outside each tree or forest: its feedback vertex set."
)


def time_limit(effect: str) -> Callable[[F], F]:
    """Make the option --time-limit, whose help says what its `effect` is."""
    return click.option("--time-limit", type=float, callback=_converter(_seconds), metavar="SECONDS", help=effect)


def tree_format(*forms: str) -> Callable[[F], F]:
    """Make the options for printing trees in these formats."""
    return together(
        click.option("--format", type=click.Choice(forms), help="[default: by the output's suffix, else text]"),
        click.option("--json", is_flag=True, help="The same as --format jsonl."),
        show_graph,
    )
