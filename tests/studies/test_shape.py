"""What all studies share: batches, options and digits."""

import time
from dataclasses import dataclass

import numpy as np
import pytest

from gridrel import Cancelled, Case, InputError, Progress
from gridrel.probability.batches import batches
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.options import (
    check_options,
    make_options,
    option,
    pack_options,
    unpack_options,
)
from gridrel.studies.framework.result import Index


@dataclass(frozen=True)
class Sample:
    share: float = option(0.1, "Share", maximum=1, percent=True)
    years: int | None = option(None, "Years", minimum=1)
    out: tuple[str, ...] = option((), "Out", refers_to=("units",))
    exact: bool = option(True, "Exact")


def early_batches_last(number):
    time.sleep(0.002 * (3 - number % 4))
    return {"number": np.array(number)}


@pytest.mark.parametrize("workers", [1, 3])
def test_batches_come_in_order_and_stop_when_cancelled(workers):
    progress, seen = Progress(workers=workers), []
    with pytest.raises(Cancelled), batches(early_batches_last, 10**9, progress) as results:
        for batch in results:
            seen.append(int(batch["number"]))
            if len(seen) == 9:
                progress.cancel()
    assert seen == list(range(9))


def test_a_part_of_the_progress_reports_within_its_stretch():
    updates = []
    Progress(updates.append).part(0.5, 1).part(0, 0.5).report(0.5)
    assert updates[0].fraction == 0.625


def test_options_survive_as_text():
    options = Sample(0.25, 100, ("G1", "G, two"), False)
    assert unpack_options(Sample, pack_options(options)) == options
    with pytest.raises(InputError, match="no option yeers"):
        unpack_options(Sample, ["yeers=1"])


def test_one_name_or_number_stands_for_a_list_of_names():
    assert make_options(Sample, {"out": 101}) == make_options(Sample, {"out": ["101"]})


def test_options_are_checked_in_the_planner_s_units():
    problems = check_options(Sample(2.0, 0, ("G9",)), Case.build(units={"name": ["G1"]}))
    assert [problem.message for problem in problems] == [
        "Share: 200 % is above the most allowed, 100 %.",
        "Years: 0 is below the least allowed, 1.",
        "Out: the case has nothing named “G9”.",
    ]


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (9.394176, None, "9.3942"),
        (1176.298, 23.0, "1,176"),
        (123456.0, 2300.0, "123,500"),
        (8.26965e-6, None, "8.2696e-6"),
        (2.0, 0.013, "2.000"),
        (2850.0, None, "2,850"),
        (0.99999812, None, "0.99999812"),
    ],
)
def test_digits_match_the_precision(value, error, text):
    assert number(value, error) == text


@pytest.mark.parametrize(
    ("value", "error", "verdict"),
    [(0.1, None, "pass"), (0.09, 0.01, "undecided"), (0.2, 0.01, "fail")],
)
def test_a_verdict_respects_the_interval(value, error, verdict):
    assert Index("i", "I", value, std_error=error, limit=0.1).verdict == verdict
