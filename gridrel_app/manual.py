"""The manual, shown from the copy that is installed with GridRel."""

from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QFont,
    QImage,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QTextBrowser, QWidget

from gridrel_app.theme import colours
from gridrel_app.widgets import action, column, row, size_within_screen, toolbar

CONTENTS = "index.md"

_PICTURE_WIDTH = 800


def manual_folder() -> Path:
    """The installed pages, or those of the checkout that GridRel runs from."""
    resources = Path(str(files("gridrel_resources")))
    return resources / "docs" if (resources / "docs").is_dir() else resources.parents[1] / "docs"


class _Browser(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image = QImage(self.source().resolved(QUrl(name)).toLocalFile())
        if image.width() > _PICTURE_WIDTH:
            ratio = self.devicePixelRatioF()
            smooth = Qt.TransformationMode.SmoothTransformation
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), smooth)
            image.setDevicePixelRatio(ratio)
        return image


class ManualWindow(QWidget):
    """A window of its own, so that it can stand beside the work."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("GridRel manual")
        size_within_screen(self, 900, 660)
        self.browser = _Browser()
        self.browser.setOpenExternalLinks(True)
        self.browser.sourceChanged.connect(self._set_out)
        bar = toolbar()
        bar.addAction(action(self, "Back", self.browser.backward, "Alt+Left", "back"))
        bar.addAction(
            action(self, "Contents", lambda: self.show_page(CONTENTS), "Alt+Home", "home")
        )
        self.addAction(action(self, "Close", self.close, "Escape"))
        self.search = QLineEdit(placeholderText="Find on this page")
        self.search.setFixedWidth(200)
        self.search.returnPressed.connect(self._find_next)
        self.addAction(action(self, "Find", self.search.setFocus, "Ctrl+F"))
        self.setLayout(column(row(bar, None, self.search, margin=2), self.browser, spacing=0))
        self.browser.setFocus()

    def show_page(self, page: str) -> None:
        """Show a page by its path under docs/."""
        self.browser.setSource(QUrl.fromLocalFile(str(manual_folder() / page)))
        self.show()
        self.raise_()
        self.activateWindow()

    def _find_next(self) -> None:
        if not self.browser.find(self.search.text()):
            self.browser.moveCursor(QTextCursor.MoveOperation.Start)
            self.browser.find(self.search.text())

    def _set_out(self) -> None:
        """Give Qt's plain rendering of Markdown room to breathe."""
        document = self.browser.document()
        document.setDocumentMargin(24)
        cursor = QTextCursor(document)
        cursor.beginEditBlock()
        block = document.begin()
        while block.isValid():
            if block.blockFormat().headingLevel():
                spacing = QTextBlockFormat()
                spacing.setTopMargin(18 if block.position() else 0)
                spacing.setBottomMargin(6)
                QTextCursor(block).mergeBlockFormat(spacing)
            block = block.next()
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setCellPadding(5)
                style.setBorder(1)
                style.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                style.setCellSpacing(0)
                style.setTopMargin(6)
                style.setBottomMargin(8)
                style.setBorderCollapse(True)
                style.setBorderBrush(QColor(colours().border))
                frame.setFormat(style)
                _mend_corner(frame)
        cursor.endEditBlock()


def _mend_corner(table: QTextTable) -> None:
    """After a block of code, Qt gives a table's first cell an empty line and plain type."""
    cell = table.cellAt(0, 0)
    cursor = cell.firstCursorPosition()
    if not cursor.block().text() and cell.lastPosition() > cell.firstPosition():
        cursor.deleteChar()
        cursor.setBlockFormat(QTextBlockFormat())
        cursor.setPosition(cell.lastPosition(), QTextCursor.MoveMode.KeepAnchor)
        bold = QTextCharFormat()
        bold.setFontWeight(QFont.Weight.Bold)
        cursor.mergeCharFormat(bold)


def offer_help(dialog: QWidget, page: str) -> None:
    """Let F1 open a page from a modal dialog, which blocks every window but its own."""

    def show() -> None:
        (dialog.findChild(ManualWindow) or ManualWindow(dialog)).show_page(page)

    dialog.addAction(action(dialog, "Help", show, "F1"))
