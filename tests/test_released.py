"""The study files of release 0.1.0, kept unedited under released/, still give the right values."""

import shutil
from pathlib import Path

import pytest

import adam
import submission
from adam import templates
from submission.qualify.studies import STUDIES, expected_tables

RELEASED = Path(__file__).with_name("released")
# The one correction: the guidance asks for the assigned product, which that template forgot.
ELIGIBLE = "      - {code: F, reason: Not eligible"
ASSIGNED = "      - {code: K, reason: Took another product, when: TRT01A != TRT01P}\n"


@pytest.mark.parametrize("template", sorted(path.name for path in RELEASED.iterdir()))
def test_a_released_study_file_gives_the_independently_computed_values(template, tmp_path, request):
    if template == "cdisc-pilot":
        data = request.getfixturevalue("shared") / "studies" / template
        expected = data / "expected"
    else:
        data = templates.init(tmp_path / "template", template).parent
        expected = STUDIES / template
    spec = shutil.copytree(RELEASED / template, tmp_path / "study") / "study.yaml"
    if template == "estradiol":
        spec.write_text(spec.read_text("utf-8").replace(ELIGIBLE, ASSIGNED + ELIGIBLE), "utf-8")
    package = submission.write(adam.build(spec, sdtm=data / "sdtm"), tmp_path / "out")
    assert not package.failed
    found = {table.name: table.check(package.folder) for table in expected_tables(expected)}
    assert found
    assert {name: each.differences[:5] for name, each in found.items() if not each.passed} == {}
