"""The last page: counts and totals, how each table joins the case, and what was changed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QHeaderView,
    QPlainTextEdit,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWizardPage,
)

from gridrel.model.edits import MergeMode
from gridrel.model.problems import InputError
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.importing.previews import Choice, Preview
from gridrel_app.importing.review import Review, review
from gridrel_app.importing.session import Session
from gridrel_app.widgets import Role, column, label, set_role


class ReviewPage(QWizardPage):
    """Works out the merged case off the GUI thread. `review` is None until it has."""

    def __init__(self, session: Session, document: Document) -> None:
        super().__init__()
        self._session, self._document = session, document
        self._modes: dict[str, MergeMode] = {}
        self._work: Work | None = None
        self._last: Review | None = None
        self.review: Review | None = None

        self.tables = _table_list()
        self.preview = Preview()
        self.notes, self.problems = QPlainTextEdit(readOnly=True), QPlainTextEdit(readOnly=True)
        self._tabs = QTabWidget()
        for pane, title in ((self.preview, "Preview"), (self.notes, ""), (self.problems, "")):
            self._tabs.addTab(pane, title)
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(self.tables)
        splitter.addWidget(self._tabs)
        splitter.setSizes([180, 340])
        self.message = label()
        lead = label("Compare the totals with your file. One Undo takes the import back.", "muted")
        layout = column(label("Check and import", "heading"), lead, splitter, self.message)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        self.tables.currentCellChanged.connect(self._show_table)
        document.case_changed.connect(self._follow_document)

    def isComplete(self) -> bool:
        return self.review is not None and bool(self.review.arrivals)

    def initializePage(self) -> None:
        if self._work is not None:
            self._work.abandon()
        self.review = None
        self._say("Checking…", "muted")
        work = partial(review, self._session.draft, self._document.case, dict(self._modes))
        self._work = in_background(self, work, self._show, self._refuse)

    def _follow_document(self) -> None:
        if self.isVisible():
            self.initializePage()

    def _set_mode(self, key: str, mode: MergeMode) -> None:
        self._modes[key] = mode
        self.initializePage()

    def _show(self, found: Review) -> None:
        self.review = self._last = found
        self.tables.setRowCount(len(found.arrivals))
        for at, arrival in enumerate(found.arrivals):
            self.tables.setItem(at, 0, QTableWidgetItem(arrival.table.schema.title))
            self.tables.setItem(at, 1, QTableWidgetItem(arrival.summary))
            box = Choice(partial(self._set_mode, arrival.table.schema.key))
            box.offer(dict(arrival.modes), arrival.mode)
            self.tables.setCellWidget(at, 2, box)
        self.tables.selectRow(max(self.tables.currentRow(), 0))
        self._show_table(self.tables.currentRow())
        self.notes.setPlainText("\n\n".join(found.notes) or "Nothing was converted or left out.")
        self.problems.setPlainText("\n".join(found.problems) or "None.")
        self._tabs.setTabText(1, f"What was changed ({len(found.notes)})")
        self._tabs.setTabText(2, "Problems" if found.problems else "Problems (0)")
        if not found.arrivals:
            self._say("There are no rows to import.", "error")
        elif found.problems:
            self._say(
                "Some cells need mending, which you can do in the tables: see Problems.", "warning"
            )
        else:
            self._say("Ready to import.", "good")

    def _refuse(self, error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        self._say(str(error), "error")

    def _say(self, text: str, role: Role) -> None:
        self.message.setText(text)
        set_role(self.message, role)
        self.completeChanged.emit()

    def _show_table(self, at: int) -> None:
        if self._last is not None and 0 <= at < len(self._last.arrivals):
            self.preview.show_table(self._last.arrivals[at].table)


def _table_list() -> QTableWidget:
    tables = QTableWidget(0, 3)
    tables.setHorizontalHeaderLabels(["Table", "In the file", "In the project"])
    tables.horizontalHeader().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
    tables.setColumnWidth(0, 180)
    tables.setColumnWidth(2, 300)
    tables.horizontalHeader().setHighlightSections(False)
    tables.verticalHeader().hide()
    tables.verticalHeader().setDefaultSectionSize(tables.fontMetrics().height() + 12)
    tables.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    tables.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
    tables.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    tables.setTabKeyNavigation(False)
    return tables
