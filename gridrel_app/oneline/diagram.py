"""The diagram of a document: what is on view, kept in step with the case and the selection."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from gridrel.model.case import Case
from gridrel.model.problems import InputError
from gridrel.model.tables import SCHEMAS
from gridrel.model.tables.diagram import GROUP
from gridrel.network.outage_names import meanings
from gridrel.probability.progress import Cancelled, Progress
from gridrel.studies.framework.result import Overlay
from gridrel_app.background import Work, in_background
from gridrel_app.document import Document
from gridrel_app.oneline import editing, placement
from gridrel_app.oneline.drawing import Drawing
from gridrel_app.oneline.graph import Graph
from gridrel_app.oneline.parts import Part, View
from gridrel_app.oneline.picture import Picture
from gridrel_app.oneline.shading import Shading
from gridrel_app.oneline.views import VIEWS
from gridrel_app.theme import colours

Names = Mapping[str, Iterable[str]]

_FIXED = "A neighbourhood arranges itself. Show the whole network to change the drawing."


def look_up(case: Case, tables: Iterable[str], texts: Iterable[str]) -> dict[str, list[str]]:
    """The names that some tables hold. A prefix, as in "bus:3", says which table is meant."""
    known = {key: set(case.names(key)) for key in tables}
    found: dict[str, list[str]] = {}
    for text in texts:
        plain = [(key, text) for key, names in known.items() if text in names]
        for key, name in plain or (meanings(case, text) if ":" in text else []):
            found.setdefault(key, []).append(name)
    return found


def same_data(first: Case, second: Case) -> bool:
    """Whether two cases differ in their drawing at most."""
    changed = [
        key for key in SCHEMAS if first[key] is not second[key] and SCHEMAS[key].group != GROUP
    ]
    return first.digest(changed) == second.digest(changed)


class Diagram(QObject):
    """Does nothing until it is `active`, and then catches up.

    Attributes:
        whole: Everything that the view finds, of which the picture may show a part.
        picture: None until there is something to paint.
        focus: The nodes whose neighbourhood is shown, to a depth of `steps`.
        selected, lit: Masks of the picture's elements.
        shared: Whether its selection is the document's.

    Signals:
        changed: The picture, or whether it is `ready`.
        reframed: Another view, project or layout, which is best seen whole.
        called: With a mask of elements that should be in sight, and whether close up.
    """

    changed = Signal()
    reframed = Signal()
    called = Signal(object, bool)
    selection_changed = Signal()
    said = Signal(str)

    def __init__(self, document: Document, parent: QObject, *, shared: bool = True) -> None:
        super().__init__(parent)
        self.document, self.shared = document, shared
        self.view, self.sheet = _first_view(document.case), ""
        self.colouring = self.view.first_colouring
        self.focus: tuple[str, ...] = ()
        self.steps, self.names, self.snapping = 2, False, True
        self.overlay: Overlay | None = None
        self._painted_on = document.case
        self.changes: Names = {}
        self.highlighted: Names = {}
        self.picture: Picture | None = None
        self.selected = self.lit = np.zeros(0, bool)
        self.active = False
        self._stale = self._reframe = True
        self._publishing = self._calling = self._strayed = False
        self._wanted: tuple[Part, Any] | dict[str, Any] | None = None
        self._memory: dict[Any, placement.Remembered] = {}
        self._job: tuple[Work, Progress] | None = None
        document.case_changed.connect(self._outdate)
        document.replaced.connect(self._start_over)
        document.selection_changed.connect(self._follow_selection)

    @property
    def ready(self) -> bool:
        """Whether the picture is that of the document's case, and can be edited."""
        return self.picture is not None and not self._stale and self._job is None

    @property
    def drawing(self) -> Drawing:
        """The geometry on view."""
        assert self.picture is not None
        return self.picture.drawing

    @property
    def graph(self) -> Graph:
        """The elements on view."""
        return self.drawing.graph

    def set_active(self, active: bool) -> None:
        """Start or stop following the document."""
        self.active = active
        if not active and self._job:
            self._outdate()
        elif active and self._stale:
            self._rebuild()

    def show_view(self, view: View, sheet: str = "") -> None:
        """Switch to a view, or to one of its sheets."""
        if view is not self.view:
            self.colouring = view.first_colouring
        if (view, sheet) != (self.view, self.sheet):
            self.view, self.sheet, self.focus = view, sheet, ()
            self._outdate(reframe=True)

    def show_tables(self, keys: Iterable[str]) -> None:
        """Switch to the view that draws the most of some tables, if this one draws fewer."""
        wanted = list(keys)
        best = max((self.view, *VIEWS), key=lambda view: sum(map(view.draws, wanted)))
        if best is not self.view:
            self.show_view(best)

    def show_neighbourhood(self, names: Iterable[str], steps: int) -> None:
        """Show only what lies near some nodes, or with no names everything."""
        self.focus, self.steps = tuple(names), steps
        self._outdate(reframe=True)

    def go_to(self, element: int) -> None:
        """Select an element of `whole` and call for it, on whatever sheet it lies."""
        whole, node = self.whole, self.whole.ends[element, 0]
        self._wanted, self._calling = (whole.part_of(element), whole.row[element]), True
        if self.graph.same_as(whole, whole.mask(element)).any():
            self.restyle()
        elif self.focus:
            self.show_neighbourhood([whole.names[node]], self.steps)
        else:
            self.show_view(self.view, whole.column(self.view.sheet, "")[node])

    def paint(self, overlay: Overlay | None, source: Case | None = None) -> None:
        """Show a result of the case as it is now, or none."""
        self.overlay, self._painted_on = overlay, source or self.document.case
        self.restyle()

    def highlight(self, names: Names) -> None:
        """Light up elements, and call for them."""
        self.highlighted, self._calling = names, True
        if (
            self.focus
            and self.picture
            and self.graph.named(names).sum() < self.whole.named(names).sum()
        ):
            self.show_neighbourhood((), self.steps)
        self.show_sheet_of(names)
        self.restyle()

    def show_sheet_of(self, names: Names) -> None:
        """Turn to a sheet that holds some of these elements, unless this one does."""
        if self.view.sheet:
            whole = Graph.of(self.view, self.document.case)
            sheets = whole.column(self.view.sheet, "")[whole.ends[whole.named(names), 0]].tolist()
            if sheets and self.sheet not in sheets:
                self.show_view(self.view, sheets[0])

    def restyle(self) -> None:
        """Paint again after a change of overlay, colouring, marks or theme."""
        if self.active and self.ready:
            self._show(self.drawing)
        elif not self.active:
            self._stale = True

    def sheets(self) -> list[str]:
        """The sheets of the view, with the one on view even while it is empty."""
        table = self.document.case[self.view.nodes.table]
        if not self.view.sheet:
            return []
        return list(dict.fromkeys([*table[self.view.sheet], *filter(None, [self.sheet])]))

    def snap(self, point: complex) -> complex:
        """A point on the grid while snapping is on, else on a whole unit."""
        return placement.snapped(point) if self.snapping else complex(np.round(point))

    def select(self, among: np.ndarray) -> None:
        """Select elements, and their rows in every other view."""
        self.selected = among
        if self.shared:
            self.highlighted, self.lit = {}, self.graph.mask()
            rows, case = self.graph.rows(among), self.document.case
            self._publishing = True
            self.document.select({k: [r for r in v if r < len(case[k])] for k, v in rows.items()})
            self._publishing = False
        self.selection_changed.emit()

    def base(self) -> Case:
        """The case to edit, in which the nodes on view keep their places."""
        return self.graph.case if self.focus else editing.pinned(self.drawing)

    def edit(
        self,
        change: Callable[[], Case],
        text: str,
        select: tuple[Part, Any] | dict[str, Any] | None = None,
        *,
        arranges: bool = False,
    ) -> bool:
        """Make one undo step, or say why not. Then select rows of a part, or rows by table."""
        if not self.ready:
            return False
        try:
            if arranges and self.focus:
                raise InputError(_FIXED)
            case = change()
        except InputError as error:
            self.said.emit(str(error))
            return False
        self._wanted = select
        if not (done := self.document.apply(case, text)):
            self._wanted = None
        return done

    def preview(self, case: Case) -> Picture:
        """The picture of an edit that has only moved things."""
        assert self.picture is not None
        graph = replace(self.graph, case=case)
        return replace(self.picture, drawing=Drawing.of(graph, placement.stored_centres(graph)))

    def lay_out(self, *, use_map: bool) -> None:
        """Place every node anew, in the background, as one undo step."""
        graph = self.graph

        def apply(centres: np.ndarray) -> None:
            self._reframe = True
            case = editing.placed(editing.tidied(graph.case, graph), graph, centres)
            if not self.edit(lambda: case, "Lay out diagram", arranges=True):
                self._show(self.drawing)

        self._start_layout(graph, np.full(graph.nodes.stop, np.nan, complex), apply, use_map)

    def _start_layout(
        self, graph: Graph, known: np.ndarray, then: Callable[[np.ndarray], None], use_map: bool
    ) -> None:
        progress = Progress()

        def done(centres: np.ndarray) -> None:
            self._job = None
            then(centres)

        def failed(error: Exception) -> None:
            self._job = None
            if not isinstance(error, Cancelled):
                raise error

        def work() -> np.ndarray:
            return placement.laid_out(graph, known, progress.check, use_map=use_map)

        self._job = in_background(self, work, done, failed), progress
        self.changed.emit()

    def _start_over(self) -> None:
        self.view = _first_view(self.document.case)
        self.colouring = self.view.first_colouring
        self.sheet, self.focus, self.overlay, self.highlighted = "", (), None, {}
        self._memory.clear()
        self._outdate(reframe=True)

    def _outdate(self, _old: Case | None = None, *, reframe: bool = False) -> None:
        if self._job:
            self._job[0].abandon()
            self._job[1].cancel()
        self._job, self._stale = None, True
        if reframe:
            self.picture, self._reframe = None, True
        if self.active:
            self._rebuild()

    def _rebuild(self) -> None:
        self._stale = False
        graph = self.whole = Graph.of(self.view, self.document.case)
        if self.view.sheet:
            sheets = self.sheets()
            self.sheet = self.sheet if self.sheet in sheets or not sheets else sheets[0]
            graph = graph.only(graph.column(self.view.sheet, "")[graph.nodes] == self.sheet)
        centre = graph.named({self.view.nodes.key: self.focus})[graph.nodes]
        if self.focus and not centre.any():
            self.focus, self._reframe = (), True
        if self.focus:
            graph = graph.only(graph.around(centre, self.steps))
        key = (self.view, self.sheet, self.focus and (self.focus, self.steps))
        known = placement.stored_centres(graph) * (np.nan if self.focus else 1)
        if key in self._memory:
            known = self._memory[key].fill(graph, known)
        automatic = bool(self.focus) or np.isnan(placement.stored_centres(graph)).any()

        def show(centres: np.ndarray) -> None:
            if automatic:
                self._memory[key] = placement.Remembered(graph, centres)
            self._show(Drawing.of(graph, centres, stored=not self.focus))

        if np.isnan(known).any():
            self._start_layout(graph, known, show, not self.focus)
        else:
            show(known)

    def _show(self, drawing: Drawing) -> None:
        graph, old = drawing.graph, self.picture and self.graph
        shading = Shading.of(graph, self.colouring, self.overlay, colours().dark)
        outdated = self.overlay is not None and not same_data(self._painted_on, self.document.case)
        beyond = self.whole.degrees[graph.row[graph.nodes]] - graph.degrees
        self.picture = Picture(
            drawing,
            shading,
            colours(),
            graph.named(self.changes),
            beyond,
            self.names,
            outdated,
        )
        self.lit = graph.named(self.highlighted)
        wanted, self._wanted = self._wanted, None
        same = old and np.array_equal(old.row, graph.row) and np.array_equal(old.part, graph.part)
        if isinstance(wanted, tuple):
            part, rows = wanted
            own = graph.part == graph.view.parts.index(part)
            self.select(
                own & np.isin(graph.row, rows) if part.holds else graph.at_rows({part.table: rows})
            )
        elif wanted is not None:
            self.select(graph.at_rows(wanted))
        elif not (same and self._agrees()):
            self.selected = graph.at_rows(self.document.selection if self.shared else {})
        strayed, self._strayed = self._strayed and not self._reframe, False
        if self._reframe:
            self._reframe = False
            self.reframed.emit()
        self.changed.emit()
        if self._calling:
            self._calling = False
            self.called.emit(self.lit if wanted is None else self.selected, True)
        elif strayed:
            self.called.emit(self.selected, False)

    def _agrees(self) -> bool:
        """Whether the selection is the document's. It can be finer: a load and not its bus."""
        own = {key: set(rows) for key, rows in self.graph.rows(self.selected).items()}
        return not self.shared or own == {k: set(r) for k, r in self.document.selection.items()}

    def _follow_selection(self) -> None:
        if not self.active:
            self._stale = self._strayed = True
        elif self.shared and self.ready and not self._publishing and not self._agrees():
            self.selected = self.graph.at_rows(self.document.selection)
            self.selection_changed.emit()


def _first_view(case: Case) -> View:
    """The first view in which the case has nodes or edges."""
    filled = (v for v in VIEWS if any(len(case[p.table]) for p in v.parts if len(p.ends) != 1))
    return next(filled, VIEWS[0])
