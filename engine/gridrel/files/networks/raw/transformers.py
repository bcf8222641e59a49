"""Two- and three-winding transformers of a RAW file.

PSS/E puts an ideal ratio t on each side of the impedance Z. With one ratio at the From end,
the same transformer has the tap t₁ / t₂ and the impedance Z t₂².
"""

import math
from typing import Any

import numpy as np

from gridrel.files.networks.raw.network import Network, Row
from gridrel.files.networks.raw.records import Record
from gridrel.model.typical import STAR_SUFFIX

_PAIRS = ("1-2", "2-3", "3-1")
#: For each winding, the STAT that takes it alone out of service.
_ALONE_OUT = (4, 2, 3)
_PHASE_SHIFTING = (3, 5)


def add_transformer(network: Network, head: Record, impedances: Record, *windings: Record) -> None:
    """One branch for two windings; three branches and a star bus for three."""
    fields, label = "IJK"[: len(windings)], head.text("CKT", "1")
    name = "-".join([*(str(abs(head.integer(field))) for field in fields), label])
    buses = [
        network.terminal(head, field, str(len(fields)), label, *fields.replace(field, ""))
        for field in fields
    ]
    ratios = [_ratio(head, winding, bus) for winding, bus in zip(windings, buses, strict=True)]
    factors = [
        _correction(network, w, ratio, name) for w, ratio in zip(windings, ratios, strict=True)
    ]
    shunt = _magnetizing(network, head, impedances, windings[0], buses[0])
    magnetizing = {"g_from_pu": shunt.real, "b_from_pu": shunt.imag} if shunt else {}
    if any(winding.integer("COD", 0) > 0 for winding in windings):
        network.notes.about([name], "Tap changers and phase shifters stay where the file has them.")
    if len(windings) == 2:
        impedance = _impedance(network, head, impedances, "1-2") * factors[0] * ratios[1] ** 2
        cells = _cells(name, impedance, ratios[0] / ratios[1], windings[0]) | magnetizing
        network.add_branch(
            buses[0], buses[1], head.code("STAT", 1, (0, 1)) == 1, windings[0], **cells
        )
        return
    status = head.code("STAT", 1, range(5))
    live = [status not in (0, out) for out in _ALONE_OUT]
    star = network.new_bus(
        name + STAR_SUFFIX,
        {"area": buses[0]["area"], "label": head.text("NAME")},
        voltage_pu=impedances.number("VMSTAR", 1.0) or 1.0,
        angle_deg=impedances.number("ANSTAR", 0.0),
        # The star point is not a place, so no voltage limit applies to it.
        vmin_pu=0.0,
        vmax_pu=2.0,
        in_service=any(on and bus["in_service"] for on, bus in zip(live, buses, strict=True)),
    )
    for at, impedance in enumerate(_star(network, head, impedances, factors)):
        cells = _cells(f"{name} winding {at + 1}", impedance, ratios[at], windings[at])
        cells |= {} if at else magnetizing
        network.add_branch(buses[at], star, live[at], windings[at], **cells)
    network.notes.about(
        [name],
        "Each three-winding transformer became three branches that meet at a star bus. Studies "
        "take them out one at a time, unless a common-mode outage joins them.",
    )


def _cells(name: str, impedance: complex, tap: float, winding: Record) -> dict[str, Any]:
    return {
        "name": name,
        "kind": "transformer",
        "r_pu": impedance.real,
        "x_pu": impedance.imag,
        "tap": tap,
        "shift_deg": winding.number("ANG", 0.0),
    }


def _base_kv(winding: Record, bus: Row) -> float:
    if not bus["voltage_kv"]:
        raise winding.error(f"it is given in kV, and bus {bus['name']} has no base voltage.")
    return float(bus["voltage_kv"])


def _nominal_pu(winding: Record, bus: Row) -> float:
    """NOMV over the bus's base voltage; zero stands for that voltage."""
    nominal_kv = winding.number("NOMV", 0.0)
    return winding.positive("NOMV") / _base_kv(winding, bus) if nominal_kv else 1.0


def _ratio(head: Record, winding: Record, bus: Row) -> float:
    """WINDV in pu of the bus's voltage. CW 1: as it is; 2: from kV; 3: from pu of NOMV."""
    code = head.code("CW", 1, (1, 2, 3))
    if not winding.number("WINDV", 0.0):
        return _nominal_pu(winding, bus) if code == 3 else 1.0
    if code == 2:
        return winding.positive("WINDV") / _base_kv(winding, bus)
    return winding.positive("WINDV") * (_nominal_pu(winding, bus) if code == 3 else 1.0)


def _impedance(network: Network, head: Record, impedances: Record, pair: str) -> complex:
    """Z on the system base. CZ 1: as it is; 2: from the winding base; 3: from watts and |Z|."""
    code = head.code("CZ", 1, (1, 2, 3))
    r, x = impedances.number(f"R{pair}", 0.0), impedances.number(f"X{pair}")
    if code == 1:
        return complex(r, x)
    own_mva = impedances.positive(f"SBASE{pair}", network.base_mva)
    if code == 3:
        r /= 1e6 * own_mva
        if abs(x) < r:
            raise impedances.error(f"the load loss R{pair} is more than |Z| in X{pair} allows.")
        x = math.copysign(math.sqrt(x**2 - r**2), x)
    return complex(r, x) * network.base_mva / own_mva


def _magnetizing(
    network: Network, head: Record, impedances: Record, winding: Record, bus: Row
) -> complex:
    """Y at the first bus. CM 1: as it is; 2: from no-load watts and exciting current at NOMV."""
    first, second = head.number("MAG1", 0.0), head.number("MAG2", 0.0)
    if head.code("CM", 1, (1, 2)) == 1 or not (first or second):
        return complex(first, second)
    conductance = first / 1e6 / network.base_mva
    size = second * impedances.positive("SBASE1-2", network.base_mva) / network.base_mva
    susceptance = -math.sqrt(max(size**2 - conductance**2, 0.0))
    return complex(conductance, susceptance) / _nominal_pu(winding, bus) ** 2


def _star(
    network: Network, head: Record, impedances: Record, factors: list[complex]
) -> list[complex]:
    """Z₁ = (Z₁₂ + Z₃₁ − Z₂₃) / 2 and so on. With ZCOD 1, corrections apply between buses."""
    between = [_impedance(network, head, impedances, pair) for pair in _PAIRS]
    if network.file.revision >= 34 and head.integer("ZCOD", 0):
        between, factors = [z * f for z, f in zip(between, factors, strict=True)], [1, 1, 1]
    return [(between[k] + between[k - 1] - between[k - 2]) / 2 * factors[k] for k in range(3)]


def _correction(network: Network, winding: Record, ratio: float, name: str) -> complex:
    """The factor on Z from a table against ratio or, for a phase shifter, against angle."""
    number = winding.integer("TAB", 0)
    if not number:
        return 1.0
    if number not in network.corrections:
        network.notes.about(
            [name], "An impedance correction table is missing, and was not applied."
        )
        return 1.0
    table, width = network.corrections[number], 3 if network.file.revision >= 34 else 2
    points = []
    for at in range(1, len(table.fields), width):
        factor = complex(*(table.number(at + k, 0.0) for k in range(1, width)))
        if not factor:
            break
        points.append((table.number(at, 0.0), factor))
    if not points:
        raise table.error("it has no points.")
    positions, factors = zip(*sorted(points, key=lambda point: point[0]), strict=True)
    if network.file.revision < 34:
        # The table alone decides, whatever the winding controls.
        by_angle = positions[0] < 0.5 or positions[-1] > 1.5
    else:
        # No ratio is negative, so a table that has such a position is against angle.
        by_angle = abs(winding.integer("COD", 0)) in _PHASE_SHIFTING or positions[0] <= 0
    network.notes.about([name], "Impedance correction was applied at the present tap or angle.")
    return complex(np.interp(winding.number("ANG", 0.0) if by_angle else ratio, positions, factors))
