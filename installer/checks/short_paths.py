"""The `gridrel` command under Windows' limit on paths, which wine and some Windows lift."""

import ctypes
import os
import sys
from typing import Any

from gridrel.cli.main import main


def _refuse_long(event: str, arguments: tuple[Any, ...]) -> None:
    if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.listdir", "os.scandir"):
        for path in (os.fspath(a) for a in arguments if isinstance(a, str | os.PathLike)):
            if len(os.path.abspath(path)) > 259 and not path.startswith("\\\\?\\"):  # noqa: PTH100
                raise FileNotFoundError(2, "The path is too long", path)


if __name__ == "__main__":
    if hasattr(ctypes.windll.ntdll, "wine_get_version"):
        # Wine cannot resolve a long path, even in the extended form.
        os.path.realpath = lambda path, **_: os.path.abspath(path)  # noqa: PTH100
    sys.addaudithook(_refuse_long)
    sys.exit(main())
