"""Write one value for a reader."""

import datetime as dt
import functools
import math

from adam.derive.moments import DAY, MINUTE

EPOCH = dt.datetime(1970, 1, 1)
_FIRST_SECOND, _LAST_SECOND = (
    (end - EPOCH).total_seconds() for end in (dt.datetime.min, dt.datetime.max)
)


@functools.lru_cache(maxsize=65536)
def show(kind: str, value: float | str) -> str:
    if isinstance(value, str):
        return value or "missing"
    if math.isnan(value):
        return "unknown" if kind == "condition" else "missing"
    if kind == "condition":
        return "true" if value else "false"
    seconds = value * DAY if kind == "date" else value
    if kind == "number" or not _FIRST_SECOND < seconds < _LAST_SECOND:
        return f"{value:.12g}"
    moment = (EPOCH + dt.timedelta(seconds=seconds)).isoformat()
    return {"date": moment[:10], "time": moment[11:]}.get(kind, moment)


def show_span(earliest: float, latest: float) -> str:
    """Write a moment as precisely as it is known."""
    if math.isnan(earliest) or latest - earliest < MINUTE:
        return show("datetime", earliest)
    if math.isinf(earliest) and math.isinf(latest):
        return "an unknown date"
    first, last = (
        "" if math.isinf(edge) else show("date", edge // DAY) for edge in (earliest, latest)
    )
    if not first or not last:
        return f"{first} or later" if first else f"{last} or earlier"
    return first if first == last else f"from {first} to {last}"
