"""Standard output and error that neither garble a number nor end a run when they close."""

import codecs
import errno
import io
import os
import signal
import sys
import threading
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from gridrel.probability.progress import Update
from gridrel.studies.framework.digits import number

_REPORT_EVERY_S = 1.0

_HANDLER = "gridrel-plain"
_PLAIN = {
    **dict.fromkeys("−–—‑", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"±": "+/-", "×": "x", "·": "*", "≤": "<=", "≥": ">=", "≈": "~", "°": "deg", "√": "sqrt"},
    **{"→": "->", "←": "<-", "↔": "<->", "›": ">", "∞": "inf", "⁻": "^-", "²": "^2", "³": "^3"},
}

#: What writing to a pipe with no reader raises. Windows says EINVAL.
_CLOSED = (errno.EPIPE, errno.EINVAL, errno.ECONNRESET)


class Outlet:
    """A text stream that notes its first `error`, and drops whatever follows."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.error: OSError | None = None
        if isinstance(stream, io.TextIOWrapper):
            # Redirected on Windows, it has the system's code page, which lacks even a minus sign.
            stream.reconfigure(errors=_HANDLER)

    @property
    def reader_left(self) -> bool:
        """Whether it failed only since its reader, such as `head`, has seen enough."""
        return self.error is not None and self.error.errno in _CLOSED

    def write(self, text: str) -> int:
        """Write at once, so that a failure cannot surface later."""
        if self.error is None:
            try:
                self._stream.write(text)
                self._stream.flush()
            except OSError as error:
                self.error = error
                # Python would try what is left in the buffer again as it exits.
                with suppress(OSError, ValueError), open(os.devnull, "wb") as null:  # noqa: PTH123
                    os.dup2(null.fileno(), self._stream.fileno())
        return len(text)

    def flush(self) -> None:
        """Nothing is held back."""

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def guarded() -> Iterator[Outlet]:
    """Make both standard streams outlets, and give that of standard output."""
    codecs.register_error(_HANDLER, _spell_plainly)
    with redirect_stdout(Outlet(sys.stdout)) as out, redirect_stderr(Outlet(sys.stderr)):
        yield out


class Ticker:
    """Prints progress on standard error, once a second at most."""

    def __init__(self) -> None:
        self._last = time.monotonic()

    def __call__(self, update: Update) -> None:
        if time.monotonic() - self._last < _REPORT_EVERY_S:
            return
        self._last = time.monotonic()
        parts = ["" if update.fraction is None else f"{update.fraction:4.0%}", update.message]
        if (so_far := update.estimate) is not None:
            value, error = (
                number(so_far.value, so_far.std_error),
                number(so_far.std_error, digits=2),
            )
            parts.append(f"{so_far.label} {value} ± {error} {so_far.unit}")
        note("  ".join(filter(None, parts)))


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl+Break and a request to end act as Ctrl+C does, so that a checkpoint is saved."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    before = {each: signal.signal(each, signal.default_int_handler) for each in numbers}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler or signal.SIG_DFL)


def note(text: str) -> None:
    """Print a line on standard error."""
    print(text, file=sys.stderr)


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


def _plain(character: str) -> str:
    """The nearest ASCII; or else an escape, so that different names stay different."""
    if character in _PLAIN:
        return _PLAIN[character]
    parts = unicodedata.normalize("NFKD", character)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    return bare if bare.isascii() else character.encode("ascii", "backslashreplace").decode()
