"""Creating, renaming and deleting scenarios."""

from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from gridrel.model.edits import append_rows, set_cells, unused_name
from gridrel_app.document import Document
from gridrel_app.manual import offer_help
from gridrel_app.widgets import dialog_for, label, tell


def new_scenario(parent: QWidget, document: Document, copy_of: str = "") -> None:
    """Add a scenario, empty or a copy of another, and view it."""
    base = document.base
    scenarios, changes = base["scenarios"], base["scenario_changes"]
    record = scenarios.record(scenarios.row_of[copy_of]) if copy_of else {}
    name = unused_name(base.names("scenarios"), "Scenario ")
    if answers := _ask(parent, document, "New scenario", name, record.get("load_growth")):
        copied = changes.take(changes["scenario"] == copy_of) if copy_of else changes.take([])
        copied = copied.with_column("scenario", [answers["name"]] * len(copied))
        base = append_rows(base, "scenarios", [record | answers])
        base = base.with_tables(changes.extended(copied))
        document.apply_to_base(base, "New scenario", str(answers["name"]))


def edit_scenario(parent: QWidget, document: Document, name: str) -> None:
    """Change a scenario's name and load growth."""
    base = document.base
    row = base["scenarios"].row_of[name]
    growth = base["scenarios"].cell(row, "load_growth")
    if answers := _ask(parent, document, "Scenario", name, growth):
        for key, value in answers.items():
            base = set_cells(base, "scenarios", key, [row], [value])
        document.apply_to_base(base, "Edit scenario", str(answers["name"]))


def delete_scenario(document: Document, name: str) -> None:
    """Remove a scenario and its changes, as one undo step."""
    scenarios, changes = document.base["scenarios"], document.base["scenario_changes"]
    kept = scenarios.take(scenarios["name"] != name), changes.take(changes["scenario"] != name)
    document.apply_to_base(document.base.with_tables(*kept), "Delete scenario", document.scenario)


def _ask(
    parent: QWidget, document: Document, title: str, name: str, growth: object
) -> dict[str, object]:
    name_edit = QLineEdit(name)
    name_edit.selectAll()
    percent = QDoubleSpinBox(minimum=-99, maximum=1000, decimals=2, suffix=" %")
    percent.setValue(100 * growth if isinstance(growth, float) else 0.0)
    form = QFormLayout()
    form.addRow("&Name", name_edit)
    form.addRow("Load &growth", percent)
    hint = label(
        "While a scenario is on view, what you add, delete and change in the tables and on the "
        "diagram belongs to it alone. The base case stays as it is.",
        "muted",
    )
    dialog = dialog_for(parent, title, form, hint)
    offer_help(dialog, "scenarios.md")
    dialog.setMinimumWidth(420)
    if dialog.exec() != QDialog.DialogCode.Accepted:
        return {}
    chosen = name_edit.text().strip() or name
    if chosen != name and chosen in document.base.names("scenarios"):
        tell(parent, title, f"There is already a scenario “{chosen}”.")
        return {}
    return {"name": chosen, "load_growth": round(percent.value() / 100, 6) or None}
