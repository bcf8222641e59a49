"""Made-up hourly loads, and reading them as a planner would."""

import datetime as dt
import re

import numpy as np
import pytest

from gridrel import read_case
from gridrel.files.reading import NeedsAnswers
from tests.files.tabular.saving import csv_file

HOUR = dt.timedelta(hours=1)
#: A day's load, which peaks at 100 in the hour from 17:00.
DAY = [
    60,
    58,
    57,
    57,
    60,
    66,
    75,
    84,
    88,
    89,
    89,
    88,
    87,
    86,
    86,
    88,
    94,
    100,
    98,
    94,
    88,
    80,
    71,
    64,
]


def times(count, start=dt.datetime(2031, 1, 6)):
    return [start + n * HOUR for n in range(count)]


def daily(count):
    return np.resize(np.array(DAY, dtype=float), count)


def load(count, peak, seed):
    """The daily shape with a place's own weather."""
    rng = np.random.default_rng(seed)
    weather = np.interp(
        np.arange(count), np.arange(0, count + 12, 12), rng.normal(1, 0.04, (count + 23) // 12)
    )
    return (daily(count) * weather * peak / 100).round(1)


def wide_file(folder, columns, name="load.csv"):
    values = [np.asarray(column).tolist() for column in columns.values()]
    rows = zip(times(len(values[0])), *values, strict=True)
    return csv_file(folder, [["Time", *columns], *rows], name)


def series_of(case, key="load"):
    return {name: values.tolist() for name, values in case[key].series().items()}


def offers(path, match=None, read=read_case):
    """The answers that the command line would offer, as keywords, in their order."""
    with pytest.raises(NeedsAnswers, match=match) as asked:
        read(path)
    found = re.findall(r'^  --([\w-]+) (?:"(.*?)"|(\S+)): ', str(asked.value), re.MULTILINE)
    return [{flag.replace("-", "_"): quoted or bare} for flag, quoted, bare in found]


def proposed(path, match=None):
    """The case that the first answer on offer gives."""
    return read_case(path, **offers(path, match)[0])
