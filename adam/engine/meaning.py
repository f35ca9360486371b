"""What CDISC's standards say that a variable means, to be kept with its column."""

import functools

from adam import standards
from adam.expr.values import Values
from adam.metadata import Empty

_EMPTY_FOR_NO = ("DTYPE", "CQzzNAM", "SMQzzNAM", "CRITy", "NCAwXRS", "AREASND")
_USUAL_ROOTS = (
    *("SEQ", "TERM", "TRT", "DECOD", "CAT", "SCAT", "TESTCD", "TEST", "ORRES", "STRESC", "STRESN"),
    *("DTC", "STDTC", "ENDTC", "DOSE", "LAT", "LOC", "POS", "SPEC", "SEV", "SER", "REL", "TPT"),
)


@functools.cache
def is_empty_for_no(name: str) -> bool:
    """Whether ADaM leaves this variable empty on the records to which it does not apply."""
    if standards.is_yes_or_null(name):
        return True
    if name.endswith(("DTF", "TMF")):  # ADaM keeps these endings for imputation flags
        return True
    return any(standards.name_pattern(family).fullmatch(name) for family in _EMPTY_FOR_NO)


def collected_empty(name: str, values: Values) -> Empty:
    """SDTM leaves a completion status, and a flag that is never N, empty to say no."""
    if standards.name_pattern("--STAT").fullmatch(name) or is_empty_for_no(name):
        return "no"
    texts = set(values.coded.distinct.texts) - {""}
    return "no" if texts == {"Y"} or (not texts and name.endswith("FL")) else "missing"


def is_domain_variable(name: str) -> bool:
    """Whether a name is that of a usual SDTM variable, such as DVCAT, with its domain's prefix."""
    return any(standards.name_pattern(f"--{root}").fullmatch(name) for root in _USUAL_ROOTS)
