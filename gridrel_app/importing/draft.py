"""An import under way: the sheets, the user's choices, and what they give. No Qt, and immutable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from gridrel.files.reading import is_tabular_source, read_case
from gridrel.files.tabular.answers import Answers, Question
from gridrel.files.tabular.heading import Heading
from gridrel.files.tabular.opening import open_sheets
from gridrel.files.tabular.outcome import Outcome, read_sheet
from gridrel.files.tabular.plan import KEEP, SKIP, SheetPlan
from gridrel.files.tabular.proposal import cross_checked, plan_sheet, propose
from gridrel.files.tabular.sheet import Sheet
from gridrel.model.case import Case
from gridrel_app.importing.memory import Memory, recalled

_ASKING_ORDER = (
    *("encoding", "column", "decimal_mark", "date_order", "daylight_saving", "time_zone"),
    *("file_time_zone", "repeats", "gaps"),
)


@dataclass(frozen=True, eq=False)
class Entry:
    """One sheet.

    Attributes:
        mapped: The plan as the first page left it.
        answered: The questions of the second page that have a choice.
        remembered: Whether the plan is that of an earlier import.
        corrected: Whether the user changed the proposal, so that it is worth remembering.
    """

    sheet: Sheet
    mapped: SheetPlan
    answered: tuple[tuple[Question, str], ...] = ()
    remembered: bool = False
    corrected: bool = False

    @cached_property
    def plan(self) -> SheetPlan:
        """The plan with the answers applied."""
        plan = self.mapped
        for question, choice in self.answered:
            if question.key == "column":
                plan = plan.with_answer(choice)
            else:
                answer: dict[str, Any] = {question.key: choice}
                plan = replace(plan, answers=replace(plan.answers, **answer))
        return plan

    @cached_property
    def outcome(self) -> Outcome:
        """What the plan gives. `Draft.worked_out` computes it, off the GUI thread."""
        return read_sheet(self.sheet, self.plan)

    @property
    def shown_plan(self) -> SheetPlan:
        """The plan, in which series that proved to be no areas are kept but not used."""
        return self.outcome.followed or self.plan

    @property
    def questions(self) -> list[tuple[Question, str | None]]:
        """Each question with its choice, if it has one. The first page settles those on sheets."""
        found = [*self.answered, *((q, None) for q in self.outcome.questions if q.key != "sheet")]
        order = (*_ASKING_ORDER, *(question.key for question, _ in found))
        found.sort(key=lambda pair: (order.index(pair[0].key), pair[0].columns))
        return found if self.plan.used else []

    @property
    def waiting(self) -> bool:
        """Whether a question that stops the reading has no answer."""
        return any(question.blocking and choice is None for question, choice in self.questions)

    @property
    def fault(self) -> str:
        """Why the sheet cannot be read, as far as no open question may be the cause."""
        plan = self.plan
        if not plan.used:
            return ""
        if not plan.sealed and len(plan.having(KEEP, SKIP)) == len(plan.columns):
            return "Say what at least one column is, or untick the sheet."
        return "" if self.waiting else self.outcome.error

    def with_used(self, used: bool) -> "Entry":
        """The sheet ticked or unticked."""
        plan = self.mapped
        if used and plan.table is None:
            return self.with_table("units")
        return replace(self, mapped=replace(plan, used=used))

    def with_table(self, table: str | None, heading: Heading | None = None) -> "Entry":
        """A fresh proposal for a table, from a header that is given or found."""
        plan = plan_sheet(
            self.sheet,
            table,
            heading,
            self.mapped.names_used if table == self.mapped.table else None,
        )
        plan = replace(plan, answers=self.plan.answers, end_row=self.plan.end_row)
        return Entry(self.sheet, plan, corrected=True)

    def with_column(self, at: int, role: str, unit: str = "", name: str = "") -> "Entry":
        """A column corrected."""
        plan = self.plan.with_column(at, role, unit, name)
        plan = replace(plan, answers=self.mapped.answers)
        answered = tuple(pair for pair in self.answered if pair[0].key != "column")
        return Entry(self.sheet, plan, answered, corrected=True)

    def with_end(self, end_row: int) -> "Entry":
        """The rows from this one on, counted from 0, left out."""
        end = end_row if end_row < len(self.sheet.rows) else None
        return replace(self, mapped=replace(self.mapped, end_row=end, sealed=False))

    def with_option(self, key: str, value: Any) -> "Entry":
        """A field of `Answers` set without a question."""
        answered = tuple(pair for pair in self.answered if pair[0].key != key)
        plan = replace(self.mapped, answers=replace(self.mapped.answers, **{key: value}))
        entry = replace(self, mapped=replace(plan, sealed=False), answered=answered)
        return entry._decoded(value) if key == "encoding" else entry

    def with_answer(self, question: Question, choice: str) -> "Entry":
        """A question answered, or answered anew."""
        others = tuple(pair for pair in self.answered if pair[0] != question)
        entry = replace(self, answered=(*others, (question, choice)))
        entry = replace(entry, corrected=self.corrected or question.key == "column")
        return entry._decoded(choice) if question.key == "encoding" else entry

    def _decoded(self, encoding: str | None) -> "Entry":
        """The file read again. Its columns stay what they were, under their new spelling."""
        (sheet,) = open_sheets(self.sheet.path, encoding)
        old = self.mapped
        new = plan_sheet(sheet, old.table, Heading(old.header_row, old.header_rows), old.names_used)
        columns = tuple(
            replace(before, header=after.header) if before.settled else after
            for before, after in zip(old.columns, new.columns, strict=False)
        )
        columns += new.columns[len(columns) :]
        plan = replace(old, columns=columns, doubts=new.doubts)
        answered = tuple(pair for pair in self.answered if pair[0].key != "column")
        return replace(self, sheet=sheet, mapped=plan, answered=answered)


@dataclass(frozen=True, eq=False)
class Draft:
    """The sheets of the workbooks and CSV files, and the cases of any other files by name."""

    entries: tuple[Entry, ...] = ()
    cases: tuple[tuple[str, Case], ...] = ()
    name: str = ""

    @classmethod
    def of(cls, paths: Sequence[Path], memory: Memory, present: Case | None = None) -> "Draft":
        """Read some files, and propose a plan for each sheet beside what a case already holds."""
        tabular = [path for path in paths if is_tabular_source(path)]
        cases = [(path.name, read_case(path)) for path in paths if path not in tabular]
        files = [[sheet for sheet in open_sheets(path) if sheet.rows] for path in tabular]
        plans = cross_checked(
            [sheet for sheets in files for sheet in sheets],
            [plan for sheets in files for plan in propose(sheets, Answers())],
            [present or Case(), *(case for _, case in cases)],
        )
        each = iter(plans)
        entries = [e for own in files for e in _entries(own, list(islice(each, len(own))), memory)]
        return cls(tuple(entries), tuple(cases), paths[0].stem if paths else "")

    def with_entry(self, at: int, entry: Entry) -> "Draft":
        """The draft with one sheet changed."""
        return replace(self, entries=(*self.entries[:at], entry, *self.entries[at + 1 :]))

    def worked_out(self) -> "Draft":
        """The draft, once every sheet has been read by its plan."""
        for entry in self.entries:
            _ = entry.outcome
        return self


def _entries(sheets: list[Sheet], plans: list[SheetPlan], memory: Memory) -> list[Entry]:
    entries = []
    for sheet, plan in zip(sheets, plans, strict=True):
        earlier = None if plan.sealed else recalled(memory, sheet, plan, alone=len(sheets) == 1)
        entries.append(Entry(sheet, earlier or plan, remembered=earlier is not None))
    # A sheet that the user picked last time displaces one that was only a guess.
    picked = {entry.mapped.table for entry in entries if entry.remembered and entry.mapped.used}
    return [
        entry.with_used(False)
        if entry.mapped.table in picked and any(q.key == "sheet" for q in entry.mapped.doubts)
        else entry
        for entry in entries
    ]
