"""The centre of the window: tabs for the diagram, tables and results."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPaintEvent
from PySide6.QtWidgets import QTabWidget, QWidget

from gridrel.files.project import Run
from gridrel.model.problems import Problem
from gridrel.model.scenarios import changed_names
from gridrel.model.tables import SCHEMAS
from gridrel.network.outage_names import meanings
from gridrel.studies.framework.result import Overlay
from gridrel_app.document import Document
from gridrel_app.jobs.launcher import Launcher
from gridrel_app.problems import ProblemWatcher
from gridrel_app.project_tree import Node
from gridrel_app.results.freshness import Freshness
from gridrel_app.tables.pane import TablePane
from gridrel_app.theme import icon
from gridrel_app.widgets import literal, tooltip, write_across

if TYPE_CHECKING:
    from gridrel_app.oneline.pane import DiagramPane
    from gridrel_app.results.pane import ResultPane

_DIAGRAM = Node("diagram")
_LONGEST_TITLE = 34


class Workspace(QTabWidget):
    """A pane is made when it is first shown. `said` carries a line for the status bar."""

    said = Signal(str)

    def __init__(
        self, document: Document, watcher: ProblemWatcher, freshness: Freshness, launcher: Launcher
    ) -> None:
        super().__init__()
        self._document, self._watcher = document, watcher
        self._freshness, self._launcher = freshness, launcher
        self._panes: dict[Node, Any] = {}
        self._marked = False
        self.setTabsClosable(True)
        self.setMovable(True)
        self.tabCloseRequested.connect(self.close_tab)
        document.listing_changed.connect(self._close_removed_results)
        document.case_changed.connect(self._mark_scenario)

    @property
    def current_node(self) -> Node | None:
        """What the tab on view shows."""
        return next((n for n, pane in self._panes.items() if pane is self.currentWidget()), None)

    @property
    def editing(self) -> bool:
        """Whether the planner is typing in a cell, and must not be taken to another tab."""
        pane = self.currentWidget()
        return isinstance(pane, TablePane) and pane.view.state() == pane.view.State.EditingState

    def show_table(self, key: str) -> TablePane:
        """Bring an input table forward."""
        make = partial(TablePane, self._document, self._watcher, key)
        pane: TablePane = self._show(Node("table", key), SCHEMAS[key].title, "table", make)
        return pane

    def show_problem(self, problem: Problem) -> None:
        """Put the cursor on a problem's cell."""
        if problem.table is not None:
            self.show_table(problem.table).go_to(problem.row, problem.column)

    def show_diagram(self) -> "DiagramPane":
        """Bring the diagram forward."""
        from gridrel_app.oneline.pane import DiagramPane

        pane: DiagramPane = self._show(
            _DIAGRAM, "Diagram", "diagram", partial(DiagramPane, self._document)
        )
        self._mark_scenario()
        return pane

    def show_result(self, run: Run) -> "ResultPane":
        """Bring a result forward."""
        pane: ResultPane = self._show(
            Node("result", run.name), run.name, "chart", partial(self._result_pane, run)
        )
        return pane

    def paint(self, run: Run, overlay: Overlay) -> None:
        """Show a result's overlay on the diagram of the scenario that it was for."""
        self._document.view_scenario(run.scenario)
        self.show_diagram().show_overlay(
            overlay, run.case if run.name in self._freshness.stale else None
        )

    def close_tab(self, at: int) -> None:
        """Close a tab; what it showed stays in the project."""
        if (pane := self.widget(at)) is not None:
            self._panes = {node: each for node, each in self._panes.items() if each is not pane}
            self.removeTab(at)
            pane.deleteLater()

    def close_all(self) -> None:
        """Close every tab."""
        while self.count():
            self.close_tab(self.count() - 1)

    def step(self, by: int) -> None:
        """Go to the next or the previous tab."""
        if self.count():
            self.setCurrentIndex((self.currentIndex() + by) % self.count())
            self.currentWidget().setFocus()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count():
            write_across(self, "Click the diagram, a table or a result under Project.")

    def _show(self, node: Node, title: str, icon_name: str, make: Callable[[], QWidget]) -> Any:
        if node not in self._panes:
            self._panes[node] = make()
            short = title if len(title) <= _LONGEST_TITLE else f"{title[:20]}…{title[-12:]}"
            at = self.addTab(self._panes[node], icon(icon_name), literal(short))
            self.setTabToolTip(at, tooltip(title))
        self.setCurrentWidget(self._panes[node])
        return self._panes[node]

    def _result_pane(self, run: Run) -> QWidget:
        from gridrel_app.results.pane import ResultPane

        pane = ResultPane(self._document, self._freshness, run)
        pane.reopened.connect(self._launcher.reopen)
        pane.repeated.connect(self._launcher.run_again)
        pane.followed_up.connect(self._launcher.follow_up)
        pane.painted.connect(partial(self.paint, run))
        pane.highlighted.connect(self._highlight)
        pane.proposed.connect(self.show_table)
        pane.exported.connect(self.said)
        return pane

    def _highlight(self, tables: Sequence[str], names: Sequence[str]) -> None:
        case = self._document.case
        bare = (found[0][1] if (found := meanings(case, name)) else name for name in names)
        self.show_diagram().highlight(tuple(tables), tuple(bare))

    def _mark_scenario(self) -> None:
        document = self._document
        if _DIAGRAM in self._panes and (document.scenario or self._marked):
            self._marked = bool(document.scenario)
            names = changed_names(document.base, document.scenario)
            self._panes[_DIAGRAM].mark_changes(names)

    def _close_removed_results(self) -> None:
        kept = {run.name: run for run in self._document.runs}
        for node, pane in list(self._panes.items()):
            if node.kind == "result" and kept.get(node.key) is not pane.run:
                self.close_tab(self.indexOf(pane))
