"""EOSSTT, EOSDT and DCSREAS: how each subject's participation in the study ended."""

import functools
import re
from dataclasses import dataclass, replace

import numpy as np

from adam.datasets.common import holds, sources_of
from adam.datasets.recorded import not_occurred
from adam.derive import groups, moments
from adam.derive.groups import Array
from adam.derive.moments import Moments
from adam.engine.domain import Domain, domain_named
from adam.engine.table import RuleTable
from adam.expr import wording
from adam.expr.evaluate import Evaluator, evaluate, located, select
from adam.expr.scope import Column, Steps, Trace
from adam.expr.values import as_kind, texts
from adam.metadata import Step
from adam.spec.syntax import names_in

_AT = ("adsl", "disposition")
_STATE_IT = "Say which DS records end the study in `adsl.disposition`."
# DSSCAT and EPOCH take sponsors' own terms beside CDISC's.
_OF_TREATMENT = re.compile(
    r"TREATMENT|DRUG|MEDICATION|THERAPY|DOSING|INTERVENTION|PRODUCT|\b(EOT|IM?P)\b"
)
_OF_THE_STUDY = re.compile(
    r"PARTICIPATION|FOLLOW|POST|END OF (STUDY|TRIAL)$|(STUDY|TRIAL) (AND|OR) "
)
_OF_AN_EPOCH = re.compile(r"PERIOD|PHASE|EPOCH")
_OF_SCREENING = re.compile(r"SCREEN|RUN.?IN|LEAD.?IN")


@dataclass(frozen=True, eq=False)
class _Ending:
    """The DS record that ends each subject's participation."""

    ds: Domain
    row: Array  # for each row of ADSL
    words: str
    columns: list[Column]  # what was looked at
    events: Array  # the records that were looked at

    def steps(self, row: int, subject: int) -> Steps:
        records = [
            replace(self.ds.record(other, self.columns), decisive=bool(other == self.row[row]))
            for other in self.ds.by_subject.of(subject)
            if self.events[other]
        ]
        if self.row[row] < 0:
            return (Step("note", "No DS record ends the study.", children=tuple(records)),)
        return tuple(records)


def add_disposition(adsl: RuleTable) -> None:
    for name, derive in (("EOSSTT", _status), ("EOSDT", _date), ("DCSREAS", _reason)):
        adsl.rules.add(name, functools.partial(derive, adsl))


def _ending(adsl: RuleTable) -> _Ending:
    with located(adsl.run, _AT, "ADSL"):
        return adsl.run.once("the end of participation", functools.partial(_find_ending, adsl))


def _made(adsl: RuleTable, name: str, trace: Trace, *first: Column) -> Column:
    ending = _ending(adsl)

    def explain(row: int) -> Steps:
        return (*(column.step(row) for column in first), *ending.steps(row, adsl.subject[row]))

    return adsl.make(name, trace.values, trace.words, sources_of(*first, *ending.columns), explain)


def _status(adsl: RuleTable) -> Column:
    ending = _ending(adsl)
    completed = groups.take(holds(ending.ds.column("DSDECOD"), "COMPLETED"), ending.row)
    places = np.select([ending.row < 0, completed], [0, 1], 2)
    method = (
        f"From {ending.words}: COMPLETED if its DSDECOD is COMPLETED, otherwise DISCONTINUED. "
        "ONGOING if there is none."
    )
    return _made(
        adsl, "EOSSTT", Trace(texts(["ONGOING", "COMPLETED", "DISCONTINUED"], places), method)
    )


def _date(adsl: RuleTable) -> Column:
    ending = _ending(adsl)
    collected = ending.ds.column("DSSTDTC").on(ending.row)
    trace = Trace(collected.values, "DSSTDTC", column=collected)
    date = Evaluator(adsl, ("adsl",), "EOSDT").convert(trace, "date")
    return _made(adsl, "EOSDT", replace(date, words=f"The date of {ending.words}."))


def _reason(adsl: RuleTable) -> Column:
    ending, status = _ending(adsl), adsl.own("EOSSTT")
    left = holds(status, "DISCONTINUED")
    reason = as_kind(ending.ds.column("DSDECOD").values, "text").take(ending.row).only_where(left)
    reason = replace(reason, empty="no").with_empty("missing", left & reason.missing)
    method = f"If EOSSTT is DISCONTINUED, DSDECOD of {ending.words}."
    return _made(adsl, "DCSREAS", Trace(reason, method), status)


def _find_ending(adsl: RuleTable) -> _Ending:
    ds = domain_named(adsl.run, "DS", ("adsl",))
    term, date = (evaluate(ds, name, ("adsl",)).column for name in ("DSDECOD", "DSSTDTC"))
    assert term and date
    in_adsl, completed = adsl.row_of_subject[ds.subject] >= 0, holds(term, "COMPLETED")
    if stated := adsl.run.spec.adsl.disposition:
        test = select(ds, stated, _AT, in_adsl)
        events = ends = test.values.true & in_adsl
        early = np.zeros(len(ds), bool)
        condition, used = test.words, list(test.columns())
    else:
        early = date.values.moments.surely_before(_first_own_dose(ds))
        events, ends, condition, used = _ends_of_participation(ds, in_adsl, completed, early)

    subjects, spans = len(adsl.run.subject_ids), date.values.moments
    last = moments.last_in_time(ds.subject, subjects, ends, spans, ~completed & (not stated))
    tie = "" if stated else "a discontinuation before a completion, and then "
    could_be_last = moments.could_be_last(ds.subject, subjects, ends, spans)
    outcome = as_kind(term.values, "text").map_text(str.upper)
    ds.warn(
        "order-undecided",
        groups.varies_in_group(ds.subject, subjects, outcome.key, could_be_last),
        f"The dates of these records do not settle which ends the study. Taken is {tie}the last "
        "by DSSEQ.",
        f"Complete the dates. {_STATE_IT}",
        showing=[term, date],
    )
    chosen = groups.marked(len(ds), last)
    is_unclear = outcome.map(lambda text: not text or "COMPLETE" in text, bool) & ~completed
    ds.warn(
        "disposition-unclear",
        chosen & is_unclear,
        "DSDECOD is not COMPLETED, so these subjects count as DISCONTINUED.",
        "Correct it, or state EOSSTT under `adsl.variables`.",
        showing=[term],
    )
    ds.warn(
        "disposition-unclear",
        events & ~early & ~completed & (last[ds.subject] < 0),
        "These subjects stopped treatment, but no record ends their study, so they are ONGOING.",
        f"Add that record. {_STATE_IT}",
        showing=[term],
    )
    ds.warn(
        "disposition-unclear",
        events & early & (last[ds.subject] < 0) & _reads_as_an_end(ds, completed, chosen),
        "These records are dated before the first dose, so they end nothing and the subjects are "
        "ONGOING.",
        f"Correct the dates. {_STATE_IT}",
        showing=[term, date],
    )
    for name in ("EPOCH", "DSSCAT"):
        if not stated and name in ds.rules:
            _report_unfinished(ds, ds.own(name), ends & completed, chosen, spans)
    words = f"the subject's last DS record, by DSSTDTC, where {condition}"
    return _Ending(ds, last[adsl.subject], words, [term, date, *used], events)


def _first_own_dose(ds: Domain) -> Moments:
    """Go by the source records, since EXPOSURE and TRTSDT can depend on the disposition."""
    spec, subjects = ds.run.spec.doses, len(ds.run.subject_ids)
    dosing = domain_named(ds.run, spec.source, ("doses", "from"))
    if not len(ds) or (name := dosing.variable("STDTC")) is None:
        return Moments.none(len(ds))
    given = ~not_occurred(dosing, dosing)[0] & (dosing.subject >= 0)
    if spec.where and all(name in dosing.data.frame for name in names_in(spec.where)):
        given &= evaluate(dosing, spec.where, ("doses", "where"), "condition").values.true
    starts = dosing.own(name).values.moments.or_unknown().reversed()
    first = moments.latest_in_group(dosing.subject, subjects, given, starts).reversed()
    return first.take(ds.subject)


def _reads_as_an_end(ds: Domain, completed: Array, chosen: Array) -> Array:
    """Mark the discontinuations after screening, and the completions like those that count."""
    stages = [ds.own(name) for name in ("EPOCH", "DSSCAT") if name in ds.rules]
    ids, count = groups.grouped(completed, *(stage.values.key for stage in stages))
    screening = np.any([_matches(c, _OF_SCREENING) for c in (ds.column("DSDECOD"), *stages)], 0)
    unnamed = np.all([completed, *(stage.values.missing for stage in stages)], axis=0)
    return np.asarray(~screening & (~completed | unnamed | groups.any_in_group(ids, count, chosen)))


def _ends_of_participation(
    ds: Domain, in_adsl: Array, completed: Array, early: Array
) -> tuple[Array, Array, str, list[Column]]:
    """Return the disposition events, those that end the study, the rule and its variables."""
    category = evaluate(ds, "DSCAT", ("adsl",)).column
    assert category
    events = in_adsl & holds(category, "DISPOSITION EVENT")
    if len(ds) and not events.any() and not holds(category, "PROTOCOL MILESTONE").all():
        message = 'No record has DSCAT "DISPOSITION EVENT", so every subject is ONGOING.'
        ds.warn("value-not-found", in_adsl, message, _STATE_IT, showing=[category])
    ends, used, exceptions = events.copy(), [category], []
    screening = np.zeros(len(ds), bool)
    for column in (ds.own(name) for name in ("EPOCH", "DSSCAT") if name in ds.rules):
        screening |= (found := _matches(column, _OF_SCREENING))
        if (found := found & ends & completed).any():
            ends &= ~found
            used.append(column)
            exceptions.append(f"a completion whose {_named(column, found)}")
    if (ends & early).any():
        ends &= ~early
        exceptions.append("a record that is surely before the subject's first dose")
    if "DSSCAT" in ds.rules:
        column = ds.own("DSSCAT")
        if (other := _ends_of_treatment(ds, column, ends & ~screening, completed)).any():
            ends &= ~other
            used.append(column)
            exceptions.append(f"a record whose {_named(column, other)}")
    condition = 'DSCAT is "DISPOSITION EVENT"'
    condition += f", other than {wording.listed(exceptions, 'or')}" if exceptions else ""
    return events, ends, condition, used


def _ends_of_treatment(ds: Domain, subcategory: Column, events: Array, completed: Array) -> Array:
    """Mark the events that DSSCAT tells from the end of the study."""
    dosing = domain_named(ds.run, ds.run.spec.doses.source, ("doses", "from"))
    given = dosing.variable("TRT")
    products = {*ds.run.treatment_names, *(dosing.own(given).values.held if given else ())}
    named = _matches(subcategory, _OF_TREATMENT) & ~_matches(subcategory, _OF_THE_STUDY)
    treatment = events & (named | holds(subcategory, *(name.upper() for name in products)))
    # Who was never dosed has no end of treatment, and so shows nothing about the others.
    if not (events & ~treatment & np.isin(ds.subject, dosing.subject)).any():
        message = "DS has only ends of treatment, so they are taken as the ends of the study."
        ds.warn("disposition-unclear", treatment, message, _STATE_IT, showing=[subcategory])
        return np.zeros(len(ds), bool)
    # Leaving during a phase of the study, or dying, ends it unless another record does.
    leaves = (_matches(subcategory, _OF_AN_EPOCH) & ~completed) | holds(
        ds.column("DSDECOD"), "DEATH"
    )
    return np.asarray(treatment & ~(leaves & ~np.isin(ds.subject, ds.subject[events & ~treatment])))


def _report_unfinished(
    ds: Domain, stage: Column, completions: Array, chosen: Array, dates: Moments
) -> None:
    """Warn of a last completion in a stage after which others completed another."""
    subjects, named = len(ds.run.subject_ids), completions & ~stage.values.missing
    ids, count = groups.grouped(stage.values.key)
    last = groups.take(moments.last_in_time(ds.subject, subjects, named, dates), ds.subject)
    went_on = named & dates.surely_before(dates.take(last)) & (ids != groups.take(ids, last))
    is_final = completions & ~groups.any_in_group(ids, count, went_on)
    ds.warn(
        "disposition-unclear",
        completions & chosen & ~np.isin(ds.subject, ds.subject[is_final]) & is_final.any(),
        "These subjects count as COMPLETED, though others went on after completing this "
        f"{'epoch' if stage.about.name == 'EPOCH' else 'part of the study'}.",
        _STATE_IT,
        showing=[stage],
    )


def _matches(column: Column, pattern: re.Pattern[str]) -> Array:
    if column.values.kind != "text":
        return np.zeros(len(column.values), bool)
    return column.values.map(lambda text: bool(pattern.search(text.upper())), bool)


def _named(column: Column, rows: Array) -> str:
    values = [f'"{text}"' for text in sorted(set(column.values.data[rows]))]
    return f"{column.about.name} is {wording.listed(values, 'or')}"
