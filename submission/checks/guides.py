"""What depends on the version of the ADaM Implementation Guide."""

import re

from define.xml.model import Define

CURRENT = "1.3"
NCA = "NON-COMPARTMENTAL ANALYSIS"
EVENTS = "ADVERSE EVENT"
MEDDRA = "AELLT AELLTCD AEPTCD AEHLT AEHLTCD AEHLGT AEHLGTCD AEBDSYCD AESOC AESOCCD"

_ALL = ("1.0", "1.1", "1.2", "1.3")
# A structure or subclass, the variables that it requires beside STUDYID and USUBJID, and in which
# versions. Bars separate alternatives.
_REQUIRED = (
    ("ADSL", "SUBJID SITEID AGE AGEU SEX RACE ARM TRT01P", _ALL),
    ("BDS", "PARAM PARAMCD", _ALL),
    ("BDS", "TRTP", ("1.0",)),
    ("OCCDS", "*SEQ", ("1.1", "1.2")),
    ("OCCDS", "*TERM|*TRT", ("1.3",)),
    (EVENTS, "AESEQ AETERM AESER", _ALL),
    (EVENTS, "AEDECOD AEBODSYS", ("1.0", "1.3")),
    (EVENTS, f"AESTDTC AEENDTC ASTDT AENDT ASTDY AENDY TRTEMFL AEREL {MEDDRA}", ("1.3",)),
    (NCA, "PCRFTDT PCRFTTM PCRFTDTM NRRLT ARRLT RRLTU AVALU DOSEA DOSEU AVISIT", ("1.3",)),
)
_DATE_AND_TIME = {"ASTDTM": "Analysis Start Date/Time", "AENDTM": "Analysis End Date/Time"}
_LABELS_OF_1_0 = _DATE_AND_TIME | {
    "ADURN": "AE Duration (N)",
    "ADURU": "AE Duration Units",
    "AOCCFL": "1st Occurrence of Any AE Flag",
}


def cited_version(define: Define | None) -> str:
    """Return the version that define.xml cites, or "" if it cites none that is known."""
    for standard in define.standards if define else ():
        words = re.sub(r"CDISC|[-_ ]", "", standard.upper())
        if found := re.fullmatch(r"ADAM(?:IG)?V?(1\.\d)(?:\.\d)?", words):
            return found[1] if found[1] in _ALL else ""
        if words in ("ADAM2.0", "ADAM2.1"):  # older files cite the model, whose guide was 1.0
            return "1.0"
    return ""


def required(kinds: set[str], version: str) -> dict[str, bool]:
    """Return the variables that a dataset must have, and whether that is certain.

    Without a version, what only the current one requires is not certain.
    """
    return {
        name: bool(version) or versions == _ALL
        for kind, names, versions in _REQUIRED
        if kind in kinds and (version or CURRENT) in versions
        for name in names.split()
    }


def allows_other_label(name: str, label: str, structure: str, version: str) -> bool:
    """Say whether a label other than the current guide's is right all the same."""
    if re.fullmatch(r"AOCC\d\dFL", name):
        return True
    if structure == "OCCDS" and label == _DATE_AND_TIME.get(name):
        return True  # the published listings and CDISC's own table disagree
    if version != "1.0":
        return False
    if flag := re.fullmatch(r"ANL(\d\d)FL", name):
        return label.startswith(f"Analysis Record Flag {flag[1]}")
    return label == _LABELS_OF_1_0.get(name)
