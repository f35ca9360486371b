"""Concentrations and their parameters. The dose is at 08:00 on 2020-03-20."""

import pytest

DOSE = "USUBJID|EXTRT|EXDOSE|EXDOSU|EXSTDTC\n1|A|4|g|2020-03-20T08:00"


def pk(settings="", parameters="AUCLST, CMAX"):
    return (
        "pk: "
        f"{{analytes: {{X: {{corrected: XB}}}}, nca: {{parameters: [{parameters}]}}, {settings}}}"
    )


def samples(*results, first_hour=0):
    """Make PC with a result each hour."""
    lines = [
        f"1|X|{'' if str(value)[:1] == '<' else value}|{value}|ng/mL|"
        f"{'-' * (hour < 0)}PT{abs(hour)}H|2020-03-20T{8 + hour:02}:00|1"
        for hour, value in enumerate(results, first_hour)
    ]
    return "\n".join(["USUBJID|PCTESTCD|PCSTRESN|PCSTRESC|PCSTRESU|PCELTM|PCDTC|VISITNUM", *lines])


def parameters(study):
    return study["ADPP"].set_index("PARAMCD")


@pytest.mark.parametrize(("inside", "area"), [("zero", 13), ("omit", 21), ("half", 14)])
def test_a_result_below_the_limit_inside_a_profile(make, cells, inside, area):
    study = make(pk(f"blq: {{inside: {inside}}}"), EX=DOSE, PC=samples("<2", 10, "<2", 6, "<2"))
    assert parameters(study).loc["AUCLST", ["AVAL", "AVALU"]].tolist() == [area, "h*ng/mL"]
    middle = study["ADPC"].query("PARAMCD == 'X' and NRRLT == 2")
    assert cells(middle, "BLQFL", "NCAXFL") == [("Y", "Y" * (inside == "omit"))]


def test_actual_times_are_unrounded(make, cells):
    pc = samples(0, 5).replace("T09:00", "T08:05")
    frame = make(pk(), EX=DOSE, PC=pc)["ADPC"].query("PARAMCD == 'X' and NRRLT == 1")
    assert cells(frame, "ARRLT", "PCRFTDTM", "PCRFTTM", "DOSEA", "DOSEU") == [
        (5 / 60, "2020-03-20T08:00:00", 28800, 4, "g")
    ]


def test_the_baseline_is_averaged_and_subtracted_but_not_below_0(make, cells):
    study = make(pk(), EX=DOSE, PC=samples(1, 3, 12, 1, first_hour=-1))
    frame = study["ADPC"]
    assert cells(frame[frame["ABLFL"] == "Y"], "AVAL", "DTYPE") == [(2, "AVERAGE")]
    assert cells(frame[frame["PARAMCD"] == "XB"], "AVAL", "PCSEQ") == [(10, 3), (0, 4)]
    assert parameters(study)["AVAL"].to_dict() == {
        "AUCLST": 7 + 6.5,
        "AUCLSTB": 5,
        "CMAX": 12,
        "CMAXB": 10,
    }


def test_what_cannot_be_estimated_has_its_reason(make):
    found = parameters(
        make(pk(parameters="AUCLST, CMAX, LAMZ"), EX=DOSE, PC=samples(8, 4, first_hour=1))
    )
    assert found["AVAL"].dropna().to_dict() == {"CMAX": 8}
    assert (
        found.loc["CMAXB", "AREASND"] == "No baseline"
        and "Fewer than 3" in found.loc["LAMZ", "AREASND"]
    )


def test_a_profile_without_a_baseline_can_start_from_0(make):
    spec = "pk: {analytes: {X: {}}, nca: {parameters: [AUCLST], without_baseline: zero}}"
    assert (
        parameters(make(spec, EX=DOSE, PC=samples(8, 4, first_hour=1))).loc["AUCLST", "AVAL"]
        == 4 + 6
    )


@pytest.mark.parametrize(("predose", "left_out"), [(5, False), (5.1, True)])
def test_a_predose_value_above_5_percent_of_cmax_leaves_the_period_out(make, predose, left_out):
    study = make(pk("predose_limit: 0.05"), EX=DOSE, PC=samples(predose, 100, 50))
    assert set(parameters(study)["AREASND"]) == {"Pre-dose value above 5% of Cmax" * left_out}
    assert (
        set(parameters(study)["AVAL"].isna()) == set(study["ADPC"]["NCAXFL"] == "Y") == {left_out}
    )


def test_an_excluded_sample_stays_in_the_data(make, cells):
    study = make(
        pk("exclude: [{reason: Hemolysed, when: NRRLT == 1}]"), EX=DOSE, PC=samples(0, 99, 6)
    )
    assert cells(
        study["ADPC"].query("PARAMCD == 'X' and NCAXFL == 'Y'"), "AVAL", "NCA1XRS", "ANL01FL"
    ) == [(99, "Hemolysed", "")]
    assert parameters(study).loc["CMAX", "AVAL"] == 6


def test_the_reference_dose_can_be_the_previous_one(make, cells):
    ex = "USUBJID|EXTRT|EXDOSFRQ|EXSTDTC|EXENDTC\n1|A|Q2H|2020-03-20T08:00|2020-03-20T10:00"
    frame = make(
        "pk: {analytes: {X: {}}, reference_dose: previous, baseline: {pick: last}}",
        EX=ex,
        PC=samples(0, 5, 4, 7),
    )["ADPC"]
    assert cells(frame, "AFRLT", "ARRLT", "NFRLT", "NRRLT") == [
        (0, 0, 0, 0),
        (1, 1, 1, 1),
        (2, 2, 2, 2),
        (3, 1, 3, 1),
    ]


@pytest.mark.parametrize(
    ("pc", "said"),
    [
        (samples(0, -1, 5), "cannot be negative"),
        (samples(0, 4, 5).replace("T10:00", "T09:00"), "several samples at one"),
        (samples(0, 4, 5).replace("PT2H", "PT1H"), "several samples at one"),
        (samples(0, 4).replace("03-20T09", "03-26T09"), "cannot count from the period's first"),
        (samples(0, 4, 5).replace("4|ng/mL", "4|pg/mL"), "different units"),
    ],
)
def test_samples_through_which_no_curve_can_be_drawn_are_named(refused, pc, said):
    message = refused(pk(), EX=DOSE, PC=pc)
    assert said in message and "pc.csv" in message and "USUBJID 1, PCSEQ 2" in message


@pytest.mark.parametrize(
    ("ex", "pc", "code"),
    [
        ("USUBJID|EXTRT|EXSTDTC", samples(0, 4), "sample-without-dose"),
        (DOSE.removesuffix("T08:00"), samples(0, 4), "sample-without-dose"),
        (DOSE, samples(0, 4).replace("T09:00", ""), "sample-without-time"),
        (DOSE, samples(0, 4).replace("PT1H", ""), "sample-without-time"),
    ],
)
def test_a_sample_that_cannot_be_timed_is_named_and_flagged(make, ex, pc, code):
    study = make(pk(), EX=ex, PC=pc)
    (finding,) = (finding for finding in study.findings if finding.code == code)
    assert "USUBJID 1, PCSEQ 2" in finding.records
    assert study["ADPC"].query("PARAMCD == 'X' and PCSEQ == 2")["NCAXFL"].tolist() == ["Y"]


@pytest.mark.parametrize(("drawn", "sample"), [("T08:00>T08:40", 1), ("T09:00>T11:00", 2)])
def test_a_sample_drawn_off_schedule_is_named(make, drawn, sample):
    study = make(pk(), EX=DOSE, PC=samples(0, 4).replace(*drawn.split(">")))
    (finding,) = study.findings
    assert (finding.code, f"PCSEQ {sample}" in finding.records[0]) == ("sample-off-schedule", True)


def test_half_of_an_unknown_limit_is_an_error(refused):
    pc = samples(0, 4, "<LLOQ")
    assert "these have no limit" in refused(pk("blq: {after: half}"), EX=DOSE, PC=pc)


def test_a_second_dose_of_the_day_has_its_own_planned_time(make, cells):
    ex = f"{DOSE}\n1|A|4|g|2020-03-20T10:02\n1|A|4|g|2020-04"
    spec = "pk: {analytes: {X: {}}, reference_dose: previous, baseline: {pick: last}}"
    frame = make(spec, EX=ex, PC=samples(0, 5, 4, 7))["ADPC"]
    assert cells(frame, "NFRLT", "NRRLT") == [(0, 0), (1, 1), (2, 2), (3, 1)]
