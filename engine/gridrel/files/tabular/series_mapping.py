"""A proposal for each column of a sheet of time series, from its header and its values."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import series_words as terms
from gridrel.files.tabular import units, vocabulary
from gridrel.files.tabular.answers import Log
from gridrel.files.tabular.dates import DAY, looks_like_date, read_moments, time_of_day
from gridrel.files.tabular.headers import Header, fold, split_unit, words
from gridrel.files.tabular.heading import slot_columns
from gridrel.files.tabular.layout import KEPT_MARK
from gridrel.files.tabular.mapping import kept
from gridrel.files.tabular.numbers import looks_numeric
from gridrel.files.tabular.plan import ColumnPlan, series_unit
from gridrel.files.tabular.series_words import says
from gridrel.files.tabular.sheet import Sheet
from gridrel.files.tabular.vocabulary import phrases
from gridrel.model.case import DEFAULT_AREA
from gridrel.model.cells import as_text
from gridrel.model.schema import TableSchema

_PACKED_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])(\d\d){0,2}")
_AMOUNT = re.compile(r"(\d+(?:[ ,.]\d{3}(?=[ ,.]))*)(?:[.,](\d+))?")
_CODED_KEYS = {"area", "zone", "region", "profile", "site", "name", "series", "node", "country"}
_SAMPLE_ROWS, _TOP_ROWS = 150, 30
_HOURS, _TIMES = (set(map(fold, phrases(text))) for text in (vocabulary.HOURS, vocabulary.TIMES))
_DATE_PARTS = {"year": roles.YEAR, "month": roles.MONTH, "day": roles.DAY, "minute": roles.MINUTE}
_DATE_PARTS |= {"yr": roles.YEAR, "mo": roles.MONTH, "dayofmonth": roles.DAY, "min": roles.MINUTE}
_DATE_PARTS |= dict.fromkeys(("jahr", "année", "annee", "año", "ano", "anno", "jaar"), roles.YEAR)
_DATE_PARTS |= dict.fromkeys(("monat", "mois", "mes", "mês", "mese", "maand"), roles.MONTH)
_DATE_PARTS |= dict.fromkeys(("tag", "jour", "día", "dia", "giorno", "dag"), roles.DAY)


def map_series(
    sheet: Sheet,
    headers: list[Header],
    first_row: int,
    schema: TableSchema,
    names_used: frozenset[str] | None,
) -> list[ColumnPlan]:
    """Tell the clock from the series, and both from whatever else stands beside them.

    Which of a load's series are areas is settled later, from all their values.
    """
    top = [
        row for row in sheet.rows[first_row : first_row + _TOP_ROWS] if any(c != "" for c in row)
    ]
    # An odd stride meets every hour of the day.
    stride = max(1, (len(sheet.rows) - first_row) // _SAMPLE_ROWS) // 6 * 6 + 1
    rows = sheet.rows[first_row::stride]
    samples = [[row[at] for row in rows if row[at] != ""] for at in range(sheet.width)]
    names = [header.parts[-1] if header.parts else "" for header in headers]
    slots = slot_columns([series_unit(name)[0] for name in names])
    # Beside a clock that tells the hour, columns 1 to 24 are areas.
    if slots and (_tells_hours(samples) or any(fold(name) in _HOURS for name in names)):
        slots = []
    plans, known = [kept(header) for header in headers], names_used or frozenset()
    for at, header in enumerate(headers):
        if header.text.endswith(KEPT_MARK):
            continue
        # A lone date in a footnote is no clock.
        cells = samples[at] if len(samples[at]) > len(rows) // 20 else []
        role = roles.SLOT if at in slots else _clock_role(names[at], cells, top, at)
        if role and (role == roles.SLOT or all(plan.role != role for plan in plans)):
            plans[at] = ColumnPlan(header.text, role, _unit(header) if at in slots else "")
        elif role or (
            names[at] not in known and (role := _key_role(names[at], samples[at], len(rows)))
        ):
            if role in (roles.SERIES_NAME, roles.ROW_YEAR):
                plans[at] = ColumnPlan(header.text, role)
        elif not slots and _is_series(
            header,
            samples[at] or _any_cell(sheet, first_row, at),
            schema,
            bool(rows),
            known,
            _holds_amounts(top, at),
        ):
            name = series_unit(names[at])[0] if names.count(names[at]) == 1 else ""
            plans[at] = ColumnPlan(header.text, roles.SERIES, _unit(header), name)
    _keep_side_notes(plans, rows[-(-_TOP_ROWS // stride) :], known)
    _name_series(plans, headers, DEFAULT_AREA if schema.key == "load" else sheet.title)
    return plans


def _any_cell(sheet: Sheet, first_row: int, at: int) -> list[Any]:
    """A filled cell of a column that is blank in the rows sampled, such as sunshine at night."""
    cells = (row[at] for row in sheet.rows[first_row + _TOP_ROWS : first_row + 2000])
    return [cell for cell in cells if cell != ""][:1]


def _mostly(test: Callable[[Any], bool], cells: list[Any]) -> bool:
    return 2 * sum(map(test, cells[:40])) > len(cells[:40])


def _is_packed_date(cell: Any) -> bool:
    return bool(_PACKED_DATE.fullmatch(as_text(cell)))


def _holds_amounts(top: list[list[Any]], at: int) -> bool:
    """Whether a column rises and falls as no clock does. DAY, HR and MO are also places."""
    cells = (_AMOUNT.fullmatch(as_text(row[at]).strip()) for row in top)
    values = np.array([float(f"{re.sub(r'[ ,.]', '', m[1])}.{m[2] or 0}") for m in cells if m])
    if len(set(values)) <= max(len(top) / 2, 8) or not (values.max() > 60 or (values % 1).any()):
        return False
    return bool(2 < (np.diff(values) < 0).sum() < len(values) - 2)


def _clock_role(name: str, cells: list[Any], top: list[list[Any]], at: int) -> str | None:
    folded = fold(re.sub(r"\(.+\)|\[.+\]", "", name))
    if _mostly(lambda cell: time_of_day(cell) is not None, cells):
        return "hour"
    if _mostly(looks_like_date, cells) or (cells and all(map(_is_packed_date, cells))):
        return "time"
    if _holds_amounts(top, at):
        return None
    if folded in _DATE_PARTS:
        return _DATE_PARTS[folded]
    if folded in _HOURS:
        return "hour"
    if folded in _TIMES or words(name) & {"date", "timestamp", "datetime"}:
        # Serial dates and Unix times are large numbers, and hours are small ones.
        first = str(cells[0]).replace(",", ".") if cells else ""
        return "hour" if re.fullmatch(r"\d{1,4}(\.\d*)?", first) else "time"
    counted = [str(row[at]).removesuffix(".0") for row in top]
    starts = ([str(n + start) for n in range(len(top))] for start in (0, 1))
    if (len(top) >= 24 or (top and not name)) and counted[:24] in (s[:24] for s in starts):
        # Beside a real clock it only numbers the rows.
        dated = any(looks_like_date(cell) for cell in top[0]) and len(set(counted)) > 24
        return roles.KEEP if dated else "hour"
    # A spreadsheet's own row numbers begin below the header.
    return (
        roles.KEEP if len(top) >= 24 and counted == [str(n + 2) for n in range(len(top))] else None
    )


def _keep_side_notes(
    plans: list[ColumnPlan], lower: Sequence[list[Any]], known: frozenset[str]
) -> None:
    """A few figures beside the top of a series, such as its peak, are not another series."""
    series = [at for at, plan in enumerate(plans) if plan.role == roles.SERIES]
    ending = [
        at for at in series if plans[at].name not in known and all(row[at] == "" for row in lower)
    ]
    for at in ending if len(ending) < len(series) and len(lower) >= _TOP_ROWS else ():
        plans[at] = ColumnPlan(plans[at].header)


def _tells_hours(samples: list[list[Any]]) -> bool:
    dates = next((cells for cells in samples if _mostly(looks_like_date, cells)), [])
    seconds = read_moments(dates, range(len(dates)), "", "day-first", Log("")).seconds
    return len(np.unique(seconds[np.isfinite(seconds)] % DAY)) > 2


def _key_role(name: str, cells: list[Any], rows: int) -> str | None:
    """The role of a column that says which series or weather year each row belongs to."""
    if len(cells) <= 0.8 * rows or terms.is_calendar(name):
        return None
    # "Climate year 1991" and "Zone 4" head series of their own.
    if says(terms.YEAR_KEYS, name) and not re.search(r"\d", name) and not terms.measure(name):
        return roles.ROW_YEAR if all(terms.YEAR.search(str(cell)) for cell in cells) else None
    if not (says(terms.ZONE_KEYS, name) or says(terms.SERIES_KEYS, name)):
        return None
    small = all(re.fullmatch(r"\d\d?(\.0)?", str(cell)) for cell in cells)
    coded = (
        small
        and fold(name).removesuffix("id") in _CODED_KEYS
        and len(cells) > 5 * len(set(cells)) > 5
    )
    return roles.SERIES_NAME if coded or not any(map(looks_numeric, cells)) else None


def _unit(header: Header) -> str:
    if header.text in ("HR", "MI"):  # Croatia and Michigan
        return ""
    found = (series_unit(part)[1] or units.known_unit(part) for part in reversed(header.parts))
    return next((unit for unit in found if unit and unit not in ("W", "s", "m", "days")), "")


def _is_series(
    header: Header,
    cells: list[Any],
    schema: TableSchema,
    has_rows: bool,
    known: frozenset[str],
    amounts: bool,
) -> bool:
    if not (any(map(looks_numeric, cells)) or (header.parts and not has_rows)):
        return False
    label, measure = split_unit(header.text)[0], units.quantity(_unit(header))
    wanted = ("power", "energy") if schema.key == "load" else ("power", "ratio")
    if schema.series is not None and units.quantity(schema.series.unit) == "temperature":
        return measure in ("", "temperature")
    # An area may be called ID or Temp.
    if series_unit(header.text)[0] in known and measure in ("", *wanted):
        return True
    other = words(label) & set(phrases(vocabulary.NOT_SERIES))
    if amounts:
        other -= {"day", "week", "month", "year", *["id"] * (label == "ID")}
    if schema.key != "load" and words(label) - other:
        # A spare profile does no harm, as a spare area would.
        other &= {"temperature", "temp", "price"}
    if schema.key == "load" and "%" in label:
        return False
    return measure in wanted if measure else not other


def _name_series(plans: list[ColumnPlan], headers: list[Header], only: str) -> None:
    values = [at for at, plan in enumerate(plans) if plan.role in roles.VALUES]
    for at in values:
        name = plans[at].name or series_unit(plans[at].header)[0]
        nameless = not headers[at].parts or units.known_unit(name) in ("MW", "kW", "GW", "pu", "%")
        alone = plans[at].role == roles.SLOT or (nameless and len(values) == 1)
        plans[at] = replace(plans[at], name=only if alone else name)
