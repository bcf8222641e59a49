"""Turning hourly MW into a capacity and a column of the Profiles table."""

import numpy as np

from gridrel.model.schema import added_key


class Profiles:
    """The profiles of a case that is being imported."""

    def __init__(self) -> None:
        self._shares: dict[str, np.ndarray] = {}

    def add(self, name: str, hourly_mw: np.ndarray, least_mw: float = 0.0) -> tuple[float, str]:
        """The capacity, which is `least_mw` or more, and its profile; "" if it is constant."""
        capacity_mw = max(float(hourly_mw.max()), least_mw)
        if (hourly_mw == capacity_mw).all():
            return capacity_mw, ""
        while name in self._shares or name.lower() in ("", "hour", "time"):
            name = f"{name} profile".strip()
        self._shares[name] = hourly_mw / capacity_mw if capacity_mw else np.zeros(len(hourly_mw))
        return capacity_mw, name

    def columns(self, times: np.ndarray) -> dict[str, np.ndarray]:
        """The columns of the table, which has none if there are no profiles."""
        shares = {added_key(name): values for name, values in self._shares.items()}
        return {"time": times, **shares} if shares else {}
