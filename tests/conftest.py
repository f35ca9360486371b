"""Fixtures that the whole suite shares."""

import functools
import os
import tempfile
import textwrap
from pathlib import Path

import pandas as pd
import pytest
from filelock import FileLock
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("needs the outside reference data in ../shared, which is not distributed")
    return SHARED


@pytest.fixture(scope="session")
def built(tmp_path_factory, request):
    """Return a function that gives a template's built study. Do not change what it returns."""
    import adam
    from adam.templates import init

    @functools.cache
    def build(template):
        spec = init(tmp_path_factory.mktemp(template), template)
        if template == "cdisc-pilot":
            return adam.build(
                spec, sdtm=request.getfixturevalue("shared") / "studies/cdisc-pilot/sdtm"
            )
        return adam.build(spec)

    return build


@pytest.fixture(scope="session")
def packaged(tmp_path_factory, built):
    """Return a function that gives the folder of a template's full package. Copy it to alter it."""
    import submission

    # Parallel workers have a common parent folder, so one build serves them all.
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def write(template):
        out = common / f"{template}-package"
        with FileLock(f"{out}.lock"):
            if not out.exists():
                submission.write(built(template), out)
        return out

    return write


def _write_domain(folder, name, table):
    """Write an inline table, filling in what every SDTM record has."""
    header, *rows = (
        [cell.strip() for cell in line.split("|")] for line in table.strip().splitlines()
    )
    frame = pd.DataFrame(rows, columns=header, dtype=object)
    frame.insert(0, "STUDYID", "S1")
    if name == "DM":
        usual = {
            "SITEID": "01",
            "AGE": "50",
            "AGEU": "YEARS",
            "SEX": "F",
            "RACE": "WHITE",
            "ARM": "A",
        }
        frame = frame.assign(**{"SUBJID": frame["USUBJID"], **usual, **frame})
    elif name not in ("SV", "RELSUB") and not name.startswith("SUPP") and f"{name}SEQ" not in frame:
        frame[f"{name}SEQ"] = frame.groupby("USUBJID").cumcount() + 1
    frame.to_csv(folder / f"{name.lower()}.csv", index=False)


@pytest.fixture
def make(tmp_path):
    """Return a function that builds a study from a study file's text and inline tables.

    Unless given, DM has the subjects of the other tables, each dosed once on 2020-03-20, and DS
    has no record. A table given as None is left out.
    """
    import adam

    def build(spec="", hooks=(), **tables):
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        lines = (
            line for table in tables.values() if table for line in table.strip().splitlines()[1:]
        )
        subjects = sorted({line.split("|")[0].strip() for line in lines}) or ["1"]
        usual = {
            "DM": "\n".join(["USUBJID", *subjects]),
            "EX": "\n".join(["USUBJID|EXTRT|EXSTDTC", *(f"{s}|A|2020-03-20" for s in subjects)]),
            "DS": "USUBJID|DSDECOD|DSCAT|DSSTDTC",
        }
        (folder / "sdtm").mkdir()
        for name, table in (usual | tables).items():
            if table is not None:
                _write_domain(folder / "sdtm", name, table)
        (folder / "study.yaml").write_text(f"spec: 1\n{textwrap.dedent(spec).strip()}", "utf-8")
        return adam.build(folder / "study.yaml", hooks=hooks)

    return build


@pytest.fixture
def refused(make):
    """Like `make`, for input that must stop the build; returns the message."""
    import adam

    def message(*args, **kwargs):
        with pytest.raises(adam.InputError) as caught:
            make(*args, **kwargs)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def cells():
    """Return a function that lists columns' values plainly: dates as text, missing as None."""

    def plain(value):
        if pd.isna(value):
            return None
        return (
            value.isoformat().removesuffix("T00:00:00")
            if isinstance(value, pd.Timestamp)
            else value
        )

    def listed(frame, *names):
        rows = [tuple(map(plain, row)) for row in frame[list(names)].itertuples(index=False)]
        return [row[0] for row in rows] if len(names) == 1 else rows

    return listed
