"""The draft that the pages share, changed one step at a time off the GUI thread."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel_app.background import in_background
from gridrel_app.importing.draft import Draft, Entry
from gridrel_app.importing.memory import load_memory


class Session(QObject):
    """Emits `changed` when work begins and when all of it has ended.

    Attributes:
        error: Why the last step could not be made.
    """

    changed = Signal()

    def __init__(self, paths: Sequence[Path], present: Case, parent: QObject) -> None:
        super().__init__(parent)
        self.draft, self.error = Draft(), ""
        self._steps: list[Callable[[Draft], Draft]] = []
        memory = load_memory()
        self._queue(lambda _: Draft.of(paths, memory, present))

    @property
    def busy(self) -> bool:
        """Whether the draft is about to change."""
        return bool(self._steps)

    def edit(self, at: int, change: Callable[[Entry], Entry]) -> None:
        """Change one sheet. The function runs on another thread, and must not touch Qt."""
        self._queue(lambda draft: draft.with_entry(at, change(draft.entries[at])))

    def _queue(self, step: Callable[[Draft], Draft]) -> None:
        self._steps.append(step)
        if len(self._steps) == 1:
            self.error = ""
            self._start()
            self.changed.emit()

    def _start(self) -> None:
        draft, step = self.draft, self._steps[0]
        in_background(self, lambda: step(draft).worked_out(), self._done, self._failed)

    def _done(self, draft: Draft) -> None:
        self.draft = draft
        self._steps.pop(0)
        if self._steps:
            self._start()
        else:
            self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self.error = str(error) or "The file could not be read."
        self._done(self.draft)
        if not isinstance(error, InputError):
            raise error
