"""Checks of keys and subjects. Records that fail are set aside, so that other checks can go on."""

from collections import Counter
from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from sdtm_in.columns import is_among, is_missing, mask
from sdtm_in.domains.parts import key_of
from sdtm_in.messages import nearest
from sdtm_in.source import SourceDataset, quoted

# Datasets that describe the trial, or whose records need not belong to one subject.
_SUBJECT_OPTIONAL = ("CO", "RELREC", "DI", "DO", "DT", "DU", "DE", "OI")
_TRIAL_DESIGN = ("TA", "TD", "TE", "TI", "TM", "TS", "TV")


def check_keys(source: SourceDataset, groups: np.ndarray) -> None:
    """Report records that share a key; `groups` numbers the keys of the sorted records."""
    key = key_of(source)
    if key and key[-1].endswith("SEQ"):
        unnumbered = is_missing(source.columns[key[-1]])
        reported = any(finding.variable == key[-1] for finding in source.findings)
        if not reported:
            message = "These records have no sequence number."
            remedy = "Number each subject's records."
            source.report("input-missing-key", "error", message, remedy, key[-1], unnumbered)
        groups = np.where(unnumbered, -1 - np.arange(len(groups)), groups)
    repeats = np.diff(groups, prepend=np.nan) == 0
    if not repeats.any():
        return
    across = np.isin(groups, groups[repeats & (np.diff(source.origins, prepend=0) != 0)])
    within = np.isin(groups, groups[repeats]) & ~across
    shared = " and ".join(key) if key else "values"
    source.report(
        "input-same-records",
        "error",
        f"Two files hold records with the same {shared}.",
        "Keep one copy of each dataset; the parts of a split domain must not overlap.",
        where=across,
    )
    if key:
        message = f"These records have the same {shared}."
        remedy = "Remove the copies, or give each record its own key."
        source.report("input-repeated-key", "error", message, remedy, key[-1], within)
    else:
        message = "These records are the same in every variable; all were kept."
        source.report("input-repeated-record", "warning", message, "Remove copies.", where=within)
    source.keep(np.flatnonzero(~(repeats & (across | bool(key)))))


def check_subjects(source: SourceDataset, dm: SourceDataset) -> None:
    """Report records without a subject, and those of a subject who is not in DM."""
    optional = source.name.removeprefix("SUPP") in _SUBJECT_OPTIONAL + _TRIAL_DESIGN
    others = [source.columns[name] for name in ("POOLID", "APID") if name in source.columns]
    if "USUBJID" not in source.columns:
        if not (optional or others):
            similar = "".join(f" Is it {name}?" for name in nearest("USUBJID", source.columns, 1))
            message = f"The variable is absent.{similar}"
            source.report("input-missing-key", "error", message, "Add it.", "USUBJID")
        return
    subjects = source.columns["USUBJID"]
    empty = is_missing(subjects)
    nobody = empty & np.all([is_missing(column) for column in others], axis=0) & (not optional)
    message = "These records belong to no subject."
    source.report("input-missing-key", "error", message, "Fill it in.", "USUBJID", nobody)
    unknown = ~mask(pc.is_in(subjects, dm.columns["USUBJID"])) & ~empty
    source.report(
        "input-unknown-subject",
        "error",
        "These subjects are not in DM.",
        "Correct the identifier, or add the subject to DM.",
        "USUBJID",
        unknown,
    )
    source.keep(np.flatnonzero(~(nobody | unknown)))


def check_study(sources: Collection[SourceDataset], dm: SourceDataset) -> None:
    """Report records whose STUDYID is not the one that most of DM has."""
    if "STUDYID" not in dm.columns:
        dm.report("input-missing-key", "error", "The variable is absent.", "Add it.", "STUDYID")
        return
    counts = Counter(dm.columns["STUDYID"].to_pylist())
    study = min(counts, key=lambda value: (not value, -counts[value], value), default="")
    for source in sources:
        if "STUDYID" in source.columns:
            source.report(
                "input-study",
                "error",
                f"The study is {quoted(study)} in DM, but not in these records."
                if study
                else "These records name no study.",
                "Keep one study in the folder, and give every record its identifier.",
                "STUDYID",
                ~is_among(source.columns["STUDYID"], filter(None, [study])),
            )
