"""Explanations agree with the datasets, and reach down to the SDTM records."""

import pytest

import adam

STUDIES = ["estradiol", "nepafenac", "dentifrice", "estradiol-pk", "nestorone", "cdisc-pilot"]


def lines(step):
    yield step
    for child in step.children:
        yield from lines(child)


@pytest.mark.parametrize("template", STUDIES)
def test_every_subjects_explained_populations_are_the_datasets(built, template):
    study = built(template)
    for subject in study["ADSL"].to_dict("records"):
        explained = study.explain_populations(subject["USUBJID"])
        for population in study.populations:
            step = explained[population.flag]
            reasons = [rule.text for rule in step.children if rule.decisive]
            reason = f"{subject[population.code_variable]}: {subject[population.reason_variable]}"
            assert step.value == subject[population.flag]
            assert reasons == ([reason] if step.value == "N" else [])
            met = [rule for rule in step.children if rule.value == "met"]
            assert step.value == "N" or not met


@pytest.mark.parametrize("template", STUDIES)
def test_every_variable_and_parameter_is_described_and_can_be_explained(built, template):
    study = built(template)
    for name, dataset in study.datasets.items():
        subject = study.evaluate(name, "ADSL.USUBJID").iloc[-1]
        parameters = set(dataset.frame.get("PARAMCD", ()))
        for target in (*dataset.variables, *sorted(parameters)):
            step = study.explain(subject, f"{name}.{target}")
            assert step.text.startswith(f"{name}.{target}") and step.method
        for variable in dataset.variables.values():
            assert variable.label and "None" not in variable.method.split()


def test_an_exclusion_leads_to_the_medication_and_its_dates(built):
    study = built("estradiol")
    subject = study["ADSL"].query("PPROTRC == 'G'")["USUBJID"].iloc[0]
    taken = study.sdtm.domains["CM"].frame.query("USUBJID == @subject and CMPROHFL == 'Y'").iloc[0]
    (rule,) = (rule for rule in study.explain(subject, "ADSL.PPROTFL").children if rule.decisive)
    wanted = (f"CMSEQ {taken.CMSEQ:g}", taken.CMTRT, taken.CMSTDTC, taken.CMENDTC)
    assert any(all(part in step.text for part in wanted) for step in lines(rule))


def test_a_carried_value_leads_to_the_record_carried(built):
    study = built("estradiol")
    row = study["ADEFFLCF"].query("DTYPE == 'LOCF' and PARAMCD == 'PH'").iloc[0]
    steps = list(lines(study.explain(row.USUBJID, "ADEFFLCF.PH")))
    (carried,) = (step for step in steps if "carried forward" in step.text)
    (winner,) = (candidate for candidate in carried.children if candidate.decisive)
    assert f"LBSEQ {row.SRCSEQ:g}:" in winner.children[0].text and float(winner.value) == row.AVAL


@pytest.mark.parametrize(
    ("subject", "target", "said"),
    [
        ("0001", "ADSL.SAFFL", "such as ESTRA01-06-0001"),
        ("ESTRA01-06-0001", "ADSL.PPFL", "PPROTFL"),
        ("ESTRA01-06-0001", "ADEF.PH", "ADEFF"),
        ("ESTRA01-06-0001", "SAFFL", "DATASET.NAME"),
    ],
)
def test_a_wrong_name_gets_the_nearest(built, subject, target, said):
    with pytest.raises(adam.InputError, match=said):
        built("estradiol").explain(subject, target)
