"""Series, pairing, scales and summaries by visit. The dose is on 2020-03-20; worked out by hand."""

import pytest

EYES = """
    USUBJID | OETESTCD | OELAT | VISITNUM | VISIT  | OEDTC      | OESTRESN
    1       | IOP      | LEFT  | 1        | DAY 1  | 2020-03-20 | 20
    1       | IOP      | RIGHT | 1        | DAY 1  | 2020-03-20 | 30
    1       | IOP      | LEFT  | 2        | WEEK 2 | 2020-04-02 | 16
    1       | IOP      | RIGHT | 2        | WEEK 2 | 2020-04-02 | 28
    1       | K        |       | 2        | WEEK 2 | 2020-04-02 | 2
"""


def test_a_formula_is_made_for_each_eye_and_takes_an_input_without_a_side(make, cells):
    spec = "findings: {ADOE: {parameters: {IOP: {}, K: {}, Q: {label: Q, formula: IOP / K}}}}"
    study = make(spec, OE=EYES)
    frame = study["ADOE"].query("PARAMCD == 'Q'")
    assert cells(frame, "OELAT", "AVAL", "VISIT") == [
        ("LEFT", 8, "WEEK 2"),
        ("RIGHT", 14, "WEEK 2"),
    ]
    assert study.datasets["ADOE"].series == ("OELAT",)


def test_parameters_of_one_eye_each_can_be_combined(make, cells):
    spec = """
        findings:
          ADOE:
            parameters:
              L: {where: OELAT == "LEFT" and OETESTCD == "IOP"}
              R: {where: OELAT == "RIGHT" and OETESTCD == "IOP"}
              D: {label: D, formula: R - L}
    """
    assert cells(make(spec, OE=EYES)["ADOE"].query("PARAMCD == 'D'"), "AVAL", "CHG") == [
        (10, None),
        (12, 2),
    ]


@pytest.mark.parametrize(
    ("setting", "analysed"), [("replicates: [OELAT]", (22, -3)), ("series: []", (28, -2))]
)
def test_the_key_can_be_taken_from(make, cells, setting, analysed):
    frame = make(f"findings: {{ADOE: {{{setting}}}}}", OE=EYES)["ADOE"]
    at_week_2 = frame.query("PARAMCD == 'IOP' and AVISITN == 2 and ANL01FL == 'Y'")
    assert cells(at_week_2, "AVAL", "CHG") == [analysed]


def test_the_key_can_be_added_to(make, cells):
    frame = make("findings: {ADOE: {series: [OELOC]}}", OE=EYES.replace("OELAT", "OELOC"))["ADOE"]
    assert cells(frame.query("CHG.notna()"), "BASETYPE", "CHG") == [("LEFT", -4), ("RIGHT", -2)]


def test_a_name_that_could_mean_either_eye_must_say_which(make, refused, cells):
    spec = "findings: {ADOE: {}}\nadsl: {variables: {X: {label: x, value: '%s'}}}"
    assert "OELAT" in refused(spec % "ADOE.IOP.BASE", OE=EYES)
    for name, value in (('ADOE.IOP["RIGHT"].BASE', 30), ('ADOE.IOP["WEEK 2", "LEFT"].CHG', -4)):
        assert cells(make(spec % name, OE=EYES)["ADSL"], "X") == [value]


def test_a_summary_by_visit_has_a_line_for_each_eye_and_its_treatment(make, cells):
    spec = """
        findings: {ADOE: {}}
        summaries:
          EYES:
            from: ADOE
            per: visit
            keep: [SUBJID, OELAT, AVISITN, TRTA]
            variables: {IOP: {label: x, value: IOP}, K: {label: x, value: K}}
    """
    assert cells(make(spec, OE=EYES)["EYES"], "OELAT", "AVISITN", "TRTA", "IOP", "K") == [
        ("LEFT", 1, "A", 20, None),
        ("LEFT", 2, "A", 16, 2),
        ("RIGHT", 1, "A", 30, None),
        ("RIGHT", 2, "A", 28, 2),
    ]


def test_a_summary_can_follow_the_collected_visits(make, cells):
    spec = """
        findings: {ADQS: {windows: [{visit: End, from: 2}]}}
        summaries:
          SEEN:
            from: ADQS
            per: visit
            visits: SV
            keep: [SUBJID, VISITNUM, ADY, TRTA]
            variables: {X: {label: x, value: X}}
    """
    sv = (
        "USUBJID|VISITNUM|SVSTDTC\n1|1|2020-03-20\n1|1.1|2020-03-22\n1|2|2020-03-25\n1|3|2020-03-29"
    )
    qs = """
        USUBJID | QSTESTCD | VISITNUM | QSDTC      | QSSTRESN
        1       | X        | 1        | 2020-03-20 | 9
        1       | X        | 1.1      | 2020-03-22 | 7
        1       | X        | 3        | 2020-03-30 | 5
    """
    assert cells(make(spec, SV=sv, QS=qs)["SEEN"], "VISITNUM", "ADY", "TRTA", "X") == [
        (1, 1, "A", 9),
        (1.1, 3, "A", 7),
        (2, 6, "A", None),
        (3, 10, "A", 5),
    ]


LAB = """
USUBJID | LBTESTCD | LBSTRESN | LBSTRESC | LBSTRESU | LBSTNRHI | LBNRIND  | VISITNUM | LBDTC
1       | X        | 5.24     | 5.24     | mmol/L   | 5        | NORMAL   | 1        | 2020-03-20
1       | X        | 7        | 7        | mmol/L   |          | ABNORMAL | 2        | 2020-03-27
"""


def test_the_range_indicator_can_be_the_collected_one(make, cells):
    frame = make("findings: {ADLB: {}}", LB=LAB)["ADLB"]
    assert cells(frame, "ANRIND", "SHIFT1") == [("HIGH", ""), ("ABNORMAL", "HIGH to ABNORMAL")]
    frame = make("findings: {ADLB: {variables: {ANRIND: LBNRIND}}}", LB=LAB)["ADLB"]
    assert cells(frame, "ANRIND", "SHIFT1") == [("NORMAL", ""), ("ABNORMAL", "NORMAL to ABNORMAL")]


@pytest.mark.parametrize(
    ("value", "kept"),
    [
        ("round(LBSTRESN, 1)", True),
        ("coalesce(LBSTRESN, bound(LBSTRESC) / 2)", True),
        ("log(LBSTRESN)", False),
        ("LBSTRESN + 1", False),
    ],
)
def test_only_a_value_on_the_collected_scale_keeps_its_unit_and_range(make, value, kept):
    frame = make(f"findings: {{ADLB: {{value: '{value}'}}}}", LB=LAB)["ADLB"]
    assert frame["PARAM"][0] == ("X (mmol/L)" if kept else "X")
    assert ("ANRHI" in frame) == ("ANRIND" in frame) == kept


def test_a_parameters_number_can_be_given(make, cells):
    spec = "findings: {ADOE: {parameters: {K: {}, IOP: {number: 10}}}}"
    assert set(cells(make(spec, OE=EYES)["ADOE"], "PARAMCD", "PARAMN")) == {("IOP", 10), ("K", 11)}


@pytest.mark.parametrize(
    ("value", "glucose"),
    [
        ('bound(LBSTRESC) / 2 if startswith(LBSTRESC, "<") else LBSTRESN', "HIGH"),
        ("LBLLOQ / 2 if LBSTRESN <= LBLLOQ else LBSTRESN", "HIGH"),
        ('LBSTRESN * 18 if LBTESTCD == "G" else LBSTRESN', ""),
    ],
)
def test_a_branch_that_keeps_the_scale_keeps_the_range(make, cells, value, glucose):
    lb = """
        USUBJID|LBTESTCD|VISITNUM|LBDTC|LBSTRESC|LBSTRESN|LBLLOQ|LBSTNRLO|LBSTNRHI
        1|E|2|2020-03-20|0|0|0|0|1
        1|G|2|2020-03-20|7|7|1|3|6
        1|G|3|2020-03-27|<1|1|1|3|6
    """
    frame = make(f"findings: {{ADLB: {{value: '{value}'}}}}", LB=lb)["ADLB"]
    assert cells(frame.query("VISITNUM == 2"), "ANRIND") == ["NORMAL", glucose]
