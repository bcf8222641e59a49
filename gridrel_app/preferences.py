"""The user's preferences, and the dialog that sets them."""

from PySide6.QtWidgets import (
    QApplication,
    QComboBox,
    QDialog,
    QFormLayout,
    QLineEdit,
    QSpinBox,
    QWidget,
)

from gridrel.probability.progress import default_workers
from gridrel_app.manual import offer_help
from gridrel_app.settings import settings, text_setting
from gridrel_app.theme import apply_theme
from gridrel_app.widgets import dialog_for, label

_THEMES = {"system": "Follow the system", "light": "Light", "dark": "Dark"}


def worker_count() -> int:
    """How many threads a study may use."""
    text = text_setting("workers")
    return (int(text) if text.isdigit() else 0) or default_workers()


def scheduler_address() -> str:
    """The Dask scheduler on which studies run, or "" for this computer."""
    return text_setting("scheduler")


def use_preferred_theme() -> None:
    """Apply the theme that the user chose."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    apply_theme(application, text_setting("theme", "system"))


def edit_preferences(parent: QWidget) -> None:
    """Ask for the preferences, and apply them."""
    theme, workers = QComboBox(), QSpinBox(minimum=1, maximum=default_workers())
    for value, text in _THEMES.items():
        theme.addItem(text, value)
    theme.setCurrentIndex(max(theme.findData(text_setting("theme")), 0))
    workers.setValue(worker_count())
    form = QFormLayout()
    form.addRow("&Appearance", theme)
    form.addRow("&Processors for studies", workers)
    scheduler = QLineEdit(scheduler_address())
    scheduler.setPlaceholderText("None: studies run on this computer")
    scheduler.setMinimumWidth(260)
    form.addRow("&Cluster (Dask scheduler)", scheduler)
    form.addRow("", label("Results are the same wherever they are computed.", "muted"))
    dialog = dialog_for(parent, "Preferences", form)
    offer_help(dialog, "long-runs.md")
    if dialog.exec() == QDialog.DialogCode.Accepted:
        stored = settings()
        stored.setValue("theme", theme.currentData())
        stored.setValue("workers", 0 if workers.value() == default_workers() else workers.value())
        stored.setValue("scheduler", scheduler.text().strip())
        stored.sync()
        use_preferred_theme()
