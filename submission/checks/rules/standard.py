"""Names, labels, types and terminology that the ADaM standard fixes."""

from adam import standards
from adam.standards.in_force import best_fit
from submission.checks import guides
from submission.checks.data import AdamData, Data, Findings

_TIMING = "AVISIT AVISITN ATPT ATPTN APERIOD APHASE VISIT VISITNUM *DY *DT *TM *RLT"
_FROM_DM = ("SUBJID", "SITEID", "AGE", "AGEU", "SEX", "RACE", "ETHNIC", "ARM")


def standard_variable(data: AdamData, name: str) -> standards.StandardVariable | None:
    """Return what the standard says of a name, if it says it for this kind of dataset."""
    found = standards.variable(name)
    structures: set[str] = {"ADSL", data.structure}
    if data.structure == "OCCDS":
        structures.add("BDS")  # for treatment and timing
    if data.subclass == guides.NCA:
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
        label = data.label(name)
        if not (
            known.allows(label)
            or guides.allows_other_label(name, label, data.structure, data.guide)
        ):
            message = f"The label is {label!a}, not {known.label!a}."
            yield data.finding("standard-label", message, name, mild=data.guide != guides.CURRENT)
        if known.numeric != data.is_numeric(name):
            message = f"The variable should be {'numeric' if known.numeric else 'text'}."
            yield data.finding("standard-type", message, name, mild=_type_is_copied(data, name))


def _type_is_copied(data: AdamData, name: str) -> bool:
    source = _source(data, name)
    return source is not None and data.same_type(name, source)


def required_variables(data: AdamData) -> Findings:
    if data.structure == "OTHER":
        return
    kinds = {data.subclass} if data.subclass == guides.EVENTS else {data.structure, data.subclass}
    required = {"STUDYID": True, "USUBJID": True} | guides.required(kinds, data.guide)
    unsupplied: dict[str, list[str]] = {}
    for name, certain in required.items():
        if data.named(name.replace("|", " ")):
            continue
        if "*" in name:
            message = f"There is no {name.replace('*', '--').replace('|', ' or ')} variable."
            yield data.finding("required-variable", message, mild=not certain)
        elif domain := _lacking_domain(data, name):
            unsupplied.setdefault(domain, []).append(name)
        else:
            since = "" if certain else f" ADaMIG {guides.CURRENT} requires it; none is cited."
            message = f"The variable is missing.{since}"
            yield data.finding("required-variable", message, name, mild=not certain)
    for domain, absent in unsupplied.items():
        message = f"Required variables that only {domain} can supply are missing: "
        yield data.finding("source-variable-missing", f"{message}{', '.join(absent)}.")


def _lacking_domain(data: AdamData, name: str) -> str:
    """Name the domain that should supply a variable, if it does not, or probably does not."""
    source = _source(data, name)
    if source is None:
        return "AE" if name in guides.MEDDRA.split() else ""
    return "" if source.has(name) else source.name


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
