"""A system as areas joined by ties, with the settings of a multi-area method."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridrel.adequacy.load_points import LoadPoints
from gridrel.network.transport.loss_sharing import LossSharing, loss_sharing
from gridrel.system.agreements import Agreements
from gridrel.system.fleet import Fleet
from gridrel.system.hourly import Hourly
from gridrel.system.schedule import Schedule
from gridrel.system.system import System
from gridrel.system.ties import UNLIMITED_MW, Ties

TWO_AREA, CHRONOLOGICAL = "two-area", "chronological"

_CURVE_SCALES = (0.0, 0.125, 0.25, 0.5, 0.75, 1.0, 1.5, 2.0)


@dataclass(frozen=True)
class AreaSettings:
    """They mean what the options of the multi-area study with the same names do."""

    method: str
    target_cov: float
    seed: int
    sharing: str = "none"
    commitment: str = "none"
    load_model: str = "hourly"
    clusters: int = 100
    joint_areas: tuple[str, ...] = ()
    tie_curve: bool = False
    curve_ties: tuple[str, ...] = ()
    curve_mw: tuple[float, ...] = ()
    years: int | None = None
    max_years: int | None = None
    max_sets: int = 50_000
    max_samples: int | None = None
    yearly_area: str = ""


@dataclass(frozen=True)
class SharingPolicy:
    """Who sheds when help is not enough."""

    proportional: bool
    agreements: Agreements

    def for_thread(self) -> LossSharing:
        """The policy as one thread's kernels need it."""
        own = self.agreements
        return loss_sharing(
            self.proportional, own.rank, own.seller, own.buyer, own.contract_mw, own.on_path
        )


@dataclass(frozen=True, eq=False)
class AreaSystem:
    """The parts of `base` that every method uses. `hourly` is None where load is in states."""

    base: System
    settings: AreaSettings
    areas: tuple[str, ...]
    fleet: Fleet
    unit_area: np.ndarray
    schedule: Schedule
    ties: Ties
    agreements: Agreements
    hourly: Hourly | None

    @classmethod
    def of(cls, system: System, settings: AreaSettings) -> "AreaSystem":
        """Units that are committed fail at their rates in service."""
        base = system.in_name_order()
        base = base if settings.commitment == "none" else base.while_running(deratings=True)
        parts = base.areas, base.fleet, base.unit_area, base.schedule, base.ties, base.agreements
        return cls(base, settings, *parts, None if base.by_states else base.hourly)

    @property
    def policy(self) -> SharingPolicy:
        """Who sheds."""
        return SharingPolicy(self.settings.sharing == "proportional", self.agreements)

    @cached_property
    def joint(self) -> np.ndarray:
        """Which areas count in joint loss."""
        return np.array([area in (self.settings.joint_areas or self.areas) for area in self.areas])

    @cached_property
    def points(self) -> LoadPoints:
        """Every hour, or else the entered states. Units with a profile count at their mean."""
        if self.hourly is None:
            return LoadPoints.entered(self.base.load_states)
        gross_mw, calendar = self.base.area_load_mw, self.hourly.calendar
        net_mw = gross_mw - self.profiled_mw(self.fleet.mean_mw)
        return LoadPoints.hourly(calendar, gross_mw, net_mw, self.schedule.pattern)

    def profiled_mw(self, unit_mw: np.ndarray) -> np.ndarray:
        """By (hour, area), the output of units with a profile, given their MW at full rating."""
        unit_mw = unit_mw * (self.fleet.profile != "")
        areas = range(len(self.areas))
        return np.column_stack(
            [self.base.capacity_mw(unit_mw * (self.unit_area == a)) for a in areas]
        )

    @cached_property
    def varied(self) -> np.ndarray:
        """Which ties change along the curve of risk against tie capacity."""
        chosen = self.settings.curve_ties or self.ties.names
        return np.isin(self.ties.names, chosen) & (self.ties.top_mw[:, 0] < UNLIMITED_MW)

    @property
    def varied_mw(self) -> float:
        """Their present capacity."""
        return float(self.ties.top_mw[self.varied, 0].sum())

    @cached_property
    def tie_scales(self) -> tuple[float, ...]:
        """The rising factors on them, which include 1; none if there is no curve."""
        if not (self.settings.tie_curve and self.varied_mw > 0):
            return ()
        asked = [mw / self.varied_mw for mw in self.settings.curve_mw]
        return tuple(sorted({1.0, *(asked or _CURVE_SCALES)}))

    @property
    def further_scales(self) -> list[float]:
        """Those that neither the system as it is nor the isolated areas stand for."""
        isolates = self.varied.all() and self.settings.commitment == "none"
        return [scale for scale in self.tie_scales if scale != 1 and not (isolates and scale == 0)]

    def factors(self, scale: float) -> np.ndarray:
        """The factor on each tie at a point of the curve."""
        return np.where(self.varied, scale, 1.0)
