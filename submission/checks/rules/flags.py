"""Flags and their numeric counterparts."""

import re

from adam import standards
from submission.checks.data import AdamData, Findings

_YES_OR_NULL_CODES = {
    "ABLFL": "baseline-flag-value",
    "ANL": "analysis-flag-value",
    "AOCC": "occurrence-flag-value",
    "TRTEM|TREM|ONTR|PREFL|FUPFL": "emergence-flag-value",
    "": "record-flag-value",
}
_LEVELS = {"PFL": "parameter", "RFL": "record"}


def text_flags(data: AdamData) -> Findings:
    for name in data.named("*FL PKSUMXF"):
        if data.from_adsl(name):
            continue
        filled, no = data.filled(name), data.holds(name, "N")
        if standards.is_yes_or_null(name):
            code = next(c for start, c in _YES_OR_NULL_CODES.items() if re.match(start, name))
            wrong = filled & ~data.holds(name, "Y")
            yield from data.flag(code, wrong, "Values are other than Y or null.", name)
            continue
        wrong = filled & ~data.holds(name, "Y", "N")
        yield from data.flag("flag-value", wrong, "Values are other than Y, N or null.", name)
        if level := _LEVELS.get(name[-3:]):
            message = f"The flag holds N, but names ending in {name[-3:]} are {level}-level flags."
            yield from data.flag("reserved-flag-name", no, message, name)


def analysis_flag_names(data: AdamData) -> Findings:
    for name in data.names:
        if re.fullmatch(r"ANL\d*F[LN]", name) and standards.variable(name) is None:
            yield data.finding("analysis-flag-index", "The index is not 01 to 99.", name)


def numeric_flags(data: AdamData) -> Findings:
    for name in data.named("*FN"):
        if data.from_adsl(name):
            continue
        wrong = data.filled(name) & ~data.holds(name, 0, 1)
        yield from data.flag("numeric-flag-value", wrong, "Values are not 1, 0 or null.", name)
        text = name[:-1] if name == "PKSUMXFN" else name[:-1] + "L"
        if not data.has(text):
            yield data.finding("numeric-flag-alone", f"There is no {text}.", name)
            continue
        wrong = (data.holds(text, "Y") != data.holds(name, 1)) | (
            data.holds(text, "N") != data.holds(name, 0)
        )
        yield from data.flag("flag-pair", wrong, f"Values disagree with {text}.", name, text)


RULES = (text_flags, analysis_flag_names, numeric_flags)
