"""The command: its start, its messages and its exit status."""

import contextlib
import errno
import gc
import logging
import os
import signal
import sys
import warnings
from typing import Any, NoReturn

import click

from induced_trees._cli.commands import commands
from induced_trees._cli.messages import say
from induced_trees._errors import FaultError, InputError, LimitError, MissingExtraError

FAILED = 1
INTERRUPTED = 130


class _CompileNotice(logging.Handler):
    """Says once that kernels are being compiled, and passes on the cache's warnings."""

    told = False

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            say("warning", record.getMessage())
        elif not self.told and record.getMessage().startswith("compiling"):
            self.told = True
            say("note", "compiling for this machine, which takes a few seconds; later runs reuse the result")


def _lost_interrupt(unraisable: Any) -> None:
    """Exit at a Ctrl-C that landed in a callback of the compiler, which would print it and carry on."""
    if unraisable.exc_type is KeyboardInterrupt:
        os._exit(INTERRUPTED)
    sys.__unraisablehook__(unraisable)


def _prepare() -> None:
    """Set up the process for running one command."""
    sys.set_int_max_str_digits(0)
    sys.unraisablehook = _lost_interrupt
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so that checkpoints are saved
    warnings.showwarning = lambda message, *_, **__: say("warning", message)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads only slow the start
    gc.disable()  # until the command is imported: Numba's import makes many objects and no garbage
    if sys.stderr.isatty():
        log = logging.getLogger("induced_trees.compile")
        log.setLevel(logging.INFO)
        log.addHandler(_CompileNotice())


def _is_closed_pipe(error: OSError) -> bool:
    """Tell whether an error means that the reader has gone. Windows calls that an invalid argument."""
    return error.errno == errno.EPIPE or (
        sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    )


def _report_fault(error: Exception) -> None:
    """Print the traceback of an error that no input should cause, and say that the fault is ours."""
    import traceback

    traceback.print_exception(error)
    fault = error if isinstance(error, FaultError) else FaultError(f"{type(error).__name__}: {error}")
    say("error", f"{fault}. Please report it, with the lines above")


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        with commands.make_context("induced-trees", arguments) as context:
            commands.invoke(context)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except KeyboardInterrupt:
        return INTERRUPTED
    except (InputError, LimitError, MissingExtraError) as error:
        say("error", error)
        return FAILED
    except MemoryError:
        say("error", "out of memory")
        return FAILED
    except OSError as error:
        if _is_closed_pipe(error):
            return 0
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error.strerror or error)
        return FAILED
    except (FaultError, ValueError, TypeError, LookupError, ArithmeticError, AttributeError, AssertionError) as error:
        _report_fault(error)
        return FAILED
    return 0


def main() -> NoReturn:
    """Run the command line, and exit."""
    _prepare()
    status = run(sys.argv[1:])
    with contextlib.suppress(OSError):
        sys.stdout.flush()
    with contextlib.suppress(OSError, ValueError):  # what a closed pipe or a full disk refused is not tried again
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # spares the exit a sweep over Numba's objects
    sys.exit(status)
