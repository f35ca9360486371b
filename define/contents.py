"""The list of the submission's files."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path, PurePosixPath

from adam.study import Study
from define import describe
from define.files import FileEntry
from define.pdf import Document
from define.text import counted

_FOLDERS = {
    "analysis/adam/datasets": "Analysis datasets (ADaM) and their documents",
    "analysis/adam/programs": "Programs",
    "analysis/legacy/datasets": "Summary datasets",
    "tabulations/sdtm": "Tabulation datasets (SDTM)",
}


def write_contents(study: Study, files: Iterable[FileEntry], path: Path, created: datetime) -> None:
    """List the files by folder, each with its description."""
    folders: dict[str, list[tuple[str, str]]] = {}
    for entry in files:
        file = PurePosixPath(entry.path)
        folders.setdefault(str(file.parent), []).append((file.name, entry.description))
    count = counted(sum(map(len, folders.values())), "file")
    preface = [
        describe.study_line(study),
        f"The study's folder under m5/datasets holds {count}. A file whose name ends in .xpt is "
        "an uncompressed SAS transport file (version 5) with one dataset.",
    ]
    document = Document(describe.CONTENTS_TITLE, study.id, created, preface=preface)
    for folder, rows in sorted(folders.items()):
        document.heading(_FOLDERS.get(folder, folder))
        if folder in _FOLDERS:
            document.paragraph(f"Folder: {folder}")
        document.table(
            [("File", "Description")], rows, widths=(1, 3.6), continued=f"{folder} (continued)"
        )
    document.save(path)
