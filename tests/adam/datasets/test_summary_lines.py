"""Which lines a summary by visit has, and what stands on each. Worked out by hand."""

import pytest

from tests.adam.datasets.inputs import advs, signs


def summary(settings):
    variables = "{X: {label: X, value: A}, Y: {label: Y, value: B}}"
    return f"summaries: {{S: {{from: ADVS, per: visit, variables: {variables}, {settings}}}}}"


def test_a_result_without_a_time_point_makes_no_line_of_its_own(make, cells):
    spec = f"{advs('')}\n{summary('keep: [USUBJID, AVISITN]')}"
    frame = make(spec, VS=signs("A|3|25|140|SITTING", "B|3|25|80"))["S"]
    assert cells(frame, "X", "Y") == [(140, 80)]


def test_a_collected_visit_that_comes_again_has_a_line_for_each_date(make, cells):
    spec = f"{advs('')}\n{summary('visits: VS, keep: [USUBJID, VISITNUM, ADT]')}"
    vs = signs("A|3|22|1", "B|3|23|2", "A|99|25|11", "A|99|30|21")
    assert cells(make(spec, VS=vs)["S"], "ADT", "X", "Y") == [
        ("2020-03-22", 1, 2),
        ("2020-03-25", 11, None),
        ("2020-03-30", 21, None),
    ]


@pytest.mark.parametrize(("second", "expected"), [(["B|3|29|20"], 20), ([], None)])
def test_a_baseline_from_screening_is_on_its_periods_line(make, cells, second, expected):
    spec = f"""
        periods: [{{where: VISITNUM == 2, planned: '"A"'}}, {{where: VISITNUM > 2, planned: '"B"'}}]
        {advs("baseline: {by: [APERIOD]}, windows: [{visit: End, where: VISITNUM == 4}]")}
        {summary("keep: [USUBJID, APERIOD, AVISITN]")}
    """
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20\n1|B|3|2020-03-29"
    vs = signs("B|1|10|10", "A|2|20|1", "A|3|29|2", *second)
    lines = cells(make(spec, EX=ex, VS=vs)["S"], "APERIOD", "X", "Y")
    assert lines == [(1, 1, 10), (2, 2, expected)]


def test_an_eye_without_time_points_keeps_its_line(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSLAT|VSTPT|VISITNUM|VSDTC|VSSTRESN
        1|A|LEFT|AM|3|2020-03-25|10
        1|A|RIGHT|AM|4|2020-03-30|11
        1|B|LEFT||3|2020-03-25|1
        1|B|RIGHT||3|2020-03-25|2
    """
    spec = f"{advs('')}\n{summary('keep: [USUBJID, VSLAT, AVISITN, ATPT]')}"
    lines = make(spec, VS=vs)["S"].query("AVISITN == 3")
    assert cells(lines, "VSLAT", "X", "Y") == [("LEFT", 10, 1), ("RIGHT", None, 2)]


def test_a_study_eye_has_its_own_line_and_stays_off_the_others(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSLAT|VISITNUM|VSDTC|VSSTRESN
        1|A|LEFT|3|2020-03-25|10
        1|A|RIGHT|4|2020-03-30|11
        1|B|RIGHT|3|2020-03-25|2
    """
    lines = make(f"{advs('')}\n{summary('keep: [USUBJID, VSLAT, AVISITN]')}", VS=vs)["S"]
    expected = [("LEFT", 10, None), ("RIGHT", None, 2)]
    assert cells(lines.query("AVISITN == 3"), "VSLAT", "X", "Y") == expected


def test_a_specimen_without_time_points_keeps_its_line(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSSPEC|VSTPT|VISITNUM|VSDTC|VSSTRESN
        1|A|SERUM|2H|3|2020-03-25|10
        1|B|URINE||3|2020-03-25|1
        1|C|SERUM||4|2020-03-30|0
        1|C|URINE||4|2020-03-30|0
    """
    lines = make(f"{advs('')}\n{summary('keep: [USUBJID, VSSPEC, AVISITN, ATPT]')}", VS=vs)["S"]
    expected = [("SERUM", 10, None), ("URINE", None, 1)]
    assert cells(lines.query("AVISITN == 3"), "VSSPEC", "X", "Y") == expected


def test_a_series_whose_flag_is_empty_keeps_its_line(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSFAST|VISITNUM|VSDTC|VSSTRESN
        1|A|Y|3|2020-03-25|10
        1|A||3|2020-03-25|14
        1|B||3|2020-03-25|1
    """
    spec = f"{advs('series: [VSFAST]')}\n{summary('keep: [USUBJID, VSFAST, AVISITN]')}"
    assert cells(make(spec, VS=vs)["S"], "VSFAST", "X") == [("", 14), ("Y", 10)]


def test_an_eye_keeps_its_line_beside_the_other_eyes_positions(make, cells):
    vs = """
        USUBJID|VSTESTCD|VSLAT|VSPOS|VISITNUM|VSDTC|VSSTRESN
        1|A|LEFT|SITTING|3|2020-03-25|10
        1|A|LEFT|SUPINE|3|2020-03-25|12
        1|B|LEFT||3|2020-03-25|1
        1|B|RIGHT||3|2020-03-25|2
    """
    lines = make(f"{advs('')}\n{summary('keep: [USUBJID, VSLAT, VSPOS, AVISITN]')}", VS=vs)["S"]
    expected = {("LEFT", 10, 1), ("LEFT", 12, 1), ("RIGHT", None, 2)}
    assert set(cells(lines, "VSLAT", "X", "Y")) == expected
