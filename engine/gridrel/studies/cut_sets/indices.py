"""The indices of the cut set study."""

from collections.abc import Iterator

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR
from gridrel.studies.cut_sets.risk import SupplyRisk
from gridrel.studies.cut_sets.union import LOWER, UPPER, VALUE
from gridrel.studies.framework.indices import standard
from gridrel.studies.framework.result import Index


def indices_of(found: SupplyRisk) -> tuple[Index, ...]:
    """Those of all load points together, of their customers, and the checks."""
    return (*_interruptions(found), *_customers(found), *_checks(found))


def _interruptions(found: SupplyRisk) -> Iterator[Index]:
    total, one = found.system.total, len(found.risks) == 1
    who = "the load point" if one else "at least one load point"

    figures = (
        ("frequency", "Interruptions", "1/yr", total.frequency, f"How often {who} loses supply."),
        (
            "probability",
            "Probability",
            "",
            total.probability,
            f"The long-run chance that {who} is without supply.",
        ),
        (
            "unavailability",
            "Time without supply",
            "h/yr",
            total.hours_per_year,
            f"The hours a year in which {who} is without supply.",
        ),
    )
    for key, label, unit, values, definition in figures:
        yield Index(
            key,
            label,
            values[VALUE],
            unit,
            definition,
            lower=values[LOWER],
            upper=values[UPPER],
            headline=key != "unavailability" or not found.customers.any(),
            limit=found.options.frequency_limit if key == "frequency" else None,
            reservations="A load point has no supply." * bool(found.unsupplied),
        )
    if count := len(found.unsupplied):
        definition = "Those that lose supply all year, even with nothing out."
        yield Index(
            "unsupplied",
            "Load points with no supply",
            count,
            "",
            definition,
            headline=True,
            limit=0,
        )
    bounded = total.frequency[LOWER] > 0
    yield Index(
        "duration",
        "Mean duration",
        total.duration_h[VALUE],
        "h",
        "The mean length of an interruption: probability over frequency.",
        lower=total.hours_per_year[LOWER] / total.frequency[UPPER] if bounded else None,
        upper=total.hours_per_year[UPPER] / total.frequency[LOWER] if bounded else None,
        headline=True,
    )
    if found.loses_all:
        yield standard("eue", found.energy_mwh.sum(), annualized=not found.load.varies)
    if found.system.maintenance.frequency > 0:
        yield Index(
            "maintenance_frequency",
            "Interruptions during maintenance",
            found.system.maintenance.frequency,
            "1/yr",
            "Those of the interruptions that begin while a member is on maintenance.",
        )


def _customers(found: SupplyRisk) -> Iterator[Index]:
    """The customer indices of IEEE 1366, over the load points studied."""
    if not found.customers.any():
        return
    weight = found.customers / found.customers.sum()
    saifi, saidi = weight @ found.by_point.frequency, weight @ found.by_point.hours_per_year
    caidi, lost = saidi / saifi if saifi else np.nan, saidi / HOURS_PER_YEAR
    yield Index("saifi", "SAIFI", saifi, "1/yr", "Interruptions per customer.", headline=True)
    yield Index("saidi", "SAIDI", saidi, "h/yr", "Time without supply per customer.", headline=True)
    yield Index("caidi", "CAIDI", caidi, "h", "The mean length of a customer's interruption.")
    yield Index("asai", "ASAI", 1 - lost, "", "The share of customer hours with supply.")
    yield Index("asui", "ASUI", lost, "", "The share of customer hours without supply: 1 − ASAI.")
    momentary = weight @ [risk.short_rate[:-1].sum() for risk in found.risks]
    if momentary > 0:
        definition = "Interruptions of up to five minutes per customer."
        yield Index("maifi", "MAIFI", momentary, "1/yr", definition)


def _checks(found: SupplyRisk) -> Iterator[Index]:
    if found.stormy:
        yield Index(
            "error_factor",
            "Weather error factor",
            found.error_factor(),
            definition="How many times the frequency would be understated by ignoring weather.",
        )
    if found.exact is not None:
        definition = "From one Markov chain of all members and the weather, without maintenance."
        label = "exact Markov model"
        chance, entries = found.exact.probability, found.exact.frequency
        yield Index("markov_probability", f"Probability, {label}", chance, "", definition)
        yield Index("markov_frequency", f"Interruptions, {label}", entries, "1/yr", definition)
