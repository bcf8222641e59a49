"""Ohms, siemens and amperes of a three-phase circuit, as per unit and MVA."""

import math
import re

#: The unit in which a cell of Branches can wait, as text, until its voltage is known.
PHYSICAL_UNITS = {
    "r_pu": "ohm",
    "x_pu": "ohm",
    "b_pu": "µS",
    "rating_mva": "amps",
    "emergency_rating_mva": "amps",
}

_SPELLINGS = {"ohm": "ohms?|Ω|Ω", "µS": "[µμu]S", "amps": "amps?|A"}


def physical_value(key: str, text: str) -> float | None:
    """The number in a cell such as "24.2 ohm", if that unit is the column's."""
    if key not in PHYSICAL_UNITS:
        return None
    # 1.200 A may be written with a thousands mark.
    number = r"(?![1-9]\d{0,2}\.\d{3} ?A)-?\d+(?:\.\d+)?(?:e[+-]?\d+)?"
    found = re.fullmatch(rf"({number}) ?(?:{_SPELLINGS[PHYSICAL_UNITS[key]]})", text)
    return float(found[1]) if found else None


def to_system_base(key: str, value: float, voltage_kv: float, base_mva: float) -> float:
    """With Z_base = V² / S_base: Z / Z_base, B · Z_base, or S = √3 · V · I."""
    base_ohm = voltage_kv**2 / base_mva
    if PHYSICAL_UNITS[key] == "amps":
        return math.sqrt(3) * voltage_kv * value / 1000
    return value / base_ohm if PHYSICAL_UNITS[key] == "ohm" else value * 1e-6 * base_ohm
