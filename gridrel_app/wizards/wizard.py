"""The wizard: method, data check, assumptions, summary."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QStackedWidget, QWidget

from gridrel.files.project import SavedStudy
from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors
from gridrel.model.table import Table
from gridrel.studies import catalog
from gridrel.studies.digits import counted, number
from gridrel.studies.options import METHOD_PAGE, Choice, describe_options, option_values
from gridrel.studies.runner import check_study
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.problems import ProblemList
from gridrel_app.widgets import (
    FactSheet,
    action,
    button,
    column,
    holding,
    label,
    row,
    scrolling,
    set_role,
)
from gridrel_app.wizards.form import OptionForm, OptionSet

DATA_PAGE = "Data check"
SUMMARY_PAGE = "Summary"

_CHECK_DELAY_MS = 80


class StudyWizard(QDialog):
    """Stays open beside the window, so that a problem can be mended while it is listed.

    Signals:
        ready: The study to keep and run.
        problem_chosen: A problem whose cell the window should show.
        switched: The name of a study that was chosen as a method of this one.
    """

    ready = Signal(object)
    problem_chosen = Signal(object)
    switched = Signal(str)
    help_wanted = Signal(str)

    def __init__(
        self, document: Document, saved: SavedStudy, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self._saved = document, saved
        self.entry = catalog.find(saved.study)
        self._study = self.entry.load()
        others = [catalog.find(name) for name in catalog.OFFERED_AS_METHODS.get(saved.study, ())]
        self.answers = OptionSet(
            document,
            self._study.options,
            saved.options,
            [Choice(other.name, other.title, other.question) for other in others],
        )
        self.answers.setParent(self)
        self.problems: list[Problem] | None = None
        self._checking: Work | None = None
        self._delay = QTimer(self, singleShot=True, interval=_CHECK_DELAY_MS)
        self._delay.timeout.connect(self._check)
        self._make_pages()
        self._make_frame()
        self.answers.changed.connect(self._changed)
        document.case_changed.connect(self._changed)
        document.replaced.connect(self.reject)
        self._changed()
        self.go_to(next(iter(self._pages)))

    @property
    def page(self) -> str:
        """The title of the page on view."""
        return list(self._pages)[self._stack.currentIndex()]

    def go_to(self, title: str) -> None:
        """Show a page."""
        if self.answers.other_method:
            self.switched.emit(self.answers.other_method)
            self.reject()
            return
        at = list(self._pages).index(title)
        self._stack.setCurrentIndex(at)
        self.steps.setCurrentRow(at)
        self._heading.setText(title)
        self._update_buttons()

    def _make_pages(self) -> None:
        titles = dict.fromkeys(spec.page for spec in self.answers.specs)
        self._forms = {
            title: OptionForm(self.answers, (s for s in self.answers.specs if s.page == title))
            for title in titles
        }
        forms: dict[str, QWidget] = {
            title: scrolling(column(form, None)) for title, form in self._forms.items()
        }
        self._inputs, self._settings = FactSheet(), FactSheet()
        self._verdicts = (label(), label())
        self.data_problems, self.last_problems = (
            ProblemList(wrapped=True),
            ProblemList(wrapped=True),
        )
        for listing in (self.data_problems, self.last_problems):
            listing.chosen.connect(self._show_problem)
        self.name = QLineEdit(self._saved.name)
        data = column(self._verdicts[0], self.data_problems, scrolling(column(self._inputs, None)))
        summary = column(
            row(label("Name of the study", wrap=False), self.name),
            self._verdicts[1],
            self.last_problems,
            scrolling(column(self._settings, None)),
        )
        first = {METHOD_PAGE: forms.pop(METHOD_PAGE)} if METHOD_PAGE in forms else {}
        self._pages = {**first, DATA_PAGE: holding(data), **forms, SUMMARY_PAGE: holding(summary)}

    def _make_frame(self) -> None:
        self.setWindowTitle(self.entry.title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(860, 560)
        self.steps, self._stack, self._heading = (
            QListWidget(),
            QStackedWidget(),
            label(role="title"),
        )
        self.steps.setProperty("role", "steps")
        self.steps.setFixedWidth(170)
        self.steps.setWordWrap(True)
        self.steps.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.steps.addItems(list(self._pages))
        self.steps.itemClicked.connect(lambda item: self.go_to(item.text()))
        for page in self._pages.values():
            self._stack.addWidget(page)
        self.back = button("&Back", lambda: self._step(-1))
        self.next = button("&Next", lambda: self._step(1))
        self.run = button("&Run", self._finish)
        manual = f"studies/{self.entry.name}.md"
        self.addAction(action(self, "Help", lambda: self.help_wanted.emit(manual), "F1"))
        help_button = button("Help", lambda: self.help_wanted.emit(manual))
        body = column(self._heading, label(self.entry.question, "muted"), self._stack, spacing=2)
        body.insertSpacing(2, 14)
        buttons = row(
            help_button, None, self.back, self.next, self.run, button("Cancel", self.reject)
        )
        self.setLayout(column(row(self.steps, body, spacing=18), buttons, margin=14, spacing=12))

    def _open_pages(self) -> list[str]:
        return [t for t in self._pages if t not in self._forms or self._forms[t].matters]

    def _step(self, by: int) -> None:
        titles = self._open_pages()
        self.go_to(titles[min(max(titles.index(self.page) + by, 0), len(titles) - 1)])

    def _case(self) -> Case:
        return self._document.base if self._study.across_scenarios else self._document.case

    def _changed(self) -> None:
        self.problems = None
        if self._checking is not None:
            self._checking.abandon()
        self._delay.start()
        for at, title in enumerate(self._pages):
            self.steps.item(at).setHidden(title not in self._open_pages())
        self._update_buttons()

    def _check(self) -> None:
        name, case, options = self.entry.name, self._case(), self.answers.options
        self._checking = in_background(
            self, lambda: check_study(name, case, options), self._checked
        )

    def _checked(self, found: list[Problem]) -> None:
        case, scenario = self._case(), self._document.scenario
        self.problems = sorted(self.answers.unreadable + found, key=lambda p: not p.is_error)
        wrong = len(errors(self.problems))
        if wrong:
            text = f"{counted(wrong, 'thing')} to mend first. Click one to go there."
        elif self.problems:
            text = f"The study can run, with {counted(len(self.problems), 'warning')}."
        else:
            text = "The data that this study uses is in order."
        listings = (self.data_problems, self.last_problems)
        for verdict, listing in zip(self._verdicts, listings, strict=True):
            verdict.setText(text)
            set_role(verdict, "error" if wrong else "warning" if self.problems else "good")
            listing.show_problems(self.problems, case)
            listing.setVisible(bool(self.problems))
        tables = [t for t in case.filled(self._study.inputs) if t.schema.key != "notes"]
        self._inputs.show_facts((t.schema.title, _extent(t)) for t in tables)
        in_scenario = [("Scenario", scenario)] if case is not self._document.base else []
        self._settings.show_facts(
            [("Case", case.name), *in_scenario, *describe_options(self.answers.options)]
        )
        self._update_buttons()

    def _update_buttons(self) -> None:
        last = self.page == SUMMARY_PAGE
        self.back.setEnabled(self._stack.currentIndex() > 0)
        self.next.setEnabled(not last)
        # While a check is under way the run may start: it checks again.
        sound = not errors(self.problems or ()) and not self.answers.unreadable
        self.run.setEnabled(sound and not self.answers.other_method)
        (self.run if last else self.next).setDefault(True)

    def _show_problem(self, problem: Problem) -> None:
        spec = next((s for s in self.answers.specs if s.name == problem.column), None)
        if problem.table is not None:
            self.problem_chosen.emit(problem)
        elif spec is not None:
            self.go_to(spec.page)
            if spec.advanced:
                self._forms[spec.page].advanced.setChecked(True)
            self.answers.editors[spec.name].setFocus()

    def _finish(self) -> None:
        name = self.name.text().strip() or self._saved.name
        self.ready.emit(
            replace(self._saved, name=name, options=option_values(self.answers.options))
        )
        self.accept()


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
