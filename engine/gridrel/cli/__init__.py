"""The `gridrel` command."""
