"""Parameters, analysis values, criteria, shifts and censoring."""

import numpy as np

from submission.checks.data import NAME, AdamData, Findings
from submission.checks.rules.pairs import one_to_one

_CATEGORISED = {
    "AVALCATy": ("AVAL", "AVALC"),
    "BASECATy": ("BASE", "BASEC"),
    "CHGCATy": ("CHG",),
    "PCHGCATy": ("PCHG",),
}
# A shift is from the first of such a pair to the second.
_SHIFTS = {
    "BASE": "AVAL",
    "BASEC": "AVALC",
    "BASECATy": "AVALCATy",
    "BNRIND": "ANRIND",
    "ByIND": "AyIND",
    "BTOXGR": "ATOXGR",
    "BTOXGRL": "ATOXGRL",
    "BTOXGRH": "ATOXGRH",
}


def parameters(data: AdamData) -> Findings:
    if data.structure != "BDS":
        return
    for name in data.named("PARAM PARAMCD"):
        yield from data.flag("parameter-empty", ~data.filled(name), "Values are missing.", name)
    if not data.is_text("PARAMCD"):
        return
    coded = data.filled("PARAMCD")
    illegal = coded & ~data.contains("PARAMCD", f"^{NAME}$")
    yield from data.flag("parameter-code", illegal, "Codes are not legal names.", "PARAMCD")
    yield from one_to_one(data, "parameter-name", "PARAM", "PARAMCD", by_parameter=False)
    for name in data.named("PARCATy"):
        wrong = data.varies(name, ["PARAMCD"], coded & data.filled(name))
        yield from data.flag("parameter-category", wrong, "A parameter has several values.", name)


def values(data: AdamData) -> Findings:
    if data.structure != "BDS":
        return
    if not data.named("AVAL AVALC"):
        yield data.finding("value-missing", "The dataset has neither AVAL nor AVALC.")
    yield from one_to_one(data, "value-text", "AVAL", "AVALC", by_parameter=True)
    for family, sources in _CATEGORISED.items():
        for name in data.named(family):
            valued = np.any([data.filled(source) for source in sources], axis=0)
            wrong = data.varies(name, ["PARAMCD", *sources], valued & data.filled(name))
            message = "The same value falls in several categories."
            yield from data.flag("value-category", wrong, message, name, *sources)


def criteria(data: AdamData) -> Findings:
    if data.structure == "ADSL":
        return
    for index in dict.fromkeys(match["y"] for match in data.matching("CRITy CRITyFL")):
        text, flag = f"CRIT{index}", f"CRIT{index}FL"
        if absent := data.lacks(text, flag):
            yield data.finding("criterion-alone", "The variable is missing.", absent[0])
            continue
        unnamed = data.filled(flag) & ~data.filled(text)
        message = f"The text is missing where {flag} is filled."
        yield from data.flag("criterion-empty", unnamed, message, text, flag)
        if data.has("PARAMCD"):
            wrong = data.varies(text, ["PARAMCD"], data.filled(text))
            yield from data.flag("criterion-varies", wrong, "A parameter has several texts.", text)


def shifts(data: AdamData) -> Findings:
    if data.structure != "BDS" or not data.may_follow("1.2"):
        return
    paired = any(
        data.has(after.replace("y", match.groupdict().get("y", "")))
        for before, after in _SHIFTS.items()
        for match in data.matching(before)
    )
    for name in () if paired else data.named("SHIFTy"):
        message = "No baseline variable is in the dataset with its analysis variable."
        yield data.finding("shift-inputs", message, name)


def censoring(data: AdamData) -> Findings:
    if data.structure == "BDS" and data.is_numeric("CNSR"):
        wrong = (data["CNSR"] < 0) | (data["CNSR"] % 1 > 0)
        yield from data.flag("censor-value", wrong, "Values are not 0, 1, 2 and so on.", "CNSR")


RULES = (parameters, values, criteria, shifts, censoring)
