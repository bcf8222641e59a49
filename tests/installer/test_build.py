import zipfile

import pytest
from PySide6.QtGui import QImageReader

from installer.windows import downloads, libraries
from installer.windows.downloads import HERE, ROOT, BuildError
from installer.windows.notices import third_party_notices
from installer.windows.trimming import is_shipped
from installer.windows.user_path import edited


def archive(path, files):
    with zipfile.ZipFile(path, "w") as opened:
        for name, text in files.items():
            opened.writestr(name, text)
    return path


@pytest.fixture
def runtime(tmp_path, monkeypatch):
    """A zip that is served in place of python.org's."""
    path = archive(tmp_path / "served.zip", {"python.exe": "program"})
    monkeypatch.setattr(downloads, "RUNTIME_URL", path.as_uri())
    return path


def test_a_release_refuses_a_runtime_with_another_hash(runtime, tmp_path):
    for copy in (None, runtime):
        with pytest.raises(BuildError, match=downloads.sha256(runtime)):
            downloads.official_runtime(tmp_path / "kept", copy)
    assert not (tmp_path / "kept").exists()


def test_a_release_fetches_its_runtime_once(runtime, tmp_path, monkeypatch):
    monkeypatch.setattr(downloads, "RUNTIME_SHA256", downloads.sha256(runtime))
    assert downloads.official_runtime(tmp_path / "kept") == {"python.exe": b"program"}
    runtime.unlink()
    assert downloads.official_runtime(tmp_path / "kept") == {"python.exe": b"program"}
    with pytest.raises(BuildError, match="--runtime"):
        downloads.official_runtime(tmp_path / "other")


def test_a_library_in_another_package_does_not_count(tmp_path, monkeypatch):
    for name in ("packages/a/a.pyd", "packages/a.libs/own.dll", "packages/b/far.dll", "near.dll"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    needs = {"a.pyd": ["kernel32.dll", "own.dll", "near.dll", "far.dll"]}
    monkeypatch.setattr(libraries, "_imports", lambda path: needs.get(path.name, []))
    monkeypatch.setattr("sys.path", [])
    with pytest.raises(BuildError, match=r"missing:\n\S+a\.pyd needs far\.dll$"):
        libraries.require_complete(tmp_path, tmp_path)


def test_every_qt_module_that_the_window_imports_is_shipped():
    words = {
        word.removeprefix("PySide6.")
        for path in (ROOT / "gridrel_app").rglob("*.py")
        for line in path.read_text("utf-8").splitlines()
        for word in line.split()[:2]
        if word.startswith("PySide6.")
    }
    assert "QtWidgets" in words
    assert [word for word in words if not is_shipped(f"PySide6/{word}.pyd")] == []
    assert not is_shipped("PySide6/QtQuick.pyd") and not is_shipped("scipy/stats/tests/a.py")


def test_notices_hold_each_licence_and_a_wheel_without_one_stops_the_build(tmp_path):
    about = {"a-1.dist-info/METADATA": "Name: a\nVersion: 1\n"}
    licensed = archive(tmp_path / "a-1.whl", about | {"a/inner/COPYING": "Terms of a"})
    text = third_party_notices("Terms of Python", [licensed])
    assert all(part in text for part in ("Terms of a", "Terms of Python", "LESSER GENERAL"))
    with pytest.raises(BuildError, match="no licence"):
        third_party_notices("", [archive(tmp_path / "a-2.whl", about)])


@pytest.mark.parametrize("path", ["", r"%A%\b", r"C:\a;;C:\G\bin2;"])
def test_the_user_s_path_comes_back_as_it_was(path):
    added = edited(path, r"C:\G\bin", add=True)
    assert added.split(";")[-1] == r"C:\G\bin"
    assert edited(added, r"c:\g\BIN", add=True) == added
    assert edited(added, r"C:\G\bin", add=False) == path


def test_the_icon_has_small_and_large_pictures(qapp):
    reader = QImageReader(str(HERE / "gridrel.ico"))
    widths = {reader.read().width() for n in range(reader.imageCount()) if reader.jumpToImage(n)}
    assert {16, 32, 48, 256} <= widths
