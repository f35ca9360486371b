"""Analysis Results Metadata 1.0 for the primary analyses."""

from adam.analyses.results import AnalysisResult
from adam.expr.wording import listed
from adam.study import Study
from define.describe import GUIDE_FILE, primary_analyses
from define.xml.datasets import group_oid
from define.xml.elements import Element, document_ref, element, item_oid, translated
from define.xml.shared import Shared


def result_displays(study: Study, shared: Shared) -> Element | None:
    """Describe each primary analysis under the numbers of the displays that report it."""
    displays = [
        element(
            "arm:ResultDisplay",
            translated(analysis.title),
            _result(analysis, f"RESULT{number}", shared),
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
        if display.kind == "analysis"
        and analysis.name in display.analyses
        and (not display.parameters or set(display.parameters) & set(analysis.parameters))
    ]
    return f"{listed(tables)} ({analysis.name})" if tables else analysis.name


def _result(analysis: AnalysisResult, owner: str, shared: Shared) -> Element:
    names = list(dict.fromkeys([analysis.dataset, *(c.dataset for c in analysis.selection)]))
    join = f"{listed(names)} are joined by USUBJID." if len(names) > 1 else ""
    parameters = f" of {listed(analysis.parameters)}" if analysis.parameters else ""
    by = f" by {analysis.by}" if analysis.by else ""
    by_parameter = any(check.variable == "PARAMCD" for check in analysis.selection)
    return element(
        "arm:AnalysisResult",
        translated(f"{analysis.title}: {analysis.variable}{parameters}{by}"),
        element(
            "arm:AnalysisDatasets",
            *(_dataset(analysis, name, f"{owner}.{name}", shared) for name in names),
            def_CommentOID=shared.comment(owner, join),
        ),
        element(
            "arm:Documentation", translated(analysis.method), document_ref(GUIDE_FILE, "analyses")
        ),
        OID=f"AR.{owner}",
        ParameterOID=item_oid(analysis.dataset, "PARAMCD") if by_parameter else None,
        AnalysisReason="SPECIFIED IN SAP",
        AnalysisPurpose="PRIMARY OUTCOME MEASURE",
    )


def _dataset(analysis: AnalysisResult, name: str, owner: str, shared: Shared) -> Element:
    checks = [check for check in analysis.selection if check.dataset == name]
    variable = element("arm:AnalysisVariable", ItemOID=item_oid(name, analysis.variable))
    return element(
        "arm:AnalysisDataset",
        shared.where_clause(owner, checks) if checks else None,
        variable if name == analysis.dataset else None,
        ItemGroupOID=group_oid(name),
    )
