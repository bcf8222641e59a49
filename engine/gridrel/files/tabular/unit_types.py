"""A unit's Type, from whichever columns of a fleet list tell its fuel and its technology."""

import re
from functools import lru_cache

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.headers import words
from gridrel.files.tabular.layout import KEPT_MARK
from gridrel.model.cells import as_text
from gridrel.model.fuels import SOLAR, WIND, fuel_of, technology_of
from gridrel.model.table import Table

_DESCRIBING = {"fuel", "fueltype", "technology", "tech", "type", "category", "carrier", "mover"}
_ASIDE = {"secondary", "other", "alternate", "alternative", "startup", "backup", "2", "3", "cost"}
_ASIDE |= {"price", "connection", "cooling", "owner", "transport"}
_VAGUE = {"thermal", "renewable", "conventional", "fossil", "fuel", "other"}
_BURNT = ("coal", "gas", "oil", "")
# Types that the studies know as they stand.
_SAYS_WEATHER = re.compile(r"\b(wind|onshore|offshore|solar|pv|rtpv|csp)\b", re.IGNORECASE)


def with_full_types(table: Table, body: Body) -> Table:
    """Add the fuel or the technology to a Type that lacks it, where another column gives it."""
    others = [at for at in body.plan.having(roles.KEEP) if _describes(body, at)]
    columns = [[as_text(cell).strip() for cell in body.columns[at]] for at in others]
    old = table["type"].tolist()
    new = [_full_type(*texts) for texts in zip(old, *columns, strict=True)]
    if new == old:
        return table
    changed = dict.fromkeys(f"“{b}”" for a, b in zip(old, new, strict=True) if a != b)
    used = listed(f"“{body.header(at)}”" for at in others)
    body.log.note(f"Type was completed{used and ' from '}{used}, as in {listed(changed, 3)}.")
    return table.with_column("type", new)


def _describes(body: Body, at: int) -> bool:
    column = body.plan.columns[at]
    said = words(column.header)
    named = bool(said & _DESCRIBING) or {"energy", "source"} <= said
    return named and not (said & _ASIDE or column.settled or column.header.endswith(KEPT_MARK))


@lru_cache(maxsize=4096)
def _full_type(own: str, *others: str) -> str:
    parts = [own]
    if not fuel_of(own) or (fuel_of(own) in (WIND, SOLAR) and fuel_of(own) not in own.lower()):
        parts.insert(0, next(filter(fuel_of, others), ""))
    if fuel_of(" ".join(parts)) in _BURNT and not any(map(technology_of, parts)):
        parts.append(next(filter(technology_of, others), ""))
    # "Oil" says nothing that "Oil CT" does not.
    parts = [p for p in parts if p and not any(words(p) < words(other) for other in parts)]
    text = ", ".join([part for part in parts if not words(part) <= _VAGUE] or parts)
    fuel = fuel_of(text)
    return f"{text} ({fuel})" if fuel in (WIND, SOLAR) and not _SAYS_WEATHER.search(text) else text
