"""A study's options as editors that stay consistent with each other and with the case."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDialog, QFormLayout, QWidget

from gridrel.model.problems import InputError, Problem
from gridrel.studies import catalog
from gridrel.studies.framework.options import (
    METHOD_PAGE,
    Choice,
    Option,
    make_options,
    option_values,
    options_of,
    pack_options,
    unpack_options,
)
from gridrel_app.document import Document
from gridrel_app.manual import offer_help
from gridrel_app.waiting import wait_for
from gridrel_app.widgets import (
    button,
    column,
    dialog_for,
    holding,
    label,
    row,
    scrolling,
    size_within_screen,
)
from gridrel_app.wizards.editors import (
    ChoiceEditor,
    Editor,
    FlagEditor,
    NamesEditor,
    RadioEditor,
    TextEditor,
)

_LABEL_WIDTH = 190


class OptionSet(QObject):
    """The editors of one options dataclass. `options` holds their last readable values.

    `other_methods` are offered after the study's own; see `other_method`.
    """

    changed = Signal()

    def __init__(
        self,
        document: Document,
        options_type: type,
        values: Mapping[str, Any],
        other_methods: Sequence[Choice] = (),
    ) -> None:
        super().__init__()
        self.document, self._type, self._other_methods = document, options_type, other_methods
        self.specs = options_of(options_type)
        self.options: Any = make_options(options_type, values)
        self.unreadable: list[Problem] = []
        self.editors = {spec.name: self._editor(spec) for spec in self.specs}
        self._reading = False
        for name, value in option_values(self.options).items():
            self.editors[name].set_value(value)
        for editor in self.editors.values():
            editor.changed.connect(self._read)
        document.case_changed.connect(self._offer_names)
        self._offer_names()
        self._read()

    @property
    def other_method(self) -> str:
        """The value of the one of `other_methods` that is chosen, or ""."""
        chosen = self.editors["method"].value() if self._other_methods else ""
        return chosen if any(c.value == chosen for c in self._other_methods) else ""

    def adopt(self, options: Any) -> None:
        """Put other options into the editors."""
        for name, value in option_values(options).items():
            if value != getattr(self.options, name):
                self.editors[name].set_value(value)
        self._read()

    def _editor(self, spec: Option) -> Editor:
        if spec.options_for:
            return _NestedEditor(spec, self)
        if spec.kind is bool:
            return FlagEditor(spec)
        if not (spec.choices or spec.offered or spec.refers_to):
            return TextEditor(spec)
        if spec.page == METHOD_PAGE and spec.choices and not spec.many and len(spec.choices) <= 6:
            others = self._other_methods if spec.name == "method" else ()
            return RadioEditor(spec, (*spec.choices, *others))
        return (NamesEditor if spec.many else ChoiceEditor)(spec, self.document)

    def _offer_names(self) -> None:
        for spec in self.specs:
            if spec.refers_to:
                names = spec.names_in(self.document.case)
                self.editors[spec.name].offer([Choice(name, name) for name in names])

    def _read(self) -> None:
        if self._reading:
            return
        self._reading = True
        values, unreadable = option_values(self.options), []
        try:
            # In order, so that what is offered for an option follows the ones above it.
            for spec in self.specs:
                editor = self.editors[spec.name]
                if spec.choices or spec.offered:
                    editor.offer(spec.choices_in(self.document.case, self._type(**values)))
                try:
                    if spec.name != "method" or not self.other_method:
                        values[spec.name] = editor.value()
                except ValueError:
                    unreadable.append(spec)
        finally:
            self._reading = False
        self.options = self._type(**values)
        self.unreadable = [
            Problem(None, None, spec.name, f"{spec.label}: enter a {_wanted(spec)}.")
            for spec in unreadable
            if spec.applies(self.options)
        ]
        self.changed.emit()


class OptionForm(QWidget):
    """Some of the editors of an option set, showing only those that matter."""

    def __init__(self, option_set: OptionSet, specs: Iterable[Option]) -> None:
        super().__init__()
        self._set = option_set
        self._specs = sorted(specs, key=lambda spec: spec.advanced)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 8, 0)
        self._form.setVerticalSpacing(10)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._form.setLabelAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self.advanced = QCheckBox("Show advanced options", self)
        self.advanced.setChecked(
            any(
                s.advanced and getattr(option_set.options, s.name) != s.default for s in self._specs
            )
        )
        self._rows = {s.name: self._add(s) for s in self._specs if not s.advanced}
        self._form.addRow(self.advanced)
        self._rows |= {s.name: self._add(s) for s in self._specs if s.advanced}
        self.advanced.toggled.connect(self._refresh)
        option_set.changed.connect(self._refresh)
        self._refresh()

    @property
    def matters(self) -> bool:
        """Whether any of its options applies."""
        return any(spec.applies(self._set.options) for spec in self._specs)

    def focus_first(self) -> None:
        """Put the cursor in the first editor on view."""
        editors = (self._set.editors[spec.name] for spec in self._specs)
        if first := next((editor for editor in editors if editor.isVisibleTo(self)), None):
            first.setFocus()

    def _add(self, spec: Option) -> QWidget:
        editor = self._set.editors[spec.name]
        if isinstance(editor, RadioEditor):
            heading = [] if spec.name == "method" else [label(spec.label, "heading")]
            field = holding(column(*heading, editor))
            self._form.addRow(field)
            return field
        explained = isinstance(editor, ChoiceEditor)  # by a line that follows the choice
        hint = [label(spec.help, "muted")] if spec.help and not explained else []
        field = holding(column(editor, *hint, spacing=2))
        name = label("" if isinstance(editor, FlagEditor) else spec.label)
        name.setFixedWidth(_LABEL_WIDTH)
        name.setContentsMargins(0, 4, 0, 0)
        name.setAlignment(Qt.AlignmentFlag.AlignTop)
        self._form.addRow(name, field)
        return field

    def _refresh(self) -> None:
        applying = [spec for spec in self._specs if spec.applies(self._set.options)]
        for spec in self._specs:
            unfolded = not spec.advanced or self.advanced.isChecked()
            self._form.setRowVisible(self._rows[spec.name], spec in applying and unfolded)
        self._form.setRowVisible(self.advanced, any(spec.advanced for spec in applying))


class _NestedEditor(Editor):
    """The options of the study that another option names."""

    def __init__(self, spec: Option, owner: OptionSet) -> None:
        super().__init__(spec)
        self._owner = owner
        self._by_study: dict[str, tuple[str, ...]] = {}
        self.change = button("Set its options…", self._edit)
        self.state = label(role="muted", wrap=False)
        self.setLayout(row(self.change, self.state, None))
        self.setFocusProxy(self.change)

    def value(self) -> tuple[str, ...]:
        packed = self._by_study.get(self._study(), ())
        self.state.setText(f"{len(packed)} changed" if packed else "Its defaults")
        return packed

    def set_value(self, value: Sequence[str]) -> None:
        self._by_study[self._study()] = tuple(value)
        self.changed.emit()

    def _study(self) -> str:
        return str(self._owner.editors[self.spec.options_for].value())

    def _edit(self) -> None:
        entry = catalog.find(self._study())
        options_type = wait_for(self, f"Preparing {entry.title}…", entry.load).options
        try:
            values = option_values(unpack_options(options_type, self.value()))
        except InputError:
            values = {}
        nested = OptionSet(self._owner.document, options_type, values)
        form = OptionForm(nested, nested.specs)
        dialog = dialog_for(self, entry.title, scrolling(column(form, None)))
        nested.setParent(dialog)
        offer_help(dialog, f"studies/{entry.name}.md")
        size_within_screen(dialog, 700, 560)
        if dialog.exec() == QDialog.DialogCode.Accepted:
            self.set_value(pack_options(nested.options))


def _wanted(spec: Option) -> str:
    if spec.many:
        return "list of numbers, separated by commas"
    return "whole number" if spec.kind is int else "number"
