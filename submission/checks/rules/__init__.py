"""The rules, by what they look at. catalog.toml gives each code its severity and remedy."""

from submission.checks.rules import (
    baseline,
    flags,
    occurrences,
    pairs,
    parameters,
    relations,
    standard,
    subjects,
    timing,
    treatments,
)

ADAM_RULES = tuple(
    rule
    for module in (
        standard,
        subjects,
        treatments,
        flags,
        pairs,
        timing,
        parameters,
        baseline,
        occurrences,
        relations,
    )
    for rule in module.RULES
)
