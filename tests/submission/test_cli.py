import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from submission.cli import commands, main

HOOK = """\
import adam

@adam.hook(label="Age in Months", sources=["AGE"], method="Twelve times AGE.")
def months(rows):
    return rows["AGE"] * 12
"""


@pytest.fixture
def run(capsys, monkeypatch):
    monkeypatch.setenv("ADAMPACK_DEBUG", "1")

    def call(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return call


def rows(text):
    return [line.split() for line in text.splitlines()]


def test_help_loads_no_heavy_library():
    script = "import sys, submission.cli as c; c.main(['--help']); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert {"demo", "explain", "schema"} <= set(words.split())
    assert not {"numpy", "pandas", "pydantic", "rich"} & set(words.split())


def test_version_and_schema(run):
    assert run("--version")[1].startswith("adampack ")
    assert "populations" in json.loads(run("schema")[1])["properties"]


def test_a_build_ends_with_an_account_and_is_quiet_in_a_log(run, small_study):
    spec = small_study()
    code, out, err = run("build", spec)
    assert (code, err) == (0, "")
    assert rows(out)[3:6] == [["Reference", "1", "1"], ["Test", "2", "1"], ["Total", "3", "2"]]
    assert "0 errors" in out
    assert str(spec.parent / "out/review/index.html") in out
    assert "\x1b" not in out


def test_an_error_gives_exit_1_in_build_and_validate_until_it_is_accepted(run, small_study):
    spec = small_study("adsl: {variables: {ENDDY: {label: End Day, value: 0}}}\n")
    out, report = spec.parent / "out", spec.parent / "found.csv"
    code, text, _ = run("build", spec)
    assert (code, "[day-zero]" in text) == (1, True)
    assert run("validate", out, "--csv", report)[0] == 1
    assert "error,day-zero" in report.read_text()

    spec.write_text(spec.read_text() + "accept: [{code: day-zero, reason: The plan has one}]\n")
    assert run("build", spec)[0] == 0
    code, text, _ = run("validate", out)
    assert (code, "Accepted because: The plan has one" in text) == (0, True)


def test_compare_tells_two_data_cuts_apart(run, small_study, tmp_path):
    cuts = [small_study(), small_study(replace={",61,": ",62,"})]
    for spec in cuts:
        assert run("build", spec, "--datasets-only")[0] == 0
    old, new = (spec.parent / "out" for spec in cuts)
    assert run("compare", old, old)[0] == 0
    assert run("compare", old, new, "--tolerance", "1")[0] == 0
    files = [spec.parent / "sdtm/dm.csv" for spec in cuts]
    code, text, _ = run("compare", *files, "--keys", "subjid", "--csv", tmp_path / "d.csv")
    assert (code, "AGE" in text) == (1, True)
    _, difference = (tmp_path / "d.csv").read_text().splitlines()
    assert all(word in difference for word in ("SUBJID", "02", "AGE", "61", "62"))
    assert run("compare", *files, "--csv", files[0])[0] == 2
    assert files[0].read_text().startswith("STUDYID")


def test_explain_as_a_tree_and_as_json(run, small_study):
    spec = small_study()
    code, out, _ = run("explain", spec, "T1-02", "ADSL.SAFFL")
    assert (code, out.splitlines()[0]) == (0, "ADSL.SAFFL = N  (A: Never treated)")
    (rule,) = json.loads(run("explain", spec, "T1-01", "adsl.saffl", "--json")[1])["children"]
    assert (rule["kind"], rule["value"]) == ("rule", "not met")
    assert not (spec.parent / "out").exists()


def test_hooks_run_only_when_named_and_are_submitted(run, small_study):
    spec = small_study("adsl: {variables: {AGEMON: {hook: months}}}\n")
    hooks = spec.parent / "rules.py"
    hooks.write_text(HOOK)
    assert run("build", spec)[0] == 2
    assert "= 600" in run("explain", spec, "T1-01", "ADSL.AGEMON", "--hooks", hooks)[1]
    assert run("build", spec, "--hooks", hooks)[0] == 0
    assert next(spec.parent.rglob("rules-py.txt")).read_text() == HOOK


def test_the_demo_runs_twice_and_suggests_a_command_that_works(
    run, small_study, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    small = small_study().parent  # in place of the template, to be quick
    monkeypatch.setattr("adam.templates.init", lambda folder, name: shutil.copytree(small, folder))
    assert run("demo")[0] == 0
    code, out, _ = run("demo")
    assert (code, "there already" in out) == (0, True)
    assert Path("adampack-demo/out/review/index.html").is_file()
    code, out, _ = run(*rows(out)[-1][1:])
    assert (code, " = N  (" in out.splitlines()[0]) == (0, True)


def test_init_says_what_to_do_next(run, tmp_path):
    code, out, _ = run("init", tmp_path, "--template", "minimal")
    assert (code, "without data" in out, "adampack build" in out) == (0, True, True)


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("biuld", "invalid choice"),
        ("init new", "estradiol"),
        ("init new --template estradoil", "estradiol"),
        ("init study.yaml --template minimal", "study.yaml"),
        ("build absent.yaml", "absent.yaml"),
        ("build sdtm", "sdtm"),
        ("build study.yaml --sdtm absent", "absent"),
        ("build study.yaml --hooks absent.py", "absent.py"),
        ("build study.yaml --out sdtm/out", "SDTM folder"),
        ("build study.yaml --out study.yaml/out", "could not be written"),
        ("explain study.yaml T1-99 ADSL.SAFFL", "T1-99"),
        ("explain study.yaml T1-01 ADSL.SAFL", "SAFFL"),
        ("explain study.yaml T1-01 ADSL.SAFFL --depth 0", "from 1 up"),
        ("validate absent", "absent"),
        ("compare sdtm absent", "absent"),
        ("compare sdtm sdtm --tolerance nan", "from 0 up"),
        ("compare sdtm sdtm --csv absent/d.csv", "absent"),
    ],
)
def test_unusable_input_gives_exit_2_and_names_the_cause(
    run, small_study, monkeypatch, command, said
):
    monkeypatch.chdir(small_study().parent)
    code, out, err = run(*command.split())
    assert (code, out) == (2, "")
    assert said in err


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (PermissionError(13, "Permission denied", "dm.csv"), 2, "dm.csv: Permission denied"),
        (MemoryError(), 2, "memory"),
        (ZeroDivisionError("oops"), 3, "ADAMPACK_DEBUG"),
    ],
)
def test_no_failure_shows_a_traceback(run, monkeypatch, error, code, said):
    def fail():
        raise error

    monkeypatch.delenv("ADAMPACK_DEBUG")
    monkeypatch.setattr(commands, "schema", fail)
    result = run("schema")
    assert (result[0], said in result[2]) == (code, True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX pipes")
def test_a_closed_pipe_ends_the_command_in_silence():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "submission", "--version"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


def test_a_terminal_is_shown_the_activity(run, small_study, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert commands.DERIVING in run("explain", small_study(), "T1-01", "ADSL.AGE")[2]


def test_explain_works_while_another_dataset_is_broken(run, small_study):
    spec = small_study("findings: {ADLB: {}}\n")
    assert run("build", spec, "--datasets-only")[0] == 2
    code, text, _ = run("explain", spec, "T1-02", "ADSL.SAFFL")
    assert (code, "A: Never treated" in text) == (0, True)
