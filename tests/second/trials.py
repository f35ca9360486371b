"""Makes a small trial's untidy SDTM: a list of rows for each domain."""

from datetime import date, timedelta
from itertools import product

COLUMNS = {
    "DM": "SUBJID SITEID AGE AGEU SEX RACE ARM ACTARM RFSTDTC",
    "EX": "EXSEQ EXTRT EXOCCUR EXDOSFRQ VISITNUM EXSTDTC EXENDTC",
    "DS": "DSSEQ DSCAT DSSCAT EPOCH DSDECOD DSSTDTC",
    "AE": "AESEQ AETERM AEDECOD AEBODSYS AESTDTC AEENDTC",
    "CM": "CMSEQ CMTRT CMOCCUR CMSTDTC CMENDTC CMENRF",
    "VS": """VSSEQ VSTESTCD VSSTRESN VISITNUM VISIT VSDTC VSTPT VSTPTNUM VSPOS VSLAT
        VSREFID VSREPNUM""",
}
# Few times, so that ties are common; they lie on both sides of the manual's 11:00 and 17:00.
TIMES = ["07:00", "08:00", "10:59", "11:00", "17:00", "21:00"]
FREQUENCIES = ["QD", "QD", "BID", "BID", "TID", "QID", "QOD", "EVERY WEEK", "Q12H", "Q36H"]
VISIT_DAYS = {1: -6, 2: 1, 3: 8, 4: 15, 5: 22}
PERIOD_DAYS = 28
TIME_POINT_NUMBERS = {"": None, "PRE": 1, "1H": 2, "4H": 3}
SUBCATEGORIES = [
    ("", ""),
    ("STUDY TREATMENT", "STUDY PARTICIPATION"),
    ("STUDY DRUG", ""),
    ("PART A", "END OF STUDY"),
    ("STUDY TREATMENT", "STUDY TREATMENT"),
]


class Trial:
    """Each trial has its own habits: tidy in some ways, and very untidy in others."""

    def __init__(self, spec, random, size):
        self.random = random
        self.crossover = "periods" in spec
        self.counts_doses = "variables" in spec["adsl"]
        self.timed = random.choice([0, 0.5, 0.5, 1])
        self.incomplete = random.choice([0, 0.05, 0.2])
        self.incomplete_doses = random.choice([0, 0, 0.2])
        self.missed = random.choice([0.1, 0.3, 0.6])
        self.subcategories = random.choice(SUBCATEGORIES)
        self.sides = random.choice([[""], [""], ["LEFT", "RIGHT"]])
        self.positions = random.choice([[""], [""], [""], ["SUPINE", "STANDING"]])
        self.tests = random.choice([["P"], ["P"], ["P", "Q"]])
        self.time_points = self._time_points()
        self.replicates = spec.get("findings", {}).get("ADVS", {}).get("replicates", [])
        domains = ["VS"] if "findings" in spec else ["AE", "CM"]
        self.tables = {domain: [] for domain in ["DM", "EX", "DS", *domains]}
        for number in range(1, size + 1):
            self._add_subject(f"S{number:02}")

    def chance(self, probability):
        return self.random.random() < probability

    def _time_points(self):
        """Those planned at each visit."""
        plans = [[""], ["PRE"], ["1H"], ["PRE", "1H"], ["1H", "4H"]]
        usual = self.random.choice([[""], [""], ["PRE", "1H"], None])
        return {number: usual or self.random.choice(plans) for number in [*VISIT_DAYS, 99]}

    def _add(self, domain, **values):
        blank = dict.fromkeys(COLUMNS[domain].split(), "")
        self.tables[domain].append({"USUBJID": self.subject, **blank, **values})

    def _date(self, day):
        return (self.day1 + timedelta(day - 1)).isoformat()

    def _collected(self, day, incomplete, times=TIMES):
        text = self._date(day)
        if self.chance(incomplete):
            return text[: self.random.choice([7, 7, 4, 0])]
        return f"{text}T{self.random.choice(times)}" if self.chance(self.timed) else text

    def _span(self, first_day, last_day, incomplete):
        """A start and an end that is not before it."""
        start, end = (self._collected(day, incomplete) for day in (first_day, last_day))
        if "T" in start and "T" in end:
            return sorted([start, end])
        return start, end

    def _add_subject(self, subject):
        random = self.random
        self.subject = subject
        # Near the ends of months and of a year, where partial dates begin to decide.
        self.day1 = random.choice([date(2020, 3, 1), date(2020, 2, 20), date(2019, 12, 28)])
        self.day1 += timedelta(random.choice([0, 0, 3, 9]))
        planned_days = 2 * PERIOD_DAYS if self.crossover else PERIOD_DAYS
        screen_failure = self.chance(0.07)
        last_day = random.randint(1, planned_days) if self.chance(0.4) else planned_days
        arms = ["A-B", "B-A"] if self.crossover else ["A", "B"]
        arm = "" if screen_failure else random.choice(arms)
        dosed = not screen_failure and self.chance(0.93)
        self._add(
            "DM",
            SUBJID=subject,
            SITEID="01",
            AGE=random.choice([40, 65, 66, 66, None]),
            AGEU="YEARS",
            SEX="F",
            RACE="WHITE",
            ARM=arm,
            ACTARM=random.choice([arm, arm, *arms]) if dosed else "",
            RFSTDTC="" if screen_failure else self._date(random.choice([1, 1, 1, 0])),
        )
        if dosed:
            for period, treatment in enumerate(arm.split("-")):
                if period * PERIOD_DAYS < last_day and self.chance(0.95):
                    self._add_dosing(period, treatment)
        self._add_disposition(screen_failure, last_day, last_day == planned_days)
        if "VS" in self.tables:
            self._add_visits(-1 if screen_failure else last_day, last_day == planned_days)
        else:
            self._add_occurrences()
        self._number_records()

    def _number_records(self):
        """Sequence numbers say nothing about time."""
        for domain, rows in self.tables.items():
            own = [row for row in rows if row["USUBJID"] == self.subject and domain != "DM"]
            self.random.shuffle(own)
            for number, row in enumerate(own, 1):
                row[f"{domain}SEQ"] = number

    def _add_dosing(self, period, treatment):
        random = self.random
        day = 1 + period * PERIOD_DAYS + random.choice([0, 0, 0, 0, 1, 2])
        frequency = random.choice(["", "ONCE", *FREQUENCIES])
        without_end = random.choice([0.1, 0.1, 0.8])
        for _ in range(random.choice([1, 1, 2, 3])):
            if self.chance(0.3):
                frequency = random.choice(["", "ONCE", *FREQUENCIES])
            repeating = frequency in FREQUENCIES
            last_day = day + (random.choice([0, 1, 2, 5]) if repeating else 0)
            incomplete = 0 if self.counts_doses else self.incomplete_doses
            start, end = self._span(day, last_day, incomplete)
            self._add(
                "EX",
                EXTRT=treatment,
                EXOCCUR="N" if self.chance(0.05) else "Y",
                EXDOSFRQ=frequency,
                VISITNUM=2 + 10 * period,
                EXSTDTC=start,
                EXENDTC="" if self.chance(without_end if repeating else 0.5) else end,
            )
            day = last_day + random.choice([0, 1, 1, 3])

    def _add_disposition(self, screen_failure, last_day, completed):
        random = self.random
        of_treatment, of_study = self.subcategories

        def add(term, day, subcategory="", epoch="", category="DISPOSITION EVENT"):
            when = self._collected(day, self.incomplete)
            self._add(
                "DS", DSDECOD=term, DSSTDTC=when, DSSCAT=subcategory, EPOCH=epoch, DSCAT=category
            )

        reasons = ["LACK OF EFFICACY", "LACK OF EFFICACY", "ADVERSE EVENT", "DEATH"]
        screening = random.choice([("SCREENING", ""), ("", "SCREENING")])
        if screen_failure:
            add("SCREEN FAILURE", -1, *screening)
            return
        add("RANDOMIZED", 1, category="PROTOCOL MILESTONE")
        if self.chance(0.2):
            add("COMPLETED", -1, *screening)
        if self.chance(0.4):
            add(
                random.choice(["COMPLETED", *reasons]),
                last_day - random.randint(0, 2),
                of_treatment,
            )
        if self.chance(0.85):
            terms = ["COMPLETED", "Completed"] if completed else reasons
            add(random.choice(terms), last_day, of_study)

    def _add_occurrences(self):
        random = self.random

        def span():
            near = random.choice([-30, 1, 1, 1, 4, 8, 1 + PERIOD_DAYS, 5 + PERIOD_DAYS])
            day = near + random.randint(-2, 2)
            start, end = self._span(day, day + random.choice([0, 0, 1, 2, 30]), 2 * self.incomplete)
            return start, "" if self.chance(0.2) else end

        for _ in range(random.randint(0, 4)):
            term, system = random.choice([("RASH", "SKIN"), ("ITCH", "SKIN"), ("COUGH", "LUNG")])
            start, end = span()
            self._add("AE", AETERM=term, AEDECOD=term, AEBODSYS=system, AESTDTC=start, AEENDTC=end)
        for _ in range(random.randint(0, 3)):
            start, end = span()
            ended_before = len(end) < len("2020-03-20") and start < self._date(-1)
            self._add(
                "CM",
                CMTRT="ASPIRIN",
                CMOCCUR=random.choice(["", "", "Y", "Y", "N"]),
                CMSTDTC=start,
                CMENDTC=end,
                CMENRF="BEFORE"
                if ended_before and end <= self._date(-1) and self.chance(0.4)
                else "",
            )

    def _add_visits(self, last_day, completed):
        random = self.random
        visits = [(number, day, number) for number, day in VISIT_DAYS.items()]
        if self.crossover:
            visits += [(n + 10, day + PERIOD_DAYS, n) for n, day, _ in visits[1:]]
        for number, day, plan in visits:
            if plan > 2:
                day += random.choice([0, 0, 0, -1, 1, -3, 3, 4])
            if day > last_day:
                continue
            if not self.chance(self.missed / 2 if plan <= 2 else self.missed):
                self._add_readings(number, day, plan)
            if self.chance(0.1):
                self._add_readings(number, day + random.choice([0, 1, 2]), plan)
            if self.chance(0.12):
                self._add_readings(number + 0.1, day + random.choice([0, 1, 2, 4]), plan)
        if not completed and last_day > 0 and self.chance(0.7):
            self._add_readings(99, last_day, 99)

    def _add_readings(self, number, day, plan):
        random = self.random
        time_points = [""] if self.chance(0.05) else self.time_points[plan]
        samples = ["A", "B"] if "VSREFID" in self.replicates else ["A"]
        repeats = [1, 2] if self.replicates else [1]
        for time_point in time_points:
            when = self._collected(day, self.incomplete)
            for test, position, side, sample, repeat in product(
                self.tests, self.positions, self.sides, samples, repeats
            ):
                if self.chance(0.2):
                    continue
                self._add(
                    "VS",
                    VSTESTCD=test,
                    VSSTRESN=None if self.chance(0.04) else random.randint(1, 200),
                    VISITNUM=number,
                    VISIT=f"VISIT {number}",
                    VSDTC=self._collected(day, self.incomplete) if self.chance(0.1) else when,
                    VSTPT=time_point,
                    VSTPTNUM=TIME_POINT_NUMBERS[time_point],
                    VSPOS=position,
                    VSLAT="" if self.chance(0.01) else side,
                    VSREFID=sample,
                    VSREPNUM=repeat,
                )
