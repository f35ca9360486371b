"""Staging and swapping, with a package of two small files."""

import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sdtm_in.messages import InputError
from submission.publish import staged

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and modes")


def fill(folder, version):
    outputs = []
    for name in ("m5/a.xpt", "review/findings.csv"):
        (folder / name).parent.mkdir()
        (folder / name).write_text(version)
        outputs.append({"path": name, "sha256": hashlib.sha256(version.encode()).hexdigest()})
    manifest = {"manifest": 1, "software": {"adampack": "0"}, "outputs": outputs}
    (folder / "manifest.json").write_text(json.dumps(manifest))


def publish(out, version, midway=lambda folder: None):
    with staged(out, out.parent / "sdtm", []) as staging:
        fill(staging.folder, version)
        midway(staging.folder)
    return staging


def refused(out, version="2", **options):
    with pytest.raises(InputError) as caught:
        publish(out, version, **options)
    return caught.value.findings[0]


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def out(tmp_path):
    publish(tmp_path / "out", "1")
    return tmp_path / "out"


def test_a_second_build_replaces_the_first_and_leaves_nothing_beside_it(out):
    publish(out, "2")
    assert (out / "m5/a.xpt").read_text() == "2"
    assert list(out.parent.iterdir()) == [out]


def test_an_empty_folder_or_one_with_desktop_litter_is_used(tmp_path):
    for name, litter in {"empty": [], "littered": [".DS_Store"]}.items():
        (tmp_path / name).mkdir()
        for each in litter:
            (tmp_path / name / each).touch()
        assert publish(tmp_path / name, "1").kept == litter


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("thesis.txt", "mine"),
        ("manifest.json", '{"name": "an app"}'),
        ("manifest.json", '{"manifest": 1, "software": {"other": "1"}, "outputs": []}'),
        ("manifest.json", "[1"),
        ("m5/datasets/s/analysis/adam/datasets/adsl.xpt", "written by SAS"),
    ],
)
def test_a_foreign_folder_is_refused(tmp_path, name, text):
    (tmp_path / "out" / name).parent.mkdir(parents=True)
    (tmp_path / "out" / name).write_text(text)
    assert refused(tmp_path / "out").code == "output-foreign"
    assert contents(tmp_path) == {f"out/{name}": text.encode()}


def test_added_files_outlive_every_build(out):
    (out / "notes").mkdir()
    added = ["m5/acrf.pdf", "notes/.plan"]
    for name in added:
        (out / name).write_text("mine")
    for version in "23":
        assert publish(out, version).kept == added
    assert [(out / name).read_text() for name in [*added, "m5/a.xpt"]] == ["mine", "mine", "3"]


def test_what_a_file_browser_leaves_in_m5_is_not_carried_on(out):
    for name in ("m5/.DS_Store", "m5/Thumbs.db", "m5/._a.xpt", "m5/desktop.ini"):
        (out / name).touch()
    assert publish(out, "2").kept == []
    assert [path.name for path in (out / "m5").iterdir()] == ["a.xpt"]


@pytest.fixture
def modes_bind(monkeypatch):
    """Hold even the superuser to a folder's mode when something in it is removed."""

    def respecting(remove):
        def checked(path, *, dir_fd=None):
            parent = os.stat(Path(path).parent if dir_fd is None else dir_fd)  # noqa: PTH116
            if not parent.st_mode & 0o200:
                raise PermissionError(errno.EACCES, "Permission denied", path)
            remove(path, dir_fd=dir_fd)

        return checked

    for name in ("unlink", "rmdir"):
        monkeypatch.setattr(os, name, respecting(getattr(os, name)))


def test_a_read_only_package_is_replaced_and_blocks_nothing(out, modes_bind):
    (out / "mine.txt").write_text("mine")
    for version in "23":
        for path in (*out.rglob("*"), out):
            path.chmod(path.stat().st_mode & ~0o222)
        assert publish(out, version).findings == []
        assert [(out / name).read_text() for name in ("m5/a.xpt", "mine.txt")] == [version, "mine"]
        assert list(out.parent.iterdir()) == [out]


def test_an_earlier_package_that_cannot_be_removed_is_set_aside_with_a_warning(out, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "rmtree", lambda *_, **__: None)
        (finding,) = publish(out, "2").findings
    assert (finding.code, finding.severity) == ("output-leftover", "warning")
    assert (Path(finding.file) / "old/m5/a.xpt").read_text() == "1"
    assert publish(out, "3").findings == []


def test_a_file_added_while_the_build_runs_is_kept(out):
    publish(out, "2", lambda folder: (out / "late.txt").write_text("mine"))
    assert (out / "late.txt").read_text() == "mine"


@posix_only
def test_an_added_link_is_kept_and_not_followed(out, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "elsewhere/precious").write_text("mine")
    (out / "link").symlink_to(tmp_path / "elsewhere")
    publish(out, "2")
    assert (out / "link").readlink() == tmp_path / "elsewhere"
    assert (tmp_path / "elsewhere/precious").read_text() == "mine"


def test_an_edited_file_stops_the_build_until_it_is_moved(out):
    (out / "review/findings.csv").write_text("1, with my comments")
    before = contents(out)
    finding = refused(out)
    assert (finding.code, finding.records) == ("output-edited", ("review/findings.csv",))
    assert contents(out) == before
    (out / "review/findings.csv").rename(out / "review/commented.csv")
    assert publish(out, "2").kept == ["review/commented.csv"]


def test_a_file_edited_while_the_build_runs_is_not_lost(out):
    finding = refused(out, midway=lambda folder: (out / "m5/a.xpt").write_text("edited"))
    assert finding.code == "output-edited"
    assert (out / "m5/a.xpt").read_text() == "edited"


def test_an_added_file_is_not_overwritten_by_a_new_output(out):
    (out / "m5/b.xpt").write_text("mine")
    finding = refused(out, midway=lambda folder: (folder / "m5/b.xpt").write_text("ours"))
    assert (finding.code, finding.records) == ("output-in-the-way", ("m5/b.xpt",))
    assert (out / "m5/b.xpt").read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_package(out):
    def fail(folder):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(out.parent)
    assert "No space left" in refused(out, midway=fail).message
    assert contents(out.parent) == before


def test_two_builds_to_one_target_do_not_mix(out):
    second = []
    publish(out, "2", lambda folder: second.append(refused(out, "3")))
    assert second[0].code == "output-busy"
    assert (out / "m5/a.xpt").read_text() == (out / "review/findings.csv").read_text() == "2"


def test_ctrl_c_between_the_two_renames_puts_the_earlier_package_back(out, monkeypatch):
    rename = Path.rename

    def interrupted(source, target):
        if target == out:
            raise KeyboardInterrupt
        return rename(source, target)

    before = contents(out.parent)
    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        publish(out, "2")
    assert contents(out.parent) == before


DIE_IN_SWAP = """
import os, pathlib, sys
from submission.publish import staged
out = pathlib.Path(sys.argv[1])
rename = pathlib.Path.rename
pathlib.Path.rename = lambda old, new: os._exit(9) if new == out else rename(old, new)
with staged(out, out.parent / "sdtm", []):
    pass
"""


def test_a_kill_between_the_two_renames_loses_no_added_file(out):
    (out / "mine.txt").write_text("mine")
    assert subprocess.run([sys.executable, "-c", DIE_IN_SWAP, out.resolve()]).returncode == 9
    assert not out.exists()
    assert publish(out, "2").kept == ["mine.txt"]
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize("target", ["study/sdtm", "study/sdtm/out", "study", ".", "study/s.yaml"])
def test_the_input_is_never_written_into_or_replaced(tmp_path, target):
    (tmp_path / "study/sdtm").mkdir(parents=True)
    (tmp_path / "study/s.yaml").write_text("spec: 1")
    inputs = tmp_path / "study/sdtm", [tmp_path / "study/s.yaml"]
    with pytest.raises(InputError, match="output-unusable"), staged(tmp_path / target, *inputs):
        pass
    assert len(list(tmp_path.rglob("*"))) == 3


@posix_only
def test_a_link_does_not_hide_that_the_target_is_in_the_input(tmp_path):
    (tmp_path / "sdtm").mkdir()
    (tmp_path / "out").symlink_to(tmp_path / "sdtm")
    assert "lies in the SDTM folder" in refused(tmp_path / "out").message


def test_the_current_directory_is_not_replaced(out, monkeypatch):
    monkeypatch.chdir(out / "review")
    assert "current directory" in refused(out).message


@posix_only
def test_a_linked_target_stays_a_link_and_keeps_its_mode(out, tmp_path):
    out.chmod(0o750)
    (tmp_path / "latest").symlink_to(out)
    publish(tmp_path / "latest", "2")
    assert (tmp_path / "latest").is_symlink()
    assert (out / "m5/a.xpt").read_text() == "2"
    assert out.stat().st_mode & 0o777 == 0o750
