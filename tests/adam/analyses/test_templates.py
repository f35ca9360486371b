"""The templates' analyses, from SDTM to results."""

import re
from pathlib import Path

import pandas as pd
import pytest
import yaml
from pydantic import TypeAdapter

import adam
from adam.analyses.keys import KEYS
from adam.spec.analyses import Analysis
from adam.templates import init
from sdtm_in.messages import InputError

MANUAL = Path(__file__).parents[3] / "docs/statistics.md"


@pytest.mark.parametrize(
    "template", ["estradiol", "nepafenac", "dentifrice", "estradiol-pk", "nestorone"]
)
def test_results_agree_with_double_programming(shared, tmp_path, template):
    folder = shared / "studies" / template
    results = adam.build(init(tmp_path, template), sdtm=folder / "sdtm").results
    assert [finding for finding in results.findings if finding.severity != "note"] == []
    found = results.frame.set_index(list(KEYS)).value
    files = sorted(folder.glob("expected/results*.csv"))
    assert files
    for file in files:
        expected = pd.read_csv(file, keep_default_na=False).set_index(list(KEYS)).value
        tolerance = 1e-4 if "model" in file.name else 1e-8
        assert found.reindex(expected.index).tolist() == pytest.approx(expected.tolist(), tolerance)


def test_a_misspelt_visit_is_reported_at_its_line(tmp_path):
    spec = init(tmp_path, "nepafenac")
    file = spec.with_name("analyses.yaml")
    lines = file.read_text().replace("[Day 14]", "[Day14]", 1).splitlines()
    file.write_text("\n".join(lines))
    with pytest.raises(InputError) as raised:
        adam.build(spec).results  # noqa: B018
    (finding,) = raised.value.findings
    assert finding.file == f"analyses.yaml:{lines.index('    timepoints: [Day14]') + 1}"
    assert finding.remedy.startswith("Did you mean Day 14")


def test_the_manuals_examples_are_valid():
    examples = re.findall(r"```yaml\n(.*?)```", MANUAL.read_text("utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        assert TypeAdapter(dict[str, Analysis]).validate_python(yaml.safe_load(example)["analyses"])
