"""Subgroups by baseline, and eyes with their own products and populations. Counted by hand."""

import pytest

import adam.displays

PARALLEL = "treatments: [A, B]\nfindings: {ADLB: {}}\noccurrences: {ADAE: {}}\n"
CROSSOVER = """
treatments: [A, B]
periods:
  - {where: VISITNUM < 20, planned: 'part(ARM, "-", 1)'}
  - {where: VISITNUM >= 20, planned: 'part(ARM, "-", 2)'}
findings: {ADLB: {baseline: {by: %s}}}
occurrences: {ADAE: {}}
"""
DATES = {10: "2020-03-19", 11: "2020-03-30", 20: "2020-04-20", 21: "2020-04-30"}


def laboratory(**tests):
    """Each test's values are by subject, for the visits of DATES in order."""
    lines = ["USUBJID|LBTESTCD|VISITNUM|VISIT|LBDTC|LBSTRESN"]
    for code, subjects in tests.items():
        for subject, results in subjects.items():
            lines += [
                f"{subject}|{code}|{visit}|V{visit}|{date}|{result}"
                for (visit, date), result in zip(DATES.items(), results, strict=False)
                if result is not None
            ]
    return "\n".join(lines)


def subjects(*arms):
    doses = [
        f"{subject}|{product}|{period}0|2020-0{period + 2}-20"
        for subject, arm in enumerate(arms, 1)
        for period, product in enumerate(arm.split("-"), 1)
    ]
    return {
        "DM": "\n".join(["USUBJID|ARM", *(f"{s}|{arm}" for s, arm in enumerate(arms, 1))]),
        "EX": "\n".join(["USUBJID|EXTRT|VISITNUM|EXSTDTC", *doses]),
        "AE": "USUBJID|AETERM|AESTDTC\n1|x|2020-03-22",
    }


def values(frame, statistic, *keys):
    rows = frame[frame.statistic == statistic]
    return rows.set_index(list(keys or ["group"])).value.to_dict()


def warnings(results):
    return [(f.code, f.records) for f in results.findings if f.severity == "warning"]


# 3 and 4 left after the baseline; 1, 4, 5 and 6 have a high one.
PH = {1: (6, 4), 2: (4, 4), 3: (4,), 4: (7,), 5: (6, 6), 6: (7, 3), 7: (3, 3)}
SEVEN = subjects(*"AAAABBB")


@pytest.mark.parametrize("baseline", ["BASE", "PH.BASE", "ADLB.PH.BASE", 'PH["V10"]'])
def test_a_baseline_narrows_n_however_it_is_written(make, baseline):
    chosen = f"dataset: ADLB, parameters: [PH], where: '{baseline} > 5 and AVAL < 5'"
    declared = f"""
analyses: {{a: {{kind: incidence, {chosen}}}}}
displays: {{T: {{title: T, kind: incidence, terms: [PARAM], total: All, {chosen}}}}}"""
    study = make(PARALLEL + declared, LB=laboratory(PH=PH), **SEVEN)
    for frame in (study.results.frame, adam.displays.build(study).results):
        assert values(frame, "n") == {"A": 2, "B": 2, "Overall": 4}
        assert values(frame, "count") == {"A": 1, "B": 1, "Overall": 2}
    assert warnings(study.results) == []


@pytest.mark.parametrize("where", ["BASE > 5", 'PH["LEFT"] > 5 and ABLFL == "Y"'])
def test_what_defines_the_event_does_not_narrow_n(make, where):
    lb = laboratory(PH=PH).replace("\n", "|LEFT\n").replace("|LEFT", "|LBLAT", 1) + "|LEFT"
    declared = f"analyses: {{a: {{kind: incidence, dataset: ADLB, where: '{where}'}}}}"
    frame = make(PARALLEL + declared, LB=lb, **SEVEN).results.frame
    assert values(frame, "proportion") == {"A": 2 / 4, "B": 2 / 3, "Overall": 4 / 7}


@pytest.mark.parametrize(
    ("where", "sizes", "unknown"),
    [
        ("BASE == 1", {("X", "A"): 2, ("X", "B"): 1, ("Y", "A"): 1, ("Y", "B"): 1}, ["4", "6"]),
        (
            "missing(BASE) or BASE == 1",
            {("X", "A"): 3, ("X", "B"): 1, ("Y", "A"): 2, ("Y", "B"): 2},
            [],
        ),
    ],
)
def test_a_dropout_fails_only_in_the_subgroup_of_their_baseline(make, where, sizes, unknown):
    x = {1: (1, 1), 2: (0,), 3: (1,), 5: (1, 0), 6: (0, 1)}
    y = {1: (0, 1), 2: (1,), 3: (0,), 5: (1, 1)}
    settings = f"timepoints: [V11], where: '{where}', missing: failure"
    declared = f"analyses: {{a: {{kind: proportions, dataset: ADLB, {settings}}}}}"
    results = make(PARALLEL + declared, LB=laboratory(X=x, Y=y), **subjects(*"AAAABB")).results
    assert values(results.frame, "n", "parameter", "group") == sizes
    assert [name for _, named in warnings(results) for name in named] == unknown


@pytest.mark.parametrize(
    ("by", "settings", "sizes"),
    [
        ("[]", "dataset: ADAE, where: ADLB.PH.BASE > 5", [2, 2, 2]),
        ("[]", "dataset: ADLB, where: PH.BASE > 5 and AVAL < 5", [2, 2, 2]),
        ("[APERIOD]", "dataset: ADLB, where: ADLB.PH.BASE > 5 and AVAL < 5", [3, 1, 3]),
        ("[APERIOD]", "dataset: ADLB, where: PH.BASE > 5 and AVAL < 5", [3, 1, 3]),
        ("[APERIOD]", "dataset: ADLB, where: BASE > 5 and AVAL < 5", [3, 1, 3]),
    ],
)
def test_a_baseline_narrows_n_in_a_crossover(make, by, settings, sizes):
    lb = laboratory(PH={1: (6, 4, 4, 4), 2: (6, 6, 7, 4), 3: (4, 4, 6, 6), 4: (4, 4, 4, 4)})
    declared = f"analyses: {{a: {{kind: incidence, by: TRTA, {settings}}}}}"
    tables = subjects("A-B", "A-B", "B-A", "B-A")
    results = make(CROSSOVER % by + declared, LB=lb, **tables).results
    assert list(values(results.frame, "n").values()) == sizes
    assert warnings(results) == []


@pytest.mark.parametrize("name", ["DM.INVNAM", "INVNAM"])
def test_a_variable_of_dm_alone_narrows_n(make, name):
    tables = subjects(*"AAB") | {"DM": "USUBJID|ARM|INVNAM\n1|A|x\n2|A|y\n3|B|x"}
    declared = f'analyses: {{a: {{kind: incidence, dataset: ADAE, where: {name} == "x"}}}}'
    frame = make(PARALLEL + declared, LB=laboratory(PH={1: (1,)}), **tables).results.frame
    assert values(frame, "n") == {"A": 1, "B": 1, "Overall": 2}


EYES = """
treatments: [A, B]
adsl: {variables: {SAFFL: {flag: AGE > 0}}}
findings:
  ADOE:
    variables:
      SAFFL: {value: OK}
      %s
"""


def eyes(*records):
    """Each eye is (subject, side, product, in the population, baseline, result)."""
    lines = ["USUBJID|OETESTCD|OELAT|GIVEN|OK|VISITNUM|VISIT|OEDTC|OESTRESN"]
    for subject, side, product, flag, *results in records:
        lines += [
            f"{subject}|R|{side}|{product}|{flag}|{visit}|V{visit}|{date}|{result}"
            for (visit, date), result in zip(DATES.items(), results, strict=False)
        ]
    return "\n".join(lines)


def test_a_record_outside_the_population_is_named_and_no_failure(make):
    oe = eyes(
        (1, "LEFT", "A", "Y", 0, 1),
        (2, "LEFT", "A", "N", 0, 1),
        (3, "RIGHT", "A", "Y", 0),
        (4, "RIGHT", "B", "Y", 0, 1),
        (5, "LEFT", "B", "N", 0),
    )
    declared = """
analyses:
  a: {kind: proportions, dataset: ADOE, population: SAFFL, timepoints: [V11], missing: failure}
displays:
  T:
    {title: T, kind: counts, population: SAFFL, rows: [{label: R, dataset: ADOE, where: AVAL == 1}]}
"""
    study = make(EYES % "" + declared, OE=oe, **subjects(*"AAABB"))
    assert values(study.results.frame, "proportion") == {"A": 1 / 2, "B": 1 / 1}
    (finding,) = study.results.findings
    assert "SAFFL" in finding.message.partition(":")[2].partition(":")[0]
    assert [name[0] for name in finding.records] == ["2", "5"]
    attendance = study.results.get("a").attendance
    assert (attendance.analysed, attendance.left_out) == (3, 2)
    assert values(adam.displays.build(study).results, "count") == {"A": 1, "B": 1}


PAIRS = (
    (1, "LEFT", "A", "Y", 2, 1),
    (1, "RIGHT", "B", "Y", 1, 1),
    (2, "LEFT", "B", "N", 2, 1),
    (2, "RIGHT", "A", "Y", 2, 0),
    (3, "LEFT", "A", "Y", 1, 1),
    (3, "RIGHT", "B", "Y", 2, 0),
)


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [
        ("where: AVAL == 0", [3, 3, 3]),
        ("where: AVAL == 0, population: SAFFL", [3, 2, 3]),
        ("where: BASE == 2 and AVAL == 0", [2, 2, 3]),
        ("where: R.BASE == 2 and AVAL == 0", [2, 2, 3]),
        ('where: OELAT == "LEFT" and AVAL == 1', [2, 1, 3]),
    ],
)
def test_an_eye_counts_in_the_n_of_its_product_only_if_it_is_selected(make, settings, sizes):
    declared = f"analyses: {{a: {{kind: incidence, dataset: ADOE, {settings}}}}}"
    study = make(EYES % "TRTP: {value: GIVEN}" + declared, OE=eyes(*PAIRS), **subjects(*"AAA"))
    assert list(values(study.results.frame, "n").values()) == sizes


def test_an_eye_is_not_missing_under_the_other_eyes_product(make):
    oe = eyes(*PAIRS, (4, "LEFT", "A", "Y", 1, 1), (4, "RIGHT", "A", "Y", 1))
    declared = "analyses: {a: {kind: summary, dataset: ADOE, timepoints: [V10, V11]}}"
    study = make(EYES % "TRTP: {value: GIVEN}" + declared, OE=oe, **subjects(*"AAAA"))
    lacking = values(study.results.frame, "nmiss", "timepoint", "group")
    assert {key: n for key, n in lacking.items() if n} == {("V11, RIGHT", "A"): 1}


def test_nobody_fails_in_an_eye_that_was_never_measured(make):
    sides = [(1, "LEFT"), (1, "RIGHT"), (2, "LEFT"), (3, "RIGHT"), (4, "LEFT"), (5, "RIGHT")]
    oe = eyes(*((subject, side, "A", "Y", 0, 1) for subject, side in sides), (6, "LEFT", "", "", 0))
    settings = "kind: proportions, dataset: ADOE, timepoints: [V11], missing: failure"
    study = make(EYES % "" + f"analyses: {{a: {{{settings}}}}}", OE=oe, **subjects(*"AAABBB"))
    assert list(values(study.results.frame, "proportion", "timepoint", "group").values()) == [
        *(2 / 2, 1 / 2),  # left: 6 dropped out
        *(2 / 2, 1 / 1),
    ]
    ((_, named),) = warnings(study.results)
    assert [name[0] for name in named] == list("23456")


@pytest.mark.parametrize(("excluded", "blocks"), [(1, 1), (2, 2)])
def test_a_model_continues_only_the_summary_of_its_own_records(make, excluded, blocks):
    declared = f"""
analyses:
  s: {{kind: summary, dataset: ADLB, timepoints: [V11], where: BASE != 1}}
  m: {{kind: anova, dataset: ADLB, timepoints: [V11], where: BASE != {excluded}}}
displays: {{T: {{title: T, kind: analysis, analyses: [s, m]}}}}"""
    lb = laboratory(PH={subject: (subject, subject**2) for subject in range(1, 7)})
    study = make(PARALLEL + declared, LB=lb, **subjects(*"AAABBB"))
    (grid,) = adam.displays.build(study).exhibits[0].parts
    assert len({line.cells[0] for line in grid.lines}) == blocks


@pytest.mark.parametrize(("total", "is_said"), [("total: All", True), ("", False)])
def test_a_shift_says_when_its_total_has_a_subject_twice(make, total, is_said):
    settings = f"kind: shift, dataset: ADOE, rows: BASE, columns: AVAL, {total}"
    declared = f"displays: {{T: {{title: T, {settings}}}}}"
    study = make(EYES % "TRTP: {value: GIVEN}" + declared, OE=eyes(*PAIRS), **subjects(*"AAA"))
    (exhibit,) = adam.displays.build(study).exhibits
    assert any("add up to more" in note for note in exhibit.footnotes) == is_said


@pytest.mark.parametrize(("also", "size"), [("", 5), (' and LBTESTCD == "PH"', 4)])
def test_n_does_not_depend_on_which_parameter_had_an_event(make, also, size):
    lb = laboratory(PH=PH, Q={s: (9 if s == 2 else 5, 9) for s in PH})
    where = f"BASE > 5 and AVAL < 5{also}"
    declared = f"analyses: {{a: {{kind: incidence, dataset: ADLB, where: '{where}'}}}}"
    assert values(make(PARALLEL + declared, LB=lb, **SEVEN).results.frame, "n")["Overall"] == size


def test_a_study_eye_on_the_other_side_is_neither_missing_nor_a_failure(make):
    oe = eyes(
        (1, "LEFT", "A", "Y", 0, 1),
        (2, "RIGHT", "A", "Y", 0, 1),
        (3, "LEFT", "A", "Y", 0),
        (4, "LEFT", "B", "Y", 0, 1),
        (5, "RIGHT", "B", "Y", 0, 0),
        (6, "RIGHT", "B", "Y", 0),
    )
    left = 'dataset: ADOE, where: OELAT == "LEFT"'
    declared = f"""
analyses:
  p: {{kind: proportions, {left}, timepoints: [V11], missing: failure}}
  i: {{kind: incidence, {left} and AVAL == 1}}
displays: {{T: {{title: T, kind: summary, {left}, total: All, statistics: [nmiss]}}}}"""
    study = make(EYES % "" + declared, OE=oe, **subjects(*"AAABBB"))
    shares = values(study.results.frame, "proportion", "analysis", "group")
    assert list(shares.values()) == [*(1 / 2, 1 / 1), *(1 / 2, 1 / 1, 2 / 3)]
    assert [(f.severity, f.records) for f in study.results.findings] == [("note", (*"256",))] * 2
    displays = adam.displays.build(study)
    assert values(displays.results, "n") == {"A": 2, "B": 1, "Overall": 3}
    assert list(values(displays.results, "nmiss", "timepoint", "group").values())[3:] == [1, 0, 1]
    assert "OELAT" in displays.exhibits[0].footnotes[0]


def crossed_displays(make, settings):
    """4 left after period 1. X befell 1 under A and 3 under B; Y befell 1 and 2 under B."""
    tables = subjects("A-B", "A-B", "B-A", "B-A")
    tables["EX"] = tables["EX"].rpartition("\n")[0]
    tables["AE"] = """
        USUBJID | AETERM | AESER | AESTDTC
        1       | X      | Y     | 2020-03-22
        1       | Y      | N     | 2020-04-22
        2       | Y      | N     | 2020-04-22
        3       | X      | N     | 2020-03-22
    """
    declared = f"displays: {{T: {{title: T, total: All, {settings}}}}}"
    study = make(CROSSOVER % "[]" + declared, LB=laboratory(PH={1: (1,)}), **tables)
    return adam.displays.build(study).results


@pytest.mark.parametrize(
    ("settings", "sizes"),
    [
        ("by: TRTA, where: APERIOD == 2", [1, 2, 3]),
        ('by: TRTA, where: TRTA != "B"', [3, 0, 3]),
        ("by: none, where: APERIOD == 2", [3]),
        ("by: TRTP, where: APERIOD == 2", [2, 2, 4]),
        ('by: none, where: TRTP == "A"', [4]),
    ],
)
def test_a_dropout_is_not_in_the_total_of_a_later_period(make, settings, sizes):
    found = crossed_displays(make, f"kind: incidence, terms: [AETERM], {settings}")
    assert list(values(found, "n").values()) == sizes


def test_a_total_does_not_make_a_term_common(make):
    found = crossed_displays(make, "kind: incidence, terms: [AETERM], by: TRTA, at_least: 0.4")
    assert set(found.parameter) == {"", "Any event", "Y"}


def test_a_line_counts_a_subject_under_the_treatments_of_the_line_above(make):
    women = '{label: W, dataset: ADSL, where: SEX == "F"}'
    serious = f'{{label: S, dataset: ADAE, where: AESER == "Y", rows: [{women}]}}'
    found = crossed_displays(make, f"kind: counts, by: TRTA, rows: [{serious}]")
    assert values(found[found.parameter == "S / W"], "count") == {"A": 1, "B": 0, "Overall": 1}


def test_a_table_says_what_its_numbers_are_of(make):
    declared = """
analyses:
  value: {kind: summary, dataset: ADLB, timepoints: [V10]}
  change: {kind: summary, dataset: ADLB, timepoints: [V11], variable: CHG, where: BASE > 5}
displays:
  A: {title: T, kind: analysis, analyses: [value, change]}
  S: {title: T, kind: summary, dataset: ADLB, variables: [AVAL > 5]}"""
    study = make(PARALLEL + declared, LB=laboratory(PH=PH), **SEVEN)
    analysis, summary = adam.displays.build(study).exhibits
    blocks = {line.cells[0] for line in analysis.parts[0].lines}
    assert blocks == {"PH, V10: value", "PH, V11: change"}
    assert "change (ADLB where BASE > 5" in analysis.footnotes[-1]
    assert "Percentages are of the values that are not missing." in summary.footnotes


def sided(make, settings):
    """IOP is of both eyes, PAIN of none, and CURE of the study eye: the left in 1 and 3."""
    lines = ["USUBJID|OETESTCD|OELAT|OESTRESN|VISITNUM|VISIT|OEDTC"]
    for subject, side in enumerate(["LEFT", "RIGHT"] * 2, 1):
        results = ("IOP|LEFT|1", "IOP|RIGHT|1", f"CURE|{side}|1", f"PAIN||{subject % 2}")
        lines += [f"{subject}|{result}|11|V11|2020-03-30" for result in results]
    declared = f"analyses: {{a: {{dataset: ADOE, {settings}}}}}"
    spec = "treatments: [A, B]\nfindings: {ADOE: {}}\n" + declared
    return make(spec, OE="\n".join(lines), **subjects(*"AABB")).results


@pytest.mark.parametrize(
    "chosen", ["parameters: [IOP, CURE], where:", 'where: PARAMCD == "PAIN" or']
)
def test_a_parameter_of_both_eyes_makes_no_failures_in_one_of_the_study_eye(make, chosen):
    chosen += ' OELAT == "LEFT"'
    found = sided(make, f"kind: proportions, {chosen}, missing: failure")
    sizes = values(found.frame, "n", "parameter", "group")
    assert [sizes[code, group] for code in ("IOP", "CURE") for group in "AB"] == [2, 2, 1, 1]
    assert ("2, CURE", "4, CURE") in [finding.records for finding in found.findings]


@pytest.mark.parametrize("side", ["", "RIGHT"])
def test_a_subject_of_the_other_side_fails_a_parameter_that_is_wanted_of_any(make, side):
    results = ["1|CURE|LEFT", "1|IOP|LEFT", "2|CURE|RIGHT", "3|CURE|LEFT", "3|IOP|LEFT"]
    results += [f"1|PAIN|{side}", f"3|PAIN|{side and 'LEFT'}"]
    header = "USUBJID|OETESTCD|OELAT|OESTRESN|VISITNUM|VISIT|OEDTC"
    oe = "\n".join([header, *(f"{result}|1|11|V11|2020-03-30" for result in results)])
    chosen = 'where: PARAMCD == "PAIN" or OELAT == "LEFT", missing: failure'
    declared = f"analyses: {{a: {{kind: proportions, dataset: ADOE, {chosen}}}}}"
    spec = "treatments: [A, B]\nfindings: {ADOE: {}}\n" + declared
    found = make(spec, OE=oe, **subjects(*"AAB")).results
    sizes = values(found.frame, "n", "parameter", "group")
    assert [sizes[code, "A"] for code in ("CURE", "IOP", "PAIN")] == [1, 1, 2]
    assert ("2, CURE; IOP",) in [finding.records for finding in found.findings]


@pytest.mark.parametrize(
    ("where", "size"), [('PARAMCD == "CURE" and OELAT == "LEFT"', 2), ("missing(OELAT)", 4)]
)
def test_a_side_narrows_n_by_the_findings_that_are_asked_for(make, where, size):
    found = sided(make, f"kind: incidence, where: {where} and AVAL == 1")
    assert values(found.frame, "n")["Overall"] == size


def test_a_line_without_a_label_hands_down_its_treatments_too(make):
    serious = '{dataset: ADAE, where: AESER == "Y", rows: [{label: W, dataset: ADSL}]}'
    found = crossed_displays(make, f"kind: counts, by: TRTA, rows: [{serious}]")
    assert values(found, "count") == {"A": 1, "B": 0, "Overall": 1}


def test_half_a_pair_gets_one_warning(make):
    chosen = "dataset: ADLB, time: [], where: 'VISITNUM in [11, 21]'"
    declared = f"analyses: {{a: {{kind: signed_rank, {chosen}}}}}"
    lb = laboratory(PH={1: (1, 2, 3, 4), 2: (1, 5, 3, 4), 3: (1, 2)})
    study = make(CROSSOVER % "[]" + declared, LB=lb, **subjects("A-B", "A-B", "B-A"))
    assert warnings(study.results) == [("analysis-left-out", ("3, PH",))]


def test_margins_are_named_on_their_own_page(make):
    chosen = "kind: anova, dataset: ADLB, timepoints: [V11]"
    declared = f"""
analyses: {{a: {{{chosen}, limits: [-1, 1]}}, b: {{{chosen}}}}}
displays: {{F: {{title: F, kind: interval, analyses: [a, b]}}}}"""
    study = make(PARALLEL + declared, LB=laboratory(PH=PH), **SEVEN)
    (figure,) = adam.displays.build(study).exhibits
    assert ["-1 and 1" in part.panels[0].title for part in figure.parts] == [True, False]
    assert not any("margins" in footnote for footnote in figure.footnotes)


@pytest.mark.parametrize(
    ("display", "line", "counts"),
    [
        ("", "dataset: ADAE", [1, 3, 3]),
        ("where: AGE > 0,", "dataset: ADAE", [1, 3, 3]),
        ('dataset: ADAE, where: AESER == "Y",', "", [1, 0, 1]),
        ("", "dataset: ADAE, heading: true", [3, 4, 4]),
        ("where: AGE > 0,", "dataset: ADAE, heading: true", [3, 4, 4]),
    ],
)
def test_a_count_of_events_narrows_the_lines_under_it(make, display, line, counts):
    women = '{label: W, dataset: ADSL, where: SEX == "F"}'
    rows = f"[{{label: E, rows: [{women}], {line}}}]"
    found = crossed_displays(make, f"kind: counts, by: TRTA, {display} rows: {rows}")
    assert list(values(found[found.parameter == "E / W"], "count").values()) == counts


def test_a_loss_in_a_group_that_is_not_compared_hides_no_other(make):
    settings = "dataset: ADOE, timepoints: [V11], compare: [A - B], missing: exclude"
    declared = f"analyses: {{a: {{kind: mixed, {settings}}}}}"
    rules = EYES.replace("[A, B]", "[A, B, C]") % "TRTP: {value: GIVEN}"
    for left, right in ("BC", "CB"):
        oe = eyes(*PAIRS, (4, "LEFT", left, "Y", 1), (4, "RIGHT", right, "Y", 1))
        findings = make(rules + declared, OE=oe, **subjects(*"AAAC")).results.findings
        assert any("lack of AVAL: 1 subject" in finding.message for finding in findings)


def nested_counts(make, rules, arms, settings):
    """1 and 3 had a serious event before the first dose. 1 and 2 had an event after it."""
    tables = subjects(*arms)
    tables["AE"] = """
        USUBJID | AETERM | AESER | AESTDTC
        1       | X      | N     | 2020-03-22
        1       | P      | Y     | 2020-03-01
        2       | Y      | Y     | 2020-04-22
        3       | P      | Y     | 2020-03-01
    """
    declared = f"displays: {{T: {{title: T, kind: counts, by: TRTA, total: All, {settings}}}}}"
    study = make(rules + declared, LB=laboratory(PH=dict.fromkeys("1234", (1,))), **tables)
    found = adam.displays.build(study).results
    return list(values(found[found.parameter == "L / M"], "count").values())


@pytest.mark.parametrize(
    ("line", "counts"),
    [('dataset: ADAE, where: AESER == "Y"', [0, 1, 1]), ("dataset: ADLB", [2, 2, 4])],
)
def test_the_where_of_a_display_selects_only_its_own_records_under_adsl(make, line, counts):
    rows = f"[{{label: L, dataset: ADSL, rows: [{{label: M, {line}}}]}}]"
    settings = f'dataset: ADAE, where: TRTEMFL == "Y", analysis_flag: none, rows: {rows}'
    assert nested_counts(make, PARALLEL, "ABAB", settings) == counts


def test_an_event_before_the_first_dose_hands_down_no_treatment(make):
    rows = "rows: [{label: L, dataset: ADAE, rows: [{label: M, dataset: ADSL}]}]"
    arms = ("A-B", "A-B", "B-A", "B-A")
    assert nested_counts(make, CROSSOVER % "[]", arms, rows) == [1, 1, 3]


def test_a_line_on_adsl_counts_a_subject_under_the_product_of_each_eye(make):
    sides = (("LEFT", "A"), ("RIGHT", "B"))
    oe = eyes(*((subject, *side, "Y", 1) for subject in (1, 2, 3) for side in sides))
    rows = '[{label: W, dataset: ADSL, where: SEX == "F", rows: [{label: O, dataset: ADOE}]}]'
    declared = f"displays: {{T: {{title: T, kind: counts, dataset: ADOE, total: N, rows: {rows}}}}}"
    study = make(EYES % "TRTP: {value: GIVEN}" + declared, OE=oe, **subjects(*"AAB"))
    found = adam.displays.build(study).results
    assert list(values(found, "count", "parameter", "group").values()) == [3] * 6
