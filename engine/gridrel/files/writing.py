"""Writing a case as a workbook, a project or a MATPOWER file, and the blank template."""

from pathlib import Path

from gridrel.files.project import Project
from gridrel.files.tabular import layout
from gridrel.files.workbooks import HEADER, exported_columns, new_workbook, write_table
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.probability.progress import Progress


def write_case(case: Case, path: str | Path, progress: Progress | None = None) -> None:
    """Write a workbook (.xlsx), a project (.gridrel) or a MATPOWER case (.m)."""
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        _write_workbook(case, path, progress)
    elif suffix == ".gridrel":
        from gridrel.files.project_file import export_project

        export_project(Project(case), Path(path))
    elif suffix == ".m":
        from gridrel.files.networks import write_matpower

        write_matpower(case, Path(path))
    else:
        raise InputError(f"{Path(path).name}: end the name with .xlsx, .gridrel or .m.")


def write_template(path: str | Path) -> None:
    """Write a blank workbook with a guide, help on every header and checks on what is typed."""
    from gridrel.files.tabular.template import add_checks, add_guide, template_tables

    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{Path(path).name}: end the template's name with .xlsx.")
    with new_workbook(path) as workbook:
        add_guide(workbook, workbook.add_format(HEADER))
        for table in template_tables():
            add_checks(write_table(workbook, table), exported_columns(table))


def _write_workbook(case: Case, path: str | Path, progress: Progress | None) -> None:
    tables = case.filled() or (case["units"],)
    with new_workbook(path, progress, tables) as workbook:
        workbook.set_custom_property(layout.NAME_PROPERTY, case.name[:250] or "Untitled")
        for table in tables:
            write_table(workbook, table)
            seal = layout.seal(table)
            workbook.set_custom_property(layout.seal_property(table.schema.title), seal)
