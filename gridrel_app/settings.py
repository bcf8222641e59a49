"""What GridRel remembers for a user, and where."""

import os
from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

_RECENT_FILES = 8


def user_folder() -> Path:
    """The folder of settings, log and autosaves: GRIDREL_HOME, or the user's own data folder."""
    folder = Path(os.environ.get("GRIDREL_HOME") or platformdirs.user_data_dir("GridRel", False))
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def settings() -> QSettings:
    """The user's settings."""
    return QSettings(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)


def text_setting(key: str, default: str = "") -> str:
    """A setting as text."""
    return str(settings().value(key, default))


def recent_files() -> list[Path]:
    """The files opened or saved last, newest first."""
    return [Path(line) for line in text_setting("recent").splitlines()]


def remember_file(path: Path) -> None:
    """Put a file at the head of the recent ones."""
    recent = list(dict.fromkeys([path.absolute(), *recent_files()]))[:_RECENT_FILES]
    settings().setValue("recent", "\n".join(map(str, recent)))
