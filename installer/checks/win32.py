"""The little of Windows' own interface that the checks need."""

import ctypes
import subprocess
import sys
import winreg
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes
from pathlib import Path
from typing import Any

UNDER_WINE = hasattr(ctypes.windll.ntdll, "wine_get_version")

_kernel, _security = ctypes.WinDLL("kernel32"), ctypes.WinDLL("advapi32")
_kernel.CreateFileW.restype = _kernel.CreateJobObjectW.restype = wintypes.HANDLE


def registry(key: str, name: str = "") -> Any:
    """A value of the user's registry, or None."""
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except FileNotFoundError:
        return None


def set_registry(key: str, name: str, text: str) -> None:
    """Set a value of the user's registry."""
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        winreg.SetValueEx(opened, name, 0, winreg.REG_EXPAND_SZ, text)


@contextmanager
def held_as_by_excel(path: Path) -> Iterator[None]:
    """Open for reading and writing, while others may only read."""
    read_and_write, share_read, existing = wintypes.DWORD(0xC0000000), 1, 3
    handle = _kernel.CreateFileW(str(path), read_and_write, share_read, None, existing, 0, None)
    assert handle != wintypes.HANDLE(-1).value
    try:
        yield
    finally:
        _kernel.CloseHandle(wintypes.HANDLE(handle))


@contextmanager
def read_only(folder: Path) -> Iterator[None]:
    """Let nobody make or remove a file anywhere in a folder."""
    folders = [folder, *(path for path in folder.rglob("*") if path.is_dir())]
    _grant(folders, "0x1200a9")  # read and execute
    try:
        yield
    finally:
        _grant(folders, "FA")


def _grant(folders: list[Path], rights: str) -> None:
    descriptor, access_list = wintypes.LPVOID(), 4
    convert = _security.ConvertStringSecurityDescriptorToSecurityDescriptorW
    assert convert(f"D:P(A;OICI;{rights};;;WD)", 1, ctypes.byref(descriptor), None)
    for folder in folders:
        assert _security.SetFileSecurityW(str(folder), access_list, descriptor), folder


@contextmanager
def double_clicked(path: Path) -> Iterator[None]:
    """Open a file as Explorer does; afterwards end that process and those that it started."""
    script = "import os, sys; sys.stdin.read(); os.startfile(sys.argv[1])"
    opener = subprocess.Popen([sys.executable, "-c", script, path], stdin=subprocess.PIPE)
    job = wintypes.HANDLE(_kernel.CreateJobObjectW(None, None))
    assert _kernel.AssignProcessToJobObject(job, wintypes.HANDLE(opener._handle))
    try:
        opener.communicate()
        assert opener.returncode == 0, path
        yield
    finally:
        _kernel.TerminateJobObject(job, 1)
