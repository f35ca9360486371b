import os
import signal
import sys
import threading

import pytest

from submission.package.background import in_background


@pytest.fixture
def single_threaded(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("forks on Linux only")
    monkeypatch.setattr(threading, "active_count", lambda: 1)


def test_the_work_is_done_in_another_process(single_threaded):
    with in_background(lambda: (os.getppid(), "x" * 1_000_000)) as result:
        assert result() == (os.getpid(), "x" * 1_000_000)


def test_its_error_surfaces_here(single_threaded):
    with in_background(lambda: 1 / 0) as result, pytest.raises(ZeroDivisionError):
        result()


def test_work_that_is_not_waited_for_is_stopped(single_threaded):
    with pytest.raises(KeyboardInterrupt), in_background(signal.pause):
        raise KeyboardInterrupt


def test_beside_other_threads_nothing_is_forked(monkeypatch):
    monkeypatch.setattr(threading, "active_count", lambda: 2)
    with in_background(os.getpid) as result:
        assert result() == os.getpid()
