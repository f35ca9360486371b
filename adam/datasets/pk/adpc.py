"""ADPC: each sample against its dose, with the baseline and the corrected series."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from adam import standards
from adam.datasets.common import keep
from adam.datasets.findings import readings
from adam.datasets.findings.block import Block, Note, ParameterInfo, Recipe
from adam.datasets.findings.dataset import add_baseline_type
from adam.datasets.findings.table import ParameterTable
from adam.datasets.pk.samples import (
    apply_blq,
    apply_exclusion_rules,
    check_profiles,
    exclude_unusable,
)
from adam.datasets.pk.times import TIME_VARIABLES, add_dose_times
from adam.derive import baseline, decimals, groups
from adam.engine.codes import codelist_of
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import Run, attempt_all
from adam.expr import wording
from adam.expr.evaluate import evaluate
from adam.expr.scope import Explainer, Steps
from adam.expr.values import Values, flag
from adam.metadata import Step
from adam.spec.findings import Baseline, Findings, Parameter
from adam.spec.pk import Analyte, Pk

_AT = ("pk",)


@dataclass(frozen=True)
class Series:
    """An analyte's concentrations, as measured or corrected for the baseline."""

    analyte: Analyte
    name: str
    block: Block
    measured: Block
    start: str  # the hour at which its profiles start, in words

    @property
    def corrected(self) -> bool:
        return self.block is not self.measured


def concentration_series(run: Run, spec: Pk) -> list[Series]:
    def derive() -> list[Series]:
        findings = {"from": spec.source, "where": spec.where, "without_result": "keep"}
        recipe = Recipe(
            run,
            "ADPC",
            Findings.model_validate(findings | {"baseline": Baseline(pick="none")}),
            _AT,
        )
        measured = attempt_all(
            functools.partial(_measured, recipe, spec, code) for code in spec.analytes
        )
        return [s for series in measured for s in (series, _corrected(series)) if s]

    return run.once("the samples of ADPC", derive)


def _measured(recipe: Recipe, spec: Pk, code: str) -> Series:
    analyte, at = spec.analytes[code], (*_AT, "analytes", code)
    parameter = Parameter(where=analyte.where)
    chosen = readings.select_parameter(recipe, code, parameter, at)
    block, samples = readings.read(recipe, chosen, code, parameter, at)
    info = block.parameters[0]
    name = analyte.label or info.label.removesuffix(f" ({info.unit})")
    info = replace(info, label=name + (f" ({info.unit})" if info.unit else ""), is_text=False)
    block = add_dose_times(replace(block, parameters=(info,)), samples, spec)

    start = evaluate(samples, spec.start, (*_AT, "start"), "number")
    rows = block.rows
    in_profile = ~np.isnan(rows["planned"]) & analyte.profile
    after_start = in_profile & (rows["planned"] > start.values.data)
    rows = rows.assign(
        AVALC="",
        start=start.values.data,
        before_treatment=in_profile & ~after_start,
        after_baseline=after_start,
    )
    block = apply_blq(apply_exclusion_rules(block.with_rows(rows), samples, spec), samples, spec)
    block = exclude_unusable(block, samples, analyte.profile)
    check_profiles(block, samples, stop_off_schedule=spec.nca is not None)

    rows = baseline.derive_change(
        baseline.derive_baseline(block.rows, spec.baseline.pick, ["APERIOD"])
    )
    rows = rows.assign(
        AVISIT=rows["visit"], AVISITN=rows["visit_number"], analysed=rows["DTYPE"] == ""
    )
    rule = (
        f"the {spec.baseline.pick} of the results planned at or before hour "
        f"{wording.bracketed(start)}"
    )
    method = f"For each subject, analyte and period, the baseline is {rule}."
    notes = {
        "baseline": Note(rule),
        "ABLFL": Note(recipe.run.choose("ADPC", "Baseline", method), start.sources),
        "CHG": Note("AVAL - BASE, on the samples planned after the start of the profile."),
    }
    block = block.with_rows(rows, **notes)
    if spec.predose_limit:
        block = _apply_predose_limit(block, spec.predose_limit)
    return Series(analyte, name, block, block, start.words)


def _apply_predose_limit(block: Block, limit: float) -> Block:
    rows = block.rows
    ids, count = rows.group("subject", "APERIOD")
    peak = groups.last_in_group(ids, count, rows["usable"] & rows["after_baseline"], rows["AVAL"])
    too_high = decimals.compare(rows["BASE"], limit * groups.take(rows["AVAL"], peak)[ids]) > 0
    reason = f"Pre-dose value above {100 * limit:g}% of Cmax"
    method = (
        f"A profile whose baseline is above {100 * limit:g}% of its uncorrected Cmax is left out."
    )
    rows = rows.assign(
        NCA1XRS=np.where(too_high & (rows["NCA1XRS"] == ""), reason, rows["NCA1XRS"]),
        profile_left_out=np.where(too_high, reason, "").astype(object),
        analysed=rows["analysed"] & ~too_high,
    )
    return block.with_rows(
        rows, **{"NCA1XRS limit": Note(block.recipe.run.choose("ADPC", "Pre-dose limit", method))}
    )


def _corrected(series: Series) -> Series | None:
    if not series.analyte.corrected:
        return None
    measured, info = series.block, series.block.parameters[0]
    taken = np.flatnonzero(measured.rows["after_baseline"])

    def basis(row: int) -> Steps:
        change = measured.values("CHG").show(taken[row])
        return (
            Step("variable", f"CHG of {info.code}", change, measured.explain(taken[row], "CHG")),
        )

    rows = measured.rows.take(taken)

    def detail(name: str, row: int) -> Steps:
        return measured.explain(taken[row], name)

    details: dict[str, Explainer] = {n: functools.partial(detail, n) for n in measured.details}
    rows = rows.assign(
        AVAL=np.maximum(rows["CHG"], 0), BASE=np.nan, CHG=np.nan, PCHG=np.nan,
        baseline_row=-1, basis=basis, basis_row=np.arange(len(taken)),
    )  # fmt: skip
    method = (
        f"CHG of {info.code}, or 0 if that is negative, for each sample after the start of a "
        "profile."
    )
    label = f"{series.name}, Baseline-Corrected" + (f" ({info.unit})" if info.unit else "")
    corrected = ParameterInfo(
        series.analyte.corrected, label, Note(method, ("ADPC.CHG",)), unit=info.unit
    )
    return replace(
        series,
        block=replace(measured, rows=rows, parameters=(corrected,), details=details),
    )


def add_categories(table: ParameterTable, series: list[Series], repeat: int = 1) -> None:
    """Add the analyte, whether it is corrected, and the unit of each parameter."""
    for name, texts, method in (
        ("PARCAT1", [s.name for s in series], "The analyte."),
        (
            "PARCAT2",
            ["Corrected" if s.corrected else "Uncorrected" for s in series],
            "Whether the baseline was subtracted.",
        ),
    ):
        codelist = codelist_of(f"{table.name} {name}", dict.fromkeys(texts, ""))
        table.add_for_parameter(
            name, [text for text in texts for _ in range(repeat)], Note(method, codelist=codelist)
        )


def adpc_layout(run: Run, spec: Pk) -> Layout:
    series = concentration_series(run, spec)
    order_by = ("APERIOD", "AVISITN", "ATPTN", "DTYPE", "SRCSEQ")
    table = ParameterTable(run, "ADPC", [s.block for s in series], order_by)
    add_categories(table, series)
    table.add("APERIOD", always=bool(run.spec.periods))
    table.add(
        "AVISIT", note=replace(table.note("AVISIT"), method="The collected visit."), always=True
    )
    for name in ("AVISITN", "ATPT", "ATPTN", "ADT", "ADTM", "ADY"):
        table.add(name)
    for name in TIME_VARIABLES:
        table.add(name, always=True)
    table.add_results()
    table.add_for_parameter(
        "AVALU", [p.unit for p in table.parameters], Note("The unit of the results."), always=True
    )
    table.add("ALLOQ")
    table.add("BLQFL", always=True)
    if run.spec.periods:
        add_baseline_type(table, ["APERIOD"])
    for name in ("BASE", "CHG", "PCHG"):
        table.add(name, always=True)
    table.add_flag("ABLFL", "is_baseline", table.note("ABLFL"), always=True)
    table.add(
        "DTYPE", note=Note("AVERAGE on a baseline that is a mean; empty on a sample."), always=True
    )
    analysed = (
        "Y on each sample, unless a rule of the study leaves it out. Summaries of "
        "concentrations use these."
    )
    table.add(
        "ANL01FL",
        flag(table.data("analysed") & ~table.data("ruled_out")),
        Note(analysed, ("ADPC.DTYPE", "ADPC.NCA1XRS"), codelist=standards.yes_no()),
        always=True,
    )
    excluded: Values = flag(table.data("NCA1XRS") != "")
    table.add(
        "NCAXFL",
        excluded,
        Note(
            "Y where NCA1XRS gives a reason; otherwise empty.",
            ("ADPC.NCA1XRS",),
            codelist=standards.yes_no(),
        ),
        always=True,
    )
    table.add("NCA1XRS", always=True)
    for name in ("SRCDOM", "SRCSEQ"):
        table.add(name)
    domain = spec.source[:2]
    keep(
        table,
        *(
            name
            for root in ("SEQ", "SPEC", "STRESC", "STRESU")
            if (name := domain + root) in table.names()
        ),
    )
    add_variables(table, spec, _AT)
    layout = table.layout(
        spec.label or "PK Concentrations Analysis Dataset",
        "One record per subject, analyte and sample or averaged baseline",
        f"The concentrations of {spec.source}, timed against their doses, for non-compartmental "
        "analysis.",
    )
    return replace(layout, subclass="NON-COMPARTMENTAL ANALYSIS")
