"""Use a second core for work that only reads."""

import os
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

Result = TypeVar("Result")


@contextmanager
def in_background(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Start `work` in a forked copy of this process; give a function that waits for its result.

    Where forking is unsafe, or if the copy fails for any reason, that function does the work
    itself. So `work` must have no effect but its result, and its errors surface as usual.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        yield work
        return
    reader, writer = os.pipe()
    child = _fork()
    if child == 0:
        os.close(reader)
        _serve(work, writer)
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:

        def result() -> Result:
            try:
                return pickle.load(pipe)
            except (EOFError, pickle.UnpicklingError):
                return work()

        try:
            yield result
        finally:
            if child is not None:
                with suppress(ProcessLookupError, ChildProcessError):  # SIGCHLD may be ignored
                    os.kill(child, signal.SIGKILL)
                    os.waitpid(child, 0)


def _fork() -> int | None:
    with warnings.catch_warnings():
        # The warning is about the idle thread pools of Arrow and BLAS, which both expect forks.
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            return os.fork()
        except OSError:
            return None


def _serve(work: Callable[[], Result], writer: int) -> NoReturn:
    try:
        os.nice(5)  # with two cores and several copies, the parent's own work is the longest
        with os.fdopen(writer, "wb") as pipe:
            pickle.dump(work(), pipe)
    finally:
        os._exit(0)
