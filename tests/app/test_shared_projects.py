"""Two windows on one project, a project replaced on disk, and an autosave that fails."""

import os
from pathlib import Path

import pytest
from PySide6.QtWidgets import QFileDialog

from gridrel import read_case, write_case
from gridrel.files.project import Project
from gridrel.model.edits import set_cells
from gridrel_app import autosave, background
from gridrel_app.window import MainWindow


def capacity(source):
    case = read_case(source) if isinstance(source, Path) else source
    return case["units"].cell(0, "capacity_mw")


def with_capacity(case, mw):
    return set_cells(case, "units", "capacity_mw", [0], [mw])


def edit(window, mw):
    window.document.apply(with_capacity(window.document.case, mw), "Edit")


def look(qtbot, window):
    qtbot.waitUntil(background.idle)
    window.files.watch.look()
    qtbot.waitUntil(background.idle)
    return window.notices.shared.text.text()


@pytest.fixture
def path(tmp_path, window):
    (folder := tmp_path / "drive").mkdir()
    write_case(with_capacity(read_case("example:rbts"), 1), folder / "plan.gridrel")
    window.files.open(folder / "plan.gridrel")
    return folder / "plan.gridrel"


def replace_on_disk(path, mw):
    """The date stays, as it does when a file is copied back or synchronised."""
    before = path.stat()
    write_case(with_capacity(read_case(path), mw), path)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.mark.parametrize(
    ("choice", "saved", "on_view", "on_disk"),
    [
        ("Cancel", False, 2, {"plan": 3}),
        ("Reload", False, 3, {"plan": 3}),
        ("Save a copy", True, 2, {"plan": 3, "plan (copy)": 2}),
        ("Replace", True, 2, {"plan": 2, "plan (backup)": 3}),
    ],
)
def test_save_never_overwrites_other_work_in_silence(
    window, path, answer, monkeypatch, choice, saved, on_view, on_disk
):
    def as_proposed(_parent, _title, name, _filters):
        return str(path.with_name(Path(name).name)), ""

    monkeypatch.setattr(QFileDialog, "getSaveFileName", as_proposed)
    edit(window, 2)
    other = MainWindow()
    other.files.open(path)
    edit(other, 3)
    assert other.files.save() and other.close()
    other.deleteLater()
    asked = answer(choice)
    assert window.files.save() == saved
    assert "has been changed" in asked[0]
    assert capacity(window.document.case) == on_view
    assert {each.stem: capacity(each) for each in path.parent.glob("*.gridrel")} == on_disk


def test_one_s_own_saves_and_a_new_date_raise_no_question(qtbot, window, path):
    for mw in (2, 3):
        edit(window, mw)
        path.touch()
        assert window.files.save()
        assert look(qtbot, window) == ""
    assert window.close()
    assert (list(path.parent.iterdir()), capacity(path)) == ([path], 3)


def test_a_replaced_file_is_noticed_and_reloaded(qtbot, window, path):
    replace_on_disk(path, 3)
    assert "changed on disk" in look(qtbot, window)
    window.files.reload()
    assert (capacity(window.document.case), look(qtbot, window)) == (3, "")


def test_a_second_window_is_told_until_the_first_lets_go(qtbot, window, path):
    assert look(qtbot, window) == ""
    other = MainWindow()
    other.files.open(path)
    assert "also open in another window" in look(qtbot, other)
    window.document.load(Project())
    assert look(qtbot, other) == ""
    other.close()
    other.deleteLater()


def test_recovered_work_does_not_overwrite_what_was_saved_since(qtbot, window, path, answer):
    edit(window, 2)
    assert window.files.autosave.write_now()
    window.files.autosave._copy.lock.unlock()  # as a crash does
    replace_on_disk(path, 3)
    other = MainWindow()
    asked = answer("Recover", "Cancel", "Discard")
    assert other.files.offer_recovery() and not other.files.save()
    assert ("has been changed" in asked[1], capacity(path)) == (True, 3)
    other.close()
    other.deleteLater()


def test_a_failed_autosave_is_shown_until_it_works(qtbot, window, path, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    saver, strip = window.files.autosave, window.notices.unprotected
    saver._delay.setInterval(10)
    edit(window, 2)
    assert saver.write_now()
    with monkeypatch.context() as patch:
        patch.setattr(autosave, "save_working_copy", disk_full)
        edit(window, 3)
        qtbot.waitUntil(strip.isVisible)
        assert "No space left" in strip.text.text()
        assert not saver.write_now()
    qtbot.waitUntil(strip.isHidden)
    assert capacity(saver._copy.path) == 3


def test_what_a_crash_left_half_written_is_cleared_away(tmp_path):
    (folder := tmp_path / "home" / "autosave" / "dead.arrays").mkdir(parents=True)
    (folder / "column.bin").touch()
    (folder.parent / "dead.txt").touch()
    assert (autosave.orphans(), list(folder.parent.iterdir())) == ([], [])
