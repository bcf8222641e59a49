"""The case: table schemas, validation, scenarios and the calendar."""
