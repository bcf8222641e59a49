"""Cells that hold a length of time or a sum of money, in the forms that spreadsheets give them."""

import datetime as dt
import re
from typing import Any

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PARTS = re.compile(
    r"p?(?:(\d+) ?d(?:ays?)?,? ?)?t?(?:(\d+) ?h(?:ours?|rs?)?,? ?)?"
    r"(?:(\d+) ?m(?:in(?:ute)?s?)?,? ?)?(?:(\d+) ?s(?:ec(?:ond)?s?)?)?"
)
_CURRENCY = re.compile(
    r"(?:US|AU?|CA?|NZ|HK|R|S)?\$|[€£¥₹₩₽₺₪]|(?<![A-Za-z])(?:USD|EUR|GBP|CAD|AUD|NZD|CHF|JPY|CNY|"
    r"INR|ZAR|BRL|[SND][EOK]K|PLN|CZK|kr\.?|zł|Rs\.?)(?![A-Za-z])"
)


def hours_in(cell: Any) -> float | None:
    """The hours of a cell formatted as a time, or of text such as 36:00 or 1d 12h."""
    if isinstance(cell, dt.timedelta):
        return round(cell.total_seconds(), 3) / 3600
    if isinstance(cell, dt.time):
        return hours_in(dt.datetime.combine(dt.date.min, cell) - dt.datetime.min)
    if isinstance(cell, dt.datetime):
        # A day or more in the format h:mm comes as a date early in the spreadsheet's calendar.
        early = dt.datetime(1900, 1, 1) <= cell < dt.datetime(1900, 2, 28)
        return hours_in(cell - dt.datetime(1899, 12, 31)) if early else None
    text = cell.strip().lower() if isinstance(cell, str) else ""
    found = _CLOCK.fullmatch(text) or _PARTS.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in found.groups())
    return 24 * days + hours + minutes / 60 + seconds / 3600


def currency_in(cell: Any) -> str:
    """The sign or code of the currency that a cell names; blank if it has none."""
    found = _CURRENCY.search(cell) if isinstance(cell, str) else None
    return found[0] if found else ""


def without_currency(cell: Any) -> Any:
    """A sum such as "€25/MWh" or "25 EUR" with no currency, or with ours before what it is per."""
    if not currency_in(cell):
        return cell
    amount, *per = re.split(r"/| per ", _CURRENCY.sub("", cell), maxsplit=1)
    amount = re.sub(r"(?<=[(-]) +", "", amount.strip())
    return f"{amount} $/{per[0].strip()}" if per else amount
