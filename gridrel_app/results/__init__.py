"""Panes that show a result."""
