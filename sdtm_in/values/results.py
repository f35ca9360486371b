"""Results held as text, in a file whose numbers have decimal commas.

The text need not follow the numbers: R's `write.csv2` leaves a laboratory's 250,000 as it is.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import is_text, mask, matches
from sdtm_in.source import SourceDataset
from sdtm_in.values.notation import RESULTS
from sdtm_in.values.numbers import EITHER_WAY, Notation, marks_in_doubt, marks_shown, parse_numbers

_COMPARISON = "[<>=]* ?"
_WITH_DECIMAL_COMMA = rf"{_COMPARISON}[+-]?(?:\d*|[1-9]\d{{0,2}}(?:\.\d{{3}})+),\d+"


def give_decimal_points(source: SourceDataset) -> None:
    """Rewrite 0,3 and <0,3 as 0.3 and <0.3, and 1,250 as its record or its column shows."""
    sent = {n: c for n, c in source.columns.items() if n.endswith(RESULTS) and is_text(c)}
    shown = {name: _marks(column) for name, column in sent.items()}
    settled = {name: _settled_by_number(source, sent, name) for name in sent}
    by_number = [marks_in_doubt(sent[name].filter(rows)) for name, (_, rows) in settled.items()]
    for name, column in sent.items():
        marks = shown[name] or set().union(*shown.values())
        whole, decimal = settled[name]
        doubtful = matches(column, _COMPARISON + EITHER_WAY) & ~whole & ~decimal
        has_comma = mask(pc.match_substring(column, ","))
        rewritten = matches(column, _WITH_DECIMAL_COMMA)
        if marks == {"."}:
            rewritten &= ~doubtful
            if not shown[name]:  # only the other results have points
                _warn(source, name, doubtful & has_comma, "left as it is")
        elif marks:
            unlike = doubtful & (~has_comma | ("." in marks))
            _warn(source, name, unlike, "taken for a decimal mark")
        else:  # no result shows its mark, unless by the number beside it
            known = np.where(has_comma, {","} in by_number, {"."} in by_number)
            _warn(source, name, doubtful & ~known, "taken for a decimal mark")
        pointed = pc.replace_substring(pc.replace_substring(column, ".", ""), ",", ".")
        source.columns[name] = pc.if_else(
            whole, _digits(column), pc.if_else(rewritten, pointed, column)
        )


def _warn(source: SourceDataset, name: str, where: np.ndarray, outcome: str) -> None:
    message = f"The point or comma in these results may group thousands or not; it was {outcome}."
    remedy = "Export the results with a decimal point and no thousands separator."
    source.report("input-result-mark", "warning", message, remedy, name, where)


def _marks(column: pa.Array) -> set[str]:
    return marks_shown(pc.replace_substring_regex(column.unique(), f"^{_COMPARISON}", ""))


def _digits(column: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(column, "[.,]", "")


def _settled_by_number(
    source: SourceDataset, sent: dict[str, pa.Array], name: str
) -> tuple[np.ndarray, np.ndarray]:
    """Say where --STRESN shows 1,250 to be 1250, and where 1.25.

    It speaks for --STRESC, and for an --ORRES of the same text: another may be in another unit.
    """
    prefix = name.removesuffix("STRESC").removesuffix("ORRES")
    standard, numbers = sent.get(f"{prefix}STRESC"), source.columns.get(f"{prefix}STRESN")
    if standard is None or numbers is None or is_text(numbers):
        return np.zeros(len(source), bool), np.zeros(len(source), bool)
    concerned = matches(sent[name], EITHER_WAY) & mask(pc.equal(sent[name], standard))
    whole = parse_numbers(_digits(standard), Notation())[0]
    stated = numbers.to_numpy()
    return concerned & (whole == stated), concerned & (whole / 1000 == stated)
