"""Which decimal mark each column has.

A column's own numbers come first, then the file's, then the study file's `input.decimal`. That
setting is for the whole folder, so it never overrules what a file shows.
"""

from collections.abc import Iterator

import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import is_text, mask, matches
from sdtm_in.source import SourceDataset
from sdtm_in.values.numbers import EITHER_WAY, OTHER, Notation, marks_in_doubt, marks_shown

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
        self._grouping: dict[str, str] = {}  # the mark that --STRESC shows to group thousands
        self._text_repeats_points = False
        for name, mark, numbers, text in _results_in_doubt(source, self._in_doubt):
            if mask(pc.equal(pc.replace_substring(numbers, mark, ""), text)).all():
                # Where a point is plainly a decimal mark, it is the two results that disagree.
                plain = mark == "." and self._delimiter in ("", ",") and self._stated != ","
                if not plain and mark not in self._shown[name]:
                    self._grouping[name] = mark
            elif mask(pc.equal(pc.replace_substring(numbers, ",", "."), text)).any():
                if mark == ",":  # 1,015 beside 1.015: both marks are decimal ones
                    self._all_shown |= set(OTHER)
                else:
                    self._text_repeats_points = True

    def of(self, name: str) -> Notation:
        """Return the notation of one of the numeric variables."""
        shown, in_doubt = list(self._shown[name]), list(self._in_doubt[name])
        for mark in set(self._grouping.values()).intersection(in_doubt).difference(shown):
            undisputed = name in self._grouping or mark not in self._all_shown
            if undisputed and self._stated == OTHER[mark]:
                return Notation(OTHER[mark], thousands=True)
            return _UNSETTLED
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
        # Where numbers have points, 1,8 is more likely a list of days or codes.
        has_points = self._all_shown == {"."} or (not self._all_shown and self._stated == ".")
        marks = marks_shown(column) or marks_in_doubt(column) & self._all_shown
        if self._delimiter == ";" and not has_points and marks == {","}:
            return Notation(",")
        return self.usual()

    def usual(self) -> Notation:
        """Return the notation of the file as a whole."""
        if len(self._all_shown) == 1:
            return self._with_mark(next(iter(self._all_shown)))
        if self._all_shown or not self._stated:
            return Notation(certain=self._delimiter != ";")
        other = OTHER[self._stated]
        if other in self._grouping.values():
            return Notation(self._stated, thousands=True)
        if self._delimiter == "," and other == "." and other in self._all_in_doubt:
            return Notation(other)
        if self._stated in self._all_in_doubt:
            return self._with_mark(self._stated)
        if self._shown_in_text == {other}:
            return Notation(other)
        disputed = other == _USUAL_MARK.get(self._delimiter) or (
            other == "." and self._text_repeats_points
        )
        if other in self._all_in_doubt and disputed and self._stated not in self._shown_in_text:
            return _UNSETTLED
        return self._with_mark(self._stated)

    def _with_mark(self, mark: str) -> Notation:
        undisputed = OTHER[mark] not in self._all_shown | self._shown_in_text
        return Notation(mark, thousands=mark == self._stated and undisputed)


def _results_in_doubt(
    source: SourceDataset, in_doubt: dict[str, set[str]]
) -> Iterator[tuple[str, str, pa.Array, pa.Array]]:
    """Yield each --STRESN and mark, its values such as 1,250, and the --STRESC beside them."""
    for name, marks in in_doubt.items():
        text = source.columns.get(name.removesuffix("N") + "C") if name.endswith("STRESN") else None
        if text is None or not is_text(text):
            continue
        numbers = source.columns[name]
        for mark in sorted(marks):
            rows = matches(numbers, EITHER_WAY) & mask(pc.match_substring(numbers, mark))
            rows &= matches(text, r"[-+.,\d]+")
            if rows.any():
                yield name, mark, numbers.filter(rows), text.filter(rows)
