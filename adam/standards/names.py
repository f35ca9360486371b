"""CDISC's notation for families of names, such as TRTxxP, and the files written in it."""

import functools
import re
from collections.abc import Iterator
from pathlib import Path

_DOMAINS = (
    "AE|AG|BE|BS|CE|CM|CP|CV|DA|DD|DE|DS|DV|EC|EG|EX|FA|FT|GF|HO|IE|IS|LB|MB|MH|MI|MK|ML|MS|NV|"
    "OE|PC|PE|PP|PR|QS|RE|RP|RS|SC|SR|SS|SU|TR|TU|UR|VS"
)
_PLACEHOLDERS = {
    "xx": "(?P<xx>0[1-9]|[1-9][0-9])",
    "zz": "(?P<zz>0[1-9]|[1-9][0-9])",
    "y": "(?P<y>[1-9][0-9]?)",
    "w": "(?P<w>[1-9])",
    "--": f"(?P<domain>{_DOMAINS})",
    "*": "(?P<stem>[A-Z0-9_]+)",
}
PLACEHOLDER = re.compile(r"xx|zz|y|w|--|\*")


@functools.cache
def name_pattern(family: str) -> re.Pattern[str]:
    """Return the expression whose `fullmatch` finds the names of a family."""
    return re.compile(PLACEHOLDER.sub(lambda found: _PLACEHOLDERS[found[0]], family))


def sections(file_name: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each bracketed heading of one of this package's data files with its lines."""
    text = Path(__file__).with_name(file_name).read_text(encoding="ascii")
    for section in text.split("\n[")[1:]:
        heading, *lines = section.strip().splitlines()
        yield heading.removesuffix("]"), lines
