"""What Windows and a power cut do is stood in for by patches."""

import os
from pathlib import Path

import pytest

from gphh import GphhError
from gphh.storage import check_writable, write_atomically


def test_the_content_is_on_disk_before_it_takes_the_name(tmp_path, monkeypatch):
    target, synced = tmp_path / "best.sym", []
    target.write_text("old")
    monkeypatch.setattr(
        os, "fsync", lambda fd: synced.append((os.fstat(fd).st_size, target.read_text()))
    )
    write_atomically(target, "newer")
    assert synced == [(5, "old")]
    assert [path.read_text() for path in tmp_path.iterdir()] == ["newer"]


def test_a_folder_that_refuses_files_is_asked_once(tmp_path, monkeypatch):
    asked = []

    def refuse(path, *args, **options):
        asked.append(path)
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(os, "open", refuse)
    with pytest.raises(GphhError, match=r"cannot write .*plan\.csv: Permission denied"):
        check_writable(tmp_path / "plan.csv")
    assert len(asked) == 1


def test_a_file_that_another_program_has_locked_is_refused_before_the_work(gphh_cli, monkeypatch):
    Path("plan.xlsx").write_text("open in a spreadsheet")
    path_open = Path.open

    def locked(path, mode="r", *args, **options):
        if path.name == "plan.xlsx" and mode not in ("r", "rb"):
            raise PermissionError(13, "Permission denied")
        return path_open(path, mode, *args, **options)

    monkeypatch.setattr(Path, "open", locked)
    result = gphh_cli("plan", "--rule", "spt", "--orders", "never-read.csv", "--out", "plan.xlsx")
    assert result.exit_code == 2
    assert "cannot write plan.xlsx: if it is open in a program, close it" in result.stderr
