"""The variables of ADPC: each sample against its dose, with the baseline."""

from dataclasses import replace

from adam import standards
from adam.datasets.common import keep
from adam.datasets.findings import variables
from adam.datasets.findings.block import Note
from adam.datasets.findings.table import ParameterTable
from adam.datasets.pk.concentrations import AT, Concentrations, all_concentrations
from adam.datasets.pk.times import TIME_VARIABLES
from adam.engine.codes import codelist_of
from adam.engine.publish import Layout
from adam.engine.registry import Standing
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.spec.pk import Pk


def add_categories(table: ParameterTable, series: list[Concentrations], repeat: int = 1) -> None:
    """Add the analyte and whether it is corrected; each series has `repeat` parameters."""
    corrections = ["Corrected" if one.corrected else "Uncorrected" for one in series]
    for name, texts, method in (
        ("PARCAT1", [one.name for one in series], "The analyte."),
        ("PARCAT2", corrections, "Whether the baseline was subtracted."),
    ):
        note = Note(method, codelist=codelist_of(f"{table.name} {name}", dict.fromkeys(texts, "")))
        table.add_for_parameter(name, note, [text for text in texts for _ in range(repeat)])


def adpc_layout(run: Run, spec: Pk) -> Layout:
    series = all_concentrations(run, spec)
    order_by = ("APERIOD", "AVISITN", "ATPTN", "DTYPE", "SRCSEQ")
    table = ParameterTable(run, "ADPC", [one.block for one in series], order_by)
    variables.add_parameter_names(table)
    add_categories(table, series)
    table.add("APERIOD", always=bool(run.spec.periods))
    table.add("AVISIT", replace(table.note("AVISIT"), method="The collected visit."), always=True)
    for name in ("AVISITN", "ATPT", "ATPTN", "ADT", "ADTM", "ADY"):
        table.add(name)
    for name in TIME_VARIABLES:
        table.add(name, always=True)
    variables.add_results(table)
    units = [parameter.unit for parameter in table.parameters]
    table.add_for_parameter("AVALU", Note("The unit of the results."), units, always=True)
    table.add("ALLOQ")
    table.add("BLQFL", always=True)
    if run.spec.periods:
        variables.add_baseline_type(table, True, False, Standing.FIXED)
    variables.add_change(table, with_text=False)
    table.add_flag("ABLFL", table.note("ABLFL"), lambda records: records.is_baseline)
    table.add(
        "DTYPE", Note("AVERAGE on a baseline that is a mean; empty on a sample."), always=True
    )
    method = (
        "Y on each sample, unless a rule of the study leaves it out. Summaries of "
        "concentrations use these."
    )
    note = Note(method, ("ADPC.DTYPE", "ADPC.NCA1XRS"))
    table.add_flag("ANL01FL", note, lambda records: records.analysed)
    method = "Y where NCA1XRS gives a reason; otherwise empty."
    table.add("NCAXFL", Note(method, ("ADPC.NCA1XRS",), codelist=standards.yes_no()), always=True)
    table.add("NCA1XRS", always=True)
    table.add("SRCDOM")
    table.add("SRCSEQ")
    collected = [spec.source[:2] + root for root in ("SEQ", "SPEC", "STRESC", "STRESU")]
    keep(table, *(name for name in collected if name in table.names()))
    add_variables(table, spec, AT)
    layout = table.layout(
        spec.label or "PK Concentrations Analysis Dataset",
        "One record per subject, analyte and sample or averaged baseline",
        f"The concentrations of {spec.source}, timed against their doses, for non-compartmental "
        "analysis.",
    )
    return replace(layout, subclass="NON-COMPARTMENTAL ANALYSIS")
