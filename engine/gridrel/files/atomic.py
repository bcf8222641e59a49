"""Writing a file so that it is either whole or untouched."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gridrel.model.problems import InputError


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` once the block ends without error."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f"~gridrel-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("x+b") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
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
