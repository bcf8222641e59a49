"""The project tree: data, scenarios, studies and results."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QPoint, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QPaintEvent
from PySide6.QtWidgets import QHeaderView, QStyledItemDelegate, QTreeWidget, QTreeWidgetItem

from gridrel.model.tables import SCHEMAS
from gridrel_app.document import Document
from gridrel_app.results.freshness import Freshness
from gridrel_app.theme import icon
from gridrel_app.widgets import tooltip

_ALWAYS = ("units", "load", "buses", "branches")
_COUNT_COLOUR = "#7a8696"  # legible on light and on dark


class Node(NamedTuple):
    """A line of the tree. `kind` says what it is, and `key` which one."""

    kind: str
    key: str = ""


class _Line(NamedTuple):
    node: Node
    text: str
    icon: str
    beside: str = ""
    hint: str = ""
    bold: bool = False


class _Shortener(QStyledItemDelegate):
    """Keeps the end of a result's name, where its scenario and number stand."""

    def initStyleOption(self, option: Any, index: QModelIndex | QPersistentModelIndex) -> None:
        super().initStyleOption(option, index)
        if index.parent().data() == "Results":
            option.textElideMode = Qt.TextElideMode.ElideMiddle


class ProjectTree(QTreeWidget):
    """Empty specialist tables stay out of the way, behind "More tables".

    Signals:
        chosen: The node that was clicked or entered.
        menu_wanted: A node, and where on the screen to show its menu.
    """

    chosen = Signal(object)
    menu_wanted = Signal(object, QPoint)

    def __init__(self, document: Document, freshness: Freshness) -> None:
        super().__init__()
        self._document, self._freshness = document, freshness
        self._lines: dict[str, list[_Line]] = {}
        self.items: dict[Node, QTreeWidgetItem] = {}
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setIndentation(12)
        self.setItemDelegate(_Shortener(self))
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.header().setMinimumSectionSize(10)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._ask_menu)
        self.itemClicked.connect(self._choose)
        self._headings = {}
        for title in ("Data", "Scenarios", "Studies", "Results"):
            self._headings[title] = heading = QTreeWidgetItem(self, [title])
            heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
            heading.setExpanded(True)
            _embolden(heading)
        document.state_changed.connect(self._rebuild)
        freshness.changed.connect(self._rebuild)
        self._rebuild()

    def place_of(self, node: Node) -> QPoint:
        """Where on the screen a node's line ends."""
        return self.viewport().mapToGlobal(self.visualItemRect(self.items[node]).bottomLeft())

    def paintEvent(self, event: QPaintEvent) -> None:
        """Keeps the interpreter lock throughout, so that no line waits for a busy thread."""
        super().paintEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._choose(self.currentItem())
        else:
            super().keyPressEvent(event)

    def _rebuild(self) -> None:
        sections = (self._data(), self._scenarios(), self._studies(), self._results())
        for (title, heading), section in zip(self._headings.items(), sections, strict=True):
            lines, old = list(section), self._lines.get(title, [])
            if lines == old:
                continue
            self._lines[title] = lines
            for line in old:
                del self.items[line.node]
            while heading.childCount() > len(lines):
                heading.takeChild(len(lines))
            for at, line in enumerate(lines):
                self.items[line.node] = item = heading.child(at) or QTreeWidgetItem(heading)
                _fill(item, line)
        self._headings["Results"].setHidden(not self._lines.get("Results"))

    def _data(self) -> Iterator[_Line]:
        yield _Line(Node("diagram"), "Diagram", "diagram")
        case = self._document.case
        filled = {table.schema.key for table in case.filled()}
        for key, schema in SCHEMAS.items():
            if key in filled or (schema.common and (not filled or key in _ALWAYS)):
                count = f"{len(case[key]):,}" if len(case[key]) else ""
                yield _Line(
                    Node("table", key),
                    schema.title,
                    "table",
                    count,
                    f"{schema.title}\n{schema.help}",
                )
        yield _Line(Node("more tables"), "More tables…", "add")

    def _scenarios(self) -> Iterator[_Line]:
        document = self._document
        names = document.base.names("scenarios")
        for name in ("", *names) if names else ():
            viewed = name == document.scenario
            yield _Line(Node("scenario", name), name or "Base case", "scenario", bold=viewed)
        yield _Line(Node("new scenario"), "New scenario…", "add")

    def _studies(self) -> Iterator[_Line]:
        for study in self._document.studies:
            yield _Line(Node("study", study.name), study.name, "study", hint=study.name)
        yield _Line(Node("new study"), "New study…", "add")

    def _results(self) -> Iterator[_Line]:
        for run in self._document.runs:
            node = Node("result", run.name)
            if run.name in self._freshness.stale:
                yield _Line(
                    node, run.name, "stale", "stale", f"{run.name}\nIts inputs have changed."
                )
            else:
                yield _Line(node, run.name, "chart", hint=run.name)

        for paused in self._document.paused:
            hint = f"{paused.name}\nPaused. Click to resume."
            yield _Line(
                Node("paused", paused.name), paused.name, "run", f"{paused.fraction:.0%}", hint
            )

    def _node_of(self, item: QTreeWidgetItem | None) -> Node | None:
        return next((node for node, each in self.items.items() if each is item), None)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if (node := self._node_of(item)) is not None:
            self.chosen.emit(node)

    def _ask_menu(self, point: QPoint) -> None:
        if (node := self._node_of(self.itemAt(point))) is not None:
            self.menu_wanted.emit(node, self.viewport().mapToGlobal(point))


def _fill(item: QTreeWidgetItem, line: _Line) -> None:
    item.setText(0, line.text)
    item.setFirstColumnSpanned(not line.beside)
    item.setIcon(0, icon(line.icon))
    item.setToolTip(0, tooltip(line.hint))
    item.setText(1, line.beside and f"{line.beside} ")
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    item.setForeground(1, QColor(_COUNT_COLOUR))
    _embolden(item, bold=line.bold)


def _embolden(item: QTreeWidgetItem, *, bold: bool = True) -> None:
    font = item.font(0)
    font.setBold(bold)
    item.setFont(0, font)
