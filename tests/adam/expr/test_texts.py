"""Literals, misspelt values, and the mixed text of a table without subjects."""

import pytest

TS = "TSSEQ|TSPARMCD|TSVAL\n1|AGEMIN|P18Y\n1|SSTDTC|2020-01-01\n1|PLANSUB|24"
DM = "USUBJID|AGE|RACE\n1|20|WHITE\n2|30|ASIAN"
EX = "USUBJID|EXTRT|EXSTDTC\n1|A|2019-12-01\n2|A|2020-03-20"


def variable(rule):
    return f"adsl: {{variables: {{X: {{label: x, {rule}}}}}}}"


@pytest.mark.parametrize(
    "condition",
    [
        'count(TS, TSPARMCD == "PLANSUB" and AGE > number(TSVAL)) > 0',
        'any(TS, TSPARMCD == "PLANSUB" and DM.AGE > number(TSVAL))',
        'any(TS, TSPARMCD == "SSTDTC" and date(TSVAL) <= this.TRTSDT)',
        'any(TS, TSPARMCD == "SSTDTC" and TSVAL <= min(EX, EXSTDTC))',
        'not any(TS, not (TSPARMCD != "SSTDTC" or surely(TSVAL <= TRTSDT)))',
        'only(TS, date(TSVAL), TSPARMCD == "SSTDTC") <= TRTSDT',
    ],
)
def test_a_subject_is_compared_with_one_parameter_of_the_study(make, cells, condition):
    study = make(variable(f"flag: '{condition}'"), TS=TS, DM=DM, EX=EX)
    assert cells(study["ADSL"], "X") == ["N", "Y"] and not study.findings
    assert study.explain("2", "ADSL.X").children


def test_text_that_is_no_date_still_stops_where_it_matters(refused):
    rule = """flag: 'any(TS, TSPARMCD == "AGEMIN" and date(TSVAL) <= TRTSDT)'"""
    assert '"P18Y" is not a date' in refused(variable(rule), TS=TS, DM=DM, EX=EX)


def test_a_literal_can_stand_on_the_left(make, cells):
    rule = """flag: 'any(ADAE, "Y" == TRTEMFL) or "White" == RACE'"""
    ae = "USUBJID|AETERM|AESTDTC\n1|x|2020-01-01\n2|x|2020-04-01"
    study = make(f"{variable(rule)}\noccurrences: {{ADAE: {{}}}}", AE=ae)
    assert cells(study["ADSL"], "X") == ["N", "Y"]
    assert [finding.code for finding in study.findings] == ["value-not-found"]


@pytest.mark.parametrize(
    ("wanted", "warned"),
    [
        ('"WARFARIN", "ASPRIN"', True),
        ('"WARFARIN", "VALPORIC ACID"', True),
        ('"WARFARIN", "HEPARIN"', False),
        ('"HEPARIN", "PREDNISONE", "VITAMIN B6"', False),
    ],
)
def test_only_a_near_miss_in_a_list_is_named(make, wanted, warned):
    drugs = ("WARFARIN", "ASPIRIN 81 MG", "PREDNISOLONE", "VITAMIN B1", "VALPROIC ACID")
    cm = "USUBJID|CMTRT\n" + "\n".join(f"1|{drug}" for drug in drugs)
    study = make(variable(f"flag: 'any(CM, contains(CMTRT, {wanted}))'"), CM=cm)
    assert bool(study.findings) == warned


def test_otherwise_hides_neither_a_misspelt_key_nor_an_emptied_one(make):
    rule = "value: RACE, map: {WHIET: W, BLACK: B, ASIAN: null}, otherwise: O"
    study = make(variable(rule), DM=DM)
    assert ['"WHIET"' in finding.message for finding in study.findings] == [True]
    assert "missing for ASIAN" in study.datasets["ADSL"].variables["X"].method


@pytest.mark.parametrize(
    ("later", "value"), [("missing(AGE)", "b"), ("not known(AGE)", "b"), ('SEX == "F"', "")]
)
def test_a_later_case_can_take_what_is_missing(make, cells, later, value):
    study = make(variable(f"cases: {{a: AGE < 30, b: {later}}}"), DM="USUBJID|AGE\n1|20\n2|")
    assert cells(study["ADSL"], "X") == ["a", value]
    assert ("undecided" in study.datasets["ADSL"].variables["X"].method) == (not value)


@pytest.mark.parametrize(
    ("first", "later", "result"),
    [
        ("known(SEX) and AGE < 30", "known(SEX)", None),
        ('SEX == "F" and AGE < 30', 'SEX != ""', None),
        ("ADSL.AGE < 30", "missing(ADSL.EOSDT)", None),
        ("ADSL.AGE < 30", "missing(AGE)", "b"),
        ("AGE < 30", "not known(AGE)", "b"),
        ("max(DM, AGE) < 30", "missing(max(DM, AGE))", "b"),
    ],
)
def test_a_later_case_answers_only_for_the_value_that_is_missing(make, first, later, result):
    rule = f"cases: {{a: '{first}', b: '{later}'}}"
    study = make(f"adsl: {{variables: {{G: {{label: x, {rule}}}}}}}", DM="USUBJID|AGE\n1|20\n2|")
    assert list(study["ADSL"]["G"].fillna("")) == ["a", result or ""]
