"""Occurrences whose dates leave their period, their order or their side of a dose open."""

import pytest

PERIODS = """
periods:
  - {where: EPOCH == "PERIOD 1", planned: '"A"'}
  - {where: EPOCH == "PERIOD 2", planned: '"B"'}
"""
EX = "USUBJID|EXTRT|EPOCH|EXSTDTC\n1|A|PERIOD 1|2020-03-01T08:00\n1|B|PERIOD 2|2020-03-15T08:00"


def codes(study):
    return sorted({finding.code for finding in study.findings})


def test_an_events_own_period_decides_only_where_its_dates_allow(make, cells):
    ae = """
        USUBJID | AETERM | EPOCH    | AESTDTC
        1       | x      | PERIOD 1 | 2020-03
        1       | x      | PERIOD 1 | 2020-03-15
        1       | x      | PERIOD 1 |
        1       | x      | PERIOD 1 | 2020-03-15T09:00
        1       | x      | PERIOD 2 | 2020-03-14
        1       | x      |          | 2020-03
    """
    study = make(f"{PERIODS}occurrences: {{ADAE: {{}}}}", EX=EX, AE=ae)
    assert cells(study["ADAE"], "APERIOD") == [1, 1, 1, 2, 1, 2]


def test_a_domain_and_its_dataset_agree_on_the_period(make, cells):
    cm = """
        USUBJID | CMTRT | CMSTDTC    | CMENRF | CMOCCUR
        1       | x     | 2020       | BEFORE |
        1       | x     | 2020-03-16 |        | N
        1       | x     |            |        |
        1       | x     | 2020-03-02 |        |
    """
    mh = "USUBJID|MHTERM|MHSTDTC\n1|x|2020\n1|x|2020-04"
    study = make(f"{PERIODS}occurrences: {{ADCM: {{}}, ADMH: {{}}}}", EX=EX, CM=cm, MH=mh)
    for domain, periods in {"CM": [None, None, 2, 1], "MH": [None, 2]}.items():
        assert cells(study[f"AD{domain}"], "APERIOD") == periods
        assert cells(study.evaluate(domain, "APERIOD").to_frame("x"), "x") == periods


def test_a_record_of_another_epoch_needs_a_date_to_be_in_a_period(make, cells):
    starts = (
        "SCREENING|",
        "SCREENING|2020",
        "WASHOUT|2020-03-10",
        "FOLLOW-UP|2020-04",
        "PERIOD 1|",
    )
    cm = "USUBJID|CMTRT|EPOCH|CMSTDTC\n" + "\n".join(f"1|x|{start}" for start in starts)
    study = make(f"{PERIODS}occurrences: {{ADCM: {{}}}}", EX=EX, CM=cm)
    assert cells(study["ADCM"], "APERIOD") == [None, None, 1, 2, 1] and not study.findings


@pytest.mark.parametrize("epoch", ["PERIOD2", "Period 2"])
def test_a_period_spelled_otherwise_is_still_named(make, epoch):
    dv = f"USUBJID|DVTERM|EPOCH|DVSTDTC\n1|x|{epoch}|2020-03-16"
    assert codes(make(f"{PERIODS}occurrences: {{ADDV: {{}}}}", EX=EX, DV=dv)) == ["value-not-found"]


@pytest.mark.parametrize(
    ("against", "records", "flags"),
    [
        ("previous", "MILD|2020-01-05 MODERATE|2020-04-02 SEVERE|2020-04", ["", "Y", "Y"]),
        ("previous", "MILD|2020-01-05 MODERATE|2020-04-02 SEVERE|", ["", "Y", "Y"]),
        ("before_treatment", "MILD|2020-02-10 SEVERE|2020-02 MODERATE|2020-04-01", ["", "", "Y"]),
        ("before_treatment", "SEVERE|2020-02 MILD|2020-02-10 MODERATE|2020-04-01", ["", "", "Y"]),
    ],
)
def test_an_event_that_may_have_worsened_is_emergent(make, cells, against, records, flags):
    study = make(
        f"occurrences: {{ADAE: {{emergent: {{worsening: {{against: {against}}}}}}}}}",
        AE="USUBJID|AEDECOD|AESEV|AESTDTC\n" + "\n".join(f"1|x|{r}" for r in records.split()),
    )
    assert cells(study["ADAE"], "TRTEMFL") == flags and codes(study) == ["order-undecided"]
    assert "to compare with" in repr(study.explain("1", "ADAE.TRTEMFL"))


def test_worsening_goes_by_the_imputed_start_if_emergence_does(make, cells):
    study = make(
        "occurrences: {ADAE: {start: {}, emergent: {dates: imputed, worsening: {}}}}",
        AE="USUBJID|AEDECOD|AESEV|AESTDTC\n1|x|MODERATE|2020-03\n1|x|MILD|2020-04-01",
    )
    assert cells(study["ADAE"], "TRTEMFL") == ["", ""]


def test_a_timed_point_narrows_an_untimed_date(make, cells):
    ae = """
        USUBJID | AETERM | AESTDTC    | AESTRTPT | AESTTPT
        1       | x      | 2020-03-01 | BEFORE   | 2020-03-01T08:00
        1       | x      | 2020-03-01 | BEFORE   | 2020-03-01
        1       | x      | 2020-03-15 | BEFORE   | 2020-03-15T08:00
    """
    study = make(f"{PERIODS}occurrences: {{ADAE: {{}}}}", EX=EX, AE=ae)
    assert cells(study["ADAE"], "TRTEMFL", "APERIOD") == [("", None), ("Y", 1), ("Y", 1)]


def test_what_began_after_a_later_point_is_after_treatment(make, cells):
    cm = """
        USUBJID | CMTRT | CMSTDTC | CMSTRF | CMSTRTPT | CMSTTPT
        1       | x     |         |        | AFTER    | 2020-05-01
        1       | x     |         |        | AFTER    | 2020-03-01
        1       | x     |         | AFTER  |          |
    """
    spec = "occurrences: {ADCM: {concomitant: {until: TRTEDT}}}"
    study = make(spec, DM="USUBJID|RFENDTC\n1|2020-04-20", CM=cm)
    assert cells(study["ADCM"], "ACAT1") == ["AFTER", "CONCOMITANT", "AFTER"]
