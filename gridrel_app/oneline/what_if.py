"""What-if on the diagram: each click switches an element out or in, and the study runs again."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QSizePolicy, QWidget

from gridrel.files.project import Run
from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.schema import ROUNDING_MW
from gridrel.network.outage_names import unambiguous_names
from gridrel.probability.progress import Progress
from gridrel.studies.framework.digits import listed, number
from gridrel.studies.framework.result import Overlay, Result
from gridrel.studies.framework.runner import run_study
from gridrel_app.background import Work, in_background
from gridrel_app.oneline.diagram import Diagram, same_data
from gridrel_app.widgets import Role, button, label, row, set_role, tooltip

#: The tables whose rows the study can switch out.
TABLES = ("branches", "units", "dc_links", "buses")

_STUDY = "what-if"
_NO_FLOWS = Overlay("", ())


class WhatIf(QWidget):
    """The bar above the diagram while what-if is on. It never changes the case.

    Attributes:
        out: What is switched out, as (table key, name).
        result: The answer for `out`, once it has come.
    """

    answered = Signal()

    def __init__(self, diagram: Diagram) -> None:
        super().__init__()
        self._diagram, self._document = diagram, diagram.document
        self.out: list[tuple[str, str]] = []
        self.result: Result | None = None
        self.on = False
        self._job: tuple[Work, Progress] | None = None
        self._asked: tuple[Case, list[tuple[str, str]]] | None = None
        self.verdict, self.details = label(wrap=False), label(wrap=False)
        self.details.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._restore = button("Restore all", partial(self.switch_out, []))
        self._keep = button("Keep result", self.keep)
        self._keep.setToolTip("Add this state to the project's results, with its tables")
        self.moment = QComboBox()
        self.moment.addItems(["After redispatch", "Before redispatch"])
        self.moment.setAccessibleName("Flows to show")
        self.moment.currentIndexChanged.connect(self._paint_result)
        layout = row(self.verdict, self.details, self.moment, self._restore, self._keep, margin=4)
        layout.setStretchFactor(self.details, 1)
        self.setLayout(layout)
        self.hide()
        diagram.changed.connect(self._follow_case)

    def set_on(self, on: bool) -> None:
        """Start from the intact network, or stop."""
        if on != self.on:
            self.on, self.out, self.result, self._asked = on, [], None, None
            self.setVisible(on)
            self._drop_job()
            self._diagram.paint(None)

    def toggle(self, elements: list[tuple[str, str]]) -> None:
        """Switch out those that are in, and in those that are out."""
        kept = [each for each in self.out if each not in elements]
        self.switch_out(kept + [each for each in elements if each not in self.out])

    def switch_out(self, out: list[tuple[str, str]]) -> None:
        """Show the state with just these elements out."""
        case, progress = self._document.case, Progress()
        self._drop_job()
        self.out, self.result, self._asked = out, None, (case, out)
        names = tuple(text for key, name in out for text in unambiguous_names(case, key, [name]))
        study = partial(run_study, _STUDY, case, progress=progress, out=names)
        self._job = in_background(self, study, self._answer, self._refuse), progress
        self._report("Working…", "notice", "")
        # The last flows stay until the new ones come, so that the picture does not flash.
        before = self._diagram.overlay or _NO_FLOWS
        self._paint(replace(before, out={}))

    def keep(self) -> None:
        """Add the result to the project."""
        if self.result and self._asked:
            name = f"What if {listed(name for _, name in self.out)} out" if self.out else "What if"
            run = self._document.add_run(
                Run(name, self.result, self._asked[0], self._document.scenario)
            )
            self._diagram.said.emit(f"Kept under Results as “{run.name}”.")

    def _follow_case(self) -> None:
        case = self._document.case
        if (
            self.on
            and self._diagram.ready
            and not (self._asked and same_data(self._asked[0], case))
        ):
            self.switch_out([(key, name) for key, name in self.out if name in case[key].row_of])

    def _drop_job(self) -> None:
        if self._job:
            self._job[0].abandon()
            self._job[1].cancel()
        self._job = None

    def _answer(self, result: Result) -> None:
        self.result, self._job = result, None
        shed_mw = result["curtailment"].value
        more = "\n".join([result.summary, *result.warnings])
        if shed_mw > ROUNDING_MW:
            self._report(f"{number(shed_mw, digits=4)} MW curtailed", "error", more)
        elif reasons := result["curtailment"].reservations:
            self._report("Not established", "warning", f"{reasons}\n{more}")
        elif "forced" in result:
            self._report("Phase shifters must be reset", "warning", more)
        else:
            self._report("All load is served", "good", more)
        self._paint_result()
        self._diagram.said.emit(" ".join([result.summary, *result.warnings]))
        self.answered.emit()

    def _paint_result(self) -> None:
        if self.result:
            self._paint(self.result.overlays[self.moment.currentIndex()])

    def _refuse(self, error: Exception) -> None:
        self._job = None
        self._paint(_NO_FLOWS)
        self._report("No answer", "warning", str(error))
        self._diagram.said.emit(" ".join(str(error).splitlines()[:2]))
        self.answered.emit()
        if not isinstance(error, InputError):
            raise error

    def _paint(self, overlay: Overlay) -> None:
        out = dict(overlay.out)
        for key, name in self.out:
            out[key] = (*out.get(key, ()), name)
        self._diagram.paint(replace(overlay, out=out))

    def _report(self, verdict: str, role: Role, more: str) -> None:
        self.verdict.setText(verdict)
        set_role(self.verdict, role)
        state = f"Out: {listed(name for _, name in self.out)}" if self.out else "Nothing is out"
        reason = more.partition("\n")[0]
        if role == "warning":
            state = f"{state}. {reason}" if self.result else reason
        self.details.setText(state)
        self.moment.setVisible(role != "warning" or self.result is not None)
        self.details.setToolTip(tooltip(more))
        self.verdict.setToolTip(tooltip(more))
        self._restore.setEnabled(bool(self.out))
        self._keep.setEnabled(self.result is not None)
