"""Reading a case from any file that GridRel knows."""

from pathlib import Path

from python_calamine import CalamineWorkbook

from gridrel.files.examples import EXAMPLE_PREFIX, load_example
from gridrel.model.case import Case
from gridrel.model.schema import added_key
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS


def read_case(source: str | Path) -> Case:
    """The case in a workbook in GridRel's layout, or the bundled `example:NAME`."""
    if str(source).startswith(EXAMPLE_PREFIX):
        return load_example(str(source).removeprefix(EXAMPLE_PREFIX)).case
    workbook = CalamineWorkbook.from_path(str(source))
    tables = []
    for schema in SCHEMAS.values():
        if schema.title in workbook.sheet_names:
            headers, *rows = workbook.get_sheet_by_name(schema.title).to_python()
            keys = {column.header: column.key for column in schema.columns}
            columns = {
                keys.get(str(header), added_key(str(header))): [row[at] for row in rows]
                for at, header in enumerate(headers)
            }
            tables.append(Table.from_columns(schema, columns))
    return Case(Path(source).stem).with_tables(*tables)
