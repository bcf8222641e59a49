"""A sheet's series side by side, for each of its weather years, however it lays them out."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular import series_words as terms
from gridrel.files.tabular.answers import listed
from gridrel.files.tabular.areas import Candidate, Choice
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.clock import Clock, read_clock, read_days
from gridrel.files.tabular.dates import DAY
from gridrel.files.tabular.headers import fold
from gridrel.files.tabular.long_tables import Keys, labels_of, places, time_codes
from gridrel.files.tabular.readings import Readings
from gridrel.files.tabular.series_words import says
from gridrel.model.case import DEFAULT_AREA
from gridrel.model.problems import InputError


@dataclass(frozen=True)
class Part:
    """The readings of one weather year, or of the whole sheet if `year` is blank."""

    year: str
    clock: Clock
    readings: Readings


@dataclass(frozen=True)
class Layout:
    """The series that are used.

    Attributes:
        headers: What the file calls each.
        columns: The sheet's column that holds the values of each.
    """

    parts: list[Part]
    names: list[str]
    headers: list[str]
    columns: list[int]

    def of(self, series: list[int]) -> "Layout":
        """Some of the series."""
        parts = [replace(part, readings=part.readings.of(series)) for part in self.parts]
        names, headers = ([own[at] for at in series] for own in (self.names, self.headers))
        return Layout(parts, names, headers, [self.columns[at] for at in series])


def lay_out(body: Body, keys: Keys, columns: list[int], values: np.ndarray) -> Layout:
    """The series in some columns' values, without those that are not to be used."""
    labels, label_of = _labels(body, keys)
    times = time_codes(body) if len(labels) > 1 else label_of
    parts = [
        _part(body, year, rows, values, times, label_of)
        for year, rows in _years(body, keys).items()
    ]
    columns = columns[:1] if body.plan.having(roles.SLOT) else columns
    names = [body.plan.columns[at].name or DEFAULT_AREA for at in columns]
    headers = names if body.plan.having(roles.SLOT) else list(map(body.header, columns))
    count = len(labels)
    every = Layout(parts, names * count, headers * count, columns * count)
    used, are_years = _columns_used(body, every.of(list(range(len(columns)))), count > 1)
    layout = every.of([n * len(columns) + at for n in range(count) for at in used])
    if are_years:
        layout = _years_apart(body, layout, len(used))
    if keys.series:
        return _labelled(body, keys, labels, layout)
    body.plan = replace(body.plan, labels=())
    return layout


def _labels(body: Body, keys: Keys) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The distinct labels of a long table, and which of them each row has."""
    if not keys.series:
        return [()], np.zeros(len(body.rows), dtype=int)
    import pandas as pd

    labels = pd.DataFrame({at: labels_of(body, at) for at in keys.series}, dtype=object)
    codes = labels.groupby(list(keys.series), sort=False).ngroup().to_numpy()
    found = list(map(tuple, labels.to_numpy()[np.unique(codes, return_index=True)[1]]))
    if len(found) > 1:
        by = listed(f"“{body.header(at)}”" for at in keys.series)
        body.log.note(f"The rows were parted into series by {by}.")
    return found, codes


def _years(body: Body, keys: Keys) -> dict[str, np.ndarray]:
    if keys.year is None:
        return {"": np.arange(len(body.rows))}
    import pandas as pd

    codes, years = pd.factorize(labels_of(body, keys.year))
    return {year: np.flatnonzero(codes == code) for code, year in enumerate(years)}


def _part(
    body: Body,
    year: str,
    rows: np.ndarray,
    values: np.ndarray,
    times: np.ndarray,
    label_of: np.ndarray,
) -> Part:
    """Some rows as readings, with each label's columns after those of the label before."""
    if (labels := int(label_of.max()) + 1) > 1:
        place, firsts = places(rows, times, label_of)
        if len(firsts) * labels > 10 * len(rows) + 100:
            raise InputError(f"{body.log.place}: its {labels:,} series do not share their hours.")
        wide = np.full((len(firsts), labels, values.shape[1]), np.nan)
        wide[place, label_of[rows]] = values[rows]
        rows = firsts
    else:
        wide = (values[rows] if year else values)[:, None]
    own = body.clock_only(rows) if year or labels > 1 else body
    if body.plan.having(roles.SLOT):
        clock, readings = _from_days(own, wide)
        return Part(year, clock, replace(readings, source=rows[readings.source]))
    clock = read_clock(own)
    return Part(year, clock, Readings(clock.seconds, wide.reshape(len(rows), -1), rows))


def _from_days(body: Body, values: np.ndarray) -> tuple[Clock, Readings]:
    """One reading for each cell of a sheet with a day per row, from (day, series, slot).

    Columns past the 24th hour serve the day on which the clock goes back. Such a sheet leaves an
    hour blank on the day on which it goes forward.
    """
    found = read_days(body)
    values = values.transpose(0, 2, 1)
    days, slots, _ = values.shape
    per_day = slots // 24 * 24
    if slots not in (24, 25, 48, 50, 96, 100):
        raise InputError(f"{body.log.place}: a day needs 24, 48 or 96 columns, and has {slots}.")
    starts = np.arange(days) * float(DAY) if found is None else found.seconds // DAY * DAY
    seconds = starts[:, None] + np.arange(slots) * (DAY / per_day)
    present = np.ones((days, slots), dtype=bool)
    if slots > per_day:
        blank = np.isnan(values).all(axis=2)
        present[:, per_day:] = np.nan_to_num(values[:, per_day:]).any(axis=2)
        short = blank[:, :per_day].sum(axis=1) == slots - per_day
        present[short] &= ~blank[short]
    body.log.note(f"Each row was read as one day of {per_day} steps.")
    readings = Readings(seconds[present], values[present], np.nonzero(present)[0])
    return Clock(readings.seconds, found is not None), readings


def _columns_used(body: Body, layout: Layout, alike: bool) -> tuple[list[int], bool]:
    """Which columns of values are used, and whether they are weather years."""
    plans = [body.plan.columns[at] for at in layout.columns]
    used, are_years = list(range(len(plans))), plans[0].role == roles.WEATHER_YEAR
    if are_years:
        # A mean or a maximum may stand beside the years.
        dated = [at for at in used if terms.YEAR.search(plans[at].header)]
        used = [at for at in used if not dated or at in dated or not plans[at].blanket]
    else:
        series = [
            Candidate(c.header, name, at, c.unit, body.has_header(at), c.settled and not c.blanket)
            for c, name, at in zip(plans, layout.names, layout.columns, strict=True)
        ]
        first = layout.parts[0].readings
        choice = Choice(series, first.values, first.seconds, body.plan, body.log, alike=alike)
        used, are_years = choice(), choice.are_years
    asked = {at for q in body.log.questions if q.blocking for at in q.columns}
    body.put_aside(set(layout.columns) - {layout.columns[at] for at in used} - asked)
    return used, are_years


def _years_apart(body: Body, layout: Layout, width: int) -> Layout:
    """A part for each year, from columns that are years: of one series, or of several by name."""
    if layout.parts[0].year:
        raise InputError(f"{body.log.place}: weather years stand in both the rows and the columns.")
    names = layout.names[:width]
    found = [terms.YEAR.search(name) for name in names]
    years = [year[0] for year in found if year]
    stems = [
        f"{name[: year.start()]} {name[year.end() :]}".strip(" _-()[],") if year else ""
        for name, year in zip(names, found, strict=True)
    ]
    pairs = set(zip(stems, years, strict=False))
    if len(years) < width or not width == len(pairs) == len(set(stems)) * len(set(years)):
        if len(set(years)) < len(years):
            raise InputError(f"{body.log.place}: each series needs one column for each year.")
        years, stems = layout.headers[:width], [""] * width
    series = list(dict.fromkeys(stems))
    column = {pair: at for at, pair in enumerate(zip(stems, years, strict=True))}
    starts = range(0, len(layout.names), width)
    parts = []
    for year in dict.fromkeys(years):
        own = layout.of([start + column[stem, year] for start in starts for stem in series])
        parts.append(replace(own.parts[0], year=year))
    only = DEFAULT_AREA if body.plan.table == "load" else body.sheet.title
    titles = [stem if terms.stem(stem) or len(series) > 1 else only for stem in series]
    return Layout(parts, titles * len(starts), titles * len(starts), own.columns)


def _labelled(body: Body, keys: Keys, labels: list[tuple[str, ...]], layout: Layout) -> Layout:
    """The series of a long table under the names of their rows, without those not to be used."""
    plan, width = body.plan, len(layout.names) // len(labels)
    texts = [" ".join(label) for label in labels]
    given = {fold(one.header): one for one in plan.labels}
    answers = {at: given[fold(text)] for at, text in enumerate(texts) if fold(text) in given}
    body.plan = replace(plan, labels=tuple(answers.values()))
    if len(labels) == 1 and width > 1:
        return layout
    heads = list(map(body.header, keys.series))
    kinds = [
        n for n, head in enumerate(heads) if says(terms.VERSION_KEYS, head) or "year" in fold(head)
    ]
    zones = [n for n, head in enumerate(heads) if n not in kinds and says(terms.ZONE_KEYS, head)]
    # Under a header that says nothing of places, series of one size may be one load twice over.
    sizes = np.nan_to_num(layout.parts[0].readings.values[:, ::width]).sum(axis=0)
    if not (kinds or zones or any(map(terms.is_place, texts))) and sizes.max() < 1.15 * sizes.min():
        kinds = list(range(len(heads)))
    series = {
        at: Candidate(
            text,
            (answers[at].name if at in answers else "") or text,
            keys.series[0],
            chosen=at in answers,
            variant=" ".join(labels[at][n] for n in kinds),
        )
        for at, text in enumerate(texts)
        if at not in answers or answers[at].role == roles.SERIES
    }
    if not series:
        raise InputError(f"{body.log.place}: every series is left out.")
    first = layout.parts[0].readings.of([at * width for at in series])
    choice = Choice(list(series.values()), first.values, first.seconds, body.plan, body.log)
    choice.zones = len(zones) == len(heads)
    choice.years_answer = f"{heads[(kinds or [0])[0]]}={roles.ROW_YEAR[1:]}"
    used = [list(series)[at] for at in choice()]
    if len(used) < len(texts):
        body.log.note(
            f"Left out: {listed(f'“{t}”' for at, t in enumerate(texts) if at not in used)}."
        )
    names = {at: series[at].name for at in used}
    if kinds and len(kinds) < len(heads) and len({series[at].variant for at in used}) == 1:
        rest = {at: " ".join(w for n, w in enumerate(labels[at]) if n not in kinds) for at in used}
        names = {at: rest[at] if name == texts[at] else name for at, name in names.items()}
    layout = layout.of([at * width + n for at in used for n in range(width)])
    titles = [
        names[at] if width == 1 else f"{names[at]} {name}"
        for at in used
        for name in layout.names[:width]
    ]
    layout = replace(layout, names=titles, headers=titles)
    if keys.summed_by is None or width > 1:
        return layout
    own = zip(*(labels_of(body, at) for at in keys.series), strict=True)
    area_of = dict(zip(own, labels_of(body, keys.summed_by), strict=True))
    body.log.note(f"They were added up by “{body.header(keys.summed_by)}”.")
    return _summed(layout, [area_of[labels[at]] for at in used])


def _summed(layout: Layout, areas: list[str]) -> Layout:
    names = list(dict.fromkeys(areas))
    members = [np.array(areas) == name for name in names]

    def summed(found: Readings) -> Readings:
        totals = [found.values[:, own].sum(axis=1) for own in members]
        return replace(found, values=np.column_stack(totals))

    parts = [replace(part, readings=summed(part.readings)) for part in layout.parts]
    return Layout(parts, names, names, layout.columns[: len(names)])
