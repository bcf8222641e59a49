"""Every input table, declared once.

Each module declares the tables of one topic as `TABLES`, and as `ADDED_COLUMNS` the columns that
the topic adds to tables of other topics.
"""

from dataclasses import replace

from gridrel.model.schema import TableSchema
from gridrel.model.tables import (
    areas,
    commitment,
    dependencies,
    diagram,
    generation,
    load,
    network,
    planning,
    records,
    schemes,
    substations,
    supply,
    system,
    typical,
)

_TOPICS = (
    generation,
    commitment,
    load,
    network,
    areas,
    dependencies,
    schemes,
    supply,
    substations,
    records,
    planning,
    typical,
    system,
    diagram,
)


def _complete(schema: TableSchema) -> TableSchema:
    added = (c for topic in _TOPICS for c in topic.ADDED_COLUMNS.get(schema.key, ()))
    return replace(schema, columns=(*schema.columns, *added))


#: The tables by key, in the order of the project tree and of a workbook's sheets.
SCHEMAS: dict[str, TableSchema] = {
    schema.key: _complete(schema) for topic in _TOPICS for schema in topic.TABLES
}
