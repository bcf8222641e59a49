"""What the sheets of one file say about each other."""

from collections.abc import Sequence
from dataclasses import replace

from gridrel.files.tabular import plan as roles
from gridrel.files.tabular.plan import ColumnPlan, SheetPlan
from gridrel.files.tabular.sheet import Sheet
from gridrel.model.cells import as_text


def names_used(sheets: Sequence[Sheet], plans: Sequence[SheetPlan], target: str) -> frozenset[str]:
    """The texts in the columns that refer to a table, or to areas."""
    found: set[str] = set()
    for sheet, plan in zip(sheets, plans, strict=True):
        if plan.used:
            keys = (c.key for c in plan.schema.columns if c.refers_to == (target,) and not c.many)
            found.update(*(_texts(sheet, plan, at) for at in plan.having(*keys)))
    return frozenset(found)


def with_names_from(sheet: Sheet, plan: SheetPlan, used: frozenset[str]) -> SheetPlan:
    """Name the rows by the column that other sheets use, such as a number beside a long name."""
    current = plan.having("name")

    def fits(at: int) -> bool:
        return 2 * len(used & _texts(sheet, plan, at)) > len(used)

    fitting = [] if any(map(fits, current)) else list(filter(fits, plan.having(roles.KEEP)))
    if len(fitting) != 1:
        return plan
    columns = list(plan.columns)
    for at in current:
        columns[at] = ColumnPlan(
            columns[at].header, roles.KEEP if plan.having("label") else "label"
        )
    columns[fitting[0]] = ColumnPlan(columns[fitting[0]].header, "name")
    return replace(plan, columns=tuple(columns))


def _texts(sheet: Sheet, plan: SheetPlan, at: int) -> set[str]:
    cells = {row[at] for row in sheet.rows[plan.first_row :]}
    return {as_text(cell).strip() for cell in cells} - {""}
