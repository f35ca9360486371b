"""Names, labels, types and terminology that the ADaM standard fixes."""

from adam import standards
from adam.standards.in_force import best_fit
from submission.checks.data import AdamData, Data, Findings

NCA = "NON-COMPARTMENTAL ANALYSIS"

_REQUIRED = {
    "ADSL": "SUBJID SITEID AGE AGEU SEX RACE ARM TRT01P",
    "BDS": "PARAM PARAMCD",
    NCA: "PCRFTDT PCRFTTM PCRFTDTM NRRLT ARRLT RRLTU AVALU DOSEA DOSEU AVISIT",
    "ADVERSE EVENT": "AESEQ AETERM AEDECOD AEBODSYS AESTDTC AEENDTC ASTDT AENDT ASTDY AENDY "
    "TRTEMFL AESER AEREL",
}
# Required since OCCDS 1.1, so older packages lack them with good reason.
_MEDDRA = "AELLT AELLTCD AEPTCD AEHLT AEHLTCD AEHLGT AEHLGTCD AEBDSYCD AESOC AESOCCD"
_TIMING = "AVISIT AVISITN ATPT ATPTN APERIOD APHASE VISIT VISITNUM *DY *DT *TM *RLT"
_FROM_DM = ("SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ETHNIC", "ARM")


def standard_variable(data: AdamData, name: str) -> standards.StandardVariable | None:
    """Return what the standard says of a name, if it says it for this kind of dataset."""
    found = standards.variable(name)
    structures: set[str] = {"ADSL", data.structure}
    if data.structure == "OCCDS":
        structures.add("BDS")  # for treatment and timing
    if data.subclass == NCA:
        structures.add("ADNCA")
    return found if found and structures.intersection(found.structures) else None


def relative_timing(data: AdamData) -> Findings:
    if data.structure == "BDS" and data.has("USUBJID", "PARAMCD") and not data.named(_TIMING):
        message = "A parameter repeats, but no variable says when."
        repeated = data.repeated("USUBJID", "PARAMCD")
        yield from data.flag("required-variable", repeated, message, "AVISIT")


def labels_and_types(data: AdamData) -> Findings:
    for name in data.names:
        known = standard_variable(data, name)
        if known is None or data.from_adsl(name):
            continue
        if not known.allows(data.label(name)):
            message = f"The label is {data.label(name)!a}, not {known.label!a}."
            yield data.finding("standard-label", message, name, mild=not data.current_guide)
        if known.numeric != data.is_numeric(name):
            message = f"The variable should be {'numeric' if known.numeric else 'text'}."
            yield data.finding("standard-type", message, name, mild=_type_is_copied(data, name))


def _type_is_copied(data: AdamData, name: str) -> bool:
    source = _source(data, name)
    return source is not None and data.same_type(name, source)


def required_variables(data: AdamData) -> Findings:
    if data.structure == "OTHER":
        return
    names = (
        f"STUDYID USUBJID {_REQUIRED.get(data.structure, '')} {_REQUIRED.get(data.subclass, '')}"
    )
    meddra = _MEDDRA.split() if data.subclass == "ADVERSE EVENT" else []
    unsupplied: dict[str, list[str]] = {}
    for name in data.lacks(*names.split(), *meddra):
        source = _source(data, name)
        if name in meddra if source is None else not source.has(name):
            unsupplied.setdefault("AE" if source is None else source.name, []).append(name)
        else:
            yield data.finding("required-variable", "The variable is missing.", name)
    for domain, absent in unsupplied.items():
        message = f"Required variables that only {domain} can supply are missing: "
        yield data.finding("source-variable-missing", f"{message}{', '.join(absent)}.")
    if data.structure == "OCCDS" and not data.subclass and not data.named("*TERM *TRT"):
        yield data.finding("required-variable", "The reported term (--TERM or --TRT) is missing.")


def identifiers(data: AdamData) -> Findings:
    for name in data.named("STUDYID USUBJID"):
        yield from data.flag("identifier-empty", ~data.filled(name), "Values are missing.", name)


def terminology(data: AdamData) -> Findings:
    for name in data.names:
        choices = data.terminology.choices(name)
        if not choices or not data.is_text(name) or data.from_adsl(name):
            continue
        codelist = best_fit(choices, set(data[name].unique()))
        foreign = data.filled(name) & ~data.holds(name, *(term.code for term in codelist.terms))
        if not foreign.any():
            continue
        message = f"Values are not in CDISC's codelist {codelist.name} ({codelist.nci})."
        if codelist.extensible:
            yield from data.flag("terminology-extended", foreign, message, name)
            continue
        source = _source(data, name)
        supplied = source[name].unique() if source is not None and source.is_text(name) else ()
        copied = data.holds(name, *supplied, *map(str.strip, supplied))
        yield from data.flag("terminology", foreign & ~copied, message, name)
        yield from data.flag("source-terminology", foreign & copied, message, name)


def _source(data: AdamData, name: str) -> Data | None:
    """Return the SDTM domain that a variable of this name is copied from, if it is at hand."""
    if name in _FROM_DM:
        return data.sdtm("DM")
    known = standards.variable(name)
    copied = known.from_sdtm if known else standards.name_pattern("--*").fullmatch(name)
    return data.sdtm(name[:2]) if copied else None


RULES = (labels_and_types, required_variables, relative_timing, identifiers, terminology)
