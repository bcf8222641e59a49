"""The diagram's actions with their keys, and when each applies."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence

from gridrel_app.oneline.canvas import Canvas
from gridrel_app.oneline.commands import Commands
from gridrel_app.oneline.placement import on_map
from gridrel_app.oneline.taps import PITCH
from gridrel_app.widgets import action

_WAYS = {"Left": -1 + 0j, "Right": 1 + 0j, "Up": -1j, "Down": 1j}


class Actions(QObject):
    """Their keys act while the canvas has the focus, so that they never take a typed letter."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__(canvas)
        self._canvas, self._diagram = canvas, canvas.diagram
        self._rules: list[tuple[QAction, Callable[[], object]]] = []
        self._diagram.changed.connect(self.refresh)
        self._diagram.selection_changed.connect(self.refresh)

    def add(
        self,
        text: str,
        slot: Callable[[], object],
        keys: str = "",
        icon_name: str = "",
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """An action with some keys, separated by spaces. With `when` it needs a ready diagram."""
        made = action(self, text, slot, keys.partition(" ")[0], icon_name)
        made.setShortcuts([QKeySequence(key) for key in keys.split()])
        made.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        made.setShortcutVisibleInContextMenu(True)
        self._canvas.addAction(made)
        if when is not None:
            made.setEnabled(False)
            self._rules.append((made, when))
        return made

    def switch(
        self,
        text: str,
        slot: Callable[[bool], object],
        on: bool,
        keys: str = "",
        icon_name: str = "",
    ) -> QAction:
        """An action that is on or off."""
        made = self.add(text, lambda: None, keys, icon_name)
        made.setCheckable(True)
        made.setChecked(on)
        made.toggled.connect(slot)
        return made

    def refresh(self) -> None:
        """Enable those that apply."""
        for made, when in self._rules:
            made.setEnabled(self._diagram.ready and bool(when()))

    def anything(self) -> bool:
        """Whether the diagram has an element."""
        return len(self._diagram.graph) > 0

    def zooming(self) -> list[QAction]:
        """Zoom out, zoom in and fit."""
        canvas = self._canvas
        return [
            self.add("Zoom out", partial(canvas.zoom_by, 1 / 1.3), "-", "zoom-out"),
            self.add("Zoom in", partial(canvas.zoom_by, 1.3), "+ =", "zoom-in"),
            self.add("Fit", canvas.fit, "0 Home", "fit"),
        ]

    def bind_walking(self, commands: Commands, use_keys: str = "Return Enter Space") -> None:
        """The keys that move the selection from element to element, and that use the tool."""
        for key, way in _WAYS.items():
            self.add(key, partial(commands.step_to, way), f"Alt+{key}", when=self.anything)
            self.add(
                key, partial(commands.step_to, way, True), f"Alt+Shift+{key}", when=self.anything
            )
            self.add(key, partial(self._pan, way), f"Ctrl+{key}")
        self.add("Next", partial(commands.step_around, 1), "PgDown ]", when=self.anything)
        self.add("Previous", partial(commands.step_around, -1), "PgUp [", when=self.anything)
        self.add("Use the tool", lambda: self._canvas.tool.enter(), use_keys, when=lambda: True)

    def for_selection(self, commands: Commands) -> list[QAction]:
        """What can be done to the selected elements, apart from the Edit menu's own."""
        for key, way in _WAYS.items():
            self.add(key, partial(commands.nudge, way), key, when=lambda: True)

        def bars() -> bool:
            return len(commands.bars()) > 0 and not self._diagram.focus

        def bent() -> np.ndarray:
            return np.intersect1d(commands.chosen(2), list(self._diagram.drawing.bends)).astype(int)

        return [
            self.add("Rename…", commands.rename, "F2", when=lambda: len(commands.chosen()) == 1),
            self.add(
                "In or out of service",
                commands.toggle_service,
                "O",
                when=lambda: len(commands.switchable()),
            ),
            self.add("Rotate", partial(commands.rotate, 90), "R", when=bars),
            self.add("Rotate by 15°", partial(commands.rotate, 15), "Shift+R", when=bars),
            self.add("Longer", partial(commands.lengthen, PITCH), "Shift+Right", when=bars),
            self.add("Shorter", partial(commands.lengthen, -PITCH), "Shift+Left", when=bars),
            self.add(
                "Add bend",
                commands.add_bend,
                "K",
                when=lambda: len(commands.chosen(2)) == 1 and not self._diagram.focus,
            ),
            self.add(
                "Straighten",
                lambda: commands.route(bent(), [], "Straighten"),
                "Shift+K",
                when=lambda: len(bent()),
            ),
        ]

    def aligning(self, commands: Commands) -> list[QAction]:
        """Line up or space the selected nodes."""

        def at_least(count: int) -> Callable[[], bool]:
            return lambda: len(commands.chosen(0)) >= count and not self._diagram.focus

        return [
            self.add("Align in a row", partial(commands.align, 1j), "A", when=at_least(2)),
            self.add("Align in a column", partial(commands.align, 1), "Shift+A", when=at_least(2)),
            self.add(
                "Space evenly across", partial(commands.align, 1, True), "E", when=at_least(3)
            ),
            self.add(
                "Space evenly down", partial(commands.align, 1j, True), "Shift+E", when=at_least(3)
            ),
        ]

    def laying_out(self) -> list[QAction]:
        """Place every node anew."""
        diagram = self._diagram

        def free() -> bool:
            return self.anything() and not diagram.focus

        return [
            self.add(
                "Lay out automatically",
                partial(diagram.lay_out, use_map=False),
                "Shift+L",
                when=free,
            ),
            self.add(
                "Lay out by latitude and longitude",
                partial(diagram.lay_out, use_map=True),
                "Shift+M",
                when=lambda: free() and on_map(diagram.graph) is not None,
            ),
        ]

    def _pan(self, way: complex) -> None:
        self._canvas.look(self._canvas.camera.panned(-way * 80))
