"""The baselines of one series, and the change from them."""

from dataclasses import replace
from statistics import mean

from tests.second.moments import UNKNOWN, could_be_first, could_be_last, last
from tests.second.results import grouped, last_dated, start_of_treatment


def set_baselines(series, settings, measured_later):
    """Give each result its baseline, and return the records that means add.

    `measured_later` holds the time points at which somebody has a result that gets a change.
    """
    added = []
    for of_period in grouped(series, lambda result: _period(result, settings)).values():
        candidates = [r for r in of_period if r.candidate and not r.averaged]
        own = {
            point: _pick([r for r in candidates if r.time_point == point], settings, point)
            for point in _own_time_points(of_period, candidates, settings, measured_later)
        }
        shared = _shared(candidates, own, settings)
        for result in of_period:
            result.baseline = own.get(result.time_point, shared)
            result.shared_baseline = shared
        for chosen in {result.baseline: None for result in of_period if result.baseline}:
            chosen.is_baseline, chosen.of_time_point = True, chosen in own.values()
            if chosen not in of_period:
                chosen.baseline, chosen.shared_baseline = chosen, shared
                added.append(chosen)
    return added


def _shared(candidates, own, settings):
    if "ATPT" in settings.get("by", []):
        return None
    pool = [*own.values(), *(result for result in candidates if result.time_point not in own)]
    pool = _of_the_period(pool, settings)
    if settings.get("pick") != "mean":
        return _pick(pool, settings)
    return pool[0] if len(pool) == 1 and pool[0] in own.values() else _pick(candidates, settings)


def _period(result, settings):
    if "APERIOD" not in settings.get("by", []):
        return None
    return result.period or min(result.subject.period_starts, default=None)


def _own_time_points(results, candidates, settings, measured_later):
    if "ATPT" in settings.get("by", []):
        return {result.time_point for result in results}
    if settings.get("shared") or settings.get("by") == []:
        return set()
    return {result.time_point for result in candidates} & measured_later - {""}


def _of_the_period(candidates, settings):
    """Those from before all periods count only if the period has none."""
    if "APERIOD" in settings.get("by", []):
        return [result for result in candidates if result.period] or candidates
    return candidates


def _pick(candidates, settings, time_point=""):
    candidates = _of_the_period(candidates, settings)
    if not candidates:
        return None
    if settings.get("pick") == "mean":
        value = mean(result.value for result in candidates)
        return replace(
            last_dated(candidates),
            value=value,
            kind="AVERAGE",
            sequence=None,
            time_point=time_point,
            readings=[part for result in candidates for part in result.readings or [result]],
        )
    if settings.get("pick") == "first":
        return min(_preferred(could_be_first(candidates), settings), key=lambda r: r.order)
    return max(_preferred(could_be_last(candidates), settings), key=lambda r: r.order)


def baseline_of_cell(series, period, time_point, settings):
    if "APERIOD" in settings.get("by", []):
        series = [result for result in series if _period(result, settings) == period]
    observed = [result for result in series if result.kind != "WC"]
    for result in observed:
        if result.time_point == time_point:
            return result.baseline
    shared = observed[0].shared_baseline if observed else None
    if shared and not shared.is_baseline:  # a mean for which no record was made
        return last([result for result in observed if result.is_baseline])
    return shared


def _preferred(tied, settings):
    tied = [r for r in tied if r.when.before(start_of_treatment(r, settings) or UNKNOWN)] or tied
    return [result for result in tied if result.when.date] or tied


def follows_baseline(result, settings):
    return settings["after"](result) if "after" in settings else result.candidate is False


def change(result, settings):
    if result.baseline is None:
        return None
    observed_later = follows_baseline(result, settings) and not result.when.before(
        result.baseline.when
    )
    if observed_later or result.kind in ("WC", "LOCF"):
        return result.value - result.baseline.value
    return None
