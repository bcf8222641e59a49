"""The finished batches of a run, kept so that it can be stopped and resumed.

A study is a function of its batches, so a resumed run simply reads them again, in order, and then
computes the rest. It ends with the digits of a run that was never stopped.
"""

import io
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

#: Past this size nothing more is kept, and a resumed run computes those batches again.
MAX_BYTES = 256 * 2**20

Chapters = dict[str, list[bytes]]


@dataclass
class _Book:
    chapters: Chapters
    size: int


@dataclass
class Journal:
    """One chapter for each time that a study asks for batches, named by the order of asking."""

    _book: _Book = field(default_factory=lambda: _Book({}, 0))
    _prefix: str = ""
    _asked: int = 0

    @classmethod
    def resuming(cls, chapters: Mapping[str, Sequence[bytes]]) -> "Journal":
        """The journal with which to repeat a run: same study, options, case and release."""
        size = sum(len(packed) for chapter in chapters.values() for packed in chapter)
        return cls(_Book({name: list(chapter) for name, chapter in chapters.items()}, size))

    def snapshot(self) -> dict[str, tuple[bytes, ...]]:
        """What has been kept so far. Safe while the run goes on."""
        return {name: tuple(chapter) for name, chapter in self._book.chapters.copy().items()}

    def section(self, name: str) -> "Journal":
        """The journal of a study within a study, which counts its chapters by itself."""
        return Journal(self._book, f"{self._prefix}{name}/")

    def next_chapter(self) -> list[bytes]:
        """The batches kept for this time of asking."""
        self._asked += 1
        return self._book.chapters.setdefault(f"{self._prefix}{self._asked}", [])

    def record(self, chapter: list[bytes], batch: Mapping[str, np.ndarray]) -> None:
        """Keep a chapter's next batch."""
        if self._book.size < MAX_BYTES:
            chapter.append(_pack(batch))
            self._book.size += len(chapter[-1])


def unpack(packed: bytes) -> dict[str, np.ndarray]:
    """A batch that was kept."""
    stream = io.BytesIO(zlib.decompress(packed))
    keys = np.load(stream, allow_pickle=False).tolist()
    return {key: np.load(stream, allow_pickle=False) for key in keys}


def _pack(batch: Mapping[str, np.ndarray]) -> bytes:
    stream = io.BytesIO()
    for array in (np.array(list(batch), dtype=str), *batch.values()):
        np.save(stream, array, allow_pickle=False)
    return zlib.compress(stream.getbuffer(), 1)
