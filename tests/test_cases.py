"""Each small study that ships for `qualify` gives what its expect.yaml says."""

import pytest

from submission.qualify.cases import shipped_cases


@pytest.mark.parametrize("case", shipped_cases(), ids=lambda case: case.name)
def test_a_case_holds(case, tmp_path):
    evidence = case.check(tmp_path / "out")
    assert evidence.passed, (case.right, evidence.differences)
