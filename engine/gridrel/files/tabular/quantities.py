"""A column's numbers in GridRel's unit, with a question where percent and fraction both fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import units
from gridrel.files.tabular.amounts import currency_in, hours_in, without_currency
from gridrel.files.tabular.answers import Question, listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.equivalents import readable
from gridrel.files.tabular.headers import fold
from gridrel.files.tabular.numbers import Numbers
from gridrel.files.tabular.plan import wanted_unit
from gridrel.files.tabular.sheet import Fault


def read_quantity(body: Body, at: int) -> Numbers:
    """A numeric column, converted. A series in MWh stays so, until its step is known."""
    column = body.plan.columns[at]
    wanted, unit = wanted_unit(body.plan.schema, column.role), column.unit
    if column.role in roles.VALUES and units.quantity(unit) == "energy":
        wanted = "MWh"
    wanted = units.indirect(column.role, unit) or wanted
    cells = _without_currency(body, at) if "$" in wanted else body.columns[at]
    found = body.reader.read(cells, body.rows, column.header, wanted)
    if units.quantity(wanted) == "time":
        _read_durations(cells, found, unit, wanted)
    if any(
        "no saved value" in t and isinstance(body.columns[at][r], Fault)
        for r, t in found.unreadable.items()
    ):
        body.log.note("Some formulas have no saved value. Open the file in Excel and save it.")
    bare = found.values[found.bare]
    if wanted == units.SHARE and not column.settled:
        unit = _share_unit(body, at, bare[np.isfinite(bare)], found)
    if unit == units.OF_PEAK:
        peak = np.max(bare, initial=0, where=np.isfinite(bare))
        found.values[found.bare] = bare / (peak or 1)
        body.log.note(f"“{column.header}” was divided by its highest value, {peak:g}.")
    elif column.role in units.INVERSE_OF_RATE and units.quantity(unit) == "rate":
        per_hour = bare * (units.factor(unit, "1/h") or 1)
        found.values[found.bare] = np.where(bare == 0, np.nan, 1 / per_hour)
        body.log.note(f"“{column.header}”: converted from a rate to the mean time in hours.")
    elif (by := units.factor(unit, wanted) or 1) != 1 and np.isfinite(bare).any():
        found.values[found.bare] = units.scaled(bare, by)
        what = "The series" if column.role in roles.VALUES else f"“{column.header}”"
        into = "a share of one" if wanted == units.SHARE else wanted or "a plain number"
        body.log.note(f"{what}: converted from {unit} to {into}.")
    return found


def ask_once(body: Body, columns: list[int]) -> None:
    """Where the unit of every series is in doubt, one question serves them all."""
    asked = [q for q in body.log.questions if len(q.columns) == 1 and q.columns[0] in columns]
    if len(asked) == len(columns) > 1 and body.plan.table != "load":
        choices = {f"*={key.rpartition('=')[2]}": words for key, words in asked[0].choices.items()}
        choices.pop("*=keep", None)
        text = f"{asked[0].text} The other series are alike."
        body.log.questions[:] = [q for q in body.log.questions if q not in asked]
        body.log.ask(Question("column", text, choices, tuple(columns)))


def _without_currency(body: Body, at: int) -> list[Any]:
    """Sums count in the case's one currency, whatever it is called."""
    cells = body.columns[at]
    if len(named := sorted(set(map(currency_in, cells)) - {""})) > 1:
        body.log.note(f"“{body.header(at)}” mixes {listed(named)}, which were taken as equal.")
    return list(map(without_currency, cells))


def _read_durations(cells: Sequence[Any], found: Numbers, unit: str, wanted: str) -> None:
    """Read cells such as 36:00. Under a header in minutes, text may be minutes and seconds."""
    for row in list(found.unreadable):
        unclear = unit in ("min", "s") and found.unreadable[row].count(":") == 1
        if (
            not (unclear and isinstance(cells[row], str))
            and (hours := hours_in(cells[row])) is not None
        ):
            found.values[row], found.bare[row] = hours * (units.factor("h", wanted) or 1), False
            del found.unreadable[row]


def _is_outage_percent(header: str, values: np.ndarray) -> bool:
    """Outage statistics are published in percent. Small values among them may be shares."""
    named = fold(header) in ("for", "efor", "eford", "forcedoutagerate")
    return named and len(values) > 2 and values.min() >= 0.2


def _share_unit(body: Body, at: int, values: np.ndarray, found: Numbers) -> str:
    """The unit of a column of shares, asked where its values belie its header."""
    column, schema = body.plan.columns[at], body.plan.schema
    is_series = column.role in roles.VALUES
    declared = schema.series if is_series else readable(schema).by_key[column.role]
    positive = values[values > 0]
    if declared is None or not len(positive):
        return column.unit
    start = f"{column.header}={'series' if is_series else declared.label}"
    about = [at]
    if column.role == roles.SLOT:
        start, about = "*=series", body.plan.having(roles.SLOT)
    choices = {
        f"{start} (%)": "Percent: 5 means 5 %",
        f"{start} ({units.SHARE})": "Shares of one: 0.05 means 5 %",
    }
    if is_series:
        choices[f"{start} ({units.OF_PEAK})"] = "MW: divide by the highest value"
    top = positive.max()
    row = body.rows[int(np.flatnonzero(found.bare & (found.values == top))[0])]
    place = body.log.at(row, column.header)
    if units.quantity(column.unit) == "power":
        cause = f"{place}: a profile is a share of capacity, and this one is in {column.unit}."
        choices = {key: words for key, words in choices.items() if units.OF_PEAK in key}
        choices[f"{column.header}=keep"] = "Keep the column, but do not use it"
    elif column.unit == "%" and top <= 1 and declared.maximum and column.role != roles.SLOT:
        cause = f"{place}: the header says percent, but the highest value is {top:g}."
        choices = dict(reversed(choices.items()))
    elif (
        column.unit != "%"
        and declared.maximum
        and 2 * (positive > max(declared.maximum, 1)).sum() > len(positive)
    ):
        # One value too high is a slip, which validation points at.
        cause = f"{place}: a share of one is expected, and values such as {top:g} are higher."
        if top > 100 and not is_series:
            return column.unit
        if _is_outage_percent(column.header, positive):
            return "%"
    else:
        return column.unit
    body.log.ask(Question("column", cause, choices, tuple(about)))
    return column.unit if column.unit == "%" else ""
