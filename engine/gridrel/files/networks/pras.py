"""Reading a system of NREL's Probabilistic Resource Adequacy Suite (.pras).

With a failure probability λ and a repair probability μ per step Δt, the forced outage rate is
λ / (λ + μ) and the mean time to repair Δt / μ.
"""

from pathlib import Path
from typing import Any

import numpy as np

from gridrel.files.networks.notes import ImportNotes, unique_names
from gridrel.files.networks.pras_file import PrasError, PrasFile
from gridrel.files.networks.profiles import Profiles
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.schema import HOURS_PER_YEAR, added_key

Rows = list[dict[str, Any]]


def read_pras(path: Path) -> Case:
    """The regions, resources and lines of a PRAS file as areas, units, storage and ties."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            f"{path.name} is a PRAS file, which needs h5py: pip install h5py"
        ) from None
    notes = ImportNotes()
    try:
        with path.open("rb") as stream, h5py.File(stream, "r") as root:
            file = PrasFile(root, notes)
            tables = _System(file).tables()
    except PrasError as error:
        raise InputError(f"{path.name} cannot be read: {error}") from error
    except (OSError, KeyError, RuntimeError, TypeError, ValueError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or not a PRAS file"
        raise InputError(f"{path.name} cannot be read: {cause}.") from error
    return notes.case(path.stem, f"PRAS system {path.name}, format {file.version}", **tables)


class _System:
    def __init__(self, file: PrasFile) -> None:
        self.file, self.notes, self.profiles = file, file.notes, Profiles()
        self.regions = file.texts("regions", "name").tolist()
        if not self.regions or not all(self.regions) or len(set(self.regions)) < len(self.regions):
            raise PrasError("it needs regions, each with a name of its own.")
        self.units: Rows = []
        self.storage: Rows = []
        self.reservoirs: Rows = []

    def tables(self) -> dict[str, Any]:
        capacity_mw = self.file.series("generators", "capacity", "MW")
        for unit, hourly_mw in zip(self._resources("generators"), capacity_mw.T, strict=True):
            self._add_unit(unit, hourly_mw)
        for store in self._stores("storages"):
            self.storage.append(_without(store, "type"))
        self._generator_storage()
        if self.storage or self.reservoirs:
            self.notes.add("Storage begins each year empty, as it does in PRAS.")
        for rows in (self.units, self.storage):
            for row, name in zip(rows, unique_names(row["name"] for row in rows), strict=True):
                row["name"] = name
        times, load_mw = self.file.times(), self.file.series("regions", "load", "MW")
        load = dict(zip(map(added_key, self.regions), load_mw.T, strict=True))
        return {
            "units": self.units,
            "storage": self.storage,
            "reservoirs": self.reservoirs,
            "demand_response": self._demand_response(),
            "ties": self._ties(),
            "load": {"time": times, **load},
            "profiles": self.profiles.columns(times),
        }

    def _areas(self, group: str, field: str) -> np.ndarray:
        areas = self.file.texts(group, field)
        if unknown := sorted(set(areas) - set(self.regions)):
            raise PrasError(f"{group} names the region “{unknown[0]}”, which is not in regions.")
        return areas

    def _per_hour(self, group: str) -> tuple[np.ndarray, np.ndarray]:
        failure, repair = (self.file.level(group, f"{k}probability") for k in ("failure", "repair"))
        return failure / float(self.file.step_h), repair / float(self.file.step_h)

    def _resources(self, group: str) -> Rows:
        failure, repair = self._per_hour(group)
        return _rows(
            name=self.file.texts(group, "name"),
            type=self.file.texts(group, "category"),
            area=self._areas(group, "region"),
            forced_outage_rate=np.where(failure > 0, failure / (failure + repair), 0.0),
            mttr_h=np.where(repair > 0, 1 / repair, np.nan),
        )

    def _add_unit(self, unit: dict[str, Any], hourly_mw: np.ndarray) -> None:
        capacity_mw, profile = self.profiles.add(unit["name"], hourly_mw)
        self.units.append(unit | {"capacity_mw": capacity_mw, "profile": profile})

    def _stores(self, group: str) -> Rows:
        """GridRel counts stored energy by what it delivers, so all losses fall on charging."""
        file = self.file
        delivered = file.level(group, "dischargeefficiency")
        self.notes.about(
            file.texts(group, "name")[file.level(group, "carryoverefficiency") < 1],
            "The loss of stored energy over time was left out.",
        )
        details = _rows(
            power_mw=file.level(group, "dischargecapacity", "MW"),
            charge_mw=file.level(group, "chargecapacity", "MW"),
            energy_mwh=file.level(group, "energycapacity", "MWh") * delivered,
            efficiency=file.level(group, "chargeefficiency") * delivered,
            initial_fill=np.zeros(len(delivered)),
        )
        return [a | b for a, b in zip(self._resources(group), details, strict=True)]

    def _generator_storage(self) -> None:
        group = "generatorstorages"
        inflows = self.file.series(group, "inflow", "MW").T
        injections = self.file.series(group, "gridinjectioncapacity", "MW").T
        withdrawals = self.file.level(group, "gridwithdrawalcapacity", "MW")
        for store, inflow_mw, injection_mw, withdrawal_mw in zip(
            self._stores(group), inflows, injections, withdrawals, strict=True
        ):
            name = store["name"]
            unit = {k: store[k] for k in ("name", "type", "area", "forced_outage_rate", "mttr_h")}
            if not store["charge_mw"] * store["energy_mwh"] * store["power_mw"]:
                self._add_unit(unit, np.minimum(inflow_mw, injection_mw))
                sentence = (
                    "A generator-storage that cannot store became a unit that follows its inflow."
                )
                self.notes.about([name], sentence)
                continue
            peak_mw, profile = self.profiles.add(f"{name} inflow", inflow_mw)
            inflow = {"inflow_mw": peak_mw, "inflow_profile": profile}
            if withdrawal_mw:
                power_mw = min(injection_mw.mean(), store["power_mw"] + inflow_mw.mean())
                limits = {"power_mw": power_mw, "charge_mw": min(store["charge_mw"], withdrawal_mw)}
                self.storage.append(_without(store, "type") | inflow | limits)
            else:
                available_mw = np.minimum(injection_mw, store["power_mw"] + inflow_mw)
                self._add_unit(unit | {"reservoir": name}, available_mw)
                kept = {key: store[key] for key in ("name", "energy_mwh", "initial_fill")}
                self.reservoirs.append(kept | inflow)
            self.notes.about(
                [name],
                "A generator-storage became storage with inflow, or a unit with a reservoir if it "
                "cannot draw from the grid. Its inflow is stored without loss or charging limit.",
            )

    def _demand_response(self) -> Rows:
        group, file = "demandresponses", self.file
        names, power_mw = file.texts(group, "name"), file.level(group, "borrowcapacity", "MW")
        hours = file.level(group, "energycapacity", "MWh") / power_mw
        self.notes.about(
            names,
            "Demand response may use its energy once a day. Paying the load back, and its outages, "
            "were left out, which understates risk.",
        )
        limit_h = np.where(hours < 24, hours, np.nan)
        areas = self._areas(group, "region")
        return _rows(name=names, area=areas, power_mw=power_mw, daily_limit_h=limit_h)

    def _ties(self) -> Rows:
        file = self.file
        names = file.texts("lines", "name")
        starts, ends = self._areas("lines", "region_from"), self._areas("lines", "region_to")
        forward, backward = (file.level("lines", f"{k}wardcapacity", "MW") for k in ("for", "back"))
        limits = [file.series("interfaces", f"{k}wardcapacity", "MW").T for k in ("for", "back")]
        pairs = list(
            zip(*(self._areas("interfaces", f"region_{k}") for k in ("from", "to")), strict=True)
        )
        directions = [*pairs, *((end, start) for start, end in pairs)]
        for (start, end), limit_mw in zip(directions, [*limits[0], *limits[1]], strict=True):
            along, against = (starts == start) & (ends == end), (starts == end) & (ends == start)
            total_mw = forward[along].sum() + backward[against].sum()
            if limit_mw.min() < total_mw:
                share = np.minimum(limit_mw, total_mw).mean() / total_mw
                forward[along] *= share
                backward[against] *= share
                self.notes.about(
                    names[along | against],
                    "Where an interface carries less than its lines, they were scaled down to its "
                    "mean limit. That overstates the effect of losing one of them.",
                )
        failure, repair = self._per_hour("lines")
        return _rows(
            name=names,
            from_area=starts,
            to_area=ends,
            capacity_mw=forward,
            reverse_capacity_mw=np.where(backward == forward, np.nan, backward),
            outage_rate=failure * HOURS_PER_YEAR,
            repair_h=np.where(repair > 0, 1 / repair, np.nan),
        )


def _rows(**columns: np.ndarray) -> Rows:
    listed = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in listed]


def _without(row: dict[str, Any], key: str) -> dict[str, Any]:
    return {other: value for other, value in row.items() if other != key}
