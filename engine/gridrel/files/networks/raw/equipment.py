"""Loads, shunts, machines, lines and switches of a RAW file."""

import math

from gridrel.files.networks.raw.network import NO_LIMIT, Network
from gridrel.files.networks.raw.records import Record
from gridrel.model.schema import added_key

_MOTOR_POWER_FACTOR = 0.9
_LENGTH = added_key("Length in the RAW file")


def reactive_mvar(real_mw: float, power_factor: float) -> float:
    """Q = P tan(arccos pf); a negative power factor gives Q the opposite sign to P."""
    return real_mw * math.sqrt(1 - power_factor**2) / power_factor


def add_load(network: Network, load: Record) -> None:
    """S = (PL + jQL) + (IP + jIQ) V + (YP − jYQ) V², at the bus's stored voltage."""
    label = load.text("ID", "1")
    bus = network.terminal(load, "I", "L", label)
    power, current, admittance, generated = (
        complex(load.number(real, 0.0), load.number(reactive, 0.0))
        for real, reactive in (("PL", "QL"), ("IP", "IQ"), ("YP", "YQ"), ("DGENP", "DGENQ"))
    )
    name, notes = [f"{bus['name']}-{label}"], network.notes
    if not load.in_service():
        notes.about(name, "Loads that are out of service were left out.")
        return
    if current or admittance:
        power += current * bus["voltage_pu"] + admittance.conjugate() * bus["voltage_pu"] ** 2
        notes.about(
            name, "Constant-current and constant-admittance loads were fixed at the stored voltage."
        )
    if generated and load.integer("DGENF", 0):
        power -= generated
        notes.about(name, "Distributed generation was subtracted from its load, and never fails.")
    if (area := load.integer("AREA", 0)) and network.area(area) != bus["area"]:
        notes.about(name, "Loads assigned to another area than their bus count in the bus's area.")
    if not bus["in_service"]:
        notes.about(name, "Loads at disconnected buses do not count in studies.")
    bus["load_mw"] += power.real
    bus["load_mvar"] += power.imag


def add_fixed_shunt(network: Network, shunt: Record) -> None:
    """Add a shunt to its bus."""
    label = shunt.text("ID", "1")
    bus = network.terminal(shunt, "I", "F", label)
    if shunt.in_service():
        bus["shunt_mw"] += shunt.number("GL", 0.0)
        bus["shunt_mvar"] += shunt.number("BL", 0.0)
    else:
        name = f"{bus['name']}-{label}"
        network.notes.about([name], "Fixed shunts that are out of service were left out.")


def add_switched_shunt(network: Network, shunt: Record) -> None:
    """A shunt at its present setting, which can range from all reactors to all capacitors."""
    label = shunt.text("ID", "1")
    bus = network.terminal(shunt, "I", "S", label)
    blocks_mvar = []
    for k in range(1, 9):
        block_mvar = shunt.integer(f"N{k}", 0) * shunt.number(f"B{k}", 0.0)
        if not block_mvar:
            break
        blocks_mvar.append(block_mvar * bool(shunt.integer(f"S{k}", 1)))
    setting_mvar, locked = shunt.number("BINIT", 0.0), not shunt.integer("MODSW", 1)
    least = min(sum(min(block, 0.0) for block in blocks_mvar), setting_mvar)
    most = max(sum(max(block, 0.0) for block in blocks_mvar), setting_mvar)
    network.add_at(
        "shunts",
        bus,
        shunt.in_service(),
        name=f"S{shunt.integer('I')}-{label}",
        setting_mvar=setting_mvar,
        min_mvar=None if locked else least,
        max_mvar=None if locked else most,
    )
    network.notes.add(
        "Switched shunts keep their present setting and their range. Their steps and voltage "
        "bands were left out."
    )


def add_generator(network: Network, machine: Record) -> None:
    """A unit whose capacity is PT."""
    label, notes = machine.text("ID", "1"), network.notes
    name = f"G{abs(machine.integer('I'))}-{label}"
    bus = network.terminal(machine, "I", "M", label)
    output_mw, capacity_mw = machine.number("PG", 0.0), machine.number("PT", NO_LIMIT)
    least_mw = machine.number("PB", -NO_LIMIT)
    if capacity_mw >= NO_LIMIT:
        capacity_mw = max(machine.number("MBASE", network.base_mva), output_mw)
        notes.about(
            [name],
            "Where PT is 9999 or more, which means no limit, the capacity is the larger of the "
            "machine's MVA base and its output. Check these capacities.",
        )
    if capacity_mw < 0:
        notes.about(
            [name], "Machines that only consume have no capacity, and count in power flow only."
        )
    on = machine.in_service()
    if on and network.bus(machine)["control"] == "PQ":
        on = False
        notes.about([name], "Machines at load buses (type 1) are out of service, as in PSS/E.")
    elif on and bus["control"] == "PQ":
        bus["control"] = "PV"
    if machine.number("XT", 0.0):
        notes.about([name], "Step-up transformers given within machine records were left out.")
    if machine.integer("WMOD", 0) == 4:
        notes.about([name], "Infeed machines (WMOD 4) became ordinary units, within QB and QT.")
    least_mvar, most_mvar = _reactive_limits(machine, output_mw)
    if least_mvar == most_mvar and bus["control"] == "slack":
        least_mvar, most_mvar = -NO_LIMIT, NO_LIMIT
        notes.about([name], "Swing machines with no reactive range have no limits, as in PSS/E.")
    network.add_at(
        "units",
        bus,
        on,
        name=name,
        capacity_mw=max(capacity_mw, 0.0),
        output_mw=output_mw,
        output_mvar=most_mvar if least_mvar == most_mvar else machine.number("QG", 0.0),
        min_output_mw=least_mw if least_mw > -NO_LIMIT else None,
        qmin_mvar=least_mvar if least_mvar > -NO_LIMIT else None,
        qmax_mvar=most_mvar if most_mvar < NO_LIMIT else None,
        voltage_setpoint_pu=machine.number("VS", 1.0) or None,
        regulated_bus=network.regulated(machine, "IREG", name),
    )


def _reactive_limits(machine: Record, output_mw: float) -> tuple[float, float]:
    """QB and QT, or for a renewable machine (WMOD 2 or 3) those of its power factor."""
    mode = machine.integer("WMOD", 0)
    if mode not in (2, 3):
        return machine.number("QB", -NO_LIMIT), machine.number("QT", NO_LIMIT)
    limit = reactive_mvar(output_mw, machine.number("WPF", 1.0))
    return (-abs(limit), abs(limit)) if mode == 2 else (limit, limit)


def add_induction_machine(network: Network, machine: Record) -> None:
    """Add a motor's scheduled power to the load of its bus; a generator's is negative."""
    label = machine.text("ID", "1")
    bus = network.terminal(machine, "I", "I", label)
    real_mw = machine.number("PSET", 0.0) * machine.in_service()
    bus["load_mw"] += real_mw
    bus["load_mvar"] += reactive_mvar(abs(real_mw), _MOTOR_POWER_FACTOR)
    network.notes.about(
        [f"{bus['name']}-{label}"],
        "Induction machines in service became load at their scheduled power, with an assumed "
        f"power factor of {_MOTOR_POWER_FACTOR}.",
    )


def add_line(network: Network, line: Record) -> None:
    """A branch that is not a transformer."""
    label = line.text("CKT", "1")
    start = network.terminal(line, "I", "B", label, "J")
    end = network.terminal(line, "J", "B", label, "I")
    fields = {
        "g_from_pu": "GI",
        "b_from_pu": "BI",
        "g_to_pu": "GJ",
        "b_to_pu": "BJ",
        _LENGTH: "LEN",
    }
    cells = {key: value for key, field in fields.items() if (value := line.number(field, 0.0))}
    if _LENGTH in cells:
        network.notes.add(
            "RAW files do not say whether lengths are in miles or km, so they stand in a column "
            "that no study reads. Convert them into Length (km) to use them for typical values."
        )
    network.add_branch(
        start,
        end,
        # A system switching device may be stuck closed, which is status 2.
        line.code("STATUS", 1, (0, 1, 2) if line.kind == "switching device" else (0, 1)) > 0,
        line,
        name=f"{abs(line.integer('I'))}-{abs(line.integer('J'))}-{label}",
        kind="line",
        r_pu=line.number("R", 0.0),
        x_pu=line.number("X"),
        b_pu=line.number("B", 0.0),
        **cells,
    )


def add_switch(network: Network, switch: Record) -> None:
    """A system switching device, as a short line."""
    add_line(network, switch)
    name = network.rows["branches"][-1]["name"]
    network.notes.about([name], "Breakers and switches between buses became branches.")
