"""Outages by name. A name that two tables share is told apart by a prefix, as in "bus:3"."""

from collections.abc import Iterable, Mapping

from gridrel.model.case import Case
from gridrel.model.cells import split_names
from gridrel.model.problems import Problem, option_problem
from gridrel.model.validation import check_table
from gridrel.network.state import Outage
from gridrel.system.grid import Grid

#: The prefix of each table whose rows can be out.
PREFIXES = {
    "branches": "branch",
    "units": "unit",
    "buses": "bus",
    "dc_links": "link",
    "shunts": "shunt",
    "contingencies": "contingency",
    "common_mode": "common-mode",
    "station_outages": "station",
}

#: The tables whose rows name several elements.
GROUP_TABLES = ("contingencies", "common_mode", "station_outages")

#: By table or member column: the field of `Outage`, and the part of `Grid` that it counts in.
_PARTS = {
    "branches": ("branches", "branches"),
    "units": ("units", "units"),
    "buses": ("buses", "buses"),
    "dc_links": ("links", "links"),
    "shunts": ("shunts", "shunts"),
    "loads": ("loads", "buses"),
}


def meanings(case: Case, text: str) -> list[tuple[str, str]]:
    """The (table, name) pairs that a name could stand for."""
    prefix, _, rest = (part.strip() for part in text.partition(":"))
    for key, own in PREFIXES.items():
        if prefix.lower() == own and rest in case[key].row_of:
            return [(key, rest)]
    return [(key, text) for key in PREFIXES if text in case[key].row_of]


def unambiguous_names(case: Case, key: str, names: Iterable[str]) -> list[str]:
    """Names of one table, each with its prefix if it needs one."""
    taken = set().union(*(case[other].row_of for other in PREFIXES if other != key))
    return [f"{PREFIXES[key]}:{name}" if name in taken or ":" in name else name for name in names]


def check_names(case: Case, names: Iterable[str], option: str) -> list[Problem]:
    """Names in an option that stand for nothing or for several things, and faults of groups."""
    found = []
    for text in names:
        match meanings(case, text):
            case []:
                found.append(option_problem(option, f"The case has nothing named “{text}”."))
            case [(key, name)] if key in GROUP_TABLES:
                row = case[key].row_of[name]
                found += [p for p in check_groups(case, key, row) if p.row == row]
            case [_, _, *_] as several:
                choices = " or ".join(f"{PREFIXES[key]}:{name}" for key, name in several)
                message = f"“{text}” names more than one thing. Write {choices}."
                found.append(option_problem(option, message))
    return found


def check_groups(case: Case, key: str, row: int | None = None) -> list[Problem]:
    """The problems of the rows in service in one of `GROUP_TABLES`, and of one that is named."""
    if row is not None:
        case = case.with_tables(case[key].with_cells("in_service", [row], [True]))
    table, columns = case[key], _member_columns(case, key)
    found = check_table(case, key, "name", "in_service", *columns)
    message = "Name what this outage takes out of service."
    texts = zip(*(table[column].tolist() for column in columns), strict=True)
    empty = (row for row, cells in enumerate(texts) if not "".join(cells).strip(", "))
    used = table.values("in_service")
    return found + [Problem(key, row, "branches", message) for row in empty if used[row]]


def group_outages(case: Case, grid: Grid, key: str, rows: Iterable[int]) -> list[Outage]:
    """The outages of some rows of one of `GROUP_TABLES`."""
    table = case[key]
    filled = {column: table[column] for column in _member_columns(case, key) if table.has(column)}
    return [
        outage_of(grid, {column: split_names(texts[row]) for column, texts in filled.items()})
        for row in rows
    ]


def named_outage(case: Case, grid: Grid, names: Iterable[str]) -> Outage:
    """The outage of all the names, which `check_names` has passed."""
    outage = Outage()
    for key, name in (meanings(case, text)[0] for text in names):
        if key in GROUP_TABLES:
            outage |= group_outages(case, grid, key, [case[key].row_of[name]])[0]
        else:
            outage |= outage_of(grid, {key: (name,)})
    return outage


def names_by_table(grid: Grid, outage: Outage) -> dict[str, tuple[str, ...]]:
    """The names of the elements that are out, as an overlay takes them."""
    return {
        key: tuple(getattr(grid, part).names[list(positions)])
        for key, (field, part) in _PARTS.items()
        if key in PREFIXES and (positions := getattr(outage, field))
    }


def _member_columns(case: Case, key: str) -> list[str]:
    return [column for column in _PARTS if column in case[key].schema.by_key]


def outage_of(grid: Grid, names: Mapping[str, Iterable[str]]) -> Outage:
    """From names by table. What is out of service already is passed over."""
    fields = {}
    for key, (field, part) in _PARTS.items():
        own = names.get(key, ())
        position = getattr(grid, part).position
        fields[field] = tuple(sorted({position[name] for name in own if name in position}))
    return Outage(**fields)
