"""Writing a file so that it is either whole or untouched."""

import errno
import os
import re
import secrets
import shutil
import socket
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from gridrel.files import backups
from gridrel.model.problems import InputError
from gridrel.paths import long_path
from gridrel.processes import is_running

Value = TypeVar("Value")

#: On Windows a virus scanner, the indexer or OneDrive often holds a file for a moment.
_RETRY_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()

#: A draft is named after the computer and the process that write it.
_DRAFT = re.compile(r"~gridrel-(?:([0-9a-f]{8})-(\d{1,9})-)?[0-9a-f]{8}\.tmp")
_ABANDONED_S = 3600


@contextmanager
def replacing(path: str | Path, *, backup: bool = True, sealed: bool = True) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without error.

    Args:
        backup: Whether a file that stands there is kept beside it, unless it is sealed.
        sealed: Whether the content is output that can be made again, and not a planner's work.
    """
    draft_name = f"~gridrel-{_computer()}-{os.getpid()}-{secrets.token_hex(4)}.tmp"
    # Only a link is resolved, since on Windows some drives and paths cannot be.
    linked = os.path.islink(long_path(path))  # noqa: PTH114
    named = os.path.realpath(long_path(path)) if linked else path
    target = long_path(named, len(draft_name)).absolute()
    draft = target.parent / draft_name
    if os.access(target, os.F_OK) and not os.access(target, os.W_OK):
        raise InputError(f"{target.name} is read-only. Save under another name.")
    remove_abandoned_drafts(target.parent)
    try:
        with draft.open("x+b") as stream:
            yield stream
            if sealed:
                backups.seal(stream)
            stream.flush()
            _sync(stream)
        with suppress(OSError):
            shutil.copymode(target, draft)
        kept = patiently(lambda: backups.back_up(target)) if backup else None
        try:
            patiently(lambda: draft.replace(target))
        except OSError:
            if kept is not None:
                kept.unlink()
            raise
    except PermissionError as error:
        raise InputError(
            f"{target.name} could not be written. If it is open in Excel or another program, close "
            "it there and try again; otherwise choose a folder that you may write to."
        ) from error
    except OSError as error:
        raise InputError(f"{path} could not be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            draft.unlink(missing_ok=True)


def patiently(action: Callable[[], Value]) -> Value:
    """Do something to a file, trying again while another program holds it."""
    for pause_s in _RETRY_PAUSES_S:
        with suppress(PermissionError):
            return action()
        time.sleep(pause_s)
    return action()


def remove_abandoned_drafts(folder: Path) -> None:
    """Delete what killed saves have left. Another computer's draft is given an hour."""
    with suppress(OSError):
        for draft in long_path(folder, 50).glob("~gridrel-*.tmp"):
            with suppress(OSError):
                if (parts := _DRAFT.fullmatch(draft.name)) and (
                    (parts[1] == _computer() and not is_running(int(parts[2])))
                    or time.time() - draft.stat().st_mtime > _ABANDONED_S
                ):
                    draft.unlink()


def _sync(stream: BinaryIO) -> None:
    try:
        os.fsync(stream.fileno())
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot
            raise


def _computer() -> str:
    return f"{zlib.crc32(ascii((os.name, socket.gethostname())).encode()):08x}"
