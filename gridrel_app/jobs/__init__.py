"""Studies running in the background."""
