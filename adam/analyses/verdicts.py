"""Hold results against their criteria, and say the outcome in a sentence."""

from collections.abc import Iterator
from typing import NamedTuple

from adam.analyses.keys import AllGroups, Contrast, OneGroup, Statistics, Topic
from adam.analyses.ledger import Ledger
from adam.analyses.preparation import Prepared
from adam.selection.occasions import Occasion
from adam.spec.analyses import Analysis, GroupComparison, Incidence, PairedRatio, Proportions
from adam.stats.rounding import round_half_away

_FUZZ = 1e-12  # a limit that is met in decimals is met


class Judgement(NamedTuple):
    occasion: Occasion
    topic: Topic
    text: str  # its numbers in words; empty if they are absent
    passed: bool | None


def judge(prepared: Prepared, spec: Analysis, ledger: Ledger) -> Iterator[Judgement]:
    if isinstance(spec, Incidence):
        everyone = AllGroups() if prepared.selection.by else OneGroup("")
        yield Judgement(Occasion(), everyone, *_judge_share(spec, ledger.get(Occasion(), everyone)))
    elif isinstance(spec, GroupComparison):
        stopped = False
        for sample in prepared.samples:
            for contrast in prepared.contrasts:
                text, passed = _judge_comparison(spec, ledger, sample.occasion, contrast)
                if stopped and passed is not None:
                    text += "; cannot pass, as an earlier test in the sequence did not"
                    passed = False
                stopped = spec.sequential and not passed
                yield Judgement(sample.occasion, contrast, text, passed)


def _judge_share(spec: Incidence, numbers: Statistics) -> tuple[str, bool | None]:
    if not numbers["n"]:
        return "", None
    if spec.above is None:
        return _share(numbers), None
    passed = numbers["proportion"] > spec.above + _FUZZ
    return f"{_share(numbers)}, {_not(passed)}above {100 * spec.above:g}%", passed


def _judge_comparison(
    spec: GroupComparison, ledger: Ledger, occasion: Occasion, contrast: Contrast
) -> tuple[str, bool | None]:
    numbers = ledger.get(occasion, contrast)
    has_interval, has_test = "lower" in numbers, "p" in numbers
    if (spec.limits and not has_interval) or (spec.better and not has_test):
        return "", None
    if not (has_interval or has_test):
        return "", None

    decimals = _percent_decimals(spec, numbers)
    parts = []
    if isinstance(spec, Proportions):
        shares = (ledger.get(occasion, OneGroup(g)) for g in (contrast.first, contrast.second))
        parts.append(" against ".join(map(_share, shares)))
    if "estimate" in numbers:
        what = "ratio" if spec.ratios else "difference"
        parts.append(f"{what} {_number(numbers['estimate'], decimals)}")
    elif "median" in numbers:
        parts.append(f"median difference {_number(numbers['median'], decimals)}")
    else:
        parts.append(_share(numbers))
    if has_interval and not (spec.better and isinstance(spec, Proportions)):
        ends = " to ".join(_number(numbers[end], decimals) for end in ("lower", "upper"))
        parts.append(f"{100 * spec.confidence:g}% CI {ends}")

    passed = None
    if spec.limits:
        passed = _is_within(numbers, spec.limits, rounded=spec.rounds_interval)
        limits = " to ".join(f"{100 * end:g}%" if decimals else f"{end:g}" for end in spec.limits)
        parts.append(f"{_not(passed)}within {limits}")
    elif has_test:
        p = numbers["p"]
        parts.append("p < 0.0001" if p < 0.0001 else f"p = {round_half_away(p, 4):.4f}")
        if spec.better:
            lead = ledger.leads[occasion, contrast]
            passed = bool(p < spec.alpha and (lead > 0 if spec.better == "higher" else lead < 0))
            parts.append(f"{_not(passed)}significantly {spec.better}")
    return ", ".join(parts), passed


def _is_within(numbers: Statistics, limits: tuple[float, float], *, rounded: bool) -> bool:
    lower, upper = numbers["lower"], numbers["upper"]
    if rounded:  # as they are printed
        lower, upper = (float(round_half_away(100 * end, 2)) / 100 for end in (lower, upper))
    return limits[0] - _FUZZ <= lower and upper <= limits[1] + _FUZZ


def _percent_decimals(spec: GroupComparison, numbers: Statistics) -> int | None:
    """Return the decimals of a percentage, or None for a plain number."""
    if isinstance(spec, Proportions | PairedRatio):
        return 1
    if not spec.ratios:
        return None
    if spec.limits and not spec.rounded:  # 79.997% must not fail as "80.00%"
        verdicts = {_is_within(numbers, spec.limits, rounded=rule) for rule in (True, False)}
        return 2 if len(verdicts) == 1 else 5
    return 2


def _not(passed: bool) -> str:
    return "" if passed else "not "


def _share(numbers: Statistics) -> str:
    return f"{_number(numbers['proportion'], 1)} ({numbers['count']:.0f}/{numbers['n']:.0f})"


def _number(value: float, percent_decimals: int | None) -> str:
    if percent_decimals is None:
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    return f"{round_half_away(100 * value, percent_decimals):.{percent_decimals}f}%"
