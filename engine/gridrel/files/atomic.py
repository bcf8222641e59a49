"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gridrel.model.problems import InputError
from gridrel.paths import long_path

#: On Windows a virus scanner, the indexer or OneDrive often holds a file for a moment.
_RETRY_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8) if os.name == "nt" else ()


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without error."""
    draft_name = f"~gridrel-{secrets.token_hex(4)}.tmp"
    # Only a link is resolved, since on Windows some drives and paths cannot be.
    named = os.path.realpath(path) if os.path.islink(path) else path  # noqa: PTH114
    target = long_path(named, len(draft_name)).absolute()
    draft = target.parent / draft_name
    if os.access(target, os.F_OK) and not os.access(target, os.W_OK):
        raise InputError(f"{target.name} is read-only. Save under another name.")
    try:
        with draft.open("x+b") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        _move(draft, target)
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


def _move(draft: Path, target: Path) -> None:
    for pause_s in _RETRY_PAUSES_S:
        with suppress(PermissionError):
            draft.replace(target)
            return
        time.sleep(pause_s)
    draft.replace(target)
