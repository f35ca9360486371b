"""The named faults keep up with the source, though the mutation run itself is outside CI."""

from pathlib import Path

import pytest

from tests.mutation.named import FAULTS, named_mutants

ROOT = Path(__file__).resolve().parents[2]


def test_each_named_fault_applies_to_the_source():
    assert len(named_mutants(ROOT)) == 8


def test_a_fault_that_no_longer_applies_is_an_error(monkeypatch):
    monkeypatch.setitem(FAULTS, "gone", ("adam/stats/mixed.py", "no such text", ""))
    with pytest.raises(LookupError, match="'gone' no longer applies"):
        named_mutants(ROOT)
