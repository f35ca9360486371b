"""Run the analyses that the study file declares, on the analysis datasets."""

from adam.analyses.preparation import check_analyses as check
from adam.analyses.results import Results
from adam.selection.study import DerivedStudy

__all__ = ["Results", "check", "run"]


def run(study: DerivedStudy) -> Results:
    """Return the results, or raise one InputError with the mistake of each analysis."""
    from adam.analyses.runner import run_all  # loads scipy

    return run_all(study)
