"""Access to the published reference values."""

import json
from decimal import Decimal

import pandas as pd
import pytest


class Reference:
    def __init__(self, folder):
        self.folder = folder

    def json(self, name):
        return json.loads((self.folder / name).read_text())

    def csv(self, name):
        return pd.read_csv(self.folder / name)

    def cases(self, topic):
        return self.json("sas_statistics/expected.json")[topic].values()

    @staticmethod
    def check(case, found):
        """Hold our values to every figure SAS printed, and to the independently computed ones."""
        for name, printed in (case["published"] or {}).items():
            if printed.startswith("<"):
                assert found[name] < float(printed[1:]), name
            else:
                half_digit = 0.5 * 10.0 ** Decimal(printed).as_tuple().exponent
                tolerance = half_digit + 1e-12 if "." in printed else 0
                assert abs(found[name] - float(printed)) <= tolerance, name
        common = found.keys() & case["computed"].keys()
        assert common
        for name in common:
            assert found[name] == pytest.approx(case["computed"][name], rel=1e-9), name


@pytest.fixture(scope="session")
def reference(shared):
    return Reference(shared / "reference/statistics")
