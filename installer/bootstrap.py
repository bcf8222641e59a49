"""Set GridRel up in a checkout, with nothing but Python, and then use it.

    python installer/bootstrap.py [app] [FILE]   open the window
    python installer/bootstrap.py test [ARG...]  run the tests; arguments go to pytest
    python installer/bootstrap.py lint           run ruff, mypy and the import contract
    python installer/bootstrap.py bench [ARG...] run the benchmarks beside their peers
    python installer/bootstrap.py gridrel ARG... run the `gridrel` command

Packages go to .venv in the checkout. On Linux, Qt's system libraries are installed if missing.
"""

from __future__ import annotations

import contextlib
import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

#: Each library that Qt loads, with its package under apt and under dnf.
QT_LIBRARIES = {
    "libEGL.so.1": ("libegl1", "mesa-libEGL"),
    "libGL.so.1": ("libgl1", "mesa-libGL"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
}
FONT = ("fonts-dejavu-core", "dejavu-sans-fonts")

#: The extras of pyproject.toml that each command needs.
EXTRAS = {
    "app": "pras",
    "gridrel": "pras",
    "test": "test",
    "lint": "test,lint",
    "bench": "test,bench",
}


def main(words: list[str]) -> int:
    """Set up what a command needs, run it, and return its exit code."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("GridRel needs Python 3.11 or later.")
    if sys.maxsize < 2**32:
        sys.exit("GridRel needs a 64-bit Python.")
    if words[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    command, *rest = words if words and words[0] in EXTRAS else ["app", *words]
    if sys.platform == "linux" and command != "gridrel":
        install_system_packages(missing_for_qt())
    install_python_packages(EXTRAS[command])
    if command in ("app", "gridrel"):
        module = "gridrel_app" if command == "app" else "gridrel.cli"
        return hand_over([PYTHON, "-P", "-m", module, *rest])
    steps: dict[str, list[list[str | Path]]] = {
        "test": [[PYTHON, "-m", "pytest", "-n", "auto", "--maxprocesses", "4", *rest]],
        "bench": [[PYTHON, "-m", "tests.benchmarks", *rest]],
        "lint": [
            [PYTHON, "-m", "ruff", "check", "."],
            [PYTHON, "-m", "ruff", "format", "--check", "."],
            [PYTHON, "-m", "mypy"],
            [SCRIPTS / "lint-imports"],
        ],
    }
    return int(any([subprocess.call(step, cwd=ROOT) for step in steps[command]]))  # noqa: C419


def hand_over(command: list[str | Path]) -> int:
    """Run a command that deals with Ctrl+C itself, such as by saving a checkpoint."""
    process = subprocess.Popen(command)
    while True:
        with contextlib.suppress(KeyboardInterrupt):
            return process.wait()


def missing_for_qt() -> list[tuple[str, str]]:
    """The packages of the libraries that do not load, and a font if there is none."""
    missing = []
    for library, packages in QT_LIBRARIES.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(packages)
    return missing if any(Path("/usr/share/fonts").rglob("*.[ot]tf")) else [*missing, FONT]


def missing_for_venv() -> list[tuple[str, str]]:
    """The package without which Debian's Python cannot make an environment."""
    if sys.platform != "linux" or importlib.util.find_spec("ensurepip"):
        return []
    return [(f"python3.{sys.version_info.minor}-venv", "python3-pip")]


def install_system_packages(packages: list[tuple[str, str]]) -> None:
    """Install with apt or dnf, through sudo where needed; failing that, say what to install."""
    if sys.platform != "linux" or not packages:
        return
    apt, dnf = (sorted(set(names)) for names in zip(*packages, strict=True))
    sudo = ["sudo"] if os.getuid() and shutil.which("sudo") else []
    say(f"Installing system packages: {' '.join(dnf if shutil.which('dnf') else apt)}")
    if shutil.which("apt-get"):
        get = [*sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"]
        subprocess.call([*get, "update"])
        failed = subprocess.call([*get, "install", "-y", "--no-install-recommends", *apt])
    else:
        failed = not shutil.which("dnf") or subprocess.call([*sudo, "dnf", "install", "-y", *dnf])
    if failed:
        say(f"They were not installed. If the next step fails, ask for these: {' '.join(apt)}")


def install_python_packages(extras: str) -> None:
    """Make the environment and install the checkout into it, unless that has been done."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:16]
    stamps = [VENV / f"installed-{extra}-{wanted}" for extra in extras.split(",")]
    if PYTHON.exists() and all(stamp.exists() for stamp in stamps):
        return
    say("Setting up .venv. The first time, this takes a minute or two.")
    install_system_packages(missing_for_venv())
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--no-compile"]
    afresh = [] if PYTHON.exists() else ["--clear"]
    steps = [] if usable() else [[sys.executable, "-m", "venv", *afresh, str(VENV)]]
    for step in (*steps, [*pip, "--editable", f".[{extras}]"]):
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit("Setting up failed; the lines above say why.")
    for stamp in stamps:
        stamp.touch()


def usable() -> bool:
    """Whether the environment works. Making it may have been cut short, or its Python removed."""
    try:
        return subprocess.run([PYTHON, "-c", "import pip"], capture_output=True).returncode == 0
    except OSError:
        return False


def say(text: str) -> None:
    """Report on standard error, which leaves standard output to the command."""
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
