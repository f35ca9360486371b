"""The study file as a whole."""

from pathlib import Path
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from adam.spec import reader
from adam.spec.analyses import Analysis
from adam.spec.base import Model, Name
from adam.spec.design import Dosing, Period, Treatments
from adam.spec.displays import Display
from adam.spec.findings import Findings
from adam.spec.messages import describe_blank, describe_errors
from adam.spec.occurrences import Occurrences
from adam.spec.package import Acceptance, Guide, Input, Output, StudyInfo
from adam.spec.pk import Pk
from adam.spec.variables import PopulationSpec, Subjects, Summary
from sdtm_in.messages import InputError


class StudySpec(Model):
    """A study file."""

    spec: Literal["1"]
    """The version of this format."""
    include: list[str] = []
    """Other files, relative to this one, whose keys are merged into it."""
    study: StudyInfo = StudyInfo()
    """What the study is."""
    input: Input = Input()
    """Where the SDTM is."""
    output: Output = Output()
    """Where the package goes."""
    treatments: Treatments = {}
    """The treatments in display order: a list, or each with its details. Default: the arms."""
    periods: list[Period] = Field(default=[], max_length=99)
    """The treatment periods, when there are several."""
    doses: Dosing = Dosing()
    """Which records are exposure."""
    adsl: Subjects = Subjects()
    """The subject-level dataset."""
    populations: dict[Name, PopulationSpec] = {}
    """The populations, by their flag in ADSL."""
    findings: dict[Name, Findings] = {}
    """The datasets of measurements, by name."""
    occurrences: dict[Name, Occurrences] = {}
    """The datasets of events and interventions, by name."""
    pk: Pk | None = None
    """Concentrations and their parameters."""
    summaries: dict[Name, Summary] = {}
    """OGD's summary datasets, by name."""
    analyses: dict[str, Analysis] = {}
    """The analyses, by the name they have in results.csv."""
    displays: dict[str, Display] = {}
    """The tables, listings and figures, by their number in the plan."""
    guide: Guide = Guide()
    """The sponsor's text for the reviewer's guide."""
    accept: list[Acceptance] = []
    """Findings that are accepted, each with its reason."""

    @property
    def locf_datasets(self) -> dict[str, str]:
        """The name of each findings dataset's twin with LOCF."""
        return {
            name: findings.locf.dataset or f"{name}LCF"
            for name, findings in self.findings.items()
            if findings.locf
        }

    @model_validator(mode="after")
    def _names_agree(self) -> Self:
        pk = [] if not self.pk else ["ADPC", "ADPP"] if self.pk.nca else ["ADPC"]
        adam = ["ADSL", *self.findings, *self.locf_datasets.values(), *self.occurrences, *pk]
        for name in adam:
            if not (name.startswith("AD") and name.isalnum() and len(name) <= 8):
                raise ValueError(
                    f"{name} is no ADaM dataset name: AD and at most 6 more letters or digits."
                )
        names = [
            *adam,
            *self.summaries,
            *(s.locf.dataset for s in self.summaries.values() if s.locf),
        ]
        for name in names:
            if names.count(name) > 1 or name in ("DOSES", "EXPOSURE"):
                raise ValueError(f"The dataset name {name} is already taken.")
        for name, summary in self.summaries.items():
            if summary.source not in (self.locf_datasets if summary.locf else self.findings):
                needs = " with locf" if summary.locf else ""
                raise ValueError(f"The summary {name} must be from a findings dataset{needs}.")
        for flag in self.populations:
            if not flag.endswith("FL") or flag in self.adsl.variables:
                raise ValueError(f"The population {flag} needs a name of its own that ends in FL.")
        texts = [text for name, t in self.treatments.items() for text in {name, *t.collected_as}]
        if len(set(texts)) < len(texts):
            raise ValueError("A text in collected_as stands for two treatments.")
        return self


def load_spec(path: Path) -> tuple[StudySpec, reader.StudyFile]:
    """Read and check a study file, reporting all its errors at once."""
    source = reader.read(path)
    try:
        spec = StudySpec.model_validate(source.data)
    except ValidationError as error:
        raise InputError(*describe_errors(error, source, StudySpec)) from None
    if source.blanks:  # `locf:` alone would otherwise quietly mean no LOCF
        raise InputError(*(describe_blank(at, source) for at in source.blanks))
    return spec, source
