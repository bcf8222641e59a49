"""The one reading of a case: what is in service, how it fails, and how it varies with time."""
