"""Each analyte's concentrations: as measured, with their baselines, and corrected for those."""

import functools
from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.findings import readings, results
from adam.datasets.findings.block import Block, Computed, Note, ParameterInfo, Recipe
from adam.datasets.findings.choosing import with_baseline
from adam.datasets.findings.explaining import account_of
from adam.datasets.pk import samples as sampling
from adam.datasets.pk.samples import Samples
from adam.datasets.pk.times import TIME_VARIABLES, time_samples
from adam.derive import baseline, decimals, groups
from adam.derive.groups import Array
from adam.engine.run import Run, attempt_all
from adam.expr import wording
from adam.expr.evaluate import evaluate
from adam.expr.scope import Steps
from adam.expr.showing import show
from adam.expr.values import Values, flag
from adam.metadata import Step
from adam.spec.findings import Baseline, Findings, Parameter
from adam.spec.pk import Analyte, Pk

AT = ("pk",)


@dataclass(frozen=True, eq=False)
class Concentrations:
    """An analyte's records in ADPC. Those of samples have `origin_row` in `samples`."""

    analyte: Analyte
    name: str
    block: Block
    measured: Block
    samples: Samples
    start_words: str  # the hour at which its profiles start
    profile_reason: Array  # for each sample, why its whole profile is left out

    @property
    def corrected(self) -> bool:
        return self.block is not self.measured


def all_concentrations(run: Run, spec: Pk) -> list[Concentrations]:
    def derive() -> list[Concentrations]:
        specimen = f"{spec.source[:2]}SPEC"
        domain = run.sdtm.domains.get(spec.source)
        series = [specimen] if domain and specimen in domain.frame else []
        settings = {"from": spec.source, "where": spec.where, "without_result": "keep"}
        findings = Findings.model_validate(
            settings | {"baseline": Baseline(pick="none"), "series": series}
        )
        recipe = Recipe(run, "ADPC", findings, AT, dates_give_periods=False)
        measured = attempt_all(
            functools.partial(_measured, recipe, spec, code) for code in spec.analytes
        )
        return [each for own in measured for each in (own, _corrected(own)) if each]

    return run.once("the samples of ADPC", derive)


def _measured(recipe: Recipe, spec: Pk, code: str) -> Concentrations:
    analyte, at = spec.analytes[code], (*AT, "analytes", code)
    parameter = Parameter(where=analyte.where)
    chosen = readings.select_parameter(recipe, code, parameter, at)
    block, table = results.read(recipe, chosen, code, parameter, at)
    if analyte.profile:
        sampling.check_one_specimen(block, table)
    info, records = block.parameters[0], block.records
    name = analyte.label or info.label.removesuffix(f" ({info.unit})")
    info = replace(info, label=f"{name} ({info.unit})" if info.unit else name, is_text=False)
    times = time_samples(records, table, spec)
    table.put(table.make("AVAL", Values("number", records.value), "", ("ADPC.AVAL",)))

    start = evaluate(table, spec.start, (*AT, "start"), "number")
    in_profile = ~np.isnan(times.planned) & analyte.profile
    after_start = in_profile & (times.planned > start.values.data)
    records = replace(
        records,
        text=records.each(""),
        splits={} if analyte.profile else records.splits,
        can_be_baseline=in_profile & ~after_start,
        baseline_period=records.period,
        gets_change=after_start,
    )
    origin = block.origins[0]
    assert isinstance(origin, Computed)
    block = replace(
        block,
        records=records.with_series_numbered(),
        parameters=(info,),
        origins=(replace(origin, details=dict.fromkeys(TIME_VARIABLES, times.explain)),),
        qualifiers={} if analyte.profile else block.qualifiers,
        candidate_words=f"planned at or before hour {wording.bracketed(start)}",
    ).noting(**times.notes)
    samples = Samples(block, table, times, start.values.data, records.each(False), records.each(""))
    samples = sampling.apply_blq(sampling.apply_exclusion_rules(samples, spec), spec)
    samples = sampling.exclude_unusable(samples, analyte.profile)
    sampling.check_profiles(samples, stop_off_schedule=spec.nca is not None)

    block = with_baseline(samples.block, spec.baseline.pick, "none")
    method = f"For each subject, analyte and period, the baseline is {block.baseline_words}."
    block = block.noting(
        ABLFL=Note(recipe.run.choose("ADPC", "Baseline", method), start.sources),
        CHG=Note("AVAL - BASE, on the samples planned after the start of the profile."),
    )
    block, profile_reason = _with_exclusions(block, samples, spec.predose_limit)
    return Concentrations(analyte, name, block, block, samples, start.words, profile_reason)


def _with_exclusions(block: Block, samples: Samples, limit: float | None) -> tuple[Block, Array]:
    """Mark what is left out, and return why each sample's whole profile is."""
    records = block.records
    sample = np.where(records.origin == 0, records.origin_row, -1)
    of_profile = records.each("")
    if limit:
        ids, count = groups.grouped(records.series, records.period)
        points = records.usable & records.gets_change
        peak = groups.group_max(ids[points], count, records.value[points])[ids]
        too_high = decimals.compare(baseline.compute_base(records), limit * peak) > 0
        share = f"{100 * limit:g}%"
        of_profile = np.where(too_high, f"Pre-dose value above {share} of Cmax", "").astype(object)
        method = f"A profile whose baseline is above {share} of its uncorrected Cmax is left out."
        block = block.noting(
            NCA1XRS=Note(block.recipe.run.choose("ADPC", "Pre-dose limit", method))
        )
        block.warn(
            "profile-left-out",
            too_high & records.is_baseline,
            f"These baselines are above {share} of Cmax, so their profiles are left out.",
            "Check the samples, and accept this finding if they are right.",
            (*AT, "predose_limit"),
        )
    own = groups.take(samples.reason, sample)
    reason = Values("text", np.where(own == "", of_profile, own), empty="no")
    analysed = (sample >= 0) & ~groups.take(samples.ruled_out, sample) & (of_profile == "")
    block = replace(
        block,
        records=replace(records, analysed=analysed),
        further={"NCA1XRS": reason, "NCAXFL": flag(~reason.missing)},
    )
    return block, of_profile[: len(samples.table)]


def _corrected(source: Concentrations) -> Concentrations | None:
    if not source.analyte.corrected:
        return None
    measured, info = source.block, source.block.parameters[0]
    rows = np.flatnonzero(measured.records.gets_change)
    change = baseline.compute_change(measured.records)

    def explain(sample: int) -> Steps:
        children = account_of(measured).explain(sample, "CHG")
        return (Step("variable", f"CHG of {info.code}", show("number", change[sample]), children),)

    records = measured.records.take(rows)
    records = replace(records, value=np.maximum(change[rows], 0), baseline_row=records.each(-1))
    method = (
        f"CHG of {info.code}, or 0 if that is negative, for each sample after the start of a "
        "profile."
    )
    label = f"{source.name}, Baseline-Corrected" + (f" ({info.unit})" if info.unit else "")
    result = Note(method, ("ADPC.CHG",))
    block = replace(
        measured,
        records=records,
        parameters=(ParameterInfo(source.analyte.corrected, label, result, unit=info.unit),),
        origins=(replace(source.samples.origin, explain=explain),),
        further={name: values.take(rows) for name, values in measured.further.items()},
    )
    return replace(source, block=block)
