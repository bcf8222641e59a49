"""The wizard that brings the tables of some files into the open project."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget, QWizard

from gridrel.files.tabular.answers import listed
from gridrel_app.document import Document
from gridrel_app.importing.memory import remember
from gridrel_app.importing.questions_page import QuestionsPage
from gridrel_app.importing.review_page import ReviewPage
from gridrel_app.importing.session import Session
from gridrel_app.importing.sheets_page import SheetsPage
from gridrel_app.manual import offer_help
from gridrel_app.widgets import size_within_screen

SHEETS, QUESTIONS, REVIEW = range(3)


class ImportWizard(QWizard):
    """Reads off the GUI thread, and on Import changes the document as one undo step."""

    def __init__(
        self,
        document: Document,
        path: str | Path | Sequence[str | Path],
        parent: QWidget | None = None,
    ) -> None:
        super().__init__(parent)
        paths = [Path(path)] if isinstance(path, str | Path) else [Path(one) for one in path]
        self._document = document
        self.session = Session(paths, document.case, self)
        self.sheets_page = SheetsPage(self.session)
        self.questions_page = QuestionsPage(self.session)
        self.review_page = ReviewPage(self.session, document)
        for page in (self.sheets_page, self.questions_page, self.review_page):
            self.addPage(page)
        self.setWindowTitle(f"Import {listed((one.name for one in paths), 3)}")
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.setOption(QWizard.WizardOption.NoBackButtonOnStartPage)
        self.setButtonText(QWizard.WizardButton.FinishButton, "Import")
        offer_help(self, "importing.md")
        size_within_screen(self, 1120, 700)
        self.session.changed.connect(self._skip_sheets)

    def nextId(self) -> int:
        if self.currentId() != SHEETS:
            return REVIEW if self.currentId() == QUESTIONS else -1
        asking = not self.session.busy and any(e.questions for e in self.session.draft.entries)
        return QUESTIONS if asking else REVIEW

    def accept(self) -> None:
        found = self.review_page.review
        if found is None or found.waiting:
            return
        entries = self.session.draft.entries
        remember((e.sheet, e.plan) for e in entries if e.plan.used and e.corrected)
        self._document.apply(found.case, self.windowTitle())
        super().accept()

    def _skip_sheets(self) -> None:
        """Network files and projects have no sheets to map."""
        draft = self.session.draft
        if draft.cases and not draft.entries and self.currentId() == SHEETS:
            self.next()
