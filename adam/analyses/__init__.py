"""Run the analyses that the study file declares, on the analysis datasets."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from adam.analyses.results import Results
    from adam.study import Study


def run(study: "Study") -> "Results":
    """Return the results, or raise one InputError with the mistake of each analysis."""
    from adam.analyses.runner import run_all  # loads scipy

    return run_all(study)
