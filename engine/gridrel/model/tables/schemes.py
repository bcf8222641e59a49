"""Protection schemes and what their failure costs."""

from gridrel.model.schema import Column, TableSchema

TABLES: tuple[TableSchema, ...] = ()

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
