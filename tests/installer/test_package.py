"""What the wheel holds, and that the installer's pins follow the project."""

import re
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from gridrel_app.main import WINDOWS_APP_ID
from installer.windows import downloads
from installer.windows.downloads import HERE, ROOT


def test_the_wheel_holds_code_examples_icons_and_manual_and_nothing_else():
    files = WheelBuilder(str(ROOT)).recurse_included_files()
    held = {Path(file.distribution_path) for file in files}
    places = {
        "engine/gridrel": "gridrel",
        "gridrel_app": "gridrel_app",
        "resources/gridrel_resources": "gridrel_resources",
        "docs": "gridrel_resources/docs",
    }
    assert held == {
        place / path.relative_to(ROOT / source)
        for source, place in places.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert Path("gridrel_resources/docs/index.md") in held


def test_the_lock_file_meets_the_project_s_requirements():
    pattern = r"([a-z0-9-]+)==(\S+) --hash=sha256:[0-9a-f]{64}"
    pins = dict(re.fullmatch(pattern, line).groups() for line in downloads.locked())
    for wanted in map(Requirement, downloads.requirements()):
        held = pins.get(canonicalize_name(wanted.name))
        assert held and held in wanted.specifier, f"{wanted}: run installer/build.py --lock"


@pytest.mark.skipif(sys.version_info >= (3, 14), reason="that Qt has no build for this Python")
def test_the_tests_run_on_the_qt_that_ships():
    running = f"pyside6-essentials=={version('PySide6-Essentials')} "
    assert any(line.startswith(running) for line in downloads.locked()), "see the extra `test`"


def test_the_window_and_its_shortcut_are_one_application_to_the_taskbar():
    assert f'!define APP_ID "{WINDOWS_APP_ID}"' in (HERE / "gridrel.nsi").read_text("utf-8")
