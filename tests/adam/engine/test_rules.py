"""Variables, their order, their metadata, and what is checked before anything is written."""

import pytest

import adam

DM = """
    USUBJID | SITEID | AGE | RACE  | ARM
    1       | 01     | 64  | WHITE | A
    2       | 01     | 65  | ASIAN | B
    3       | 02     | 81  | OTHER | A
    4       | 03     |     |       | B
"""


def test_variables_are_derived_in_the_order_they_need(make, cells):
    spec = """
        adsl:
          variables:
            C: {label: Third, value: B + 1}
            B: {label: Second, value: A * 2}
            A: {label: First, value: AGE}
    """
    assert cells(make(spec, DM=DM)["ADSL"], "C") == [129, 131, 163, None]


def test_a_cycle_is_shown(refused):
    spec = "adsl: {variables: {A: {label: a, value: B}, B: {label: b, value: A + 1}}}"
    assert "ADSL.A needs ADSL.B needs ADSL.A" in refused(spec)


def test_a_parameter_can_wait_for_a_flag_that_waits_for_another_parameter(make, cells):
    spec = """
        adsl:
          variables:
            HIGHFL: {label: High at Baseline, flag: ADLB.X.BASE > 5}
        findings:
          ADLB:
            parameters:
              X: {}
              Z: {where: LBTESTCD == "Z" and HIGHFL == "Y"}
    """
    lb = """
        USUBJID | LBTESTCD | LBSTRESN | VISITNUM | LBDTC
        1       | X        | 6        | 1        | 2020-03-01
        1       | Z        | 1        | 1        | 2020-03-01
        2       | X        | 4        | 1        | 2020-03-01
        2       | Z        | 1        | 1        | 2020-03-01
    """
    assert cells(make(spec, LB=lb)["ADLB"], "USUBJID", "PARAMCD") == [
        ("1", "X"),
        ("1", "Z"),
        ("2", "X"),
    ]


def test_cases_map_and_numeric_twins(make, cells):
    spec = """
        treatments: {A: {number: 0}, B: {number: 54}}
        adsl:
          variables:
            AGEGR1: {cases: {"<65": AGE < 65, 65-80: AGE <= 80}, otherwise: ">80", numbered: true}
            RACEN: {label: N, value: RACE, type: number, map: {WHITE: 1, ASIAN: 3}, otherwise: 6}
    """
    study = make(spec, DM=DM)
    assert cells(study["ADSL"], "AGEGR1", "AGEGR1N", "RACEN", "TRT01PN") == [
        ("<65", 1, 1, 0),
        ("65-80", 2, 3, 54),
        (">80", 3, 6, 0),
        ("", None, None, 54),
    ]
    about = study.datasets["ADSL"].variables["AGEGR1"]
    assert (about.label, about.origin, about.sources) == (
        "Pooled Age Group 1",
        "Derived",
        ("ADSL.AGE",),
    )
    assert (
        about.method
        == '"<65" if AGE is less than 65; otherwise "65-80" if AGE is at most 80; otherwise ">80".'
        " Empty if missing data leave it undecided."
    )
    assert [term.code for term in about.codelist.terms] == ["<65", "65-80", ">80"]


@pytest.mark.parametrize(
    ("pool", "expected"),
    [
        ("minimum: 2", ["01", "01", "900", "900"]),
        ("minimum: 1, per: ARM", ["01", "01", "900", "900"]),
        ("minimum: 1", ["01", "01", "02", "03"]),
    ],
)
def test_sites_are_pooled_by_a_minimum_count(make, cells, pool, expected):
    spec = f"adsl: {{variables: {{SITEGR1: {{value: SITEID, pool: {{{pool}, into: 900}}}}}}}}"
    assert cells(make(spec, DM=DM)["ADSL"], "SITEGR1") == expected


def test_a_copy_is_a_predecessor(make):
    about = make(DM=DM).datasets["ADSL"].variables["SITEID"]
    assert (about.origin, about.sources, about.label) == (
        "Predecessor",
        ("DM.SITEID",),
        "Study Site Identifier",
    )


def test_otherwise_does_not_hide_a_difference_in_case(refused):
    spec = "adsl: {variables: {RACEGR1: {value: RACE, map: {White: W}, otherwise: O}}}"
    assert 'The nearest listed is "White"' in refused(spec, DM=DM)


def test_problems_of_the_data_and_of_the_rules_are_reported_together(refused):
    spec = """
        adsl:
          variables:
            RACEGR1: {value: RACE, map: {WHITE: W, ASIAN: A}}
            X: {label: x, value: WEIGHT}
            MAJORFL: {label: x, flag: any(DV)}
    """
    message = refused(spec, DM=DM, EX="USUBJID|EXTRT|EXSTDTC\n1|A|2020-02-30")
    for part in (
        "2020-02-30",
        "study.yaml:4",
        "USUBJID 3: OTHER",
        "no variable WEIGHT",
        "no domain or dataset DV",
    ):
        assert part in message


DEVIATIONS = """
    populations:
      PPROTFL: {exclude: [{code: H, reason: Deviation, when: 'any(DV, DVCAT == "MAJOR")'}]}
    occurrences: {ADDV: {}}
"""


def test_a_forgotten_domain_does_not_make_everyone_per_protocol(make, refused, cells):
    assert "no domain or dataset DV" in refused(DEVIATIONS)
    study = make(f"{DEVIATIONS}\n    input: {{empty: [DV]}}")
    assert cells(study["ADSL"], "PPROTFL") == ["Y"] and study["ADDV"].empty


def test_a_qualifier_without_records_must_be_declared(make, refused, cells):
    spec = """adsl: {variables: {XFL: {label: x, flag: 'any(AE, AEINTFL == "Y")'}}}"""
    ae = "USUBJID|AETERM\n1|Rash"
    assert "empty: [AE.AEINTFL]" in refused(spec, AE=ae)
    assert cells(make(spec + "\ninput: {empty: [AE.AEINTFL]}", AE=ae)["ADSL"], "XFL") == ["N"]


@pytest.mark.parametrize(
    ("collected", "said"),
    [("Major", "case matters"), ("MAJR", "The nearest values: MAJR")],
)
def test_a_literal_that_matches_nothing_is_warned_of(make, collected, said):
    study = make(DEVIATIONS, DV=f"USUBJID|DVTERM|DVCAT\n1|x|{collected}")
    assert [
        said in finding.message for finding in study.findings if finding.code == "value-not-found"
    ] == [True]


def test_a_filter_names_the_records_it_cannot_decide(make):
    study = make(
        'occurrences: {ADDV: {where: DVCAT == "MAJOR"}}', DV="USUBJID|DVTERM|DVCAT\n1|x|MAJOR\n1|y|"
    )
    (finding,) = (finding for finding in study.findings if finding.code == "filter-unknown")
    assert finding.records == ("USUBJID 1, DVSEQ 2, DVCAT missing",)


def test_a_study_file_for_another_study_is_refused(refused):
    assert "DM's STUDYID is S1" in refused("study: {id: S2}")


def test_what_the_pipeline_derives_cannot_be_replaced(refused):
    lb = "USUBJID|LBTESTCD|LBSTRESN|VISITNUM|LBDTC\n1|X|6|1|2020-03-01"
    assert "cannot be replaced" in refused("findings: {ADLB: {variables: {AVAL: AVAL * 2}}}", LB=lb)


@adam.hook(label="Rises", sources=["USUBJID", "LB.LBSTRESN"], method="The number of rises.")
def rises(rows, LB):
    counts = (LB.groupby("USUBJID")["LBSTRESN"].diff() > 0).groupby(LB["USUBJID"]).sum()
    return rows["USUBJID"].map(counts)


def test_a_hook_brings_its_values_and_its_metadata(make, refused, cells):
    spec, lb = (
        "adsl: {variables: {RISES: {hook: rises}}}",
        "USUBJID|LBSTRESN\n1|1\n1|2\n1|3\n2|5\n2|4",
    )
    study = make(spec, hooks=[rises], LB=lb)
    about = study.datasets["ADSL"].variables["RISES"]
    assert cells(study["ADSL"], "RISES") == [2, 0]
    assert (about.label, about.method, about.sources) == (
        "Rises",
        "The number of rises.",
        ("ADSL.USUBJID", "LB.LBSTRESN"),
    )
    assert "LBSTRESN = 4" in study.explain("2", "ADSL.RISES").children[-1].text
    assert "--hooks" in refused(spec, LB=lb)


@pytest.mark.parametrize(
    ("function", "said"),
    [(lambda rows: 1 / 0, "ZeroDivisionError"), (lambda rows: [1, 2], "one value for each row")],
)
def test_a_faulty_hook_stops_the_build(refused, function, said):
    function.__name__ = "faulty"
    faulty = adam.hook(label="x", sources=[], method="x")(function)
    assert said in refused("adsl: {variables: {X: {hook: faulty}}}", hooks=[faulty])


def test_a_record_can_be_qualified_both_by_itself_and_by_its_group(make, refused, cells):
    ae = "USUBJID|AETERM|AEGRPID\n1|Rash|G\n1|Itch|G"
    supp = """
        USUBJID | RDOMAIN | IDVAR   | IDVARVAL | QNAM  | QLABEL | QVAL
        1       | AE      | AEGRPID | G        | AEXFL | x      | Y
        1       | AE      | %s      | %s       | AEXFL | x      | Y
    """
    study = make("occurrences: {ADAE: {}}", AE=ae, SUPPAE=supp % ("AESEQ", 1))
    assert cells(study["ADAE"], "AEXFL") == ["Y", "Y"]
    assert study.datasets["ADAE"].variables["AEXFL"].sources == ("SUPPAE.AEXFL",)
    twice = supp % ("AEGRPID", "G")
    assert "input-repeated-key" in refused("occurrences: {ADAE: {}}", AE=ae, SUPPAE=twice)
