"""Working the window as a planner does, by mouse and keyboard."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QMessageBox

from gridrel_app.project_tree import Node
from gridrel_app.wizards.wizard import StudyWizard

LEFT = Qt.MouseButton.LeftButton
COMPILING_MS = 300_000


def click_node(qtbot, window, kind, key=""):
    place = window.tree.visualItemRect(window.tree.items[Node(kind, key)]).center()
    qtbot.mouseClick(window.tree.viewport(), LEFT, pos=place)


def click_cell(qtbot, view, row, key, modifier=Qt.KeyboardModifier.NoModifier):
    index = view.cells.index(row, [column.key for column in view.cells.columns].index(key))
    view.scrollTo(index)
    qtbot.mouseClick(view.viewport(), LEFT, modifier, view.visualRect(index).center())
    return index


def type_in_cell(qtbot, view, row, key, text):
    index = click_cell(qtbot, view, row, key)
    qtbot.keyClicks(view, text[0])
    editor = view.indexWidget(index)
    qtbot.keyClicks(editor, text[1:])
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    QApplication.processEvents()


def open_wizard(qtbot, window, title):
    window.menus.actions[title].trigger()
    return checked_wizard(qtbot, window)


def checked_wizard(qtbot, window):
    wizard = next(w for w in window.findChildren(StudyWizard) if w.isVisible())
    qtbot.waitUntil(lambda: wizard.problems is not None, timeout=60_000)
    return wizard


def result_pane(qtbot, window):
    """The pane of the result that the running job gives, once its plots are drawn."""
    qtbot.waitUntil(lambda: not window.jobs.running, timeout=COMPILING_MS)
    assert messages(window) == []
    pane = window.workspace.show_result(window.document.runs[-1])
    drawn = lambda: len(pane.overview.plots) == len(pane.run.result.charts)  # noqa: E731
    qtbot.waitUntil(drawn, timeout=60_000)
    return pane


def messages(window):
    return [box.text() for box in window.findChildren(QMessageBox) if box.isVisible()]
