"""The user's own folder, and paths that work on Windows whatever their length."""

import ntpath
import os
from pathlib import Path

import platformdirs

#: Unless an administrator lifts it, Windows' limit is 259 characters, and 247 for a new folder.
_MOST_CHARACTERS = 247
_EXTENDED = "\\\\?\\"


def user_folder() -> Path:
    """The folder of settings, log and autosaves: GRIDREL_HOME, or the user's own data folder."""
    folder = Path(os.environ.get("GRIDREL_HOME") or platformdirs.user_data_dir("GridRel", False))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def long_path(path: str | Path, room: int = 0) -> Path:
    """The path, in Windows' extended form if it is too long once `room` characters are added."""
    return Path(extended(os.fspath(path), room) if os.name == "nt" else path)


def extended(path: str, room: int = 0) -> str:
    """The text of `long_path` on Windows."""
    full = ntpath.abspath(path)
    if len(full) + room <= _MOST_CHARACTERS or path.startswith(_EXTENDED):
        return path
    return _EXTENDED + ("UNC" + full[1:] if full.startswith("\\\\") else full)
