"""Telling GridRel's own output from a planner's file, and keeping a backup of the latter.

Output is sealed with a fingerprint of its content, so any edit makes it the planner's. A workbook
or project carries the seal as its zip comment. Other formats have no room that every reader
ignores, so their seals are kept in the user's folder.
"""

import hashlib
import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from gridrel.paths import long_path, user_folder

_SEAL = b"GridRel output "
_MOST_SEALS = 1000
_NO_ARCHIVE = (zipfile.BadZipFile, NotImplementedError, ValueError)


def fingerprint(path: str | Path) -> str:
    """A hash that changes with a file's content, and not with its date; "" if there is no file."""
    try:
        with long_path(path).open("rb") as stream:
            return fingerprint_of(stream)
    except (FileNotFoundError, NotADirectoryError):
        return ""


def fingerprint_of(stream: BinaryIO) -> str:
    """The fingerprint of an open file. Of a zip archive it reads only the list of members."""
    return _identify(stream)[0]


def seal(stream: BinaryIO) -> None:
    """Mark what has been written as output that may be replaced without a backup."""
    found, comment = _identify(stream)
    if comment is not None:
        with zipfile.ZipFile(stream, "a") as archive:
            archive.comment = _SEAL + found.encode()
        return
    with suppress(OSError):  # at worst, the next write keeps a needless backup
        folder = user_folder() / "seals"
        folder.mkdir(exist_ok=True)
        (folder / found).touch()
        if len(seals := list(folder.iterdir())) > _MOST_SEALS:
            min(seals, key=lambda each: each.stat().st_mtime).unlink()


def back_up(path: Path) -> Path | None:
    """Copy a file beside itself, unless it is missing, empty or sealed. Returns the copy."""
    if not path.is_file() or not path.stat().st_size or _is_sealed(path):
        return None
    backup = free_name(path, "backup")
    try:
        shutil.copyfile(path, backup)
    except OSError:
        backup.unlink(missing_ok=True)
        raise
    with suppress(OSError):
        shutil.copystat(path, backup)
    return backup


def free_name(path: str | Path, word: str) -> Path:
    """The first of "plan (word).xlsx", "plan (word 2).xlsx" and so on that no file has."""
    path = long_path(path, len(word) + 10)
    words = (f"{word} {number}" if number > 1 else word for number in count(1))
    names = (path.with_name(f"{path.stem} ({each}){path.suffix}") for each in words)
    return next(name for name in names if not _exists(name))


@contextmanager
def telling_of_backup(path: str | Path, tell: Callable[[str], object]) -> Iterator[None]:
    """Pass a sentence to `tell` if the block kept a backup of `path`."""
    backup = free_name(path, "backup") if Path(path).name else None
    yield
    if backup is not None and _exists(backup):
        tell(f"The earlier {Path(path).name} is kept as {backup.name}.")


def _exists(path: Path) -> bool:
    with suppress(OSError):
        return path.exists()
    return False


def _is_sealed(path: Path) -> bool:
    with path.open("rb") as stream:
        found, comment = _identify(stream)
    if comment is not None:
        return comment == _SEAL + found.encode()
    with suppress(OSError):
        return (user_folder() / "seals" / found).exists()
    return False


def _identify(stream: BinaryIO) -> tuple[str, bytes | None]:
    """The fingerprint, with the comment if it is a zip archive."""
    stream.seek(0)
    if stream.read(2) == b"PK":
        with suppress(*_NO_ARCHIVE), zipfile.ZipFile(stream) as archive:
            members = [(each.filename, each.file_size, each.CRC) for each in archive.infolist()]
            return hashlib.sha256(ascii(members).encode()).hexdigest()[:32], archive.comment
    stream.seek(0)
    return hashlib.file_digest(stream, "sha256").hexdigest()[:32], None  # type: ignore[call-overload]
