"""Project files, workbooks, network formats and reports."""
