"""The tables that a RAW file's records are turned into."""

from collections import defaultdict
from typing import Any

from gridrel.files.networks.notes import ImportNotes, unique_names
from gridrel.files.networks.raw.records import Record
from gridrel.files.networks.raw.sections import RawFile

Row = dict[str, Any]

#: The reactance given to a tie with none. It is PSS/E's own threshold for zero impedance.
LEAST_X_PU = 1e-4

_CONTROLS = {1: "PQ", 2: "PV", 3: "slack", 4: None}
#: PSS/E's default for a limit, which means that there is none.
NO_LIMIT = 9999.0


class Network:
    """Rows by table, under construction.

    Attributes:
        moved: The bus of each terminal that open switches have parted from its own, by its bus
            number, its letter in the substation data, its other buses and its identifier.
    """

    def __init__(self, file: RawFile, notes: ImportNotes) -> None:
        self.file, self.notes, self.base_mva = file, notes, file.base_mva
        self.rows: dict[str, list[Row]] = defaultdict(list)
        self.moved: dict[tuple[int, str, frozenset[int], str], Row] = {}
        self.corrections = {t.integer("I"): t for (t,) in file.sections["impedance correction"]}
        self.buses: dict[int, Row] = {}
        areas = {area.integer("I"): area.text("ARNAME") for (area,) in file.sections["area"]}
        self._areas = areas if len(set(areas.values())) == len(areas) else {}
        for (record,) in file.sections["bus"]:
            self._add_bus(record)

    def area(self, number: int) -> str:
        """The name of an area."""
        return self._areas.get(number) or str(number)

    def bus(self, record: Record, field: str = "I") -> Row:
        """The bus that a field names. A minus sign only marks the metered end."""
        number = abs(record.integer(field))
        if number not in self.buses:
            raise record.error(f"bus {number} is not in the bus data.")
        return self.buses[number]

    def terminal(self, record: Record, field: str, letter: str, label: str, *others: str) -> Row:
        """The bus to which one end of a device is switched; `others` are its other ends' fields."""
        bus = self.bus(record, field)
        if not self.moved:
            return bus
        far = frozenset(abs(record.integer(other)) for other in others)
        return self.moved.get((abs(record.integer(field)), letter, far, label), bus)

    def new_bus(self, name: str, like: Row, **cells: Any) -> Row:
        """A bus that the file has no number for, with no load yet."""
        blank = dict.fromkeys(("load_mw", "load_mvar", "shunt_mw", "shunt_mvar"), 0.0)
        bus = like | blank | {"name": name, "control": "PQ"} | cells
        self.rows["buses"].append(bus)
        return bus

    def add_between(self, table: str, start: Row, end: Row, on: bool, **cells: Any) -> None:
        """A branch or a DC link, which is out of service if either bus is."""
        ends = {"from_bus": start["name"], "to_bus": end["name"]}
        live = on and start["in_service"] and end["in_service"]
        self.rows[table].append(cells | ends | {"in_service": live})

    def add_branch(self, start: Row, end: Row, on: bool, rated: Record, **cells: Any) -> None:
        """A branch with the ratings of a record."""
        if abs(cells["x_pu"]) < 1e-9:
            cells["x_pu"] = LEAST_X_PU
            self.notes.about([cells["name"]], f"A reactance of zero became {LEAST_X_PU} pu.")
        for key, field in (("rating_mva", "RATEA"), ("emergency_rating_mva", "RATEB")):
            cells[key] = rating if (rating := rated.number(field, 0.0)) > 0 else None
        self.notes.add(
            "The first rating (RATEA or RATE1) is the normal rating, and the second the emergency "
            "rating. Others were left out."
        )
        self.add_between("branches", start, end, on, **cells)

    def add_at(self, table: str, bus: Row, on: bool, **cells: Any) -> None:
        """A unit or a shunt, which is out of service if its bus is."""
        self.rows[table].append(
            cells | {"bus": bus["name"], "in_service": on and bus["in_service"]}
        )

    def regulated(self, record: Record, field: str, name: str) -> str | None:
        """The name of the other bus whose voltage a device holds, if there is one."""
        number = abs(record.integer(field, 0))
        if number in (0, abs(record.integer("I"))):
            return None
        if number not in self.buses:
            self.notes.about([name], "A unit whose regulated bus is not in the file holds its own.")
            return None
        if self.buses[number]["control"] not in ("PQ", "PV"):
            sentence = "A unit set to regulate a swing or disconnected bus holds its own instead."
            self.notes.about([name], sentence)
            return None
        return str(number)

    def tables(self) -> dict[str, Any]:
        """The finished tables. A bus whose units have no reactive range holds no voltage."""
        holding = {
            unit["bus"]
            for unit in self.rows["units"]
            if unit["in_service"]
            and (unit["qmin_mvar"] is None or unit["qmin_mvar"] != unit["qmax_mvar"])
        }
        fixed = {unit["bus"] for unit in self.rows["units"] if unit["in_service"]} - holding
        for bus in self.rows["buses"]:
            if bus["control"] == "PV" and bus["name"] in fixed:
                bus["control"] = "PQ"
            elif (
                bus["control"] == "slack"
                and bus["name"] not in fixed
                and bus["name"] not in holding
            ):
                sentence = (
                    "A swing bus with no machine in service supplies nothing: give it a unit."
                )
                self.notes.about([bus["name"]], sentence)
        for rows in self.rows.values():
            for row, name in zip(rows, unique_names(row["name"] for row in rows), strict=True):
                if name != row["name"]:
                    self.notes.about([name], "Devices with the same identifier were all kept.")
                row["name"] = name
        return {"system": {"base_mva": [self.base_mva]}, **self.rows}

    def _add_bus(self, record: Record) -> None:
        number, area = abs(record.integer("I")), record.integer("AREA", 1)
        if number in self.buses:
            raise record.error(f"bus {number} is defined further up.")
        kind = record.code("IDE", 1, _CONTROLS)
        bus = self.buses[number] = self.new_bus(
            str(number),
            {},
            label=record.text("NAME"),
            area=self.area(area),
            voltage_kv=record.number("BASKV", 0.0) or None,
            control=_CONTROLS[kind],
            in_service=kind != 4,
            shunt_mw=record.number("GL", 0.0),
            shunt_mvar=record.number("BL", 0.0),
            voltage_pu=record.number("VM", 1.0) or 1.0,
            angle_deg=record.number("VA", 0.0),
            vmax_pu=record.number("NVHI", 0.0) or None,
            vmin_pu=record.number("NVLO", 0.0) or None,
        )
        if not 0 < bus["voltage_pu"] < 5:
            raise record.error(f"VM is {bus['voltage_pu']:g}, which is not a voltage in per unit.")
