"""The load of the coming hours, and how much of each unit is on offer in them."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridrel.model.case import Case
from gridrel.probability.forecast import SIGMA_WEIGHTS, SIGMAS
from gridrel.studies.operating_reserve.options import ReserveOptions
from gridrel.studies.operating_reserve.plant import Plant, system_now


@dataclass(frozen=True, eq=False)
class Forecast:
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
    def of(cls, case: Case, plant: Plant, options: ReserveOptions) -> "Forecast":
        """The hours of the lead time and of the schedule."""
        fleet, system = plant.fleet, system_now(case, options)
        hours = np.arange(max(lead_hours(options), options.schedule_h))
        first = None
        if uses_calendar(case, options):
            first = (options.start_hour or max(system.peak_hour + 2 - lead_hours(options), 1)) - 1
            load_mw = system.hourly.total_mw[first:]
        else:
            system = system.with_steady_load(options.load_mw)
            load_mw = system.hourly.total_mw[:1]
        if options.typed_load:
            load_mw = np.array(options.forecast_mw or [options.load_mw])
        rows = np.minimum((first or 0) + hours, system.hourly.calendar.hours - 1)
        units = [system.fleet.position[name] for name in fleet.names]
        rating = system.schedule.scale[system.schedule.pattern[rows]][:, units]
        profile = system.hourly.factors[:, rows].T[:, system.unit_profile[units]]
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

    def over_lead_time(self, plant: Plant) -> "Forecast":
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
