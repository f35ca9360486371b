"""Which records go together, in formulas, means and criteria. Worked out by hand."""

import pytest

HEADER = "USUBJID|VSTESTCD|VISITNUM|VSDTC|VSSTRESN|VSTPT|VSREPNUM"
DOSE = "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20T09:00"


def signs(*records):
    """Make VS from texts of test, visit, day in March, result, time point and replicate."""
    lines = []
    for record in records:
        test, visit, day, *rest = record.split("|")
        date = {"": "", "?": "2020-03"}.get(day, f"2020-03-{day}")
        lines.append("|".join(["1", test, visit, date, *rest, *[""] * (3 - len(rest))]))
    return "\n".join([HEADER, *lines])


def advs(settings):
    return f"findings: {{ADVS: {{{settings}}}}}"


DIFFERENCE = "parameters: {A: {}, B: {}, F: {label: F, formula: A - B}}"


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (("A|2|20T08:00|100", "B|2|20T08:00|60", "A|2.1|20T12:00|120"), [40]),
        (("A|2|20T08:00|9", "B|2|20T08:00|6", "A|2|20T12:00|8", "B|2|20T12:01|1"), [3, 7]),
        (("A|3|25|100", "B|3.1|25|60"), [40]),
        (("A|3|25|130|LYING", "B|3|25|110|STANDING"), [20]),
        (("A|3|25|10|AM", "A|3|25|20|PM", "B|3|25|1"), [9, 19]),
    ],
)
def test_the_inputs_of_a_formula(make, cells, records, expected):
    frame = make(advs(DIFFERENCE), EX=DOSE, VS=signs(*records))["ADVS"]
    assert sorted(cells(frame.query("PARAMCD == 'F'"), "AVAL")) == expected


def test_inputs_that_never_meet_are_a_finding(make):
    study = make(advs(DIFFERENCE), VS=signs("A|3|25|1", "B|3|26|1"))
    assert [finding.code for finding in study.findings] == ["filter-empty"]


@pytest.mark.parametrize("condition", ["A > 5", "A > B"])
def test_a_criterion_reads_its_own_record_and_visit_first(make, cells, condition):
    vs = signs("A|4.1|25T16:00|9", "B|4.1|25T16:01|0", "A|4|25T08:00|1", "B|4|25T08:01|5")
    frame = make(advs(f"criteria: {{C: {condition}}}"), VS=vs)["ADVS"]
    assert cells(frame.query("CRIT1FL == 'Y'"), "AVAL") == [9, 0]


def test_a_derived_record_is_carried_only_if_all_its_inputs_can_be(make):
    settings = f"windows: [{{visit: End, from: 30}}], locf: {{where: VSSTRESN < 50}}, {DIFFERENCE}"
    frame = make(advs(settings), VS=signs("A|3|25|99", "B|3|25|5"))["ADVSLCF"]
    assert frame.query("DTYPE == 'LOCF'")["PARAMCD"].tolist() == ["B"]


def test_a_mean_is_dated_by_its_last_dated_reading(make, cells):
    vs = signs("A|2|20|10||1", "A|2||20||2", "A|3|27|30||1", "A|3||40||2")
    frame = make(advs("replicates: [VSREPNUM]"), VS=vs)["ADVS"].query("DTYPE == 'AVERAGE'")
    assert cells(frame, "AVAL", "ADY", "CHG") == [(15, 1, None), (35, 8, 20)]


def test_a_baseline_flag_on_one_replicate_makes_their_mean_the_baseline(make, cells):
    settings = "replicates: [VSREPNUM], baseline: {where: VSREPNUM == 1 and VISITNUM == 2}"
    frame = make(advs(settings), VS=signs("A|2|20|10||1", "A|2|20|20||2"))["ADVS"]
    assert cells(frame.query("ABLFL == 'Y'"), "AVAL", "CHG") == [(15, None)]


def test_a_partly_dated_result_of_a_later_visit_is_no_baseline(make, cells):
    frame = make(advs(""), VS=signs("A|2|20|10", "A|4|?|50"))["ADVS"]
    assert cells(frame, "ABLFL", "CHG") == [("Y", None), ("", 40)]
    study = make(advs(""), VS=signs("A|2|?|10", "A|4|30|50"))
    assert cells(study["ADVS"], "CHG") == [None, 40]
    assert "baseline-undecided" in {finding.code for finding in study.findings}


def test_time_points_of_an_untimed_dosing_day_are_a_finding(make):
    vs = signs("A|2|20T08:00|10|PRE", "A|2|20T10:00|20|1H", "A|3|27|11")
    assert [finding.code for finding in make(advs(""), VS=vs).findings] == ["same-date"]


def test_a_formula_by_visit_has_the_baseline_that_its_inputs_means_give(make, cells):
    settings = (
        "baseline: {pick: mean}, windows: [{visit: D1, from: 1, to: 1}, {visit: W1, from: 2}], "
        "parameters: {A: {}, F: {label: F, formula: 2 * A, per: visit}}"
    )
    study = make(advs(settings), VS=signs("A|1|13|10", "A|2|20|20", "A|3|27|30"))
    assert cells(study["ADVS"].query("PARAMCD == 'F' and AVISIT == 'W1'"), "CHG") == [30]
    assert study.findings == []
