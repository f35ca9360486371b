"""Chapters 1 to 3: the standards, the protocol, and what holds across datasets."""

import re

import numpy as np
import pandas as pd

from adam.expr.wording import listed
from adam.metadata import Population
from adam.selection.populations import arms, members_of
from adam.study import Study
from define import describe
from define.guide.outline import Outline
from define.pdf import Cell, Row
from define.terms import terminology_versions, with_terms_in_use
from define.text import counted

_ACRONYMS = {
    "ADaM": "Analysis Data Model",
    "ADaMIG": "ADaM Implementation Guide",
    "ADSL": "Subject-level analysis dataset",
    "BDS": "Basic data structure",
    "CDISC": "Clinical Data Interchange Standards Consortium",
    "LOCF": "Last observation carried forward",
    "NCA": "Non-compartmental analysis",
    "OCCDS": "Occurrence data structure",
    "SDTM": "Study Data Tabulation Model",
}
_TREATMENT = re.compile(r"(ACT)?ARM|TRT(\d\d)?[PA]|TRTSEQ[PA]")
_PLANNED = re.compile(r"TRT\d\dP")
_ROOM_FOR_ARMS = 50  # characters across a table's head; longer names go in a key above it


def introduction(guide: Outline, study: Study) -> None:
    guide.section(
        "Purpose",
        f"This guide gives a reviewer the context of the analysis datasets of study {study.id}: "
        "how they relate to each other and to the SDTM data, the choices made in deriving them, "
        f"and what the conformance checks found. define.xml and {describe.CODES_FILE} define "
        f"each variable; {describe.CONTENTS_FILE} lists the files.",
    )
    guide.section("Acronyms")
    guide.grid(("Acronym", "Meaning"), list(_ACRONYMS.items()))
    guide.section("Study Data Standards and Dictionary Inventory")
    guide.grid(("Standard or dictionary", "Version"), _inventory(study))
    guide.section(
        "Source Data Used for Analysis Dataset Creation",
        "The analysis datasets are derived from the SDTM datasets in tabulations/sdtm, with "
        "supplemental qualifiers merged into their parent domains. The appendix lists the "
        "variables that were used.",
    )
    if empty := study.spec.input.empty:
        guide.prose(f"The study has no records for {listed(empty)}; the rules take that as none.")


def _inventory(study: Study) -> list[Row]:
    datasets = describe.adam_datasets(study)
    codelists = describe.codelists(with_terms_in_use(study, datasets))
    rows = [(g.name, g.version) for g in map(describe.implementation_guide, datasets)]
    rows.append(("Define-XML", describe.DEFINE_VERSION))
    if describe.primary_analyses(study):
        rows.append(("Analysis Results Metadata", "1.0"))
    versions = terminology_versions(study)
    rows += [
        (f"CDISC {codelist.standard} controlled terminology", versions[codelist.standard])
        for codelist in codelists
        if codelist.standard
    ]
    rows += [(c.dictionary, c.version or "Not stated") for c in codelists if c.dictionary]
    return list(dict.fromkeys(rows))


def protocol(guide: Outline, study: Study) -> None:
    guide.section("Protocol Number and Title", describe.study_line(study))
    summary = study.sdtm.domains.get("TS")
    if summary is not None and {"TSPARM", "TSVAL"} <= set(summary.frame):
        stated = summary.frame[summary.frame["TSVAL"] != ""]
        values = stated.groupby("TSPARM", sort=True)["TSVAL"]
        if rows := [(str(name), "\n".join(map(str, group))) for name, group in values]:
            guide.section("Trial Summary", "The SDTM dataset TS describes the trial as follows.")
            guide.grid(("Parameter", "Value"), rows)
    guide.section("Protocol Design in Relation to ADaM Concepts", _design(study))
    declared = zip(study.treatments, study.spec.treatments.values(), strict=False)
    described = [(name, treatment.description) for name, treatment in declared]
    if any(description for _, description in described):
        guide.grid(("Treatment", "Description"), described)


def _design(study: Study) -> str:
    adsl = study["ADSL"]
    periods = list(filter(_PLANNED.fullmatch, adsl))
    text = f"ADSL has {counted(len(adsl), 'subject')}"
    if "SITEID" in adsl:
        text += f" from {counted(adsl['SITEID'].nunique(), 'site')}"
    if study.treatments:
        verb = "treatments are" if len(study.treatments) > 1 else "treatment is"
        text += f". The {verb} {listed(study.treatments)}"
    if len(periods) > 1:
        return (
            f"{text}. There are {len(periods)} treatment periods, whose planned treatments are "
            f"ADSL's {listed(periods)}; in the other datasets APERIOD gives a record's period."
        )
    return f"{text}. There is one treatment period."


def considerations(guide: Outline, study: Study) -> None:
    _core_variables(guide, study)
    _treatment_variables(guide, study)
    if study.populations:
        guide.section(
            "Analysis Populations",
            "A subject who is left out of a population is counted under the first reason that "
            f"applies. {describe.CODES_FILE} gives the rule behind each reason.",
        )
        _populations(guide, study)
    if study.policies:
        guide.section(
            "Windowing, Imputation and Derivation Conventions",
            "Studies differ on the following points. These are this study's choices.",
        )
        _policies(guide, study)


def _core_variables(guide: Outline, study: Study) -> None:
    adsl, *others = describe.adam_datasets(study)
    core = [
        (name, variable.label)
        for name, variable in adsl.variables.items()
        if all(name in dataset.variables for dataset in others)
    ]
    if others and core:
        guide.section("Core Variables", "These variables of ADSL are in every ADaM dataset.")
        guide.grid(("Variable", "Label"), core)


def _treatment_variables(guide: Outline, study: Study) -> None:
    holders: dict[tuple[str, str], list[str]] = {}
    for dataset in describe.adam_datasets(study):
        for name in filter(_TREATMENT.fullmatch, dataset.variables):
            holders.setdefault((name, dataset.variables[name].label), []).append(dataset.name)
    if not holders:
        return
    guide.section("Treatment Variables", _departures(study["ADSL"]))
    rows = [(*variable, ", ".join(names)) for variable, names in holders.items()]
    guide.grid(("Variable", "Label", "Datasets"), rows)


def _departures(adsl: pd.DataFrame) -> str:
    """Say how often each actual treatment, where there is one, is not the planned one."""
    periods = filter(_PLANNED.fullmatch, adsl)
    sentences = []
    for planned, actual in (("ARM", "ACTARM"), *((name, f"{name[:-1]}A") for name in periods)):
        if planned in adsl and actual in adsl:
            count = int(((adsl[actual] != "") & (adsl[actual] != adsl[planned])).sum())
            subjects = counted(count, "subject") if count else "no subject"
            sentences.append(f"{actual} is filled and differs from {planned} for {subjects}.")
    return " ".join(sentences)


def _populations(guide: Outline, study: Study) -> None:
    adsl, planned = study["ADSL"], arms(study)
    titles = list(planned.names) if planned.variable in adsl else []

    def counts(subjects: np.ndarray) -> list[str]:
        by_arm = planned.count(subjects) if titles else []
        return [f"{count:,}" for count in (*by_arm, subjects.sum())]

    rows: list[Row] = [("All subjects in ADSL", *counts(members_of(study, None)))]
    for population in study.populations:
        title = Cell(f"{population.name} ({population.flag} = Y)", bold=True)
        rows.append((title, *counts(members_of(study, population.flag))))
        rows += [(title, *counts(chosen)) for title, chosen in _reasons(adsl, population)]
    head = f"Subjects by {planned.variable}" if titles else "Subjects"
    if len("".join(titles)) > _ROOM_FOR_ARMS:
        guide.prose("\n".join(f"({number}) {title}" for number, title in enumerate(titles, 1)))
        titles = [f"({number})" for number in range(1, len(titles) + 1)]
    guide.grid((head, *titles, "Total"), rows, len(titles) + 1)


def _reasons(adsl: pd.DataFrame, population: Population) -> list[tuple[Cell, np.ndarray]]:
    codes, reasons = adsl[[population.code_variable, population.reason_variable]].to_numpy().T
    return [
        (Cell(f"Out, {code}: {reason}", indent=1), (codes == code) & (reasons == reason))
        for code, reason in dict.fromkeys((r.code, r.reason) for r in population.exclusions)
    ]


def _policies(guide: Outline, study: Study) -> None:
    datasets: dict[tuple[str, str], list[str]] = {}
    for policy in study.policies:
        datasets.setdefault((policy.topic, policy.choice), []).append(policy.dataset or "All")
    rows = [
        (topic, ", ".join(dict.fromkeys(names)), choice)
        for (topic, choice), names in datasets.items()
    ]
    topics = [policy.topic for policy in study.policies]
    rows.sort(key=lambda row: topics.index(row[0]))
    guide.grid(("Topic", "Datasets", "Choice"), rows, widths=(1.3, 1, 3.6))
