"""The SDTM side of the package: the input as transport files, TS, and the user's documents."""

import shutil
from pathlib import Path

import pandas as pd

from adam.study import Study
from sdtm_in.iso8601 import parse_iso
from sdtm_in.messages import Finding
from sdtm_in.table import ColumnInfo, Table
from submission import layout
from submission.layout import Entry
from submission.writers.datasets import TransportFile, file_name

DEFINITION = "data-tabulation-data-definition"
DOCUMENTS = {
    "acrf.pdf": ("Annotated case report form", "annotated-crf"),
    "blankcrf.pdf": ("Annotated case report form", "annotated-crf"),
    "csdrg.pdf": ("Clinical Study Data Reviewer's Guide", "data-tabulation-data-reviewers-guide"),
}
SIMPLIFIED_TS = {
    "STUDYID": "Study Identifier",
    "TSPARMCD": "Trial Summary Parameter Short Name",
    "TSVAL": "Parameter Value",
    "TSVALNF": "Parameter Null Flavor",
}
FULL_TS_NEEDED_AFTER = "2016-12-17"
DAY = 3  # the precision of a complete date


def sdtm_files(study: Study) -> tuple[list[TransportFile], list[Finding]]:
    """Return the domains that have records, with a simplified TS if there is none."""
    tables = {name: table for name, table in study.sdtm.tables.items() if len(table.frame)}
    findings = []
    if "TS" not in tables:
        start = _first_consent(study.sdtm.domains["DM"].frame)
        findings.append(_ts_finding(start))
        tables["TS"] = _simplified_ts(study.id, start)
    folder = layout.study_folder(study.id) / layout.SDTM
    files = [
        TransportFile(
            Entry(
                folder / file_name(name),
                f"SDTM {name}: {table.label}." if table.label else f"SDTM {name}.",
                "data-tabulation-dataset-sdtm",
            ),
            table,
        )
        for name, table in sorted(tables.items())
    ]
    return files, findings


def user_documents(study: Study) -> dict[Entry, Path]:
    """Find the SDTM define.xml, its stylesheet and the PDF documents that lie with the data."""
    folder = layout.study_folder(study.id) / layout.SDTM
    found = {}
    define = b""
    if study.sdtm.define:
        entry = Entry(folder / "define.xml", "Definition of the SDTM datasets.", DEFINITION)
        found[entry] = study.sdtm.define
        define = study.sdtm.define.read_bytes()
    for path in sorted(path for path in study.sdtm.folder.iterdir() if path.is_file()):
        # A linked file keeps its name as it is, or the link would break.
        linked = any(f"{q}{path.name}{q}".encode(errors="replace") in define for q in "\"'")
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


def _first_consent(dm: pd.DataFrame) -> str:
    """Return the study start date, which is the earliest consent, or "" if DM leaves it open."""
    if "RFICDTC" not in dm:
        return ""
    consent = dm["RFICDTC"].to_numpy()
    dates = parse_iso(consent)
    if not len(consent) or (dates.precision == 0).any():
        return ""
    first = dates.earliest == dates.earliest.min()
    complete = consent[first & (dates.precision >= DAY)]
    return str(complete[0])[:10] if len(complete) else ""


def _simplified_ts(study_id: str, start: str) -> Table:
    frame = pd.DataFrame(
        [[study_id, "SSTDTC", start, "" if start else "NA"]], columns=list(SIMPLIFIED_TS)
    )
    columns = {name: ColumnInfo(label) for name, label in SIMPLIFIED_TS.items()}
    return Table("TS", frame, "Trial Summary", columns)


def _ts_finding(start: str) -> Finding:
    if start:
        return Finding(
            "ts-derived",
            "warning",
            f"the input has no TS, so a simplified ts.xpt gives the study start as {start}, "
            "the earliest consent in DM.RFICDTC",
            f"Confirm the date. A study that started after {FULL_TS_NEEDED_AFTER} needs a full "
            "TS: add it to the SDTM folder.",
            dataset="TS",
        )
    return Finding(
        "ts-not-derived",
        "warning",
        "the input has no TS, and DM.RFICDTC does not settle the date of the first consent, "
        "so a simplified ts.xpt gives no study start date",
        "Add TS, with TSPARMCD SSTDTC and the study start date, to the SDTM folder.",
        dataset="TS",
    )
