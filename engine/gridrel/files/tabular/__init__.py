"""Workbooks and CSV files: sheets of cells, a plan for each, and the tables that it gives."""
