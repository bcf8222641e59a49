"""The strips above the tabs: which scenario is on view, and what an import has to say."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QWidget

from gridrel.studies.digits import counted
from gridrel_app.document import Document
from gridrel_app.widgets import button, column, label, row


class _Strip(QFrame):
    def __init__(self, *buttons: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "strip")
        self.text = label()
        layout = row(self.text, *buttons, margin=4)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str) -> None:
        self.text.setText(text)
        self.setVisible(bool(text))


class Notices(QWidget):
    """Takes no room while there is nothing to say."""

    table_wanted = Signal(str)
    typical_data_wanted = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.scenario = _Strip(button("Back to the base case", lambda: document.view_scenario("")))
        self._notes = button("Read the notes", lambda: self.table_wanted.emit("notes"))
        self._typical = button("Fill in typical values…", self.typical_data_wanted.emit)
        self.imported = _Strip(
            self._notes, self._typical, button("Dismiss", lambda: self.imported.say(""))
        )
        self.setLayout(column(self.scenario, self.imported, spacing=2))
        document.state_changed.connect(self._follow)

    def tell_import(self, notes: int) -> None:
        """Point to the notes of an import, and to outage data that it could not supply."""
        units = self._document.case["units"]
        lacking = len(units) > 0 and not any(map(units.has, ("forced_outage_rate", "mttf_h")))
        notes = 0 if self._document.path else notes
        lines = [f"The import left {counted(notes, 'note')}."] if notes else []
        self.imported.say(" ".join(lines + ["The units have no outage data."] * lacking))
        self._notes.setVisible(bool(notes))
        self._typical.setVisible(lacking)

    def _follow(self) -> None:
        name = self._document.scenario
        self.scenario.say(name and f"Scenario “{name}”: edits and studies apply to it alone.")
