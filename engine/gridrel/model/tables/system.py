"""Settings and notes of the whole case."""

from gridrel.model.schema import Column, Kind, TableSchema

GROUP = "Case"

#: The topic, in Notes, of what an import converted, repaired or left out.
IMPORT_TOPIC = "Import"

SYSTEM = TableSchema(
    "system",
    "System",
    GROUP,
    "Settings of the whole case, in one row.",
    (
        Column(
            "base_mva", "Base", "MVA", default=100.0, above=0, help="The base of per-unit values."
        ),
        Column(
            "first_day",
            "First day",
            kind=Kind.TIME,
            help="The date of hour 1, where the load has no times. Blank is 1 January.",
        ),
    ),
    aliases=("settings",),
    single_row=True,
)

NOTES = TableSchema(
    "notes",
    "Notes",
    GROUP,
    "Where the data came from, and what an import dropped or approximated.",
    (
        Column("topic", "Topic", kind=Kind.TEXT, cosmetic=True, help="What the note is about."),
        Column("text", "Note", kind=Kind.TEXT, cosmetic=True, help="Free text."),
    ),
)

TABLES = (SYSTEM, NOTES)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
