"""The view that draws the switchyard of one station at a time."""

import numpy as np

from gridrel.model.case import Case
from gridrel_app.oneline.parts import Part, PerRow, View


def _node_symbols(case: Case) -> np.ndarray:
    """A bus section with a bar length of 0 is a point, as on a ring."""
    nodes = case["yard_nodes"]
    buses = np.where(nodes["diagram_length"] == 0, "dot", "bar")
    return np.where(nodes["kind"] == "junction", "joint", buses)


def _device(kind: str, symbol: str, shortcut: str, stem: str, where: PerRow | None = None) -> Part:
    def symbols(case: Case) -> np.ndarray:
        return np.where(case["yard_devices"].values("normally_open"), f"open-{symbol}", symbol)

    return Part(
        kind.capitalize(),
        "yard_devices",
        symbol,
        ("from_node", "to_node"),
        shortcut,
        stem,
        preset={"kind": kind},
        where=where or (lambda case: case["yard_devices"]["kind"] == kind),
        symbols=symbols if symbol in ("breaker", "disconnector") else None,
        facts=("equipment", "normally_open", "automatic"),
        labelled=kind in ("breaker", "transformer"),
    )


def _is_link(case: Case) -> np.ndarray:
    return ~np.isin(case["yard_devices"]["kind"], ("breaker", "disconnector", "transformer"))


def _terminal(role: str, symbol: str, shortcut: str, stem: str) -> Part:
    return Part(
        role.capitalize(),
        "yard_terminals",
        symbol,
        ("node",),
        shortcut,
        stem,
        preset={"role": role},
        where=lambda case: (case["yard_terminals"]["role"] == "input") == (role == "input"),
        side=-1 if role == "input" else 1,
        facts=("branches", "units", "loads", "equipment"),
    )


SWITCHYARD = View(
    "Switchyard",
    Part("Node", "yard_nodes", "bar", symbols=_node_symbols, facts=("kind", "equipment")),
    (
        _device("breaker", "breaker", "Q", "CB"),
        _device("disconnector", "disconnector", "S", "DS"),
        _device("transformer", "transformer", "T", "T"),
        _device("link", "line", "L", "Link ", _is_link),
        _terminal("input", "infeed", "I", "In "),
        _terminal("output", "load", "D", "Out "),
    ),
    cell=80 + 70j,
    variants=(
        Part("Bus", "yard_nodes", "bar", shortcut="B", stem="B", preset={"kind": "bus"}),
        Part("Junction", "yard_nodes", "joint", (), "J", "J", preset={"kind": "junction"}),
    ),
    invitation="Nothing is drawn yet.\nPress New station to start from a standard layout, or take "
    "the Bus tool (B) and click here.",
    sheet="station",
)
