"""Chapters 6 and 7: what the checks found, and the programs and analyses."""

from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import metadata
from pathlib import PurePosixPath

from adam.analyses.results import AnalysisResult
from adam.expr.wording import listed
from adam.study import Study
from define.describe import sentence
from define.files import FileEntry
from define.guide.outline import Outline
from define.pdf import Row
from define.text import counted
from sdtm_in.messages import EXAMPLES_SHOWN, SEVERITIES, Finding


def _software() -> str:
    try:
        return f"adampack {metadata.version('adampack')}"
    except metadata.PackageNotFoundError:  # run from a checkout
        return "adampack"


def conformance(guide: Outline, findings: Sequence[Finding]) -> None:
    guide.section(
        "Conformance Inputs",
        f"{_software()} checked the SDTM data as it read them and the results of its rules as it "
        "derived them. It then read the finished files back, and checked them against ADaM "
        "conformance rules, against define.xml and against FDA's rules for files. define.xml was "
        "validated against CDISC's schema. These checks are not a Pinnacle 21 run, and this "
        "summary is not a Pinnacle 21 report.",
    )
    counts = Counter(finding.severity for finding in findings)
    totals = [counted(counts[s], s) if counts[s] else f"no {s}s" for s in SEVERITIES]
    guide.section("Issues Summary", f"The checks gave {listed(totals)}.")
    ordered = sorted(findings, key=lambda finding: SEVERITIES.index(finding.severity))
    if rows := [_row(finding) for finding in ordered]:
        guide.grid(("Severity and check", "Where", "Finding"), rows, widths=(1.2, 1.1, 3.4))


def _row(finding: Finding) -> Row:
    place = ".".join(filter(None, (finding.dataset, finding.variable)))
    records = finding.records[:EXAMPLES_SHOWN]
    lines = [sentence(finding.message), *records]
    if records and finding.count > len(records):
        lines.append(f"and {finding.count - len(records):,} more")
    lines[1:] = [f"    {line}" for line in lines[1:]]
    if finding.accepted:
        lines.append(f"Sponsor's explanation: {finding.accepted}")
    severity = finding.severity.capitalize() + (", accepted" if finding.accepted else "")
    return (
        f"{severity}\n{finding.code}",
        place or PurePosixPath(finding.file).name or "The study",
        "\n".join(lines),
    )


def programs(guide: Outline, study: Study, files: Iterable[FileEntry]) -> None:
    guide.section(
        "Software and Programs",
        f"The datasets and the analyses were produced with {_software()}, which is written in "
        "Python. It has no program for each dataset: the study's rules stand in its study file, "
        "and the derivations in define.xml are worded from the rules that ran.",
    )
    paths = ((PurePosixPath(entry.path), entry.description) for entry in files)
    if rows := [(path.name, text) for path, text in paths if path.parent.name == "programs"]:
        guide.grid(("File in analysis/adam/programs", "Description"), rows)
    if not study.results.analyses:
        return
    guide.section(
        "Analyses",
        "The analyses read the analysis datasets only. The primary ones are also described in "
        "define.xml, as Analysis Results Metadata.",
        key="analyses",
    )
    runs: dict[str, list[AnalysisResult]] = {}
    for analysis in study.results.analyses:
        runs.setdefault(analysis.name, []).append(analysis)
    for first, *repeats in runs.values():
        guide.paragraph(first.title, bold=True)
        guide.paragraph(f"{_standing(first, repeats)}\n{first.method}", small=True)


def _standing(analysis: AnalysisResult, repeats: list[AnalysisResult]) -> str:
    text = f'The analysis "{analysis.name}" of the study file'
    text += f", on {listed(analysis.parameters)}." if analysis.parameters else "."
    if analysis.primary:
        part = f" for {listed(analysis.primary_parameters)}" if analysis.secondary else ""
        text += f" It is primary{part}."
    if repeats:
        populations = [f"{r.population} = Y" if r.population else "all subjects" for r in repeats]
        text += f" It is repeated for {listed(populations)}."
    for run in (analysis, *repeats):
        if run.ran:
            text += f" {run.attendance.in_words(run.population)}"
    return text
