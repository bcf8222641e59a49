"""Windows' ways with files, as far as they can be shown anywhere. installer/check meets them."""

import os
from pathlib import Path

import pytest

from gridrel.files import atomic
from gridrel.kernels.cache import cache_folder
from gridrel.model.problems import InputError
from gridrel.paths import extended

LONG = "\\".join(["folder"] * 40)


@pytest.mark.parametrize(
    ("path", "room", "expected"),
    [
        (r"C:\a\b.xlsx", 0, r"C:\a\b.xlsx"),
        (r"C:\a\b.xlsx", 240, r"\\?\C:\a\b.xlsx"),
        (rf"C:/{LONG}/x/../b.xlsx", 0, rf"\\?\C:\{LONG}\b.xlsx"),
        (rf"\\server\share\{LONG}", 0, rf"\\?\UNC\server\share\{LONG}"),
        (rf"\\?\C:\{LONG}", 0, rf"\\?\C:\{LONG}"),
    ],
)
def test_only_long_paths_take_the_extended_form(path, room, expected):
    assert extended(path, room) == expected


def hold(monkeypatch, times):
    refusals, replace = [PermissionError()] * times, Path.replace

    def held(draft, target):
        if refusals:
            raise refusals.pop()
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(atomic, "_RETRY_PAUSES_S", (0, 0))


@pytest.fixture
def report(tmp_path):
    (tmp_path / "report.xlsx").write_bytes(b"old")
    yield tmp_path / "report.xlsx"
    assert {path.name for path in tmp_path.iterdir()} - {"report (backup).xlsx"} == {"report.xlsx"}


def test_a_file_held_for_a_moment_is_replaced(report, monkeypatch):
    hold(monkeypatch, 2)
    with atomic.replacing(report) as stream:
        stream.write(b"new")
    assert report.read_bytes() == b"new"


def test_a_file_that_stays_open_is_left_whole(report, monkeypatch):
    hold(monkeypatch, 3)
    with pytest.raises(InputError, match="open in Excel"), atomic.replacing(report) as stream:
        stream.write(b"new")
    assert report.read_bytes() == b"old"


def test_a_read_only_file_is_refused(report, monkeypatch):
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)  # root may write anything
    with pytest.raises(InputError, match="read-only"), atomic.replacing(report):
        pass


def test_kernels_are_kept_only_where_they_can_be(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDREL_CACHE", str(tmp_path))
    assert list(cache_folder.__wrapped__().iterdir()) == []
    (tmp_path / "file").touch()
    monkeypatch.setenv("GRIDREL_CACHE", str(tmp_path / "file"))
    assert cache_folder.__wrapped__() is None


@pytest.mark.skipif(os.name == "nt", reason="making a link needs a privilege")
def test_a_link_is_written_through(report, tmp_path_factory):
    link = tmp_path_factory.mktemp("links") / "link.xlsx"
    link.symlink_to(report)
    with atomic.replacing(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and report.read_bytes() == b"new"
