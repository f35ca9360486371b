"""ADSL, its agreement with DM, and the other datasets' agreement with it."""

import re

from submission.checks.data import AdamData, Findings

ADSL_LABEL = "Subject-Level Analysis Dataset"

_POPULATIONS = r"(FAS|SAF|ITT|PPROT|COMPL|RAND|ENRL)F[LN]"
_COPIED_FROM_DM = {
    "demographics-differ": "AGE AGEU SEX RACE",
    "assignment-differs": "SUBJID SITEID ARM ACTARM",
}


def one_record_each(data: AdamData) -> Findings:
    if data.structure != "ADSL":
        return
    if data.table.label != ADSL_LABEL:
        yield data.finding("adsl-label", f"The label is {data.table.label!a}, not {ADSL_LABEL!a}.")
    repeated = data.repeated("USUBJID", among=data.filled("USUBJID"))
    yield from data.flag("subject-repeated", repeated, "Subjects have several records.", "USUBJID")


def agrees_with_dm(data: AdamData) -> Findings:
    if data.structure != "ADSL" or (dm := data.sdtm("DM")) is None:
        return
    positions = data.positions_in(dm, "STUDYID", "USUBJID")
    if positions is None:
        message = "The dataset was not compared with DM: STUDYID or USUBJID does not allow it."
        yield data.finding("sdtm-unmatched", message)
        return
    absent = positions < 0
    unrelated = not data.packaged and bool(absent.all())
    message = (
        "No subject is in DM, which may be another study's."
        if unrelated
        else "Subjects are not in DM."
    )
    yield from data.flag("subject-not-in-dm", absent, message, "USUBJID", "STUDYID", mild=unrelated)
    for code, names in _COPIED_FROM_DM.items():
        for name in filter(dm.has, data.named(names)):
            yield from data.flag_copy(code, name, dm, positions)


def populations(data: AdamData) -> Findings:
    if data.structure != "ADSL":
        return
    flags = [
        name
        for name in data.named("*FL *FN")
        if re.fullmatch(_POPULATIONS, name)
        or re.search(r"(population|analysis set)( flag)?( \(n\))?$", data.label(name).lower())
    ]
    if not flags:
        yield data.finding("no-population", "No flag is named or labelled as a population's.")
    for name in flags:
        yield from data.flag("population-flag-null", ~data.filled(name), "The flag is null.", name)


def randomization(data: AdamData) -> Findings:
    if data.structure != "ADSL" or not data.has("RANDFL"):
        return
    code, shown = "randomization-date", ("RANDDT", "RANDFL")
    randomized, dated = data.holds("RANDFL", "Y"), data.filled("RANDDT")
    message = "Subjects who were not randomized have a date."
    yield from data.flag(code, dated & ~randomized, message, *shown)
    message = "Randomized subjects have no date."
    yield from data.flag(code, randomized & ~dated, message, *shown, mild=True)


def agrees_with_adsl(data: AdamData) -> Findings:
    if data.adsl is None or data.subjects is None:
        return
    unknown = (data.subjects < 0) & data.filled("USUBJID")
    yield from data.flag("subject-not-in-adsl", unknown, "Subjects are not in ADSL.", "USUBJID")
    for name in filter(data.adsl.has, data.names):
        yield from data.flag_copy("differs-from-adsl", name, data.adsl, data.subjects)
        if data.label(name) != (label := data.adsl.label(name)):
            message = f"The label is {data.label(name)!a}, but ADSL's is {label!a}."
            yield data.finding("differs-from-adsl", message, name)


def sequence_numbers(data: AdamData) -> Findings:
    repeated = data.repeated("USUBJID", "ASEQ", among=data.filled("ASEQ"))
    yield from data.flag("aseq-repeated", repeated, "A subject's records share a number.", "ASEQ")


RULES = (
    one_record_each,
    agrees_with_dm,
    populations,
    randomization,
    agrees_with_adsl,
    sequence_numbers,
)
