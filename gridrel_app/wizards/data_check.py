"""The wizard's page on the data: what is wrong with it, what there is, and where to get more."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from gridrel.files.examples import list_examples
from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors
from gridrel.model.table import Table
from gridrel.model.tables import SCHEMAS
from gridrel.studies.framework.digits import counted, number
from gridrel_app.problems import ProblemList
from gridrel_app.widgets import (
    FactSheet,
    action,
    button,
    column,
    label,
    literal,
    row,
    scrolling,
    set_role,
)

_OUTAGE_DATA = {"forced_outage_rate", "mttf_h", "mttr_h", "outage_rate", "repair_h"}


class Findings(QWidget):
    """A verdict on the data and the options, above the problems that lead to it."""

    proposal_taken = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.verdict, self.listing = label(), ProblemList(wrapped=True)
        self.listing.hide()
        self.proposal, self.take = label(), button("&Use this", self.proposal_taken.emit)
        offer = row(self.proposal, self.take)
        offer.setStretch(0, 1)
        self.setLayout(column(self.verdict, self.listing, offer))
        self.show_proposal("")

    def show_proposal(self, settings: str) -> None:
        """Offer the settings that leave less of the case out, if there are any."""
        self.proposal.setText(f"Less is left out with {settings}.")
        for widget in (self.proposal, self.take):
            widget.setVisible(bool(settings))

    def show_problems(self, problems: Sequence[Problem], case: Case) -> None:
        """List the problems, if there are any."""
        if wrong := len(errors(problems)):
            text = f"{counted(wrong, 'thing')} to mend first. Click one to go there."
        elif problems:
            text = f"The study can run, with {counted(len(problems), 'warning')}."
        else:
            text = "The data that this study uses is in order."
        self.verdict.setText(text)
        set_role(self.verdict, "error" if wrong else "warning" if problems else "good")
        self.listing.show_problems(_folded(problems), case)
        self.listing.setVisible(bool(problems))


class DataCheck(QWidget):
    """Each signal asks the window for a way to supply the data."""

    table_wanted = Signal(str)
    import_wanted = Signal()
    typical_data_wanted = Signal()
    example_wanted = Signal(str)

    def __init__(self, study: str, inputs: Sequence[str]) -> None:
        super().__init__()
        self._study, self._inputs = study, inputs
        self.findings, self.facts = Findings(), FactSheet()
        self.tables, self.examples = QMenu(self), QMenu(self)
        for key, schema in SCHEMAS.items():
            if (key in inputs or schema.group in inputs) and key != "notes":
                self.tables.addAction(
                    action(self, schema.title, partial(self.table_wanted.emit, key))
                )
        self.tables.setStyleSheet("menu-scrollable: 1;")
        self.examples.aboutToShow.connect(self._list_examples)
        self.typical = button("&Fill in typical values…", self.typical_data_wanted.emit)
        self.typical.hide()
        ways = row(
            _dropping("Open a &table", self.tables),
            button("&Import…", self.import_wanted.emit),
            self.typical,
            None,
            _dropping("See an &example", self.examples),
        )
        self.setLayout(column(self.findings, scrolling(column(self.facts, None)), ways))

    def show_case(self, case: Case, problems: Sequence[Problem]) -> None:
        """Say what the study finds in a case."""
        self.findings.show_problems(problems, case)
        tables = [t for t in case.filled(self._inputs) if t.schema.key != "notes"]
        self.facts.show_facts((t.schema.title, _extent(t)) for t in tables)
        self.typical.setVisible(
            any(p.table in ("units", "branches") and p.column in _OUTAGE_DATA for p in problems)
        )

    def _list_examples(self) -> None:
        self.examples.clear()
        for each in list_examples():
            if self._study in each.studies:
                wanted = partial(self.example_wanted.emit, each.name)
                self.examples.addAction(action(self.examples, literal(each.title), wanted))


def _folded(problems: Sequence[Problem]) -> list[Problem]:
    """One line for a problem that many rows share, so that it does not bury the others."""
    alike = defaultdict(list)
    for problem in problems:
        alike[problem.table, problem.column, problem.message].append(problem)
    return [
        replace(first, message=f"{first.message} Likewise in {counted(len(rest), 'more row')}.")
        if rest
        else first
        for first, *rest in alike.values()
    ]


def _dropping(text: str, menu: QMenu) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", "dropping")
    made.setMenu(menu)
    return made


def _extent(table: Table) -> str:
    """A table's size, with the total by which a planner would recognise it."""
    text, key = counted(len(table), "row"), table.schema.key
    if key == "load" and len(table) and table.series():
        peak = np.nansum(list(table.series().values()), axis=0).max()
        return f"{text}, peak {number(peak)} MW"
    totals = {"units": "capacity_mw", "buses": "load_mw", "storage": "power_mw"}
    if key in totals and table.has(totals[key]):
        total = np.nansum(table[totals[key]][table.values("in_service")])
        return f"{text}, {number(total)} MW{' of load' if key == 'buses' else ''}"
    return text
