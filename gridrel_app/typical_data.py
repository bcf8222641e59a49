"""The dialog that fills missing outage data from the library of typical values."""

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QCheckBox, QDialog, QTabWidget, QWidget

from gridrel.files.project import Project
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.typical import Filled, fill_typical, has_typical_values
from gridrel.model.typical_library import LIBRARY_TABLES, built_in_library, with_library
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.manual import offer_help
from gridrel_app.problems import ProblemWatcher
from gridrel_app.tables.pane import TablePane
from gridrel_app.widgets import button, column, label, row, set_role, size_within_screen

_ABOUT = (
    "Blank outage data is filled from the tables below, and marked as assumed in the case and in "
    "every report. Data that you entered is kept. The built-in values come from test systems and "
    "from statistics of the 1980s: put your own in their place where you have them."
)
_CHOICES = {"units": "&Units", "branches": "&Branches", "dc_links": "&DC links"}


class TypicalDataDialog(QDialog):
    """Shows the library for editing and what it would fill, and applies it as one undo step.

    Attributes:
        library: A document of its own, so that cancelling leaves the case as it was.
    """

    def __init__(self, document: Document, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Fill in typical outage data")
        self._document = document
        self._work: Work | None = None
        self._filled: Filled | None = None
        tables = with_library(document.case).filled(LIBRARY_TABLES)
        self.library = Document(Project(Case().with_tables(*tables)), self)
        self.choices = {key: QCheckBox(text) for key, text in _CHOICES.items()}
        for key, box in self.choices.items():
            box.setEnabled(len(document.case[key]) > 0)
            box.setChecked(box.isEnabled())
            box.toggled.connect(self._preview)
        self.again = QCheckBox("&Replace typical values filled in earlier")
        self.again.setEnabled(has_typical_values(document.case))
        self.again.toggled.connect(self._preview)
        self.summary, self.remarks = label(role="strong"), label(role="warning")
        self.fill = button("&Fill in", self._apply, primary=True)
        restore, cancel = (
            button("Restore built-in values", self._restore),
            button("Cancel", self.reject),
        )
        # Enter belongs to the tables.
        for each in (self.fill, restore, cancel):
            each.setAutoDefault(False)
            each.setDefault(False)
        choices = row(
            label("Fill:", wrap=False), *self.choices.values(), None, self.again, spacing=16
        )
        buttons = row(restore, None, self.fill, cancel)
        parts = (label(_ABOUT), self._tabs(), choices, self.summary, self.remarks, buttons)
        layout = column(*parts, margin=16)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        offer_help(self, "network-files.md")
        size_within_screen(self, 1260, 660)
        self.library.case_changed.connect(self._preview)
        self._preview()

    def _tabs(self) -> QTabWidget:
        tabs, watcher = QTabWidget(), ProblemWatcher(self.library)
        panes = [TablePane(self.library, watcher, key) for key in LIBRARY_TABLES]
        for pane in panes:
            tabs.addTab(pane, self.library.case[pane.key].schema.title)
        keys, stack = QKeySequence.StandardKey, self.library.undo_stack
        for key, slot in (
            (keys.Undo, stack.undo),
            (keys.Redo, stack.redo),
            (keys.Copy, lambda: panes[tabs.currentIndex()].copy()),
            (keys.Cut, lambda: panes[tabs.currentIndex()].cut()),
            (keys.Paste, lambda: panes[tabs.currentIndex()].paste()),
            (keys.Delete, lambda: panes[tabs.currentIndex()].delete()),
        ):
            QShortcut(QKeySequence(key), self).activated.connect(slot)
        return tabs

    def _restore(self) -> None:
        self.library.apply(Case().with_tables(*built_in_library()), "Restore built-in values")

    def _preview(self) -> None:
        if self._work is not None:
            self._work.abandon()
        self.fill.setEnabled(False)
        case = self._document.case
        # The library is stored in the case only once it differs from the built-in one.
        edited = (self.library.case[table.schema.key] for table in built_in_library())
        pairs = zip(edited, built_in_library(), strict=True)
        case = case.with_tables(*(own.take([]) if own == usual else own for own, usual in pairs))
        tables = [key for key, box in self.choices.items() if box.isChecked()]
        again = self.again.isChecked()
        self._work = in_background(self, lambda: _attempt(case, tables, again), self._show)

    def _show(self, outcome: Filled | InputError) -> None:
        if isinstance(outcome, InputError):
            self._filled, summary = None, "The typical values need mending first."
            remarks = str(outcome).splitlines()[:3]
        else:
            self._filled, remarks = outcome, list(outcome.warnings)
            summary = outcome.summary if outcome.fills else "There is nothing that can be filled."
        self.summary.setText(summary)
        self.remarks.setText("\n".join(remarks))
        self.remarks.setVisible(bool(remarks))
        set_role(self.remarks, "warning" if self._filled else "error")
        self.fill.setEnabled(self._filled is not None and self._filled.case != self._document.case)

    def _apply(self) -> None:
        if self._filled is not None:
            self._document.apply(self._filled.case, "Fill in typical outage data")
            self.accept()


def _attempt(case: Case, tables: list[str], again: bool) -> Filled | InputError:
    try:
        return fill_typical(case, tables, again=again)
    except InputError as error:
        return error
