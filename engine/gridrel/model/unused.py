"""Data that plainly bears on the risk, and that no study would read."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from gridrel.model.fuels import STORAGE, fuel_of
from gridrel.model.problems import Problem, warning
from gridrel.model.schema import Kind

if TYPE_CHECKING:
    from gridrel.model.case import Case
    from gridrel.model.table import Table

#: The declared columns of outage data. Whoever checks one of them hears of the unused ones.
OUTAGE_KEYS = frozenset(("forced_outage_rate", "outage_rate"))

_OUTAGE_HEADER = re.compile(
    r"\b(mt[tb][fr]\w*|[ewx]*for[dp]?(?! [a-z]{3})|e?fof|eaf|fo rate|unavail\w*|availability|"
    r"outages?|out ?rate|failures?|repair|lambda|λ|faults? (rate|per)|ausfall\w*|indisponib\w+)\b"
)
# Planned and transient outages are no part of the forced outage rate.
_OTHER_HEADER = re.compile(r"\b(planned|scheduled|maint\w*|tran|transient|costs?|date|year$)\b")
_HAS_NUMBER = re.compile(r"\s*[\d.,]*[1-9]")


def names_outage_data(header: str) -> bool:
    """Whether a header speaks of forced outages."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", header).casefold().replace("per year", "")
    return bool(_OUTAGE_HEADER.search(spaced)) and not _OTHER_HEADER.search(spaced)


def unused_outage_data(table: Table) -> Iterator[Problem]:
    """A warning for each kept column of numbers whose header speaks of forced outages."""
    for column in (column for column in table.added if column.kind is Kind.ANY):
        cells = table[column.key][:1000] if names_outage_data(column.label) else ()
        if any(_HAS_NUMBER.match(str(cell)) for cell in cells):
            message = (
                "This column looks like outage data, and no study uses it. If it should count, "
                "import the file again and say what the column is."
            )
            yield warning(table.schema.key, None, column.key, message)


def unlimited_units(case: Case) -> Iterator[Problem]:
    """Units that count at full capacity in every hour, though their name or Type says otherwise."""
    units, profiles = case["units"], case["profiles"].series()
    unlimited = units.values("in_service") & ~units.given("profile") & ~units.given("reservoir")
    names, kinds = units["name"], units["type"]
    rows = np.flatnonzero(unlimited & ~units.values("firm")).tolist()
    for row in (row for row in rows if names[row] in profiles):
        message = f"Profiles has a column “{names[row]}”, which counts only if it is named here."
        yield warning("units", row, "profile", message)
    if stores := [row for row in rows if fuel_of(kinds[row]) == STORAGE]:
        message = (
            f"Batteries among the units, {np.nansum(units['capacity_mw'][stores]):,.0f} MW in all, "
            "never run empty. That understates the risk: list them in Storage, with their energy."
        )
        yield warning("units", stores[0], "type", message)
