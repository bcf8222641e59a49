"""Where elements stand on the one-line diagram. No study reads any of it."""

from dataclasses import replace
from typing import Any

from gridrel.model.schema import AREAS, Column, Kind, TableSchema, reference

GROUP = "Diagram"


def _drawn(key: str, label: str, help: str, **details: Any) -> Column:
    return Column(key, label, help=help, cosmetic=True, common=False, **details)


def _offset(key: str, label: str, what: str) -> Column:
    help = f"Where {what} stands from the middle of the bar, as “along across”."
    return _drawn(key, label, help, kind=Kind.TEXT)


def _degrees(key: str, label: str, limit: float, *aliases: str) -> Column:
    help = "Places it on the diagram while it has no position there."
    return _drawn(key, label, help, unit="deg", minimum=-limit, maximum=limit, aliases=aliases)


_POSITION = (
    _drawn("diagram_x", "Diagram X", "Its place on the diagram, rightwards. Blank is automatic."),
    _drawn("diagram_y", "Diagram Y", "Its place on the diagram, downwards. Blank is automatic."),
)

#: The columns of a table whose rows are drawn as bars.
NODE_COLUMNS = (
    *_POSITION,
    _drawn("diagram_length", "Bar length", "The length of its bar. Blank fits what it carries."),
    _drawn("diagram_angle_deg", "Bar rotation", "Clockwise from horizontal.", unit="deg"),
)

#: The columns of a table whose rows are drawn as connections.
EDGE_COLUMNS = (
    _drawn(
        "diagram_bends",
        "Bend points",
        "The corners of its route on the diagram, as “x y; x y”.",
        kind=Kind.TEXT,
    ),
)

#: The columns of a table whose rows are drawn as symbols on a bar.
ATTACHMENT_COLUMNS = (_offset("diagram_offset", "Symbol offset", "its symbol"),)

AREA_POSITIONS = TableSchema(
    "area_positions",
    "Area positions",
    GROUP,
    "Where areas stand in the area view of the diagram.",
    (
        replace(reference("area", "Area", AREAS, required=False, help="The area."), cosmetic=True),
        *(replace(column, common=True) for column in _POSITION),
    ),
)

TABLES = (AREA_POSITIONS,)

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {
    "buses": (
        _degrees("latitude", "Latitude", 90, "lat"),
        _degrees("longitude", "Longitude", 360, "lon", "lng", "long"),
        *NODE_COLUMNS,
        _offset("diagram_load_offset", "Load offset", "the load's symbol"),
        _offset("diagram_shunt_offset", "Shunt offset", "the shunt's symbol"),
    ),
    **dict.fromkeys(("branches", "dc_links", "ties"), EDGE_COLUMNS),
    **dict.fromkeys(("units", "storage", "shunts"), ATTACHMENT_COLUMNS),
}
