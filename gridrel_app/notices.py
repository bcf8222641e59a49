"""The strips above the tabs: work at risk, the scenario on view, an import, a waiting wizard."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QWidget

from gridrel.model.problems import errors
from gridrel.studies.framework.digits import counted
from gridrel_app.document import Document
from gridrel_app.problems import ProblemWatcher
from gridrel_app.project_files import ProjectFiles
from gridrel_app.widgets import button, column, label, row
from gridrel_app.wizards.wizard import StudyWizard


class _Strip(QFrame):
    def __init__(self, *buttons: QWidget, urgent: bool = False) -> None:
        super().__init__()
        self.setProperty("role", "strip")
        self.setProperty("urgent", urgent)
        self.text = label()
        layout = row(self.text, *buttons, margin=4)
        layout.setContentsMargins(10, 3, 4, 3)
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def say(self, text: str) -> None:
        self.text.setText(text)
        self.setVisible(bool(text))


class WizardStrip(_Strip):
    """Stands for a wizard that has stepped aside, whose problems the tables show meanwhile."""

    def __init__(self, wizard: StudyWizard, watcher: ProblemWatcher) -> None:
        self.back = button("Back to the &wizard", wizard.come_back, primary=True)
        super().__init__(self.back, button("Cancel the study", wizard.reject))
        self._wizard, self._watcher = wizard, watcher
        wizard.changed.connect(self._follow)
        wizard.finished.connect(self._leave)

    def _follow(self) -> None:
        wizard = self._wizard
        if not wizard.aside:
            self._withdraw()
            return
        wrong = len(errors(wizard.problems or ()))
        state = f"waits, with {counted(wrong, 'thing')} to mend" if wrong else "is ready to run"
        self.say(f"{wizard.entry.title} {state}.")
        self._watcher.add_for_study(wizard.case, wizard.problems or ())

    def _withdraw(self) -> None:
        if not self.isHidden():
            self.say("")
            self._watcher.add_for_study(None)

    def _leave(self) -> None:
        self._wizard.aside = False
        self._withdraw()
        self.deleteLater()


class Notices(QWidget):
    """Takes no room while there is nothing to say."""

    table_wanted = Signal(str)
    typical_data_wanted = Signal()

    def __init__(self, document: Document, files: ProjectFiles) -> None:
        super().__init__()
        self._document, self._files = document, files
        self._reload = button("Reload", files.reload)
        self.shared = _Strip(self._reload, button("Save a copy…", files.save_copy), urgent=True)
        self.unprotected = _Strip(button("Save now", files.save), urgent=True)
        self.scenario = _Strip(button("Back to the base case", lambda: document.view_scenario("")))
        self._notes = button("Read the notes", lambda: self.table_wanted.emit("notes"))
        self._typical = button("Fill in typical values…", self.typical_data_wanted.emit)
        self.imported = _Strip(self._notes, self._typical, button("Dismiss", self._dismiss))
        self._note_count: int | None = None
        self._strips = column(
            self.shared, self.unprotected, self.scenario, self.imported, spacing=2
        )
        self.setLayout(self._strips)
        document.state_changed.connect(self._follow)
        files.watch.changed.connect(self._warn)
        files.autosave.fault_changed.connect(self._warn)

    def tell_import(self, notes: int) -> None:
        """Point to the notes of an import, and to outage data that it could not supply."""
        self._note_count = 0 if self._document.path else notes
        self._follow()

    def add(self, strip: QWidget) -> None:
        """Put another strip under the rest."""
        self._strips.addWidget(strip)

    def _warn(self) -> None:
        watch, fault, name = self._files.watch, self._files.autosave.fault, self._files.name
        if watch.overwritten:
            self.shared.say(f"“{name}” has been changed on disk since you opened it.")
        else:
            where = watch.open_elsewhere
            self.shared.say(where and f"“{name}” is also open {where}. Edit it in one place only.")
        self._reload.setVisible(watch.overwritten)
        self.unprotected.say(
            fault and f"Autosave is failing ({fault.rstrip('.')}). A crash would lose unsaved work."
        )

    def _dismiss(self) -> None:
        self._note_count = None
        self._follow()

    def _follow(self) -> None:
        name = self._document.scenario
        self.scenario.say(name and f"Scenario “{name}”: edits and studies apply to it alone.")
        units, notes = self._document.case["units"], self._note_count
        lacking = notes is not None and len(units) > 0
        lacking = lacking and not any(map(units.has, ("forced_outage_rate", "mttf_h")))
        lines = [f"The import left {counted(notes, 'note')}."] if notes else []
        self.imported.say(" ".join(lines + ["The units have no outage data."] * lacking))
        self._notes.setVisible(bool(notes))
        self._typical.setVisible(lacking)
        if self.imported.isHidden():
            self._note_count = None
