"""Faults that once got past the tests. Every run tries them, whatever its sample."""

from pathlib import Path

from tests.mutation.mutants import Mutant

# Each fault's file, a text in it, and what replaces that.
FAULTS = {
    "the verdict has no upper equivalence limit": (
        "adam/analyses/verdicts.py",
        " and upper <= limits[1] + _FUZZ",
        "",
    ),
    "a window excludes its last day": (
        "adam/derive/windows.py",
        "(day <= last)",
        "(day < last)",
    ),
    "LOCF ignores period and time point": (
        "adam/derive/locf.py",
        "fits &= _equal(records.period[row], wanted.period[cell])",
        "fits[:] = True",
    ),
    "LOCF goes by sequence number, not date": (
        "adam/derive/locf.py",
        "candidates.last_of(cell, count, ~worst)",
        "groups.last_in_group(cell, count, ~worst, candidates.source_row)",
    ),
    "the baseline goes by sequence number, not date": (
        "adam/derive/baseline.py",
        'records.first_of if rule.pick == "first" else records.last_of',
        'records.first_of if rule.pick == "first" else groups.last_in_group',
    ),
    "a medication that ends on the dosing day is PRIOR": (
        "adam/datasets/occurrences/placing.py",
        "table.is_before(end, since)",
        "table.is_before(end, since) | (end.moments.date == since.values.moments.date)",
    ),
    "the tolerance of lambda z is ten times wider": (
        "adam/derive/nca.py",
        "R2_TOLERANCE = 1e-4",
        "R2_TOLERANCE = 1e-3",
    ),
    "the Kenward-Roger adjustment is halved": (
        "adam/stats/mixed.py",
        "return c + 2 * c @",
        "return c + c @",
    ),
}


def named_mutants(root: Path) -> list[Mutant]:
    """Return the faults as mutants. One that no longer fits the source is an error."""
    found = []
    for name, (path, old, new) in FAULTS.items():
        source = (root / path).read_text("utf-8")
        if source.count(old) != 1:
            raise LookupError(f"'{name}' no longer applies: {path} must have `{old}` exactly once")
        mutated = source.replace(old, new)
        compile(mutated, path, "exec")
        line = source[: source.index(old)].count("\n") + 1
        found.append(Mutant(name, path, line, lambda mutated=mutated: mutated))
    return found
