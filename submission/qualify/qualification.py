"""All that one run found."""

from dataclasses import dataclass
from datetime import datetime

from define.text import counted
from submission.qualify.evidence import Requirement
from submission.qualify.installation import Installation

REPORT = "qualification.pdf"
BUILDS = "builds"  # only those that fail are kept
NO_RECORD = (
    "This copy was not installed from a wheel, or its RECORD is gone, so its files were not "
    "compared with a wheel's."
)


@dataclass(frozen=True)
class Qualification:
    started: datetime
    finished: datetime
    installation: Installation
    studies: list[Requirement]
    cases: list[Requirement]

    @property
    def requirements(self) -> list[Requirement]:
        return [*self.installation.requirements(), *self.studies, *self.cases]

    @property
    def failed(self) -> list[Requirement]:
        return [each for each in self.requirements if not each.evidence.passed]

    @property
    def verdict(self) -> str:
        total, failed = len(self.requirements), len(self.failed)
        if failed:
            return f"FAILED: {failed} of {counted(total, 'requirement')} not met."
        return f"PASSED: {total} of {counted(total, 'requirement')} met."
