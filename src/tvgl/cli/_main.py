"""Parse the command line, run one command, and turn mistakes into one-line messages."""

import argparse
import io
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import NoReturn

from tvgl import __version__
from tvgl.cli._arguments import add_commands, with_bare_adapt
from tvgl.cli._importing import imported
from tvgl.cli._messages import discard_output, progress_lines, say


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"tvgl: error: {message} (see '{self.prog} --help')\n")


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all commands. The manual's list of flags is drawn from it."""
    parser = _Parser(prog="tvgl", description="Learn how the network behind time series changes.")
    parser.add_argument("--version", action="version", version=f"tvgl {__version__}")
    add_commands(parser.add_subparsers(dest="command", required=True, metavar="COMMAND"))
    return parser


@contextmanager
def _interrupted_by_sigterm() -> Iterator[None]:
    """Let a command that is told to end clean up, as after Ctrl-C."""

    def interrupt(number: int, _: object) -> NoReturn:
        raise KeyboardInterrupt(number)

    with ExitStack() as stack:
        with suppress(ValueError):  # only the main thread has signals
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, interrupt))
        yield


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in ``argv``, by default the process's arguments. Return the exit status."""
    args = make_parser().parse_args(with_bare_adapt(sys.argv[1:] if argv is None else argv))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack a name's letters
    try:
        # Imported only now, so that --help does not wait for scikit-learn.
        command = getattr(imported(args.module), args.command)
        from tvgl._files import options_as_flags

        with (
            warnings.catch_warnings(),
            options_as_flags(),
            progress_lines(),
            _interrupted_by_sigterm(),
        ):
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: say("warning", message)
            status = command(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has left
        discard_output()
        return 141
    except OSError as error:
        say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
        try:
            sys.stdout.flush()
        except OSError:
            discard_output()
        return 1
    except (ValueError, ImportError, MemoryError) as error:
        say("error", str(error) or "Out of memory.")
        return 1
    except KeyboardInterrupt as interrupt:
        say("error", "Interrupted.")
        return 143 if interrupt.args == (signal.SIGTERM,) else 130
    return status or 0
