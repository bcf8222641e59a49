"""The GridRel window."""
