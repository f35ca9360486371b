"""Where each file of a package goes."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

MANIFEST = PurePosixPath("manifest.json")
STUDIES = PurePosixPath("m5/datasets")
DATASET_JSON = PurePosixPath("dataset-json")
REVIEW = PurePosixPath("review")
REVIEW_PAGE = REVIEW / "index.html"
FINDINGS = REVIEW / "findings.csv"
RESULTS = REVIEW / "results.csv"
DISPLAYS = REVIEW / "tables"

# Below a study's folder
ADAM = PurePosixPath("analysis/adam/datasets")
PROGRAMS = PurePosixPath("analysis/adam/programs")
LEGACY = PurePosixPath("analysis/legacy/datasets")
SDTM = PurePosixPath("tabulations/sdtm")


@dataclass(frozen=True)
class Entry:
    """One file of a package. Only the files that are submitted have an eCTD file tag."""

    path: PurePosixPath  # relative to the package's folder
    description: str
    tag: str = ""

    def under(self, folder: Path) -> Path:
        """Return the file's place in `folder`, ready to be written."""
        path = folder / self.path
        path.parent.mkdir(parents=True, exist_ok=True)
        return path


def ectd_name(text: str) -> str:
    """Reduce text to what eCTD allows in a name, which also keeps it from being a path."""
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def study_folder(study_id: str) -> PurePosixPath:
    return STUDIES / (ectd_name(study_id) or "study")
