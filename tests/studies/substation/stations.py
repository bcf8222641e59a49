"""Small stations, and data under which outages overlap often enough to be simulated."""

from gridrel import Case
from gridrel.model.yard_templates import plain_terminals, with_station


def _type(name, *values, **more):
    keys = ("active_rate", "passive_rate", "switching_h", "repair_h")
    return {"name": name, **dict(zip(keys, values, strict=True)), **more}


HARSH = Case.build(
    yard_equipment=[
        _type(
            "Breaker",
            *(1.5, 1.0, 6, 120),
            maintenance_rate=1.5,
            maintenance_h=150,
            stuck_probability=0.03,
            spares=1,
            replacement_h=25,
        ),
        _type("Disconnector", 0.1, 0.1, 4, 40),
        _type("Bus", 0.2, 0.1, 4, 50),
        _type("Transformer", 1.0, 0.2, 8, 100, maintenance_rate=1, maintenance_h=100),
    ]
)


def standard(key, inputs, outputs, case=HARSH):
    return with_station(case, "A", key, plain_terminals(inputs, outputs))


def drawn(devices, terminals, case=HARSH):
    """From "name kind from to [open [automatic]]" and "name node"; nodes in capitals are buses."""
    rows = [text.split() for text in devices]
    nodes = dict.fromkeys(node for row in rows for node in row[2:4])
    return case.with_tables(
        *Case.build(
            yard_nodes=[
                {"name": n, "station": "A", "kind": "bus" if n.isupper() else "junction"}
                for n in nodes
            ],
            yard_devices=[
                dict(zip(("name", "kind", "from_node", "to_node"), row, strict=False))
                | {"normally_open": "open" in row, "automatic": "automatic" in row}
                for row in rows
            ],
            yard_terminals=[
                {"name": name, "node": node, "role": "input" if "In" in name else "output"}
                for name, node in map(str.split, terminals)
            ],
        ).filled()
    )


def two_transformers():
    """Each transformer feeds its own bus, and a coupler between them closes automatically."""
    devices = [
        text.format(n, bus)
        for n, bus in ((1, "A"), (2, "B"))
        for text in (
            "H{0} breaker i{0} h{0}",
            "T{0} transformer h{0} l{0}",
            "L{0} breaker l{0} {1}",
        )
    ]
    terminals = ["In1 i1", "In2 i2", "Out1 A", "Out2 B"]
    case = drawn([*devices, "C breaker A B open automatic"], terminals)
    equipment = case["yard_equipment"].with_cells("stuck_probability", [0], [0.05])
    return case.with_tables(equipment)
