"""A variable and its numbered or named counterpart, such as AVISIT and AVISITN."""

import re
from collections.abc import Iterator

from adam.standards import name_pattern
from submission.checks.data import AdamData, Findings
from submission.checks.rules.standard import standard_variable

# Secondary names that are more than the primary's with an N.
_IRREGULAR = {
    r"(AVAL|BASE|PCHG|BCHG)CA(\d)N": r"\1CAT\2",
    r"PBCHGC(\d)N": r"PBCHGCA\1",
    r"(MCRIT\d)MN": r"\1ML",
    r"(APERIOD|ASPER|ACYCLE)C": r"\1",
}
_CODES = {
    "planned-treatment-number": "TRTxxP",
    "actual-treatment-number": "TRTxxA",
    "sequence-number": "TRTSEQP TRTSEQA",
    "treatment-number": "TRTP TRTA",
    "parameter-number": "PARAM",
    "visit-number": "AVISIT",
    "timepoint-number": "ATPT",
    "period-name": "APERIOD",
    "severity-number": "--SEV ASEV --REL AREL",
    "group-number": "*GRy",
}
_DATASET_WIDE = "TRTP TRTA TRTPGy TRTAGy PARAM PARCATy APERIOD APHASE *GRy"


def one_to_one(
    data: AdamData, code: str, first: str, second: str, by_parameter: bool, mild: bool = False
) -> Findings:
    """Report values of either variable that go with several values of the other."""
    both = data.filled(first) & data.filled(second)
    within = ["PARAMCD"] if by_parameter and data.has("PARAMCD") else []
    wrong = data.varies(second, [*within, first], both) | data.varies(
        first, [*within, second], both
    )
    scope = " within a parameter" if within else ""
    message = f"{first} and {second} are not one-to-one{scope}."
    yield from data.flag(code, wrong, message, first, second, mild=mild)


def secondaries(data: AdamData) -> Findings:
    for primary, secondary, standard in _pairs(data):
        if not data.has(primary):
            yield data.finding("secondary-alone", f"There is no {primary}.", secondary)
            continue
        first, second = data.filled(primary), data.filled(secondary)
        copied = _belongs(primary, "--SEV --REL --TOXGR")
        for wrong, message, mild in (
            (second & ~first, f"The variable is filled, but {primary} is not.", not standard),
            (
                first & ~second,
                f"The variable is null, but {primary} is not.",
                not standard or copied,
            ),
        ):
            yield from data.flag("pair-half-filled", wrong, message, secondary, primary, mild=mild)
        code = next((c for c, names in _CODES.items() if _belongs(primary, names)), "pair-number")
        by_parameter = not _belongs(primary, _DATASET_WIDE)
        yield from one_to_one(data, code, primary, secondary, by_parameter, mild=not standard)


def _pairs(data: AdamData) -> Iterator[tuple[str, str, bool]]:
    """Yield each primary and secondary name, and whether the standard defines the pair."""
    for name in data.names:
        primary = _primary(name)
        if primary is None or name.endswith("FN"):
            continue
        known = standard_variable(data, name)
        numbered = known is not None and known.label.endswith(("(N)", "(C)")) and name != "ADURN"
        standard = numbered or _belongs(name, "*GRyN")
        if data.from_adsl(name) and data.has(primary):
            continue
        if standard or (data.is_numeric(name) and data.is_text(primary)):
            yield primary, name, standard


def _primary(name: str) -> str | None:
    for pattern, primary in _IRREGULAR.items():
        if match := re.fullmatch(pattern, name):
            return match.expand(primary)
    return name[:-1] if name.endswith("N") else None


def _belongs(name: str, families: str) -> bool:
    return any(name_pattern(family).fullmatch(name) for family in families.split())


RULES = (secondaries,)
