"""The function treatment(): from what was collected to one of the study's treatments."""

from dataclasses import replace

from adam.expr.scope import Place, Scope, Trace
from adam.expr.values import Values
from sdtm_in.messages import InputError

# What SDTM puts in ARM and ARMCD for a subject who has no treatment.
_NO_TREATMENT = {
    "",
    "SCREEN FAILURE",
    "SCRNFAIL",
    "NOT ASSIGNED",
    "NOTASSGN",
    "NOT TREATED",
    "NOTTRT",
}


def treatment_of(scope: Scope, collected: Trace, deriving: str, at: Place) -> Values:
    names = scope.run.treatment_names
    untreated = collected.values.map(lambda t: t not in names and t.upper() in _NO_TREATMENT, bool)
    values = collected.values.map_text(lambda t: names.get(t, "") if names else t).only_where(
        ~untreated
    )
    unlisted = values.missing & ~untreated
    if unlisted.any():
        raise InputError(
            scope.finding(
                "value-not-mapped",
                "error",
                unlisted,
                f"{collected.words} holds a value that is none of the study's treatments.",
                "Add it to `treatments`, or to a treatment's `collected_as`.",
                showing=collected.columns(),
                variable=deriving,
                at=at,
            )
        )
    return replace(values, codelist=scope.run.treatment_codelist)
