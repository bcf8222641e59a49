"""A dialog in which circuits, buses or units are picked by clicking them on the diagram."""

from collections.abc import Iterable

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from gridrel.network.outage_names import PREFIXES, unambiguous_names
from gridrel.studies.framework.digits import listed
from gridrel_app.document import Document
from gridrel_app.manual import offer_help
from gridrel_app.oneline.actions import Actions
from gridrel_app.oneline.canvas import Canvas
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.diagram import Diagram, look_up
from gridrel_app.oneline.finder import Finder
from gridrel_app.oneline.status import Status
from gridrel_app.oneline.tools import ToggleTool
from gridrel_app.widgets import button, column, label, row, size_within_screen

_HINT = "Click to pick or drop; drag to pan. Or find it by name and press Space."


class Picker(QDialog):
    """It leaves the document and its selection alone. `names` are in the order picked."""

    def __init__(
        self,
        document: Document,
        tables: Iterable[str],
        names: Iterable[str],
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        self._tables, self.names = tuple(tables), list(dict.fromkeys(names))
        self.setWindowTitle("Pick on the diagram")
        self.diagram = Diagram(document, self, shared=False)
        self.diagram.show_tables(self._tables)
        self.canvas = canvas = Canvas(self.diagram)
        canvas.invitation = "The case has nothing to pick from."
        canvas.use(ToggleTool(canvas, self._tables, self._toggle, _HINT))
        actions = Actions(canvas)
        actions.bind_walking(Commands(canvas), "Space")  # Enter is for OK
        self.finder = Finder(canvas)
        actions.add("Find", self.finder.setFocus, "Ctrl+F")
        self.summary = label()
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        foot = row(self.summary, button("Clear", lambda: self._pick([])), buttons, margin=8)
        foot.setStretchFactor(self.summary, 1)
        layout = column(
            row(self.finder, None, margin=4),
            canvas,
            Status(canvas, actions.zooming()),
            foot,
            spacing=0,
        )
        layout.setStretchFactor(canvas, 1)
        self.setLayout(layout)
        offer_help(self, "diagram.md")
        size_within_screen(self, 900, 660)
        self._pick(self.names)
        canvas.setFocus()

    def _toggle(self, elements: list[tuple[str, str]]) -> None:
        clicked = dict.fromkeys(self._spelled(key, name) for key, name in elements)
        kept = [name for name in self.names if name not in clicked]
        self._pick(kept + [name for name in clicked if name not in self.names])

    def _spelled(self, key: str, name: str) -> str:
        """Where several tables are on offer, a name that two of them hold says which is meant."""
        if len(self._tables) > 1 and key in PREFIXES:
            return unambiguous_names(self.diagram.document.case, key, [name])[0]
        return name

    def _pick(self, names: list[str]) -> None:
        self.names = names
        self.summary.setText(f"Picked: {listed(names)}" if names else "Nothing is picked.")
        self.diagram.highlighted = look_up(self.diagram.document.case, self._tables, names)
        self.diagram.restyle()


def pick_on_diagram(
    document: Document, tables: Iterable[str], names: Iterable[str], parent: QWidget | None = None
) -> tuple[str, ...] | None:
    """Let the user change a list of names from some tables. None if the dialog is cancelled."""
    picker = Picker(document, tables, names, parent)
    picked = tuple(picker.names) if picker.exec() == QDialog.DialogCode.Accepted else None
    picker.deleteLater()
    return picked
