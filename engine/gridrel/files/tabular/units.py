"""Units of measure as people write them, and the factors between them."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from gridrel.model.schema import HOURS_PER_YEAR, Column

#: The unit of a share of one, which declares none.
SHARE = "share"

#: For a profile in MW: its own highest value counts as one.
OF_PEAK = "share of peak"

#: The columns of mean times that a file may give as failure and repair rates.
INVERSE_OF_RATE = ("mttf_h", "mttr_h")

#: What else a column of Branches may be given in, with the help of a voltage or a length.
INDIRECT = {
    "r_pu": ("ohm", "ohm/km"),
    "x_pu": ("ohm", "ohm/km"),
    "b_pu": ("µS", "µS/km"),
    "rating_mva": ("amps",),
    "emergency_rating_mva": ("amps",),
    "outage_rate": ("1/km/yr",),
}

# By quantity and unit: the size, then other spellings.
_QUANTITIES: dict[str, dict[str, tuple[float, str]]] = {
    "power": {
        "MW": (1, "mwe mwac mwel megawatt megawatts"),
        "kW": (1e-3, "kwe kwac kilowatt kilowatts"),
        "万kW": (10, ""),
        "GW": (1e3, "gwe gigawatt gigawatts"),
        "W": (1e-6, "watt watts"),
    },
    "apparent power": {"MVA": (1, ""), "kVA": (1e-3, ""), "GVA": (1e3, "")},
    "reactive power": {"MVAr": (1, ""), "kVAr": (1e-3, ""), "GVAr": (1e3, "")},
    "energy": {
        "MWh": (1, ""),
        "kWh": (1e-3, ""),
        "万kWh": (10, ""),
        "GWh": (1e3, ""),
        "TWh": (1e6, ""),
    },
    "voltage": {"kV": (1, ""), "V": (1e-3, "volt volts")},
    "time": {
        "h": (1, "hr hrs hour hours"),
        "min": (1 / 60, "mins minute minutes"),
        "s": (1 / 3600, "sec second seconds"),
        "days": (24, "d day"),
        "weeks": (168, "wk wks week"),
        "yr": (HOURS_PER_YEAR, "yrs year years"),
    },
    "rate": {"1/yr": (1, ""), "1/day": (365, ""), "1/h": (HOURS_PER_YEAR, "")},
    "length": {"km": (1, ""), "m": (1e-3, "metres meters"), "miles": (1.609344, "mi mile")},
    "ratio": {
        SHARE: (1, "fraction 0-1"),
        "pu": (1, "perunit puon100mva"),
        "%": (0.01, "percent pct %oftime %on100mva %on100mvabase"),
    },
    "price": {"$/MWh": (1, ""), "$/kWh": (1e3, ""), "c/kWh": (10, "ct/kwh ¢/kwh p/kwh")},
    "angle": {"deg": (1, "° degree degrees"), "rad": (180 / np.pi, "radians")},
    "impedance": {"ohm": (1, "ohms ω")},
    "impedance per length": {
        "ohm/km": (1, "ohms/km ω/km"),
        "ohm/mile": (1 / 1.609344, "ohms/mile ω/mile ohm/mi ohms/mi ω/mi"),
    },
    "susceptance": {"µS": (1, "μs microsiemens"), "siemens": (1e6, "mho")},
    "susceptance per length": {"µS/km": (1, "μs/km us/km")},
    "rate per length": {
        "1/km/yr": (1, ""),
        "1/100km/yr": (0.01, ""),
        "1/100mi/yr": (0.01 / 1.609344, ""),
    },
    "current": {"amps": (1, "amp ampere amperes"), "kA": (1e3, "")},
    "temperature": {"°C": (1, "degc °f degf")},
    "money": {"$": (1, "")},
}
_SIZES = {
    unit: (quantity, size)
    for quantity, units in _QUANTITIES.items()
    for unit, (size, _) in units.items()
}
_SPELLINGS = {
    spelling: unit
    for units in _QUANTITIES.values()
    for unit, (_, others) in units.items()
    for spelling in (unit.lower(), *others.split())
}
_MONEY = re.compile(r"us\$|[€£¥₹]|\b(usd|eur|gbp|cad|aud|chf)")
_EVENTS = r"(?:1|f|occ|occurrences|failures|outages|events)?"
_PER = {"1/yr": "yr|year|y|a|annum", "1/day": "d|day", "1/h": "h|hr|hour"}


@lru_cache(maxsize=4096)
def known_unit(text: str) -> str | None:
    """Our spelling of a unit, or None if the text is not one."""
    if text.strip() == OF_PEAK:
        return OF_PEAK
    folded = unicodedata.normalize("NFKC", text).lower().strip(" ()[]").removeprefix("in ")
    folded = re.sub(r"\bper\s+(?!unit|cent)", "/", _MONEY.sub("$", folded.replace("_", " ")))
    folded = re.sub(r"[\s._]", "", folded)
    for unit, period in _PER.items():
        if re.fullmatch(f"{_EVENTS}/({period})", folded):
            return unit
    if along := re.fullmatch(
        rf"{_EVENTS}/\(?(km|100km|100mi)(?:les?)?[/·*-]?(?:{_PER['1/yr']})", folded
    ):
        return f"1/{along[1]}/yr"
    for per_year in ("/yr", "/year"):
        if _SIZES.get(_SPELLINGS.get(folded.removesuffix(per_year), ""), ("",))[0] == "time":
            folded = folded.removesuffix(per_year)
    return _SPELLINGS.get(folded)


def unit_of(column: Column) -> str:
    """The unit in which a column's values are stored."""
    return column.unit or (SHARE if column.fraction else "")


def quantity(unit: str) -> str:
    """What a unit measures; blank if it is unknown."""
    return _SIZES.get(known_unit(unit) or "", ("",))[0]


def factor(unit: str, wanted: str) -> float | None:
    """What turns values in one unit into another, or None if nothing does."""
    if not unit or unit.casefold() == wanted.casefold():
        return 1.0
    (kind, size), (wanted_kind, wanted_size) = (
        _SIZES.get(known_unit(name) or "", (name, 1.0)) for name in (unit, wanted or SHARE)
    )
    # A rating in MW is one in MVA at unity power factor.
    if kind == wanted_kind or (kind, wanted_kind) == ("power", "apparent power"):
        return size / wanted_size
    return None


def indirect(key: str, unit: str) -> str | None:
    """The unit of `INDIRECT` to which a column's values convert, if any."""
    return next((way for way in INDIRECT.get(key, ()) if unit and factor(unit, way)), None)


def alternatives(wanted: str) -> list[str]:
    """The units that convert to one, itself first."""
    others = (unit for unit in _SIZES if wanted and factor(unit, wanted) is not None)
    return list(dict.fromkeys([wanted, *others]))


def scaled(values: np.ndarray, by: float) -> np.ndarray:
    """Values times a factor, to the 15 digits that make 1.1 GW exactly 1100 MW."""
    if by == 1:
        return values
    return np.array([float(f"{value * by:.15g}") for value in values.tolist()])
