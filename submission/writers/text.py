"""Text in transport files, which state no encoding and so should be ASCII."""

import dataclasses
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from adam.study import Study
from sdtm_in.columns import as_text, text_bytes
from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError
from sdtm_in.table import Table
from submission.writers.transport import coded_text, is_text


def with_replacements(study: Study) -> Study:
    """Apply `output.replace` to values and metadata alike, so that the documents fit the data."""
    replacements: Mapping[str, str] = study.spec.output.replace
    if not replacements:
        return study
    if wrong := [old for old, new in replacements.items() if old.isascii() or not new.isascii()]:
        raise InputError(
            Finding(
                "replacement-unusable",
                "error",
                f"cannot replace {wrong[0]!r} by {replacements[wrong[0]]!r}",
                "Under output.replace, map text that is not ASCII to text that is.",
                file=study.locate("output", "replace", wrong[0]),
            )
        )
    return study.rewritten(lambda contents: _everywhere(contents, _replacer(replacements)))


def table_with_replacements(table: Table, replacements: Mapping[str, str]) -> Table:
    return _everywhere(table, _replacer(replacements))


def _replacer(replacements: Mapping[str, str]) -> Callable[[str], str]:
    pattern = re.compile("|".join(map(re.escape, sorted(replacements, key=len, reverse=True))))
    return lambda text: pattern.sub(lambda match: replacements[match[0]], text)


def check_ascii(table: Table) -> Iterator[Finding]:
    """Report each variable whose label or values hold other characters than ASCII."""
    if not table.label.isascii():
        yield _finding(table.name, "", "the label holds", [table.label])
    for name, column in table.frame.items():
        label = table.columns[name].label if name in table.columns else ""
        if not label.isascii():
            yield _finding(table.name, str(name), "the label holds", [label])
        if is_text(column) and not _is_ascii(column):
            values = column.astype("str").reset_index(drop=True)
            values = values[~values.str.isascii()]
            shown = values.drop_duplicates()
            records = tuple(f"record {n + 1}: {text}" for n, text in shown[:EXAMPLES_SHOWN].items())
            finding = _finding(table.name, str(name), "values hold", shown.tolist())
            yield dataclasses.replace(finding, records=records, count=len(values))


def _finding(dataset: str, variable: str, subject: str, texts: list[str]) -> Finding:
    characters = sorted({each for text in texts for each in text if not each.isascii()})
    named = ", ".join(
        f"{each} ({unicodedata.name(each, f'U+{ord(each):04X}').lower()})"
        for each in characters[:EXAMPLES_SHOWN]
    )
    return Finding(
        "non-ascii-text",
        "warning",
        f"{subject} characters outside ASCII, written as UTF-8: {named}",
        "Give an ASCII replacement for each under output.replace in the study file.",
        dataset=dataset,
        variable=variable,
    )


def _is_ascii(column: pd.Series) -> bool:
    def plain(texts: Any) -> bool:
        return bool(text_bytes(as_text(texts)).max(initial=0) < 128)

    if isinstance(column.array, pd.Categorical):  # a category need not be in use
        return plain(column.array.categories.array) or plain(coded_text(column)[0])
    return plain(column.array)


def _replaced(column: pd.Series, replace: Callable[[str], str]) -> pd.Series:
    texts, places = coded_text(column)
    distinct = pd.array([replace(text) for text in texts.to_pylist()], "str")
    return pd.Series(distinct.take(places), column.index)


def _everywhere(value: Any, replace: Callable[[str], str]) -> Any:
    """Return `value` with `replace` applied to all the text in it, however deep."""
    match value:
        case str():
            return replace(value)
        case tuple():
            return tuple(_everywhere(item, replace) for item in value)
        case dict():
            return {key: _everywhere(item, replace) for key, item in value.items()}
        case pd.DataFrame():
            changed = {
                name: _replaced(column, replace)
                for name, column in value.items()
                if is_text(column) and not _is_ascii(column)
            }
            return value.assign(**changed)
        case _ if dataclasses.is_dataclass(value) and not isinstance(value, type):
            names = [field.name for field in dataclasses.fields(value) if field.init]
            fields = {name: _everywhere(getattr(value, name), replace) for name in names}
            return dataclasses.replace(value, **fields)
    return value
