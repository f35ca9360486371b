"""Write a study's package."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import adam.analyses
from adam.study import Study
from define.terms import terminology_files, terminology_versions
from sdtm_in.messages import Finding, InputError, gravest_first
from submission.package.messages import settle
from submission.publish import staged
from submission.writers.datasets import analysis_files, write_transport_files
from submission.writers.text import check_ascii, with_replacements


@dataclass(frozen=True)
class Package:
    """A package on disk, and all that its build found, the gravest first."""

    folder: Path
    findings: tuple[Finding, ...]
    kept: tuple[str, ...]  # files that a user had added to the earlier package

    @property
    def failed(self) -> bool:
        """Whether there is an error that the study file does not accept."""
        return any(f.severity == "error" and not f.accepted for f in self.findings)


def write(
    study: Study,
    out: str | os.PathLike[str],
    datasets_only: bool = False,
    progress: Callable[[str], None] = lambda activity: None,
) -> Package:
    """Write the submission to the folder `out`, in the place of any earlier build.

    With `datasets_only`, write the analysis transport files and nothing else. `progress` is told
    of each activity as it starts. After an InputError the earlier package is as it was.
    """
    created = _creation_time()
    terminology_versions(study)  # refuses an unusable file before any work is done
    inputs = [*study.spec_files, *study.hook_files, *terminology_files(study)]
    with staged(Path(out), study.sdtm.folder, inputs) as staging:
        if datasets_only:
            files = analysis_files(with_replacements(study))
            write_transport_files(files, staging.folder, created, progress)
            # A full build hears of such text from the conformance checks.
            found = [finding for file in files if file.table for finding in check_ascii(file.table)]
            found += adam.analyses.check(study)
            findings = settle(study, [*study.findings, *found], complete=False)
        else:
            from submission.package.assembly import assemble  # brings in every document library

            findings = assemble(study, staging, created, progress)
    findings = gravest_first([*findings, *staging.findings])
    return Package(Path(out), tuple(findings), tuple(staging.kept))


def _creation_time() -> datetime:
    """Return the build's one time stamp: UTC, and naive, as transport files hold it."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "")
    try:
        moment = datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        message = f"SOURCE_DATE_EPOCH is {epoch!r}, which is not a time"
        remedy = "Set it to a whole number of seconds since 1970, or unset it."
        raise InputError(Finding("build-time-unusable", "error", message, remedy)) from None
    return moment.replace(microsecond=0, tzinfo=None)
