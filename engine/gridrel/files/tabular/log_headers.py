"""The columns of an outage log as operators head them, known by key words and by their cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gridrel.files.tabular.dates import looks_like_date, time_of_day
from gridrel.files.tabular.headers import (
    ALIAS,
    EXACT,
    LABEL,
    LOOSE,
    Header,
    Match,
    split_unit,
    words,
)
from gridrel.files.tabular.numbers import looks_numeric
from gridrel.files.tabular.sheet import Sheet
from gridrel.model.cells import as_text
from gridrel.model.outage_vocabulary import Type, is_cancelled, type_of

Cells = Sequence[Any]

_SEARCHED_ROWS = 60
# Ranks among a column's aliases: before vague ones such as "Date", and after them all.
_EARLY, _LATE = 10, 100


def _words(text: str) -> frozenset[str]:
    return frozenset(words(text))


_OUTAGE = _words(
    "outage outages curtailment curtailments unavailability unavailabilities unavailable "
    "derate derating fault faults trip trips event events indisponibilité indisponibilités"
)
_START = _words("start started starts begin began beginning from out off début beginn")
_END = _words(
    "end ended ends stop finish until to in restored restoration return returned fin ende"
)
_EXPECTED = _words("planned expected estimated scheduled forecast projected anticipated original")
_REPORTED = _words("publish published publication created updated update report reported posted")
_THING = _words(
    "resource unit facility asset equipment generator plant station element circuit line duid"
)
_NOT_A_NAME = _words("type fuel class category status owner location mw cap voltage kv measure")
_LOST = _words(
    "curtailment curtailed reduction reduced lost loss unavailable unavail derate derated derating "
    "outage out offline impact"
)
_LEFT = _words("available avail availability remaining disponible")
_FULL = _words("max pmax installed nominal normal nameplate rated maximale")
_POWER = _words("mw kw gw cap power qty puissance pmax")
_FLEET = _words("rate rates efor eford mttf mttr")
_CLOCK = _words("date time datetime")
_SIZE = _words("size magnitude curtailment curtailed reduction")
_NUMBER = _words("id no mrid ref reference code")


def log_header_row(sheet: Sheet) -> int | None:
    """The row that heads equipment, a start and an end, in a sheet that speaks of outages."""
    top = sheet.rows[:_SEARCHED_ROWS]
    for row, cells in enumerate(top[:-1]):
        texts = [cell if isinstance(cell, str) else "" for cell in cells]
        said = [words(text) if len(text) < 80 else set() for text in texts]
        if not any(own & _START or own & _OUTAGE for own in said):
            continue
        columns = [[c for c in column if c != ""] for column in zip(*top[row + 1 :], strict=True)]
        headers = {at: Header(text, (text,)) for at, text in enumerate(texts) if text}
        found = {match.key: at for at, match in log_options(headers, columns)}
        every = set().union(*said)
        kinds = (
            {type_of(as_text(cell)) for cell in columns[found["type"]]} if "type" in found else ()
        )
        # A fleet has dates too, and speaks of outages by their rates.
        topical = (
            _OUTAGE & (every | words(sheet.title)) or Type.FORCED in kinds
        ) and not every & _FLEET
        sized = "duration" in every or found.keys() & {"end", "derating_mw", "available_mw"}
        if topical and sized and found.keys() >= {"equipment", "start"}:
            return row
    return None


def log_options(
    headers: dict[int, Header], columns: Sequence[Cells]
) -> Iterator[tuple[int, Match]]:
    """What each column may be, given some of its filled cells."""
    for at, header in headers.items():
        said, cells = words(header.text), columns[at]
        if any(map(looks_like_date, cells[:20])) or (
            said & _CLOCK and all(map(_may_be_serial, cells))
        ):
            found = _dated(said)
        elif _mostly(cells, lambda cell: time_of_day(cell) is not None):
            keys = ("start_clock",) * bool(said & _START) + ("end_clock",) * bool(said & _END)
            found = Match(keys[0], "", LABEL) if keys and "duration" not in said else None
        else:
            found = _sized(header, said, cells) or _worded(said, cells)
        if found:
            yield at, found


def with_log_options(
    named: list[tuple[int, Match]], headers: dict[int, Header], columns: Sequence[Cells]
) -> list[tuple[int, Match]]:
    """The options that the headers' names give, as far as the cells bear them out, and ours."""
    found = list(log_options(headers, columns))
    named = [(at, match) for at, match in named if not _belied(match.key, columns[at])]
    if any(match.key == "type" for _, match in found):
        typed = {at for at, match in found if match.key == "type"}
        named = [(at, m) for at, m in named if m.key != "type" or at in typed or not columns[at]]
        if not any(match.key == "type" for _, match in named):
            named = [(at, m) for at, m in named if at not in typed or m.rank == EXACT]
    return named + found


def without_needless_doubts(taken: dict[int, Match]) -> dict[int, Match]:
    """A further column of MW need not be asked about, once the capacity left is known."""
    sized = any(match.key in ("available_mw", "derating_share") for match in taken.values())
    return {
        at: m
        for at, m in taken.items()
        if not (sized and m.key == "derating_mw" and m.rank == LOOSE)
    }


def _belied(key: str, cells: Cells) -> bool:
    if key in ("start_clock", "end_clock"):
        return _mostly(cells, looks_like_date) and not _mostly(
            cells, lambda c: time_of_day(c) is not None
        )
    return key == "revision" and bool(cells) and not all(map(looks_numeric, cells))


def _may_be_serial(cell: Any) -> bool:
    """Whether a cell is a spreadsheet's number for a date, or a word for none."""
    text = as_text(cell)
    return bool(re.fullmatch(r"[2-7]\d{4}([.,]\d+)?|\D*", text))


def _mostly(cells: Cells, test: Callable[[Any], object]) -> bool:
    return 2 * sum(map(bool, map(test, cells))) > len(cells)


def _dated(said: set[str]) -> Match | None:
    if said & _REPORTED:
        return Match("reported", "", ALIAS, _LATE)
    if said & {"commissioning", "commissioned", "retirement", "commercial"}:
        return None
    # "Out" and "in" are weak: "Outage start in UTC" is no end.
    starts, ends = said & _START - {"out", "off"}, said & _END - {"in", "to"}
    weak = "start" if said & _START else "end" if said & _END else ""
    key = "start" if starts else "end" if ends else weak
    if not key:
        return Match("start", "", ALIAS, _LATE) if said & _OUTAGE or "period" in said else None
    if said & _EXPECTED:
        return Match(key, "", LOOSE)
    return Match(key, "", LABEL if "actual" in said else ALIAS, _EARLY)


def _sized(header: Header, said: set[str], cells: Cells) -> Match | None:
    unit = split_unit(header.text)[1]
    if cells and not unit and not any(map(looks_numeric, cells)):
        return None
    if "duration" in said:
        return Match("duration_h", unit, ALIAS, _LATE) if unit else None
    if unit in ("%", "pu") and said & _LOST:
        return Match("derating_share", unit, LABEL)
    if cells and not unit and not said & _POWER and said & _SIZE:
        return Match("derating_mw", unit, LOOSE)
    if not said & _POWER or unit not in ("", "MW", "kW", "GW"):
        return None
    unit = unit or next((name for name in ("kW", "GW") if name.lower() in said), "")
    if said & _FULL and not said & _LOST:
        return Match("capacity_mw", unit, ALIAS, _LATE)
    if said & _LEFT:
        return Match("available_mw", unit, ALIAS, _LATE)
    if said & _LOST:
        return Match("derating_mw", unit, ALIAS, _LATE)
    # Left unused, a column of MW would make every derating a full outage.
    return Match("derating_mw", unit, LOOSE) if "mw" in said or unit else None


def _worded(said: set[str], cells: Cells) -> Match | None:
    texts = [as_text(cell) for cell in cells]
    if any("status" in word for word in said):
        return Match("status", "", ALIAS, _EARLY if any(map(is_cancelled, texts)) else _LATE)
    typed = [type_of(text) for text in texts]
    if _mostly(typed, lambda kind: kind is not None) and not said & {"fuel", "state", "country"}:
        if any("type" in word for word in said) or said & {"class", "category", "kind"}:
            return Match("type", "", LABEL, _EARLY)
        # Faults and trips may be causes, but nobody gives "planned" as one beside a type.
        if {Type.PLANNED, Type.MAINTENANCE} & set(typed) or "forced" in map(str.lower, texts):
            return Match("type", "", ALIAS, _LATE)
    if said & {"ticket", "outage", "message", "umm"} and said & _NUMBER and not said & {"cause"}:
        return Match("ticket", "", ALIAS, _LATE)
    if said & _THING and not said & _NOT_A_NAME:
        return Match("equipment", "", ALIAS, _LATE + (not said & _NUMBER))
    if said & {"nature", "reason", "cause"}:
        return Match("cause", "", ALIAS, _LATE)
    return None
