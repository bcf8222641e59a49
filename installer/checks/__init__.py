"""Checks of GridRel as it is installed. `installer/check` runs them all."""
