"""A scheme drawn as a reliability block diagram."""

import math
import textwrap

from gridrel.studies.framework.charts import Axis, Box, Chart, series
from gridrel.studies.framework.digits import listed
from gridrel.studies.ipr_risk.scheme import Block, Scheme

_LEAD = 0.08
_RAIL = 0.1
_VOTER = 0.62
_HALF_HEIGHT = 0.38
_LEAST_ROWS = 4.0

#: About as many characters as fit across a plot.
_CHARACTERS = 58


def block_diagram(scheme: Scheme) -> Chart:
    """The signal runs from left to right, and a bypass is dashed."""
    width, height = _size(scheme.top)
    drawing = _Drawing(max(int(_CHARACTERS / width * (1 - 2 * _LEAD)), 7))
    drawing.wire([-_RAIL, width + _RAIL], [0.0, 0.0], False, hidden=(0.0, width))
    drawing.place(scheme.top, 0.0, width, 0.0, dashed=False)
    half = max(height, _LEAST_ROWS) / 2
    wires = (
        series("", [x for x, _ in points], [y for _, y in points], "dashed" if dashed else "line")
        for dashed, points in drawing.wires.items()
        if points
    )
    notes = [f"{cause.name} fails {listed(cause.components)} together." for cause in scheme.common]
    return Chart(
        "block_diagram",
        "Block diagram of the scheme",
        Axis(""),
        Axis("", minimum=-half, maximum=half),
        tuple(wires),
        boxes=tuple(drawing.boxes),
        drawing=True,
        note=" ".join(["The dashed path is a bypass."] * bool(drawing.wires[True]) + notes),
    )


def _size(part: Block | str) -> tuple[float, float]:
    """The width and height of a part, where a component takes one by one."""
    if isinstance(part, str) or not part.members:
        return 1.0, 1.0
    widths, heights = zip(*map(_size, part.members), strict=True)
    if part.arrangement == "series":
        return sum(widths), max(heights)
    return max(widths) + 2 * _RAIL + _VOTER * (part.needed > 1), sum(heights)


class _Drawing:
    def __init__(self, characters: int) -> None:
        self.boxes: list[Box] = []
        self.wires: dict[bool, list[tuple[float, float]]] = {False: [], True: []}
        self._characters = characters

    def wire(
        self,
        x: list[float],
        y: list[float],
        dashed: bool,
        hidden: tuple[float, float] | None = None,
    ) -> None:
        """A line through points, or a level one with a stretch left out."""
        if hidden is None:
            self.wires[dashed] += [*zip(x, y, strict=True), (math.nan, math.nan)]
        else:
            self.wire([x[0], hidden[0]], y, dashed)
            self.wire([hidden[1], x[1]], y, dashed)

    def place(self, part: Block | str, left: float, right: float, y: float, dashed: bool) -> None:
        """Draw a part midway between two ends."""
        slack = (right - left - _size(part)[0]) / 2
        if slack > 0:
            self.wire([left, right], [y, y], dashed, hidden=(left + slack, right - slack))
        left, right = left + slack, right - slack
        if isinstance(part, str):
            lines = textwrap.wrap(part, self._characters, max_lines=3, placeholder="…")
            self._box("\n".join(lines), left, right, y, dashed)
        elif not part.members:
            self.wire([left, right], [y, y], dashed)
        elif part.arrangement == "series":
            for member in part.members:
                self.place(member, left, left := left + _size(member)[0], y, dashed)
        else:
            self._side_by_side(part, left, right, y, dashed)

    def _side_by_side(self, part: Block, left: float, right: float, y: float, dashed: bool) -> None:
        if part.needed > 1:
            self._box(f"{part.needed}/{len(part.members)}", right - _VOTER, right, y, dashed)
            right -= _VOTER
        top, inner = y + _size(part)[1] / 2, (left + _RAIL, right - _RAIL)
        self.wire([left, right], [y, y], dashed, hidden=inner)
        for at, member in enumerate(part.members):
            height, aside = _size(member)[1], dashed or (part.arrangement == "bypass" and at > 0)
            level, top = top - height / 2, top - height
            for x in inner:
                self.wire([x, x], [y, level], aside)
            self.place(member, *inner, level, aside)

    def _box(self, label: str, left: float, right: float, y: float, dashed: bool) -> None:
        sides = left + _LEAD, right - _LEAD
        self.wire([left, right], [y, y], dashed, hidden=sides)
        self.boxes.append(Box(label, *sides, y - _HALF_HEIGHT, y + _HALF_HEIGHT))
