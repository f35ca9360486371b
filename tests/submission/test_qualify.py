"""`adampack qualify` on a few requirements; test_cases and test_acceptance run them all."""

import base64
import csv
import gzip
import hashlib
import shutil

import pytest
from pypdf import PdfReader

from adam.analyses import verdicts
from adam.derive import decimals
from submission.cli import main
from submission.qualify import run, trials
from submission.qualify.cases import CASES, ShippedCase
from submission.qualify.installation import installed
from submission.qualify.studies import STUDIES, expected_tables, study_folders

CHANGE, REFUSAL = "time/period-baseline", "input/xlsx-prefixed-error"
STUDY = "estradiol-pk"


def install(root):
    """Lay out two files and their RECORD as pip does."""
    lines = ["adam/__pycache__/a.pyc,,", "../../bin/adampack,sha256=AAAA,1"]
    (root / "adam/__pycache__").mkdir(parents=True)
    (root / "adam/__pycache__/a.pyc").write_bytes(b"compiled")
    for name in ("adam/a.py", "adam/b.py"):
        (root / name).write_text(name)
        digest = base64.urlsafe_b64encode(hashlib.sha256(name.encode()).digest())
        lines.append(f"{name},sha256={digest.decode().rstrip('=')},9")
    (root / "adampack-1.dist-info").mkdir()
    (root / "adampack-1.dist-info/RECORD").write_text("\n".join(lines))


@pytest.fixture
def qualify(tmp_path, monkeypatch, capsys):
    """Run the command on some cases and a small installation; `study` builds a study too."""
    install(tmp_path / "site")
    monkeypatch.setenv("ADAMPACK_DEBUG", "1")
    monkeypatch.setattr(run, "installed", lambda: installed(tmp_path / "site"))
    monkeypatch.setattr(run, "study_folders", lambda: [STUDIES / STUDY])

    def call(*cases, study=False, folder=tmp_path / "q"):
        monkeypatch.setattr(run, "case_folders", lambda: [CASES / case for case in cases])
        monkeypatch.setattr(run, "try_study", trials.try_study if study else lambda *_: [])
        return main(["qualify", str(folder)]), "".join(capsys.readouterr())

    return call


def report(tmp_path):
    pages = PdfReader(tmp_path / "q/qualification.pdf").pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def edited_case(tmp_path, name, expect):
    folder = shutil.copytree(CASES / name, tmp_path / name)
    (folder / "expect.yaml").write_text(f"right: Right.\n{expect}")
    return folder


def test_a_sound_installation_passes_and_the_report_says_what_was_done(qualify, tmp_path):
    code, said = qualify(CHANGE, REFUSAL, study=True)
    assert (code, "PASSED: 11 of 11 requirements met." in said) == (0, True), said
    assert [path.name for path in (tmp_path / "q").iterdir()] == ["qualification.pdf"]
    text = report(tmp_path)
    for words in (
        "model-computed",
        "does not replace the sponsor's validation of a study",
        "Approved by",
        "pyreadstat >=",
        ShippedCase(CASES / CHANGE).right,
        f"{STUDY}/adpp Cmax, Tmax",
        "Studies 8 8 0 12,241",
        "Refused:",
        hashlib.sha256(b"adam/a.py").hexdigest(),
    ):
        assert words in text
    assert "NOT MET" not in text


def test_a_broken_derivation_fails_and_its_requirement_is_named(qualify, tmp_path, monkeypatch):
    monkeypatch.setattr(decimals, "add", lambda left, right: left + right + 1)
    code, said = qualify(CHANGE, REFUSAL)
    assert code == 1
    assert f"not met: {CHANGE}: With a baseline for each period" in said
    assert REFUSAL not in said
    text = report(tmp_path)
    assert "FAILED: 1 of 3 requirements not met." in text and "PASSED" not in text
    assert "NOT MET" in text and "-30" in text and "-29" in text
    assert len(list((tmp_path / "q/builds").rglob("adsl.xpt"))) == 1


def test_a_crash_fails_its_requirement_and_the_others_still_run(qualify, monkeypatch):
    monkeypatch.setattr(verdicts, "_is_within", lambda *_, **__: 1 / 0)
    code, said = qualify("analyses/limit-rounds-to-80", CHANGE)
    assert code == 1
    assert "not met: analyses/limit-rounds-to-80" in said and "1 of 3 requirements" in said


def test_changed_missing_and_added_files_fail(qualify, tmp_path):
    (tmp_path / "site/adam/a.py").write_text("patched")
    (tmp_path / "site/adam/b.py").rename(tmp_path / "site/adam/c.py")
    code, said = qualify(REFUSAL)
    assert code == 1
    for problem in ("a.py has changed", "b.py is missing", "c.py is not in the wheel"):
        assert problem in said and problem in report(tmp_path)


def test_a_checkout_is_not_said_to_agree_with_a_wheel(qualify, tmp_path):
    shutil.rmtree(tmp_path / "site/adampack-1.dist-info")
    code, said = qualify(REFUSAL)
    assert code == 0 and "not installed from a wheel" in said
    assert "not installed from a wheel" in report(tmp_path)
    assert "installation/files" not in report(tmp_path)


@pytest.mark.parametrize("target", ["q", "q/qualification.pdf", "q/qualification.pdf/below"])
def test_an_unusable_folder_is_refused_and_left_intact(qualify, tmp_path, target):
    signed = tmp_path / "q/qualification.pdf"
    signed.parent.mkdir()
    signed.write_text("signed")
    code, said = qualify(CHANGE, folder=tmp_path / target)
    assert code == 2 and "Name a new or empty folder" in said
    assert list(signed.parent.iterdir()) == [signed] and signed.read_text() == "signed"


def test_a_run_that_cannot_go_on_leaves_no_report(qualify, tmp_path, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "soon")
    code, said = qualify(CHANGE)
    assert code == 2 and "SOURCE_DATE_EPOCH" in said
    assert list((tmp_path / "q").iterdir()) == []


@pytest.mark.parametrize(
    ("name", "expect", "reason"),
    [
        (CHANGE, "", "Nothing was compared"),
        (CHANGE, "values: [", "Install adampack again"),
        (CHANGE, "values: [{dataset: adsl, columns: [STUDYID], rows: []}]", "unexpected row"),
        (CHANGE, "values: [{dataset: adxx, columns: [A], rows: []}]", "0 files named adxx.xpt"),
        (CHANGE, "warns: [[unheard]]", "No warning or error names unheard"),
        (CHANGE, "says: [unheard]", "define.xml lacks unheard"),
        (CHANGE, "never_says: [ADSL]", "define.xml has ADSL"),
        (REFUSAL, "may_refuse: [unheard]", "Refused in other words"),
        (REFUSAL, "warns: [[AESER]]", "The build stopped"),
    ],
)
def test_each_kind_of_expectation_can_fail(tmp_path, name, expect, reason):
    (tested,) = trials.try_case(edited_case(tmp_path, name, expect), tmp_path / "work")
    assert not tested.evidence.passed
    assert reason in tested.evidence.reasons[0]


def test_a_table_tells_wrong_missing_and_unexpected_rows(packaged, tmp_path):
    with gzip.open(STUDIES / STUDY / "adpc_baseline.csv.gz", "rt") as file:
        dropped, wrong, close, *rest = csv.DictReader(file)
    wrong["AVAL"] = float(wrong["AVAL"]) * (1 + 1e-7)
    close["AVAL"] = float(close["AVAL"]) * (1 + 1e-9)
    with (tmp_path / "adpc_baseline.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(wrong))
        writer.writeheader()
        writer.writerows([wrong, close, dropped | {"USUBJID": "nobody"}, *rest])
    shutil.copy(STUDIES / STUDY / "checks.json", tmp_path)
    table = next(each for each in expected_tables(tmp_path) if each.name == "adpc_baseline")
    first, second, third = table.check(packaged(STUDY)).differences
    assert first.startswith(wrong["USUBJID"]) and "AVAL expected" in first
    assert second.startswith("nobody") and second.endswith("found 0")
    assert third.startswith(dropped["USUBJID"]) and third.endswith("row not expected")


def test_every_shipped_table_is_used_and_states_its_requirement():
    assert len(study_folders()) == 5
    for folder in study_folders():
        tables = expected_tables(folder)
        assert {table.path for table in tables} == set(folder.glob("*.gz"))
        assert all(table.right for table in tables)
