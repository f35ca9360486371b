"""Baselines and changes from them."""

from functools import partial

import numpy as np

from submission.checks.data import AdamData, Findings, differ

_GROUP = ("USUBJID", "PARAMCD", "BASETYPE")
TOLERANCE = 1e-8  # of the inputs' size: room for arithmetic, none for rounding


def baselines(data: AdamData) -> Findings:
    if data.structure != "BDS" or not data.has("USUBJID", "PARAMCD"):
        return
    flagged = data.holds("ABLFL", "Y")
    repeated = data.repeated(*_GROUP, among=flagged)
    message = "A subject has several baseline records for a parameter."
    yield from data.flag("baseline-repeated", repeated, message, "ABLFL", "BASETYPE", "AVISIT")

    groups = data.groups(*_GROUP)
    by_group = np.full(len(data), -1)
    by_group[groups[flagged]] = np.flatnonzero(flagged)
    baseline = by_group[groups]
    single = (baseline >= 0) & ~repeated[baseline]
    for base, value in (("BASE", "AVAL"), ("BASEC", "AVALC")):
        filled = data.filled(base)
        message = "The subject has no record flagged ABLFL for this parameter."
        orphan = filled & (baseline < 0)
        yield from data.flag("baseline-record-missing", orphan, message, base, "BASETYPE")
        if not (data.is_numeric(base, value) or data.is_text(base, value)):
            continue
        wrong = single & filled & differ(data[base], data.take(value, baseline))
        message = f"The baseline record's {base} is not its {value}."
        yield from data.flag("baseline-value", wrong & flagged, message, base, value)
        yield from data.flag(
            "baseline-differs",
            wrong & ~flagged,
            f"Values are not the baseline record's {value}.",
            base,
            remark=partial(_baseline_value, data, value, baseline),
        )


def _baseline_value(data: AdamData, name: str, baseline: np.ndarray, row: int) -> str:
    return f"baseline record {baseline[row] + 1} has {data.show(name, baseline[row])}"


def baseline_types(data: AdamData) -> Findings:
    if data.has("BASETYPE", "PARAMCD"):
        typed = data.filled("BASETYPE")
        uses = data.holds("PARAMCD", *data["PARAMCD"][typed].unique())
        wrong = uses & ~typed & (data.filled("BASE") | data.filled("BASEC"))
        message = "The type is missing, though the parameter's other records have one."
        yield from data.flag("basetype-empty", wrong, message, "BASETYPE", "BASE")


def changes(data: AdamData) -> Findings:
    if data.structure != "BDS":
        return
    inputs = ("AVAL", "BASE")
    complete = data.filled("AVAL") & data.filled("BASE")
    for name in data.named("CHG PCHG"):
        wrong = data.filled(name) & ~complete
        message = "Values are filled where AVAL or BASE is not."
        yield from data.flag("change-without-inputs", wrong, message, name, *inputs)
    if not data.is_numeric(*inputs):
        return
    value, base = data["AVAL"], data["BASE"]
    slack = TOLERANCE * np.maximum(value.abs(), base.abs())
    if data.is_numeric("CHG"):
        wrong = (data["CHG"] - (value - base)).abs() > slack
        yield from data.flag("change", wrong, "Values are not AVAL - BASE.", "CHG", *inputs)
    if data.is_numeric("PCHG"):
        from_zero = data.filled("PCHG") & (base == 0)
        message = "Values are filled where BASE is 0."
        yield from data.flag("percent-change-from-zero", from_zero, message, "PCHG", *inputs)
        wrong = ~from_zero & ((data["PCHG"] / 100 * base - (value - base)).abs() > slack)
        message = "Values are not 100 (AVAL - BASE) / BASE."
        yield from data.flag("percent-change", wrong, message, "PCHG", *inputs)


def reverse_changes(data: AdamData) -> Findings:
    inputs = ("AVAL", "BASE")
    if data.structure != "BDS" or not data.may_follow("1.2") or not data.is_numeric(*inputs):
        return
    value, base = data["AVAL"], data["BASE"]
    slack = TOLERANCE * np.maximum(value.abs(), base.abs())
    if data.is_numeric("BCHG"):
        wrong = (data["BCHG"] - (base - value)).abs() > slack
        yield from data.flag(
            "reverse-change", wrong, "Values are not BASE - AVAL.", "BCHG", *inputs
        )
    if data.is_numeric("PBCHG"):
        wrong = (value != 0) & ((data["PBCHG"] / 100 * value - (base - value)).abs() > slack)
        message = "Values are not 100 (BASE - AVAL) / AVAL."
        yield from data.flag("reverse-change", wrong, message, "PBCHG", *inputs)


RULES = (baselines, baseline_types, changes, reverse_changes)
