"""On random studies a table, an analysis and a count in pandas agree cell by cell."""

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats

import adam.displays

GRADES = ["NONE", "MILD", "MODERATE", "SEVERE"]
DAYS = [4, 8]  # of the visits in each period
# Each condition with the subjects that it leaves, and then the records.
CONDITIONS = {
    "known(AGE)": ("AGE > 0", "VALUE > 0"),
    'SEX == "F"': ("SEX == 'F'", "VALUE > 0"),
    "30 <= AGE <= 60 and VALUE > 20": ("30 <= AGE <= 60", "VALUE > 20"),
    'not (SEX == "M" or VALUE > 70)': ("SEX == 'F'", "VALUE <= 70"),
    "VALUE > 20 if AGE < 50 else False": ("AGE < 50", "VALUE > 20"),
}


def simulate(seed, periods):
    """Return the subjects' treatments by period, their findings and their events."""
    random = np.random.default_rng(seed)
    subjects = pd.DataFrame({"USUBJID": [f"S{number:02}" for number in range(40)]})
    subjects["SEX"] = random.choice(["F", "M"], len(subjects))
    subjects["AGE"] = random.integers(20, 70, len(subjects))
    subjects["ARM"] = random.choice(["A-B", "B-A"] if periods == 2 else ["A", "B"], len(subjects))
    doses = subjects.merge(pd.DataFrame({"PERIOD": range(1, periods + 1)}), how="cross")
    doses["TRT"] = [arm.split("-")[p - 1] for arm, p in zip(doses.ARM, doses.PERIOD, strict=True)]
    doses = doses[random.random(len(doses)) > 0.1]
    findings = doses.merge(pd.DataFrame({"DAY": DAYS}), how="cross")
    findings = findings[random.random(len(findings)) > 0.15].copy()
    findings["VISIT"] = "Visit " + (10 * findings.PERIOD + findings.DAY).astype(str)
    findings["VALUE"] = random.integers(1, 99, len(findings))
    findings["GRADE"] = random.choice([0, 1, 3], len(findings))  # nobody is moderate
    events = doses.sample(50, replace=True, random_state=seed)
    events = events.assign(
        TERM=random.choice(["Rash", "Cough"], 50), VALUE=random.integers(1, 99, 50)
    )
    return subjects, doses, findings, events


def domains(subjects, doses, findings, events):
    def table(frame, **columns):
        return pd.DataFrame({"USUBJID": frame.USUBJID, **columns}).to_csv(sep="|", index=False)

    def date(frame, day):
        days = pd.Series(day, frame.index).map("{:02}".format)
        return "2020-0" + frame.PERIOD.astype(str) + "-" + days

    def results(prefix, test, **values):
        days = findings.DAY
        named = {"TESTCD": test, "TEST": test, "DTC": date(findings, days), **values}
        columns = {prefix + name: value for name, value in named.items()}
        visits = {"VISIT": findings.VISIT, "VISITNUM": 10 * findings.PERIOD + days}
        return table(findings, **columns, **visits, VALUE=findings.VALUE)

    return {
        "DM": table(subjects, SEX=subjects.SEX, AGE=subjects.AGE, ARM=subjects.ARM),
        "EX": table(doses, EXTRT=doses.TRT, EXSTDTC=date(doses, 1), VISITNUM=10 * doses.PERIOD),
        "LB": results("LB", "X", STRESN=findings.VALUE),
        "QS": results("QS", "G", STRESC=findings.GRADE.map(dict(enumerate(GRADES)))),
        "AE": table(
            events,
            AETERM=events.TERM,
            AEDECOD=events.TERM,
            AESTDTC=date(events, 3),
            VALUE=events.VALUE,
        ),
    }


def study_file(where, periods):
    value = {"variables": {"VALUE": {"value": "number(VALUE)", "label": "Value"}}}
    common = {"population": "SAFFL", "by": "TRTA", "where": where}
    tests = {} if periods == 2 else {"test": "fisher"}
    scores = {} if periods == 2 else {"test": "cmh_row_means"}
    statistics = ["n", "nmiss", "mean", "sd", "median", "min", "max"]
    spec = {
        "treatments": ["A", "B"],
        "populations": {
            "SAFFL": {"exclude": [{"code": "A", "reason": "No dose", "when": "not any(EXPOSURE)"}]}
        },
        "findings": {
            "ADLB": value,
            "ADQS": {"parameters": {"G": {"value": "QSSTRESC", "codes": GRADES}}, **value},
        },
        "occurrences": {"ADAE": value},
        "analyses": {
            "values": {"kind": "summary", "dataset": "ADLB", **common},
            "grades": {
                "kind": "frequencies",
                "dataset": "ADQS",
                "variable": "AVALC",
                **common,
                **scores,
            },
            "events": {
                "kind": "incidence",
                "dataset": "ADAE",
                "terms": ["AEDECOD"],
                **common,
                **tests,
            },
        },
        "displays": {
            "V": {"kind": "summary", "dataset": "ADLB", "statistics": statistics},
            "G": {"kind": "summary", "dataset": "ADQS", "variables": ["AVALC"], **scores},
            "E": {"kind": "incidence", "terms": ["AEDECOD"], "total": "All", **tests},
        },
    }
    for display in spec["displays"].values():
        display |= {"title": "T", **common}
    if periods == 2:
        spec["periods"] = [
            {"where": f"{10 * p} <= VISITNUM < {10 * p + 10}", "planned": f'part(ARM, "-", {p})'}
            for p in (1, 2)
        ]
    return yaml.safe_dump(spec, sort_keys=False)


@pytest.mark.parametrize("periods", [1, 2])
@pytest.mark.parametrize(("seed", "where"), list(enumerate(CONDITIONS)))
def test_a_table_and_an_analysis_of_one_selection_agree(make, seed, where, periods):
    subjects, doses, findings, events = simulate(seed, periods)
    study = make(study_file(where, periods), **domains(subjects, doses, findings, events))
    rows = pd.concat([study.results.frame, adam.displays.build(study).results])
    found = rows.set_index(["analysis", "parameter", "timepoint", "group", "statistic"]).value
    found = found.to_dict()

    def agree(analysis_key, table_key, **expected):
        for name, value in expected.items():
            assert found[*analysis_key, name] == found[*table_key, name] == pytest.approx(value)

    of_subjects, of_records = CONDITIONS[where]
    doses = doses.query(of_subjects)
    findings, events = (each.query(of_subjects).query(of_records) for each in (findings, events))
    sizes = doses.groupby("TRT").size()
    for (visit, group), own in findings.groupby(["VISIT", "TRT"]):
        values, key = own.VALUE, ("X", visit, group)
        expected = doses[doses.TRT.eq(group) & doses.PERIOD.isin(own.PERIOD)]
        agree(
            ("values", *key),
            ("V", *key),
            n=len(values),
            nmiss=len(expected) - len(values),
            **values.agg(["mean", "median", "min", "max"]),
            sd=values.std(),
        )
        for grade, count in own.GRADE.value_counts().items():
            agree(
                ("grades", "G", visit, f"{group}: {GRADES[grade]}"),
                ("G", f"G / Analysis Value (C) / {GRADES[grade]}", visit, group),
                count=count,
                n=len(own),
            )
    for term, own in [("", events), *events.groupby("TERM")]:
        line = term or "Any event"
        had = own.groupby("TRT").USUBJID.nunique().reindex(sizes.index, fill_value=0)
        for group in sizes.index:
            counts = {"count": had[group], "n": sizes[group], "events": (group == own.TRT).sum()}
            agree(("events", term, "", group), ("E", line, "", group), **counts)
        total = {"count": own.USUBJID.nunique(), "n": doses.USUBJID.nunique(), "events": len(own)}
        agree(("events", term, "", "Overall"), ("E", line, "", "Overall"), **total)
        if periods == 1:
            p = stats.fisher_exact([had, sizes - had]).pvalue
            agree(("events", term, "", "Overall"), ("E", f"{line} / test", "", "Overall"), p=p)
    for visit, own in findings.groupby("VISIT") if periods == 1 else ():
        # For two groups the statistic of mean scores is (n - 1) r².
        statistic = (len(own) - 1) * np.corrcoef(own.TRT == "A", own.GRADE)[0, 1] ** 2
        agree(
            ("grades", "G", visit, "Overall"),
            ("G", "G / Analysis Value (C) / test", visit, "Overall"),
            p=stats.chi2.sf(statistic, 1),
        )
