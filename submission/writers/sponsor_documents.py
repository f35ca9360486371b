"""The sponsor's own documents that lie with the SDTM, which are copied unchanged."""

import shutil
from collections.abc import Callable
from pathlib import Path

from adam.study import Study
from submission import layout
from submission.layout import Entry

DEFINITION = "data-tabulation-data-definition"
DOCUMENTS = {
    "acrf.pdf": ("Annotated case report form", "annotated-crf"),
    "blankcrf.pdf": ("Annotated case report form", "annotated-crf"),
    "csdrg.pdf": ("Clinical Study Data Reviewer's Guide", "data-tabulation-data-reviewers-guide"),
}


def linked_from_define(study: Study) -> Callable[[str], bool]:
    """Return a test of whether the SDTM's define.xml names a file."""
    define = study.sdtm.define.read_bytes() if study.sdtm.define else b""
    return lambda name: any(f"{q}{name}{q}".encode(errors="replace") in define for q in "\"'")


def user_documents(study: Study) -> dict[Entry, Path]:
    """Find the SDTM define.xml, its stylesheet and the PDF documents that lie with the data."""
    folder = layout.study_folder(study.id) / layout.SDTM
    found = {}
    is_linked = linked_from_define(study)
    if study.sdtm.define:
        entry = Entry(folder / "define.xml", "Definition of the SDTM datasets.", DEFINITION)
        found[entry] = study.sdtm.define
    for path in sorted(path for path in study.sdtm.folder.iterdir() if path.is_file()):
        # A linked file keeps its name as it is, or the link would break.
        linked = is_linked(path.name)
        name = path.name if linked else path.name.lower()
        if name.lower() in DOCUMENTS:
            description, tag = DOCUMENTS[name.lower()]
        elif linked and path.suffix.lower() in (".xsl", ".pdf"):
            description, tag = "Linked from the SDTM define.xml", DEFINITION
        else:
            continue
        found[Entry(folder / name, f"{description}.", tag)] = path
    return found


def copy_user_documents(study: Study, folder: Path) -> list[Entry]:
    documents = user_documents(study)
    for entry, source in documents.items():
        shutil.copyfile(source, entry.under(folder))
    return list(documents)
