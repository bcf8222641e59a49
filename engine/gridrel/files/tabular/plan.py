"""How a sheet is to be read: proposed by GridRel, and corrected by the user."""

from dataclasses import dataclass, field, replace

from gridrel.files.tabular import units
from gridrel.files.tabular.answers import Answers, Question, listed
from gridrel.files.tabular.equivalents import readable
from gridrel.files.tabular.headers import (
    EXACT,
    LABEL,
    Header,
    fold,
    header_unit,
    matches,
    split_unit,
)
from gridrel.model.problems import InputError
from gridrel.model.schema import TableSchema
from gridrel.model.tables import SCHEMAS

# What a column can be besides a declared one.
KEEP, SKIP, COUNT = "@keep", "@skip", "@count"
SERIES, SERIES_NAME, SLOT, WEATHER_YEAR = "@series", "@series name", "@hour column", "@weather year"
ROW_YEAR = "@row year"
YEAR, MONTH, DAY, MINUTE = "@year", "@month", "@day", "@minute"

#: The roles whose cells are the values of a series.
VALUES = (SERIES, SLOT, WEATHER_YEAR)

#: The roles that tell when a row begins.
CLOCK = ("time", "hour", YEAR, MONTH, DAY, MINUTE)

#: In a column answer, the header that stands for every column of values.
EVERY_SERIES = "*"
#: In a column answer, what joins several headers.
JOINED = " + "


@dataclass(frozen=True)
class ColumnPlan:
    """What one column of a sheet is.

    Attributes:
        role: A declared column's key, or one of the roles of this module.
        unit: The unit of the file's values; blank where the file does not say.
        name: The name of the series or kept column that it becomes.
        settled: Whether the user chose this, so that nothing more is asked about it.
        blanket: Whether that was by an answer for every series, which does not make it an area.
    """

    header: str
    role: str = KEEP
    unit: str = ""
    name: str = ""
    settled: bool = False
    blanket: bool = False


@dataclass(frozen=True)
class SheetPlan:
    """What a sheet is. Rows count from 0.

    Attributes:
        table: The key of the table that it seems to be, if any.
        used: Whether it is read.
        header_rows: How many rows the header takes, which may be none.
        end_row: The row before which reading stops; None for the end of the sheet.
        sealed: Whether it is an unchanged export, to be taken letter for letter.
        doubts: The questions that the proposal raised.
        names_used: The areas or profiles that other tables name; None if there are no others.
        labels: What the user said of the series in a long table, each under its label.
        all_areas: Whether the user said that all its series stand for themselves.
    """

    table: str | None = None
    used: bool = False
    header_row: int = 0
    header_rows: int = 1
    end_row: int | None = None
    columns: tuple[ColumnPlan, ...] = ()
    sealed: bool = False
    doubts: tuple[Question, ...] = ()
    answers: Answers = field(default_factory=Answers)
    names_used: frozenset[str] | None = None
    labels: tuple[ColumnPlan, ...] = ()
    all_areas: bool = False

    @property
    def schema(self) -> TableSchema:
        """The declaration of the table that it is read as."""
        return SCHEMAS[self.table or ""]

    @property
    def first_row(self) -> int:
        """The first row below the header."""
        return self.header_row + self.header_rows

    def having(self, *roles: str) -> list[int]:
        """The columns with any of these roles."""
        return [at for at, column in enumerate(self.columns) if column.role in roles]

    def is_open(self, question: Question) -> bool:
        """Whether none of the columns that a question is about has been settled."""
        return not any(self.columns[at].settled for at in question.columns)

    def with_column(self, at: int, role: str, unit: str = "", name: str = "") -> "SheetPlan":
        """The plan with a column settled. Any other that had its role is kept instead."""
        single = role not in (KEEP, SKIP, *VALUES)
        columns = [_kept(c) if single and c.role == role else c for c in self.columns]
        header = columns[at].header
        name = name or (series_name(header) if role == SERIES else "")
        columns[at] = ColumnPlan(header, role, unit, name, settled=True)
        return replace(self, columns=tuple(columns), sealed=False)

    def with_answer(self, text: str) -> "SheetPlan":
        """The plan after an answer "HEADER=COLUMN", where the sheet has that header."""
        header, _, target = text.rpartition("=")
        plan, every, target = self, header == EVERY_SERIES, target.strip()
        for at in self.columns_headed(header):
            old = self.columns[at]
            plan = plan.with_column(at, *_target(self.schema, target, old))
            if every and (old.blanket or not old.settled):
                columns = list(plan.columns)
                columns[at] = replace(columns[at], blanket=True)
                plan = replace(plan, columns=tuple(columns))
        if self.schema.series is None:
            return plan
        if every or self.columns_headed(header):
            return replace(plan, all_areas=plan.all_areas or (every and target.lower() == "series"))
        role, _, name = _target(self.schema, target, ColumnPlan(header))
        labels = (ColumnPlan(label, role, name=name) for label in header.split(JOINED))
        return replace(plan, labels=(*plan.labels, *labels))

    def columns_headed(self, header: str) -> list[int]:
        """The columns that an answer's header means."""
        if header == EVERY_SERIES:
            return self.having(*VALUES)
        exact = [at for at, column in enumerate(self.columns) if column.header == header]
        alike = [at for at, c in enumerate(self.columns) if fold(c.header) == fold(header)]
        # A header of several rows may go by its last one.
        ending = [at for at, c in enumerate(self.columns) if c.header.endswith(f" {header}")]
        found = exact or alike or (ending if self.header_rows > 1 and len(ending) == 1 else [])
        if found or JOINED not in header:
            return found
        each = list(map(self.columns_headed, header.split(JOINED)))
        return [at for columns in each for at in columns] if all(each) else []


def roles(schema: TableSchema) -> dict[str, str]:
    """What a column of a sheet can be in a table, with the words for it."""
    found = {column.key: column.header for column in readable(schema).columns}
    if schema.series is not None:
        noun = schema.series.label.lower()
        found = {
            SERIES: f"Values of one {noun}",
            "time": "Date, or date and time",
            "hour": "Hour, or time of day",
            YEAR: "Year",
            MONTH: "Month",
            DAY: "Day of the month",
            MINUTE: "Minute",
            SLOT: "One hour of the row's day",
            SERIES_NAME: f"Which {noun} the row is of",
            WEATHER_YEAR: "One weather year",
            ROW_YEAR: "Which weather year the row is of",
        }
    if schema.key == "units":
        found[COUNT] = "Number of identical units"
    return {KEEP: "Keep, but do not use", SKIP: "Leave out", **found}


def wanted_unit(schema: TableSchema, role: str) -> str:
    """The unit in which a role's values are stored; blank if it has none."""
    column = schema.series if role in VALUES else readable(schema).by_key.get(role)
    return units.unit_of(column) if column else ""


def unit_choices(schema: TableSchema, role: str) -> list[str]:
    """The units that a file's column may be in."""
    wanted = wanted_unit(schema, role)
    if role not in VALUES:
        rates = units.alternatives("1/yr") if role in units.INVERSE_OF_RATE else []
        ways = units.INDIRECT.get(role, ()) if schema.key == "branches" else ()
        return [
            *units.alternatives(wanted),
            *rates,
            *(u for w in ways for u in units.alternatives(w)),
        ]
    more = [units.OF_PEAK] if wanted == units.SHARE else units.alternatives("MWh")
    return units.alternatives(wanted) + more


def series_unit(header: str) -> tuple[str, str]:
    """A series' header without its unit, and the unit. The W of "Zone W" is none."""
    label, unit = split_unit(header)
    bracketed = header.rstrip().endswith((")", "]"))
    measures = units.quantity(unit) in ("power", "energy", "ratio", "reactive power")
    if label and unit and (bracketed or (measures and unit != "W")):
        return label, unit
    return header, ""


def series_name(header: str) -> str:
    """The name that a column's series gets."""
    return series_unit(header)[0]


def _kept(column: ColumnPlan) -> ColumnPlan:
    return ColumnPlan(column.header)


def _target(schema: TableSchema, text: str, old: ColumnPlan) -> tuple[str, str, str]:
    """The role, unit and name that the right-hand side of an answer gives."""
    label, unit = series_unit(text)
    role = "@" + label.lower()
    if role in roles(schema):
        role = old.role if role == SERIES and old.role == SLOT else role
        return (role, unit or old.unit, old.name) if role in VALUES else (role, "", "")
    found = matches(Header(text, (text,)), schema)
    if best := min(
        (m for m in found if m.rank in (EXACT, LABEL)), key=lambda m: m.rank, default=None
    ):
        return best.key, best.unit or header_unit(old.header, schema), ""
    if schema.series is not None and label:
        return old.role if old.role in VALUES else SERIES, unit or old.unit, label
    known = listed([column.header for column in schema.columns], 30)
    raise InputError(f"{schema.title} has no column “{text}”. Its columns are {known}.")
