"""What a build writes, read back with other software than ours."""

import csv
import hashlib
import json
import os
import shutil
import subprocess
import sys

import pyreadstat
import pytest
from pypdf import PdfReader

import adam
import submission
from sdtm_in.messages import InputError
from submission import checks

STUDY = "m5/datasets/t1"
ADAM = f"{STUDY}/analysis/adam/datasets"
PROGRAMS = f"{STUDY}/analysis/adam/programs"
SDTM = f"{STUDY}/tabulations/sdtm"
EPOCH = "1700000000"  # 2023-11-14T22:13:20Z


def build(spec, **options):
    return submission.write(adam.build(spec), spec.parent / "out", **options)


def contents(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def read(path):
    return pyreadstat.read_xport(str(path))


def codes(package):
    return [finding.code for finding in package.findings]


@pytest.fixture(scope="module")
def package(small_study):
    """A full build that uses every option: replacements, acceptances and Dataset-JSON."""
    more = (
        "output: {replace: {µ: u}, dataset_json: true}\n"
        "accept: [{code: dictionary-version, reason: Coded before versions were kept}]\n"
    )
    spec = small_study(more, {"HEADACHE": "HEADACHE AFTER 5 µG", "Never treated": "Not 1 µg"})
    (spec.parent / "sdtm/ACRF.PDF").write_bytes(b"%PDF-1.4 the sponsor's")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", EPOCH)
        return build(spec)


def test_the_layout(package):
    documents = ["adrg.pdf", "codes.pdf", "contents.pdf", "define.xml", "define2-1.xsl"]
    assert set(contents(package.folder)) == {
        *(f"{ADAM}/{name}" for name in ["adsl.xpt", "adae.xpt", *documents]),
        *(f"{PROGRAMS}/{n}" for n in ["open-datasets.sas", "open-datasets.r", "study-yaml.txt"]),
        *(f"{SDTM}/{name}.xpt" for name in ["ae", "dm", "ds", "ex", "ts"]),
        f"{SDTM}/acrf.pdf",
        *(f"review/{n}" for n in ["index.html", "define.html", "findings.csv", "results.csv"]),
        *(f"dataset-json/{name}.json" for name in ["adsl", "adae"]),
        "manifest.json",
    }
    assert all(any(path.iterdir()) for path in package.folder.rglob("*") if path.is_dir())


def test_the_manifest_accounts_for_every_file(package):
    files = contents(package.folder)
    manifest = json.loads(files.pop("manifest.json"))
    assert (manifest["study"], manifest["created"]) == ("T1", "2023-11-14T22:13:20Z")
    assert {each["path"]: (each["sha256"], each["md5"]) for each in manifest["outputs"]} == {
        name: (hashlib.sha256(data).hexdigest(), hashlib.md5(data).hexdigest())
        for name, data in files.items()
    }
    tags = {each["path"]: each["tag"] for each in manifest["outputs"]}
    assert all(bool(tag) == path.startswith("m5/") for path, tag in tags.items())
    assert tags[f"{ADAM}/adsl.xpt"] == "analysis-dataset-adam"
    inputs = contents(package.folder.parent)
    assert {each["path"]: each["sha256"] for each in manifest["inputs"]} == {
        name: hashlib.sha256(data).hexdigest()
        for name, data in inputs.items()
        if not name.startswith("out/")
    }


def test_the_guide_and_findings_csv_report_what_the_checks_found(package):
    with (package.folder / "review/findings.csv").open(encoding="utf-8-sig") as file:
        rows = {row["code"]: row for row in csv.DictReader(file)}
    assert set(rows) == set(codes(package)) >= {"sdtm-define-missing", "ts-derived"}
    assert rows["dictionary-version"]["accepted"] == "Coded before versions were kept"
    guide = " ".join(p.extract_text() for p in PdfReader(package.folder / ADAM / "adrg.pdf").pages)
    assert "Coded before versions were kept" in " ".join(guide.split())


def test_a_later_validation_agrees_with_the_build(package):
    assert set(checks.validate(package.folder)) == {
        finding for finding in package.findings if finding.code in checks.RULES
    }


def test_replacements_reach_data_and_documents_alike(package):
    assert read(package.folder / ADAM / "adae.xpt")[0]["AETERM"][0] == "HEADACHE AFTER 5 uG"
    assert read(package.folder / SDTM / "ae.xpt")[0]["AETERM"][0] == "HEADACHE AFTER 5 uG"
    define = (package.folder / ADAM / "define.xml").read_text(encoding="utf-8")
    assert "Not 1 ug" in define
    assert "µ" not in define
    assert "non-ascii-text" not in codes(package)


def test_the_study_file_is_submitted_as_ascii_with_its_lines_in_place(package):
    lines = (package.folder / PROGRAMS / "study-yaml.txt").read_text("ascii").splitlines()
    assert lines[4] == r"      - {code: A, reason: Not 1 \xb5g, when: not any(EX)}"


def test_text_is_as_wide_as_its_longest_value(package):
    widths = read(package.folder / ADAM / "adsl.xpt")[1].variable_storage_width
    assert (widths["USUBJID"], widths["ARM"], widths["SEX"]) == (5, 9, 1)


def test_the_programs_open_every_transport_file(packaged):
    out = packaged("estradiol")
    study = out / "m5/datasets/estra01"
    files = {path.relative_to(study).as_posix(): path for path in study.rglob("*.xpt")}
    sas = (study / "analysis/adam/programs/open-datasets.sas").read_text("ascii")
    assert all(
        f"{name[:-4].rsplit('/', 1)[0]}, {path.stem});" in sas for name, path in files.items()
    )
    if not shutil.which("Rscript"):
        pytest.skip("needs R with haven")
    program = study / "analysis/adam/programs/open-datasets.r"
    lines = subprocess.run(["Rscript", program], capture_output=True, text=True, check=True).stdout
    assert set(lines.splitlines()) == {
        "{}: {} records, {} variables".format(name, *read(path)[0].shape)
        for name, path in files.items()
    }


def test_the_summaries_go_to_legacy_with_their_own_description(packaged):
    legacy = packaged("estradiol") / "m5/datasets/estra01/analysis/legacy/datasets"
    assert sorted(contents(legacy)) == ["define.pdf", "sumlocf.xpt", "summary.xpt"]


def test_no_statistic_is_given_twice(packaged):
    with (packaged("estradiol") / "review/results.csv").open(encoding="utf-8-sig") as file:
        header, *rows = csv.reader(file)
    assert ",".join(header) == "analysis,population,parameter,timepoint,group,statistic,value"
    assert len({tuple(row[:-1]) for row in rows}) == len(rows) > 0


def test_the_same_input_gives_the_same_bytes_anywhere(package, tmp_path):
    shutil.copytree(package.folder.parent, tmp_path / "moved", ignore=shutil.ignore_patterns("out"))
    elsewhere = {"SOURCE_DATE_EPOCH": EPOCH, "TZ": "Asia/Tokyo", "LC_ALL": "C"}
    command = [sys.executable, "-m", "submission", "build", tmp_path / "moved/study.yaml"]
    subprocess.run(command, env=os.environ | elsewhere, capture_output=True)
    assert contents(tmp_path / "moved/out") == contents(package.folder)


STALL = """
import sys, adam, submission
def stall(activity):
    if activity.startswith("Checking"):
        print("midway", flush=True)
        sys.stdin.read()
submission.write(adam.build(sys.argv[1]), sys.argv[2], progress=stall)
"""


def test_a_build_killed_midway_leaves_the_earlier_package_intact(package, small_study):
    spec = small_study()
    out = shutil.copytree(package.folder, spec.parent / "out")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", STALL, spec, out], **pipes) as process:
        assert process.stdout.readline() == "midway\n"
        with pytest.raises(InputError, match="output-busy"):
            build(spec, datasets_only=True)
        process.kill()
    assert contents(out) == contents(package.folder)
    build(spec, datasets_only=True)
    assert sorted(path.name for path in spec.parent.iterdir()) == ["out", "sdtm", "study.yaml"]


def test_datasets_only_writes_the_full_build_s_datasets_and_nothing_else(package, tmp_path):
    study = adam.build(package.folder.parent / "study.yaml")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", EPOCH)
        patch.setattr("adam.analyses.run", lambda study: pytest.fail("an analysis ran"))
        written = submission.write(study, tmp_path / "out", datasets_only=True)
    full = contents(package.folder)
    assert contents(tmp_path) == {
        f"out/{name}": full[name] for name in (f"{ADAM}/adae.xpt", f"{ADAM}/adsl.xpt")
    }
    assert "acceptance-unused" not in codes(written)


def test_datasets_only_knows_its_own_files_next_time(small_study):
    spec = small_study()
    folder = build(spec, datasets_only=True).folder / ADAM
    shutil.copy(folder / "adsl.xpt", folder / "before.xpt")
    spec.write_text(spec.read_text().replace("occurrences:\n  ADAE: {}\n", ""))
    assert build(spec, datasets_only=True).kept == (f"{ADAM}/before.xpt",)
    assert sorted(contents(folder)) == ["adsl.xpt", "before.xpt"]


def test_a_dataset_that_other_software_saved_is_not_overwritten(small_study):
    spec = small_study()
    path = build(spec, datasets_only=True).folder / ADAM / "adae.xpt"
    pyreadstat.write_xport(read(path)[0], str(path), table_name="ADAE", file_format_version=5)
    saved = path.read_bytes()
    with pytest.raises(InputError, match="output-in-the-way"):
        build(spec, datasets_only=True)
    assert path.read_bytes() == saved


def test_a_dataset_without_records_has_no_file(small_study):
    spec = small_study("input: {empty: [AE]}\n")
    (spec.parent / "sdtm/ae.csv").unlink()
    package = build(spec)
    assert not package.failed
    assert [name for name in contents(package.folder) if name.endswith("ae.xpt")] == []


def test_a_value_that_does_not_fit_stops_the_build_and_publishes_nothing(small_study):
    spec = small_study(replace={"HEADACHE": "A" * 199 + "’"})
    with pytest.raises(InputError) as caught:
        build(spec, datasets_only=True)
    assert [(f.dataset, f.variable) for f in caught.value.findings] == [("ADAE", "AETERM")]
    assert sorted(path.name for path in spec.parent.iterdir()) == ["sdtm", "study.yaml"]


def test_text_outside_ascii_gets_a_finding(small_study):
    package = build(small_study(replace={"HEADACHE": "5 µG"}), datasets_only=True)
    (finding,) = (each for each in package.findings if each.code == "non-ascii-text")
    assert (finding.dataset, finding.variable) == ("ADAE", "AETERM")
    assert "micro sign" in finding.message


@pytest.mark.parametrize("pair", ["µ: μ", "a: b"])
def test_a_replacement_must_lead_from_other_text_to_ascii(small_study, pair):
    with pytest.raises(InputError, match=r"study.yaml:8: .*replacement-unusable"):
        build(small_study(f"output: {{replace: {{{pair}}}}}\n"), datasets_only=True)


@pytest.mark.parametrize(
    ("study_id", "folder"), [("../../../Up", "up"), ("/A_1 */;", "a-1"), ("..", "study")]
)
def test_a_study_id_cannot_lead_outside_the_folder(small_study, study_id, folder):
    spec = small_study(replace={"\nT1,": f"\n{study_id},"})
    build(spec, datasets_only=True)
    written = [name for name in contents(spec.parent) if name.endswith("adsl.xpt")]
    assert written == [f"out/m5/datasets/{folder}/analysis/adam/datasets/adsl.xpt"]


def test_an_unusable_source_date_epoch_is_named(small_study, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "yesterday")
    with pytest.raises(InputError, match="SOURCE_DATE_EPOCH"):
        build(small_study(), datasets_only=True)


def test_a_full_build_keeps_added_files_and_checks_those_in_m5(package, small_study):
    spec = small_study()
    out = shutil.copytree(package.folder, spec.parent / "out")
    added = [f"{SDTM}/cover-letter.txt", "review/notes.txt"]
    for name in added:
        (out / name).write_text("mine")
    rebuilt = build(spec)
    assert [(out / name).read_text() for name in added] == ["mine", "mine"]
    assert json.loads((out / "manifest.json").read_text())["kept"] == [{"path": p} for p in added]
    assert [f.file for f in rebuilt.findings if f.code == "file-unlisted"] == added[:1]
    assert not (out / "dataset-json").exists()


def test_a_warning_from_a_display_s_expression_is_reported(small_study):
    listing = "{kind: listing, title: Old, where: RACE == 'White', columns: [{value: AGE}]}"
    package = build(small_study(f"displays:\n  L1: {listing}\n"))
    assert any("WHITE" in str(finding) for finding in package.findings)
