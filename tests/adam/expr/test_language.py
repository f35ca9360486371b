"""The expression language, on one small study. Expected values are worked out by hand."""

import ast

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adam
from adam.expr.aggregates import NAMES
from adam.expr.functions import FUNCTIONS
from adam.spec.syntax import ExpressionError, parse
from adam.templates import init

DM = """
    USUBJID | AGE | SEX | BRTHDTC    | RFICDTC
    1       | 30  | F   | 1990-03-20 | 2020-03-20
    2       | 70  | M   | 1952-02-29 | 2021-02-28
    3       |     |     | 1960       | 2020-03-19
"""
LB = """
    USUBJID | LBTESTCD | LBSTRESN | LBSTRESC | LBDTC      | LBBLFL | VISITNUM
    1       | PH       | 5.3      | 5.3      | 2020-03-01 | Y      | 1
    1       | PH       | 4.8      | 4.8      | 2020-03-28 |        | 2
    1       | FSH      |          | >150     | 2020-03-01 |        | 1
    2       | PH       |          |          | 2020-03    |        | 1
"""
T, F, U = True, False, None


@pytest.fixture
def value(make, cells):
    study = make(DM=DM, LB=LB)
    return lambda text, table="ADSL": cells(study.evaluate(table, text).to_frame("x"), "x")


def test_missing_is_unknown_and_logic_has_three_values(value):
    assert value("AGE > 50") == [F, T, U]
    assert value("not AGE > 50") == [T, F, U]
    assert value('SEX != "F"') == [F, T, U]
    assert value('SEX in ("M", "U")') == [F, T, U]
    assert value("AGE > 50 and False") == [F, F, F]
    assert value("AGE > 50 or True") == [T, T, T]
    assert value("surely(AGE > 50)") == [F, T, F]
    assert value("possibly(AGE > 50)") == [F, T, T]
    assert value('"old" if AGE > 50 else "young"') == ["young", "old", ""]
    assert value("missing(AGE)") == value('SEX == ""') == [F, F, T]


def test_an_empty_flag_means_no(value):
    assert value('LBBLFL == "Y"', "LB") == [T, F, F, F]
    assert value('LBBLFL != "Y"', "LB") == [F, T, T, T]


def test_comparisons_are_those_of_the_recorded_decimals(value):
    assert 100 * (71.4 - 95.2) / 95.2 > -25 and 0.1 + 0.2 != 0.3
    for true in ("100 * (71.4 - 95.2) / 95.2 <= -25", "4.8 - 5.3 <= -0.5", "0.1 + 0.2 - 0.3 == 0"):
        assert value(true)[0] == T
    assert value("1000000.3 - 1000000.1 == 0.2")[0] == T
    assert value("100 * (71.400001 - 95.2) / 95.2 <= -25")[0] == F


def test_rounding_takes_halves_away_from_zero(value):
    assert [value(f"round({x}, 1)")[0] for x in (74.25, -74.25)] == [74.3, -74.3]
    assert value("round(2.5)")[0] == 3


def test_what_has_no_finite_answer_is_missing(value):
    for text in ("1 / 0", "log(0)", "sqrt(-1)", "10 ** 400", "AGE ** 0 + AGE"):
        assert value(text)[2] is None


def test_partial_dates_compare_as_the_days_they_could_be(value):
    assert value('LBDTC < "2020-03-20"', "LB") == [T, F, T, U]
    assert value('LBDTC < "2020-04-01"', "LB") == [T, T, T, T]
    assert value('LBDTC == "2020-02-29"', "LB") == [F, F, F, F]
    assert value('datetime("2020-03-20T08:00") < TRTSDT')[0] == F
    assert value('datetime("2020-03-20T08:00") < "2020-03-20T08:01"')[0] == T
    assert value("latest(BRTHDTC)") == ["1990-03-20", "1952-02-29", "1960-12-31"]


def test_dates_and_ages(value):
    assert value("age(BRTHDTC, RFICDTC)") == [30, 68, None]
    assert value("RFICDTC - TRTSDT") == [0, 345, -1]
    assert value("study_day(RFICDTC, TRTSDT)") == [1, 346, -1]
    assert value("TRTSDT + 12")[0] == "2020-04-01"
    assert value("year(BRTHDTC)") == [1990, 1952, 1960]
    assert value('hours("-PT30M")')[0] == -0.5


def test_text_functions(value):
    assert value("bound(LBSTRESC)", "LB") == [5.3, 4.8, 150, None]
    assert value("number(LBSTRESC)", "LB") == [5.3, 4.8, None, None]
    assert value('contains(LBSTRESC, ">", "8")', "LB") == [F, T, T, U]
    assert value('part("A-B", "-", 2) + upper("x") + text(1.5)')[0] == "BX1.5"
    assert value("coalesce(AGE, 0)") == [30, 70, 0]
    assert value("least(AGE, 50)") == [30, 50, None]


def test_aggregates(value):
    assert value("any(LB, LBSTRESN < 5)") == [T, U, F]
    assert value('count(LB, LBTESTCD == "PH")') == [2, 1, 0]
    assert value("count_distinct(LB, LBTESTCD)") == [2, 1, 0]
    assert value("sum(LB, LBSTRESN)") == [10.1, None, None]
    assert value("mean(LB, LBSTRESN)") == [5.05, None, None]
    assert value("max(LB, LBDTC)") == ["2020-03-28", "2020-03", ""]
    assert value('first(LB, LBSTRESN, LBTESTCD == "PH", order=LBDTC)') == [5.3, None, None]
    assert value("last(LB, LBSTRESC, order=(VISITNUM, LBSEQ))") == ["4.8", "", ""]
    assert value("only(LB, LBSTRESN, LBDTC > TRTSDT)") == [4.8, None, None]


def test_an_aggregate_can_match_on_the_asking_record(value):
    assert value("count(LB, by=VISITNUM)", "LB") == [2, 1, 2, 1]
    assert value("count(LB, LBSEQ < this.LBSEQ)", "LB") == [0, 1, 2, 0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("AGEE > 1", "Did you mean AGE?"),
        ('AGE == "30"', "Leave out the quotes"),
        ("SEX > 1", "cannot be compared"),
        ("LB.LBSTRESN", "only(LB, LBSTRESN, condition)"),
        ('SITEID < "05"', "no order of its own"),
        ("cout(LB)", "Did you mean count()?"),
        ("min(AGE, 3)", "no domain or dataset AGE"),
        ("any(DV)", "input: {empty: [DV]}"),
        ("only(LB, LBSTRESN)", "USUBJID 1, LBSEQ 2, LBSTRESN 4.8"),
        ("AGE and True", "Compare it"),
        ('TRTSDT < "March"', "is not a date"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(make, text, said):
    with pytest.raises(adam.InputError) as caught:
        make(DM=DM, LB=LB).evaluate("ADSL", text)
    assert said in str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').getcwd()",
        "[x for x in AGE]",
        "lambda: 1",
        "AGE & 1",
        "AGE = 1",
        "f'{AGE}'",
        "1e999",
        "AGE > 1 # and\nSEX == 'F'",
        "(" * 300 + "1" + ")" * 300,
        "-" * 3000 + "1",
        "1+" * 3000 + "1",
    ],
)
def test_what_is_not_in_the_language_is_refused(text):
    with pytest.raises(ExpressionError):
        parse(text)


VALID = 'any(LB, LBTESTCD in ("A", "B") and -1 <= ADEFF.PH["Day 8"].CHG / 2 < 3) if X else None'


@settings(max_examples=400)
@given(st.integers(0, len(VALID)), st.integers(0, 9), st.text(max_size=4))
def test_the_parser_survives_truncated_and_altered_text(position, length, inserted):
    try:
        assert isinstance(parse(VALID[:position] + inserted + VALID[position + length :]), ast.expr)
    except ExpressionError as error:
        assert error.message


ATOMS = ["AGE", "SEX", "TRTSDT", "RFICDTC", "AE", "AESEV", "AESTDTC", "this.AGE", "None", "True"]
ATOMS += ["0", "-1", "2.5", "1e200", '""', '"Y"', '"2020-03"', "()", "ADSL.X", "DOSES", "ADTM"]
OPERATORS = ["+", "-", "*", "/", "**", "<", "==", "!=", "in", "and", "or", "if AGE > 50 else"]
EXPRESSIONS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from(OPERATORS), inner)
        | st.builds(
            lambda name, arguments: f"{name}({', '.join(arguments)})",
            st.sampled_from([*FUNCTIONS, *NAMES, "treatment", "not "]),
            st.lists(inner, min_size=1, max_size=3),
        )
    ),
    max_leaves=5,
)


@pytest.fixture(scope="module")
def crossover(tmp_path_factory):
    return adam.build(init(tmp_path_factory.mktemp("fuzz"), "estradiol-pk"))


@settings(max_examples=600)
@given(EXPRESSIONS)
def test_any_expression_gives_a_column_or_a_clean_error(crossover, text):
    try:
        result = crossover.evaluate("ADSL", text)
    except adam.InputError as error:
        assert error.findings[0].message
    else:
        assert isinstance(result, pd.Series) and len(result) == len(crossover["ADSL"])
