"""Which rows of a sheet hold data, among notes, headings and totals."""

import re
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.answers import Answers, Log, listed
from gridrel.files.tabular.dates import looks_like_date
from gridrel.files.tabular.equivalents import readable
from gridrel.files.tabular.headers import is_numeric
from gridrel.files.tabular.numbers import NumberReader, looks_numeric
from gridrel.files.tabular.plan import SheetPlan, wanted_unit
from gridrel.files.tabular.sheet import Fault, Sheet
from gridrel.model.cells import as_text
from gridrel.studies.framework.digits import counted

_TOTAL_WORDS = r"(?:grand |sub[- ]?)?(?:totals?|totale|sum|summe|gesamt|average|mean)"
_ONLY_TOTAL = re.compile(rf"{_TOTAL_WORDS}\W*", re.IGNORECASE)
_TOTAL = re.compile(rf"{_TOTAL_WORDS}\b.*|.* (?:sub-?)?totals?\W*", re.IGNORECASE | re.DOTALL)
_FOOTNOTE = re.compile(r"[*#†]|[\[(]\w+[\])] |```|(notes?|sources?)( \d+)? ?:|.*:$", re.IGNORECASE)
_SENTENCE = re.compile(r"(\S+ +){4}")
_STATISTICS = re.compile(r"(peak|max|maximum|min|minimum|avg|annual|energy|count)\b", re.IGNORECASE)
_SUMMARY = re.compile(
    r"σ|∑|(all|system|overall|fleet|installed|combined|peak|max|maximum|min|minimum|count)"
    r"( (units|plants|buses|lines|capacity|load|demand))?( \(\w+\))?:?",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(notes?|sources?|date|version|author|comments?)$|\S+ +[^\W\d]{2}", re.IGNORECASE
)
_GROUP = re.compile(r"\(.*\)|.* (units|plants|stations|generators|lines|transformers)")
_NUMBERED = re.compile(r"\d\d?[.)] +[^\W\d]{2}\D* ")


def row_list(numbers: list[int]) -> str:
    """Some row numbers in a sentence."""
    return f"row{'s' * (len(numbers) > 1)} {listed(numbers)}"


def numeric_columns(plan: SheetPlan) -> list[int]:
    """The columns that hold numbers."""
    numeric = (column.key for column in readable(plan.schema).columns if is_numeric(column))
    return plan.having(*roles.VALUES) if plan.schema.series else plan.having(*numeric, roles.COUNT)


def data_rows(sheet: Sheet, plan: SheetPlan, log: Log) -> list[int]:
    """The rows, from 0, that are not blank, a note, a repeated header or a total."""
    numeric = numeric_columns(plan)
    mapped = [at for at, c in enumerate(plan.columns) if c.role not in (roles.KEEP, roles.SKIP)]
    clock = plan.having("time", "hour", roles.YEAR, roles.MONTH, roles.DAY)
    labels = clock if plan.schema.series else [at for at in range(sheet.width) if at not in numeric]
    header = sheet.rows[plan.header_row : plan.first_row]
    across = {top for top, left, _, right in sheet.merged if right > left}
    kept: list[int] = []
    left_out: dict[str, list[int]] = {"notes": [], "totals": [], "repeated headers": []}
    suspects, after_gap, groups = [], False, _group_names(sheet, plan)
    footer, usual = _footer(sheet, plan, clock), _usually_filled(sheet, plan)
    for row in range(plan.first_row, len(sheet.rows))[: _length(plan)]:
        cells = sheet.rows[row]
        first = cells[0] if cells[0] != "" else next((c for c in cells if c != ""), "")
        if (
            isinstance(first, str)
            and not first.strip()
            and not any(as_text(c).strip() for c in cells)
        ):
            after_gap = True
            continue
        if type(first) is str and (
            row >= footer or _is_remark(cells, first, plan, usual, after_gap)
        ):
            left_out["notes"].append(row + 1)
            continue
        if isinstance(first, str) and not (plan.schema.series and first[0].isdigit()):
            if cells in header:
                left_out["repeated headers"].append(row + 1)
                continue
            wordy = numeric and float not in map(type, cells) and len(cells) - cells.count("") <= 3
            apart = after_gap or row in across or _is_heading(first, groups)
            if wordy and _is_note(cells, first, plan, mapped, apart):
                left_out["notes"].append(row + 1)
                continue
        if numeric and _has_total_label(cells, labels[:4] or [0], plan):
            suspects.append(row)
        kept.append(row)
        after_gap = False
    totals = _totals(sheet, plan, kept, suspects, log) if numeric else set()
    left_out["totals"] = sorted(row + 1 for row in totals)
    for what, numbers in left_out.items():
        if numbers:
            text = next(as_text(c) for c in sheet.rows[numbers[0] - 1] if c != "").strip()[:40]
            log.note(f"Left out as {what}: {row_list(numbers)} (“{text}”).")
    if plan.end_row is not None and plan.end_row < len(sheet.rows):
        log.note(f"Left out: the last {counted(len(sheet.rows) - plan.end_row, 'row')}.")
    return [row for row in kept if row not in totals]


def _length(plan: SheetPlan) -> int | None:
    return None if plan.end_row is None else max(plan.end_row - plan.first_row, 0)


def _footer(sheet: Sheet, plan: SheetPlan, clock: list[int]) -> int:
    """The first of the rows at the end of a series that have words in place of a time."""
    for row in reversed(range(plan.first_row, len(sheet.rows)) if plan.schema.series else ()):
        cells = sheet.rows[row]
        lead = next((c for c in (*(cells[at] for at in clock[:1]), *cells) if c != ""), None)
        filled = [cell for cell in cells if cell != ""]
        if not filled or _is_dated_note(filled):
            continue
        text = lead.strip() if type(lead) is str else "0"
        # Without a clock, one word may stand for a missing value.
        wordy = not re.search(r"\d", text) and (clock or " " in text)
        timed = any(looks_numeric(cells[at]) for at in clock[1:]) and not _STATISTICS.match(text)
        if timed or not (wordy or _is_prose(text)):
            return row + 1
    return len(sheet.rows)


def _is_dated_note(filled: list[Any]) -> bool:
    worded = re.fullmatch(r"\D+ \D+", as_text(filled[0]))
    return len(filled) == 2 and bool(worded) and looks_like_date(filled[1])


def _is_prose(text: str) -> bool:
    found = _FOOTNOTE.match(text) or _NUMBERED.match(text) or _SENTENCE.match(text)
    return bool(found) and not text.startswith("#") and not looks_like_date(text)


def _usually_filled(sheet: Sheet, plan: SheetPlan) -> list[int]:
    """The declared columns that the fuller half of a table's first rows all fill."""
    rows = sorted(
        sheet.rows[plan.first_row : plan.first_row + 60], key=lambda cells: cells.count("")
    )
    fuller = [cells for cells in rows if cells.count("") < len(cells) - 2]
    declared = plan.having(*plan.schema.by_key) if fuller and not plan.schema.series else []
    return [at for at in declared if all(c[at] != "" for c in fuller[: len(fuller) // 2 + 1])]


def _is_remark(
    cells: list[Any], first: str, plan: SheetPlan, usual: list[int], apart: bool
) -> bool:
    """Whether a row among fuller ones is prose, or stands apart like "Prepared by, AB"."""
    if not usual or (filled := len(cells) - cells.count("")) > 2:
        return False
    prose = filled == 1 and (_SENTENCE.match(first) or first.startswith("("))
    if not (apart or prose) or sum(cells[at] == "" for at in usual) < 2:
        return False
    amounts = (
        at for at in numeric_columns(plan) if wanted_unit(plan.schema, plan.columns[at].role)
    )
    worded = (prose or _REMARK.match(first.strip())) and not _TOTAL.fullmatch(first.strip())
    return bool(worded) and not any(looks_numeric(cells[at]) for at in amounts)


def _group_names(sheet: Sheet, plan: SheetPlan) -> set[str]:
    """The types and areas in a table's first rows, in lower case."""
    rows = (
        row
        for row in sheet.rows[plan.first_row : plan.first_row + 2000]
        if row.count("") < len(row) - 1
    )
    columns = plan.having("type", "area", "kind")
    return {as_text(row[at]).casefold() for row in rows for at in columns}


def _is_heading(text: str, groups: set[str]) -> bool:
    """Whether a lone text heads a group of rows: "Hydro units", or the type of those below."""
    text = text.strip().casefold()
    return text in groups or bool(_GROUP.fullmatch(text))


def _is_note(cells: list[Any], first: str, plan: SheetPlan, mapped: list[int], apart: bool) -> bool:
    """A lone name right under other rows is a row with values missing, not a note."""
    filled = len(cells) - cells.count("")
    if isinstance(first, Fault) or looks_numeric(first):
        return False
    if plan.schema.series is not None:
        wordy = not any(looks_numeric(cell) or looks_like_date(cell) for cell in cells)
        return wordy and (len(cells) > 1 or bool(_FOOTNOTE.match(first) or _SENTENCE.match(first)))
    if any(looks_numeric(cells[at]) for at in mapped):
        return False
    required = [column.key for column in plan.schema.columns if column.required]
    text = first.strip()
    if required == ["name"]:
        # A name is a whole row here, however long.
        return bool(_FOOTNOTE.match(text) or (apart and filled == 1 and _SENTENCE.match(text)))
    if filled > 1 and all(cells[at] != "" for at in plan.having(*required)):
        return False
    return bool(_FOOTNOTE.match(text) or (filled == 1 and (apart or _SENTENCE.match(text))))


def _has_total_label(cells: list[Any], labels: list[int], plan: SheetPlan) -> bool:
    texts = (cells[at] for at in labels if type(cells[at]) is str and not cells[at][:1].isdigit())
    return any(
        _TOTAL.fullmatch(text.strip()) or (plan.schema.series and _STATISTICS.match(text))
        for text in texts
    )


def _is_unsaved_sum(cell: Any) -> bool:
    return isinstance(cell, Fault) and cell.upper().startswith(("=SUM(", "=SUBTOTAL("))


def _totals(
    sheet: Sheet, plan: SheetPlan, kept: list[int], suspects: list[int], log: Log
) -> set[int]:
    """Rows that add up those above, or that say Total and lack what every other row has.

    So a station that belongs to Total stays in the fleet.
    """
    if plan.schema.series is not None:
        labels = plan.having("time", "hour", roles.YEAR, roles.MONTH, roles.DAY)
    else:
        labels = plan.having(*[column.key for column in plan.schema.columns if column.required][:1])
    unlabelled = len(kept) > 2 and labels and all(sheet.rows[kept[-1]][at] == "" for at in labels)
    # Such words may also be names, so they count only at the foot of a table.
    summaries = {
        row
        for row in kept[2:][-6:]
        if any(_SUMMARY.fullmatch(as_text(sheet.rows[row][at]).strip()) for at in labels)
    }
    if not (suspects or unlabelled or summaries):
        return set()
    suspected = set(suspects) | summaries | ({kept[-1]} if unlabelled else set())
    columns = [[sheet.rows[row][at] for row in kept] for at in numeric_columns(plan)]
    reader = NumberReader(columns, sheet.delimiter, Answers(), Log(""))
    values = np.nan_to_num([reader.read(cells, kept, "").values for cells in columns]).T
    plain = [sheet.rows[row] for row in kept if row not in suspected]
    mapped = plan.having(*plan.schema.by_key)
    always = [at for at in mapped if plain and all(cells[at] != "" for cells in plain)]
    found: set[int] = set()
    (whole, part), count = np.zeros((2, values.shape[1])), 0
    for row, own in zip(kept, values, strict=True):
        if row in suspected:
            cells = sheet.rows[row]
            label = " ".join(as_text(cells[at]) for at in labels).strip()
            says = bool(_ONLY_TOTAL.fullmatch(label))
            sums = [np.isclose(own, total, rtol=1e-3) & (own != 0) for total in (whole, part)]
            adds_up = np.any(sums) and (
                says or (count > 1 and (not label or row in summaries or _TOTAL.fullmatch(label)))
            )
            lacks = any(cells[at] == "" for at in always)
            labelled = row in suspects or (row in summaries and found)
            adds_up = adds_up or (not label and any(map(_is_unsaved_sum, cells)))
            if adds_up or (labelled and (lacks or plan.schema.series is not None)):
                found.add(row)
                part, count = np.zeros_like(part), 2 * (len(found) > 1)
                continue
            if says:
                log.note(f"Row {row + 1} says Total but is not one, so it was read as data.")
        whole, part, count = whole + own, part + own, count + 1
    return found
