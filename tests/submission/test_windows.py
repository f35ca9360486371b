"""What is particular to Windows, as far as it can be imitated on another system."""

import json
import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

import adam
import submission
from submission.cli import shell
from submission.publish import lock

WINDOWS = SimpleNamespace(platform="win32", argv=["pytest"])


@pytest.mark.parametrize(
    ("path", "lines"),
    [
        ("demo/study.yaml", [r"adampack build demo\study.yaml"]),
        ("C:/R&D (new)/s.yaml", [r'adampack build "C:\R&D (new)\s.yaml"']),
        ("O'Neil,2/s.yaml", ['adampack build "O\'Neil,2\\s.yaml"']),
        (
            "//host/d$/it's.yaml",
            [
                'in cmd.exe: adampack build "\\\\host\\d$\\it\'s.yaml"',
                r"in PowerShell: adampack build '\\host\d$\it''s.yaml'",
            ],
        ),
    ],
)
def test_a_printed_command_is_quoted_for_windows(monkeypatch, path, lines):
    monkeypatch.setattr(shell, "sys", WINDOWS)
    assert shell.command_lines("build", PureWindowsPath(path)) == lines


def test_a_printed_command_names_a_program_that_is_not_on_the_path(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(sys, "argv", [str(Path.cwd() / ".venv/bin/adampack")])
    assert shell.command_lines("demo") == [f"{Path('.venv/bin/adampack')} demo"]


def test_the_lock_file_is_removed_where_an_open_file_cannot_be(monkeypatch, tmp_path):
    opened, open_file, unlink = [], Path.open, Path.unlink

    def remembering(path, mode):
        opened.append(open_file(path, mode))
        return opened[-1]

    def unlink_if_closed(path):
        if not all(file.closed for file in opened):
            raise PermissionError("The file is being used by another process")
        unlink(path)

    with monkeypatch.context() as patch:
        patch.setattr(lock, "sys", WINDOWS)
        patch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=lambda *_: None, LK_NBLCK=2))
        patch.setattr(Path, "open", remembering)
        patch.setattr(Path, "unlink", unlink_if_closed)
        with lock.locked(tmp_path / "out"):
            assert len(list(tmp_path.iterdir())) == 1
    assert list(tmp_path.iterdir()) == []


def test_a_file_included_from_another_drive(monkeypatch, small_study, tmp_path):
    (tmp_path / "common.yaml").write_text("study: {sponsor: Generics}")
    spec = small_study(f"include: ['{tmp_path / 'common.yaml'}']\n")
    relpath = os.path.relpath

    def on_one_drive(path, start):
        if Path(path).name == "common.yaml":
            raise ValueError("path is on mount 'D:', start on mount 'C:'")
        return relpath(path, start)

    monkeypatch.setattr(os.path, "relpath", on_one_drive)
    package = submission.write(adam.build(spec), spec.parent / "out")
    inputs = json.loads((package.folder / "manifest.json").read_text())["inputs"]
    assert [each["path"] for each in inputs[:2]] == ["study.yaml", "elsewhere/common.yaml"]
