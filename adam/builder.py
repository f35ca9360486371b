"""Read a study file and its SDTM, and derive every dataset."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import sdtm_in
from adam.datasets.adsl import adsl_layout
from adam.datasets.doses import dose_table
from adam.datasets.exposure import exposure_table
from adam.datasets.findings.block import Recipe
from adam.datasets.findings.dataset import findings_layout
from adam.datasets.findings.pipeline import Pipeline
from adam.datasets.occurrences.dataset import occurrence_layout
from adam.datasets.periods import add_domain_period
from adam.datasets.pk.adpc import adpc_layout
from adam.datasets.pk.adpp import adpp_layout
from adam.datasets.summary import summary_layout
from adam.engine.domain import Domain
from adam.engine.publish import Layout, publish
from adam.engine.run import Run, attempt_all
from adam.engine.table import RuleTable
from adam.expr.evaluate import located
from adam.hooks import Hook
from adam.metadata import Dataset
from adam.spec.displays import Listing
from adam.spec.study import load_spec
from adam.study import Study
from sdtm_in.messages import Finding, InputError

# Errors that bad values in the input cannot have caused, so they are reported beside those.
_INDEPENDENT = (
    "variable-absent",
    "domain-absent",
    "value-not-mapped",
    "mixed-units",
    "expression",
    "cycle",
)


def build(spec: str | Path, sdtm: str | Path | None = None, hooks: Iterable[Hook] = ()) -> Study:
    """Derive a study's datasets; nothing is written. `sdtm` overrides the study file's folder.

    Raises InputError, with all the problems found, if the study file or the data cannot be used.
    """
    return build_part(spec, sdtm, hooks, "")


def build_part(
    spec: str | Path, sdtm: str | Path | None, hooks: Iterable[Hook], wanted: str
) -> Study:
    """Derive ADSL and the dataset `wanted`, with only what they need; without such a one, all."""
    study_spec, source = load_spec(Path(spec))
    given = study_spec.input
    options = sdtm_in.ReadOptions(given.encoding, given.date_order, given.decimal)
    folder = Path(sdtm) if sdtm else Path(spec).parent / given.folder
    run = Run(study_spec, source, sdtm_in.read_sdtm(folder, options, defer=True), hooks)
    failures: tuple[Finding, ...] = ()
    try:
        with np.errstate(all="ignore"):
            datasets = _derive(run, wanted)
    except InputError as error:
        failures = error.findings
    listed = {d.dataset.upper() for d in study_spec.displays.values() if isinstance(d, Listing)}
    run.sdtm = run.sdtm.having_read(run.tables_read | listed)
    problems = [finding for finding in run.sdtm.findings if finding.severity == "error"]
    problems += [f for f in failures if not problems or f.code in _INDEPENDENT]
    if problems:
        raise InputError(*problems)
    return Study(run, {dataset.name: dataset for dataset in datasets})


def _derive(run: Run, wanted: str) -> list[Dataset]:
    for name in dict.fromkeys(
        [*run.sdtm.domains, *(n for n in run.spec.input.empty if "." not in n)]
    ):
        run.makers[name] = functools.partial(_domain, run, name)
    run.makers["EXPOSURE"] = functools.partial(exposure_table, run)
    run.makers["DOSES"] = functools.partial(dose_table, run)
    layouts = {
        name: functools.partial(run.once, f"the layout of {name}", make)
        for name, make in _recipes(run).items()
    }
    for name, layout in layouts.items():
        run.makers[name] = functools.partial(_table_of, layout)

    def derive(name: str) -> Dataset:
        with located(run, (), name):
            return publish(layouts[name]())

    _check_input(run, layouts)
    names = dict.fromkeys(["ADSL", wanted]) if wanted in layouts else layouts
    try:
        return attempt_all(functools.partial(derive, name) for name in names)
    except RecursionError:
        message = "The rules build on each other in too long a chain."
        raise InputError(
            Finding("cycle", "error", message, "List a variable after those it uses.", run.locate())
        ) from None


def _domain(run: Run, name: str) -> Domain:
    domain = Domain(run, name)
    add_domain_period(domain)
    return domain


def _table_of(layout: Callable[[], Layout]) -> RuleTable:
    return layout().table


def _recipes(run: Run) -> dict[str, Callable[[], Layout]]:
    spec = run.spec
    recipes: dict[str, Callable[[], Layout]] = {"ADSL": functools.partial(adsl_layout, run)}
    for name, findings in spec.findings.items():
        pipelines = [Pipeline(Recipe(run, name, findings, ("findings", name)), name)]
        if name in spec.locf_datasets:
            pipelines.append(Pipeline(pipelines[0].recipe, spec.locf_datasets[name], pipelines[0]))
        for pipeline in pipelines:
            run.parameters[pipeline.name] = pipeline.look_up
            recipes[pipeline.name] = functools.partial(findings_layout, pipeline)
    if spec.pk:
        recipes["ADPC"] = functools.partial(adpc_layout, run, spec.pk)
    if spec.pk and spec.pk.nca:
        recipes["ADPP"] = functools.partial(adpp_layout, run, spec.pk, spec.pk.nca)
    for name, occurrences in spec.occurrences.items():
        recipes[name] = functools.partial(occurrence_layout, run, name, occurrences)
    for name, summary in spec.summaries.items():
        for dataset in (name, summary.locf.dataset) if summary.locf else (name,):
            recipes[dataset] = functools.partial(
                summary_layout, run, dataset, summary, ("summaries", name), dataset != name
            )
    return recipes


def _check_input(run: Run, datasets: Iterable[str]) -> None:
    """Stop where the study file says something of the data that is not so."""
    problems = []
    dm = run.sdtm.domains["DM"].frame
    stated, found = run.spec.study.id, set(dm.get("STUDYID", pd.Series()))
    if stated and found and found != {stated}:
        message = f"The study file is for {stated}, but DM's STUDYID is {', '.join(sorted(found))}."
        problems.append(
            Finding(
                "wrong-study",
                "error",
                message,
                "Correct `study.id`, or the SDTM folder.",
                run.locate("study", "id"),
            )
        )
    for name in sorted(set(datasets) & set(run.sdtm.domains)):
        message = f"{name} is the name of both a dataset and an SDTM domain."
        problems.append(
            Finding("study-file", "error", message, "Rename the dataset.", run.locate())
        )
    for index, name in enumerate(run.spec.input.empty):
        if name in run.sdtm.tables and len(run.sdtm.tables[name].frame):
            message = f"{name} is declared empty, but it has records, which are used."
            run.report(
                Finding(
                    "not-empty",
                    "note",
                    message,
                    "Remove it from `input.empty`.",
                    run.locate("input", "empty", index),
                    name,
                )
            )
    if problems:
        raise InputError(*problems)
