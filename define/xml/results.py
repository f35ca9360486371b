"""Analysis Results Metadata 1.0 for the primary analyses."""

from adam.analyses.results import AnalysisResult
from adam.expr.wording import listed
from adam.selection.clauses import WhereClause
from adam.spec.displays import AnalysisTable
from adam.study import Study
from define.describe import GUIDE_FILE, primary_analyses
from define.xml.datasets import group_oid
from define.xml.elements import Element, document_ref, element, item_oid, translated
from define.xml.shared import Shared

_INEXACT = "The where clause cannot say all of the condition, and selects some records more."


def result_displays(study: Study, shared: Shared) -> Element | None:
    """Describe each primary analysis under the numbers of the displays that report it."""
    displays = [
        element(
            "arm:ResultDisplay",
            translated(analysis.title),
            *_results(analysis, f"RESULT{number}", shared),
            OID=f"RD.RESULT{number}",
            Name=_display_name(study, analysis),
        )
        for number, analysis in enumerate(primary_analyses(study), 1)
    ]
    return element("arm:AnalysisResultDisplays", *displays) if displays else None


def _display_name(study: Study, analysis: AnalysisResult) -> str:
    tables = [
        number
        for number, display in study.spec.displays.items()
        if isinstance(display, AnalysisTable) and _shows_primary(display, analysis)
    ]
    return f"{listed(tables)} ({analysis.name})" if tables else analysis.name


def _shows_primary(table: AnalysisTable, analysis: AnalysisResult) -> bool:
    """A table of a repeat in another population, or of secondary parameters, does not."""
    if analysis.name not in table.analyses or table.population not in (None, analysis.population):
        return False
    return not table.parameters or not set(table.parameters).isdisjoint(analysis.primary_parameters)


def _results(analysis: AnalysisResult, owner: str, shared: Shared) -> list[Element]:
    """Give a result for each where clause, of which there are several if one cannot be exact."""
    if len(analysis.clauses) == 1:
        return [_result(analysis, analysis.clauses[0], owner, shared)]
    return [
        _result(analysis, clause, f"{owner}.{number}", shared)
        for number, clause in enumerate(analysis.clauses, 1)
    ]


def _result(analysis: AnalysisResult, clause: WhereClause, owner: str, shared: Shared) -> Element:
    names = list(dict.fromkeys([analysis.dataset, *(check.dataset for check in clause.checks)]))
    join = f"{listed(names)} are joined by USUBJID." if len(names) > 1 else ""
    description = f"{analysis.title}: {analysis.variable}"
    if clause.parameters:
        description += f" of {listed(clause.parameters)}"
    if clause.timepoint:
        description += f" at {clause.timepoint}"
    if analysis.by:
        description += f" by {analysis.by}"
    method = f"{analysis.method}\n{_INEXACT}" if clause.surplus else analysis.method
    by_parameter = any(check.variable == "PARAMCD" for check in clause.checks)
    return element(
        "arm:AnalysisResult",
        translated(description),
        element(
            "arm:AnalysisDatasets",
            *(_dataset(analysis, clause, name, f"{owner}.{name}", shared) for name in names),
            def_CommentOID=shared.comment(owner, join),
        ),
        element("arm:Documentation", translated(method), document_ref(GUIDE_FILE, "analyses")),
        OID=f"AR.{owner}",
        ParameterOID=item_oid(analysis.dataset, "PARAMCD") if by_parameter else None,
        AnalysisReason="SPECIFIED IN SAP",
        AnalysisPurpose="PRIMARY OUTCOME MEASURE",
    )


def _dataset(
    analysis: AnalysisResult, clause: WhereClause, name: str, owner: str, shared: Shared
) -> Element:
    checks = [check for check in clause.checks if check.dataset == name]
    variable = element("arm:AnalysisVariable", ItemOID=item_oid(name, analysis.variable))
    return element(
        "arm:AnalysisDataset",
        shared.where_clause(owner, checks) if checks else None,
        variable if name == analysis.dataset else None,
        ItemGroupOID=group_oid(name),
    )
