"""Treatment periods: in ADSL, and for the records of any domain."""

import functools
import itertools
from dataclasses import replace

import numpy as np

from adam.datasets.common import add_treatment_number, builtin, sources_of, trace_of
from adam.datasets.recorded import not_occurred, onset, recorded_date
from adam.datasets.treatment_time import add_dosing_dates, first_dose
from adam.derive.groups import Array
from adam.derive.moments import Moments, place_among
from adam.engine.domain import Domain
from adam.engine.table import RuleTable, table_named
from adam.expr import wording
from adam.expr.evaluate import decide, evaluate, steps_of
from adam.expr.scope import Column, Steps, Trace
from adam.expr.values import Values, from_moments
from adam.spec.syntax import names_in
from sdtm_in.messages import InputError


def add_periods(adsl: RuleTable) -> None:
    adsl.rules.add("TRTSEQP", functools.partial(_sequence, adsl))
    for number, period in enumerate(adsl.run.spec.periods, 1):
        planned, actual = f"TRT{number:02}P", f"TRT{number:02}A"
        builtin(adsl, planned, f"treatment(({period.planned}))", ("periods", number - 1, "planned"))
        add_treatment_number(adsl, planned)
        adsl.rules.add(actual, functools.partial(_actual, adsl, number))
        add_treatment_number(adsl, actual)
        add_dosing_dates(adsl, number)


def _sequence(adsl: RuleTable) -> Column:
    planned = [adsl.own(f"TRT{n:02}P") for n in range(1, len(adsl.run.spec.periods) + 1)]
    texts = functools.reduce(lambda one, other: one + "-" + other, (c.values.data for c in planned))
    complete = ~np.any([column.values.missing for column in planned], axis=0)
    return adsl.make(
        "TRTSEQP",
        Values("text", texts).only_where(complete),
        f"{wording.listed([column.about.name for column in planned])}, joined by hyphens.",
        sources_of(*planned),
        lambda row: tuple(column.step(row) for column in planned),
    )


def _actual(adsl: RuleTable, number: int) -> Column:
    at = ("periods", number - 1)
    given = evaluate(adsl, f"only(EXPOSURE, TRTA, surely(APERIOD == {number}))", at, "text")
    exposure = table_named(adsl.run, "EXPOSURE")
    product = exposure.own("TRTA")
    collected = [name.partition(".")[2] for name in product.sources]
    exposure.warn(
        "dose-without-product",
        product.values.missing & (exposure.column("APERIOD").values.data == number),
        f"These dosing records name no treatment in {wording.listed(collected, 'or')}, so they "
        f"give no TRT{number:02}A.",
        "Complete it, or say in `doses.treatment` what such a record gave.",
    )
    method = f"The treatment that the dosing records of period {number} gave; empty without one."
    sentences = [method, f"That of a record: {product.about.method}", *given.glossary]
    return adsl.make(
        f"TRT{number:02}A", given.values, " ".join(sentences), given.sources, given.steps
    )


def check_periods(adsl: RuleTable) -> None:
    """Warn of dosing that the periods do not tell apart, or do not hold."""
    doses = first_doses(adsl)
    together = np.zeros(len(adsl), bool)
    for one, other in itertools.combinations((dose.values.moments for dose in doses), 2):
        dated = ~np.isnan(one.date) & ~np.isnan(other.date)
        together |= dated & ~one.surely_before(other) & ~one.surely_after(other)
    adsl.warn(
        "periods-together",
        together,
        "Two periods of these subjects begin together, so no date can tell in which an event or a "
        "result falls. It goes to the later period.",
        "Complete the dosing times. Products given side by side are no periods.",
        at=("periods",),
    )
    exposure = table_named(adsl.run, "EXPOSURE")
    exposure.warn(
        "dose-outside-periods",
        exposure.column("APERIOD").values.missing,
        "These dosing records meet no period's `where`, so they count in none.",
        "Widen a period, or leave them out with `doses.where`.",
        at=("periods",),
    )


def first_doses(table: RuleTable) -> list[Trace]:
    return [first_dose(table, number) for number in range(1, len(table.run.spec.periods) + 1)]


def period_by_date(moments: Moments, doses: list[Trace]) -> Array:
    return place_among(moments, [dose.values.moments for dose in doses])


def _period_names(domain: Domain) -> set[str]:
    names = {name for period in domain.run.spec.periods for name in names_in(period.where)}
    return names - {"STUDYID", "USUBJID"}


def has_stated_period(domain: Domain) -> bool:
    """Whether the domain holds some variable by which the periods are given."""
    return any(name in domain.data.frame for name in _period_names(domain))


def lacks_period_variable(domain: Domain) -> bool:
    """Whether the periods' `where` needs a variable that only the dosing records have."""
    run = domain.run
    dosing = table_named(run, run.spec.doses.source)
    return any(name in dosing.rules and name not in domain.rules for name in _period_names(domain))


def placeable(
    table: RuleTable, domain: Domain, began: Moments, is_dated: Array, is_elsewhere: Array
) -> Moments:
    """Keep the starts of the occurrences that their date can put in a period.

    `is_dated` marks those that have an analysis date, and `is_elsewhere` those that say
    themselves that they are of no period.
    """
    dose = first_dose(table).values.moments
    is_earlier = is_elsewhere | (domain.name == "MH")  # from before treatment, unless surely not
    is_earlier &= began.before(dose) != 0
    for date in (recorded_date(table, domain, "ST"), recorded_date(table, domain, "EN")):
        if date:
            is_earlier |= date.surely_before(dose, dose)
    is_known = np.isfinite(began.earliest) | np.isfinite(began.latest) | _counts_undated(domain)
    return began.where(is_known & (is_dated | ~is_earlier) & ~not_occurred(table, domain)[0])


def unplaceable_words(domain: Domain) -> str:
    """Say what `placeable` leaves out."""
    cases = ["did not occur", "is said to be before the first dose"]
    cases += ["may be before it"] if domain.name == "MH" else []
    cases += [] if _counts_undated(domain) else ["has no date at all"]
    return f"A date gives no period to a record that {wording.listed(cases, 'or')}."


def _counts_undated(domain: Domain) -> bool:
    """Whether a record without any date is taken to be on treatment, by TRTEMFL or ACAT1."""
    return domain.name in ("AE", "CM") or any(
        (spec.source or name.removeprefix("AD")) == domain.name
        and (spec.emergent or spec.concomitant)
        for name, spec in domain.run.spec.occurrences.items()
    )


def add_domain_period(domain: Domain) -> None:
    """Give a domain's records APERIOD: by the periods' `where`, or lacking that by date."""
    periods = domain.run.spec.periods
    is_collected = "APERIOD" in domain.rules and any(
        "APERIOD" in names_in(p.where) for p in periods
    )
    if periods and domain.name != "DM" and not is_collected:
        domain.rules.add("APERIOD", functools.partial(_domain_period, domain))


def _domain_period(domain: Domain) -> Column:
    spec = domain.run.spec
    # A dose defines its period, and a sample outside the periods belongs to no profile.
    is_dated = domain.name not in (spec.doses.source, spec.pk.source if spec.pk else "PC")
    if is_dated and not has_stated_period(domain) and (began := _began(domain)):
        nowhere = domain.make("APERIOD", Values("number", np.full(len(domain), np.nan)), "")
        column = or_by_date(domain, replace(nowhere, table=""), began)
        if domain.variable("TESTCD"):
            return column
        method = f"{column.about.method} {unplaceable_words(domain)}"
        return replace(column, about=replace(column.about, method=method))
    number, tests = stated_period(domain)
    stated = "; ".join(f"{n} where {test.words}" for n, test in enumerate(tests, 1))
    method = f"The period of the source record: {stated}."
    explain = functools.partial(steps_of, tests)
    column = domain.make("APERIOD", Values("number", number), method, sources_of(*tests), explain)
    return replace(column, table="")


def _began(domain: Domain) -> Trace | None:
    """Return the date of a result, or when an occurrence could have begun."""
    if domain.variable("TESTCD") and (name := domain.variable("DTC", "STDTC")):
        return trace_of(domain.column(name))
    start, end = recorded_date(domain, domain, "ST"), recorded_date(domain, domain, "EN")
    if start is None:
        return None
    is_dated = ~np.isnan(start.moments.date)
    span = placeable(domain, domain, onset(start.moments, end), is_dated, np.zeros_like(is_dated))
    return replace(start.trace, values=from_moments("moment", span))


def or_by_date(table: RuleTable, stated: Column, began: Trace) -> Column:
    """Place by date the rows that meet no period's `where`."""
    unplaced = stated.values.missing
    if not unplaced.any():
        return stated
    doses = first_doses(table)
    number = np.where(unplaced, period_by_date(began.values.moments, doses), stated.values.data)
    which = f"{stated.about.method} For any other record, the" if stated.about.method else "The"
    method = f"{which} latest period whose first dose {began.words} is not surely before."

    def explain(row: int) -> Steps:
        by_date = steps_of([began, *doses], row) if unplaced[row] else ()
        return (*stated.step(row).children, *by_date)

    sources = sources_of(stated, began, *doses)
    return replace(
        table.make("APERIOD", Values("number", number), method, sources, explain), table=""
    )


def stated_period(table: RuleTable) -> tuple[Array, list[Trace]]:
    """Return the period whose `where` each row meets, and those conditions."""
    tests = [
        decide(table, period.where, ("periods", index, "where"), deriving="APERIOD")
        for index, period in enumerate(table.run.spec.periods)
    ]
    inside = np.array([test.values.true for test in tests])
    if (twice := inside.sum(axis=0) > 1).any():
        message, remedy = "These records fall in two periods.", "Make the periods exclusive."
        raise InputError(
            table.finding("period-overlap", "error", twice, message, remedy, at=("periods",))
        )
    return np.where(inside.any(axis=0), inside.argmax(axis=0) + 1.0, np.nan), tests
