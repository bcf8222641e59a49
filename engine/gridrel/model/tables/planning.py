"""Scenarios, costs and years of service."""

from gridrel.model.schema import Column, TableSchema

TABLES: tuple[TableSchema, ...] = ()

ADDED_COLUMNS: dict[str, tuple[Column, ...]] = {}
