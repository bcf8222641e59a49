"""What reading one sheet by its plan gives."""

from dataclasses import dataclass, replace

import numpy as np

from gridrel.files.tabular import layout
from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.answers import Log, Question, listed
from gridrel.files.tabular.body import Body
from gridrel.files.tabular.headers import fold, split_unit
from gridrel.files.tabular.plan import SheetPlan
from gridrel.files.tabular.records import build_records
from gridrel.files.tabular.series import build_series
from gridrel.files.tabular.sheet import Sheet
from gridrel.model.cells import as_text
from gridrel.model.problems import InputError
from gridrel.model.schema import Kind, TableSchema
from gridrel.model.table import Origin, Table


@dataclass(frozen=True)
class Outcome:
    """A sheet's table, provisional while a blocking question is open; or why there is none.

    Attributes:
        followed: The plan as it was followed, without the series that proved to be no areas.
        exact: Whether the sheet is an unchanged export, which nothing may tidy.
    """

    sheet: Sheet
    table: Table | None = None
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    error: str = ""
    exact: bool = False
    followed: SheetPlan | None = None


def read_sheet(sheet: Sheet, plan: SheetPlan) -> Outcome:
    """Follow a plan. Nothing is raised: faults and questions are part of the outcome."""
    if not plan.used:
        return Outcome(sheet)
    if plan.sealed and (exact := _read_sealed(sheet, plan.schema)) is not None:
        return Outcome(sheet, exact, exact=True, followed=replace(plan, labels=()))
    log = Log(
        sheet.place, list(sheet.notes), [*sheet.questions, *filter(plan.is_open, plan.doubts)]
    )
    try:
        with np.errstate(all="ignore"):
            body = Body(sheet, plan, log)
            table = build_records(body) if plan.schema.series is None else build_series(body)
    except InputError as error:
        return Outcome(sheet, None, tuple(log.notes), tuple(log.questions), str(error))
    if len(table):
        _note_mapping(table, body)
    elif sheet.delimiter:
        log.note("There are no rows under the header.")
    return Outcome(sheet, table, tuple(log.notes), tuple(log.questions), followed=body.plan)


def _note_mapping(table: Table, body: Body) -> None:
    plan, schema, log = body.plan, table.schema, body.log
    if fold(body.sheet.title) not in (fold(schema.title), fold(schema.key)):
        log.notes.insert(0, f"{log.place}: Read as {schema.title}.")
    renamed = [
        f"“{column.header}” as {declared.header}"
        for column in plan.columns
        if schema.series is None and (declared := schema.by_key.get(column.role))
        if fold(column.header) != fold(declared.header)
        if not (column.unit and fold(split_unit(column.header)[0]) == fold(declared.label))
    ]
    if renamed:
        log.note(f"Read {listed(renamed, 30)}.")
    marked = {c.name for c in plan.columns if c.header.endswith(layout.KEPT_MARK)}
    kept = [c.label for c in table.added if c.kind is Kind.ANY and c.label not in marked]
    if kept:
        log.note(f"Kept, but not used by studies: {listed((f'“{name}”' for name in kept), 12)}.")
    if skipped := plan.having(roles.SKIP):
        log.note(f"Left out: {listed(f'“{body.header(at)}”' for at in skipped)}.")


def _read_sealed(sheet: Sheet, schema: TableSchema) -> Table | None:
    """The table that was exported, if the sheet still holds exactly that."""
    size = sheet.seal.partition(" ")[0]
    if not size.isdecimal() or not len(sheet.rows) - 1 <= int(size) < layout.MOST_ROWS:
        return None
    table = Table(schema, int(size))
    keys = {column.header: column.key for column in schema.columns}
    for heading, *cells in zip(*sheet.rows, strict=True):
        header, values = as_text(heading), cells + [None] * (len(table) - len(cells))
        if header in keys:
            table = table.with_column(keys.pop(header), values)
        elif schema.series is None or header.endswith(layout.KEPT_MARK):
            table = table.with_kept(header.removesuffix(layout.KEPT_MARK), values)
        else:
            table = table.with_series(header, values)
    if layout.seal(table) != sheet.seal:
        return None
    return replace(table, origin=Origin(sheet.name, np.arange(len(table)) + 2))
