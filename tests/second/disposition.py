"""The end of one subject's participation."""

from types import SimpleNamespace

from tests.second.moments import could_be_last, moment

TREATMENT_WORDS = ("TREATMENT", "DRUG", "MEDICATION", "THERAPY", "DOSING")


def _names(text, words):
    return any(word in text for word in words)


def _is_completion(row):
    return row["DSDECOD"].upper() == "COMPLETED"


def _ends_screening(row):
    return _is_completion(row) and _names(row["EPOCH"] + row["DSSCAT"], ("SCREENING", "RUN-IN"))


def _ends_treatment(row):
    subcategory = row["DSSCAT"]
    return _names(subcategory, TREATMENT_WORDS) and not _names(
        subcategory, ("PARTICIPATION", "FOLLOW-UP")
    )


def _events(rows):
    return [row for row in rows if row["DSCAT"] == "DISPOSITION EVENT" and not _ends_screening(row)]


def disposition(rows, first_dose, rows_of_the_dosed):
    events = [row for row in _events(rows) if not moment(row["DSSTDTC"]).before(first_dose)]
    if not all(map(_ends_treatment, _events(rows_of_the_dosed))):
        deaths = [row for row in events if row["DSDECOD"] == "DEATH"]
        events = [row for row in events if not _ends_treatment(row)] or deaths
    ends = [SimpleNamespace(when=moment(row["DSSTDTC"]), row=row) for row in events]
    if not ends:
        return {"EOSSTT": "ONGOING", "EOSDT": None, "DCSREAS": None}
    end = max(could_be_last(ends), key=lambda end: (not _is_completion(end.row), end.row["DSSEQ"]))
    if _is_completion(end.row):
        return {"EOSSTT": "COMPLETED", "EOSDT": end.when.date, "DCSREAS": None}
    return {"EOSSTT": "DISCONTINUED", "EOSDT": end.when.date, "DCSREAS": end.row["DSDECOD"]}
