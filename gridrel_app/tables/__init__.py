"""Input tables that behave like Excel."""
