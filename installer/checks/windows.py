"""Install, use, upgrade and uninstall GridRel, on Windows or under wine.

It changes the user's registry and Start menu, so it is for a machine or prefix that is thrown away.
"""

import argparse
import json
import math
import os
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2]))

from installer.checks import win32
from installer.checks.commands import FURTHER_STUDIES, STUDIES, indices, passed, require_rts79, run

HERE = Path(__file__).resolve().parent
LOCAL = Path(os.environ["LOCALAPPDATA"])
# Wine's shortcuts hold only Western letters.
INSTALLED = LOCAL / "Programs" / ("GridRel Müller" if win32.UNDER_WINE else "GridRel Müller 电网")
GRIDREL = INSTALLED / "bin" / "gridrel.exe"
PYTHON = INSTALLED / "runtime" / "python.exe"
WORK = LOCAL / "Études Ελλάδα 电网"
USER_FILES = LOCAL / "GridRel"
KERNELS = USER_FILES / "Cache" / "kernels"
SHORTCUT = Path(os.environ["APPDATA"], "Microsoft/Windows/Start Menu/Programs/GridRel.lnk")
ENTRY = r"Software\Microsoft\Windows\CurrentVersion\Uninstall\GridRel"
FILE_TYPE = r"Software\Classes\.gridrel"

#: Longer than the text that NSIS can hold, and with a variable that must stay one.
USER_PATH = ";".join(rf"%USERPROFILE%\tool {number}" for number in range(80))
RUNNING, BAD_FOLDER = 3, 4

#: The shipped kernels are not for this one, so it has its own compiled.
OLD_PROCESSOR = "x86-64-v2"


def main() -> None:
    """Run every check, and stop at the first that fails."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setup", type=Path)
    parser.add_argument("--pictures", type=Path, default=Path(), help="a folder for screenshots")
    parser.add_argument("--digits", type=Path, help="results on Linux, from checks/package.py")
    args = parser.parse_args()
    if win32.registry(ENTRY, "InstallLocation") or USER_FILES.exists():
        sys.exit("GridRel has been used here. This check needs a fresh machine.")
    WORK.mkdir()
    win32.set_registry("Environment", "Path", USER_PATH)
    _install(args.setup)
    with win32.read_only(INSTALLED):
        _require_unwritable(INSTALLED / "runtime" / "packages" / "gridrel" / "__pycache__")
        run(PYTHON, HERE / "contents.py")
        passed("from a read-only folder: every module imports, every requirement is met")
        _window(args.pictures.resolve())
        _background_priority()
        _studies(args.digits)
        _workbook_open_in_excel()
        _long_paths()
        _unwritable_cache()
    _double_clicks(args.setup)
    _upgrade(args.setup)
    _uninstall()


def _setup(setup: Path, switches: str = "") -> int:
    return subprocess.call(f'"{setup}" /S {switches}')  # /D= takes no quotes


def _install(setup: Path) -> None:
    theirs = WORK / "theirs" / "runtime" / "notes.txt"
    theirs.parent.mkdir(parents=True)
    theirs.touch()
    assert _setup(setup, f"/D={WORK / 'theirs'}") == BAD_FOLDER and theirs.exists()
    assert _setup(setup, f"/D={WORK / ('x' * 150)}") == BAD_FOLDER
    assert _setup(setup, f"/D={INSTALLED}") == 0
    assert win32.registry(ENTRY, "InstallLocation") == str(INSTALLED)
    assert win32.registry(ENTRY, "DisplayVersion") in run(GRIDREL, "--version")
    assert win32.registry("Environment", "Path") == f"{USER_PATH};{GRIDREL.parent}"
    assert "LESSER GENERAL PUBLIC" in (INSTALLED / "Third-party licences.txt").read_text("utf-8")
    if not win32.UNDER_WINE:  # which does not store a shortcut's properties
        assert "GridRel.GridRel".encode("utf-16-le") in SHORTCUT.read_bytes()
    passed("silent install to a folder with a non-ASCII name; unsuitable folders are refused")


def _require_unwritable(folder: Path) -> None:
    try:
        (folder / "trial").touch()
    except PermissionError:
        return
    raise AssertionError(f"{folder} could not be made read-only")


def _window(pictures: Path) -> None:
    words = [PYTHON.with_name("pythonw.exe"), HERE / "window.py", pictures]
    code = subprocess.call(words, creationflags=subprocess.DETACHED_PROCESS, cwd=WORK)
    # console.log exists only if there was no console.
    logs = [(USER_FILES / name).read_text("utf-8") for name in ("console.log", "gridrel.log")]
    assert code == 0 and not any("Traceback" in log for log in logs), "\n".join([str(code), *logs])
    _require_nothing_compiled("the window")
    passed("without a console, the window loads every kernel, runs a study, shows the manual")


def _require_nothing_compiled(by: str) -> None:
    """Whatever is compiled goes to the user's cache, as `_long_paths` shows."""
    compiled = [path.name for path in KERNELS.iterdir()]
    assert not compiled, f"{by} compiled {compiled}"


def _background_priority() -> None:
    program = (
        "import ctypes, gridrel.studies.warm_up as w; w.lower_priority(); "
        "print(ctypes.windll.kernel32.GetPriorityClass(ctypes.c_void_p(-1)))"
    )
    assert int(run(PYTHON, "-c", program)) == subprocess.BELOW_NORMAL_PRIORITY_CLASS
    passed("the process that prepares kernels has a low priority")


@contextmanager
def _setting(**variables: str) -> Iterator[None]:
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]


def _studies(digits: Path | None) -> None:
    require_rts79(GRIDREL, "example:rts79")
    on_linux = json.loads(digits.read_text("utf-8")) if digits else {}
    for study in STUDIES:
        found = indices(GRIDREL, *study.split(), "--report", WORK / "report.xlsx")
        assert found
        for key, value in on_linux.get(study, {}).items():
            same = found[key] == value or math.isclose(found[key], value, rel_tol=1e-6)
            assert same, f"{study}: {key} is {found[key]}, and {value} on Linux"
        passed(study + (", as on Linux" if on_linux else ""))
        _require_nothing_compiled(study)
    for study in FURTHER_STUDIES:
        assert indices(GRIDREL, *shlex.split(study))
        _require_nothing_compiled(study)
    passed(f"none of {len(STUDIES) + len(FURTHER_STUDIES)} studies and methods compiles anything")


def _workbook_open_in_excel() -> None:
    workbook = WORK / "Système 电网.xlsx"
    run(GRIDREL, "convert", "example:rts79", workbook)
    before = workbook.read_bytes()
    with win32.held_as_by_excel(workbook):
        require_rts79(GRIDREL, workbook)
        assert "open in Excel" in run(GRIDREL, "convert", "example:rbts", workbook, code=2)
    workbook.chmod(0o444)
    assert "read-only" in run(GRIDREL, "convert", "example:rbts", workbook, code=2)
    workbook.chmod(0o666)
    assert workbook.read_bytes() == before and not any(WORK.glob("~*"))
    run(GRIDREL, "convert", "example:rbts", workbook)
    assert workbook.read_bytes() != before
    passed("a workbook that is open in Excel is read, and is not written over")


def _long_paths() -> None:
    folder = WORK.joinpath(*["Netzentwicklungsplan für das Übertragungsnetz"] * 6)
    extended = Path(rf"\\?\{folder}")
    extended.mkdir(parents=True)
    command = (PYTHON, HERE / "short_paths.py")
    run(*command, "convert", "example:rts79", folder / "case.xlsx")
    run(*command, "convert", folder / "case.xlsx", folder / "case.gridrel")
    with _setting(GRIDREL_CACHE=str(folder), NUMBA_CPU_NAME=OLD_PROCESSOR):
        run(*command, "run", "static", folder / "case.gridrel", "--report", folder / "report.xlsx")
    assert (extended / "report.xlsx").exists() and any(extended.rglob("*.bin"))
    passed(f"cases, reports and kernels in a folder whose path has {len(str(folder))} characters")


def _unwritable_cache() -> None:
    shutil.rmtree(KERNELS)
    KERNELS.mkdir()
    with win32.read_only(KERNELS):
        require_rts79(GRIDREL, "example:rts79")
        with _setting(NUMBA_CPU_NAME=OLD_PROCESSOR):
            require_rts79(GRIDREL, "example:rts79")
    passed("with no cache to write to, a study runs on shipped kernels, and on an older processor")


def _double_clicks(setup: Path) -> None:
    if win32.UNDER_WINE:
        os.environ["QT_QPA_PLATFORM"] = "offscreen"  # see window.py
    shutil.rmtree(KERNELS)
    with win32.double_clicked(SHORTCUT):
        _wait(KERNELS.exists)  # made once the window is up
        assert _setup(setup) == RUNNING
        assert _uninstall_and_wait() == RUNNING
    passed("the Start menu entry opens GridRel, which is neither replaced nor removed meanwhile")
    project, settings = WORK / "Plan été 2030.gridrel", USER_FILES / "settings.ini"
    run(GRIDREL, "convert", "example:rbts", project)
    if win32.UNDER_WINE:  # which reads only the machine's file types, where Windows merges both
        for key in (FILE_TYPE, r"Software\Classes\GridRel.Project"):
            run("reg", "copy", rf"HKCU\{key}", rf"HKLM\{key}", "/s", "/f")
    with win32.double_clicked(project):
        _wait(lambda: b"2030.gridrel" in settings.read_bytes())  # among the recent files
    passed("a double click opens a project")


def _upgrade(setup: Path) -> None:
    """Make the installation look like an older release's, and install over it."""
    version = win32.registry(ENTRY, "DisplayVersion")
    win32.set_registry(ENTRY, "DisplayVersion", "0.9.0")
    packages = INSTALLED / "runtime" / "packages" / "gridrel"
    (packages / "version.py").rename(packages / "dropped.py")
    (INSTALLED / "mine.gridrel").touch()
    _wait(lambda: _setup(setup) != RUNNING)
    assert win32.registry(ENTRY, "DisplayVersion") == version and version in run(
        GRIDREL, "--version"
    )
    assert not (packages / "dropped.py").exists() and (INSTALLED / "mine.gridrel").exists()
    assert not (LOCAL / "Programs" / "GridRel").exists()
    assert win32.registry("Environment", "Path") == f"{USER_PATH};{GRIDREL.parent}"
    passed("an upgrade finds the folder, drops old modules and keeps the user's files")


def _uninstall_and_wait() -> int:
    copy = shutil.copy(INSTALLED / "uninstall.exe", WORK)
    return subprocess.call(f'"{copy}" /S _?={INSTALLED}')


def _uninstall() -> None:
    assert subprocess.call(win32.registry(ENTRY, "QuietUninstallString")) == 0
    _wait(lambda: [path.name for path in INSTALLED.iterdir()] == ["mine.gridrel"])
    assert win32.registry(ENTRY, "DisplayName") is None and win32.registry(FILE_TYPE) is None
    assert win32.registry("Environment", "Path") == USER_PATH
    assert not SHORTCUT.exists() and not KERNELS.exists()
    assert (USER_FILES / "settings.ini").exists() and any(WORK.glob("*.gridrel"))
    passed("uninstalling leaves the user's files, settings and PATH, and nothing else")


def _wait(done: Callable[[], bool]) -> None:
    end = time.monotonic() + 180
    while not done():
        assert time.monotonic() < end, "It did not happen within three minutes."
        time.sleep(0.5)


if __name__ == "__main__":
    main()
