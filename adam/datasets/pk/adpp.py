"""ADPP: the parameters of each dosed period's profile, by non-compartmental analysis."""

from dataclasses import replace

import numpy as np

from adam import standards
from adam.datasets.findings import variables
from adam.datasets.findings.block import Block, Computed, Note, ParameterInfo
from adam.datasets.findings.explaining import account_of
from adam.datasets.findings.table import ParameterTable
from adam.datasets.pk.adpc import add_categories
from adam.datasets.pk.concentrations import Concentrations, all_concentrations
from adam.datasets.pk.times import dose_periods
from adam.derive import baseline, groups
from adam.derive.groups import Array
from adam.derive.nca import FROM_FIT, compute_nca
from adam.derive.records import Records
from adam.engine.publish import Layout
from adam.engine.rules import add_variables
from adam.engine.run import Run
from adam.engine.table import table_named
from adam.expr.evaluate import select
from adam.expr.scope import Steps
from adam.expr.showing import show
from adam.expr.values import Values
from adam.metadata import Codelist, Step
from adam.spec.pk import Nca, Pk
from sdtm_in.messages import Finding, InputError

_BEST_FIT = (
    "The best fit is the regression of ln(concentration) on time over the last 3 or more points "
    "above 0 after TMAX that has a negative slope and the most points among those within 0.0001 "
    "of the highest adjusted R-squared."
)
# Each parameter's unit, in which c is the concentration's, and its definition.
_PARAMETERS = {
    "CMAX": ("{c}", "The highest concentration."),
    "CMIN": ("{c}", "The lowest concentration up to TLST, the time of the last one above 0."),
    "TMAX": ("h", "The time of the highest concentration; the first, if tied."),
    "TLST": ("h", "The time of the last concentration above 0."),
    "CLST": ("{c}", "The last concentration above 0."),
    "AUCLST": (
        "h*{c}",
        "The area from the start to the last concentration above 0, by {rule}. {anchor}",
    ),
    "AUCIFO": ("h*{c}", "AUCLST + CLST / LAMZ, where CLST is the last concentration above 0."),
    "AUCPEO": ("%", "100 x (AUCIFO - AUCLST) / AUCIFO."),
    "LAMZ": ("/h", f"Minus the slope of the best fit. {_BEST_FIT}"),
    "LAMZNPT": ("", "The number of points in the best fit that gives LAMZ."),
    "R2ADJ": ("", "The adjusted R-squared of the best fit that gives LAMZ."),
    "LAMZHL": ("h", "ln(2) / LAMZ."),
    "CAVG": (
        "{c}",
        "AUCLST divided by the hours from the start to the last concentration above 0.",
    ),
    "FLUCP": ("%", "100 x (CMAX - CMIN) / CAVG."),
}
_RULES = {
    "linear": "linear trapezoids",
    "linear_up_log_down": "linear trapezoids up and logarithmic ones down",
}


def adpp_layout(run: Run, pk: Pk, spec: Nca) -> Layout:
    series = [one for one in all_concentrations(run, pk) if one.analyte.profile]
    if not series:
        message, remedy = (
            "No analyte has a profile to analyse.",
            "Remove `nca`, or `profile: false`.",
        )
        raise InputError(Finding("study-file", "error", message, remedy, run.locate("pk", "nca")))
    table = ParameterTable(run, "ADPP", [_analyse(one, spec) for one in series], ("APERIOD",))
    variables.add_parameter_names(table)
    add_categories(table, series, len(spec.parameters))
    terms = tuple(filter(None, map(standards.pk_parameter, spec.parameters)))
    codelist = Codelist("PK Parameters Code", terms, "C85839", "SDTM", extensible=True)
    note = Note("CDISC's code of the parameter.", label="Parameter Short Name", codelist=codelist)
    table.add_for_parameter("PPTESTCD", note, [*spec.parameters] * len(series))
    note = Note("The period of the profile.", ("ADPC.APERIOD",))
    table.add("APERIOD", note, always=bool(run.spec.periods))
    variables.add_results(table)
    table.add_for_parameter("AVALU", Note("The unit of AVAL."), [p.unit for p in table.parameters])
    method = "Why the parameter cannot be estimated, where AVAL is missing."
    table.add("AREASND", Note(method, ("ADPP.AVAL",), "Reason Not Estimated"), always=True)
    table.add_flag("ANL01FL", Note("Y on every record."), lambda records: records.analysed)
    add_variables(table, spec, ("pk", "nca"))
    return table.layout(
        spec.label or "PK Parameters Analysis Dataset",
        "One record per subject, parameter and dosed period",
        "Non-compartmental parameters computed from ADPC; what cannot be estimated has its reason.",
    )


def _dosed_periods(samples: Block, spec: Nca) -> Records:
    """One record for each dosed period of the subjects who have a sample of the analyte."""
    run = samples.recipe.run
    doses = table_named(run, "DOSES")
    period = dose_periods(doses)
    wanted = np.isin(doses.subject, samples.records.subject)
    wanted &= ~np.isnan(period) | (not run.spec.periods)
    if spec.where:
        wanted &= select(doses, spec.where, ("pk", "nca", "where"), wanted).values.true
    first = groups.distinct_rows(wanted, doses.subject, period)
    return Records(doses.subject[first], period=period[first])


def _analyse(series: Concentrations, spec: Nca) -> Block:
    measured, samples, records = series.measured.records, series.samples, series.block.records
    profiles = _dosed_periods(series.measured, spec)

    def profile_of(rows: Records) -> Array:
        return groups.match([rows.subject, rows.period], [profiles.subject, profiles.period])

    of_measured = profile_of(measured)
    is_sample = (of_measured >= 0) & (measured.origin == 0)
    example = groups.last_in_group(of_measured, len(profiles), is_sample)
    start = groups.take(samples.start, example)
    base = groups.take(baseline.compute_base(measured), example)
    at_start = np.nan_to_num(base) if spec.without_baseline == "zero" else base
    at_start = 0 * base if series.corrected else at_start

    profile, left_out = profile_of(records), series.block.further["NCA1XRS"].data
    sample = np.where(records.origin == 0, records.origin_row, -1)
    elapsed, planned = (
        groups.take(t, sample) for t in (samples.times.elapsed, samples.times.planned)
    )
    usable = records.gets_change & (left_out == "") & ~np.isnan(records.value)
    points = np.flatnonzero(usable & (profile >= 0))
    nca = compute_nca(
        profile[points], elapsed[points], records.value[points], start, at_start, spec.auc
    )
    in_fit = groups.marked(len(records), points[nca.in_fit])
    members = groups.Members(np.where(records.gets_change, profile, -1))
    no_baseline = np.isnan(base) & series.corrected & (example >= 0)
    overall = np.where(no_baseline, "No baseline", groups.take(series.profile_reason, example))
    reasons = np.concatenate(
        [np.where(overall != "", overall, nca.reasons[code]) for code in spec.parameters]
    )

    def point(row: int, code: str) -> Step:
        text = f"Hour {show('number', round(elapsed[row], 4))}"
        text += f", left out: {left_out[row]}" if left_out[row] else ""
        fitted = bool(in_fit[row]) and code in FROM_FIT
        text = f"{text}, in the best fit" if fitted else text
        return replace(account_of(series.block).record(row), text=text, decisive=fitted)

    def explain(row: int) -> Steps:
        parameter, own = divmod(row, len(profiles))
        begins = Step(
            "note",
            f"The profile starts at hour {show('number', start[own])}",
            show("number", at_start[own]),
            (account_of(series.measured).baseline(example[own]),) if example[own] >= 0 else (),
        )
        why = [Step("note", f"Not estimated: {reasons[row]}")] if reasons[row] else []
        ordered = sorted(members.of(own), key=lambda member: planned[member])
        return (*why, begins, *(point(member, spec.parameters[parameter]) for member in ordered))

    parameters = profiles.take(np.tile(np.arange(len(profiles)), len(spec.parameters)))
    parameters = replace(
        parameters,
        parameter=np.repeat(np.arange(len(spec.parameters)), len(profiles)),
        value=np.concatenate([nca.values[code] for code in spec.parameters]),
        origin_row=np.arange(len(parameters)),
        analysed=parameters.each(True),
    )
    return Block(
        replace(series.measured.recipe, name="ADPP"),
        parameters.with_series_numbered(),
        tuple(_describe(series, code, spec) for code in spec.parameters),
        (Computed(explain),),
        further={"AREASND": Values("text", reasons.astype(object))},
    )


def _describe(series: Concentrations, code: str, spec: Nca) -> ParameterInfo:
    concentration, (unit, definition) = series.block.parameters[0], _PARAMETERS[code]
    unit = unit.format(c=concentration.unit) if concentration.unit or "{c}" not in unit else ""
    without = "0" if spec.without_baseline == "zero" else "the area is missing"
    anchor = (
        f"The value at the start is {'0' if series.corrected else f'BASE; without one, {without}'}."
    )
    series.block.recipe.run.choose(
        "ADPP", "Area under the curve", f"The area is computed by {_RULES[spec.auc]}."
    )
    points = (
        f"It rests on ADPC's {concentration.code} samples that are planned after the start "
        f"(hour {series.start_words}) and not flagged in NCAXFL, at their actual hours since the "
        "period's first dose."
    )
    method = f"{definition.format(rule=_RULES[spec.auc], anchor=anchor)} {points}"
    term = standards.pk_parameter(code)
    label, paramcd = f"{series.name} {term.meaning if term else code}", series.analyte.prefix + code
    if series.corrected:
        label, paramcd = f"{label}, Baseline-Corrected", f"{paramcd}B"
    label = f"{label} ({unit})" if unit else label
    return ParameterInfo(
        paramcd, label, Note(method, ("ADPC.AVAL", "ADPC.ARRLT", "ADPC.NCAXFL")), unit=unit
    )
