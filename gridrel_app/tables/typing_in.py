"""From what a planner types or pastes to cell values, and back to what is shown."""

import re
from typing import Any

from PySide6.QtCore import QDateTime, QLocale

from gridrel.model.cells import as_text
from gridrel.model.schema import Column, Kind


def shown(value: Any) -> str:
    """A cell as the table shows it. The editor and the clipboard have all its digits."""
    return as_text(float(f"{value:.8g}")) if isinstance(value, float) else as_text(value)


def typed_number(text: str, *, pasted: bool = False) -> str:
    """A number in the workstation's own spelling, respelt with a decimal point.

    Tables show a decimal point everywhere, so a typed point is always decimal. Pasted text comes
    from Excel, where a point may group thousands. Anything else is returned as it is.
    """
    locale = QLocale()
    text = text.strip().replace("−", "-")
    mark = locale.decimalPoint()
    groups = " \u00a0\u202f’'" + ("," if mark == "." else "." if pasted else "")
    digits = rf"[+-]?([1-9]\d{{0,2}}([{groups}]\d{{3}})+|\d*)"
    if not re.fullmatch(rf"{digits}({re.escape(mark)}\d*)?([eE][+-]?\d+)?\s*%?", text):
        return text
    return re.sub(f"[{groups}]", "", text).replace(mark, ".")


def typed_value(column: Column, value: Any, *, pasted: bool = False) -> Any:
    """What to write to a column for some text. Text that it cannot hold is left for it to mark."""
    if not isinstance(value, str):
        return value
    if column.kind in (Kind.NUMBER, Kind.INTEGER):
        return typed_number(value, pasted=pasted)
    if column.kind is Kind.TIME and (moment := _local_time(value.strip())).isValid():
        return moment.toString("yyyy-MM-dd HH:mm:ss")
    if column.kind is Kind.ANY and re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d*[1-9])?", value):
        return float(value)
    return value


def _local_time(text: str) -> QDateTime:
    """A date in the workstation's order of day and month, with a four-digit year."""
    locale = QLocale()
    date = re.sub("y+", "yyyy", locale.dateFormat(QLocale.FormatType.ShortFormat))
    date = re.sub("M+", "M", re.sub("d+", "d", date))
    for time in (" H:mm", " H:mm:ss", " h:mm AP", " h:mm:ss AP", ""):
        # Read as UTC, where no hour is skipped by a clock change.
        moment = locale.toDateTime(f"{text} UTC", f"{date}{time} t")
        if moment.isValid():
            return moment
    return QDateTime()
