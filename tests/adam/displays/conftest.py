"""A study of eight subjects, small enough to count by hand."""

import textwrap

import pytest

import adam
import adam.displays

RULES = """
treatments: [A, B]
populations:
  SAFFL:
    exclude: [{code: A, reason: Never treated, when: not any(EXPOSURE)}]
findings:
  ADLB: {}
occurrences:
  ADAE: {}
"""

TABLES = {
    "DM": """
        USUBJID | ARM | SITEID | AGE | SEX
        1       | A   | 01     | 40  | F
        2       | A   | 01     | 41  | F
        3       | A   | 02     | 42  | M
        4       | A   | 02     | 46  | F
        5       | B   | 01     | 50  | M
        6       | B   | 02     | 53  | M
        7       | B   | 02     | 60  | F
        8       |     | 02     | 70  | F
    """,
    "EX": """
        USUBJID | EXTRT | EXSTDTC
        1       | A     | 2020-03-20
        2       | A     | 2020-03-20
        3       | A     | 2020-03-20
        4       | A     | 2020-03-20
        5       | B     | 2020-03-20
        6       | B     | 2020-03-20
    """,
    "AE": """
        USUBJID | AETERM | AEDECOD  | AEBODSYS | AESEV    | AEREL    | AESTDTC
        1       | <b>&   | Nausea   | Gut      | SEVERE   | POSSIBLE | 2020-03-21
        1       | sick   | Nausea   | Gut      | MILD     | NONE     | 2020-03-22
        1       | ache   | Headache | Nerves   | MILD     | NONE     | 2020-03-23
        2       | ache   | Headache | Nerves   | MODERATE | NONE     | 2020-03-21
        3       | ache   | Headache | Nerves   |          | NONE     | 2020-03-21
        5       | odd    |          |          | MILD     | NONE     | 2020-03-21
        7       | ache   | Headache | Nerves   | MILD     | NONE     | 2020-03-21
    """,
    "LB": """
        USUBJID | LBTESTCD | LBTEST | LBSTRESN | LBSTNRLO | LBSTNRHI | VISITNUM | VISIT | LBDTC
        1       | ALT      | Alt    | 10       | 5        | 30       | 1        | Start | 2020-03-19
        1       | ALT      | Alt    | 40       | 5        | 30       | 2        | End   | 2020-03-30
        2       | ALT      | Alt    | 20       | 5        | 30       | 1        | Start | 2020-03-19
        2       | ALT      | Alt    | 21       | 5        | 30       | 2        | End   | 2020-03-30
        5       | ALT      | Alt    | 35       | 5        | 30       | 1        | Start | 2020-03-19
        5       | ALT      | Alt    | 4        | 5        | 30       | 2        | End   | 2020-03-30
        1       | PH       | pH     | 7.25     | 7        | 8        | 1        | Start | 2020-03-19
    """,
}


@pytest.fixture
def show(make):
    """Return a function that lays out one display, numbered 1, of the small study."""

    def displays(declaration, rules=RULES, **tables):
        lines = textwrap.indent(textwrap.dedent(declaration).strip(), "    ")
        spec = f"{rules.strip()}\ndisplays:\n  1:\n    title: T\n{lines}"
        return adam.displays.build(make(spec, **(TABLES | tables)))

    return displays


@pytest.fixture
def lines(show):
    """Like `show`; returns each line of its first table with the cells joined by bars."""

    def text(*args, **kwargs):
        return ["|".join(line.cells) for line in show(*args, **kwargs).exhibits[0].parts[0].lines]

    return text


@pytest.fixture
def error(show):
    """Like `show`, for a display that must stop the build; returns the message."""

    def message(*args, **kwargs):
        with pytest.raises(adam.InputError) as caught:
            show(*args, **kwargs)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def small_rules():
    return RULES
