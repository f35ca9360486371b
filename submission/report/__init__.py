"""Displays as RTF files for the study report, and as one bookmarked PDF."""

from datetime import datetime
from pathlib import Path

from adam.displays.layout import Displays

PDF_NAME = "displays.pdf"


def write_displays(displays: Displays, folder: Path, created: datetime) -> list[Path]:
    """Write an RTF file for each display, then the PDF; return their paths in that order."""
    if not displays.exhibits:
        return []
    from submission.report.pagination import paginate
    from submission.report.pdf import write_pdf
    from submission.report.rtf import write_rtf

    folder.mkdir(parents=True, exist_ok=True)
    paged = [(exhibit, paginate(exhibit)) for exhibit in displays.exhibits]
    paths = [folder / f"{exhibit.stem}.rtf" for exhibit in displays.exhibits]
    for path, (exhibit, pages) in zip(paths, paged, strict=True):
        write_rtf(path, exhibit, pages, displays.study, created)
    write_pdf(folder / PDF_NAME, paged, displays.study, created)
    return [*paths, folder / PDF_NAME]
