"""The last page: how each table joins the case, a summary to check, and what was changed."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QPlainTextEdit,
    QRadioButton,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QWidget,
    QWizardPage,
)

from gridrel.files.plausibility import Doubt
from gridrel.model.edits import MergeMode
from gridrel.model.problems import InputError
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.importing.previews import Choice, Preview
from gridrel_app.importing.review import Review, review
from gridrel_app.importing.session import Session
from gridrel_app.importing.summary_pane import SummaryPane
from gridrel_app.widgets import Role, card, column, holding, label, literal, row, set_role

_SUMMARY, _PREVIEW, _NOTES, _PROBLEMS = range(4)
_ROWS_IN_VIEW = 3


class ReviewPage(QWizardPage):
    """Works out the merged case off the GUI thread. `review` is None until it has."""

    def __init__(self, session: Session, document: Document) -> None:
        super().__init__()
        self._session, self._document = session, document
        self._modes: dict[str, MergeMode] = {}
        self._answers: dict[str, str] = {}
        self._work: Work | None = None
        self._last: Review | None = None
        self.review: Review | None = None

        self.tables = _table_list()
        self.preview = Preview()
        self.notes, self.problems = QPlainTextEdit(readOnly=True), QPlainTextEdit(readOnly=True)
        self._tabs = QTabWidget()
        self.summary = SummaryPane()
        self._tabs.addTab(self.summary, "Summary")
        for pane, title in ((self.preview, "Preview"), (self.notes, ""), (self.problems, "")):
            self._tabs.addTab(pane, title)
        self._cards = column()
        self._doubts = holding(self._cards)
        self.message = label()
        lead = label("Compare the figures with your own. One Undo takes the import back.", "muted")
        heading = label("Check and import", "heading")
        layout = column(heading, lead, self.tables, self._doubts, self._tabs, self.message)
        layout.setStretch(4, 1)
        self.setLayout(layout)
        self.tables.currentCellChanged.connect(self._show_table)
        document.case_changed.connect(self._follow_document)

    def isComplete(self) -> bool:
        return self.review is not None and bool(self.review.arrivals) and not self.review.waiting

    def initializePage(self) -> None:
        if self._work is not None:
            self._work.abandon()
        self.review = None
        self._say("Checking…", "muted")
        draft, case = self._session.draft, self._document.case
        work = partial(review, draft, case, dict(self._modes), dict(self._answers))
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
        rows = min(len(found.arrivals), _ROWS_IN_VIEW) * self.tables.rowHeight(0)
        self.tables.setFixedHeight(rows + self.tables.horizontalHeader().height() + 4)
        self._show_doubts(found)
        self.summary.show_summary(found.summary)
        self._tabs.setTabVisible(_SUMMARY, bool(found.summary.tables()))
        self.notes.setPlainText("\n\n".join(found.notes) or "Nothing was converted or left out.")
        self.problems.setPlainText("\n".join(found.problems) or "None.")
        self._tabs.setTabText(_NOTES, f"What was changed ({len(found.notes)})")
        self._tabs.setTabText(_PROBLEMS, "Problems" if found.problems else "Problems (0)")
        if not found.arrivals:
            self._say("There are no rows to import.", "error")
        elif found.waiting:
            self._say("Answer the question above, or go back and correct the import.", "warning")
        elif found.problems:
            self._say(
                "Some cells need mending, which you can do in the tables: see Problems.", "warning"
            )
        else:
            self._say("Ready to import.", "good")

    def _show_doubts(self, found: Review) -> None:
        for old in self._doubts.findChildren(
            QFrame, options=Qt.FindChildOption.FindDirectChildrenOnly
        ):
            old.hide()
            old.deleteLater()
        for doubt, answer in found.doubts:
            self._cards.addWidget(shown := self._card(doubt, answer))
            shown.show()
        self._doubts.setVisible(bool(found.doubts))

    def _card(self, doubt: Doubt, answer: str | None) -> QWidget:
        options = []
        for key, remedy in doubt.remedies.items():
            option = QRadioButton(literal(remedy.words))
            option.setChecked(key == answer)
            option.clicked.connect(lambda _=False, key=key: self._answer(doubt, key))
            options.append(option)
        return card(column(label(doubt.text, "strong"), row(*options, None, spacing=24), margin=8))

    def _answer(self, doubt: Doubt, key: str) -> None:
        self._answers[doubt.text] = key
        self.initializePage()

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
