"""The wizard: method, data check, assumptions, summary."""

from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QStackedWidget, QWidget

from gridrel.files.project import SavedStudy
from gridrel.model.case import Case
from gridrel.model.problems import Problem, errors
from gridrel.studies import catalog
from gridrel.studies.framework.digits import counted
from gridrel.studies.framework.options import (
    METHOD_PAGE,
    Choice,
    describe_changes,
    describe_options,
    option_values,
)
from gridrel.studies.framework.runner import check_study, proposed_options
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.widgets import (
    FactSheet,
    action,
    button,
    column,
    holding,
    label,
    row,
    scrolling,
    size_within_screen,
)
from gridrel_app.wizards.data_check import DataCheck, Findings
from gridrel_app.wizards.form import OptionForm, OptionSet

DATA_PAGE = "Data check"
SUMMARY_PAGE = "Summary"

_CHECK_DELAY_MS = 80


class StudyWizard(QDialog):
    """Steps aside while a problem is mended in a table, and goes on checking meanwhile.

    Signals:
        ready: The study to keep and run.
        problem_chosen: A problem whose cell the window should show.
        changed: It has checked the data again, stepped aside or come back.
        switched: The name of a study that was chosen as a method of this one.
    """

    ready = Signal(object)
    problem_chosen = Signal(object)
    changed = Signal()
    switched = Signal(str)
    help_wanted = Signal(str)

    def __init__(
        self, document: Document, saved: SavedStudy, parent: QWidget | None = None
    ) -> None:
        super().__init__(parent)
        self._document, self.saved = document, saved
        self.aside = False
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
        self._proposed: Any = None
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
        if title in self._forms:
            self._forms[title].focus_first()
        self._update_buttons()

    def come_back(self) -> None:
        """Return to the front, with the answers as they were."""
        self.aside = False
        self.show()
        self.raise_()
        self.activateWindow()
        self.changed.emit()

    def propose(self, options: Any) -> None:
        """Start from options that fit the case better than the defaults do, and say so."""
        if changes := describe_changes(self.answers.options, options):
            self.answers.adopt(options)
            self.note.setText(f"Proposed, so that less of this case is left out: {changes}.")
            self.note.show()

    def _make_pages(self) -> None:
        titles = dict.fromkeys(spec.page for spec in self.answers.specs)
        self._forms = {
            title: OptionForm(self.answers, (s for s in self.answers.specs if s.page == title))
            for title in titles
        }
        forms: dict[str, QWidget] = {
            title: scrolling(column(form, None)) for title, form in self._forms.items()
        }
        self.data, self.findings = DataCheck(self.entry.name, self._study.inputs), Findings()
        self.data.table_wanted.connect(lambda key: self._show_problem(Problem(key, None, None, "")))
        for findings in (self.data.findings, self.findings):
            findings.listing.chosen.connect(self._show_problem)
            findings.proposal_taken.connect(lambda: self.answers.adopt(self._proposed))
        self.name, self._settings = QLineEdit(self.saved.name), FactSheet()
        summary = column(
            row(label("Name of the study", wrap=False), self.name),
            self.findings,
            scrolling(column(self._settings, None)),
        )
        first = {METHOD_PAGE: forms.pop(METHOD_PAGE)} if METHOD_PAGE in forms else {}
        self._pages = {**first, DATA_PAGE: self.data, **forms, SUMMARY_PAGE: holding(summary)}

    def _make_frame(self) -> None:
        self.setWindowTitle(self.entry.title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        size_within_screen(self, 860, 560)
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
        self.note, question = label(role="good"), label(self.entry.question, "muted")
        self.note.hide()
        body = column(self._heading, question, self.note, self._stack, spacing=2)
        body.insertSpacing(3, 8)
        body.insertSpacing(2, 6)
        self.blocked = button("", lambda: self.go_to(DATA_PAGE), "error")
        buttons = row(
            help_button,
            self.blocked,
            None,
            self.back,
            self.next,
            self.run,
            button("Cancel", self.reject),
        )
        self.setLayout(column(row(self.steps, body, spacing=18), buttons, margin=14, spacing=12))

    def _open_pages(self) -> list[str]:
        return [t for t in self._pages if t not in self._forms or self._forms[t].matters]

    def _step(self, by: int) -> None:
        titles = self._open_pages()
        self.go_to(titles[min(max(titles.index(self.page) + by, 0), len(titles) - 1)])

    @property
    def case(self) -> Case:
        """What the study would run on."""
        return self._document.base if self._study.across_scenarios else self._document.case

    def _changed(self) -> None:
        self.problems = None
        self.note.hide()
        if self._checking is not None:
            self._checking.abandon()
        self._delay.start()
        for at, title in enumerate(self._pages):
            self.steps.item(at).setHidden(title not in self._open_pages())
        self._update_buttons()

    def _check(self) -> None:
        name, case, options = self.entry.name, self.case, self.answers.options

        def work() -> tuple[list[Problem], Any]:
            found = check_study(name, case, options)
            warned = found and not errors(found)
            return found, proposed_options(name, case, options) if warned else options

        self._checking = in_background(self, work, self._checked)

    def _checked(self, outcome: tuple[list[Problem], Any]) -> None:
        case, scenario, (found, self._proposed) = self.case, self._document.scenario, outcome
        for findings in (self.data.findings, self.findings):
            findings.show_proposal(describe_changes(self.answers.options, self._proposed))
        self.problems = sorted(self.answers.unreadable + found, key=lambda p: not p.is_error)
        self.data.show_case(case, self.problems)
        self.findings.show_problems(self.problems, case)
        self.blocked.setText(f"{counted(len(errors(self.problems)), 'thing')} to &mend")
        scenario = "" if self._study.across_scenarios else scenario
        self.setWindowTitle(f"{self.entry.title} – {scenario}" if scenario else self.entry.title)
        in_scenario = [("Scenario", scenario)] if scenario else []
        self._settings.show_facts(
            [("Case", case.name), *in_scenario, *describe_options(self.answers.options)]
        )
        self._update_buttons()
        self.changed.emit()

    def _update_buttons(self) -> None:
        last = self.page == SUMMARY_PAGE
        self.back.setEnabled(self._stack.currentIndex() > 0)
        self.next.setEnabled(not last)
        # While a check is under way the run may start: it checks again.
        sound = not errors(self.problems or ()) and not self.answers.unreadable
        self.run.setEnabled(sound and not self.answers.other_method)
        listed = self.page in (DATA_PAGE, SUMMARY_PAGE)
        if self.problems is not None or listed or self.isHidden():
            self.blocked.setVisible(bool(errors(self.problems or ())) and not listed)
        (self.run if last else self.next).setDefault(True)

    def _show_problem(self, problem: Problem) -> None:
        spec = next((s for s in self.answers.specs if s.name == problem.column), None)
        if problem.table is not None:
            if self._study.across_scenarios:
                self._document.view_scenario("")
            self.aside = True
            self.hide()
            self.problem_chosen.emit(problem)
            self.changed.emit()
        elif spec is not None:
            self.go_to(spec.page)
            if spec.advanced:
                self._forms[spec.page].advanced.setChecked(True)
            self.answers.editors[spec.name].setFocus()

    def _finish(self) -> None:
        name = self.name.text().strip() or self.saved.name
        self.ready.emit(replace(self.saved, name=name, options=option_values(self.answers.options)))
        self.accept()
