"""Reading options that no question asks for, because the file seems to settle them."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from gridrel.files.tabular.daylight import DAYLIGHT_SAVING
from gridrel.files.tabular.encodings import CODE_PAGES
from gridrel.files.tabular.repair import GAP_REPAIRS, REPEAT_REPAIRS
from gridrel.files.tabular.time_zones import zone_choices
from gridrel_app.importing.draft import Entry
from gridrel_app.importing.previews import Choice

_AUTOMATIC = {"": "As the file suggests"}
_OPTIONS = {
    "encoding": ("Encoding", {**_AUTOMATIC, "utf-8": "UTF-8", **CODE_PAGES}),
    "decimal_mark": ("Decimal mark", {**_AUTOMATIC, "point": "Point: 1.5", "comma": "Comma: 1,5"}),
    "date_order": ("Dates", {**_AUTOMATIC, "day-first": "Day first", "month-first": "Month first"}),
    "time_marks": (
        "Times mark",
        {**_AUTOMATIC, "start": "The start of each step", "end": "The end of each step"},
    ),
    "daylight_saving": ("Summer time", {**_AUTOMATIC, **DAYLIGHT_SAVING}),
    "time_zone": ("Convert to time zone", {"": "Leave the times as they are"}),
    "file_time_zone": ("The file's time zone", _AUTOMATIC),
    "gaps": ("Missing hours", {"": "Ask", **GAP_REPAIRS}),
    "repeats": ("Repeated times", {"": "Ask", **REPEAT_REPAIRS}),
    "sub_hourly": ("Steps under an hour", {"": "Take their mean", "max": "Take the highest"}),
}


class OptionsForm(QWidget):
    """Signals `chosen` with a field of `Answers` and its value."""

    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self._form = QFormLayout(self)
        self.boxes = {key: Choice(partial(self._choose, key)) for key in _OPTIONS}
        for key, box in self.boxes.items():
            box.setMaximumWidth(320)
            self._form.addRow(_OPTIONS[key][0], box)
        self.blank = QLineEdit()
        self.blank.setMaximumWidth(320)
        self.blank.setPlaceholderText("Such as n/a, tbd, -999")
        self.blank.editingFinished.connect(self._choose_blank)
        self._form.addRow("Read as empty", self.blank)

    def show_entry(self, entry: Entry) -> None:
        """Show the options that apply to a sheet."""
        plan = entry.plan
        series = bool(plan.table and plan.schema.series)
        shown = dict.fromkeys(("time_marks", "gaps", "repeats", "sub_hourly"), series)
        shown |= dict.fromkeys(("daylight_saving", "time_zone"), series)
        shown["file_time_zone"] = series and bool(plan.answers.time_zone)
        shown["encoding"] = bool(entry.sheet.delimiter)
        for key, box in self.boxes.items():
            zones = zone_choices() if key.endswith("time_zone") and shown[key] else {}
            box.offer(_OPTIONS[key][1] | zones, getattr(plan.answers, key) or "")
            self._form.setRowVisible(box, shown.get(key, True))
        self.blank.setText(", ".join(plan.answers.blank))

    def _choose(self, key: str, value: str) -> None:
        self.chosen.emit(key, value or None)

    def _choose_blank(self) -> None:
        if self.blank.isModified():
            self.blank.setModified(False)
            texts = filter(None, map(str.strip, self.blank.text().split(",")))
            self.chosen.emit("blank", tuple(texts))
