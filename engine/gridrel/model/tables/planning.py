"""Scenarios, costs and years of service."""

from dataclasses import replace

from gridrel.model.schema import Column, Kind, TableSchema, name_column, reference

GROUP = "Planning"

INVESTMENT = (
    Column(
        "investment",
        "Investment",
        "$",
        common=False,
        aliases=("capital cost", "capex"),
        help="What it costs to build. Comparisons spread this over its life.",
    ),
    Column(
        "life_years",
        "Life",
        "years",
        above=0,
        common=False,
        help="The years over which the investment is repaid. Blank is the comparison's.",
    ),
)

SERVICE_YEARS = (
    Column(
        "first_year",
        "In service from",
        kind=Kind.INTEGER,
        common=False,
        help="Its first year in service. It counts once the System table has a Study year.",
    ),
    Column(
        "retirement_year",
        "Retired from",
        kind=Kind.INTEGER,
        common=False,
        help="Its first year out of service. It counts once the System table has a Study year.",
    ),
)

#: The tables whose rows are built and retired.
ASSETS = ("units", "storage", "demand_response", "branches", "dc_links", "ties")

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
        replace(INVESTMENT[0], common=True, help="Beyond that of the rows which it adds."),
        replace(INVESTMENT[1], common=True),
        Column(
            "yearly_cost",
            "Other yearly cost",
            "$/yr",
            default=0.0,
            help="Fixed costs beyond the base case's. A saving is negative.",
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

PEAK_FORECAST = TableSchema(
    "peak_forecast",
    "Peak forecast",
    GROUP,
    "The base case's peak load by year, in place of a steady growth.",
    (
        Column("year", "Year", kind=Kind.INTEGER, required=True, help="The year."),
        Column("peak_mw", "Peak load", "MW", required=True, above=0, help="The system's peak."),
    ),
)

TABLES = (SCENARIOS, SCENARIO_CHANGES, PEAK_FORECAST)

_MAINTENANCE_RULES = (
    Column(
        "maintenance_first_week",
        "Maintenance from week",
        kind=Kind.INTEGER,
        default=1.0,
        minimum=1,
        maximum=52,
        common=False,
        help="The first week in which planning may take it out.",
    ),
    Column(
        "maintenance_last_week",
        "Maintenance until week",
        kind=Kind.INTEGER,
        default=52.0,
        minimum=1,
        maximum=52,
        common=False,
        help="The last week in which planning may have it out.",
    ),
    Column(
        "maintenance_crew",
        "Maintenance crew",
        kind=Kind.TEXT,
        common=False,
        help="Units with the same crew are maintained one at a time.",
    ),
)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    **dict.fromkeys(ASSETS, SERVICE_YEARS + INVESTMENT),
    "units": SERVICE_YEARS + INVESTMENT + _MAINTENANCE_RULES,
    "system": (
        Column(
            "study_year",
            "Study year",
            kind=Kind.INTEGER,
            help="Studies take what is in service in this year, and its load.",
        ),
        Column(
            "load_year",
            "Year of the load",
            kind=Kind.INTEGER,
            help="The year that the load tables describe, from which load grows.",
        ),
        Column(
            "yearly_growth",
            "Yearly load growth",
            above=-1,
            maximum=1,
            fraction=True,
            help="The share by which load grows each year: 0.02 is 2 %.",
        ),
    ),
}
