"""The docs say what the product does."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import adam
from adam import templates
from adam.expr.aggregates import NAMES
from adam.expr.functions import FUNCTIONS
from submission.cli import main

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text("utf-8"), re.S | re.M)


def test_the_tutorial_runs_as_written(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for language, text in blocks("tutorial.md"):
        if language == "yaml":
            with Path("mystudy/study.yaml").open("w" if text.startswith("spec:") else "a") as file:
                file.write(text)
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            if program == "cp":
                for path in Path().glob(arguments[0]):
                    shutil.copy(path, arguments[1])
            else:
                assert main(arguments) == 0, capsys.readouterr()
    printed = capsys.readouterr().out
    assert "ADSL.PPROTFL = N  (C: " in printed and "is carried forward" in printed
    assert list(Path("mystudy/out").rglob("sumlocf.xpt")) and list(
        Path("mystudy/out").rglob("*.rtf")
    )


def test_the_hook_example_runs_as_written(tmp_path):
    _, hooks, variables = (text for _, text in blocks("python.md"))
    spec = templates.init(tmp_path, "estradiol")
    spec.write_text(f"spec: 1\n{variables}")
    (tmp_path / "hooks.py").write_text(hooks)
    study = adam.build(spec, hooks=adam.load_hooks(tmp_path / "hooks.py"))
    first, second, third = study.sdtm.domains["VS"].frame.query(
        "USUBJID == 'ESTRA01-06-0001' and VSTESTCD == 'SYSBP'"
    )["VSSTRESN"]
    rise = study["ADSL"].set_index("USUBJID").loc["ESTRA01-06-0001", "SBPRISE"]
    assert rise == max(second - first, third - second)


def test_the_reference_is_that_of_the_models():
    generated = runpy.run_path(str(DOCS / "make_reference.py"))["reference"]()
    assert (DOCS / "reference.md").read_text("utf-8") == generated, "run docs/make_reference.py"


def test_every_function_is_documented():
    documented = set(re.findall(r"`(\w+)\(", (DOCS / "expressions.md").read_text("utf-8")))
    assert documented == {*FUNCTIONS, *NAMES, "treatment"}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda p: p.name
)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
