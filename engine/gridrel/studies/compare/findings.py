"""A comparison as indices, tables and plots."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.studies.compare.costs import Costs
from gridrel.studies.framework.charts import Axis, Chart, Marker, series, spans_decades
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.indices import error_field, standard_axis
from gridrel.studies.framework.result import (
    NOT_ESTABLISHED,
    Z95,
    Field,
    Index,
    Result,
    ResultTable,
    table,
)
from gridrel.studies.framework.side_by_side import (
    criterion_marker,
    difference,
    index_columns,
    index_series,
    shared_indices,
)

BASE = "Base case"

_MILLION = 1e6
_MOST_PLOTTED = 3
_MOST_NAMED = 8
_PARTS = (("capital", "Capital cost"), ("running", "Running cost"), ("risk", "Risk cost"))


@dataclass(frozen=True)
class Alternative:
    """One scenario in one year, beside the reference scenario of that year."""

    scenario: str
    year: int | None
    label: str
    result: Result
    reference: Result
    costs: Costs | None = None
    reference_costs: Costs | None = None

    def change(self, part: str) -> float:
        """A cost less the reference's; zero for one that is unknown."""
        return float(np.nan_to_num(getattr(self.costs, part) - getattr(self.reference_costs, part)))


def tables_of(alternatives: list[Alternative]) -> list[ResultTable]:
    """The indices side by side, their differences, and the costs."""
    results = [each.result for each in alternatives]
    indices, columns = shared_indices(results), index_columns(results)
    made = [table("alternatives", "Side by side", *_naming(alternatives), *columns)]
    if others := [each for each in alternatives if each.result is not each.reference]:
        made.append(_difference_table(others, indices))
    return made + ([_cost_table(alternatives)] if alternatives[0].costs else [])


def charts_of(alternatives: list[Alternative]) -> list[Chart]:
    """The costs of the last year, then the headline indices."""
    indices = [
        index for index in shared_indices([each.result for each in alternatives]) if index.headline
    ][:_MOST_PLOTTED]
    last = [each for each in alternatives if each.year == alternatives[-1].year]
    costed = last[0].costs is not None and len(last) > 1
    plot = _by_year if len(last) < len(alternatives) else _by_scenario
    costs = [_cost_curve(last), _cost_bars(last)] if costed and "eue" in last[0].result else []
    return costs + [plot(alternatives, index) for index in indices]


def verdict_of(alternatives: list[Alternative], interest_rate: float) -> tuple[str, list[Index]]:
    """The answer in words, and the indices of the alternative that it names."""
    names = list(dict.fromkeys(each.scenario for each in alternatives))
    if alternatives[0].costs is None or len(names) == 1:
        return _range_of(alternatives)
    by_name = {name: [each for each in alternatives if each.scenario == name] for name in names}
    weights = _weights([each.year for each in by_name[names[0]]], interest_rate)
    change = {name: weights @ [each.change("total") for each in by_name[name]] for name in names}
    # Years share their random numbers, so their errors are added as if they moved together.
    error = {
        n: weights @ [(a.costs and a.costs.change_error) or 0 for a in by_name[n]] for n in names
    }
    best, second = sorted(names, key=lambda name: change[name])[:2]
    gap, text = change[second] - change[best], f"“{best or BASE}” costs least"
    text += f": ${number(gap, gap / 10)} a year less than “{second or BASE}”, the next best."
    if gap <= Z95 * (error[best] + error[second]):
        text += " That gap is within the sampling error; sample more to tell them apart."
    text += _criterion_text(by_name, sorted(names, key=lambda name: change[name]))
    over = (
        " Over the years studied, discounted to equal yearly amounts." if len(weights) > 1 else ""
    )
    saving = Index(
        "saving",
        f"Saving with {best or BASE}",
        0.0 - change[best],
        "$/yr",
        f"The reference's capital, running and risk cost less that of the cheapest.{over}",
        std_error=error[best] or None,
        headline=bool(change[best]),
    )
    extra = Index(
        "extra_cost",
        f"Extra cost of {second or BASE}",
        gap,
        "$/yr",
        f"What the next best costs more than the reference, which is the cheapest.{over}",
        std_error=error[second] or None,
        headline=True,
    )
    money = [saving] if change[best] else [extra, saving]
    return text, [*money, *_headline(by_name[best][-1])]


def _criterion_text(by_name: dict[str, list[Alternative]], by_cost: list[str]) -> str:
    """Nothing if the cheapest meets the criterion; else which is the cheapest that does."""

    def judged(name: str, verdict: str) -> list[Alternative]:
        return [a for a in by_name[name] if any(i.verdict == verdict for i in a.result.indices)]

    if not (failures := judged(by_cost[0], "fail")):
        doubted = judged(by_cost[0], NOT_ESTABLISHED)
        return " That it meets the criterion is not established." if doubted else ""
    text = " It fails the criterion" + (f" in {failures[0].year}" if failures[0].year else "")
    for name in by_cost:
        if not judged(name, "fail"):
            doubt = ", though its pass is not established" * bool(judged(name, NOT_ESTABLISHED))
            return f"{text}; “{name or BASE}” is the cheapest that does not{doubt}."
    return f"{text}, and no alternative keeps to it."


def _weights(years: list[int | None], interest_rate: float) -> np.ndarray:
    """Each studied year's share of a levelized cost, with costs linear in the years between."""
    if len(years) == 1:
        return np.ones(1)
    known = np.array(years, dtype=float)
    every = np.arange(known[0], known[-1] + 1)
    discount = (1 + interest_rate) ** (known[0] - every)
    return (
        np.array([np.interp(every, known, own) @ discount for own in np.eye(len(known))])
        / discount.sum()
    )


def _range_of(alternatives: list[Alternative]) -> tuple[str, list[Index]]:
    indices = shared_indices([each.result for each in alternatives])
    if not indices:
        return "The alternatives have no index in common.", []
    key = indices[0].key
    low, *_, high = sorted(
        alternatives, key=lambda each: np.nan_to_num(each.result[key].value, nan=np.inf)
    )
    low_text, high_text = (
        f"{number(each.result[key].value, digits=3)} {indices[0].unit}".strip() + f" ({each.label})"
        for each in (low, high)
    )
    return f"{indices[0].label} runs from {low_text} to {high_text}.", _headline(alternatives[-1])


def _headline(alternative: Alternative) -> list[Index]:
    found = [index for index in alternative.result.indices if index.headline][:_MOST_PLOTTED]
    return [replace(index, label=f"{index.label}, {alternative.label}") for index in found]


def _naming(alternatives: list[Alternative]) -> list[tuple[Field, Any]]:
    columns: list[tuple[Field, Any]] = [
        (Field("scenario", "Scenario"), [a.scenario or BASE for a in alternatives])
    ]
    if alternatives[0].year is not None:
        columns.append((Field("year", "Year"), [each.year for each in alternatives]))
    return columns


def _difference_table(others: list[Alternative], indices: list[Index]) -> ResultTable:
    pairs = [(each, index) for index in indices for each in others]
    found = [difference(each.result, each.reference, index.key) for each, index in pairs]
    change, error = np.array(found, dtype=float).reshape(-1, 2).T
    field = Field("difference", "Difference")
    sampled = [
        (error_field(field), error),
        (Field("low", "95 % interval from"), change - Z95 * error),
        (Field("high", "95 % interval to"), change + Z95 * error),
        (Field("significant", "Beyond noise"), ~(np.abs(change) <= Z95 * error) & (change != 0)),
    ]
    return table(
        "differences",
        "Differences from the reference",
        (Field("index", "Index"), [index.label for _, index in pairs]),
        (Field("unit", "Unit"), [index.unit for _, index in pairs]),
        *_naming([each for each, _ in pairs] or others)[: 2 if pairs else 0],
        (Field("value", "Value"), [each.result[index.key].value for each, index in pairs]),
        (field, change),
        *(sampled if np.isfinite(error).any() else ()),
    )


def _cost_table(alternatives: list[Alternative]) -> ResultTable:
    costs = [each.costs for each in alternatives if each.costs]
    change, errors = (
        Field("total_change", "Change in total", "$/yr"),
        [c.change_error for c in costs],
    )
    return table(
        "costs",
        "Yearly costs",
        *_naming(alternatives),
        *(
            (
                Field(f"{key}_change", f"Change in {label.lower()}", "$/yr"),
                [a.change(key) for a in alternatives],
            )
            for key, label in _PARTS
        ),
        (change, [each.change("total") for each in alternatives]),
        *([(error_field(change), errors)] if any(errors) else []),
        *(
            (Field(key, label, "$/yr"), [getattr(each, key) for each in costs])
            for key, label in (*_PARTS, ("total", "Total cost"))
        ),
        note="Changes are from the reference; a negative one is a saving.",
    )


def _cost_bars(alternatives: list[Alternative]) -> Chart:
    others = [each for each in alternatives if each.result is not each.reference]
    bars = tuple(
        series(label, range(len(others)), [each.change(key) / _MILLION for each in others], "bars")
        for key, label in (*_PARTS, ("total", "Total"))
    )
    names = Axis("Alternative", categories=tuple(each.label for each in others))
    return Chart(
        "cost_changes", "Change in yearly cost", names, Axis("Change", "million $/yr"), bars
    )


def _cost_curve(alternatives: list[Alternative]) -> Chart:
    """Spending against risk; the total has its minimum where more spending stops paying."""
    ordered = sorted(alternatives, key=lambda each: each.result["eue"].value)
    eue = np.array([each.result["eue"].value for each in ordered])
    spent = np.array([each.change("capital") + each.change("running") for each in ordered])
    risk = np.array([each.costs.risk if each.costs else 0.0 for each in ordered])
    total = (spent + risk) / _MILLION
    least = int(total.argmin())
    # An alternative that costs more than a safer one is no part of the curve.
    sound = spent <= np.minimum.accumulate(spent)
    curves = [
        series("Added capital and running cost", eue[sound], spent[sound] / _MILLION, "dashed"),
        series("Risk cost", eue[sound], risk[sound] / _MILLION, "dashed"),
        series("Total", eue[sound], total[sound]),
        series("Alternatives", eue, total, "points"),
    ]
    others = [at for at in range(len(ordered)) if at != least and len(ordered) <= _MOST_NAMED]
    named = [Marker(ordered[at].scenario or BASE, eue[at], total[at]) for at in others]
    return Chart(
        "cost_curve",
        "Cost against reliability" + (f" in {ordered[0].year}" if ordered[0].year else ""),
        standard_axis("eue", log=spans_decades(eue)),
        Axis("Cost", "million $/yr"),
        tuple(curves),
        (Marker(f"Least: {ordered[least].scenario or BASE}", eue[least], total[least]), *named),
    )


def _by_scenario(alternatives: list[Alternative], index: Index) -> Chart:
    found = [each.result[index.key] for each in alternatives]
    names = Axis("Alternative", categories=tuple(each.label for each in alternatives))
    bars = index_series(index.label, range(len(found)), found, "bars")
    axis = Axis(index.label, index.unit)
    return Chart(
        index.key,
        f"{index.label} of each alternative",
        names,
        axis,
        (bars,),
        criterion_marker(index),
    )


def _by_year(alternatives: list[Alternative], index: Index) -> Chart:
    lines = []
    for name in dict.fromkeys(each.scenario for each in alternatives):
        own = [each for each in alternatives if each.scenario == name]
        found = [each.result[index.key] for each in own]
        lines.append(index_series(name or BASE, [each.year for each in own], found, "line"))
    axis = Axis(index.label, index.unit, log=spans_decades([y for line in lines for y in line.y]))
    return Chart(
        index.key,
        f"{index.label} by year",
        Axis("Year"),
        axis,
        tuple(lines),
        criterion_marker(index),
    )
