"""The page that GridRel opens on."""

from collections.abc import Callable
from functools import partial
from itertools import groupby

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLabel, QPushButton, QScrollArea, QSizePolicy, QWidget

from gridrel.files.examples import EXAMPLE_PREFIX, list_examples
from gridrel_app.project_files import ProjectFiles
from gridrel_app.settings import recent_files
from gridrel_app.theme import icon
from gridrel_app.widgets import Flow, button, column, holding, label, literal, row, tooltip

_MOST_RECENT = 4


class Tile(QPushButton):
    """A large button with a title and a line under it."""

    def __init__(
        self, title: str, line: str, slot: Callable[[], object], icon_name: str = ""
    ) -> None:
        super().__init__()
        self.setProperty("role", "tile")
        self.setAccessibleName(title)
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda *_: slot())
        texts = column(label(title, "strong"), label(line, "muted"), None, spacing=1)
        self._layout = row(
            *([_picture(icon_name, 26)] if icon_name else []), texts, margin=9, spacing=10
        )
        self._layout.setStretchFactor(texts, 1)
        self.setLayout(self._layout)
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)

    def sizeHint(self) -> QSize:
        return self._layout.sizeHint()

    def minimumSizeHint(self) -> QSize:
        return self._layout.minimumSize()


class StartPage(QScrollArea):
    """Ways to begin, recent files, and the examples."""

    back_wanted = Signal()

    def __init__(self, files: ProjectFiles) -> None:
        super().__init__()
        self._files = files
        begin, examples = Flow(230), Flow(290)
        for details in (
            ("Open", "A project, workbook, PSS/E or MATPOWER case", files.ask_open, "open"),
            ("Import", "Your own spreadsheets, in any layout", files.ask_import, "import"),
            ("New project", "Type tables in, or draw a network", files.new, "new"),
            ("Excel template", "A blank workbook to fill in", files.export_template, "table"),
        ):
            begin.add(Tile(*details))
        self.examples: dict[str, Tile] = {}
        for group, members in groupby(list_examples(), lambda each: each.group):
            tiles = {
                each.name: Tile(
                    each.title, each.summary, partial(files.open, EXAMPLE_PREFIX + each.name)
                )
                for each in members
            }
            self.examples |= tiles
            examples.add(holding(column(label(group, "muted"), *tiles.values(), None, spacing=6)))
        self.back = button("", self.back_wanted.emit, "back")
        self._recent = column()
        words = column(
            label("GridRel", "title"),
            label("How reliable is your power system, and what would improve it?", "muted"),
            spacing=0,
        )
        heading = row(_picture("gridrel", 48), words, self.back, spacing=14)
        heading.setStretch(1, 1)
        page = holding(
            column(
                heading,
                begin,
                self._recent,
                label("Examples", "heading"),
                examples,
                None,
                spacing=12,
            )
        )
        page.setMaximumWidth(1240)
        centred = row(None, page, None, margin=22)
        centred.setStretch(1, 1000)
        self.setWidget(holding(centred))
        self.setWidgetResizable(True)

    def offer_return(self, project: str) -> None:
        """Show the way back to the project that is open, if one is."""
        self.back.setText(f"Back to {literal(project)}")
        self.back.setVisible(bool(project))

    def showEvent(self, event: QShowEvent) -> None:
        while (item := self._recent.takeAt(0)) is not None:
            if (widget := item.widget()) is not None:
                widget.deleteLater()
        if paths := recent_files()[:_MOST_RECENT]:
            tiles = Flow(230)
            for path in paths:
                tile = Tile(path.name, path.parent.name, partial(self._files.open, path))
                tile.setToolTip(tooltip(str(path)))
                tiles.add(tile)
            self._recent.addWidget(label("Recent", "heading"))
            self._recent.addWidget(tiles)


def _picture(name: str, size: int) -> QWidget:
    picture = QLabel()
    picture.setPixmap(icon(name).pixmap(QSize(size, size), 2.0))
    picture.setFixedWidth(size)
    return picture
