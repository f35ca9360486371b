"""Who counts in a denominator, who is named as left out, and what is analysed apart."""

import ast
from dataclasses import replace

import pytest

import adam.analyses
import adam.displays
from adam.selection.conditions import implied

RULES = """
treatments: [A, B, C]
findings: {ADLB: {}}
occurrences: {ADAE: {}}
"""
TABLES = {
    "DM": "USUBJID|ARM|SEX\n1|A|F\n2|A|M\n3|A|F\n4|B|F\n5|B|M\n6|B|F\n7|C|F",
    "EX": "USUBJID|EXTRT|EXSTDTC\n"
    + "\n".join(f"{s}|{t}|2020-03-20" for s, t in enumerate("AAABBBC", 1)),
    "AE": "USUBJID|AETERM|AEDECOD|AESER|AESTDTC\n1|x|X|Y|2020-03-21\n2|x|X|N|2020-03-21",
}
CROSSOVER = """
treatments: [A, B]
periods:
  - {where: VISITNUM == 1, planned: 'part(ARM, "-", 1)'}
  - {where: VISITNUM == 2, planned: 'part(ARM, "-", 2)'}
findings: {ADLB: {}}
occurrences: {ADAE: {}}
"""


def laboratory(values, **columns):
    """One record for each (subject, value), at the end of the study unless `columns` differ."""
    usual = {"LBTESTCD": "X", "LBTEST": "X", "VISIT": "End", "VISITNUM": 2, "LBDTC": "2020-03-30"}
    columns = usual | columns
    lines = ["|".join(["USUBJID", "LBSTRESN", *columns])]
    for row, pair in enumerate(values):
        cells = [each[row] if isinstance(each, list) else each for each in columns.values()]
        lines.append("|".join(map(str, [*pair, *cells])))
    return "\n".join(lines)


ALL = [(1, 1), (2, 2), (3, 6), (4, 4), (5, 8), (6, 9)]


@pytest.fixture
def study(make):
    def build(declarations, rules=RULES, **tables):
        return make(rules + declarations, **({"LB": laboratory(ALL)} | TABLES | tables))

    return build


def values(frame, statistic, *keys):
    rows = frame[frame.statistic == statistic]
    return rows.set_index(list(keys or ["group"])).value.to_dict()


def warnings(findings):
    return [(f.code, f.records) for f in findings if f.severity == "warning"]


@pytest.mark.parametrize(
    ("condition", "demand"),
    [
        ("S == 1 and R == 1", "S == 1"),
        ("S == 1 or R == 1", None),
        ("not (S == 1 or R == 1)", "not S == 1"),
        ("not (S == 1 and R == 1)", None),
        ("S == 1 and R == 1 or S == 2 and R == 2", "S == 1 or S == 2"),
        ("1 < S < R", "1 < S"),
        ("S < R", None),
        ("not possibly(S == 1 or R == 1)", "surely(not S == 1)"),
        ("R == 1 and any(AE, R == 2)", "any(AE, R == 2)"),
        ("any(AE, R == this.R)", None),
    ],
)
def test_what_a_condition_demands_of_the_subject(condition, demand):
    assert implied(condition, lambda node: ast.unparse(node) == "S") == demand


@pytest.mark.parametrize(
    ("where", "sizes"),
    [
        ('ADSL.SEX == "F" and AESER == "Y"', [2, 2, 1, 5]),
        ('SEX == "F" or AESER == "Y"', [3, 3, 1, 7]),
        ('TRTA != "B"', [3, 0, 1, 4]),
        ("any(ADLB, AVAL > 1)", [2, 3, 0, 5]),
        ('ADLB.X["End"] < 5 and known(ADLB.X["End"])', [2, 1, 0, 3]),
    ],
)
def test_denominators_follow_the_condition(study, where, sizes):
    results = study(
        f"analyses: {{a: {{kind: incidence, dataset: ADAE, where: '{where}'}}}}"
    ).results
    assert list(values(results.frame, "n").values()) == sizes


def test_on_adsl_the_condition_of_an_incidence_is_the_event(study):
    results = study('analyses: {a: {kind: incidence, dataset: ADSL, where: SEX == "M"}}').results
    assert values(results.frame, "proportion")["Overall"] == 2 / 7


def test_a_trait_that_only_the_dataset_has_is_reported(study):
    rules = RULES.replace("ADAE: {}", 'ADAE: {variables: {FEMFL: {flag: SEX == "F", label: F}}}')
    declared = 'analyses: {a: {kind: incidence, dataset: ADAE, where: FEMFL == "Y"}}'
    assert warnings(study(declared, rules).results.findings) == [("analysis-denominator", ())]


def test_a_subject_outside_a_baseline_subgroup_is_no_failure(study):
    lb = laboratory(
        [(1, 1), (1, 1), (2, 0), (2, 1), (4, 1), (4, 0), (5, 0), (5, 0)],
        VISIT=["Start", "End"] * 4,
        VISITNUM=[1, 2] * 4,
        LBDTC=["2020-03-19", "2020-03-30"] * 4,
    )
    settings = "timepoints: [End], where: BASE == 1, missing: failure, compare: [A - B]"
    built = study(f"analyses: {{a: {{kind: proportions, dataset: ADLB, {settings}}}}}", LB=lb)
    assert values(built.results.frame, "n") == {"A": 1, "B": 1}
    assert warnings(built.results.findings) == [("analysis-unknown-condition", ("3", "6", "7"))]


def test_a_condition_on_the_period_counts_those_treated_in_it(study):
    tables = {
        "DM": "USUBJID|ARM\n1|A-B\n2|A-B\n3|B-A",
        "EX": "USUBJID|EXTRT|VISITNUM|EXSTDTC\n"
        + "\n".join(
            f"{subject}|{product}|{period}|2020-0{period}-01"
            for subject, sequence in enumerate(("AB", "AB", "BA"), 1)
            for period, product in enumerate(sequence, 1)
        ),
        "AE": "USUBJID|AETERM|AESTDTC\n1|x|2020-01-02\n3|x|2020-02-02",
        "LB": laboratory([(1, 5), (1, 6)], VISIT=["P1", "P2"], VISITNUM=[1, 2]),
    }
    declared = """analyses:
      a: {kind: incidence, dataset: ADAE, by: TRTA, where: APERIOD == 1}
      b: {kind: summary, dataset: ADLB, timepoints: [P1]}"""
    frame = study(declared, CROSSOVER, **tables).results.frame
    assert values(frame[frame.analysis == "a"], "n") == {"A": 2, "B": 1, "Overall": 3}
    assert values(frame[frame.analysis == "a"], "count") == {"A": 1, "B": 0, "Overall": 1}
    assert values(frame, "nmiss") == {"A": 1, "B": 1}  # only those who had it in period 1


@pytest.mark.parametrize(
    "kind", ["anova", "bioequivalence, design: parallel", "anova, scale: log", "proportions"]
)
@pytest.mark.parametrize("other", [[], [(7, 0)]])
def test_an_arm_that_is_not_compared_causes_no_warning(study, kind, other):
    numbers = [(subject, value % 2) for subject, value in ALL] if kind == "proportions" else ALL
    sign = "-" if kind in ("anova", "proportions") else "/"
    settings = f"kind: {kind}, dataset: ADLB, primary: true, compare: [A {sign} B]"
    results = study(f"analyses: {{a: {{{settings}}}}}", LB=laboratory(numbers + other)).results
    assert warnings(results.findings) == []
    assert values(results.frame, "estimate").keys() == {f"A {sign} B"}


@pytest.mark.parametrize(("stated", "severity"), [("", "warning"), ("missing: exclude", "note")])
def test_every_member_without_a_value_is_named(make, stated, severity):
    subjects = {"DM": "USUBJID|ARM\n" + "\n".join(f"{s:02}|{'AB'[s % 2]}" for s in range(12))}
    subjects["EX"] = "USUBJID|EXTRT|EXSTDTC\n" + "\n".join(
        f"{s:02}|{'AB'[s % 2]}|2020-03-20" for s in range(12)
    )
    lb = laboratory([(f"{s:02}", s * s) for s in range(4)])
    declared = (
        f"findings: {{ADLB: {{}}}}\nanalyses: {{a: {{kind: anova, dataset: ADLB, {stated}}}}}"
    )
    results = make(declared, LB=lb, **subjects).results
    (finding,) = results.findings
    assert (finding.severity, finding.count) == (severity, 8)
    assert finding.records == tuple(f"{s:02}, X, End" for s in range(4, 12))
    assert (results.get("a").attendance.analysed, results.get("a").attendance.left_out) == (4, 8)


@pytest.mark.parametrize(
    ("settings", "severities"),
    [
        ("", ["warning"]),
        ("by: TRTP", ["note"]),
        ("by: TRT01P, limits: [-9, 9]", ["warning"]),
        ("by: TRTA", []),
    ],
)
def test_a_subject_under_another_treatment_is_named(study, settings, severities):
    built = study(
        f"analyses: {{a: {{kind: anova, dataset: ADLB, compare: [A - B], {settings}}}}}",
        DM="USUBJID|ARM|ACTARM\n1|A|A\n2|A|A\n3|A|B\n4|B|B\n5|B|B\n6|B|B\n7|C|A",
    )
    found = [f for f in built.results.findings if f.code == "analysis-other-treatment"]
    assert [finding.severity for finding in found] == severities
    assert all(finding.records == ("3: under A, received B",) for finding in found)


def with_series(study, variable):
    """Declare a variable the key of ADLB's series, whatever the engine makes of it."""
    study.datasets["ADLB"] = replace(study.datasets["ADLB"], series=(variable,))
    return study


SERIES = """
treatments: [A, B, C]
findings: {ADLB: {variables: {%s: {value: SIDE, label: Side}%s}}}
analyses: {a: {kind: summary, dataset: ADLB, analysis_flag: none}}
displays: {T: {title: T, kind: summary, dataset: ADLB, analysis_flag: none, statistics: [mean]}}
"""


@pytest.mark.parametrize(
    ("variable", "subjects", "means"),
    [
        ("XXLAT", [1, 1, 2, 2], {"End, L": 20, "End, R": 30}),
        ("XXLAT", [1, 2, 3, 4], {"End": 20}),  # one study eye each
        ("XXPOS", [1, 2, 3, 4], {"End, L": 20, "End, R": 20}),
    ],
)
def test_series_are_analysed_apart(make, variable, subjects, means):
    lb = laboratory(list(zip(subjects, [10, 20, 30, 40], strict=True)), SIDE=list("LRLR"))
    built = with_series(make(SERIES % (variable, ""), **TABLES, LB=lb), variable)
    for frame in (built.results.frame, adam.displays.build(built).results):
        assert values(frame[frame.group == "A"], "mean", "timepoint") == means


def test_a_record_goes_by_its_own_treatment(make):
    lb = laboratory([(1, 10), (1, 160), (2, 30), (2, 140)], SIDE=list("LRLR"))
    own = ', TRTP: {value: \'"A" if SIDE == "L" else "B"\'}'
    built = with_series(make(SERIES % ("XXLAT", own), **TABLES, LB=lb), "XXLAT")
    shown = adam.displays.build(built).results
    for frame in (built.results.frame, shown):
        assert values(frame, "mean", "timepoint", "group") == {("End", "A"): 20, ("End", "B"): 150}
    assert values(shown, "n") == {"A": 3, "B": 5, "C": 1}


def test_a_flag_whose_emptiness_means_no_counts_its_noes(study):
    rules = RULES.replace("ADLB: {}", "ADLB: {variables: {HIFL: {flag: AVAL > 5, label: High}}}")
    settings = "kind: proportions, dataset: ADLB, variable: HIFL, compare: [A - B]"
    built = study(f"analyses: {{a: {{{settings}}}}}", rules)
    dataset = built.datasets["ADLB"]
    variables = dataset.variables | {"HIFL": replace(dataset.variables["HIFL"], empty="no")}
    data = dataset.frame.assign(HIFL=dataset.frame.HIFL.replace("N", ""))
    built.datasets["ADLB"] = replace(dataset, variables=variables, data=data)
    assert values(built.results.frame, "proportion") == {"A": 1 / 3, "B": 2 / 3}


def test_text_without_an_order_has_no_mean_scores(study):
    rules = RULES.replace("ADLB: {}", "ADLB: {variables: {WORD: {value: W, label: Word}}}")
    declared = """
analyses: {a: {kind: frequencies, dataset: ADLB, variable: WORD, test: cmh_row_means}}
displays: {T: {title: T, kind: summary, dataset: ADLB, variables: [WORD], test: cmh_row_means}}"""
    built = study(declared, rules, LB=laboratory(ALL, W=["LOW", "MID", "HIGH"] * 2))
    shown = adam.displays.build(built)
    assert "p" not in {*built.results.frame.statistic, *shown.results.statistic}
    codes = [code for code, _ in warnings([*built.results.findings, *shown.findings])]
    assert codes == ["analysis-not-computed", "display-not-computed"]


def test_mistakes_are_found_without_computing(study):
    built = study("""analyses:
      a: {kind: anova, dataset: ADLB, covariates: [BAES]}
      b: {kind: anova, dataset: ADLB, compare: [A - D]}
      c: {kind: anova, dataset: ADLB}""")
    found = adam.analyses.check(built)
    assert [(f.severity, f.message.split()[2]) for f in found] == [
        ("warning", "BAES"),
        ("warning", "A"),
    ]


@pytest.mark.parametrize(
    ("settings", "idle"),
    [
        ("anova, alpha: 0.1", ["`alpha`"]),
        ("anova, alpha: 0.1, better: lower", []),
        ("bioequivalence, design: parallel, sequence: ARM, variances: equal", ["`sequence`"]),
    ],
)
def test_a_setting_without_effect_is_reported(study, settings, idle):
    results = study(f"analyses: {{a: {{kind: {settings}, dataset: ADLB}}}}").results
    found = [f.message.split()[2] for f in results.findings if f.code == "analysis-no-effect"]
    assert found == idle
