"""Where elements stand on the one-line diagram."""

from gridrel.model.schema import Column, TableSchema

TABLES: tuple[TableSchema, ...] = ()

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
