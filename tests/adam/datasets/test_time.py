"""Moments of unlike precision in doses, disposition, emergence and periods. Worked out by hand."""

import pytest

EX = "USUBJID|EXTRT|EXDOSFRQ|EXSTDTC|EXENDTC\n"
AE = "USUBJID|AETERM|AEDECOD|AESTDTC|AEENDTC\n"
CROSSOVER = """
periods: [{where: VISITNUM == 2, planned: '"A"'}, {where: VISITNUM == 4, planned: '"B"'}]
"""


def codes(study):
    return sorted({finding.code for finding in study.findings})


@pytest.mark.parametrize(
    ("left", "right", "before", "equal"),
    [
        ("2020-03-20T08:00", "2020-03-20", False, True),
        ("2020-03-20T08:00", "2020-03-20T08:00:30", False, True),
        ("2020-03-20T07", "2020-03-20T08:30", True, False),
        ("2020-03-19T23:59", "2020-03-20", True, False),
        ("2020-03", "2020-03-20", None, None),
        ("2020-03", "2020-03-01", False, None),
        ("2020-02", "2020-03", True, False),
        ("", "2020-03", None, None),
    ],
)
def test_moments_compare_at_the_precision_that_both_have(make, cells, left, right, before, equal):
    study = make(AE=f"{AE}1|x|x|{left}|{right}")
    outcomes = [
        study.evaluate("AE", f"AESTDTC {sign} AEENDTC").to_frame("x") for sign in ("<", "==")
    ]
    assert [cells(outcome, "x")[0] for outcome in outcomes] == [before, equal]


def test_the_earliest_of_dates_that_overlap_is_known_only_in_part(make, cells):
    study = make(AE=f"{AE}1|x|x|2020-03|\n1|x|x|2020-03-10|\n2|x|x|2020-03|\n2|x|x|2020-03-01|")

    def value(text):
        return cells(study.evaluate("ADSL", text).to_frame("x"), "x")

    assert value("date(min(AE, AESTDTC))") == [None, "2020-03-01"]
    assert value('min(AE, AESTDTC) <= "2020-03-10"') == [True, True]
    assert value('max(AE, AESTDTC) + 30 > "2020-04-05"') == [True, None]


@pytest.mark.parametrize(
    ("record", "doses", "first_day", "warned"),
    [
        ("BID|2020-03-01T09:00|2020-03-03T18:00", 6, 2, False),
        ("QID|2020-03-01T08:00|2020-03-01T17:00", 4, 4, False),
        ("BID|2020-03-01T08:00|2020-03-01T08:05", 1, 1, False),
        ("BID|2020-03-01T20:00|2020-03-01", 1, 1, False),
        ("TID|2020-03-01T14:00|2020-03-01T20:00", 3, 3, True),
        ("Q36H|2020-03-01T08:00|2020-03-02T20:00", 2, 1, False),
        ("Q24H|2020-03-01T08:05|2020-03-03T08:00", 3, 1, False),
        ("BID|2020-03-01T20:00|2020-03-03T08:00", 4, 1, False),
        ("TID|2020-03-01T14:00|2020-03-02T20:00", 6, 3, True),
        ("Q12H|2020-03-01T20:00|2020-03-03T08:00", 4, 1, False),
    ],
)
def test_doses_of_so_many_a_day(make, cells, record, doses, first_day, warned):
    spec = """
        adsl:
          variables:
            ALL: {label: x, value: count(DOSES)}
            FIRST: {label: x, value: 'count(DOSES, ADT == TRTSDT)'}
    """
    study = make(spec, EX=f"{EX}1|A|{record}")
    assert cells(study["ADSL"], "ALL", "FIRST") == [(doses, first_day)]
    assert codes(study) == (["dose-part-day"] if warned else [])


def test_the_first_dose_has_its_time_whenever_one_is_recorded(make, cells):
    ex = f"{EX}1|A|ONCE|2020-03-20T08:00|\n2|A|ONCE|2020-03-20|"
    ae = f"{AE}1|x|x|2020-03-20T07:00|\n2|x|x|2020-03-20T07:00|"
    study = make(
        "occurrences: {ADAE: {}, ADBYDAY: {from: AE, emergent: {since: TRTSDT}}}", EX=ex, AE=ae
    )
    assert cells(study["ADSL"], "TRTSDTM") == ["2020-03-20T08:00:00", None]
    assert cells(study["ADAE"], "TRTEMFL") == ["", "Y"]
    assert cells(study["ADBYDAY"], "TRTEMFL") == ["Y", "Y"]
    assert "TRTSDTM" not in make()["ADSL"]


def test_a_stated_first_dose_is_followed(make, cells):
    spec = """
        adsl: {variables: {TRTSDT: '"2020-03-25"'}}
        occurrences: {ADAE: {}}
    """
    study = make(spec, EX=f"{EX}1|A|ONCE|2020-03-20T08:00|", AE=f"{AE}1|x|x|2020-03-22|")
    assert cells(study["ADAE"], "TRTEMFL") == [""] and "TRTSDTM" not in study["ADSL"]


def test_open_dosing_ends_by_the_next_record_or_not_at_all(make, cells):
    ex = f"{EX}1|A|QD|2020-03-01|\n1|A|QD|2020-03-10|2020-03-12\n2|A|QD|2020-03-01|"
    study = make(EX=ex)
    assert cells(study["ADSL"], "TRTEDT", "TRTDURD") == [("2020-03-12", 12), (None, None)]
    assert [(f.code, f.records[0][:9]) for f in study.findings] == [
        ("dose-open-end", "USUBJID 2"),
        ("dose-open-end", "USUBJID 1"),
    ]


def test_a_dose_that_was_not_given_is_no_exposure(make, cells):
    ex = "USUBJID|EXTRT|EXOCCUR|EXSTDTC\n1|A|N|2020-03-01\n1|A|Y|2020-03-02"
    assert cells(make(EX=ex)["ADSL"], "TRTSDT") == ["2020-03-02"]


def test_an_undated_dose_of_a_later_period_leaves_the_first_dose_known(make, cells):
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-01\n1|B|4|"
    ae = f"{AE}1|x|x|2020-02-20|\n1|x|x|2020-03-05|"
    study = make(f"{CROSSOVER}occurrences: {{ADAE: {{}}}}", EX=ex, AE=ae)
    assert cells(study["ADSL"], "TRTSDT", "TR02SDT") == [("2020-03-01", None)]
    assert cells(study["ADAE"], "TRTEMFL", "APERIOD") == [("", None), ("Y", 2)]


def test_an_event_that_ended_before_a_period_is_not_in_it(make, cells):
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-01\n1|B|4|2020-03-15"
    ae = f"{AE}1|x|x|2020-03|2020-03-10\n1|x|x|2020-03|\n1|x|x||"
    study = make(f"{CROSSOVER}occurrences: {{ADAE: {{}}}}", EX=ex, AE=ae)
    assert cells(study["ADAE"], "APERIOD", "TRTA") == [(1, "A"), (2, "B"), (2, "B")]


def test_the_first_occurrence_goes_by_what_is_known_of_the_start(make, cells):
    starts = ("2020-04-02T10:00", "2020-04-02T09:00", "2020-03")
    frame = make("occurrences: {ADAE: {}}", AE=AE + "\n".join(
        f"1|x|{term}|{start}|" for term, start in zip("aab", starts, strict=True)
    ))["ADAE"]  # fmt: skip
    assert cells(frame, "AOCCFL", "AOCCPFL") == [("", ""), ("", "Y"), ("Y", "Y")]


def test_the_records_that_end_the_study_can_be_stated(make, cells):
    ds = """
        USUBJID | DSDECOD   | DSCAT             | DSSCAT          | DSSTDTC
        1       | COMPLETED | DISPOSITION EVENT | STUDY TREATMENT | 2020-04-01
        2       | DEATH     | DISPOSITION EVENT | END OF STUDY    | 2020-04-01
    """
    assert cells(make(DS=ds)["ADSL"], "EOSSTT") == ["ONGOING", "DISCONTINUED"]
    stated = make('adsl: {disposition: DSCAT == "DISPOSITION EVENT"}', DS=ds)
    assert cells(stated["ADSL"], "EOSSTT") == ["COMPLETED", "DISCONTINUED"]


def test_a_discontinuation_wins_where_the_order_is_open(make, cells):
    ds = """
        USUBJID | DSDECOD           | DSCAT             | DSSTDTC
        1       | LOST TO FOLLOW-UP | DISPOSITION EVENT | 2020-04
        1       | COMPLETED         | DISPOSITION EVENT | 2020-04-10
    """
    study = make(DS=ds)
    assert cells(study["ADSL"], "EOSSTT", "EOSDT") == [("DISCONTINUED", None)]
    assert "order-undecided" in codes(study)


@pytest.mark.parametrize(("year", "warned"), [("2202", True), ("1020", True), ("1975", False)])
def test_a_year_that_cannot_belong_to_the_study_is_named(make, year, warned):
    study = make("occurrences: {ADCM: {}}", CM=f"USUBJID|CMTRT|CMSTDTC\n1|x|{year}-03-01")
    assert codes(study) == (["implausible-year"] if warned else [])


@pytest.mark.parametrize(
    ("records", "second", "warned"),
    [
        ("COMPLETED|END OF STUDY, ADVERSE EVENT|EARLY TERMINATION", "DISCONTINUED", False),
        ("COMPLETED|FOLLOW-UP, LOST TO FOLLOW-UP|POST-TREATMENT FOLLOW-UP", "DISCONTINUED", False),
        ("COMPLETED|FOLLOW-UP, DEATH|STUDY TREATMENT", "DISCONTINUED", False),
        ("COMPLETED|FOLLOW-UP, ADVERSE EVENT|TREATMENT PERIOD", "DISCONTINUED", False),
        ("COMPLETED|STUDY PARTICIPATION, COMPLETED|A", "ONGOING", False),
        ("COMPLETED|STUDY PARTICIPATION, ADVERSE EVENT|STUDY DRUG", "ONGOING", True),
        ("COMPLETED|END OF TREATMENT, ADVERSE EVENT|END OF TREATMENT", "DISCONTINUED", True),
    ],
)
def test_what_dsscat_tells_from_the_end_of_the_study(make, cells, records, second, warned):
    events = [*records.split(", "), "SCREEN FAILURE|"]
    lines = (f"{n}|{event}|DISPOSITION EVENT|2020-04-01" for n, event in enumerate(events, 1))
    study = make(
        DS="\n".join(["USUBJID|DSDECOD|DSSCAT|DSCAT|DSSTDTC", *lines]),
        EX=f"{EX}1|A|ONCE|2020-03-20|\n2|A|ONCE|2020-03-20|",
    )
    assert cells(study["ADSL"], "EOSSTT") == ["COMPLETED", second, "DISCONTINUED"]
    assert codes(study) == (["disposition-unclear"] if warned else [])


def test_a_record_for_each_dose_of_a_regimen_is_not_open(make, cells):
    ex = "USUBJID|EXTRT|EXDOSFRQ|EXSTDTC\n" + "\n".join(f"1|A|QD|2020-03-0{d}" for d in (1, 2, 5))
    study = make("adsl: {variables: {N: {label: x, value: count(DOSES)}}}", EX=ex)
    assert cells(study["ADSL"], "TRTEDT", "N") == [("2020-03-05", 3)] and study.findings == []


def test_a_partly_dated_period_begins_after_the_dosing_of_the_one_before(make, cells):
    ex = """
        USUBJID | EXTRT | VISITNUM | EXDOSFRQ | EXSTDTC    | EXENDTC
        1       | A     | 2        | QD       | 2020-03-01 | 2020-03-14
        1       | B     | 4        | QD       | 2020-03    | 2020-04-04
    """
    study = make(f"{CROSSOVER}occurrences: {{ADAE: {{}}}}", EX=ex, AE=f"{AE}1|x|x|2020-03-05|")
    assert cells(study["ADAE"], "APERIOD", "TRTA") == [(1, "A")]


def test_an_undated_dose_of_a_later_visit_is_not_the_first(make, cells):
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-01\n1|A|5|"
    assert cells(make(EX=ex)["ADSL"], "TRTSDT", "TRTEDT") == [("2020-03-01", None)]


@pytest.mark.parametrize("dose", ["2020-03-20", "2020-03-20T08:00", "2020-03", ""])
@pytest.mark.parametrize("reference", ["", "2020-03-01T07:00"])
def test_what_ended_before_the_study_is_prior_whatever_the_precision(make, cells, dose, reference):
    study = make(
        "occurrences: {ADCM: {}}",
        DM=f"USUBJID|RFSTDTC\n1|{reference if dose else ''}",
        EX=f"{EX}1|A|ONCE|{dose}|",
        CM="USUBJID|CMTRT|CMENDTC|CMENRF\n1|x||BEFORE\n1|x||DURING",
    )
    assert cells(study["ADCM"], "ACAT1") == ["PRIOR", "CONCOMITANT"]


TWO_DOSES = "USUBJID|EXTRT|VISITNUM|EXSTDTC\n1|A|2|2020-03-20T08:00\n1|B|4|2020-03-27T08:00"


def test_partly_dated_history_is_in_no_period_and_an_end_narrows_any_start(make, cells):
    study = make(
        f"{CROSSOVER}occurrences: {{ADMH: {{}}, ADDV: {{}}, ADAE: {{}}}}",
        EX=TWO_DOSES,
        MH="USUBJID|MHTERM|MHSTDTC\n1|x|2020",
        DV="USUBJID|DVTERM|DVSTDTC|DVENDTC\n1|x|2020-03|2020-03-22",
        AE=f"{AE}1|x|x|2020-03-27|2020-03-27T07:00",
    )
    assert [cells(study[name], "APERIOD") for name in ("ADMH", "ADDV", "ADAE")] == [
        [None],
        [1],
        [1],
    ]
    assert study.evaluate("DV", "APERIOD").tolist() == [1]


def test_a_rule_on_a_domain_finds_only_the_visits_that_a_period_names(make, cells):
    spec = """
adsl:
  where: any(SV, surely(APERIOD == 1))
  variables: {P2DT: {label: x, value: 'only(SV, SVSTDTC, surely(APERIOD == 2))'}}
"""
    sv = "USUBJID|VISITNUM|SVSTDTC\n1|2|2020-03-20\n1|4|2020-03-27\n1|9|2020-04-20"
    assert cells(make(CROSSOVER + spec, EX=TWO_DOSES, SV=sv)["ADSL"], "P2DT") == ["2020-03-27"]


@pytest.mark.parametrize(
    ("rule", "start"), [("date(TRTSDTM)", "2020-03-20T08:00:00"), ("TR02SDT", None)]
)
def test_the_first_doses_time_agrees_with_a_stated_date(make, cells, rule, start):
    study = make(f"{CROSSOVER}adsl: {{variables: {{TRTSDT: '{rule}'}}}}", EX=TWO_DOSES)
    assert cells(study["ADSL"], "TRTSDTM") == [start]


def test_an_analysis_date_goes_by_date_and_a_time_against_it_is_a_finding(make, cells):
    ex = "USUBJID|EXTRT|EXSTDTC\n1|A|2020-03-20T11:00"
    ae = "USUBJID|AETERM|AESTDTC\n1|A|2020-03-20T10:59\n1|B|2020-03-20\n1|C|2020-03-20T11:00"
    study = make("occurrences: {ADAE: {emergent: {dates: imputed}}}", EX=ex, AE=ae)
    assert cells(study["ADAE"], "TRTEMFL") == ["Y", "Y", "Y"]
    assert [(finding.code, finding.count) for finding in study.findings] == [("order-undecided", 1)]


def test_an_undated_period_begins_no_earlier_than_a_partly_dated_one_before_it(make, cells):
    ex = "USUBJID|EXTRT|VISITNUM|EXSTDTC|EXENDTC\n1|A|2|2020-03|2020-03-02\n1|B|4||"
    qs = "USUBJID|QSTESTCD|VISITNUM|QSDTC|QSSTRESN\n1|X|1|2020-02-22|1\n1|X|9|2020-03-01|2"
    qs += "\n1|X|9.1|2020-03-09|3"
    study = make(CROSSOVER + "findings: {ADQS: {}}", EX=ex, QS=qs)
    assert dict(cells(study["ADQS"], "AVAL", "APERIOD")) == {1: None, 2: 1, 3: 2}
