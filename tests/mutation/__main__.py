"""Mutation testing: `python -m tests.mutation`. See docs/mutation.md."""

import argparse
import difflib
import hashlib
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from tests.mutation import forks
from tests.mutation.mutants import Mutant, lines_to_reach, sample
from tests.mutation.named import FAULTS, named_mutants

CHECKOUT = Path(__file__).resolve().parents[2]
FOLDERS = ["adam/derive", "adam/stats"]
TESTS = [f"tests/adam/{room}" for room in ("derive", "stats", "datasets", "expr", "analyses")]
TESTS += ["tests/test_cases.py"]
TARGET = 0.90


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    add = parser.add_argument
    add("--size", type=int, default=300, help="how many mutants to draw")
    add("--seed", type=int, default=1)
    add("--folders", nargs="+", default=FOLDERS, help="the source to draw them from")
    add("--tests", nargs="+", default=TESTS, help="the folders or files of the tests to use")
    add("--only", default="", help="try only the drawn mutants whose names have this text")
    add("--seconds", type=float, default=10, help="CPU seconds of tests for one drawn mutant")
    add("--jobs", type=int, default=1, help="how many mutants to try at once")
    add("--state", type=Path, default=CHECKOUT / ".mutation_cache", help="where results are kept")
    return parser.parse_args()


class Notes:
    """Results by name, added to a file as they come, so that a run can be resumed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        path.touch()
        self.latest = dict(map(json.loads, path.read_text("utf-8").splitlines()))

    def holds(self, name: str, digest: str) -> bool:
        return self.latest.get(name, {}).get("digest") == digest

    def add(self, name: str, note: dict) -> None:
        self.latest[name] = note
        with self.path.open("a", encoding="utf-8") as file:
            file.write(json.dumps([name, note]) + "\n")


def digest_of(*parts: object) -> str:
    contents = [part.read_bytes() if isinstance(part, Path) else part for part in parts]
    return hashlib.sha256(repr(contents).encode()).hexdigest()[:16]


def enter_copy(copy: Path) -> str:
    """Copy the checkout to where it has no ../shared; return a digest of all but tests and docs."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    listed = subprocess.check_output(command, cwd=CHECKOUT, text=True).split("\0")
    names = sorted(name for name in listed if (CHECKOUT / name).is_file())
    for name in names:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(CHECKOUT / name, copy / name)
    os.chdir(copy)
    sys.path[:] = [str(copy), *(entry for entry in sys.path if Path(entry) != CHECKOUT)]
    sys.dont_write_bytecode = False
    os.environ.update(
        PYTHONPATH=str(copy), PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", OPENBLAS_NUM_THREADS="1"
    )
    subprocess.run([sys.executable, "-m", "compileall", "-q", "."], check=True)
    left_out = ("test_", "tests/mutation/", "docs/", "README")
    return digest_of(*(Path(n) for n in names if not any(part in n for part in left_out)))


def surveyed(args: argparse.Namespace, pool, sources: list[str], product: str) -> dict[str, dict]:
    """Return every test that passes unmutated. One that fails stops the run."""
    notes = Notes(args.state / "tests.jsonl")
    files = [f for t in map(Path, args.tests) for f in sorted(t.rglob("test_*.py")) or [t]]
    digests = {file.as_posix(): digest_of(product, file, sources) for file in files}
    work = {
        pool.submit(forks.in_fork, partial(forks.survey, file, sources)): file
        for file, digest in digests.items()
        if not notes.holds(file, digest)
    }
    for done in as_completed(work):
        notes.add(work[done], {"digest": digests[work[done]], "tests": done.result()})
        print(f"passes unmutated: {work[done]}", file=sys.stderr)
    return {
        name: test | {"digest": digest}
        for file, digest in digests.items()
        for name, test in notes.latest[file]["tests"].items()
    }


def chosen_tests(mutant: Mutant, tests: dict[str, dict], seconds: float) -> dict[str, float]:
    """Return the tests that reach a mutant, likeliest killer first, as far as the time goes.

    A test is likelier if it is named after the module, runs its rarely run lines, and is quick.
    """
    wanted = set(lines_to_reach(Path(mutant.path).read_text("utf-8"), mutant.line))
    ran = {name: test["lines"].get(mutant.path, ()) for name, test in tests.items()}
    reaching = [name for name in tests if wanted.intersection(ran[name])]
    runs = Counter(line for name in reaching for line in ran[name])

    def promise(name: str) -> tuple[bool, float]:
        rarity = sum(1 / runs[line] for line in ran[name])
        return Path(mutant.path).stem in name, rarity / (tests[name]["seconds"] + 0.02)

    chosen = {}
    for name in sorted(reaching, key=promise, reverse=True):
        if not chosen or tests[name]["seconds"] <= seconds:
            chosen[name] = tests[name]["seconds"]
            seconds -= chosen[name]
    return chosen


def attempt(path: str, source: str, tests: dict[str, float], hint: str | None) -> dict:
    """Try the test that killed the mutant before, then the likeliest few, then the others."""
    names = [name for name in tests if name != hint]
    result = {"outcome": "unreached"}
    for batch in filter(None, ([hint] if hint in tests else [], names[:5], names[5:])):
        result = forks.in_fork(partial(forks.trial, path, source, {n: tests[n] for n in batch}))
        if result["outcome"] != "survived":
            break
    return result


def tried(args: argparse.Namespace, pool, mutants: list[Mutant], tests: dict[str, dict]) -> dict:
    """Return each mutant's result. A kill holds until the product or the killer's file changes."""
    notes, work = Notes(args.state / "mutants.jsonl"), {}

    def digest(result: dict, chosen: dict[str, float], source: str) -> str:
        names = [result["by"]] if result.get("by") in tests else chosen
        return digest_of(source, *((name, tests[name]["digest"]) for name in names))

    for mutant in mutants:
        seconds = math.inf if mutant.name in FAULTS else args.seconds
        chosen, source = chosen_tests(mutant, tests, seconds), mutant.source()
        before = notes.latest.get(mutant.name, {})
        if not notes.holds(mutant.name, digest(before, chosen, source)):
            hint = before.get("by")
            first = {hint: tests[hint]["seconds"]} if hint in tests else {}
            job = pool.submit(attempt, mutant.path, source, first | chosen, hint)
            work[job] = mutant, chosen, source
    for number, done in enumerate(as_completed(work), 1):
        (mutant, chosen, source), result = work[done], done.result()
        notes.add(mutant.name, result | {"digest": digest(result, chosen, source)})
        print(f"{number}/{len(work)} {result['outcome']}: {mutant.name}", file=sys.stderr)
    return {mutant.name: notes.latest[mutant.name] for mutant in mutants}


def control(path: str, results: dict[str, dict], tests: dict[str, dict]) -> None:
    """Run the killers in the same way with no change to the source: all must pass."""
    killers = {r["by"]: tests[r["by"]]["seconds"] for r in results.values() if r.get("by") in tests}
    if killers:
        result = forks.in_fork(partial(forks.trial, path, Path(path).read_text("utf-8"), killers))
        if result["outcome"] != "survived":
            raise forks.HarnessError(f"a test fails without any mutant: {result}")


def report(title: str, mutants: list[Mutant], results: dict[str, dict]) -> float:
    """Print the mutants that were not killed, and return the share that were."""
    alive = [mutant for mutant in mutants if results[mutant.name]["outcome"] != "killed"]
    for mutant in sorted(alive, key=lambda mutant: (mutant.path, mutant.line)):
        print(f"{results[mutant.name]['outcome']}: {mutant.path}:{mutant.line}")
        sides = (Path(mutant.path).read_text("utf-8"), mutant.source())
        for line in list(difflib.unified_diff(*map(str.splitlines, sides), n=0))[3:]:
            print(f"  {line[0]} {line[1:].strip()}")
    killed = len(mutants) - len(alive)
    share = killed / len(mutants) if mutants else 1.0
    print(f"{title}: {killed} of {len(mutants)} killed ({share:.1%})")
    return share


def main() -> int:
    args = options()
    args.state = args.state.resolve()
    args.state.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="mutation-") as folder:
        copy = Path(folder).resolve() / "checkout"
        product = enter_copy(copy)
        named = named_mutants(copy)
        drawn, population = sample(copy, args.folders, args.size, args.seed)
        sources = [f"{name}/*" for name in args.folders] + [mutant.path for mutant in named]
        drawn = [mutant for mutant in drawn if args.only in mutant.name]
        forks.preload()
        pool = ProcessPoolExecutor(args.jobs, get_context("fork"))
        try:
            tests = surveyed(args, pool, sources, product)
            results = tried(args, pool, named + drawn, tests)
        finally:
            pool.shutdown(cancel_futures=True)
        control(named[0].path, results, tests)
        share = report(f"Drawn from {population} with seed {args.seed}", drawn, results)
        return 0 if report("Named faults", named, results) == 1 and share >= TARGET else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (forks.HarnessError, LookupError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
