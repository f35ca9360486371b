"""The study files of release 0.1.0, kept unedited under released/, still give the right values."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import adam
import submission

RELEASED = Path(__file__).with_name("released")
# The one correction: the guidance asks for the assigned product, which that template forgot.
ELIGIBLE = "      - {code: F, reason: Not eligible"
ASSIGNED = "      - {code: K, reason: Took another product, when: TRT01A != TRT01P}\n"


@pytest.mark.parametrize("template", sorted(path.name for path in RELEASED.iterdir()))
def test_a_released_study_file_gives_the_independently_computed_values(shared, template, tmp_path):
    spec = shutil.copytree(RELEASED / template, tmp_path / "study") / "study.yaml"
    if template == "estradiol":
        spec.write_text(spec.read_text("utf-8").replace(ELIGIBLE, ASSIGNED + ELIGIBLE), "utf-8")
    data = shared / "studies" / template
    package = submission.write(adam.build(spec, sdtm=data / "sdtm"), tmp_path / "out")
    assert not package.failed
    command = [sys.executable, shared / "check_study.py", data, package.folder]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr
