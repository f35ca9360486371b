"""The terminology that a study goes by: the releases that it names, or else what is built in."""

from collections.abc import Collection, Iterable
from pathlib import Path

from adam.metadata import Codelist
from adam.standards import terminology as built_in
from adam.standards.names import name_pattern
from adam.standards.nci import Release, read_release, unusable

_UNIT, _VITAL_SIGN_UNIT, _PK_UNIT = "C71620", "C66770", "C85494"
# The codelists that are too long to build in, by the variables that take them. The first family
# that fits counts. Where the standard leaves a choice, the values decide.
_FROM_FILES = {
    "VSORRESU VSSTRESU": (_VITAL_SIGN_UNIT,),
    "PCORRESU PCSTRESU PPORRESU PPSTRESU FRLTU RRLTU DOSEDURU": (_PK_UNIT, _UNIT),
    "AVALU": (_UNIT, _PK_UNIT, _VITAL_SIGN_UNIT),
    "--ORRESU --STRESU --DOSU DOSEU DOSExxU": (_UNIT,),
    "--ROUTE ROUTE": ("C66729",),
    "--DOSFRQ DOSEFRQ": ("C71113",),
    "--DOSFRM": ("C66726",),
    "--LAT": ("C99073",),
    "--LOC": ("C74456",),
    "--POS": ("C71148",),
    "--SPEC": ("C78734",),
    "--STAT": ("C66789",),
    "--STRF --ENRF --STRTPT --ENRTPT": ("C66728",),
    "EPOCH": ("C99079",),
    "LBTESTCD": ("C65047",),
    "PPTESTCD": ("C85839",),
    "VSTESTCD": ("C66741",),
}


class Terminology:
    """A named release stands for its whole publishing set; the other set stays built in."""

    def __init__(self, files: Iterable[Path] = ()) -> None:
        self.releases: dict[str, Release] = {}  # by publishing set
        for release in map(read_release, files):
            if first := self.releases.get(release.publishing_set):
                message = f"{first.file.name} is {first.publishing_set} terminology too."
                raise unusable(release.file, message, "Name one release of each set.")
            self.releases[release.publishing_set] = release

    def published(self, nci: str) -> Codelist | None:
        """Return the codelist that has this NCI code, as far as it is known."""
        for release in self.releases.values():
            if nci in release.codelists:
                return release.codelists[nci]
        own = built_in.with_code(nci)
        return own if own and own.standard not in self.releases else None

    def choices(self, variable: str) -> list[Codelist]:
        """Return the codelists that a variable of this name may take its values from."""
        if own := built_in.codelist(variable):
            codes: tuple[str, ...] = (own.nci,)
        elif "SDTM" in self.releases:
            codes = next(
                (each for names, each in _FROM_FILES.items() if _is_in(variable, names)), ()
            )
        else:
            codes = ()
        return list(filter(None, map(self.published, codes)))


def best_fit(choices: list[Codelist], values: Collection[str]) -> Codelist:
    """Return the first of the codelists that has the most of these values."""
    return max(choices, key=lambda codelist: sum(term.code in values for term in codelist.terms))


def _is_in(variable: str, families: str) -> bool:
    return any(name_pattern(family).fullmatch(variable) for family in families.split())
