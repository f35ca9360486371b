"""Comparing everything on one side with everything on the other."""

from collections.abc import Sequence
from pathlib import Path

from sdtm_in.messages import nearest
from sdtm_in.source import refusal
from submission.compare.columns import Tolerance
from submission.compare.datasets import compare_datasets
from submission.compare.report import Comparison
from submission.compare.sides import Side, declared_keys, pair_files


def compare(
    base: Path | str,
    other: Path | str,
    keys: Sequence[str] = (),
    tolerance: float = 0.0,
    relative: float = 1e-12,
    values_only: bool = False,
) -> Comparison:
    """Compare two files, two folders or packages, or a file with its namesake in a folder.

    Numbers are equal within `tolerance`, or within `relative` times the larger. With
    `values_only`, labels, types and formats are not compared.
    """
    if not (tolerance >= 0 and relative >= 0):
        raise refusal("compare-tolerance", "", "A tolerance must be 0 or more.", "Try 1e-8.")
    base, other, margin = Path(base), Path(other), Tolerance(tolerance, relative)
    wanted = tuple(dict.fromkeys(key.strip().upper() for key in keys if key.strip()))
    in_base, in_other, notes = pair_files(base, other)
    declared = [declared_keys(files, notes) for files in (in_base, in_other)]
    datasets = []
    variables: set[str] = set()
    for name in sorted(in_base.keys() & in_other.keys()):
        sides = Side.read(in_base[name]), Side.read(in_other[name])
        variables.update(sides[0].table.frame.columns.intersection(sides[1].table.frame.columns))
        choices = [(wanted, "--keys"), *((each.get(name, ()), "define.xml") for each in declared)]
        datasets.append(compare_datasets(name, *sides, choices, margin, values_only))
    if wanted and datasets and all(dataset.keys != wanted for dataset in datasets):
        absent = [key for key in wanted if key not in variables] or list(wanted)
        near = [match for key in absent for match in nearest(key, sorted(variables - {key}), 1)]
        message = f"No dataset has {' and '.join(absent)} on both sides."
        hint = f" Did you mean {', '.join(near)}?" if near else ""
        raise refusal("compare-keys", "", message + hint, "Name variables of both sides as keys.")
    return Comparison(
        base,
        other,
        margin,
        tuple(datasets),
        tuple(sorted(in_base.keys() - in_other.keys())),
        tuple(sorted(in_other.keys() - in_base.keys())),
        tuple(notes),
    )
