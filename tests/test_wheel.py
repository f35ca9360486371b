"""The wheel holds everything that the demo and `qualify` need."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from submission.qualify.installation import installed

ROOT = Path(__file__).resolve().parents[1]
DEMO = """
import sys, adam, submission.cli
assert adam.__file__.startswith(sys.argv[1]), adam.__file__
sys.exit(submission.cli.main(["demo"]))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_agrees_with_its_record_and_has_the_expected_values(site):
    unpacked = installed(site)
    (requirement,) = unpacked.requirements()
    assert requirement.evidence.passed, requirement.evidence.reasons
    data = {path for path in installed().checksums if path.startswith("submission/qualify/data/")}
    assert data and data <= set(unpacked.checksums)


def test_the_demo_runs_from_the_wheel_outside_the_checkout(site, tmp_path):
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-c", DEMO, site],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    for said in ("Per-Protocol", "Placebo", "Findings", "index.html"):
        assert said in done.stdout
