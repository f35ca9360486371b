"""The commands and their options. Each command is the function of its name in `commands`."""

import math
from argparse import (
    SUPPRESS,
    Action,
    ArgumentParser,
    ArgumentTypeError,
    RawDescriptionHelpFormatter,
)
from pathlib import Path
from typing import Any

EXIT_CODES = """\
exit codes:
  0  done
  1  the checks found errors, compare found differences, or qualify failed
  2  the input, the study file or the target cannot be used

Start with: adampack demo"""


def make_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="adampack",
        description="SDTM and one study file in; a checked submission for FDA's Office of\n"
        "Generic Drugs out.",
        epilog=EXIT_CODES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, default=SUPPRESS, help="show the version"
    )
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, summary: str) -> ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}."
        return commands.add_parser(name, help=summary, description=description, allow_abbrev=False)

    command("demo", "set up and build the example study").add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path("adampack-demo"),
        metavar="DIR",
        help="where to put it (default: %(default)s)",
    )
    _init(command("init", "start a study from a template"))
    _build(command("build", "derive the datasets and write the checked package"))
    _explain(command("explain", "show how a value came about for one subject"))
    _validate(command("validate", "check a package, or any folder of ADaM files"))
    _compare(command("compare", "find the differences between two files or folders"))
    command("qualify", "test this installation, and write a report for signing").add_argument(
        "folder", type=Path, metavar="DIR", help="a new or empty folder for the report"
    )
    command("schema", "print the study file's JSON Schema, for editors")
    return parser


def _init(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="gets study.yaml and sdtm/")
    parser.add_argument("--template", metavar="NAME", help="leave it out to see the names")


def _study_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("spec", type=Path, metavar="SPEC", help="the study file")
    parser.add_argument(
        "--sdtm", type=Path, metavar="DIR", help="the input (default: the study file's folder key)"
    )
    parser.add_argument(
        "--hooks",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="run this Python file to get the functions that the study file calls",
    )


def _build(parser: ArgumentParser) -> None:
    _study_arguments(parser)
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="the package (default: out, by the study file)"
    )
    parser.add_argument(
        "--datasets-only",
        action="store_true",
        help="write the analysis transport files and nothing else",
    )


def _explain(parser: ArgumentParser) -> None:
    _study_arguments(parser)
    parser.add_argument("usubjid", metavar="USUBJID", help="the subject")
    parser.add_argument(
        "target", metavar="DATASET.NAME", help="a variable or a PARAMCD, such as ADSL.SAFFL"
    )
    parser.add_argument("--depth", type=_positive, metavar="N", help="show N levels of the tree")
    parser.add_argument("--methods", action="store_true", help="show every step's method text")
    parser.add_argument("--json", dest="as_json", action="store_true", help="print all as JSON")


def _validate(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder to check")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write the findings here")
    parser.add_argument(
        "--terminology",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="go by this SDTM or ADaM terminology text file of NCI's; may be given twice",
    )


def _compare(parser: ArgumentParser) -> None:
    parser.add_argument("base", type=Path, metavar="BASE", help="a dataset or a folder of them")
    parser.add_argument("other", type=Path, metavar="OTHER", help="what to hold against it")
    parser.add_argument(
        "--keys",
        type=_names,
        default=(),
        metavar="A,B",
        help="the variables that pair the rows (default: from define.xml or the ADaM structure)",
    )
    parser.add_argument(
        "--tolerance",
        type=_tolerance,
        default=0.0,
        metavar="X",
        help="numbers that differ by X at most are equal (default: 0)",
    )
    parser.add_argument(
        "--relative-tolerance",
        dest="relative",
        type=_tolerance,
        default=1e-12,
        metavar="X",
        help="and so are those that differ by this share of their size (default: %(default)s)",
    )
    parser.add_argument(
        "--values-only", action="store_true", help="ignore labels, types and formats"
    )
    parser.add_argument("--csv", type=Path, metavar="FILE", help="write every difference here")


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.upper().replace(",", " ").split())


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _tolerance(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise ArgumentTypeError(f"{text!r} is not a number from 0 up")
    return number


class _Version(Action):
    """Look the version up only when asked, as that takes longer than all the rest."""

    def __call__(self, parser: ArgumentParser, *_: Any, **__: Any) -> None:
        from submission.writers.software import version

        print(f"adampack {version('adampack')}")
        parser.exit()
