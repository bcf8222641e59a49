"""The colours of the elements, by voltage, by area or by a result, with their legend."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from gridrel.model.cells import as_text
from gridrel.studies.framework.charts import PALETTE
from gridrel.studies.framework.digits import number
from gridrel.studies.framework.result import Layer, Overlay
from gridrel_app.oneline.graph import Graph

#: Colours for a light and for a dark background.
_INKS = {
    "ink": ("#34435a", "#c3ccd9"),
    "faint": ("#b9c1cc", "#535c69"),
    "grey": ("#8794a6", "#76849a"),
    "violet": ("#7b4fc4", "#b493f2"),
    "blue": ("#1c6fc2", "#5aa9ee"),
    "sky": ("#5aa5d6", "#8fcdf0"),
    "teal": ("#0d8f80", "#3cc7b3"),
    "olive": ("#748a1c", "#adc653"),
    "sand": ("#dcb43c", "#e9d98a"),
    "amber": ("#e08e0b", "#f2b23d"),
    "orange": ("#d9601a", "#f58a47"),
    "red": ("#cc2936", "#ff6161"),
    "plum": ("#8c1757", "#f277c6"),
    "brown": ("#8d6a4a", "#c4a07e"),
}

#: The usual colour of each voltage class, by its lowest kV.
_VOLTAGES = (
    (600, "plum"),
    (380, "orange"),
    (300, "violet"),
    (200, "blue"),
    (150, "olive"),
    (125, "teal"),
    (100, "sky"),
    (40, "amber"),
    (0, "brown"),
)
_RISING = ("sand", "amber", "orange", "red", "plum")
_MOST_KEYS = 10
_NOTHING = 1e-12


@dataclass(frozen=True)
class Key:
    """One block of the legend; `mark` is "line" or "disc"."""

    title: str
    entries: tuple[tuple[str, str], ...]
    mark: str = "line"


@dataclass(eq=False)
class Shading:
    """How each element is painted.

    Attributes:
        inks: The colours that `shade` and `disc_shade` index.
        shade: For each element, the colour at its From end and that at its To end.
        weight: 0, or 1 or 2 for a result that calls for attention.
        disc: The area of the disc behind an element, from 0 to 1.
        flow: MW from From to To, or NaN.
        values: Each layer of the result, with its value for each element.
    """

    dark: bool
    inks: list[str]
    shade: np.ndarray
    weight: np.ndarray
    disc: np.ndarray
    disc_shade: np.ndarray
    flow: np.ndarray
    out: np.ndarray
    title: str = ""
    keys: list[Key] = field(default_factory=list)
    values: list[tuple[Layer, np.ndarray]] = field(default_factory=list)

    @classmethod
    def of(cls, graph: Graph, colouring: str, overlay: Overlay | None, dark: bool) -> Shading:
        """Paint a result if it concerns this view, or else colour by a column of the nodes."""
        size = len(graph)
        weight, disc_shade = np.zeros((2, size), int)
        shading = cls(
            dark,
            [],
            np.zeros((size, 2), int),
            weight,
            np.zeros(size),
            disc_shade,
            np.full(size, np.nan),
            graph.named(overlay.out) if overlay else graph.mask(),
        )
        layers = (
            [each for each in overlay.layers if graph.view.draws(each.table)] if overlay else []
        )
        shading.ink("grey" if layers else "ink")
        if overlay and layers:
            shading.title = overlay.title
            shading.shade[graph.arity == 0] = shading.ink("ink")
            for layer in layers:
                shading._paint(graph, layer, _with_like_values(layer, layers))
        elif colouring:
            shading._colour_by(graph, colouring)
        return shading

    def ink(self, name: str) -> int:
        """The index of a colour, given by name or as #rrggbb."""
        colour = _INKS[name][self.dark] if name in _INKS else name
        if colour not in self.inks:
            self.inks.append(colour)
        return self.inks.index(colour)

    def figures(self, element: int, *, labelled: bool = False) -> list[str]:
        """The results at an element. The short form leaves out the risks that are zero."""
        flow, found = self.flow[element], []
        if not math.isnan(flow):
            found.append(f"{'Flow: ' * labelled}{abs(flow):,.{int(0 < abs(flow) < 9.95)}f} MW")
        for layer, values in self.values:
            value = values[element]
            zero = layer.scale in ("risk", "log") and abs(value) < _NOTHING
            if not math.isnan(value) and (labelled or not zero):
                decimals = {"loading": 0, "voltage": 3}.get(layer.scale)
                text = number(value, digits=3) if decimals is None else f"{value:.{decimals}f}"
                # With one quantity at crowded buses, the legend gives its unit.
                alone = len(self.values) == 1 and layer.table == "buses" and not labelled
                unit = "" if alone and "/" in layer.unit else layer.unit
                found.append(f"{f'{layer.label}: ' * labelled}{text} {unit}".strip())
        return found

    def _colour_by(self, graph: Graph, key: str) -> None:
        table = graph.case[graph.view.nodes.table]
        column, rows = table.column(key), graph.row[graph.nodes]
        given = table.given(key)[rows]
        levels, index, counts = np.unique(
            table[key][rows][given], return_inverse=True, return_counts=True
        )
        if column.unit == "kV":
            names = [next((n for least, n in _VOLTAGES if kv >= least), "brown") for kv in levels]
        else:
            spare = ("violet", "red", "brown", "olive", "plum", "teal")
            cycle = (*PALETTE[:6], *spare)
            names = [cycle[at % len(cycle)] for at in range(len(levels))]
        shades = np.array([self.ink(name) for name in names], int)
        node_shade = np.zeros(len(rows), int)
        node_shade[given] = shades[index]
        self.shade = node_shade[graph.ends]
        if graph.view.nodes.symbol == "box":
            self.shade[graph.edges] = 0
        if column.unit == "kV":
            entries = [
                (self.inks[shade], _span(levels[shades == shade]))
                for shade in dict.fromkeys(shades[::-1].tolist())
            ]
        else:
            common = np.sort(np.argsort(-counts, kind="stable")[:_MOST_KEYS])
            entries = [(self.inks[shades[at]], as_text(levels[at])) for at in common]
            if len(levels) > _MOST_KEYS:
                entries.append(("", f"and {len(levels) - _MOST_KEYS:,} more"))
        if entries and key != graph.view.nodes.name:
            self.keys.append(Key(column.header, tuple(entries)))

    def _paint(self, graph: Graph, layer: Layer, scale: Layer) -> None:
        """The first layer of a table colours its elements; risk at nodes also shows as discs."""
        index = {name: at for at, name in enumerate(layer.names)}
        at = np.full(len(graph), -1)
        for part, elements in graph.by_part():
            if part.key == layer.table and not part.holds:
                at[elements] = [index.get(name, -1) for name in graph.names[elements]]
        values = np.array([*layer.values, np.nan], float)[at]
        if layer.flows:
            self.flow = np.where(at >= 0, np.array([*layer.flows, np.nan], float)[at], self.flow)
        known = ~np.isnan(values)
        limits, names, weights, texts = _classes(scale)
        level = np.searchsorted(limits, values[known])
        at_nodes = layer.table == graph.view.nodes.key
        shades = np.array([self.ink("ink" if at_nodes and n == "grey" else n) for n in names])
        first = all(earlier.table != layer.table for earlier, _ in self.values)
        discs = layer.scale in ("risk", "log") and at_nodes and not graph.view.variants
        self.values.append((layer, values))
        if first:
            self.shade[known] = shades[level][:, None]
        self.weight[known] = np.maximum(self.weight[known], np.array(weights)[level])
        if discs:
            share = level / max(len(limits), 1)
            if layer.scale == "risk" and level.any():
                share = np.nan_to_num(values[known] / _largest(scale)).clip(0, 1) * (level > 0)
            self.disc[known], self.disc_shade[known] = share, shades[level]
        if known.any() and (first or (discs and level.any())):
            entries = tuple((self.inks[s], text) for s, text in zip(shades, texts, strict=True))
            title = f"{layer.label} ({layer.unit})" if layer.unit else layer.label
            if layer.scale == "voltage":
                entries = entries[min(level.min(), 2) : max(level.max(), 4) + 1]
            key = Key(title, entries[discs:][::-1] or entries, "disc" if discs else "line")
            self.keys += [key] * all(earlier.title != title for earlier in self.keys)


def _with_like_values(layer: Layer, layers: list[Layer]) -> Layer:
    """Layers of one quantity in several tables share a scale."""
    like = (each for each in layers if (each.label, each.unit) == (layer.label, layer.unit))
    return replace(layer, values=tuple(value for each in like for value in each.values))


def _span(levels: np.ndarray) -> str:
    return f"{levels[0]:g}" if len(levels) == 1 else f"{levels[0]:g} to {levels[-1]:g}"


def _largest(layer: Layer) -> float:
    values = np.array(layer.values, float)
    return float(values[np.isfinite(values)].max(initial=0))


def _classes(layer: Layer) -> tuple[list[float], list[str], list[int], list[str]]:
    """The upper limits of a scale's classes but the last, and their colours, weights and words."""
    if layer.scale == "loading":
        # A circuit that redispatch holds at its rating is full, and not overloaded.
        names = ["grey", "blue", "amber", "red"]
        return [50, 80, 100.01], names, [0, 0, 1, 2], _words([50, 80, 100])
    if layer.scale == "voltage":
        limits = [0.9, 0.95, 0.98, 1.02, 1.05, 1.1]
        names = ["plum", "red", "amber", "teal", "sky", "blue", "violet"]
        exact = [limit + math.copysign(1e-6, limit - 1) for limit in limits]
        return exact, names, [2, 2, 0, 0, 0, 1, 2], _words(limits)
    top = _largest(layer)
    if top <= _NOTHING:
        return [], ["grey"], [0], ["none"]
    if layer.scale == "log":
        limits = [10.0 ** (math.ceil(math.log10(top)) - below) for below in (4, 3, 2, 1)]
    else:
        decade = 10.0 ** math.floor(math.log10(top / 5))
        step = next(s * decade for s in (1, 2, 2.5, 5, 10) if 5 * s * decade >= top * (1 - 1e-9))
        limits = [step * n for n in range(1, 5) if step * n < top]
    names = ["grey", *_RISING[: len(limits) + 1]]
    weights = [0, 0, 1, 1, 2, 2][: len(names)]
    return [_NOTHING, *limits], names, weights, ["none", *_words(limits)]


def _words(limits: list[float]) -> list[str]:
    texts = [number(limit, digits=3) for limit in limits]
    between = (f"{low} to {high}" for low, high in pairwise(texts))
    return [f"up to {texts[0]}", *between, f"above {texts[-1]}"]
