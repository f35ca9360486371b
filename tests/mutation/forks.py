"""Run tests in a fork of this process, which has the libraries loaded but not the code on trial."""

import gc
import importlib
import json
import os
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

PRELOADED = """numpy pandas scipy.special scipy.optimize scipy.stats pyarrow.csv pyarrow.compute
    pyarrow.parquet pyreadstat yaml filelock coverage hypothesis.extra.numpy sdtm_in.read
    adam.spec.study"""
MOST_MEMORY = 4 << 30
OUT_OF_TIME = {"outcome": "timeout"}


class HarnessError(Exception):
    """The run went wrong in a way that says nothing about a mutant."""


def preload() -> None:
    from hypothesis import Phase, settings

    for name in PRELOADED.split():
        importlib.import_module(name)
    # The suite's profile inherits this: a failing example need not be made smaller.
    settings.register_profile("unshrunk", phases=[Phase.explicit, Phase.generate])
    settings.load_profile("unshrunk")
    gc.freeze()


def in_fork(work: Callable[[], dict]) -> dict:
    """Return what `work` returns in a child process."""
    with tempfile.TemporaryFile("w+") as answer, tempfile.TemporaryFile("w+") as said:
        sys.stdout.flush()
        if not (child := os.fork()):
            try:
                for stream in (1, 2):
                    os.dup2(said.fileno(), stream)
                resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
                json.dump(work(), answer)
                answer.flush()
                os._exit(0)
            except BaseException:
                sys.stdout.flush()
                traceback.print_exc()
            finally:
                os._exit(1)
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code == -signal.SIGPROF:
            return OUT_OF_TIME
        answer.seek(0)
        said.seek(0)
        if code:
            raise HarnessError(f"a test process ended with {code}:\n{said.read()[-4000:]}")
        return json.load(answer)


def survey(file: str, sources: list[str]) -> dict:
    """Run a file's tests unmutated; return the CPU seconds of each, and the lines that it ran."""
    import coverage

    tracer = coverage.Coverage(data_file=None, config_file=False, include=sources)
    tests = {}

    class Surveyor:
        @pytest.hookimpl(wrapper=True)
        def pytest_runtest_protocol(self, item):
            tracer.switch_context(item.nodeid)
            start = time.process_time()
            result = yield
            if item.nodeid in tests:
                tests[item.nodeid]["seconds"] = time.process_time() - start
            return result

        def pytest_runtest_logreport(self, report):
            if report.when == "call" and report.passed:
                tests[report.nodeid] = {"lines": {}}

    tracer.start()
    code = _pytest([file], Surveyor(), "--tb=short")
    tracer.stop()
    if code != pytest.ExitCode.OK:
        raise HarnessError(f"{file} fails without any mutant")
    data = tracer.get_data()
    for path in data.measured_files():
        source = Path(path).relative_to(Path.cwd()).as_posix()
        for line, names in data.contexts_by_lineno(path).items():
            for name in tests.keys() & names:
                tests[name]["lines"].setdefault(source, []).append(line)
    return tests


def trial(path: str, source: str, tests: dict[str, float]) -> dict:
    """Run `tests` in order, with `source` in place of the file's, until one fails.

    Each test may take ten times its usual CPU seconds, and ten more.
    """
    loaded, failures, passed = _substitute(Path(path).resolve(), source), [], []

    class Judge:
        def pytest_collection_modifyitems(self, items):
            by_name = {item.nodeid: item for item in items}
            items[:] = [by_name[name] for name in tests if name in by_name]

        def pytest_runtest_logstart(self, nodeid):
            signal.setitimer(signal.ITIMER_PROF, 10 + 10 * tests[nodeid])

        def pytest_runtest_logreport(self, report):
            if report.when == "call" and not report.failed:
                passed.append(report.nodeid)

        def pytest_exception_interact(self, node, call):
            error = call.excinfo.value
            failures.append({"by": node.nodeid, "error": type(error.__cause__ or error).__name__})

    signal.setitimer(signal.ITIMER_PROF, 30)
    code = _pytest(list(dict.fromkeys(name.split("::")[0] for name in tests)), Judge(), "--tb=no")
    if failures and loaded:
        return {"outcome": "killed", **failures[0]}
    if code != pytest.ExitCode.OK or len(passed) != len(tests) or not loaded:
        raise HarnessError(f"pytest ended with {code}, {len(passed)} of {len(tests)} tests run")
    return {"outcome": "survived"}


def _substitute(path: Path, source: str) -> list[str]:
    """Have the file import as `source`. The list that is returned fills when it does."""
    if any(getattr(m, "__dict__", {}).get("__file__") == str(path) for m in sys.modules.values()):
        raise HarnessError(f"{path} is loaded already, so it cannot be mutated")
    code, usual, loaded = compile(source, path, "exec"), SourceFileLoader.get_code, []

    def get_code(loader, name):
        if loader.path != str(path):
            return usual(loader, name)
        loaded.append(name)
        return code

    SourceFileLoader.get_code = get_code
    return loaded


def _pytest(files: list[str], plugin: object, *options: str) -> int:
    with tempfile.TemporaryDirectory(dir=Path.cwd().parent) as folder:
        quiet = ["-x", "-q", "--assert=plain", "-p", "no:cacheprovider", f"--basetemp={folder}"]
        return pytest.main([*quiet, *options, *files], [plugin])
