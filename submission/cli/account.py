"""The short account with which a build ends."""

from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from adam.analyses.results import Verdict
from adam.selection.populations import arms, members_of
from adam.study import Study
from define.text import counted
from sdtm_in.messages import EXAMPLES_SHOWN
from submission import layout
from submission.cli.terminal import describe, plain, show, tally
from submission.package.build import Package

VERDICTS = {True: ("met", "bold green"), False: ("not met", "bold red"), None: ("result", "bold")}
FINDINGS_SHOWN = 10
VERDICTS_SHOWN = 8


def show_account(study: Study, package: Package, datasets_only: bool) -> None:
    title = study.id if study.title == study.id else f"{study.id}: {study.title}"
    show(plain(title, "bold"), "", _indented(_populations(study)))
    if not datasets_only:
        verdicts = study.results.verdicts
        _show_verdicts("Primary analyses", [each for each in verdicts if each.primary])
        _show_left_out(study)
        _show_verdicts("Other analyses", [each for each in verdicts if not each.primary])
    _show_findings(package, datasets_only)
    show("", *_places(study, package, datasets_only))


def _populations(study: Study) -> Table:
    planned = arms(study)
    flags = [("Subjects", None), *((each.name, each.flag) for each in study.populations)]
    table = Table(box=None, pad_edge=False)
    table.add_column(planned.title, overflow="fold")
    for name, _ in flags:
        table.add_column(plain(name), justify="right", overflow="fold")
    counts = [planned.count(members_of(study, flag)) for _, flag in flags]
    for arm, *row in zip(planned.names, *counts, strict=True):
        table.add_row(plain(arm), *map(str, row))
    table.add_row("Total", *(str(sum(column)) for column in counts), style="bold")
    return table


def _show_left_out(study: Study) -> None:
    for analysis in study.results.analyses:
        subjects = analysis.attendance
        if analysis.primary and analysis.ran and (subjects.left_out or subjects.incomplete):
            show(plain(f"  {analysis.name}: {subjects.in_words(analysis.population)}"))


def _show_verdicts(heading: str, verdicts: list[Verdict]) -> None:
    if verdicts:
        show("", plain(heading, "bold"))
    for verdict in verdicts[:VERDICTS_SHOWN]:
        word, style = VERDICTS[verdict.passed]
        show(
            Text.assemble("  ", (f"{word:9}", style), plain(f"{verdict.analysis}: {verdict.text}"))
        )
    if len(verdicts) > VERDICTS_SHOWN:
        show(f"  and {len(verdicts) - VERDICTS_SHOWN} more on the review page")


def _show_findings(package: Package, datasets_only: bool) -> None:
    """Show what calls for action, and more when there is no findings.csv to refer to."""
    show("", Text.assemble(("Findings: ", "bold"), tally(package.findings)))
    unaccepted = [finding for finding in package.findings if not finding.accepted]
    if datasets_only:
        show(*(describe(finding, brief=finding.severity == "note") for finding in unaccepted))
        return
    grave = [finding for finding in unaccepted if finding.severity != "note"]
    show(*(describe(each, brief=each.severity == "warning") for each in grave[:FINDINGS_SHOWN]))
    if len(grave) > FINDINGS_SHOWN:
        show(f"and {len(grave) - FINDINGS_SHOWN} more in {layout.FINDINGS.name}")


def _places(study: Study, package: Package, datasets_only: bool) -> list[Text]:
    out = package.folder
    submission = out / layout.study_folder(study.id)
    if datasets_only:
        written = sum(not dataset.data.empty for dataset in study.datasets.values())
        places = {"Datasets": f"{submission / 'analysis'} ({counted(written, 'file')}, unchecked)"}
    else:
        places = {
            "Submission": str(submission),
            "Review page": str(out / layout.REVIEW_PAGE),
            "Findings": str(out / layout.FINDINGS),
            "Manifest": str(out / layout.MANIFEST),
        }
    if package.kept:
        more = ", ..." if len(package.kept) > EXAMPLES_SHOWN else ""
        names = ", ".join(package.kept[:EXAMPLES_SHOWN])
        places["Kept"] = f"{counted(len(package.kept), 'added file')}: {names}{more}"
    lines = [Text.assemble((f"{name:13}", "bold"), plain(place)) for name, place in places.items()]
    if package.failed:
        lines += [
            plain(""),
            plain("The package has errors: do not submit it as it is.", "bold red"),
        ]
    return lines


def _indented(table: Table) -> Padding:
    return Padding(table, (0, 0, 0, 2), expand=False)
