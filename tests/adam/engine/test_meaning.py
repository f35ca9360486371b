"""What empty values and codes mean follows the column, and one registry settles clashes."""

import pytest

DM = "USUBJID|AGE\n1|70\n2|50\n3|"
RULE = """
    adsl: {variables: {OLDFL: {label: Old, flag: AGE > 65}}}
    populations: {PPROTFL: {exclude: [{code: A, reason: Old, when: OLDFL == "Y"%s}]}}
"""


@pytest.mark.parametrize(
    ("unknown", "third", "warned"),
    [("", "Y", True), (", unknown: exclude", "N", False), (", unknown: keep", "Y", False)],
)
def test_an_undecided_flag_in_a_population(make, cells, unknown, third, warned):
    study = make(RULE % unknown, DM=DM)
    assert cells(study["ADSL"], "PPROTFL") == ["N", "Y", third]
    named = [finding.records for finding in study.findings if finding.code == "flag-undecided"]
    assert named == ([("USUBJID 3, OLDFL missing",)] if warned else [])


def test_a_flag_on_an_undecided_flag_is_undecided(make, cells):
    spec = """
        adsl:
          variables:
            OLDFL: {label: Old, flag: AGE > 65}
            ALSOFL: {label: Also, flag: OLDFL == "Y"}
            SUREFL: {label: Sure, flag: surely(OLDFL == "Y")}
    """
    study = make(spec, DM=DM)
    assert cells(study["ADSL"], "ALSOFL", "SUREFL") == [("Y", "Y"), ("N", "N"), ("", "N")]
    assert study.datasets["ADSL"].variables["ALSOFL"].empty == "undecided"


def test_a_completers_empty_reason_says_no(make, cells):
    ds = """
        USUBJID | DSDECOD          | DSCAT             | DSSTDTC
        1       | COMPLETED        | DISPOSITION EVENT | 2020-04-01
        2       | LACK OF EFFICACY | DISPOSITION EVENT | 2020-04-01
    """
    spec = """
        populations:
          PPROTFL: {exclude: [{code: A, reason: x, when: 'startswith(DCSREAS, "LACK")'}]}
          ITTFL: {exclude: [{code: A, reason: x, when: DCSREAS == "LACK OF EFFICACY"}]}
    """
    study = make(spec, DS=ds)
    assert cells(study["ADSL"], "PPROTFL", "ITTFL") == [("Y", "Y"), ("N", "N")]
    assert study.findings == []


def test_codes_keep_their_order_through_expressions(make, cells):
    ae = "USUBJID|AETERM|AESEV|AEOUT\n1|x|MODERATE|FATAL\n1|x||UNKNOWN\n2|x|MILD|UNKNOWN"
    spec = """
        adsl:
          variables:
            WORST: {label: x, value: 'max(AE, coalesce(AESEV, "SEVERE"))'}
            OUTCOME: {label: x, value: 'max(AE, AEOUT)'}
            BADFL: {label: x, flag: WORST > "MILD"}
    """
    study = make(spec, AE=ae)
    assert cells(study["ADSL"], "WORST", "OUTCOME", "BADFL") == [
        ("SEVERE", "FATAL", "Y"),
        ("MILD", "UNKNOWN", "N"),
    ]
    assert study.datasets["ADSL"].variables["WORST"].codelist.scale == (
        "MILD",
        "MODERATE",
        "SEVERE",
    )


def test_two_rules_for_one_variable_stop_the_build(refused):
    spec = """
        adsl:
          variables:
            AGEGR1: {cases: {Old: AGE > 65}, numbered: true}
            AGEGR1N: AGE
    """
    assert "Two rules make this variable: this one and the one at study.yaml:4" in refused(spec)


def test_a_collected_variable_gives_way_with_a_warning_unless_it_is_asked_for(make, cells):
    ae = "USUBJID|AETERM|AESTDTC|TRTEMFL\n1|x|2020-03-01|Y"
    study = make("occurrences: {ADAE: {}}", AE=ae)
    assert cells(study["ADAE"], "TRTEMFL") == [""]
    assert [finding.code for finding in study.findings] == ["collected-differs"]
    study = make("occurrences: {ADAE: {variables: {TRTEMFL: TRTEMFL}}}", AE=ae)
    assert cells(study["ADAE"], "TRTEMFL") == ["Y"] and study.findings == []


@pytest.mark.parametrize("name", ["DVCAT", "CMDECOD"])
def test_another_domains_variable_is_never_to_be_declared_empty(refused, name):
    message = refused(
        f"occurrences: {{ADAE: {{where: known({name})}}}}",
        AE="USUBJID|AETERM\n1|x",
        DV="USUBJID|DVTERM|DVCAT\n1|x|MAJOR",
    )
    assert f"no variable {name}" in message and "empty:" not in message


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ("baseline: {by: [APERIOD]}", "the study has no `periods`"),
        ("baseline: {pick: none, where: ADY < 1}", "there is no baseline"),
        ("parameters: {X: {}, F: {label: F, flag: X > 1, codes: [Y]}}", "a flag is Y or N"),
    ],
)
def test_a_setting_without_effect_is_named(make, settings, said):
    lb = "USUBJID|LBTESTCD|LBSTRESN|VISITNUM|LBDTC\n1|X|6|1|2020-03-01"
    (finding,) = make(f"findings: {{ADLB: {{{settings}}}}}", LB=lb).findings
    assert finding.code == "setting-unused" and said in finding.message


def test_one_subjects_undecided_value_leaves_the_others_decided(make, cells):
    spec = """
        adsl:
          variables:
            OLDFL: {label: x, flag: AGE > 65, where: SEX == "F"}
            GROUP: {label: x, cases: {Old: AGE > 65}}
        populations:
          PPROTFL: {exclude: [{code: A, reason: x, when: OLDFL == "Y", unknown: exclude}]}
          ITTFL: {exclude: [{code: A, reason: x, when: GROUP == "Old", unknown: exclude}]}
    """
    study = make(spec, DM="USUBJID|SEX|AGE\n1|F|50\n2|M|\n3|F|")
    assert cells(study["ADSL"], "PPROTFL", "ITTFL") == [("Y", "Y"), ("Y", "N"), ("N", "N")]
