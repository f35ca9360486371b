"""Hold results against their criteria, and say the outcome in a sentence."""

from collections.abc import Iterator

from adam.analyses.records import Records
from adam.analyses.results import OVERALL
from adam.analyses.sheet import Key, Sheet
from adam.spec.analyses import Analysis, Comparison, Incidence, PairedRatio, Proportions
from adam.stats.rounding import round_half_away

# Where a verdict applies, its numbers in words ("" if they are absent), and whether it passed.
Judgement = tuple[Key, str, bool | None]

_FUZZ = 1e-12  # a limit that is met in decimals is met


def judge(records: Records, spec: Analysis, sheet: Sheet) -> Iterator[Judgement]:
    if isinstance(spec, Incidence):
        yield _judge_share(spec, sheet, ("", "", OVERALL if records.by else ""))
    elif isinstance(spec, Comparison):
        stopped = False
        for parameter, timepoints in records.timepoints().items():
            for timepoint in timepoints:
                for name, pair in records.pairs(spec).items():
                    key = (parameter, timepoint, name)
                    text, passed = _judge_comparison(spec, sheet, key, pair)
                    if stopped and passed is not None:
                        text += "; cannot pass, as an earlier test in the sequence did not"
                        passed = False
                    stopped = spec.sequential and not passed
                    yield key, text, passed


def _judge_share(spec: Incidence, sheet: Sheet, key: Key) -> Judgement:
    numbers = sheet.numbers[key]
    if not numbers["n"]:
        return key, "", None
    if spec.above is None:
        return key, _share(numbers), None
    passed = numbers["proportion"] > spec.above + _FUZZ
    return key, f"{_share(numbers)}, {_not(passed)}above {100 * spec.above:g}%", passed


def _judge_comparison(
    spec: Comparison, sheet: Sheet, key: Key, pair: tuple[str, str]
) -> tuple[str, bool | None]:
    numbers = sheet.numbers.get(key, {})
    needed = {"lower"} if spec.limits else {"p"} if spec.better else {"lower", "p"}
    if not needed & numbers.keys():
        return "", None
    # Decimals of a percentage; None for a plain number.
    decimals = 1 if isinstance(spec, Proportions | PairedRatio) else 2 if spec.ratios else None
    parts = []
    if isinstance(spec, Proportions):
        parts.append(" against ".join(_share(sheet.numbers[*key[:2], group]) for group in pair))
    if "estimate" in numbers:
        parts.append(
            f"{'ratio' if spec.ratios else 'difference'} {_number(numbers['estimate'], decimals)}"
        )
    elif "median" in numbers:
        parts.append(f"median difference {_number(numbers['median'], decimals)}")
    else:
        parts.append(_share(numbers))
    if "lower" in numbers and not (spec.better and isinstance(spec, Proportions)):
        ends = " to ".join(_number(numbers[end], decimals) for end in ("lower", "upper"))
        parts.append(f"{100 * spec.confidence:g}% CI {ends}")

    passed = None
    if spec.limits:
        lower, upper = spec.limits
        passed = lower - _FUZZ <= numbers["lower"] and numbers["upper"] <= upper + _FUZZ
        limits = " to ".join(f"{100 * end:g}%" if decimals else f"{end:g}" for end in spec.limits)
        parts.append(f"{_not(passed)}within {limits}")
    elif "p" in numbers:
        p = numbers["p"]
        parts.append("p < 0.0001" if p < 0.0001 else f"p = {round_half_away(p, 4):.4f}")
        if spec.better:
            lead = sheet.leads[key] if spec.better == "higher" else -sheet.leads[key]
            passed = bool(p < spec.alpha and lead > 0)
            parts.append(f"{_not(passed)}significantly {spec.better}")
    return ", ".join(parts), passed


def _not(passed: bool) -> str:
    return "" if passed else "not "


def _share(numbers: dict[str, float]) -> str:
    return f"{_number(numbers['proportion'], 1)} ({numbers['count']:.0f}/{numbers['n']:.0f})"


def _number(value: float, percent_decimals: int | None) -> str:
    if percent_decimals is None:
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.0f}"
    return f"{round_half_away(100 * value, percent_decimals):.{percent_decimals}f}%"
