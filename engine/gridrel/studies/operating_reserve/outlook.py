"""The load of the coming hours, and how much of each unit is on offer in them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.model.load_level import peak_load_mw
from gridrel.probability.forecast import SIGMA_WEIGHTS, SIGMAS
from gridrel.studies.operating_reserve.options import ReserveOptions
from gridrel.studies.operating_reserve.plant import Plant
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Outlook:
    """Arrays by hour from now.

    Attributes:
        first_hour: The row of the Load table that begins now, from 0; None if it is not used.
        known_h: How many hours have a load of their own. Later ones repeat the last.
        rating: By (hour, unit), the factor on capacity from maintenance and season.
        profile: By (hour, unit), the factor from its profile.
        weather_mw: The forecast output of committed units with a profile.
        netted_mw: The part of it that is taken off the load and is in no capacity table.
    """

    options: ReserveOptions
    first_hour: int | None
    known_h: int
    load_mw: np.ndarray
    rating: np.ndarray
    profile: np.ndarray
    weather_mw: np.ndarray
    netted_mw: np.ndarray

    @classmethod
    def of(cls, case: Case, plant: Plant, options: ReserveOptions) -> "Outlook":
        """The hours of the lead time and of the schedule."""
        fleet = plant.fleet
        hours = np.arange(max(lead_hours(options), options.schedule_h))
        first, load_mw = None, np.array(options.forecast_mw or [_constant_load(case, options)])
        rating, profile = np.ones((2, len(hours), len(fleet)))
        if uses_calendar(case, options):
            hourly = Hourly.of(case)
            peak = int(hourly.total_mw.argmax()) + 1
            first = (options.start_hour or max(peak - lead_hours(options) + 1, 1)) - 1
            rows = np.minimum(first + hours, hourly.calendar.hours - 1)
            load_mw = load_mw if options.typed_load else hourly.total_mw[first:]
            schedule = Schedule.of(case, fleet, hourly)
            rating = schedule.scale[schedule.pattern[rows]]
            shapes = dict(zip(hourly.profile_names, hourly.profiles[:, rows], strict=True))
        else:
            shapes = {name: shape.mean() for name, shape in case["profiles"].series().items()}
        for unit in np.flatnonzero(fleet.profile != ""):
            profile[:, unit] = shapes[fleet.profile[unit]]
        weather = (fleet.profile != "") & plant.marked_committed
        firm = weather & ~fleet.rates.any(axis=(1, 2))
        output_mw = rating * profile * plant.present_mw
        return cls(
            options,
            first,
            len(load_mw),
            load_mw[np.minimum(hours, len(load_mw) - 1)],
            rating * ~firm,
            profile,
            output_mw[:, weather].sum(axis=1),
            output_mw[:, firm].sum(axis=1),
        )

    @property
    def scale(self) -> np.ndarray:
        """By (hour, unit), the factor on the capacity of each of its states."""
        return self.rating * self.profile

    @property
    def weights(self) -> np.ndarray:
        """The probability of each step of the forecast error."""
        uncertain = self.options.load_uncertainty or self.options.profile_uncertainty
        return SIGMA_WEIGHTS if uncertain else np.ones(1)

    def over_lead_time(self, plant: Plant) -> "Outlook":
        """The hours of the lead time, in all of which the units keep one size.

        That is their lowest rating and their last hour's profile. What the weather makes of
        their output in the other hours goes to the load.
        """
        hours = lead_hours(self.options)
        rating, profile = self.rating[:hours].min(axis=0), self.profile[hours - 1]
        sizes_mw = rating * plant.present_mw * plant.marked_committed
        return replace(
            self,
            load_mw=self.load_mw[:hours],
            rating=np.tile(rating, (hours, 1)),
            profile=np.tile(profile, (hours, 1)),
            weather_mw=self.weather_mw[:hours],
            netted_mw=self.netted_mw[:hours] + (self.profile[:hours] - profile) @ sizes_mw,
        )

    def demand_mw(self, hour: Any, load_mw: Any = None) -> np.ndarray:
        """What the units must supply by (..., step of the forecast error), for (9.37)."""
        load_mw = self.load_mw[hour] if load_mw is None else load_mw
        sigma_mw = np.hypot(
            self.options.load_uncertainty * load_mw,
            self.options.profile_uncertainty * self.weather_mw[hour],
        )
        steps = SIGMAS if len(self.weights) > 1 else np.zeros(1)
        return np.asarray(load_mw - self.netted_mw[hour])[..., None] + sigma_mw[..., None] * steps

    def needed_mw(self, hour: Any, load_mw: Any = None) -> np.ndarray:
        """The demand with the least margin: capacity below it is short (9.52)."""
        return self.demand_mw(hour, load_mw) + self.options.margin_mw


def lead_hours(options: ReserveOptions) -> int:
    """How many hours the lead time reaches into."""
    return math.ceil(options.lead_time_h)


def uses_calendar(case: Case, options: ReserveOptions) -> bool:
    """Whether the study stands at an hour of the Load table."""
    return options.start_hour is not None or (len(case["load"]) > 0 and not options.typed_load)


def _constant_load(case: Case, options: ReserveOptions) -> float:
    return peak_load_mw(case, "buses") if options.load_mw is None else options.load_mw
