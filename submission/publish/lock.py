"""One build at a time for a target."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from sdtm_in.messages import Finding, InputError


@contextmanager
def locked(out: Path) -> Iterator[None]:
    """Hold a lock beside `out`. The system releases it when the process dies, however it dies."""
    path = out.with_name(f".{out.name}.adampack-lock")
    with path.open("ab") as file:
        try:
            _take(file)
            # A build that has just ended may have removed the file that we opened.
            held = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, PermissionError, FileNotFoundError):
            held = False
        if not held:
            message = "another build is writing to this folder"
            remedy = "Wait for it to end, or give another --out."
            raise InputError(Finding("output-busy", "error", message, remedy, file=str(out)))
        try:
            yield
        finally:
            # Windows removes no file that is open, so neither one that the next build has locked.
            # Elsewhere the file must go first, or the next build's lock could go with it.
            if sys.platform == "win32":
                file.close()
            with suppress(OSError):
                path.unlink()


def _take(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        # A forked copy would hold the lock on, after the build itself was killed.
        os.register_at_fork(after_in_child=file.close)
