"""One subject's record in ADSL, with the populations."""

from tests.second import dosing
from tests.second.disposition import disposition
from tests.second.moments import UNKNOWN, earliest, moment


class UndecidedError(Exception):
    """Missing data leave a population's rule open, so the build must stop."""


class Subject:
    def __init__(self, dm, tables, spec):
        self.dm = dm
        self.id = dm["USUBJID"]
        self.rows = {
            domain: [row for row in rows if row["USUBJID"] == self.id]
            for domain, rows in tables.items()
        }
        self.exposure = dosing.exposure(self.rows["EX"], spec)
        self.first_dose = dosing.first_dose(self.exposure)
        self.first_date = (self.first_dose or UNKNOWN).date
        self.last_dose = dosing.last_dose(self.exposure)
        self.last_date = self.last_dose.date
        self.by_period = {
            number: [record for record in self.exposure if record.period == number]
            for number in range(1, len(spec.get("periods", [])) + 1)
        }
        self.period_starts = {
            number: dosing.first_dose(records)
            for number, records in self.by_period.items()
            if records
        }
        dosed = {row["USUBJID"] for row in tables["EX"] if row["EXOCCUR"] != "N"}
        of_the_dosed = [row for row in tables["DS"] if row["USUBJID"] in dosed]
        recorded_first_dose = earliest([r.recorded_start for r in self.exposure] or [UNKNOWN])
        self.disposition = disposition(self.rows["DS"], recorded_first_dose, of_the_dosed)
        self.reference_date = moment(dm["RFSTDTC"]).date
        self.day1 = spec["study"]["day1"](self) if "day1" in spec["study"] else self.first_date

    def period_at(self, when):
        reached = [n for n, start in self.period_starts.items() if not when.before(start)]
        return max(reached, default=None)

    def doses(self):
        return [date for record in self.exposure for date in dosing.dose_dates(record)]

    def actual_treatment(self, period):
        if not self.by_period:
            return self.dm["ACTARM"]
        records = self.by_period.get(period)
        return records[0].treatment if records else None


def adsl_record(subject, spec):
    record = {
        "USUBJID": subject.id,
        "TRTSDT": subject.first_date,
        "TRTSDTM": (subject.first_dose or UNKNOWN).datetime,
        "TRTEDT": subject.last_date,
        "TRTDURD": None,
        **subject.disposition,
    }
    if subject.first_date and subject.last_date:
        record["TRTDURD"] = (subject.last_date - subject.first_date).days + 1
    for number, records in subject.by_period.items():
        start = subject.period_starts.get(number, UNKNOWN)
        record[f"TRT{number:02}A"] = subject.actual_treatment(number)
        record[f"TR{number:02}SDT"] = start.date
        record[f"TR{number:02}SDTM"] = start.datetime
        record[f"TR{number:02}EDT"] = dosing.last_dose(records).date
    for name, variable in spec["adsl"].get("variables", {}).items():
        record[name] = variable["value"](subject)
    for flag, population in spec.get("populations", {}).items():
        rule = next((rule for rule in population["exclude"] if _excludes(rule, subject)), {})
        stem = flag.removesuffix("FL")
        record[flag] = "N" if rule else "Y"
        record[f"{stem}RC"] = rule.get("code")
        record[f"{stem}RS"] = rule.get("reason")
    return record


def _excludes(rule, subject):
    applies = rule["when"](subject)
    waived = rule["unless"](subject) if "unless" in rule else False
    if applies is False or waived is True:
        return False
    if applies is True and waived is False:
        return True
    if "unknown" not in rule:
        raise UndecidedError
    return rule["unknown"] == "exclude"
