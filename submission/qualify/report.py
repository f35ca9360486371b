"""The qualification report, as a PDF for signing."""

from datetime import datetime
from itertools import groupby
from pathlib import Path, PurePosixPath

from define.pdf import Cell, Document, Row
from define.text import counted
from submission.qualify import installation
from submission.qualify.evidence import Evidence, Requirement
from submission.qualify.qualification import NO_RECORD, Qualification
from submission.qualify.rows import NEAR_ZERO
from submission.writers.software import version

TITLE = "Software Qualification Report"
REASONS_SHOWN = 10
ROLES = ("Performed by", "Reviewed by", "Approved by")
ROOM_TO_WRITE = "\n \n "

PURPOSE = (
    "This report records whether one installation of adampack, on the computer named in it, gives "
    "the expected results for the studies and cases that are shipped with it."
)
LIMITS = (
    "The expected values are model-computed: an AI model wrote the separate programs, or worked "
    "the examples, that gave them. They are not the results of real "
    "studies, of SAS, or of a person's double programming. All the data are simulated or made up. "
    "adampack is developed against the same values.",
    "This report does not replace the sponsor's validation of a study. A study's own data, study "
    "file and results need their own review and independent check.",
    "Only what the requirements state was tested. The layout of tables, figures and documents, "
    "the review page, and the commands other than build were not.",
    "The report holds for the versions and files that it lists. Run adampack qualify again after "
    "a change to adampack, Python, a library or the operating system.",
)
METHOD = (
    "Each study and case was built on this computer by the code that adampack build runs; a case "
    "that tests only datasets, as with --datasets-only. The files were then read back from disk: "
    "transport files with pyreadstat, which shares no code with adampack's writer, and "
    "results.csv, findings.csv and define.xml as text.",
    "Text and dates must be equal, but for spaces around them. Numbers, also those held as text, "
    f"must agree within the relative tolerance that the test states, or within {NEAR_ZERO:g}. "
    "A requirement is met if its test compared something and found no difference. The run passes "
    "only if every requirement is met.",
)
STUDIES = (
    "Each study is a template that adampack init gives, with its simulated SDTM; its study file "
    "states the rules that the requirements refer to. Rows are paired by the keys named. A dataset "
    "must have exactly the expected rows; results.csv may have more. The expected values are in "
    "submission/qualify/data/studies."
)
CASES = (
    "Each case is a small study that stands for one kind of fault; S-07 and the like are its "
    "subjects. Its data, study file and expected values are under its name in "
    "submission/qualify/data/cases. Where a test allows it, refusing to build with a message that "
    "names the cause meets the requirement too, and the outcome says so."
)


def write_report(found: Qualification, path: Path) -> None:
    software = f"adampack {version('adampack')}"
    preface = [PURPOSE, f"{software}, tested on {_time(found.started)}.\n{found.verdict}"]
    document = Document(
        TITLE, f"{software}, {_time(found.started)}", found.started, preface=preface
    )
    _result(document, found)
    for heading, paragraphs in (("2 Scope and limits", LIMITS), ("3 Method", METHOD)):
        document.heading(heading)
        for text in paragraphs:
            document.paragraph(text)
    _signatures(document, found)
    _installation(document, found)
    _groups(document, 6, "Studies", STUDIES, found.studies)
    _groups(document, 7, "Cases", CASES, found.cases)
    _checksums(document, found.installation)
    document.save(path)


def _result(document: Document, found: Qualification) -> None:
    document.heading("1 Result")
    document.paragraph(found.verdict, bold=True)
    parts = {
        "Installed files": found.installation.requirements(),
        "Studies": found.studies,
        "Cases": found.cases,
        "Total": found.requirements,
    }
    document.table(
        [("Part", "Requirements", "Met", "Not met", "Comparisons")],
        [(name, *_counts(requirements)) for name, requirements in parts.items()],
        align=("left", "right", "right", "right", "right"),
    )
    if not found.installation.recorded:
        document.paragraph(NO_RECORD)
    if found.failed:
        rows = [(Cell(each.name, link=each.name), each.statement) for each in found.failed]
        document.table([("Not met", "Requirement")], rows, widths=(1, 2))


def _counts(requirements: list[Requirement]) -> list[str]:
    met = sum(each.evidence.passed for each in requirements)
    compared = sum(each.evidence.compared for each in requirements)
    return [f"{n:,}" for n in (len(requirements), met, len(requirements) - met, compared)]


def _signatures(document: Document, found: Qualification) -> None:
    document.new_page()
    document.heading("4 Signatures")
    document.paragraph(
        f"The signatures apply to the run of {_time(found.started)} on the computer "
        f"{installation.machine()['Computer']}, and to its result.\n{found.verdict}"
    )
    rows = [(f"{role}{ROOM_TO_WRITE}", "", "", "") for role in ROLES]
    document.table([("Role", "Name and title", "Signature", "Date")], rows, widths=(3, 5, 5, 2))
    document.table([("Deviations and comments",)], [(ROOM_TO_WRITE,)] * 3)


def _installation(document: Document, found: Qualification) -> None:
    files = found.installation
    document.new_page()
    document.heading("5 Installation")
    facts = {
        "adampack": version("adampack"),
        "Installed in": str(files.root),
        "Files": f"{len(files.checksums):,}, listed in section 8",
        "Checksum of that list": files.fingerprint,
        **installation.machine(),
        "Run started": _time(found.started),
        "Run finished": _time(found.finished),
    }
    note = "The list's checksum is the SHA-256 of its lines as sha256sum prints them, by path."
    document.table([("Item", "Value")], list(facts.items()), widths=(1, 3), notes=[note])
    if files.recorded:
        _requirements(document, files.requirements(), "Installation")
    else:
        document.paragraph(NO_RECORD)
    document.table([("Library", "Version required", "Version installed")], installation.libraries())


def _groups(
    document: Document, number: int, title: str, text: str, requirements: list[Requirement]
) -> None:
    document.new_page()
    document.heading(f"{number} {title}")
    document.paragraph(text)
    for index, (group, members) in enumerate(groupby(requirements, lambda each: each.group), 1):
        heading = f"{number}.{index} {title}: {group}"
        document.heading(heading, 2)
        _requirements(document, list(members), heading)


def _requirements(document: Document, requirements: list[Requirement], heading: str) -> None:
    rows: list[Row] = []
    for each in requirements:
        rows.append([Cell(each.name, bold=True, span=3, anchor=each.name)])
        outcome = Cell(_outcome(each.evidence), bold=not each.evidence.passed)
        rows.append([each.statement, each.test, outcome])
        if reasons := each.evidence.reasons:
            more = len(reasons) - REASONS_SHOWN
            lines = reasons[:REASONS_SHOWN] + ([f"and {more:,} more"] if more > 0 else [])
            rows.append([Cell("\n".join(lines), span=3, indent=1, hanging=True)])
    head = [("Requirement", "Test", "Outcome")]
    document.table(head, rows, widths=(9, 9, 4.6), continued=f"{heading} (continued)")


def _outcome(evidence: Evidence) -> str:
    lines = ["Met" if evidence.passed else "NOT MET", f"{evidence.compared:,} compared"]
    if evidence.compared and evidence.differences:
        lines.append(counted(len(evidence.differences), "difference"))
    return "\n".join([*lines, evidence.remark]).strip()


def _checksums(document: Document, files: installation.Installation) -> None:
    document.new_page()
    document.heading("8 Checksums of the installed files")
    document.paragraph(
        "Every file of adampack's four packages, but for Python's caches. An asterisk marks a "
        "checksum that is not the one in the wheel's RECORD."
        if files.recorded
        else f"Every file of adampack's four packages, but for Python's caches. {NO_RECORD}"
    )
    folders: dict[str, list[Row]] = {}
    for name, checksum in files.checksums.items():
        path = PurePosixPath(name)
        differs = bool(files.recorded) and files.recorded.get(name) != checksum
        row = (Cell(f"{path.name} *" if differs else path.name, bold=differs, indent=1), checksum)
        folders.setdefault(str(path.parent), []).append(row)
    rows: list[Row] = []
    for folder, members in folders.items():
        rows += [[Cell(folder, bold=True, span=2)], *members]
    document.table([("File", "SHA-256")], rows, widths=(3, 7), ruled=False)


def _time(moment: datetime) -> str:
    return moment.strftime("%Y-%m-%d %H:%M:%S UTC")
