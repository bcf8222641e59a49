"""One editor for each kind of study option."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QButtonGroup,
    QCheckBox,
    QComboBox,
    QCompleter,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from gridrel.model.cells import as_text, join_names, split_names
from gridrel.studies.framework.options import Choice, Option
from gridrel_app.document import Document
from gridrel_app.tables.typing_in import typed_number
from gridrel_app.widgets import button, column, label, literal, row, set_role
from gridrel_app.wizards.name_list import choose_names

_ON_DIAGRAM = {"buses", "branches", "units"}


class Editor(QWidget):
    """`value` raises ValueError while the text is not one. `changed` follows every edit."""

    changed = Signal()

    def __init__(self, spec: Option) -> None:
        super().__init__()
        self.spec = spec
        self.setAccessibleName(spec.label)

    def value(self) -> Any:
        """What the planner has entered."""
        raise NotImplementedError

    def set_value(self, value: Any) -> None:
        """Show a value."""
        raise NotImplementedError

    def offer(self, choices: Sequence[Choice]) -> None:
        """Take the choices, or names, that the case and the other options allow."""

    def _announce(self, *_: object) -> None:
        self.changed.emit()


class FlagEditor(Editor):
    """Yes or no."""

    def __init__(self, spec: Option) -> None:
        super().__init__(spec)
        self.box = QCheckBox(literal(spec.label))
        self.box.toggled.connect(self._announce)
        self.setLayout(row(self.box))
        self.setFocusProxy(self.box)

    def value(self) -> bool:
        return self.box.isChecked()

    def set_value(self, value: bool) -> None:
        self.box.setChecked(value)


class TextEditor(Editor):
    """Text, a number, or a list of numbers, with its unit."""

    def __init__(self, spec: Option) -> None:
        super().__init__(spec)
        self.line = QLineEdit()
        self.line.setPlaceholderText(spec.blank)
        blank_width = self.line.fontMetrics().horizontalAdvance(spec.blank) + 16
        self.line.setFixedWidth(
            min(max(260 if spec.many or spec.kind is str else 150, blank_width), 340)
        )
        self.line.textChanged.connect(self._mark)
        self.setLayout(row(self.line, label("%" if spec.percent else spec.unit, wrap=False), None))
        self.setFocusProxy(self.line)

    def value(self) -> Any:
        spec, text = self.spec, self.line.text().strip()
        if spec.kind is str or not text:
            return spec.parse(text)
        parts = split_names(text.replace(";", ",")) if spec.many else (text,)
        numbers = [typed_number(part.removesuffix("%") if spec.percent else part) for part in parts]
        if spec.percent:
            numbers = [f"{float(number) / 100:.14g}" for number in numbers]
        return spec.parse(join_names(numbers) if spec.many else numbers[0])

    def set_value(self, value: Any) -> None:
        parts = value if self.spec.many else () if value is None else (value,)
        if self.spec.percent:
            parts = [float(f"{part * 100:.12g}") for part in parts]
        texts = [as_text(part) for part in parts]
        self.line.setText(join_names(texts) if self.spec.many else "".join(texts))

    def _mark(self) -> None:
        try:
            self.value()
            set_role(self.line, "")
        except ValueError:
            set_role(self.line, "error")
        self.changed.emit()


class RadioEditor(Editor):
    """Choices, each with its line on when to use it."""

    def __init__(self, spec: Option, choices: Sequence[Choice]) -> None:
        super().__init__(spec)
        self.buttons: dict[str, QRadioButton] = {}
        self._group = QButtonGroup(self)
        layout = column(spacing=1)
        for choice in choices:
            self.buttons[choice.value] = radio = QRadioButton(literal(choice.label))
            self._group.addButton(radio)
            hint = label(choice.help, "muted")
            hint.setContentsMargins(22, 0, 0, 9)
            layout.addWidget(radio)
            layout.addWidget(hint)
        self._group.buttonToggled.connect(self._announce)
        self.changed.connect(self._lead_focus)
        self.setLayout(layout)

    def value(self) -> str:
        checked = (value for value, radio in self.buttons.items() if radio.isChecked())
        return next(checked, self.spec.default)

    def set_value(self, value: str) -> None:
        if value in self.buttons:
            self.buttons[value].setChecked(True)

    def _lead_focus(self) -> None:
        self.setFocusProxy(self._group.checkedButton() or self._group.buttons()[0])


class _Box(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling a page must not change the answers that pass under the pointer."""
        event.ignore()


class ChoiceEditor(Editor):
    """One of some choices, or one name from the case."""

    def __init__(self, spec: Option, document: Document) -> None:
        super().__init__(spec)
        self._document = document
        self._choices: tuple[Choice, ...] | None = None
        self._value = spec.default
        self.box = _Box()
        self.box.setMinimumWidth(220)
        self.box.setMaximumWidth(380)
        self.box.setMaxVisibleItems(16)
        self.box.setStyleSheet("combobox-popup: 0;")
        if spec.refers_to:
            self.box.setEditable(True)
            self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.box.setCompleter(None)  # type: ignore[arg-type]
            self.box.editTextChanged.connect(self._typed)
        else:
            self.box.currentIndexChanged.connect(self._picked)
        picker = [button("On diagram…", self._pick)] if _can_pick(spec, document) else []
        self.hint = label(role="muted")
        self.setLayout(column(row(self.box, *picker, None), self.hint, spacing=2))
        self.changed.connect(self._explain)
        self.setFocusProxy(self.box)

    def value(self) -> Any:
        return self._value

    def set_value(self, value: Any) -> None:
        self._value = value
        self.box.blockSignals(True)
        if self.spec.refers_to:
            self.box.setEditText(value or "")
        else:
            self.box.setCurrentIndex(self.box.findData(value or ""))
        self.box.blockSignals(False)
        self.changed.emit()

    def offer(self, choices: Sequence[Choice]) -> None:
        if tuple(choices) == self._choices:
            return
        self._choices = tuple(choices)
        spec, values = self.spec, [choice.value for choice in choices]
        self.box.blockSignals(True)
        self.box.clear()
        if (line := self.box.lineEdit()) is not None:
            line.setPlaceholderText(spec.blank)
            self.box.addItems(values)
            completer = QCompleter(values, self.box)
            completer.setFilterMode(Qt.MatchFlag.MatchContains)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            line.setCompleter(completer)
        else:
            if not spec.default and "" not in values:
                self.box.addItem(spec.blank, "")
            for choice in choices:
                self.box.addItem(choice.label, choice.value)
            if self._value not in values:
                self._value = spec.default
        self.box.blockSignals(False)
        self.set_value(self._value)

    def _explain(self) -> None:
        chosen = next((c.help for c in self._choices or () if c.value == self._value), "")
        text = f"{self.spec.help} {chosen}".strip()
        self.hint.setText(text)
        self.hint.setVisible(bool(text))

    def _typed(self, text: str) -> None:
        self._value = self.spec.parse(text.strip())
        self.changed.emit()

    def _picked(self) -> None:
        self._value = self.spec.parse(self.box.currentData() or "")
        self.changed.emit()

    def _pick(self) -> None:
        current = (self._value,) if self._value else ()
        if names := _pick_on_diagram(self, self._document, current):
            self.set_value(next((name for name in names if name not in current), names[0]))


class NamesEditor(Editor):
    """Several choices or names: typed, ticked in a list, or picked on the diagram."""

    def __init__(self, spec: Option, document: Document) -> None:
        super().__init__(spec)
        self._document = document
        self._choices: Sequence[Choice] = ()
        self.line = QLineEdit()
        self.line.setPlaceholderText(spec.blank)
        self.line.textChanged.connect(self._announce)
        picker = [button("On diagram…", self._pick)] if _can_pick(spec, document) else []
        self.setLayout(row(self.line, button("Choose…", self._choose), *picker, spacing=4))
        self.setFocusProxy(self.line)

    def value(self) -> tuple[str, ...]:
        values = {choice.label: choice.value for choice in self._choices}
        return tuple(values.get(name, name) for name in split_names(self.line.text()))

    def set_value(self, value: Sequence[str]) -> None:
        labels = {choice.value: choice.label for choice in self._choices}
        self.line.setText(join_names(labels.get(name, name) for name in value))

    def offer(self, choices: Sequence[Choice]) -> None:
        if choices != self._choices:
            current, self._choices = self.value(), choices
            self.set_value(current)

    def _choose(self) -> None:
        if (names := choose_names(self, self.spec.label, self._choices, self.value())) is not None:
            self.set_value(names)

    def _pick(self) -> None:
        if (names := _pick_on_diagram(self, self._document, self.value())) is not None:
            self.set_value(names)


def _can_pick(spec: Option, document: Document) -> bool:
    return len(document.case["buses"]) > 0 and not _ON_DIAGRAM.isdisjoint(spec.refers_to)


def _pick_on_diagram(
    editor: Editor, document: Document, names: tuple[str, ...]
) -> Sequence[str] | None:
    from gridrel_app.oneline.picker import pick_on_diagram

    return pick_on_diagram(document, editor.spec.refers_to, names, editor)
