"""Builds a study both ways, and shrinks one on which they disagree."""

import copy
import csv
import json
import tempfile
from collections import Counter
from datetime import date, datetime
from pathlib import Path

import pandas as pd

import adam
from tests.second.findings import findings
from tests.second.occurrences import adverse_events, medications
from tests.second.subjects import Subject, UndecidedError, adsl_record
from tests.second.trials import COLUMNS

STOPPED = {"the build": [{"stops with": "rule-unknown"}]}
# Shrinking leaves out the other settings one by one.
REQUIRED = {"spec", "study", "doses", "adsl", "findings", "occurrences", "ADVS", "ADAE", "ADCM"}
REQUIRED |= {"parameters", "P", "baseline", "emergent", "concomitant", "exclude", "when", "value"}
REQUIRED |= {"visit", "code", "reason", "label", "windows", "periods", "day"}


def by_second_implementation(spec, tables):
    subjects = [Subject(row, tables, spec) for row in tables["DM"]]
    try:
        datasets = {"ADSL": [adsl_record(subject, spec) for subject in subjects]}
    except UndecidedError:
        return STOPPED
    if "findings" in spec:
        datasets["ADVS"], with_locf = findings(subjects, spec)
        if "locf" in spec["findings"]["ADVS"]:
            datasets["ADVSLCF"] = with_locf
    else:
        for name, derive in (("ADAE", adverse_events), ("ADCM", medications)):
            settings = spec["occurrences"][name]
            datasets[name] = [row for subject in subjects for row in derive(subject, settings)]
    return datasets


def by_engine(spec, tables):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "sdtm").mkdir()
        (folder / "study.yaml").write_text(json.dumps(spec), "utf-8")
        for domain, rows in tables.items():
            with (folder / "sdtm" / f"{domain.lower()}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, ["STUDYID", "USUBJID", *COLUMNS[domain].split()])
                writer.writeheader()
                writer.writerows({"STUDYID": "S", **row} for row in rows)
        try:
            study = adam.build(folder / "study.yaml")
        except adam.InputError as error:
            errors = [finding for finding in error.findings if finding.severity == "error"]
            if {finding.code for finding in errors} == {"rule-unknown"}:
                return STOPPED
            return {"the build": [{"stops with": str(error)}]}
        except Exception as error:  # a crash is shrunk like any other disagreement
            return {"the build": [{"stops with": repr(error)}]}
    return {name: study[name] for name in study.datasets}


def _plain(value):
    if value is None or value == "" or value != value:
        return None
    if isinstance(value, datetime | date):
        return value.isoformat().removesuffix("T00:00:00")
    return value if isinstance(value, str) else round(float(value), 8)


def _counted(records, names):
    """The engine leaves out a variable that no record has."""
    if isinstance(records, pd.DataFrame):
        rows = zip(*(records.reindex(columns=names)[name].tolist() for name in names), strict=True)
    else:
        rows = ([record[name] for name in names] for record in records)
    return Counter(tuple(zip(names, map(_plain, row), strict=True)) for row in rows)


def disagreements(spec, tables):
    """The records that only one side has, as (dataset, side, record), of the first such dataset."""
    expected, built = by_second_implementation(spec, tables), by_engine(spec, tables)
    if "the build" in expected or "the build" in built:
        stops = {"second": expected.get("the build"), "engine": built.get("the build")}
        if stops["second"] == stops["engine"]:
            return []
        return [("the build", side, stop[0]) for side, stop in stops.items() if stop]
    for dataset, records in expected.items():
        names = list(records[0]) if records else ["USUBJID"]
        second, engine = _counted(records, names), _counted(built[dataset], names)
        if second != engine:
            sides = {"second": second - engine, "engine": engine - second}
            return [(dataset, side, dict(row)) for side, rows in sides.items() for row in rows]
    return []


def shrunk(spec, tables):
    """Leave out subjects, records and settings for as long as the same dataset disagrees."""
    dataset, _, record = disagreements(spec, tables)[0]

    def still_fails(spec, tables):
        return any(found[0] == dataset for found in disagreements(spec, tables))

    def of_subjects(subjects):
        return {d: [r for r in rows if r["USUBJID"] in subjects] for d, rows in tables.items()}

    subjects = [row["USUBJID"] for row in tables["DM"]]
    if "USUBJID" in record and still_fails(spec, of_subjects([record["USUBJID"]])):
        subjects = [record["USUBJID"]]
    tables = of_subjects(_fewest(subjects, lambda s: s and still_fails(spec, of_subjects(s))))
    for domain in [name for name in reversed(tables) if name != "DM"]:
        tables[domain] = _fewest(
            tables[domain], lambda rows, domain=domain: still_fails(spec, tables | {domain: rows})
        )
    spec = copy.deepcopy(spec)
    for mapping, key in reversed(list(_settings(spec))):
        value = mapping.pop(key)
        if not still_fails(spec, tables):
            mapping[key] = value
    return spec, tables


def _fewest(items, still_fails):
    size = len(items)
    while size:
        for start in reversed(range(0, len(items), size)):
            fewer = items[:start] + items[start + size :]
            if still_fails(fewer):
                items = fewer
        size = min(size // 2, len(items))
    return items


def _settings(mapping):
    for key, value in mapping.items():
        if key not in REQUIRED:
            yield mapping, key
        if isinstance(value, dict):
            yield from _settings(value)


def report(spec, tables):
    lines = [json.dumps(spec)]
    for domain, rows in tables.items():
        names = [n for n in ["USUBJID", *COLUMNS[domain].split()] if any(r[n] for r in rows)]
        lines += ["|".join(names)] if rows else []
        lines += ["|".join(str(row[name] or "") for name in names) for row in rows]
    for dataset, side, record in disagreements(spec, tables):
        values = " ".join(f"{name}={value}" for name, value in record.items() if value is not None)
        lines.append(f"{dataset}, {side} only: {values}")
    return "\n".join(lines)
