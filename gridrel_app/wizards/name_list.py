"""A dialog in which to tick names."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from gridrel.studies.framework.options import Choice
from gridrel_app.widgets import dialog_for


def choose_names(
    parent: QWidget, title: str, choices: Sequence[Choice], chosen: Sequence[str]
) -> tuple[str, ...] | None:
    """The values ticked, or None if the dialog was cancelled."""
    search, listing = QLineEdit(), QListWidget()
    search.setPlaceholderText("Find")
    listing.setUniformItemSizes(True)
    items = [QListWidgetItem(choice.label, listing) for choice in choices]
    for item, choice in zip(items, choices, strict=True):
        ticked = choice.value in chosen
        item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)

    def narrow(text: str) -> None:
        for item in items:
            item.setHidden(text.casefold() not in item.text().casefold())

    search.textChanged.connect(narrow)
    dialog = dialog_for(parent, title, search, listing)
    dialog.resize(360, 440)
    if dialog.exec() != QDialog.DialogCode.Accepted:
        return None
    pairs = zip(items, choices, strict=True)
    return tuple(c.value for item, c in pairs if item.checkState() == Qt.CheckState.Checked)
