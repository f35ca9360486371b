"""Studies on which the two implementations can differ, and which the manual does not yet settle.

They are drawn but not compared. Settle one in the manual, and delete it here.
"""

from tests.second.moments import moment


def raises_open_question(spec, tables):
    settings = spec.get("findings", {}).get("ADVS", {})
    if "windows" not in settings:
        return False
    return (
        _may_carry_a_partly_dated_mean(settings, tables)
        or _period_of_a_visit_is_in_doubt(spec, settings, tables)
        or _has_no_result_on_treatment(tables)
    )


def _may_carry_a_partly_dated_mean(settings, tables):
    """Is a mean carried if one of its replicates has no full date?"""
    carries_means = "replicates" in settings and "locf" in settings
    return carries_means and any(not moment(row["VSDTC"]).date for row in tables["VS"])


def _period_of_a_visit_is_in_doubt(spec, settings, tables):
    """Has a period whose first dose has no full date begun by a visit's day?"""
    by_study_day = "day" not in settings and "where" not in settings["windows"][0]
    partly_dated = any(not moment(row["EXSTDTC"]).date for row in tables["EX"])
    return "periods" in spec and by_study_day and partly_dated


def _has_no_result_on_treatment(tables):
    """Which time points has a visit if nobody has a result of the parameter at any?"""
    timed = {row["VSTESTCD"] for row in tables["VS"] if row["VSTPT"]}
    return bool(timed - {row["VSTESTCD"] for row in tables["VS"] if row["VISITNUM"] in (3, 4, 5)})
