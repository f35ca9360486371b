"""What `validate` makes of folders, packages and files that are not as expected."""

import csv
import json
import random
import shutil

import pandas as pd
import pyreadstat
import pytest

from adam.spec.package import Acceptance
from adam.templates import names
from sdtm_in.messages import Finding, InputError
from submission.checks import accept, has_errors, reading, validate
from tests.submission.checks.sample import ADAM, DEFINE, LEGACY, SDTM, STUDY, Sample


@pytest.fixture
def sample(tmp_path):
    return Sample(tmp_path / "out")


def codes(findings):
    return [finding.code for finding in findings]


def test_a_finding_names_file_variable_records_and_remedy(sample):
    sample["ADLB"].put("#CHG | . 1 . 2")
    assert validate(sample.write()) == [
        Finding(
            "change",
            "error",
            "Values are not AVAL - BASE.",
            "Derive it from AVAL and BASE, without rounding.",
            f"{ADAM}/adlb.xpt",
            "ADLB",
            "CHG",
            ("record 2: USUBJID='A', PARAMCD='PH', CHG=1, AVAL=4, BASE=5",),
            1,
        )
    ]


def test_examples_show_a_rare_value_among_common_ones(sample):
    sample["ADSL"].put("DONEFL | X Z")
    sample["ADSL"].keep(*[0] * 9, 1)
    (found,) = [f for f in validate(sample.write()) if f.code == "flag-value"]
    assert (found.count, len(found.records)) == (10, 5)
    assert found.records[-1] == "record 10: USUBJID='B', DONEFL='Z'"


def test_what_the_standard_allows_is_not_reported(sample):
    sample["ADLB"].put(
        "#AVAL | -4 -2 0.1 0.3",
        "#BASE | -4 -4 0.1 0.1",
        "#CHG | 0 2 . 0.2",
        "#PCHG | 0 -50 . 200",
        "ANL01FL Analysis Flag 01 (Windowed) | Y Y . Y",
        "LBELTM | PT1H . . .",
        "#ADTM Analysis Datetime | 1767225660 . . .",
        "#ATM Analysis Time | 60 . . .",
    )
    sample["ADSL"].put("SAFFL | Y N")
    sample["ADAE"].keep(0)  # the untreated subject's event
    assert validate(sample.write()) == []


def test_each_basetype_has_its_own_baseline(sample):
    sample["ADLB"].put(
        "BASETYPE Baseline Type | P1 P2 P1 P2",
        "ABLFL | Y Y Y Y",
        "#BASE | 5 4 8 10",
    )
    sample["ADLB"].drop("CHG PCHG")
    assert validate(sample.write()) == []


@pytest.mark.parametrize("inner", ["..", "m5", "m5/datasets", STUDY, ADAM, f"{ADAM}/adsl.xpt"])
def test_any_level_of_a_package_can_be_named(sample, inner):
    sample["DM"].put("#AGE | 50 71")
    assert codes(validate(sample.file(inner))) == ["demographics-differ"]


def test_legacy_datasets_are_not_held_to_adam(sample):
    assert validate(sample.file(LEGACY)) == []


def test_a_bare_folder_with_its_sdtm_in_a_subfolder(sample, tmp_path):
    sample["DM"].put("#AGE | 50 71")
    bare = tmp_path / "bare"
    shutil.copytree(sample.file(ADAM), bare, ignore=shutil.ignore_patterns("define.*"))
    shutil.copytree(sample.file(SDTM), bare / "sdtm")
    assert [(f.severity, f.code) for f in validate(bare)] == [
        ("error", "demographics-differ"),
        ("warning", "define-missing"),
    ]


def test_a_package_without_a_manifest(sample):
    sample["TS"].put("STUDYID | S2")
    sample.file("manifest.json").unlink()
    assert [f.message for f in validate(sample.folder)] == ["ADSL names another study."]


@pytest.mark.parametrize("inner", ["absent", "."])
def test_a_folder_without_datasets_is_unusable(tmp_path, inner):
    with pytest.raises(InputError, match="nothing-to-validate"):
        validate(tmp_path / inner)


def test_define_1_0_is_checked_against_the_data(sample):
    sample.file(DEFINE).write_text(
        """<?xml version="1.0"?><ODM xmlns="http://www.cdisc.org/ns/odm/v1.2"
        xmlns:def="http://www.cdisc.org/ns/def/v1.0"><Study><MetaDataVersion>
        <ItemGroupDef OID="G" Name="ADLB" def:Label="Laboratory" def:DomainKeys="USUBJID, PARAMCD">
        <ItemRef ItemOID="I"/></ItemGroupDef>
        <ItemDef OID="I" Name="AVAL" DataType="float" def:Label="Value"/>
        </MetaDataVersion></Study></ODM>"""
    )
    found = {(f.code, f.variable) for f in validate(sample.file(f"{ADAM}/adlb.xpt"))}
    assert {("define-label", "AVAL"), ("define-keys", ""), ("define-variables", "CHG")} <= found


def test_text_in_another_encoding_is_read_and_measured_in_bytes(sample):
    sample["ADLB"].put("UNIT | g g g ?g")
    sample.replace(f"{ADAM}/adlb.xpt", b"?g", b"\xb5g")
    (found,) = validate(sample.file(ADAM))
    assert found.code == "non-ascii-text"
    assert found.records == ("record 4: USUBJID='B', PARAMCD='PH', UNIT='\\xb5g'; bytes B5",)


def test_a_long_file_is_read_in_parts_without_loss(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_PART_BYTES", 70)
    frame = pd.DataFrame({"N": [float(n) for n in range(30)], "T": list("abc") * 10})
    pyreadstat.write_xport(frame, tmp_path / "x.xpt", file_format_version=5)
    pd.testing.assert_frame_equal(reading.read_stored(tmp_path / "x.xpt").frame, frame)


def test_damage_anywhere_in_a_file_gives_findings_and_no_exception(sample, tmp_path):
    content = sample.file(f"{ADAM}/adlb.xpt").read_bytes()
    path, chance = tmp_path / "adlb.xpt", random.Random(1)
    for size in (0, 40, 80, 700, 1600, len(content) - 1):
        path.write_bytes(content[:size])
        assert codes(validate(path))[0] == "file-unreadable"
    for _ in range(25):
        damaged = bytearray(content)
        for place in chance.sample(range(len(content)), 6):
            damaged[place] = chance.randrange(256)
        path.write_bytes(damaged)
        assert "sdtm-absent" in codes(validate(path))


@pytest.mark.parametrize("name", ["ADSL", "ADLB", "ADAE", "DM", "AE", "TS"])
@pytest.mark.parametrize("half", [0, 1])
def test_variables_of_the_wrong_type_give_findings_and_no_exception(sample, name, half):
    for variable, values in list(sample[name].values.items())[half::2]:
        mark = "#" * isinstance(values[0], str)
        sample[name].put(f"{mark}{variable} | {'1 ' * len(values)}")
    assert validate(sample.write())


def test_an_accepted_error_keeps_its_reason_and_does_not_count(sample):
    sample["ADLB"].put("#CHG | . 1 . 2")
    (found,) = validate(sample.write(), [Acceptance(code="change", reason="Per plan")])
    assert (found.severity, found.accepted) == ("error", "Per plan")
    assert not has_errors([found])


def test_the_manifests_acceptances_apply(sample):
    sample["ADLB"].put("#CHG | . 1 . 2")
    accepted = [{"code": "change", "reason": "Per plan"}, {"code": "of-the-build", "reason": "x"}]
    sample.replace("manifest.json", b"[]", json.dumps(accepted).encode())
    assert [f.accepted for f in validate(sample.folder)] == ["Per plan"]


def test_the_narrowest_acceptance_wins_and_an_idle_one_is_reported():
    findings = [Finding("change", "error", "", dataset=name) for name in ("ADLB", "ADVS")]
    marked = accept(
        findings,
        [
            Acceptance(code="change", reason="broad"),
            Acceptance(code="change", reason="narrow", dataset="advs"),
            Acceptance(code="chnage", reason="typo"),
        ],
    )
    assert [f.accepted for f in marked] == ["broad", "narrow", ""]
    assert (marked[2].code, marked[2].severity) == ("acceptance-unused", "warning")
    assert "Did you mean change?" in marked[2].message
    assert has_errors(accept(findings, [Acceptance(code="change", reason="x", variable="CHG")]))


def test_cdiscs_own_adsl(shared, tmp_path):
    folder = shared / "reference/dataset-json"
    widths, no_sdtm = validate(shutil.copy(folder / "adsl.xpt", tmp_path))
    # The two ISO dates are stored 20 wide and hold 10 characters.
    assert [record[:7] for record in widths.records] == ["RFSTDTC", "RFENDTC"]
    assert (widths.code, no_sdtm.code) == ("text-width", "sdtm-absent")
    # The DM beside it has other subjects, and the folder has no define.xml.
    found = validate(folder)
    assert set(codes(found)) == {"subject-not-in-dm", "define-missing", "text-width"}
    assert not has_errors(found)


def test_dataset_json_in_a_bare_folder(shared, tmp_path):
    shutil.copy(shared / "reference/dataset-json/adsl.json", tmp_path)
    # CDISC's copy in this format is labelled "Subject-Level Analysis".
    expected = ["adsl-label", "define-missing", "transport-version", "sdtm-absent"]
    assert codes(validate(tmp_path)) == expected


@pytest.mark.parametrize("template", [name for name in names() if name != "minimal"])  # no data
def test_no_template_has_an_error(packaged, template):
    with (packaged(template) / "review/findings.csv").open(encoding="utf-8-sig") as file:
        found = list(csv.DictReader(file))
    assert "sdtm-define-missing" in [row["code"] for row in found]  # the checks did run
    assert [row for row in found if row["severity"] == "error"] == []
