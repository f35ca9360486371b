"""Which DS record ends the study. Every subject is dosed on 2020-03-20."""

import pytest


def ds(stage, *records):
    lines = (f"{record}|DISPOSITION EVENT" for record in records)
    return "\n".join([f"USUBJID|DSDECOD|{stage}|DSSTDTC|DSCAT", *lines])


def warned(study):
    return [(f.code, record[:9]) for f in study.findings for record in f.records]


@pytest.mark.parametrize(
    ("record", "warns"),
    [
        ("SCREEN FAILURE|SCREENING", False),
        ("COMPLETED|BASELINE", False),
        ("COMPLETED|WASHOUT", False),
        ("COMPLETED|FOLLOW-UP", True),
        ("ADVERSE EVENT|TREATMENT", True),
    ],
)
def test_a_record_before_the_first_dose_ends_nothing(make, cells, record, warns):
    study = make(DS=ds("EPOCH", f"1|{record}|2020-03-19", "2|COMPLETED|FOLLOW-UP|2020-05-01"))
    assert cells(study["ADSL"], "EOSSTT") == ["ONGOING", "COMPLETED"]
    assert warned(study) == ([("disposition-unclear", "USUBJID 1")] if warns else [])


@pytest.mark.parametrize(
    ("where", "dosed"), [("EXDOSE > 0", "2020-03-20"), ("EXSTDTC <= EOSDT", "2020-03-01")]
)
def test_the_end_goes_with_the_doses_that_count(make, cells, where, dosed):
    study = make(
        f"doses: {{where: {where}}}",
        DS=ds("EPOCH", "1|WITHDRAWAL BY SUBJECT|TREATMENT|2020-03-19"),
        EX=f"USUBJID|EXTRT|EXDOSE|EXSTDTC\n1|A|0|{dosed}",
    )
    assert cells(study["ADSL"], "EOSSTT") == ["DISCONTINUED"]


@pytest.mark.parametrize("name", ["STUDY INTERVENTION", "INVESTIGATIONAL PRODUCT", "END OF IP"])
def test_other_names_for_the_end_of_treatment(make, cells, name):
    records = [f"{subject}|COMPLETED|{name}|2020-04-01" for subject in (1, 2)]
    study = make(DS=ds("DSSCAT", *records, "1|COMPLETED|END OF STUDY|2020-05-01"))
    assert cells(study["ADSL"], "EOSSTT") == ["COMPLETED", "ONGOING"] and not study.findings


@pytest.mark.parametrize("stage", ["EPOCH", "DSSCAT"])
def test_completing_only_a_stage_that_others_went_beyond_is_named(make, stage):
    records = [f"{subject}|COMPLETED|PERIOD 1|2020-04-01" for subject in (1, 2, 3)]
    records += [f"{subject}|COMPLETED|PERIOD 2|2020-05-01" for subject in (1, 3)]
    study = make(DS=ds(stage, *records, "3|DEATH|PERIOD 2|2020-06-01"))
    assert warned(study) == [("disposition-unclear", "USUBJID 2")]
