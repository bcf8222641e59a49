"""The user's corrections to a mapping, remembered by the headers that they were made for."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gridrel.files.tabular.headers import fold
from gridrel.files.tabular.heading import Heading, read_headers
from gridrel.files.tabular.plan import ColumnPlan, SheetPlan, roles
from gridrel.files.tabular.proposal import plan_sheet
from gridrel.files.tabular.sheet import Sheet
from gridrel_app.settings import settings, text_setting

#: Mappings by the hash of their headers, oldest first.
Memory = dict[str, Any]

_SETTING = "import/mappings"
_MOST_REMEMBERED = 100
# What settings from another version, or edited by hand, can raise.
_STALE = (ValueError, KeyError, TypeError, IndexError)


def load_memory() -> Memory:
    """What earlier imports left."""
    with suppress(ValueError):
        found = json.loads(text_setting(_SETTING, "{}"))
        return found if isinstance(found, dict) else {}
    return {}


def remember(corrected: Iterable[tuple[Sheet, SheetPlan]]) -> None:
    """Keep the plans of some sheets. One without a header has nothing to be known by."""
    memory = load_memory()
    for sheet, plan in corrected:
        if plan.header_rows:
            key = _signature(sheet, Heading(plan.header_row, plan.header_rows))
            memory.pop(key, None)
            memory[key] = {
                "sheet": sheet.name,
                "table": plan.table,
                "heading": [plan.header_row, plan.header_rows],
                "columns": [[c.role, c.unit, c.name, c.settled, c.blanket] for c in plan.columns],
                "all_areas": plan.all_areas,
            }
    settings().setValue(_SETTING, json.dumps(dict(list(memory.items())[-_MOST_REMEMBERED:])))


def recalled(memory: Memory, sheet: Sheet, proposed: SheetPlan, *, alone: bool) -> SheetPlan | None:
    """The plan that the user made for a sheet with these headers, if any."""
    headings = [Heading(proposed.header_row, proposed.header_rows)]
    for saved in memory.values():
        with suppress(*_STALE):
            headings.append(Heading(*map(int, saved["heading"])))
    for heading in dict.fromkeys(headings) if memory else ():
        with suppress(*_STALE):
            saved = memory[_signature(sheet, heading)]
            plan = plan_sheet(sheet, saved["table"], heading, proposed.names_used)
            pairs = zip(plan.columns, saved["columns"], strict=True)
            columns = tuple(ColumnPlan(column.header, *choice) for column, choice in pairs)
            if all(column.role in roles(plan.schema) for column in columns):
                used = alone or saved["sheet"] == sheet.name
                sure = proposed.used and all(q.key != "sheet" for q in proposed.doubts)
                return replace(
                    plan, columns=columns, used=used or sure, all_areas=bool(saved.get("all_areas"))
                )
    return None


def _signature(sheet: Sheet, heading: Heading) -> str:
    folded = "|".join(fold(header.text) for header in read_headers(sheet, heading))
    return hashlib.sha256(folded.encode()).hexdigest()[:20]
