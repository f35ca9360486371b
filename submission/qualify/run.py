"""Run every shipped test in a folder, and leave the report there."""

import shutil
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from sdtm_in.messages import Finding, InputError
from submission.qualify.cases import case_folders
from submission.qualify.evidence import Requirement
from submission.qualify.installation import PACKAGES, ROOT, installed
from submission.qualify.qualification import BUILDS, REPORT, Qualification
from submission.qualify.report import write_report
from submission.qualify.studies import study_folders
from submission.qualify.trials import try_case, try_study

Trial = Callable[[Path, Path], list[Requirement]]


def qualify(folder: Path, progress: Callable[[str], None] = lambda activity: None) -> Qualification:
    """Test this installation. `folder` must be new or empty, and is empty after an error."""
    studies, cases = study_folders(), case_folders()
    if not studies or not cases:
        message = "the shipped studies or cases are missing"
        raise InputError(Finding("qualify-incomplete", "error", message, "Install adampack again."))
    _claim(folder)
    sources = [*studies, *cases]

    def run(trial: Trial, source: Path) -> list[Requirement]:
        progress(f"Testing {sources.index(source) + 1} of {len(sources)}: {source.name}")
        # Numbered, since Windows allows a path only 260 characters.
        work = folder / BUILDS / str(sources.index(source) + 1)
        requirements = trial(source, work)
        if all(each.evidence.passed for each in requirements):
            shutil.rmtree(work, ignore_errors=True)
        for each in requirements:
            if not each.evidence.passed and (work / "out").is_dir():
                each.evidence.remark = f"Its files are in {work.relative_to(folder)}."
        return requirements

    try:
        started, installation = datetime.now(UTC), installed()
        of_studies = [each for source in studies for each in run(try_study, source)]
        of_cases = [each for source in cases for each in run(try_case, source)]
        found = Qualification(started, datetime.now(UTC), installation, of_studies, of_cases)
        progress("Writing the report")
        write_report(found, folder / REPORT)
    except BaseException:
        shutil.rmtree(folder / BUILDS, ignore_errors=True)
        (folder / REPORT).unlink(missing_ok=True)
        raise
    with suppress(OSError):  # it holds the builds that failed
        (folder / BUILDS).rmdir()
    return found


def _claim(folder: Path) -> None:
    """Take only an empty folder, so that a signed report is never replaced."""
    try:
        if any(folder.resolve().is_relative_to(ROOT / package) for package in PACKAGES):
            problem = "lies among adampack's own files"
        elif folder.exists() and not folder.is_dir():
            problem = "is not a folder"
        elif folder.exists() and any(folder.iterdir()):
            problem = "is not empty"
        else:
            folder.mkdir(parents=True, exist_ok=True)
            (folder / BUILDS).mkdir()  # fails for the second of two runs that start together
            return
    except OSError as error:
        problem = f"cannot be written: {error.strerror or error}"
    remedy = "Name a new or empty folder in which you may write."
    raise InputError(
        Finding("output-unusable", "error", f"the target {problem}", remedy, str(folder))
    )
