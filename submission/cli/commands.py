"""What each command does. Each returns the exit code, and imports only what it needs."""

import json
from pathlib import Path
from typing import TYPE_CHECKING

from sdtm_in.messages import EXAMPLES_SHOWN, Finding, InputError, gravest_first
from submission.cli.shell import command_lines
from submission.cli.terminal import progress, show, show_findings, tally

if TYPE_CHECKING:
    from adam.study import Study

DEMO_TEMPLATE = "estradiol"
DERIVING = "Reading SDTM and deriving the datasets"


def demo(folder: Path) -> int:
    from adam import templates

    spec = folder / "study.yaml"
    if spec.exists():
        show(f"Building {spec}, which is there already.", "")
    else:
        templates.init(folder, DEMO_TEMPLATE)
    study, code = _build(spec, None, [], None, datasets_only=False)
    if example := _example_question(study):
        show("", "Open the review page, or ask why a subject is out of a population:")
        show(*(f"  {line}" for line in command_lines("explain", spec, *example)))
    return code


def init(folder: Path, template: str | None) -> int:
    from adam import templates

    if template is None:
        remedy = f"Give --template and one of: {', '.join(templates.names())}."
        raise InputError(Finding("template-missing", "error", "no template is named", remedy))
    spec = templates.init(folder, template)
    show(f"Wrote {spec}.")
    show(templates.data_notice(template) or f"Its example data are in {folder / 'sdtm'}.")
    show(*(f"Next: {line}" for line in command_lines("build", spec)))
    return 0


def build(
    spec: Path, sdtm: Path | None, hooks: list[Path], out: Path | None, datasets_only: bool
) -> int:
    return _build(spec, sdtm, hooks, out, datasets_only)[1]


def explain(
    spec: Path,
    sdtm: Path | None,
    hooks: list[Path],
    usubjid: str,
    target: str,
    depth: int | None,
    methods: bool,
    as_json: bool,
) -> int:
    from submission.cli import explanation

    with progress(DERIVING):
        step = _derive(spec, sdtm, hooks, target.upper().partition(".")[0]).explain(usubjid, target)
    if as_json:
        print(explanation.as_json(step))
    else:
        show(explanation.as_tree(step, depth, methods))
    return 0


def validate(folder: Path, csv: Path | None, terminology: list[Path]) -> int:
    from submission import checks
    from submission.writers.spreadsheet import FINDING_COLUMNS, check_report_path, write_findings

    check_report_path(csv, FINDING_COLUMNS)
    with progress("Checking"):
        findings = gravest_first(checks.validate(folder, terminology=terminology))
    if csv:
        write_findings(csv, findings)
    show_findings(findings)
    show(f"{folder}: {tally(findings)}")
    return int(checks.has_errors(findings))


def compare(
    base: Path,
    other: Path,
    keys: tuple[str, ...],
    tolerance: float,
    relative: float,
    values_only: bool,
    csv: Path | None,
) -> int:
    from submission.compare import compare as compare_data
    from submission.writers.spreadsheet import check_report_path, write_csv

    with progress("Comparing"):
        comparison = compare_data(base, other, keys, tolerance, relative, values_only)
    if csv:
        check_report_path(csv, comparison.differences.columns)
        write_csv(csv, comparison.differences)
    show(comparison.report().rstrip("\n"))
    return int(not comparison.equal)


def qualify(folder: Path) -> int:
    with progress("Starting the tests") as report:
        from submission.qualify import run
        from submission.qualify.qualification import NO_RECORD, REPORT

        found = run.qualify(folder, report)
    for requirement in found.failed:
        show(f"not met: {requirement.name}: {requirement.statement}")
        show(*(f"    {reason}" for reason in requirement.evidence.reasons[:EXAMPLES_SHOWN]))
    if not found.installation.recorded:
        show(NO_RECORD)
    show(found.verdict, f"Report: {folder / REPORT}")
    return int(bool(found.failed))


def schema() -> int:
    from adam.spec.schema import json_schema

    print(json.dumps(json_schema(), indent=2))
    return 0


def _derive(spec: Path, sdtm: Path | None, hook_files: list[Path], wanted: str = "") -> "Study":
    from adam.builder import build_part
    from adam.hooks import load_hooks

    hooks = [hook for path in hook_files for hook in load_hooks(path)]
    return build_part(spec, sdtm, hooks, wanted)


def _build(
    spec: Path, sdtm: Path | None, hooks: list[Path], out: Path | None, datasets_only: bool
) -> tuple["Study", int]:
    from submission.cli.account import show_account
    from submission.package.build import write

    with progress(DERIVING) as report:
        study = _derive(spec, sdtm, hooks)
        package = write(study, out or spec.parent / study.spec.output.folder, datasets_only, report)
    show_account(study, package, datasets_only)
    return study, int(package.failed)


def _example_question(study: "Study") -> tuple[str, str] | None:
    """Pick a subject who is in every population but the smallest."""
    flags = study["ADSL"].set_index("USUBJID")[[each.flag for each in study.populations]] == "Y"
    if flags.all(axis=None):
        return None
    smallest = flags.sum().idxmin()
    return str(flags[~flags[smallest]].sum(axis=1).idxmax()), f"ADSL.{smallest}"
