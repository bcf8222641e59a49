"""Scenarios, costs and years of service."""

from gridrel.model.schema import Column, Kind, TableSchema, name_column, reference

GROUP = "Planning"

SCENARIOS = TableSchema(
    "scenarios",
    "Scenarios",
    GROUP,
    "Alternatives, each a named set of differences from the base case.",
    (
        name_column("The scenario's own name.", "scenario", "alternative"),
        Column("description", "Description", kind=Kind.TEXT, cosmetic=True, help="Free text."),
        Column(
            "load_growth",
            "Load growth",
            default=0.0,
            above=-1,
            maximum=10,
            fraction=True,
            help="The share by which every load exceeds the base case's: 0.05 is 5 %.",
        ),
    ),
)

SCENARIO_CHANGES = TableSchema(
    "scenario_changes",
    "Scenario changes",
    GROUP,
    "What each scenario adds, retires and changes. Editing a scenario in the window fills it in.",
    (
        reference("scenario", "Scenario", "scenarios", help="The scenario."),
        Column(
            "action",
            "Action",
            kind=Kind.CHOICE,
            required=True,
            choices=("add", "retire", "change"),
            help="An added item takes one row for each of its cells.",
        ),
        Column("table", "Table", kind=Kind.TEXT, required=True, help="The sheet, such as Units."),
        Column(
            "item",
            "Item",
            kind=Kind.TEXT,
            required=True,
            help="The row's name. In a series, its number; in other tables, its cells in a list.",
        ),
        Column("column", "Column", kind=Kind.TEXT, help="The header, such as Capacity (MW)."),
        Column("value", "Value", kind=Kind.TEXT, help="The cell's value in the scenario."),
    ),
)

TABLES = (SCENARIOS, SCENARIO_CHANGES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
