"""Laying out the folder that the installer copies.

bin/gridrel.exe       the command line; this folder alone goes on the PATH
runtime/              Python, the C++ libraries and, in packages/, GridRel and what it needs
gridrel.ico, Third-party licences.txt
"""

import io
import os
import shutil
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path

from installer.windows import libraries
from installer.windows.downloads import HERE, PYTHON_SERIES, BuildError, run
from installer.windows.notices import third_party_notices
from installer.windows.trimming import is_shipped

_NOT_PACKAGES = ("distlib", "msvc-runtime", "pefile")
_COMMAND = "import sys\nfrom gridrel.cli.main import main\nsys.exit(main())\n"


def lay_out(stage: Path, python: dict[str, bytes], wheels: dict[str, Path], own: Path) -> None:
    """Fill `stage` afresh from Python's files, the locked wheels and GridRel's own."""
    shutil.rmtree(stage, ignore_errors=True)
    runtime = stage / "runtime"
    _add_python(runtime, python)
    for name, wheel in wheels.items():
        if name not in _NOT_PACKAGES:
            _unpack(wheel, runtime / "packages", is_shipped)
    _unpack(own, runtime / "packages", lambda _: True)
    libraries.add_cpp_libraries(wheels["msvc-runtime"], runtime)
    libraries.require_complete(runtime, wheels["pefile"])
    _byte_compile(runtime)
    _add_launcher(stage / "bin" / "gridrel.exe", wheels["distlib"])
    shutil.copy(HERE / "gridrel.ico", stage)
    for script in ("open_gridrel.py", "user_path.py"):
        shutil.copy(HERE / script, runtime)
    shipped = [wheel for name, wheel in wheels.items() if name != "pefile"]
    notices = third_party_notices(python["LICENSE.txt"].decode("utf-8"), shipped)
    (stage / "Third-party licences.txt").write_text(notices, "utf-8-sig", newline="\r\n")


def _add_python(runtime: Path, files: dict[str, bytes]) -> None:
    """The `._pth` file is the whole search path: no other Python on the computer can interfere."""
    runtime.mkdir(parents=True)
    for name, content in files.items():
        (runtime / name).write_bytes(content)
    (search_path,) = runtime.glob("*._pth")
    search_path.write_text(f"{search_path.stem}.zip\n.\npackages\n", "ascii", newline="\r\n")


def _unpack(wheel: Path, folder: Path, wanted: Callable[[str], bool]) -> None:
    with zipfile.ZipFile(wheel) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        archive.extractall(folder, [name for name in names if wanted(name)])


def _byte_compile(runtime: Path) -> None:
    """Compile now, since the folder may be read-only, and so that file times do not matter.

    The source stays: tracebacks show it, and some kernels are keyed by it.
    """
    if os.name == "nt":
        python: str | None = str(runtime / "python.exe")
    elif "{}.{}".format(*sys.version_info) == PYTHON_SERIES:
        python = sys.executable
    else:
        python = shutil.which(f"python{PYTHON_SERIES}")
    if python is None:
        raise BuildError(f"Python {PYTHON_SERIES} is needed to compile the code that is shipped.")
    options = ("-q", "-j0", "--invalidation-mode=unchecked-hash", "-s", str(runtime))
    run(python, "-I", "-Wignore", "-m", "compileall", *options, runtime / "packages")


def _add_launcher(path: Path, distlib_wheel: Path) -> None:
    """The launcher that pip also uses: a program, the path of Python, and a zipped script."""
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), _COMMAND)
    with zipfile.ZipFile(distlib_wheel) as archive:
        program = archive.read("distlib/t64.exe")
    path.parent.mkdir()
    path.write_bytes(program + b"#!<launcher_dir>\\..\\runtime\\python.exe\n" + script.getvalue())
