"""Series that stand one under another, told apart by columns such as Zone and Weather year."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import series_words as terms
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.clock import read_clock, usual_step
from gridrel.files.tabular.csv_lines import NumberColumn
from gridrel.files.tabular.dates import HOUR, looks_like_date
from gridrel.files.tabular.headers import fold
from gridrel.files.tabular.series_words import says
from gridrel.model.calendar import HOURS_PER_WEEK, YEAR_LENGTHS
from gridrel.model.problems import InputError

_MOST_TRIED = 8


@dataclass(frozen=True)
class Keys:
    """The columns that tell the rows of one time apart.

    Attributes:
        series: Those that name a row's series.
        year: The one that gives its weather year.
        summed_by: One that names the area to which several such series add up.
    """

    series: tuple[int, ...] = ()
    year: int | None = None
    summed_by: int | None = None

    @property
    def columns(self) -> set[int]:
        """All of them."""
        return {at for at in (*self.series, self.year, self.summed_by) if at is not None}


def find_keys(body: Body) -> Keys:
    """The fewest columns that leave one row for each time. Those headed as keys are tried first."""
    plan = body.plan
    named = [at for at in plan.having(roles.SERIES_NAME, roles.ROW_YEAR) if not body.is_empty(at)]
    picked = [at for at in named if plan.columns[at].settled]
    spare = [at for at in range(len(plan.columns)) if at not in named and _may_be_key(body, at)]
    if not named and not spare:
        return Keys()
    times = time_codes(body)
    if len(times) < 1.5 * (times.max() + 1) or not _clock_columns(body):
        # No time repeats, so a key can only name the series, or part stretches of time.
        zones = [at for at in named if plan.columns[at].role == roles.SERIES_NAME]
        zones = [at for at in zones if says(terms.ZONE_KEYS, body.header(at)) or _is_one(body, at)]
        clockless = [at for at in named if not _clock_columns(body)]
        return _keys(body, picked or _finest(body, zones) or clockless[:1])
    if spare and not _tells_hours(body, times):
        spare = [at for at in spare if plan.columns[at].role == roles.YEAR]
    tried = [at for at in (*named, *spare) if not _is_one(body, at)]
    codes = {at: _codes(body, [at]) for at in tried[:_MOST_TRIED]}

    def repeats(group: Iterable[int]) -> int:
        return len(times) - 1 - int(_combined([times, *(codes[at] for at in group)]).max())

    # Clock changes and slips leave a few repeats, and a cycle of 24 hours leaves many.
    floor = repeats(codes)
    enough = floor + (len(times) - floor) // 200
    for size in range(len(codes) + 1):
        fitting = [group for group in combinations(codes, size) if repeats(group) <= enough]
        if fitting:
            break
    known = set(map(fold, plan.names_used or ()))

    def is_known(at: int) -> bool:
        return len(known & set(map(fold, set(body.texts(at))))) > (len(known) > 1)

    best = list(
        max(
            fitting,
            key=lambda group: (
                len(set(group) & set(picked)),
                sum(map(is_known, group)),
                len(set(group) & set(named)),
                -repeats(group),
            ),
        )
    )
    if len(best) == 1 and best[0] not in picked and _runs_on(body, best[0], times):
        return _keys(body, [at for at in named if _is_one(body, at)][:1])
    keys = _keys(body, best or picked or named[:1])
    coarser = [
        at
        for at in codes
        if at not in best and plan.columns[at].role == roles.SERIES_NAME
        if at in picked or (is_known(at) and not any(map(is_known, keys.series)))
    ]
    if not keys.series:
        return Keys(
            tuple(at for at in named if _is_one(body, at) and not _is_year(body, at))[:1], keys.year
        )
    return Keys(keys.series, keys.year, next(iter(coarser), None))


def labels_of(body: Body, at: int) -> np.ndarray:
    """A key column, which needs a text in every row."""
    labels = body.texts(at)
    if "" in labels:
        place = body.log.at(body.rows[labels.index("")], body.header(at))
        raise InputError(f"{place}: a name is needed here.")
    return np.array(labels, dtype=object)


def time_codes(body: Body) -> np.ndarray:
    """For each row, a number that the rows of the same time share."""
    return _codes(body, _clock_columns(body))


def places(
    rows: np.ndarray, times: np.ndarray, series: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where some rows go when their series stand side by side, and a row for each such place.

    A time that a series gives twice, as when the clock goes back, takes two places.
    """
    import pandas as pd

    times, series = times[rows], series[rows]
    turn = pd.Series(times).groupby([times, series]).cumcount().to_numpy()
    # The longest series sets the order, so that another's gap leaves it as it is.
    order = np.argsort(series != np.bincount(series).argmax(), kind="stable")
    place = np.empty(len(rows), dtype=int)
    place[order] = _combined([times[order], turn[order]])
    return place, rows[order[np.unique(place[order], return_index=True)[1]]]


def _clock_columns(body: Body) -> list[int]:
    """The columns that give a row's time. A year is one only beside a month and a day."""
    plan = body.plan
    dated = plan.having(roles.MONTH) and plan.having(roles.DAY) and not plan.having("time")
    return [at for at in plan.having(*roles.CLOCK) if dated or plan.columns[at].role != roles.YEAR]


def _codes(body: Body, columns: list[int]) -> np.ndarray:
    """For each row, a number from 0 that rows with the same cells in these columns share."""
    import pandas as pd

    def codes(at: int) -> np.ndarray:
        cells = body.columns[at]
        plain = cells.values if isinstance(cells, NumberColumn) else np.array(cells, dtype=object)
        return pd.factorize(plain, use_na_sentinel=False)[0]

    return _combined([np.zeros(len(body.rows), dtype=int), *map(codes, columns)])


def _combined(codes: list[np.ndarray]) -> np.ndarray:
    import pandas as pd

    joint = codes[0]
    for more in codes[1:]:
        joint = pd.factorize(joint * (more.max() + 1) + more)[0]
    return joint


def _may_be_key(body: Body, at: int) -> bool:
    """Whether a column that is not headed as a key repeats a few labels or whole numbers."""
    column, cells = body.plan.columns[at], body.columns[at]
    if column.role == roles.YEAR:
        return at not in _clock_columns(body)
    if column.role not in (roles.KEEP, roles.SERIES) or (column.settled and not column.blanket):
        return False
    if terms.is_calendar(column.header) or terms.measure(column.header) or column.unit:
        return False
    if isinstance(cells, NumberColumn) and (cells.values[:1000] % 1).any():
        return False
    if column.role == roles.SERIES and (
        len(body.plan.having(roles.SERIES)) < 2 or says(terms.LOAD, column.header)
    ):
        return False
    sizes = np.unique(np.array(list(map(str, cells))), return_counts=True)[1]
    even = len(sizes) > 1 and sizes.min() > max(sizes.max() / 2, 11)
    if column.role == roles.SERIES:
        return even and sizes.min() > 0.98 * sizes.max()
    return even and "" not in cells and not looks_like_date(cells[0])


def _is_one(body: Body, at: int) -> bool:
    return len(set(body.columns[at])) == 1


def _finest(body: Body, columns: list[int]) -> list[int]:
    return sorted(columns, key=lambda at: -len(set(body.columns[at])))[:1]


def _tells_hours(body: Body, times: np.ndarray) -> bool:
    """Whether the clock alone dates a row, so that what repeats it is another series."""
    if body.plan.having(roles.SLOT):
        return True
    with suppress(InputError):
        clock = read_clock(body.clock_only(np.unique(times, return_index=True)[1], quiet=True))
        long = clock.dated or len(clock.seconds) > HOURS_PER_WEEK
        return long and usual_step(clock.seconds) <= HOUR
    return False


def _runs_on(body: Body, at: int, times: np.ndarray) -> bool:
    """Whether hours that begin again under each year are one series already."""
    if not _is_year(body, at) or body.plan.having("time", roles.DAY, roles.SLOT):
        return False
    years = _codes(body, [at])
    return bool((np.diff(years) >= 0).all() and np.isin(np.bincount(years), YEAR_LENGTHS).all())


def _is_year(body: Body, at: int) -> bool:
    column = body.plan.columns[at]
    if column.role in (roles.ROW_YEAR, roles.YEAR):
        return True
    worded = terms.place(column.header) in (("year",), ("years",))
    return not column.settled and (worded or says(terms.YEAR_KEYS, column.header))


def _keys(body: Body, columns: list[int]) -> Keys:
    """Of a target year and a weather year, the second is the one to stack."""
    years = sorted(
        (at for at in columns if _is_year(body, at)),
        key=lambda at: body.plan.columns[at].role != roles.ROW_YEAR,
    )
    year = next(iter(years), None)
    return Keys(tuple(at for at in columns if at != year), year)
