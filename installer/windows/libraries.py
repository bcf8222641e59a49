"""Microsoft's C++ libraries, and proof that no binary needs a library that is not shipped.

Running cannot prove that: wine has its own C++ libraries, and so has any Windows with a compiler.
"""

import importlib
import sys
import zipfile
from pathlib import Path, PurePosixPath

from installer.windows.downloads import BuildError

_CPP_LIBRARIES = ("msvcp140", "msvcp140_1", "msvcp140_2", "vcruntime140", "vcruntime140_1")

#: What every Windows 10 has, besides the names that begin with "api-ms-win-".
_OF_WINDOWS = """
    advapi32 authz bcrypt bcryptprimitives cabinet comdlg32 crypt32 d3d9 d3d11 d3d12 dwmapi dwrite
    dxgi gdi32 imm32 iphlpapi kernel32 mpr msi netapi32 ntdll ole32 oleaut32 pdh powrprof psapi
    rpcrt4 setupapi shell32 shlwapi uiautomationcore user32 userenv uxtheme version winmm ws2_32
    wtsapi32
"""


def add_cpp_libraries(wheel: Path, runtime: Path) -> None:
    """Put one release of them beside Python, where every extension finds it."""
    with zipfile.ZipFile(wheel) as archive:
        members = {PurePosixPath(name).name: name for name in archive.namelist()}
        for name in _CPP_LIBRARIES:
            (runtime / f"{name}.dll").write_bytes(archive.read(members[f"{name}.dll"]))


def require_complete(runtime: Path, pefile_wheel: Path) -> None:
    """Stop if a binary imports a library that is not Windows', Python's or its own package's."""
    sys.path.append(str(pefile_wheel))
    binaries = [path for path in runtime.rglob("*") if path.suffix in (".dll", ".pyd", ".exe")]
    held = {(_owner(path, runtime), path.name.lower()) for path in binaries}
    system = {f"{name}.dll" for name in _OF_WINDOWS.split()}
    missing = [
        f"{path.relative_to(runtime)} needs {name}"
        for path in binaries
        for name in _imports(path)
        if not (name in system or name.startswith("api-ms-win-"))
        and not held & {("", name), (_owner(path, runtime), name)}
    ]
    if missing:
        raise BuildError("Libraries are missing:\n" + "\n".join(missing))


def _owner(path: Path, runtime: Path) -> str:
    parts = path.relative_to(runtime).parts
    return parts[1].removesuffix(".libs").replace("shiboken6", "PySide6") if parts[2:] else ""


def _imports(path: Path) -> list[str]:
    pefile = importlib.import_module("pefile")
    with pefile.PE(data=path.read_bytes(), fast_load=True) as binary:
        table = pefile.DIRECTORY_ENTRY["IMAGE_DIRECTORY_ENTRY_IMPORT"]
        binary.parse_data_directories([table], import_dllnames_only=True)
        entries = getattr(binary, "DIRECTORY_ENTRY_IMPORT", ())
        return [entry.dll.decode().lower() for entry in entries]
