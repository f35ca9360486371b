"""The engine against a second implementation, on small untidy studies.

The other modules here derive each value again from the manual, one subject at a time, and share no
code with the engine. When the two disagree, the manual decides: never copy the engine's answer.

ADAMPACK_EXAMPLES sets the number of studies for each test, and ADAMPACK_SEED draws other ones.
"""

import os
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st

from tests.second.comparison import disagreements, report, shrunk
from tests.second.options import findings_options, subject_options
from tests.second.trials import Trial

EXAMPLES = int(os.environ.get("ADAMPACK_EXAMPLES", "100"))
SEED = int(os.environ.get("ADAMPACK_SEED", "1"))
# Many subjects make a build go further. With few, visits and time points that nobody has turn up.
SIZES = [20, 20, 8, 3]


@pytest.mark.parametrize("options", [subject_options, findings_options], ids=["adsl", "findings"])
def test_the_engine_agrees_with_the_second_implementation(options):
    failures = []

    # Hypothesis would shrink the seed of the data, which makes no study smaller.
    @seed(SEED)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=HealthCheck)
    @given(options(), st.integers())
    def compare(spec, number):
        # Hypothesis often repeats a number, so the options go into the seed too.
        random = Random(f"{number} {spec}")
        tables = Trial(spec, random, random.choice(SIZES)).tables
        if not failures and disagreements(spec, tables):
            failures.append(report(*shrunk(spec, tables)))

    compare()
    assert not failures, failures[0]
