"""When each record ends: at a last minute, with a last interval, or at a time that was lost."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from gridrel.model.outage_vocabulary import Type
from gridrel.studies.outage_statistics.inventory import Inventory
from gridrel.studies.outage_statistics.options import STILL_OUT, StatisticsOptions
from gridrel.studies.outage_statistics.period import DAY_S

_MINUTE_S, _HALF_HOUR_S = 60.0, 1800.0


@dataclass(frozen=True, eq=False)
class Ends:
    """Arrays by record.

    Attributes:
        time_s: Infinite while it is still going on.
        lost: Whether its end is unknown. It then has no length, unless the mean was asked for.
        rounded: Whether an end such as 23:59 was read as the midnight after it.
        whole_days: Whether the log has a row for each day of an outage, and no times of day.
    """

    time_s: np.ndarray
    lost: np.ndarray
    rounded: np.ndarray
    whole_days: bool

    @classmethod
    def of(
        cls,
        start: np.ndarray,
        end: np.ndarray,
        item: np.ndarray,
        types: np.ndarray,
        inventory: Inventory,
        options: StatisticsOptions,
    ) -> "Ends":
        """From the times as written, with NaN for no end."""
        unit = inventory.is_unit[item]
        end = start if options.last_interval_min and np.isnan(end).all() else end
        days = options.last_interval_min is None and _is_daily(start[unit], end[unit], item[unit])
        end = end + (DAY_S * unit if days else _MINUTE_S * (options.last_interval_min or 0))
        end = np.where(np.isnan(end) & (types == Type.TRANSIENT), start, end)
        rounded = _is_last_minute(start, end, item)
        end = np.where(rounded, np.ceil(end / _HALF_HOUR_S) * _HALF_HOUR_S, end)
        lost, unended = np.zeros(len(end), bool), np.flatnonzero(np.isnan(end))
        means = (
            {}
            if options.open_records == STILL_OUT
            else _means(start, end, item, types, inventory, options)
        )
        derated = types >= Type.FORCED_DERATING
        for row in unended.tolist():
            # A later record shows that the item came back; only a derating shows it of a derating.
            proves = (item == item[row]) & (derated == derated[row]) & (types != Type.NOTE)
            later = start[proves & (start > start[row])].min(initial=np.inf)
            lost[row] = later < np.inf or options.open_records != STILL_OUT
            mean = means.get((types[row], inventory.group[item[row]]), means.get(types[row], 0.0))
            end[row] = min(start[row] + mean, later) if lost[row] else np.inf
        return cls(end, lost, rounded, days)


def _is_daily(start: np.ndarray, end: np.ndarray, item: np.ndarray) -> bool:
    """Whether every record begins and ends on one date with no time, and some follow day by day."""
    if not len(start) or (start != end).any() or (start % DAY_S).any():
        return False
    days = set(zip(item.tolist(), start.tolist(), strict=True))
    return any((own, day + DAY_S) in days for own, day in days)


def _is_last_minute(start: np.ndarray, end: np.ndarray, item: np.ndarray) -> np.ndarray:
    """Ends such as 23:59 or 13:59:59, which name the last minute or second that a record covers.

    The sign of one is a record that takes over at the round time, or a span of whole days.
    """
    left = -end % _HALF_HOUR_S
    found = (left > 0) & (left <= _MINUTE_S)
    begins = set(zip(item.tolist(), start.tolist(), strict=True)) if found.any() else set()
    for row in np.flatnonzero(found).tolist():
        then = end[row] + left[row]
        found[row] = (item[row], then) in begins or not (start[row] % DAY_S or then % DAY_S)
    return found


def _means(
    start: np.ndarray,
    end: np.ndarray,
    item: np.ndarray,
    types: np.ndarray,
    inventory: Inventory,
    options: StatisticsOptions,
) -> dict[object, float]:
    """The mean duration of each type, and of each type in each group."""
    short = (types == Type.FORCED) & (end - start < _MINUTE_S * options.transient_min)
    durations = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(end) & ~(short & ~inventory.is_unit[item])).tolist():
        for key in (types[row], (types[row], inventory.group[item[row]])):
            durations[key].append(end[row] - start[row])
    return {key: float(np.mean(np.sort(own))) for key, own in durations.items()}
