"""Test the requirements of one study or one case. Whatever goes wrong in it is its outcome."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import adam
from adam import templates
from sdtm_in.messages import InputError, status
from submission.package.build import write
from submission.qualify.cases import OBSTACLES, ShippedCase
from submission.qualify.evidence import Evidence, Requirement
from submission.qualify.rows import NotWritten
from submission.qualify.studies import expected_tables


def try_study(expected: Path, work: Path) -> list[Requirement]:
    """Build the template that has the name of the folder `expected`, and test each table."""
    name, out = expected.name, work / "out"
    built = Requirement(
        f"{name}/package",
        "The unedited template gives a whole package, and the conformance checks find no error.",
        "Build it from its simulated SDTM, and read the build's findings.",
        _attempt(partial(_build_template, name, work, out)),
    )
    try:
        tables = expected_tables(expected)
    except (OSError, ValueError, KeyError, TypeError) as error:
        return [built, _unreadable(f"{name}/expected-values", error)]
    return [built] + [
        Requirement(f"{name}/{t.name}", t.right, t.in_words(), _attempt(partial(t.check, out)))
        for t in tables
    ]


def try_case(folder: Path, work: Path) -> list[Requirement]:
    try:
        case = ShippedCase(folder)
    except Exception as error:
        return [_unreadable(f"{folder.parent.name}/{folder.name}", error)]
    evidence = _attempt(partial(case.check, work / "out"))
    return [Requirement(case.name, case.right, case.in_words(), evidence)]


def _build_template(name: str, work: Path, out: Path) -> Evidence:
    package = write(adam.build(templates.init(work, name)), out)
    return Evidence(1, [str(each) for each in package.findings if status(each) == "error"])


def _attempt(test: Callable[[], Evidence]) -> Evidence:
    try:
        return test()
    except InputError as error:
        if any(finding.code in OBSTACLES for finding in error.findings):
            raise
        return Evidence(differences=[f"The build stopped: {each}" for each in error.findings])
    except NotWritten as error:
        return Evidence(differences=[str(error)])
    except Exception as error:
        return Evidence(differences=[f"The test stopped: {type(error).__name__}: {error}"])


def _unreadable(name: str, error: Exception) -> Requirement:
    evidence = Evidence(differences=[f"{type(error).__name__}: {error}. Install adampack again."])
    return Requirement(name, "The shipped expected values can be read.", "Read them.", evidence)
