"""The simplified TS that stands in when the SDTM has none."""

import pandas as pd

from adam.study import Study
from sdtm_in.iso8601 import parse_iso
from sdtm_in.messages import Finding
from sdtm_in.table import ColumnInfo, Table

SIMPLIFIED_TS = {
    "STUDYID": "Study Identifier",
    "TSPARMCD": "Trial Summary Parameter Short Name",
    "TSVAL": "Parameter Value",
    "TSVALNF": "Parameter Null Flavor",
}
FULL_TS_NEEDED_AFTER = "2016-12-17"
DAY = 3  # the precision of a complete date


def simplified_ts(study: Study) -> tuple[Table, Finding]:
    start = _first_consent(study.sdtm.domains["DM"].frame)
    return _table(study.id, start), _ts_finding(start)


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


def _table(study_id: str, start: str) -> Table:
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
