"""What a SAS format says about a number, and numbers as a person would write them."""

import re
from datetime import datetime, timedelta
from typing import Literal

Temporal = Literal["date", "time", "datetime"]

SAS_EPOCH = datetime(1960, 1, 1)
DAY = 86400

_TEMPORAL: dict[Temporal, str] = {
    "datetime": r"DATETIME|DATEAMPM|MDYAMPM|DTDATE|[BE]8601D[NTXZ]|[BE]8601LX|IS8601D[NTZ]|NLDATM",
    "date": r"DATE|(YYMMDD|MMDDYY|DDMMYY)[BCDNPS]?|[BE]8601DA|IS8601DA|WORDDAT[EX]|WEEKDAT[EX]"
    r"|MONYY|YYMON|JULIAN|NLDATE",
    "time": r"TIME|TIMEAMPM|TOD|HHMM|MMSS|[BE]8601(TM|TZ|LZ)|IS8601(TM|TZ|LZ)|NLTIME",
}
_OTHER = r"|\$|F|Z|E|D|BEST|BESTD|COMMAX?|DOLLAR|PERCENTN?|PVALUE|YEAR|\$(F|CHAR|UPCASE|VARYING)"


def format_name(sas_format: str) -> str:
    """Strip width and decimals: DATE9. gives DATE."""
    return re.sub(r"\d*(\.\d*)?$", "", sas_format.strip().upper())


def temporal(sas_format: str) -> Temporal | None:
    name = format_name(sas_format)
    return next((kind for kind, names in _TEMPORAL.items() if re.fullmatch(names, name)), None)


def is_built_in(sas_format: str) -> bool:
    return bool(temporal(sas_format) or re.fullmatch(_OTHER, format_name(sas_format)))


def show_number(value: float, kind: Temporal | None = None) -> str:
    """Write a number in full, or as ISO 8601 where it counts whole days or seconds."""
    if value != value:
        return ""
    if not float(value).is_integer() or abs(value) >= 1e15:
        return repr(float(value))
    whole = int(value)
    if kind == "time" and whole >= 0:
        return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"
    try:
        if kind == "date":
            return (SAS_EPOCH + timedelta(days=whole)).date().isoformat()
        if kind == "datetime":
            return (SAS_EPOCH + timedelta(seconds=whole)).isoformat()
    except OverflowError:
        pass  # beyond the calendar, the number itself says more
    return str(whole)
