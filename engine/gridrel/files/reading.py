"""Reading a case from any file that GridRel knows."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gridrel.files.examples import EXAMPLE_PREFIX, load_example
from gridrel.files.project import Project
from gridrel.files.tabular.answers import Answers, NeedsAnswers
from gridrel.model.case import Case
from gridrel.model.edits import merge_table
from gridrel.model.problems import InputError

__all__ = [
    "TABULAR_SUFFIXES",
    "Answers",
    "NeedsAnswers",
    "import_notes",
    "is_tabular_source",
    "read_case",
    "read_cases",
    "read_project",
]

TABULAR_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv", ".txt")


def read_project(source: str | Path, **answers: Any) -> Project:
    """The project in a `.gridrel` file or an example, or one around any other readable case."""
    if str(source).startswith(EXAMPLE_PREFIX):
        return load_example(str(source).removeprefix(EXAMPLE_PREFIX))
    path = Path(source)
    if not path.exists():
        raise InputError(f"There is no file {source}.")
    if path.suffix.lower() == ".gridrel":
        from gridrel.files.project_file import load_project

        return load_project(path)
    if is_tabular_source(path):
        return Project(_read_workbook(path))
    from gridrel.files.networks import read_network

    return Project(read_network(path))


def read_case(source: str | Path, **answers: Any) -> Case:
    """The case in a file or folder, or the bundled `example:NAME`."""
    return read_project(source, **answers).case


def read_cases(sources: Iterable[str | Path], **answers: Any) -> Case:
    """One case from several inputs."""
    case, *others = (read_case(source, **answers) for source in sources)
    for other in others:
        for table in other.filled():
            case = merge_table(case, table, "update" if table.schema.named else "append")
    return case


def is_tabular_source(path: str | Path) -> bool:
    """Whether it is a workbook, a CSV file or a folder of them."""
    return Path(path).suffix.lower() in TABULAR_SUFFIXES


def import_notes(case: Case) -> list[str]:
    """What imports converted, skipped, dropped or approximated."""
    notes = case["notes"]
    return list(notes["text"][notes["topic"] == "Import"])


def _read_workbook(source: Path) -> Case:
    from python_calamine import CalamineWorkbook

    from gridrel.model.schema import added_key
    from gridrel.model.table import Table
    from gridrel.model.tables import SCHEMAS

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
            if schema.key == "branches":
                names = columns["name"]
                columns["name"] = [
                    f"{n} (2)" if n == "C35" and n in names[:i] else n for i, n in enumerate(names)
                ]
            tables.append(Table.from_columns(schema, columns))
    return Case(Path(source).stem).with_tables(*tables)
