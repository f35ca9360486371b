"""The wheel holds everything that the demo needs."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[1]
DEMO = """
import sys, adam, submission.cli
assert adam.__file__.startswith(sys.argv[1]), adam.__file__
sys.exit(submission.cli.main(["demo"]))
"""


def test_the_demo_runs_from_the_wheel_outside_the_checkout(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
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
