"""The options of the outage statistics study."""

from dataclasses import dataclass

from gridrel.studies.framework.options import METHOD_PAGE, Choice, method_option, option

POOLED, OWN = "pooled", "own"
STILL_OUT, UNKNOWN = "still-out", "unknown"

_WEATHER_PAGE = "Weather"


@dataclass(frozen=True)
class StatisticsOptions:
    """The period, and how to read the log."""

    estimate: str = method_option(
        Choice(
            POOLED,
            "Those of its group",
            "Like equipment is pooled. Best unless each item has had dozens of outages.",
        ),
        Choice(OWN, "Its own", "From its own record, or from its group's if it never failed."),
        label="Figures to offer for each unit and branch",
    )
    period_start: str = option(
        "",
        "First day",
        "The first day that the log covers, written as 2020-01-01.",
        blank="From the inventory, or the month of the first record",
        page=METHOD_PAGE,
    )
    period_end: str = option(
        "",
        "Last day",
        "The last day that the log covers, written as 2024-12-31.",
        blank="From the inventory, or the month of the last record",
        page=METHOD_PAGE,
    )
    confidence: float = option(
        0.95,
        "Confidence",
        "The level of every interval.",
        minimum=0.5,
        maximum=0.9999,
        percent=True,
    )
    transient_min: float = option(
        1.0,
        "Shortest sustained outage",
        "A forced outage of network equipment that is shorter counts as transient.",
        unit="min",
        minimum=0,
        maximum=1440,
    )
    open_records: str = option(
        STILL_OUT,
        "A last record with no end",
        "No record is given a duration that the log does not hold, unless you choose that here.",
        choices=(
            Choice(
                STILL_OUT,
                "Is still going on",
                "It lasts to the end of the period. Earlier open records add no hours.",
            ),
            Choice(
                UNKNOWN,
                "Has lost its end",
                "It gets the mean duration of its like, and so does every other open record.",
            ),
        ),
    )
    last_interval_min: float | None = option(
        None,
        "Interval that End names",
        "Where End is the last day or trading interval of an outage, its length: 1440 or 30.",
        unit="min",
        minimum=0,
        maximum=1440,
        blank="End is when the outage ends",
    )
    peak_mw: float | None = option(
        None,
        "System peak",
        "For the severity of disturbances that give no peak of their own.",
        unit="MW",
        above=0,
        blank="As in the Load or Buses table",
    )
    bunch_gap_h: float = option(
        6.0,
        "Longest gap in a storm",
        "Line faults of one region that follow each other this closely form a bunch.",
        unit="h",
        above=0,
        maximum=720,
        page=_WEATHER_PAGE,
    )
    end_correction: bool = option(
        True,
        "Add an end correction",
        "Lengthens each storm, first fault to last, by the mean gap between faults in storms.",
        page=_WEATHER_PAGE,
    )
    season_starts: tuple[int, ...] = option(
        (),
        "Seasons begin in months",
        "Such as 4, 11 for a summer from April and a winter from November.",
        minimum=1,
        maximum=12,
        blank="One season all year",
        page=_WEATHER_PAGE,
    )
