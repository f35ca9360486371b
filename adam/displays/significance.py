"""The tests that a table runs across its groups."""

from collections.abc import Callable

from adam.analyses.results import OVERALL
from adam.displays.context import Context
from adam.displays.layout import Floats
from adam.displays.numbers import ABSENT, p_value
from adam.displays.values import Codes
from adam.stats import NotEstimable

TEST_NAMES = {
    "chi_square": "Pearson's chi-square test",
    "fisher": "Fisher's exact test",
    "cmh": "Cochran-Mantel-Haenszel test of general association",
    "cmh_row_means": "Cochran-Mantel-Haenszel test of mean scores, the categories scored in order",
}


def tested(
    context: Context, name: str, timepoint: str, label: str, compute: Callable[[], float]
) -> str:
    """Return a p-value's cell. One that cannot be computed gets a footnote that says why."""
    try:
        p = compute()
    except NotEstimable as reason:
        context.note(f"No p-value for {label}: {str(reason).rstrip('.')}.")
        return ABSENT
    return p_value(context.line(name, timepoint).record(OVERALL, p=p).get("p"))


def association_p(test: str, groups: Codes, categories: Codes, strata: Codes | None) -> float:
    """Test whether the categories are spread alike in the groups."""
    from adam.stats import fisher, tables

    table = tables.crosstab(groups, categories, 0 * groups if strata is None else strata)
    if test == "fisher":
        return fisher.fisher_exact(table.sum(0))
    if test == "chi_square":
        return tables.chi_square(table.sum(0)).p
    return tables.cmh(table, "general" if test == "cmh" else "row_means").p


def anova_p(values: Floats, groups: Codes, strata: Codes | None) -> float:
    """Test whether the groups have the same mean."""
    from adam.stats.linear import anova

    factors = {"group": groups} if strata is None else {"group": groups, "stratum": strata}
    return anova(values, factors)["group"].p
