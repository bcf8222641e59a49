"""Outage logs and the inventory that they refer to."""

from gridrel.model.schema import Column, TableSchema

TABLES: tuple[TableSchema, ...] = ()

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
