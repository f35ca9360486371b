"""The `adampack` command. Nothing heavy is imported until the arguments have been read."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from submission.cli.arguments import make_parser

UNUSABLE = 2
FAULT = 3
INTERRUPTED = 130  # as a shell reports SIGINT and SIGPIPE
PIPE_CLOSED = 141
YOUNG_OBJECTS = 200_000  # at Python's default, a build spends long looking for cycles in vain


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    _prepare_streams()
    if argv is None:  # the process is ours
        gc.set_threshold(YOUNG_OBJECTS)
        atexit.register(gc.freeze)  # nor need it search them all once more as it ends
    try:
        code = _run(argv)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _fail(INTERRUPTED, "Interrupted.")
    except BrokenPipeError:
        _abandon_output()
        return PIPE_CLOSED
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _fail(UNUSABLE, f"error: {place}{error.strerror or error}")
    except MemoryError:
        return _fail(UNUSABLE, "error: there is not enough memory for these data")
    except Exception as error:
        if os.environ.get("ADAMPACK_DEBUG"):
            raise
        return _fail(
            FAULT,
            f"adampack failed unexpectedly: {type(error).__name__}: {error}\n"
            "  This is a defect. Run again with ADAMPACK_DEBUG=1 for a traceback to report.",
        )
    return code


def _prepare_streams() -> None:
    """Let neither a closed stream nor a narrow encoding stop a command."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or Path(os.devnull).open("w")  # noqa: SIM115
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        setattr(sys, name, stream)


def _run(argv: Sequence[str] | None) -> int:
    parser = make_parser()
    try:
        options = vars(parser.parse_args(argv))
    except SystemExit as stop:  # --help, --version, or a usage error
        return int(stop.code or 0)
    command = options.pop("command")
    if command is None:
        parser.print_help()
        return UNUSABLE

    from sdtm_in.messages import InputError
    from submission.cli import commands, terminal

    try:
        return int(getattr(commands, command)(**options))
    except InputError as error:
        terminal.show_findings(error.findings, stderr=True)
        return UNUSABLE


def _fail(code: int, message: str) -> int:
    with suppress(OSError):
        print(message, file=sys.stderr)
    try:
        sys.stdout.flush()
    except OSError:
        _abandon_output()
    return code


def _abandon_output() -> None:
    """Keep Python from failing once more, aloud, when it flushes the stream at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
