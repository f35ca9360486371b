"""FDA's technical rejection criteria, as far as they can be judged without the eCTD backbone."""

from collections.abc import Callable
from pathlib import Path

from sdtm_in.columns import number_text
from sdtm_in.iso8601 import parse_iso
from submission import layout
from submission.checks.catalog import finding
from submission.checks.data import Data, Findings
from submission.checks.folders import StudyFolder

_STANDARDS_REQUIRED_AFTER = "2016-12-17"
_DAY_PRECISION = 3


def check(study: StudyFolder, relative: Callable[[Path], str]) -> Findings:
    for shelf in study.shelves:
        folder = relative(shelf.folder).removeprefix(".")
        if shelf.kind == "adam" and "ADSL" not in shelf.files:
            yield finding("adsl-missing", "There is no ADSL.", file=folder)
        if shelf.kind == "adam" and not shelf.define:
            message = "There is no define.xml, so the data were not checked against one."
            yield finding("define-missing", message, file=folder, mild=not study.packaged)
        if shelf.kind == "sdtm" and not shelf.define and study.packaged:
            yield finding("sdtm-define-missing", "The SDTM has no define.xml.", file=folder)
    if not study.packaged:
        return
    if (adam := study.root / layout.ADAM).is_dir() and all(s.folder != adam for s in study.shelves):
        yield finding("adsl-missing", "There is no ADSL.", file=relative(adam))
    sdtm = relative(study.root / layout.SDTM)
    if not any("TS" in shelf.files for shelf in study.shelves):
        yield finding("ts-missing", "There is no ts.xpt.", file=sdtm)
    if set(study.sdtm) - {"TS"} and "DM" not in study.sdtm:
        yield finding("dm-missing", "There is no dm.xpt.", file=sdtm)
    places: dict[str, list[str]] = {}
    for shelf in study.shelves:
        for name, path in shelf.files.items():
            places.setdefault(name, []).append(relative(path))
    for name, paths in places.items():
        if len(paths) > 1:
            yield finding("dataset-repeated", "Files share a name.", dataset=name, records=paths)


def check_trial_summary(ts: Data, adsl: Data | None, study_id: str) -> Findings:
    yield from _start_date(ts)
    if not ts.has("STUDYID"):
        yield ts.finding("study-id", "The variable is missing.", "STUDYID")
        return
    if study_id:
        yield from _same_study(ts, [study_id], f"The manifest's study is {study_id!a}.")
    elif adsl is not None and adsl.is_text("STUDYID") and len(adsl):
        yield from _same_study(ts, list(adsl["STUDYID"].unique()), "ADSL names another study.")
    elif not ts.is_text("STUDYID"):
        yield ts.finding("study-id", "The variable is not text.", "STUDYID", mild=True)


def _same_study(ts: Data, studies: list[str], message: str) -> Findings:
    """The right study, held as a number or with spaces, is for the SDTM to mend: a warning."""
    stated = ts["STUDYID"]
    meant = stated.str.strip() if ts.is_text("STUDYID") else stated.map(number_text)
    right = meant.isin(studies).to_numpy()
    exact = ts.holds("STUDYID", *studies)
    yield from ts.flag("study-id", ~right & ~exact, message, "STUDYID")
    untidy = "The study is the right one, but is held as a number or with spaces around it."
    yield from ts.flag("study-id", right & ~exact, untidy, "STUDYID", mild=True)


def _start_date(ts: Data) -> Findings:
    start = ts.holds("TSPARMCD", "SSTDTC")
    if not start.any() or not ts.is_text("TSVAL"):
        message = "There is no SSTDTC record with a TSVAL."
        yield ts.finding("study-start-date", message, "TSVAL", mild=True)
        return
    dated = parse_iso(ts["TSVAL"].to_numpy()).precision >= _DAY_PRECISION
    excused = ~ts.filled("TSVAL") & ts.filled("TSVALNF")
    message = "The study start date is not a complete ISO 8601 date."
    yield from ts.flag("study-start-date", start & ~dated & ~excused, message, "TSVAL", "TSPARMCD")
    if start.all():
        recent = dated & (ts["TSVAL"].str[:10] > _STANDARDS_REQUIRED_AFTER)
        message = f"TS has only the start date, which is after {_STANDARDS_REQUIRED_AFTER}."
        yield from ts.flag("ts-simplified", recent, message, "TSVAL", "TSPARMCD")
