"""Small pieces that every pane uses. None of them ever reads a user's text as HTML."""

import html
from collections.abc import Callable, Iterable
from typing import Any, Literal

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtGui import QAction, QColor, QKeySequence, QPainter, QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QFormLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QMessageBox,
    QPushButton,
    QScrollArea,
    QToolBar,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gridrel_app.theme import colours, icon

Role = Literal[
    "", "title", "heading", "strong", "muted", "figure", "good", "warning", "error", "notice"
]


def label(text: str = "", role: Role = "", *, wrap: bool = True) -> QLabel:
    """A plain-text label in one of the style sheet's roles."""
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setWordWrap(wrap)
    made.setProperty("role", role)
    return made


def set_role(widget: QWidget, role: Role) -> None:
    """Restyle a widget that is already on show."""
    widget.setProperty("role", role)
    widget.style().unpolish(widget)
    widget.style().polish(widget)
    QCoreApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))


def write_across(widget: QWidget, text: str) -> None:
    """From a paint event, say in the middle of an empty widget why it is empty."""
    painter = QPainter(widget)
    painter.setPen(QColor(colours().muted))
    painter.drawText(widget.rect(), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
    painter.end()


def tooltip(text: str) -> str:
    """Text that a tooltip shows as it stands, wrapped."""
    return f"<qt>{html.escape(text).replace(chr(10), '<br>')}</qt>" if text else ""


def literal(text: str) -> str:
    """Text for a menu, tab or button, where & would mark a shortcut."""
    return text.replace("&", "&&")


def action(
    parent: QObject,
    text: str,
    slot: Callable[[], object],
    shortcut: str | QKeySequence.StandardKey = "",
    icon_name: str = "",
) -> QAction:
    """An action that calls `slot` with no arguments."""
    made = QAction(text, parent)
    made.triggered.connect(lambda *_: slot())
    if shortcut:
        made.setShortcut(QKeySequence(shortcut))
        keys = made.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
        made.setToolTip(f"{made.toolTip().rstrip('…')} ({keys})")
    if icon_name:
        made.setIcon(icon(icon_name))
    return made


def button(
    text: str, slot: Callable[[], object], icon_name: str = "", *, primary: bool = False
) -> QPushButton:
    """A push button that calls `slot` with no arguments."""
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda *_: slot())
    made.setProperty("primary", primary)
    if icon_name:
        made.setIcon(icon(icon_name))
    return made


def toolbar() -> QToolBar:
    """A toolbar with small icons beside their text."""
    bar = QToolBar()
    bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    bar.setIconSize(QSize(18, 18))
    return bar


def menu_button(text: str, menu: QMenu | list[QAction], icon_name: str = "") -> QToolButton:
    """A tool button that drops a menu down."""
    made = QToolButton()
    made.setText(text)
    if icon_name:
        made.setIcon(icon(icon_name))
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    if not isinstance(menu, QMenu):
        actions, menu = menu, QMenu(made)
        menu.addActions(actions)
    made.setMenu(menu)
    made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    return made


def card(layout: QLayout) -> QFrame:
    """A framed panel."""
    frame = QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(layout)
    return frame


def scrolling(layout: QLayout) -> QScrollArea:
    """A layout that scrolls up and down when it does not fit."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(holding(layout))
    return area


def row(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    """Parts side by side; None is a stretch."""
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 8) -> QBoxLayout:
    """Parts from top to bottom; None is a stretch."""
    return _filled(QVBoxLayout(), parts, margin, spacing)


def holding(layout: QLayout) -> QWidget:
    """A bare widget with a layout."""
    widget = QWidget()
    widget.setLayout(layout)
    return widget


class Flow(QWidget):
    """Widgets in as many equal columns as fit."""

    def __init__(self, least_width: int) -> None:
        super().__init__()
        self._least_width, self._columns = least_width, 0
        self._widgets: list[QWidget] = []
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(8)
        self.setMinimumWidth(least_width)

    def add(self, widget: QWidget) -> None:
        """Put a widget after the others."""
        self._widgets.append(widget)
        self._columns = 0
        self._arrange()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def _arrange(self) -> None:
        count = len(self._widgets)
        most = max(self.width() // self._least_width, 1)
        rows = -(-count // most)
        columns = -(-count // rows) if count else 0
        if columns != self._columns:
            self._columns = columns
            for at, widget in enumerate(self._widgets):
                self._grid.removeWidget(widget)
                self._grid.addWidget(widget, *divmod(at, columns))
            for at in range(self._grid.columnCount()):
                self._grid.setColumnStretch(at, int(at < columns))


class FactSheet(QWidget):
    """Names with their values, in two columns."""

    def __init__(self, facts: Iterable[tuple[str, str]] = ()) -> None:
        super().__init__()
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.setHorizontalSpacing(24)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self.facts: list[tuple[str, str]] = []
        self.show_facts(facts)

    def show_facts(self, facts: Iterable[tuple[str, str]]) -> None:
        """Replace what is shown."""
        self.facts = list(facts)
        while self._form.rowCount():
            self._form.removeRow(0)
        for name, value in self.facts:
            self._form.addRow(label(name, "muted", wrap=False), label(value))


def size_within_screen(window: QWidget, width: int, height: int) -> None:
    """Resize a window, but not so that its buttons fall off a small or much enlarged screen."""
    room = window.screen().availableSize() - QSize(20, 50)
    window.resize(QSize(width, height).boundedTo(room))


def dialog_for(parent: QWidget, title: str, *parts: QWidget | QLayout) -> QDialog:
    """A dialog with OK and Cancel under its parts, deleted once the caller has read it."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    accept = button("OK", dialog.accept)
    accept.setDefault(True)
    dialog.setLayout(column(*parts, row(None, accept, button("Cancel", dialog.reject)), margin=14))
    dialog.finished.connect(lambda: QTimer.singleShot(0, dialog, dialog.deleteLater))
    return dialog


def tell(parent: QWidget | None, title: str, text: str, details: str = "") -> None:
    """Show a warning without blocking the caller."""
    box = _message_box(parent, QMessageBox.Icon.Warning, title, text)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


def ask(parent: QWidget | None, title: str, text: str, *answers: str) -> str:
    """Ask a question and return the answer clicked. The first is the default, the last Escape."""
    box = _message_box(parent, QMessageBox.Icon.Question, title, text)
    role = QMessageBox.ButtonRole
    buttons = [box.addButton(answer, role.AcceptRole) for answer in answers[:-1]]
    buttons.append(box.addButton(answers[-1], role.RejectRole))
    box.setDefaultButton(buttons[0])
    box.exec()
    clicked: Any = box.clickedButton()
    box.deleteLater()
    return answers[buttons.index(clicked) if clicked in buttons else -1]


def _message_box(
    parent: QWidget | None, kind: QMessageBox.Icon, title: str, text: str
) -> QMessageBox:
    box = QMessageBox(kind, title, "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def _filled(
    layout: QBoxLayout, parts: Iterable[QWidget | QLayout | None], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
