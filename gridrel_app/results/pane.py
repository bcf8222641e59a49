"""The tab of one result."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QTabWidget, QToolBar, QWidget

from gridrel.files.project import Run
from gridrel.probability.progress import Progress
from gridrel.studies.framework.result import Proposal
from gridrel_app.document import Document
from gridrel_app.file_dialogs import ask_save_path, reporting_input_errors, write_file
from gridrel_app.results.freshness import Freshness
from gridrel_app.results.overview import Overview
from gridrel_app.results.table import ResultTables, index_table
from gridrel_app.widgets import (
    FactSheet,
    action,
    button,
    column,
    holding,
    label,
    literal,
    menu_button,
    row,
    scrolling,
    toolbar,
)


class ResultPane(QWidget):
    """The answer, the indices, the tables and the assumptions, with what can be done next.

    Signals:
        reopened: The run whose wizard to open.
        repeated: The run to repeat.
        painted: An overlay for the diagram.
        proposed: The key of the table that a proposal was written to.
        followed_up: The run, a `FollowUp` and its row.
        exported: A line that says where the report was written.
    """

    reopened = Signal(object)
    repeated = Signal(object)
    painted = Signal(object)
    proposed = Signal(str)
    followed_up = Signal(object, object, object)
    highlighted = Signal(object, object)
    exported = Signal(str)

    def __init__(self, document: Document, freshness: Freshness, run: Run) -> None:
        super().__init__()
        self._document, self._freshness, self.run = document, freshness, run
        result = run.result
        self.again = button("Run again", lambda: self.repeated.emit(run), "run")
        changed = label("The inputs have changed since this result was computed.", "warning")
        strip = row(changed, self.again, spacing=4)
        strip.setStretch(0, 1)
        self.stale = holding(strip)
        self.export = button("Export report…", self.ask_report, primary=True)
        self.overview = Overview(result)
        self.pages = QTabWidget()
        self.pages.addTab(self.overview, "Overview")
        self.tables = ResultTables(result.tables) if result.tables else None
        if result.indices:
            self.pages.addTab(ResultTables([index_table(result)]), "Indices")
        if self.tables is not None:
            self.pages.addTab(self.tables, "Tables")
            self.tables.highlighted.connect(self.highlighted)
            self.tables.followed_up.connect(lambda *what: self.followed_up.emit(run, *what))
        self.pages.addTab(_Assumptions(run), "Assumptions")
        self.pages.setCornerWidget(self._toolbar())
        self.pages.tabBar().setProperty("role", "pages")
        self.setLayout(column(self.stale, self.pages, margin=4, spacing=2))
        for key, by in (("Ctrl+PgDown", 1), ("Ctrl+PgUp", -1)):
            self.addAction(action(self, "Turn the page", partial(self._turn, by), key))
        self.pages.currentChanged.connect(self._lead_focus)
        self._lead_focus()
        freshness.changed.connect(self._mark)
        self._mark()

    def copy(self) -> None:
        """Copy the selection of the table on view."""
        if isinstance(page := self.pages.currentWidget(), ResultTables):
            page.copy()

    def select_all(self) -> None:
        """Select the whole table on view."""
        if isinstance(page := self.pages.currentWidget(), ResultTables):
            page.view.selectAll()

    def find(self) -> None:  # type: ignore[override]
        """Put the cursor in the filter of the table on view."""
        if isinstance(page := self.pages.currentWidget(), ResultTables):
            page.filter.setFocus()

    def ask_report(self) -> None:
        """Ask where to write the Excel report, and write it."""
        name = f"{self.run.case.name} - {self.run.name}"
        if path := ask_save_path(self, "Export report", name, {".xlsx": "Excel workbook"}):
            with reporting_input_errors(self, "The report was not written"):
                self.exported.emit(write_file(self, path, partial(_write, self.run)))

    def _toolbar(self) -> QToolBar:
        bar, result = toolbar(), self.run.result
        bar.addAction(action(bar, "Change…", lambda: self.reopened.emit(self.run), "", "edit"))
        overlays = [
            action(bar, literal(each.title), partial(self.painted.emit, each))
            for each in result.overlays
        ]
        proposals = [
            action(bar, literal(each.label), partial(self._write_proposal, each))
            for each in result.proposals
        ]
        if len(overlays) == 1:
            bar.addAction(action(bar, "Show on diagram", overlays[0].trigger, "", "diagram"))
        elif overlays:
            bar.addWidget(menu_button("Show on diagram", overlays, "diagram"))
        if proposals:
            bar.addWidget(menu_button("Apply to the case", proposals, "table"))
        bar.addWidget(self.export)
        for each in bar.actions():
            bar.widgetForAction(each).setFocusPolicy(Qt.FocusPolicy.TabFocus)
        return bar

    def _turn(self, by: int) -> None:
        self.pages.setCurrentIndex((self.pages.currentIndex() + by) % self.pages.count())
        self.setFocus()

    def _lead_focus(self) -> None:
        self.setFocusProxy(self.pages.currentWidget())

    def _write_proposal(self, proposal: Proposal) -> None:
        with reporting_input_errors(self, "The case was not changed"):
            self._document.apply(proposal.applied_to(self._document.case), proposal.label)
            self.proposed.emit(proposal.table)

    def _mark(self) -> None:
        self.stale.setVisible(self.run.name in self._freshness.stale)


class _Assumptions(QWidget):
    """Its many labels are made when it is first looked at."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def showEvent(self, event: QShowEvent) -> None:
        if self.layout() is None:
            self.setLayout(column(page := _assumptions(self._run)))
            self.setFocusProxy(page)


def _write(run: Run, path: Path, progress: Progress) -> None:
    from gridrel.files.report import write_report

    write_report(run.result, run.case, path, name=run.name, progress=progress)


def _assumptions(run: Run) -> QWidget:
    result = run.result
    layout = column(margin=12)
    for heading, lines in (("Warnings", result.warnings), ("Assumptions", result.assumptions)):
        if lines:
            layout.addWidget(label(heading, "heading"))
        for line in lines:
            bullet, text = label("•", wrap=False), label(line)
            bullet.setAlignment(Qt.AlignmentFlag.AlignTop)
            text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            layout.addLayout(pair := row(bullet, text))
            pair.setStretch(1, 1)
    for heading, facts in (("Options", result.stamp.settings), ("Record", _record(run))):
        layout.addSpacing(6)
        layout.addWidget(label(heading, "heading"))
        layout.addWidget(FactSheet(facts))
    layout.addStretch(1)
    return scrolling(layout)


def _record(run: Run) -> list[tuple[str, str]]:
    stamp = run.result.stamp
    facts = {
        "Study": stamp.title,
        "Case": stamp.case,
        "Scenario": run.scenario,
        "Finished": stamp.finished[:16].replace("T", " "),
        "Computing time": f"{stamp.elapsed_s:.2f} s",
        "GridRel": stamp.version,
        "Hash of the inputs": stamp.digest[:16],
    }
    return [(name, value) for name, value in facts.items() if value]
