"""The second page, shown only if the files leave something open."""

from functools import partial

from PySide6.QtWidgets import QFrame, QRadioButton, QScrollArea, QWidget, QWizardPage

from gridrel.files.tabular.answers import Question
from gridrel_app.importing.previews import Choice
from gridrel_app.importing.session import Session
from gridrel_app.widgets import card, column, holding, label, literal, row

_MOST_BUTTONS = 6


class QuestionsPage(QWizardPage):
    """A card for each question. No choice is made for the user."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: list[tuple[int, Question]] = []

        self._area = QScrollArea(widgetResizable=True)
        self.message = label("", "error")
        lead = label("The file can be read in more than one way. Say which is right.", "muted")
        self.setLayout(column(label("Questions", "heading"), lead, self._area, self.message))
        session.changed.connect(self._refresh)

    def isComplete(self) -> bool:
        entries = self._session.draft.entries
        return not self._session.busy and not any(e.waiting or e.fault for e in entries)

    def initializePage(self) -> None:
        self._shown = []
        self._refresh()

    def _refresh(self) -> None:
        session = self._session
        if not session.busy:
            entries = session.draft.entries
            asked = [(at, *pair) for at, entry in enumerate(entries) for pair in entry.questions]
            if (shown := [(at, question) for at, question, _ in asked]) != self._shown:
                self._shown, place = shown, self._area.verticalScrollBar().value()
                self._area.setWidget(holding(column(*(self._card(*one) for one in asked), None)))
                self._area.verticalScrollBar().setValue(place)
            self.message.setText(session.error or "\n".join(e.fault for e in entries if e.fault))
            self.message.setVisible(bool(self.message.text()))
        self.completeChanged.emit()

    def _card(self, at: int, question: Question, chosen: str | None) -> QFrame:
        answer = partial(self._answer, at, question)
        parts: list[QWidget] = [label(question.text, "strong")]
        if len(question.choices) > _MOST_BUTTONS:
            box = Choice(answer)
            box.setPlaceholderText("Choose…")
            box.offer(dict(question.choices), chosen)
            return card(column(*parts, row(box, None), margin=12))
        for value, words in question.choices.items():
            option = QRadioButton(literal(words))
            option.setChecked(value == chosen)
            option.clicked.connect(lambda _=False, value=value: answer(value))
            parts.append(option)
        return card(column(*parts, margin=12))

    def _answer(self, at: int, question: Question, choice: str) -> None:
        self._session.edit(at, lambda entry: entry.with_answer(question, choice))
