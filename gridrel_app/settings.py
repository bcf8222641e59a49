"""What GridRel remembers for a user, and where."""

from pathlib import Path

from PySide6.QtCore import QSettings

from gridrel.paths import user_folder

_RECENT_FILES = 8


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
