"""Each small study that ships for `qualify` gives what its expect.yaml says."""

import pytest

from submission.qualify.cases import ShippedCase, case_folders


@pytest.mark.parametrize("case", list(map(ShippedCase, case_folders())), ids=lambda case: case.name)
def test_a_case_holds(case, tmp_path):
    evidence = case.check(tmp_path / "out")
    assert evidence.passed, (case.right, evidence.reasons)
