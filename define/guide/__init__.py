"""The Analysis Data Reviewer's Guide, in its eight usual chapters."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path

from adam.study import Study
from define import describe
from define.files import FileEntry
from define.guide import data, design, review
from define.guide.outline import Outline
from sdtm_in.messages import Finding


def write_guide(
    study: Study,
    findings: Iterable[Finding],
    files: Iterable[FileEntry],
    path: Path,
    created: datetime,
) -> None:
    """Write the guide from the study's metadata; each chapter opens with the sponsor's text."""
    own = study.spec.guide
    guide = Outline(describe.GUIDE_TITLE, study.id, created, preface=[describe.study_line(study)])
    guide.chapter("Introduction", own.introduction)
    design.introduction(guide, study)
    guide.chapter("Protocol Description", own.protocol)
    design.protocol(guide, study)
    guide.chapter(
        "Analysis Considerations Related to Multiple Analysis Datasets", own.considerations
    )
    design.considerations(guide, study)
    guide.chapter("Analysis Data Creation and Processing Issues", own.processing)
    data.processing(guide, study)
    guide.chapter("Analysis Dataset Descriptions")
    data.descriptions(guide, study)
    guide.chapter("Data Conformance Summary", own.conformance)
    review.conformance(guide, list(findings))
    guide.chapter("Submission of Programs", own.programs)
    review.programs(guide, study, files)
    guide.chapter("Appendix", own.appendix)
    data.appendix(guide, study)
    guide.save(path)
