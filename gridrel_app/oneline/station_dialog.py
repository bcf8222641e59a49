"""The dialog that starts a station from a standard layout, with a picture of it."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QListWidget,
    QSpinBox,
    QWidget,
)

from gridrel.model.case import Case
from gridrel.model.edits import unused_name
from gridrel.model.switchyard import MOST_TERMINALS, station_names, with_typical_equipment
from gridrel.model.yard_templates import (
    TEMPLATES,
    Terminal,
    plain_terminals,
    terminals_at,
    with_station,
)
from gridrel_app.oneline.camera import Camera
from gridrel_app.oneline.drawing import Drawing
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.picture import Picture
from gridrel_app.oneline.placement import stored_centres
from gridrel_app.oneline.shading import Shading
from gridrel_app.oneline.switchyard import SWITCHYARD
from gridrel_app.theme import colours
from gridrel_app.widgets import button, column, label, row, set_role

_NAME_ROOM = 70


class _Preview(QWidget):
    """A switchyard, fitted to the widget."""

    def __init__(self) -> None:
        super().__init__()
        self._picture: Picture | None = None
        self.setMinimumSize(560, 380)
        self.setAccessibleName("Picture of the layout")

    def show_case(self, case: Case) -> None:
        graph = Graph.of(SWITCHYARD, case)
        self._picture = None
        if len(graph):
            drawing = Drawing.of(graph, stored_centres(graph))
            shading = Shading.of(graph, "", None, colours().dark)
            beyond = np.zeros(graph.nodes.stop, int)
            self._picture = Picture(drawing, shading, colours(), graph.mask(), beyond)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours().surface))
            if self._picture:
                camera = Camera(complex(self.width(), self.height()))
                low, high = self._picture.drawing.bounds()
                self._picture.paint(painter, camera.fitted(low - _NAME_ROOM, high + _NAME_ROOM))


class StationDialog(QDialog):
    """Once accepted, `added_to` gives a case with the station."""

    def __init__(self, parent: QWidget, case: Case, bus: str = "") -> None:
        super().__init__(parent)
        self.setWindowTitle("New station")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._case, taken = case, station_names(case)
        own = f"Station {bus}"
        self.name = QLineEdit(own if bus and own not in taken else unused_name(taken, "Station "))
        self.layouts = QListWidget()
        self.layouts.addItems([*(each.title for each in TEMPLATES.values()), "Empty sheet"])
        self.layouts.setMinimumWidth(190)
        self.layouts.setCurrentRow(list(TEMPLATES).index("breaker-and-a-half"))
        self.bus = QComboBox()
        self.bus.setStyleSheet("combobox-popup: 0;")
        self.bus.addItem("None: count them below", "")
        for name in case.names("buses"):
            self.bus.addItem(name, name)
        self.bus.setCurrentIndex(self.bus.findData(bus))
        self.inputs, self.outputs = (
            QSpinBox(minimum=1, maximum=MOST_TERMINALS - 1, value=2) for _ in range(2)
        )
        self.note, self._preview = label(), _Preview()
        self.create_button = button("Create", self.accept, primary=True)
        self.create_button.setDefault(True)
        self._arrange()
        self.name.textChanged.connect(self._follow)
        self.layouts.currentRowChanged.connect(self._follow)
        self.bus.currentIndexChanged.connect(self._follow)
        self.inputs.valueChanged.connect(self._follow)
        self.outputs.valueChanged.connect(self._follow)
        self._follow()

    @property
    def station(self) -> str:
        """The name that was typed."""
        return self.name.text().strip()

    def added_to(self, case: Case) -> Case:
        """The case with the station, and with typical data for equipment that has none."""
        case = with_typical_equipment(case, ("breaker", "disconnector", "bus"))
        key = self._template()
        return with_station(case, self.station, key, self._terminals()) if key else case

    def _arrange(self) -> None:
        form = QFormLayout()
        form.addRow("&Name", self.name)
        form.addRow("&Layout", self.layouts)
        form.addRow("Terminals of &bus", self.bus)
        form.addRow("&Inputs", self.inputs)
        form.addRow("&Outputs", self.outputs)
        form.setRowVisible(self.bus, self.bus.count() > 1)
        body = row(form, self._preview, spacing=14)
        body.setStretchFactor(self._preview, 1)
        foot = row(self.note, self.create_button, button("Cancel", self.reject))
        foot.setStretchFactor(self.note, 1)
        self.setLayout(column(body, foot, margin=14))

    def _template(self) -> str:
        return [*TEMPLATES, ""][self.layouts.currentRow()]

    def _terminals(self) -> list[Terminal]:
        if bus := self.bus.currentData():
            return terminals_at(self._case, bus)
        return plain_terminals(self.inputs.value(), self.outputs.value())

    def _unfit(self) -> str:
        """Why the layout cannot be drawn with these terminals."""
        terminals = self._terminals()
        if len(terminals) > MOST_TERMINALS:
            return f"A station has at most {MOST_TERMINALS} terminals."
        if len({terminal["role"] for terminal in terminals}) < 2:
            return "This bus has too little connected for an input and an output."
        return ""

    def _follow(self, *_: object) -> None:
        key, bus = self._template(), self.bus.currentData()
        self.bus.setEnabled(bool(key))
        for count, role in ((self.inputs, "input"), (self.outputs, "output")):
            count.setEnabled(bool(key) and not bus)
            if bus:
                count.blockSignals(True)
                count.setValue(sum(terminal["role"] == role for terminal in self._terminals()))
                count.blockSignals(False)
        fault = self._unfit() if key else ""
        self._preview.show_case(
            with_station(Case(), "-", key, self._terminals()) if key and not fault else Case()
        )
        if not self.station or self.station in station_names(self._case):
            fault = "Give the station a name of its own."
        self.note.setText(fault or (TEMPLATES[key].help if key else "Draw it with the tools."))
        set_role(self.note, "error" if fault else "muted")
        self.create_button.setEnabled(not fault)
