"""Merging supplemental qualifiers into their parent domain."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sdtm_in.columns import blank, distinct, group_numbers, is_missing, is_text
from sdtm_in.source import SourceDataset
from sdtm_in.table import ColumnInfo
from sdtm_in.values.numbers import Notation, parse_numbers

_NEEDED = ("USUBJID", "QNAM", "QVAL")


def merge(parent: SourceDataset, supp: SourceDataset) -> SourceDataset:
    """Return the parent with a text column for each QNAM. Problems are reported on `supp`."""
    absent = [name for name in _NEEDED if name not in supp.columns]
    for name in absent:
        if name != "USUBJID":  # which the check of subjects reports
            supp.report("input-missing-key", "error", "The variable is absent.", "Add it.", name)
    if absent or "USUBJID" not in parent.columns:
        return parent
    links = _links(parent, supp)
    merged = replace(parent, columns=dict(parent.columns), info=dict(parent.info))
    merged.paths = tuple(dict.fromkeys(parent.paths + supp.paths))
    names, places = distinct(pc.utf8_upper(supp.columns["QNAM"]))
    by_name = links.groupby(places[links["qualifier"]]).indices
    for place, name in sorted(enumerate(names.to_pylist()), key=lambda entry: entry[1]):
        own = places == place
        if not name or name in parent.columns:
            message = f"{name} is already a variable of {parent.name}." if name else "It is empty."
            remedy = "Give the qualifier a name of its own."
            supp.report("input-supp-name", "error", message, remedy, "QNAM", own)
            continue
        merged.columns[name] = _values(links.iloc[by_name.get(place, [])], len(parent), supp)
        merged.info[name] = ColumnInfo(_label(supp, own))
    return merged


def _column(supp: SourceDataset, name: str) -> pa.Array:
    return supp.columns[name] if name in supp.columns else blank(True, len(supp))


def _links(parent: SourceDataset, supp: SourceDataset) -> pd.DataFrame:
    """Pair each qualifier's row with the rows of the records it describes."""
    variables, places = distinct(pc.utf8_upper(_column(supp, "IDVAR")))
    links = [pd.DataFrame({"record": [], "qualifier": []}, dtype=np.int64)]
    orphan = np.ones(len(supp), bool)
    for place, variable in enumerate(variables.to_pylist()):
        rows = np.flatnonzero(places == place)
        values = _column(supp, "IDVARVAL").take(rows)
        if variable and variable not in parent.columns:
            message = f"{parent.name} has no variable {variable} to find the records by."
            remedy = "Correct IDVAR, or add the variable."
            supp.report("input-supp-idvar", "error", message, remedy, "IDVAR", places == place)
            orphan[rows] = False
            continue
        pairs = [(parent.columns["USUBJID"], supp.columns["USUBJID"].take(rows))]
        if variable:
            pairs.append(_comparable(parent, variable, values))
        keys = group_numbers(pa.concat_arrays(pair) for pair in pairs)
        records = pd.DataFrame({"key": keys[: len(parent)], "record": np.arange(len(parent))})
        qualifiers = pd.DataFrame({"key": keys[len(parent) :], "qualifier": rows})
        # An empty value identifies no record, and a value without its variable none either.
        usable = ~is_missing(pairs[-1][1]) if variable else is_missing(values)
        links.append(records.merge(qualifiers[usable], on="key").drop(columns="key"))
    found = pd.concat(links, ignore_index=True)
    orphan[found["qualifier"]] = False
    supp.report(
        "input-supp-orphan",
        "warning",
        f"These qualifiers match no record of {parent.name}, and were not used.",
        "Correct IDVAR and IDVARVAL, or remove them.",
        "IDVARVAL",
        orphan,
    )
    return found


def _comparable(
    parent: SourceDataset, variable: str, values: pa.Array
) -> tuple[pa.Array, pa.Array]:
    """Return the parent's variable and IDVARVAL in a form in which equal values are equal."""
    column = parent.columns[variable]
    if is_text(column):
        return column, values
    wanted, _ = parse_numbers(values, Notation())
    held = np.unique(column.to_numpy())
    held = held[~np.isnan(held)]
    if len(held):
        # A transport file holds 24.04 to a precision that depends on the variable's length.
        length = min(parent.info[variable].length or 8, 8)
        tolerance = np.where(wanted % 1 == 0, 1e-14, max(16 * 256.0 ** (1 - length), 1e-14))
        closest = held[np.searchsorted((held[1:] + held[:-1]) / 2, wanted)]
        wanted = np.where(np.abs(closest - wanted) <= tolerance * np.abs(wanted), closest, wanted)
    return column, pa.array(wanted)


def _values(links: pd.DataFrame, length: int, supp: SourceDataset) -> pa.Array:
    records, qualifiers = links["record"].to_numpy(), links["qualifier"].to_numpy()
    rivals = np.zeros(len(supp), bool)
    chosen = np.full(length, -1)
    chosen[records] = qualifiers
    # A record may be reached twice, by itself and by its group, as long as the values agree.
    value = distinct(supp.columns["QVAL"])[1]
    disputed = records[value[qualifiers] != value[chosen[records]]]
    rivals[qualifiers[np.isin(records, disputed)]] = True
    message = "These qualifiers give one record two values of the same QNAM."
    supp.report("input-repeated-key", "error", message, "Keep one of them.", "QVAL", rivals)
    return supp.columns["QVAL"].take(pa.array(chosen, mask=chosen < 0)).fill_null("")


def _label(supp: SourceDataset, rows: np.ndarray) -> str:
    labels = sorted(filter(None, _column(supp, "QLABEL").filter(rows).unique().to_pylist()))
    if len(labels) > 1:
        message = f"One QNAM has several labels; {labels[0]!r} is used."
        other = rows & ~np.asarray(pc.equal(supp.columns["QLABEL"], labels[0]))
        supp.report("input-supp-label", "warning", message, "Use one label.", "QLABEL", other)
    return labels[0] if labels else ""
