"""Draws study files. Each is the mapping that the YAML would give."""

from hypothesis import strategies as st

from tests.second import dosing
from tests.second.moments import UNKNOWN, on, plus
from tests.second.rules import Rule, above, at_most, differs, visit_in

PERIODS = [
    {"where": visit_in(2, 3, 4, 5), "planned": 'part(ARM, "-", 1)'},
    {"where": visit_in(12, 13, 14, 15), "planned": 'part(ARM, "-", 2)'},
]
REFERENCE_DATE = Rule("date(RFSTDTC)", lambda subject: subject.reference_date)
DISCONTINUED = Rule('EOSSTT == "DISCONTINUED"', lambda s: s.disposition["EOSSTT"] == "DISCONTINUED")
NO_EFFECT = Rule(
    'DCSREAS == "LACK OF EFFICACY"', lambda s: s.disposition["DCSREAS"] == "LACK OF EFFICACY"
)


def some(**choices):
    """A mapping in which each key is left out or has one of its values."""
    optional = {
        key: st.sampled_from(values) if isinstance(values, list) else values
        for key, values in choices.items()
    }
    return st.fixed_dictionaries({}, optional=optional)


@st.composite
def _common(draw):
    spec = {
        "spec": 1,
        "study": draw(some(day1=[REFERENCE_DATE])),
        "doses": draw(some(time=["08:00", "18:00"])),
        "adsl": {},
    }
    if draw(st.booleans()):
        spec["periods"] = PERIODS
    return spec


def _in_first_week(measure):
    def value(subject):
        if not subject.reference_date:
            return None
        return measure(subject.doses(), [plus(subject.reference_date, n) for n in range(7)])

    return value


WEEK = "date(RFSTDTC), date(RFSTDTC) + 6"
COMPLIANCE = {
    "NDOSES": Rule("count(DOSES)", lambda subject: len(subject.doses())),
    "NMISSED": Rule(
        f"missed_doses({WEEK}, 2)",
        _in_first_week(lambda taken, week: dosing.missed_doses(taken, week, 2)),
    ),
    "MAXGAP": Rule(f"longest_gap({WEEK})", _in_first_week(dosing.longest_gap)),
}


def _duration(subject):
    if subject.first_date and subject.last_date:
        return (subject.last_date - subject.first_date).days + 1
    return None


CONDITIONS = [
    DISCONTINUED,
    NO_EFFECT,
    Rule("not any(EXPOSURE)", lambda subject: not subject.exposure),
    Rule("AGE > 65", lambda subject: above(subject.dm["AGE"], 65)),
    Rule("TRTDURD <= 7", lambda subject: at_most(_duration(subject), 7)),
    Rule("ACTARM != ARM", lambda subject: differs(subject.dm["ACTARM"], subject.dm["ARM"])),
    Rule("count(AE) > 1", lambda subject: len(subject.rows["AE"]) > 1),
]


@st.composite
def _population(draw):
    rules = []
    for code in "ABCD"[: draw(st.integers(1, 4))]:
        rule = {"code": code, "reason": f"Reason {code}", "when": draw(st.sampled_from(CONDITIONS))}
        rule |= draw(some(unless=CONDITIONS))
        # One undecided subject stops the build, and then nothing else is compared.
        if unknown := draw(st.sampled_from(["exclude", "keep"] * 6 + [None])):
            rule["unknown"] = unknown
        rules.append(rule)
    return {"exclude": rules}


def _period_date(number):
    return Rule(f"TR{number:02}SDT", lambda s: s.period_starts.get(number, UNKNOWN))


SINCE = [
    Rule("TRTSDT", lambda subject: subject.first_dose and subject.first_dose.whole_days()),
    Rule("date(RFSTDTC)", lambda subject: subject.reference_date and on(subject.reference_date)),
]
UNTIL = [
    Rule("TRTEDT + 0", lambda subject: subject.last_dose),
    Rule("TRTEDT + 3", lambda subject: subject.last_dose.later_by(3)),
]


@st.composite
def subject_options(draw):
    """Doses, disposition, periods, populations and occurrences."""
    spec = draw(_common())
    if draw(st.booleans()):
        spec["adsl"]["variables"] = {
            name: {"label": name, "value": rule} for name, rule in COMPLIANCE.items()
        }
    spec["populations"] = {"SAFFL": draw(_population()), "PPROTFL": draw(_population())}
    floors = [[Rule("TRTSDT", lambda subject: subject.first_dose or UNKNOWN)]]
    if "periods" in spec:
        floors.append([_period_date(1), _period_date(2)])
    start = some(up_to=["day", "month", "year"], floor=floors, keep_order=[False])
    spec["occurrences"] = {
        "ADAE": {
            "emergent": draw(some(since=SINCE, until=UNTIL, dates=["imputed"])),
            **draw(some(start=start)),
        },
        "ADCM": {"concomitant": draw(some(since=SINCE, until=UNTIL))},
    }
    return spec


def _day_in_period(result):
    start = result.subject.period_starts.get(result.period, UNKNOWN).date
    return (result.when.date - start).days + 1 if start and result.when.date else None


DAY_IN_PERIOD = Rule("ADT - (TR01SDT if APERIOD == 1 else TR02SDT) + 1", _day_in_period)
BY_DAY_1 = Rule("ADY <= 1", lambda result: at_most(result.study_day, 1))
AFTER_DAY_1 = Rule("ADY > 1", lambda result: above(result.study_day, 1))
AFTER_DAY_3 = Rule("ADY > 3", lambda result: above(result.study_day, 3))


@st.composite
def _windows(draw, crossover):
    """Settings with windows around the visits of days 8, 15 and 22."""
    kind = draw(st.sampled_from(["days", "visits"]))
    repeated = crossover and draw(st.booleans())
    schedule = [(3, 8), (4, 15), (5, 22)]
    if crossover and not repeated:
        schedule += [(13, 36), (14, 43)]
    windows = []
    for number, day in schedule:
        window = {"visit": f"Day {day}"}
        window |= draw(some(target=[day], ties=["earlier"]))
        if kind == "days":
            window["from"] = day - draw(st.sampled_from([3, 1]))
            window["to"] = day + draw(st.sampled_from([3, 1]))
        else:
            window["where"] = visit_in(number, number + 10) if repeated else visit_in(number)
            window |= draw(some(to=[day + 2]))
        windows.append(window)
    if kind == "days" and draw(st.booleans()):
        del windows[0]["from"]
    if kind == "days" and draw(st.booleans()):
        del windows[-1]["to"]
    if kind == "days" and repeated:
        return {"windows": windows, "day": DAY_IN_PERIOD}
    return {"windows": windows}


@st.composite
def _baseline(draw, crossover):
    if draw(st.integers(0, 9)) == 9:
        return {"pick": "none"}
    groupings = [{}, {}, {"shared": True}, {"by": ["ATPT"]}]
    if crossover:
        groupings += [{"by": ["APERIOD"]}] * 3 + [{"by": ["APERIOD", "ATPT"]}]
    baseline = draw(some(pick=["last", "first", "mean"])) | draw(st.sampled_from(groupings))
    if draw(st.booleans()):
        baseline |= draw(some(where=[BY_DAY_1, visit_in(1, 2, 12)], after=[AFTER_DAY_1]))
    return baseline


@st.composite
def findings_options(draw):
    """Series, replicates, windows, the baseline, worst cases and LOCF."""
    spec = draw(_common())
    crossover = "periods" in spec
    settings = {"parameters": {"P": {}, "Q": {}}, "baseline": draw(_baseline(crossover))}
    settings |= draw(some(replicates=[["VSREPNUM"], ["VSREFID", "VSREPNUM"]]))
    if draw(st.integers(0, 7)) == 7:
        settings["series"] = draw(st.sampled_from([[], ["VSLAT"]]))
    if draw(st.integers(0, 7)) < 7:
        settings |= draw(_windows(crossover))
        visits = [window["visit"] for window in settings["windows"]]
        settings["locf"] = draw(some(carry=["last_selected"], carry_baseline=[True]))
        if draw(st.booleans()):
            settings["locf"] |= draw(some(where=[AFTER_DAY_3], visits=[visits[1:], visits[-1:]]))
        if draw(st.booleans()):
            settings["parameters"]["P"]["worst_case"] = {
                "when": draw(st.sampled_from([DISCONTINUED, NO_EFFECT])),
                "value": 999,
                "visit": draw(st.sampled_from(visits)),
                **draw(some(locf_only=[True])),
            }
    spec["findings"] = {"ADVS": settings}
    return spec
