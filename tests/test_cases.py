"""Each small study under cases/ gives what its expect.yaml says."""

import datetime as dt
import math
import re
from pathlib import Path

import pandas as pd
import pyreadstat
import pytest
import yaml

from submission.cli import main

CASES = Path(__file__).with_name("cases")


def plain(value):
    """Write a value as expect.yaml does, but a number as a float."""
    if pd.isna(value):
        return ""
    if isinstance(value, dt.date):
        return value.isoformat()
    try:
        return float(value)
    except ValueError:
        return value.strip()


def mentions(text, words):
    return all(re.search(rf"(?<!\w)(?:{word})(?!\w)", text, re.IGNORECASE) for word in words)


def submitted_rows(out, check):
    if check["dataset"] == "results":
        frame = pd.read_csv(next(out.rglob("results.csv")), dtype=str, keep_default_na=False)
    else:
        frame, _ = pyreadstat.read_xport(next(out.rglob(f"{check['dataset']}.xpt")))
    records = [{k.upper(): plain(v) for k, v in row.items()} for row in frame.to_dict("records")]
    for name, wanted in check.get("where", {}).items():
        allowed = [plain(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        records = [record for record in records if record.get(name.upper(), "") in allowed]
    return [[record.get(name.upper(), "") for name in check["columns"]] for record in records]


def agree(wanted, found, tolerance):
    if isinstance(wanted, float) and isinstance(found, float):
        return math.isclose(wanted, found, rel_tol=tolerance, abs_tol=1e-10)
    return wanted == found


def assert_same_rows(found, wanted, tolerance):
    left = list(found)
    for row in ([plain(value) for value in row] for row in wanted):
        same = (r for r in left if all(agree(a, b, tolerance) for a, b in zip(row, r, strict=True)))
        match = next(same, None)
        assert match is not None, f"{row} is not among {found}"
        left.remove(match)
    assert left == []


@pytest.mark.parametrize(
    "case",
    sorted(path.parent for path in CASES.rglob("expect.yaml")),
    ids=lambda case: f"{case.parent.name}/{case.name}",
)
def test_a_case_holds(case, tmp_path, capsys):
    expect = yaml.load((case / "expect.yaml").read_text("utf-8"), yaml.BaseLoader)
    checks, out = expect.get("values", []), tmp_path / "out"
    reads_documents = bool({"warns", "says", "never_says"} & set(expect))
    is_whole = reads_documents or any(check["dataset"] == "results" for check in checks)
    options = [] if is_whole else ["--datasets-only"]
    code = main(["build", str(case / "study.yaml"), "--out", str(out), *options])
    said = " ".join("".join(capsys.readouterr()).split())
    if code == 2 and "may_refuse" in expect:
        assert mentions(said, expect["may_refuse"]), said
        return
    assert code in (0, 1), said
    for check in checks:
        tolerance = float(expect.get("tolerance", 1e-8))
        assert_same_rows(submitted_rows(out, check), check["rows"], tolerance)
    if reads_documents:
        findings = pd.read_csv(next(out.rglob("findings.csv")), dtype=str, keep_default_na=False)
        warnings = [" ".join(row) for row in findings[findings["severity"] != "note"].to_numpy()]
        define = next(out.rglob("adsl.xpt")).with_name("define.xml").read_text("utf-8")
        for words in expect.get("warns", []):
            assert any(mentions(warning, words) for warning in warnings), (words, warnings)
        assert [text for text in expect.get("says", []) if text not in define] == []
        assert [text for text in expect.get("never_says", []) if text in define] == []
