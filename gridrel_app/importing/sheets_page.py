"""The first page: which table each sheet is, where its header stands, and what its columns are."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QSpinBox,
    QSplitter,
    QTabWidget,
    QWizardPage,
)

from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.heading import MOST_HEADER_ROWS, Heading
from gridrel.model.tables import SCHEMAS
from gridrel.studies.framework.digits import counted
from gridrel_app.importing.column_list import ColumnList
from gridrel_app.importing.draft import Entry
from gridrel_app.importing.options_form import OptionsForm
from gridrel_app.importing.previews import Choice, Preview
from gridrel_app.importing.session import Session
from gridrel_app.theme import icon
from gridrel_app.widgets import (
    Role,
    button,
    column,
    holding,
    label,
    row,
    scrolling,
    set_role,
    tooltip,
)

_TABLES = {
    key: schema.title
    for key, schema in sorted(SCHEMAS.items(), key=lambda pair: not pair[1].common)
}


class SheetsPage(QWizardPage):
    """A list of sheets, beside the mapping and the cells of the one selected."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

        self.sheets = QListWidget()
        self.sheets.setFixedWidth(215)
        self.sheets.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.table = Choice(lambda key: self._edit(lambda entry: entry.with_table(key)))
        self.header_row = _spin(self._set_heading)
        self.header_rows = _spin(self._set_heading)
        self.last_row = _spin(lambda end: self._edit(lambda entry: entry.with_end(end)))
        self.columns, self.options, self.preview = ColumnList(), OptionsForm(), Preview()
        self.message = label("Reading…", "muted")
        self._progress = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._progress.setFixedSize(110, 8)
        self._body = holding(row(self.sheets, column(self._controls(), self._panes())))
        lead = label("Tick the sheets to import, and check what each column is read as.", "muted")
        layout = column(
            label("Sheets and columns", "heading"),
            lead,
            self._body,
            row(self.message, self._progress),
            None,
        )
        layout.setStretch(2, 1000)
        self.setLayout(layout)
        self.sheets.currentRowChanged.connect(self._show_sheet)
        self.sheets.itemChanged.connect(self._tick)
        self.columns.chosen.connect(lambda *to: self._edit(lambda entry: entry.with_column(*to)))
        self.options.chosen.connect(lambda *to: self._edit(lambda entry: entry.with_option(*to)))
        self.columns.currentCellChanged.connect(self._show_column)
        session.changed.connect(self._refresh)
        self._refresh()

    def isComplete(self) -> bool:
        draft = self._session.draft
        something = bool(draft.cases) or any(entry.plan.used for entry in draft.entries)
        return something and not self._session.busy and not any(e.fault for e in draft.entries)

    def _controls(self) -> QBoxLayout:
        def titled(text: str) -> QLabel:
            return label(text, wrap=False)

        return row(
            *(titled("Table"), self.table, titled("Header in row"), self.header_row),
            *(titled("Header rows"), self.header_rows, titled("Last row"), self.last_row),
            None,
            button("Propose again", self._propose_again),
        )

    def _panes(self) -> QSplitter:
        tabs = QTabWidget()
        tabs.addTab(self.columns, "Columns")
        tabs.addTab(scrolling(column(self.options, None)), "Options")
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        splitter.addWidget(tabs)
        splitter.addWidget(self.preview)
        splitter.setSizes([330, 190])
        return splitter

    def _edit(self, change: Callable[[Entry], Entry]) -> None:
        self._session.edit(self.sheets.currentRow(), change)

    def _tick(self, item: QListWidgetItem) -> None:
        at, used = self.sheets.row(item), item.checkState() == Qt.CheckState.Checked
        self._session.edit(at, lambda entry: entry.with_used(used))
        self.sheets.setCurrentRow(at)

    def _set_heading(self, _: int) -> None:
        heading = Heading(self.header_row.value() - 1, self.header_rows.value())
        self._edit(lambda entry: entry.with_table(entry.plan.table, heading))

    def _propose_again(self) -> None:
        self._edit(lambda entry: entry.with_table(entry.plan.table))

    def _show_column(self, at: int) -> None:
        self.preview.scrollTo(self.preview.model().index(max(self.preview.rowAt(0), 0), at))

    def _refresh(self) -> None:
        session = self._session
        self._progress.setVisible(session.busy)
        self._body.setVisible(bool(session.draft.entries))
        if not session.busy:
            self._list_sheets()
            self._show_sheet(self.sheets.currentRow())
        self.completeChanged.emit()

    def _list_sheets(self) -> None:
        entries = self._session.draft.entries
        self.sheets.blockSignals(True)
        for at, entry in enumerate(entries):
            if at == self.sheets.count():
                self.sheets.addItem(entry.sheet.name)
            item, used = self.sheets.item(at), entry.plan.used
            item.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
            item.setData(Qt.ItemDataRole.DecorationRole, icon("error") if entry.fault else None)
            item.setToolTip(tooltip(entry.fault or entry.sheet.place))
        if entries and self.sheets.currentRow() < 0:
            urgency = [(bool(entry.fault), entry.plan.used) for entry in entries]
            self.sheets.setCurrentRow(urgency.index(max(urgency)))
        self.sheets.blockSignals(False)

    def _show_sheet(self, at: int) -> None:
        entries = self._session.draft.entries
        entry = entries[at] if 0 <= at < len(entries) else None
        text, role = self._status(entry)
        self.message.setText(text)
        set_role(self.message, role)
        if entry is None:
            return
        sheet, plan = entry.sheet, entry.shown_plan
        self.table.setPlaceholderText("Choose…")
        self.table.offer(_TABLES, plan.table)
        _set(self.header_row, 1, len(sheet.rows), plan.header_row + 1)
        _set(self.header_rows, 0, MOST_HEADER_ROWS, plan.header_rows)
        _set(self.last_row, 1, len(sheet.rows), plan.end_row or len(sheet.rows))
        self.columns.show_plan(sheet, plan)
        self.options.show_entry(entry)
        self.preview.show_sheet(sheet, plan)
        top = self.preview.model().index(max(plan.header_row - 1, 0), 0)
        self.preview.scrollTo(top, Preview.ScrollHint.PositionAtTop)

    def _status(self, entry: Entry | None) -> tuple[str, Role]:
        session = self._session
        faulty = [other for other in (entry, *session.draft.entries) if other and other.fault]
        if session.error or faulty:
            other = f"{faulty[0].sheet.name}: " if faulty and faulty[0] is not entry else ""
            return session.error or other + faulty[0].fault, "error"
        if entry is None:
            return f"Read {listed(name for name, _ in session.draft.cases)}.", "muted"
        plan, table = entry.plan, entry.outcome.table
        if not plan.used:
            return "This sheet is not imported. Tick it, or choose its table.", "muted"
        parts = (
            [f"{counted(len(table), 'row')} for {plan.schema.title}."] if table is not None else []
        )
        needed = [c.header for c in plan.schema.columns if c.required and not plan.having(c.key)]
        parts += [f"No column is read as {listed(needed)}."] if needed else []
        guessed = any(question.key == "sheet" for question in entry.outcome.questions)
        parts += ["This sheet is a guess: check that it is the right one."] if guessed else []
        parts += ["The columns are as you chose last time."] if entry.remembered else []
        parts += ["The next page has a question on this sheet."] if entry.waiting else []
        return " ".join(parts), "warning" if needed or guessed else ""


def _spin(changed: Callable[[int], object]) -> QSpinBox:
    box = QSpinBox()
    box.setKeyboardTracking(False)
    box.valueChanged.connect(changed)
    return box


def _set(box: QSpinBox, low: int, high: int, value: int) -> None:
    box.blockSignals(True)
    box.setRange(low, high)
    box.setValue(value)
    box.blockSignals(False)
