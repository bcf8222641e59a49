"""DC lines and FACTS devices of a RAW file, at their scheduled operating point.

Currents are in kA and DC voltages in kV, so that their product is in MW.
"""

import math

import numpy as np

from gridrel.files.networks.raw.equipment import reactive_mvar
from gridrel.files.networks.raw.network import NO_LIMIT, Network, Row
from gridrel.files.networks.raw.records import Record

_LOSS_ROUNDS = 30
_SCHEDULED = (
    "Line-commutated DC links hold their scheduled power, with the reactive demand that the "
    "stored voltages and taps give. The file has no rating for them: enter their capacity."
)


def add_two_terminal(network: Network, line: Record, rectifier: Record, inverter: Record) -> None:
    """A link on which V_inverter + I·RCOMP = VSCHD, carrying SETVL in MW (MDC 1) or A (MDC 2)."""
    name, mode = f"DC {line.text('NAME')}", line.code("MDC", 0, (0, 1, 2))
    if not _has_buses(network, name, rectifier, inverter):
        return
    start, end = (network.terminal(r, "I", "D", line.text("NAME")) for r in (rectifier, inverter))
    demand, line_ohm = line.number("SETVL") if mode else 0.0, line.number("RDC", 0.0)
    cells = {}
    if mode and demand:
        held_kv, compounding_ohm = line.positive("VSCHD"), line.number("RCOMP", 0.0)
        # A positive demand is met at the rectifier, and a negative one at the inverter.
        ohm = line_ohm * (demand > 0) - compounding_ohm
        current = abs(demand) / 1000 if mode == 2 else _current(abs(demand), held_kv, ohm)
        inverter_kv = held_kv - current * compounding_ohm
        drawn = _drawn(rectifier, start, inverter_kv + current * line_ohm, current)
        cells = _link(drawn, _drawn(inverter, end, inverter_kv, -current))
    network.add_between("dc_links", start, end, mode > 0, name=name, **cells)
    network.notes.about([name], _SCHEDULED)
    if rectifier.number("XCAP", 0.0) or inverter.number("XCAP", 0.0):
        sentence = "Commutating capacitors were left out, so reactive demand is approximate."
        network.notes.about([name], sentence)


def add_vsc(network: Network, line: Record, *converters: Record) -> None:
    """A link on which one converter holds the DC voltage and the other feeds DCSET MW to AC."""
    name = f"DC {line.text('NAME')}"
    if not _has_buses(network, name, *converters):
        return
    buses = [network.terminal(c, "I", "V", line.text("NAME")) for c in converters]
    kinds = [converter.code("TYPE", None, (0, 1, 2)) for converter in converters]
    on = line.code("MDC", 1, (0, 1)) == 1
    drawn_mw = [0.0, 0.0]
    if on and all(kinds):
        if kinds[0] == kinds[1]:
            raise line.error("one converter must hold the DC voltage, and the other the power.")
        fed, held = kinds.index(2), kinds.index(1)
        drawn_mw[fed] = -converters[fed].number("DCSET")
        drawn_mw[held] = _vsc_balance(line, converters[fed], converters[held])
    drawn = []
    for converter, bus, kind, real_mw in zip(converters, buses, kinds, drawn_mw, strict=True):
        holds_voltage = converter.code("MODE", 1, (1, 2)) == 1
        injected_mvar = (
            0.0 if holds_voltage else reactive_mvar(-real_mw, converter.number("ACSET", 1.0))
        )
        drawn.append(complex(real_mw, -injected_mvar))
        if holds_voltage and on and kind:
            limits = converter.number("MINQ", -NO_LIMIT), converter.number("MAXQ", NO_LIMIT)
            _add_regulator(network, converter, bus, f"{name} at {bus['name']}", "ACSET", limits)
    rated = [rating for c in converters if (rating := c.number("SMAX", 0.0)) > 0]
    first = int(drawn_mw[1] > drawn_mw[0])
    cells = _link(drawn[first], drawn[1 - first])
    cells |= {"capacity_mw": max(min(rated), cells["flow_mw"])} if rated else {}
    network.add_between(
        "dc_links", buses[first], buses[1 - first], on and all(kinds), name=name, **cells
    )
    network.notes.about(
        [name], "VSC links hold their scheduled power. Their capacity is SMAX, if given."
    )


def add_multi_terminal(network: Network, line: Record, *parts: Record) -> None:
    """A link between each converter and the one that holds the DC voltage."""
    name, mode = f"DC {line.text('NAME')}", line.code("MDC", 0, (0, 1, 2))
    converters = [part for part in parts if part.kind == "terminal converter"]
    if not mode:
        network.notes.about([name], "Multi-terminal DC lines that are blocked were left out.")
    if not mode or not _has_buses(network, name, *converters):
        return
    for negative, field in enumerate(("VCONV", "VCONVN")):
        pole = [c for c in converters if (c.integer("CNVCOD", 1) < 0) == negative]
        hub = next((c for c in pole if c.integer("I") == line.integer(field, 0)), None)
        if hub is None:
            if pole:
                raise line.error(f"{field} does not name one of its converters.")
            continue
        others = [converter for converter in pole if converter is not hub]
        volts, currents = _dc_flow(hub, others, parts, by_current=mode == 2)
        centre = network.terminal(hub, "I", "N", line.text("NAME"))
        at_hub = _drawn(hub, centre, abs(hub.number("SETVL")), -sum(currents))
        for converter, kv, current in zip(others, volts, currents, strict=True):
            bus = network.terminal(converter, "I", "N", line.text("NAME"))
            drawn = _drawn(converter, bus, kv, current)
            share = at_hub * current / sum(currents) if at_hub else 0j
            ends = (bus, centre) if current >= 0 else (centre, bus)
            cells = _link(drawn, share) if current >= 0 else _link(share, drawn)
            network.add_between("dc_links", *ends, True, name=f"{name} at {bus['name']}", **cells)
    network.notes.about([name], _SCHEDULED)
    network.notes.about(
        [name],
        "A multi-terminal DC line became links to the converter that holds its voltage. Each "
        "converter is taken to be grounded directly.",
    )


def add_facts(network: Network, device: Record) -> None:
    """The shunt element as a source of reactive power, the series element as a link or branch."""
    name, mode = f"FACTS {device.text('NAME')}", device.code("MODE", 1, range(9))
    start = network.terminal(device, "I", "A", device.text("NAME"))
    most_mvar = device.number("SHMX", NO_LIMIT)
    if mode and most_mvar:
        _add_regulator(
            network, device, start, f"{name} at {start['name']}", "VSET", (-most_mvar, most_mvar)
        )
    elif not mode:
        network.notes.about([name], "FACTS devices that are out of service were left out.")
    if not mode or not device.integer("J", 0):
        return
    end = network.terminal(device, "J", "A", device.text("NAME"))
    if mode in (1, 5, 6):
        # The second device of an interline controller (mode 6) holds its real power only.
        wanted = complex(device.number("PDES", 0.0), device.number("QDES", 0.0) * (mode != 6))
        network.add_between("dc_links", start, end, True, name=name, **_link(wanted, -wanted))
        network.notes.about([name], "Series FACTS devices that hold a flow became DC links.")
        return
    # Mode 2 is bypassed, mode 3 a set impedance, and the others insert a voltage.
    r_pu = device.number("SET1", 0.0) if mode == 3 else 0.0
    x_pu = {2: 0.0, 3: device.number("SET2", 0.0)}.get(mode, device.number("LINX", 0.05))
    network.add_branch(start, end, True, device, name=name, kind="line", r_pu=r_pu, x_pu=x_pu)
    network.notes.about([name], "Other series FACTS devices became branches of fixed impedance.")


def _has_buses(network: Network, name: str, *converters: Record) -> bool:
    """DC lines often end outside the part of a system that a file holds."""
    found = all(abs(converter.integer("I")) in network.buses for converter in converters)
    if not found:
        sentence = (
            "DC lines that end at a bus that is not in the file were left out, with their power."
        )
        network.notes.about([name], sentence)
    return found


def _link(start: complex, end: complex) -> Row:
    """The cells of a link whose ends draw these powers from their buses."""
    return {
        "flow_mw": start.real,
        "loss_mw": round(start.real + end.real, 9),
        "from_mvar": -start.imag,
        "to_mvar": -end.imag,
    }


def _current(power_mw: float, voltage_kv: float, ohm: float) -> float:
    """The I for which P = (V + R·I)·I."""
    return 2 * power_mw / (voltage_kv + math.sqrt(voltage_kv**2 + 4 * ohm * power_mw))


def _drawn(converter: Record, bus: Row, dc_kv: float, current: float) -> complex:
    """The power that N six-pulse bridges draw; an inverter's current is negative.

    V_dc = N (3√2/π · E cos α − 3/π · X I − 2 R I), cos(α + μ) = cos α − √2 X I / E, and
    tan φ = (2μ + sin 2α − sin 2(α + μ)) / (cos 2α − cos 2(α + μ)); Kimbark, Direct Current
    Transmission, chapter 3. For an inverter, α is the extinction angle.
    """
    if not current:
        return 0j
    bridges, ohm = converter.positive("N"), converter.number("XC", 0.0)
    turns = converter.positive("TR", 1.0) / converter.positive("TAP", 1.0)
    valve_kv = bus["voltage_pu"] * converter.positive("EBAS") * turns
    bridge_kv = dc_kv / bridges + 2 * converter.number("RC", 0.0) * current
    cosine = (bridge_kv * math.pi / 3 + ohm * abs(current)) / (math.sqrt(2) * valve_kv)
    # A commutating capacitor lets the angle seen from the AC side fall below its minimum.
    least_deg = 0.0 if converter.number("XCAP", 0.0) else converter.number("ANMN", 0.0)
    first = max(math.acos(min(cosine, 1.0)), math.radians(least_deg))
    last = math.acos(math.cos(first) - math.sqrt(2) * ohm * abs(current) / valve_kv)
    tangent = math.tan(first)
    if last - first > 1e-6:
        rise = 2 * (last - first) + math.sin(2 * first) - math.sin(2 * last)
        tangent = rise / (math.cos(2 * first) - math.cos(2 * last))
    real_mw = bridges * bridge_kv * current
    return complex(real_mw, abs(real_mw) * tangent)


def _vsc_balance(line: Record, fed: Record, held: Record) -> float:
    """What the voltage-holding end draws. A converter loses max(ALOSS + BLOSS·I, MINLOSS) kW."""

    def loss_mw(converter: Record, current: float) -> float:
        kw = converter.number("ALOSS", 0.0) + converter.number("BLOSS", 0.0) * 1000 * abs(current)
        return max(kw, converter.number("MINLOSS", 0.0)) / 1000

    held_kv, current = held.positive("DCSET"), 0.0
    for _ in range(_LOSS_ROUNDS):
        current = _current(
            fed.number("DCSET") + loss_mw(fed, current), held_kv, -line.number("RDC", 0.0)
        )
    return held_kv * current + loss_mw(held, current)


def _dc_flow(
    hub: Record, others: list[Record], parts: tuple[Record, ...], *, by_current: bool
) -> tuple[list[float], list[float]]:
    """The DC voltage and current of each other converter of a pole, by iterating V = V₀ + R·I."""
    nodes = [part for part in parts if part.kind == "DC bus"]
    place = {node.integer("IDC"): at for at, node in enumerate(nodes)}
    conductance = np.zeros((len(nodes), len(nodes)))
    for link in (part for part in parts if part.kind == "DC line"):
        ends = [place.get(abs(link.integer(field)), -1) for field in ("IDC", "JDC")]
        if -1 in ends:
            raise link.error("it names a DC bus that the line does not have.")
        conductance[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / max(
            link.number("RDC"), 1e-6
        )
    # A bus with a converter on each pole has two DC buses, in the order of the converters.
    converters = [part for part in parts if part.kind == "terminal converter"]
    free = [node.integer("IB", 0) for node in nodes]
    at = {}
    for converter in converters:
        at[converter] = free.index(converter.integer("I"))
        free[at[converter]] = 0
    conductance[at[hub], :] = conductance[:, at[hub]] = 0
    rows = [at[converter] for converter in others]
    ohm = np.linalg.pinv(conductance)[np.ix_(rows, rows)]
    demands = np.array([converter.number("SETVL", 0.0) for converter in others])
    held_kv = abs(hub.number("SETVL"))
    volts = np.full(len(others), held_kv)
    for _ in range(_LOSS_ROUNDS):
        currents = demands / (1000 if by_current else volts)
        volts = held_kv + ohm @ currents
    if not (volts > 0).all():
        raise ValueError("no solution")
    return volts.tolist(), currents.tolist()


def _add_regulator(
    network: Network, device: Record, bus: Row, name: str, field: str, limits: tuple[float, float]
) -> None:
    """A unit with no capacity that holds a voltage."""
    if bus["control"] == "PQ":
        bus["control"] = "PV"
    network.add_at(
        "units",
        bus,
        True,
        name=name,
        type="voltage control",
        capacity_mw=0.0,
        forced_outage_rate=0.0,
        output_mw=0.0,
        qmin_mvar=limits[0],
        qmax_mvar=limits[1],
        voltage_setpoint_pu=device.positive(field, 1.0),
        regulated_bus=network.regulated(device, "REMOT", name),
    )
    network.notes.about(
        [name], "VSC converters and FACTS devices that hold a voltage became units of no capacity."
    )
