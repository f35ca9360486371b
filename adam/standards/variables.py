"""The standard ADaM variables."""

import functools
import re
from dataclasses import dataclass, replace

from adam.standards.names import PLACEHOLDER, name_pattern, sections

_YES_OR_NULL = (
    "ABLFL ANLzzFL LVOTFL ONTRTFL ONTRxxFL ONTRTwFL TRTEMFL TREMxxFL TRTEMwFL PREFL FUPFL "
    "AOCCFL AOCC*FL NCAXFL PKSUMXF METABFL ITTRFL SAFRFL FASRFL PPROTRFL COMPLRFL "
    "ITTPFL SAFPFL FASPFL PPROTPFL COMPLPFL"
)
_INDEX_IN_LABEL = re.compile(r"\b(?:xx|zz|y|w)\b|--")


@dataclass(frozen=True)
class StandardVariable:
    """A variable that ADaM defines, with its indices filled in."""

    family: str  # as CDISC writes it: TRTxxA
    labels: tuple[str, ...]
    numeric: bool
    structures: tuple[str, ...]  # of ADSL, BDS, OCCDS and ADNCA

    @property
    def label(self) -> str:
        return self.labels[0]

    @property
    def from_sdtm(self) -> bool:
        """Whether it is copied from a domain, whose own label it then keeps."""
        copied = self.family.startswith(("--", "CM", "PC", "AETRTEM"))
        return copied and not self.family.startswith(("--SEVN", "--RELN", "--TOXGRN", "PCRF"))

    def allows(self, label: str) -> bool:
        """Say whether `label` is standard. An indexed variable's label may go on."""
        if self.from_sdtm:
            return True
        if self.family.isupper():
            return label in self.labels
        return label.startswith(tuple(own.removesuffix("...") for own in self.labels))


@functools.cache
def _families() -> dict[str, StandardVariable]:
    families = {}
    for heading, lines in sections("variables.txt"):
        structures, kind = heading.split(": ")
        for line in lines:
            family, labels = line.split(maxsplit=1)
            families[family] = StandardVariable(
                family, tuple(labels.split(" | ")), kind == "numeric", tuple(structures.split())
            )
    return families


@functools.cache
def _indexed() -> tuple[tuple[str, str, StandardVariable], ...]:
    """The families with placeholders, each after its fixed start and end, to rule most out."""
    parts = ((PLACEHOLDER.split(family), entry) for family, entry in _families().items())
    return tuple((fixed[0], fixed[-1], entry) for fixed, entry in parts if len(fixed) > 1)


@functools.cache
def variable(name: str) -> StandardVariable | None:
    """Return the standard variable of this name. A name of its own wins over a family."""
    if name in _families() and not PLACEHOLDER.search(name):
        return _families()[name]
    for start, end, entry in _indexed():
        possible = name.startswith(start) and name.endswith(end)
        if possible and (match := name_pattern(entry.family).fullmatch(name)):
            return replace(entry, labels=tuple(_fill(label, match) for label in entry.labels))
    return None


def _fill(label: str, match: re.Match[str]) -> str:
    return _INDEX_IN_LABEL.sub(lambda index: match[index[0].replace("--", "domain")], label)


def is_yes_or_null(name: str) -> bool:
    """Say whether this is a standard flag that may hold Y or nothing, but never N."""
    return name.endswith(("FL", "XF")) and any(
        name_pattern(family).fullmatch(name) for family in _YES_OR_NULL.split()
    )
