"""Each where clause of define.xml, applied to the transport files, gives the analysed records."""

import operator
import re

import pandas as pd
import pyreadstat
import pytest
from lxml import etree

import submission

ORDERS = {"LT": operator.lt, "LE": operator.le, "GT": operator.gt, "GE": operator.ge}


def attribute(node, name):
    return next(value for key, value in node.attrib.items() if key.endswith(name))


def meets(column, check):
    values = [value.text or "" for value in check.iterfind("{*}CheckValue")]
    comparator = check.get("Comparator")
    if comparator in ORDERS:
        return ORDERS[comparator](column, float(values[0]))
    if pd.api.types.is_numeric_dtype(column):
        values = [float(value or "nan") for value in values]
    return column.isin(values) == (comparator in ("EQ", "IN"))


def selected(package):
    """Return, for each primary analysis, each result's records and the subjects of its ADSL."""
    folder = next(package.rglob("adsl.xpt")).parent
    tree = etree.parse(folder / "define.xml")
    clauses = {clause.get("OID"): clause for clause in tree.iterfind(".//{*}WhereClauseDef")}
    found = {}
    for display in tree.iterfind(".//{*}ResultDisplay"):
        name = re.sub(r".*\((.*)\)", r"\1", display.get("Name"))
        for result in display.iterfind("{*}AnalysisResult"):
            frames = []
            for dataset in result.iterfind(".//{*}AnalysisDataset"):
                file = f"{dataset.get('ItemGroupOID').removeprefix('IG.').lower()}.xpt"
                frame, _ = pyreadstat.read_xport(folder / file)
                for reference in dataset.iterfind("{*}WhereClauseRef"):
                    for check in clauses[reference.get("WhereClauseOID")]:
                        variable = attribute(check, "ItemOID").rpartition(".")[2]
                        frame = frame[meets(frame[variable], check)]
                frames.append(frame)
            records, subjects = frames[0], frames[-1]
            records = records[records.USUBJID.isin(subjects.USUBJID)]
            found.setdefault(name, []).append((records, subjects))
    return found


@pytest.mark.parametrize(
    "template", ["estradiol", "estradiol-pk", "nepafenac", "dentifrice", "nestorone", "cdisc-pilot"]
)
def test_the_templates_clauses_give_the_counts_of_their_results(built, packaged, template):
    study, found = built(template), selected(packaged(template))
    primary = {name: spec for name, spec in study.spec.analyses.items() if spec.primary}
    assert found.keys() == primary.keys()
    for name, spec in primary.items():
        rows = study.results.frame.query("analysis == @name and population == @spec.population")
        if isinstance(spec.primary, list):
            rows = rows[rows.parameter.isin(spec.primary)]
        rows = rows[rows.group.isin(study.treatments)]
        results = rows.pivot(index=["parameter", "group"], columns="statistic", values="value")
        records = pd.concat(records for records, _ in found[name])
        by = spec.by or "TRTP"
        if by not in records:
            records = records.merge(study["ADSL"][["USUBJID", by]])
        groups = records.groupby(["PARAMCD", by])[spec.variable]
        with_value = results.n
        if getattr(spec, "missing", "") == "failure":  # then ADSL's clause gives the denominators
            with_value = results.n - results.nmiss
            sizes = found[name][0][1].groupby(by.replace("TRT", "TRT01")).size()
            assert sizes.to_dict() == results.n.droplevel("parameter").to_dict()
        assert groups.size().to_dict() == with_value[with_value > 0].to_dict()
        if "count" in results:
            assert groups.sum().to_dict() == results["count"].to_dict()
        if "mean" in results:
            assert groups.mean().to_dict() == pytest.approx(results["mean"].dropna().to_dict())


STUDY = """
treatments: [A, B, C]
output: {replace: {"±": "+/-"}}
findings: {ADVS: {}}
analyses:
  visit: {<<: &anova {kind: anova, primary: true, dataset: ADVS}, timepoints: [Day 8 ± 1]}
  corners: {<<: *anova, timepoints: ["Day 8 ± 1, AM", "Day 15, PM"]}
  either: {<<: *anova, timepoints: [Day 15], where: ATPT == "AM" and (SEX == "M" or AGE > 54)}
  dated: {<<: *anova, where: ADT > "2020-03-30" and not 51 >= AGE}
  logged: {<<: *anova, timepoints: ["Day 15, PM"], scale: log}
  change: {<<: *anova, timepoints: ["Day 15, AM"], covariates: [BASE]}
  pair:
    <<: *anova
    kind: bioequivalence
    design: parallel
    timepoints: ["Day 15, AM"]
    compare: [A / B]
"""
VISITS = {"Start": "03-19", "Day 8 ± 1": "03-27", "Day 15": "04-03"}


def test_clauses_select_what_no_single_setting_says(make, tmp_path):
    """A value is 100 x the subject, 10 x the visit and the time point, so it names its record."""
    lines = ["USUBJID|VSTESTCD|VSTEST|VSSTRESN|VISITNUM|VISIT|VSTPTNUM|VSTPT|VSDTC"]
    odd = {222: 0, 321: "", 401: "", 402: ""}
    for subject in range(1, 7):
        for number, (visit, day) in enumerate(VISITS.items()):
            for place, point in enumerate(("AM", "PM"), 1):
                value = 100 * subject + 10 * number + place
                cells = (odd.get(value, value), number, visit, place, point, f"2020-{day}")
                lines.append("|".join(map(str, (subject, "X", "X", *cells))))
    arms = dict(enumerate("AABBCC", 1))
    study = make(
        STUDY,
        VS="\n".join(lines),
        DM="USUBJID|ARM|AGE|SEX\n"
        + "\n".join(f"{s}|{arm}|{50 + s}|{'FM'[s % 2]}" for s, arm in arms.items()),
        EX="USUBJID|EXTRT|EXSTDTC\n" + "\n".join(f"{s}|{a}|2020-03-20" for s, a in arms.items()),
    )
    package = submission.write(study, tmp_path / "out")
    found = {
        name: sorted(pd.concat(records for records, _ in results).AVAL)
        for name, results in selected(package.folder).items()
    }
    assert found == {
        "visit": [111, 112, 211, 212, 311, 312, 411, 412, 511, 512, 611, 612],
        "corners": [0, 111, 122, 211, 311, 322, 411, 422, 511, 522, 611, 622],
        "either": [121, 521, 621],
        "dated": [0, 221, 322, 421, 422, 521, 522, 621, 622],
        "logged": [122, 322, 422, 522, 622],
        "change": [121, 221, 521, 621],
        "pair": [121, 221, 421],
    }
    assert "analysis-where-clause" not in {finding.code for finding in package.findings}
