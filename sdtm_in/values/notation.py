"""Which decimal mark each column has.

A column's own numbers come first, then the file's, then the study file's `input.decimal`. That
setting is for the whole folder, so it never overrules what a file shows.
"""

import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import is_text, mask
from sdtm_in.source import SourceDataset
from sdtm_in.values.numbers import OTHER, Notation, marks_in_doubt, marks_shown

# Text that holds numbers
RESULTS = ("ORRES", "STRESC", "ORNRLO", "ORNRHI", "IDVARVAL")
# Semicolons come from places where the comma is the decimal mark.
_USUAL_MARK = {",": ".", ";": ","}
_UNSETTLED = Notation(certain=False)


class FileNotation:
    """What a file's numeric variables, still as text, say about its decimal marks."""

    def __init__(self, source: SourceDataset, numeric: list[str], stated: str | None) -> None:
        self._delimiter = source.delimiter
        self._stated = stated if source.delimiter else None
        if "IDVARVAL" in source.columns and source.delimiter not in ("", ","):
            numeric = [*numeric, "IDVARVAL"]
        distinct = {name: source.columns[name].unique() for name in numeric}
        self._shown = {name: marks_shown(values) for name, values in distinct.items()}
        self._in_doubt = {name: marks_in_doubt(values) for name, values in distinct.items()}
        self._all_shown: set[str] = set().union(*self._shown.values())
        self._all_in_doubt: set[str] = set().union(*self._in_doubt.values())
        self._shown_in_text: set[str] = set()
        if self._stated:  # text is heard only against the setting
            results = (source.columns[name] for name in source.columns if name.endswith(RESULTS))
            self._shown_in_text = set().union(*map(marks_shown, filter(is_text, results)))
        if "," in self._all_in_doubt and _repeats_results_with_points(source):
            self._all_shown |= set(OTHER)

    def of(self, name: str) -> Notation:
        """Return the notation of one of the numeric variables."""
        shown, in_doubt = list(self._shown[name]), list(self._in_doubt[name])
        if len(shown) == 1:
            return self._with_mark(shown[0])
        both = len(self._all_shown) == 2  # as when R's write.csv2 meets numbers held as text
        if in_doubt == [","] and self._delimiter == ";" and (both or self._stated == ","):
            return Notation(",")
        if both:
            return Notation(in_doubt[0]) if in_doubt == [self._stated] else _UNSETTLED
        return self.usual()

    def of_unknown(self, column: pa.Array) -> Notation:
        """Return the notation of a variable that may not be numeric at all."""
        if self._delimiter == ";" and marks_shown(column) == {","}:
            return Notation(",")
        return self.usual()

    def usual(self) -> Notation:
        """Return the notation of the file as a whole."""
        if len(self._all_shown) == 1:
            return self._with_mark(next(iter(self._all_shown)))
        if self._all_shown or not self._stated:
            return Notation(certain=self._delimiter != ";")
        other = OTHER[self._stated]
        if self._delimiter == "," and other == "." and other in self._all_in_doubt:
            return Notation(other)
        if self._stated in self._all_in_doubt:
            return self._with_mark(self._stated)
        if self._shown_in_text == {other}:
            return Notation(other)
        if other in self._all_in_doubt and self._stated != _USUAL_MARK.get(self._delimiter):
            return _UNSETTLED  # nothing in the file bears the setting out
        return self._with_mark(self._stated)

    def _with_mark(self, mark: str) -> Notation:
        undisputed = OTHER[mark] not in self._all_shown | self._shown_in_text
        return Notation(mark, thousands=mark == self._stated and undisputed)


def _repeats_results_with_points(source: SourceDataset) -> bool:
    """A --STRESN of 1,015 beside a --STRESC of 1.015 shows both marks to be decimal ones."""
    for name, numbers in source.columns.items():
        text = source.columns.get(name.removesuffix("N") + "C") if name.endswith("STRESN") else None
        if text is not None and is_text(text) and is_text(numbers):
            same = mask(pc.equal(pc.replace_substring(numbers, ",", "."), text))
            if (same & mask(pc.match_substring(numbers, ","))).any():
                return True
    return False
