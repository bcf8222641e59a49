import pytest

from gridrel import Case, read_case
from gridrel.files.project import Project
from gridrel_app.document import Document
from gridrel_app.oneline.pane import DiagramPane
from tests.app.oneline.hand import Hand


@pytest.fixture
def opened(qtbot):
    """`opened(case or example)` shows its diagram and gives a hand on it."""

    def show(case):
        document = Document(
            Project(read_case(f"example:{case}") if isinstance(case, str) else case)
        )
        pane = DiagramPane(document)
        qtbot.addWidget(pane)
        pane.resize(900, 700)
        pane.show()
        pane.activateWindow()
        qtbot.waitUntil(pane.isActiveWindow)
        return Hand(qtbot, pane)

    return show


@pytest.fixture
def hand(opened):
    """A hand on three placed buses in a chain, with a unit at A and a load at C."""
    places = {"A": (0, 0), "B": (200, 150), "C": (400, 300)}
    buses = [{"name": n, "diagram_x": x, "diagram_y": y} for n, (x, y) in places.items()]
    buses[2]["load_mw"] = 50
    return opened(
        Case.build(
            buses=buses,
            branches=[
                {"name": "L1", "from_bus": "A", "to_bus": "B", "x_pu": 0.1},
                {"name": "L2", "from_bus": "B", "to_bus": "C", "x_pu": 0.1},
            ],
            units=[{"name": "G1", "bus": "A", "capacity_mw": 80}],
        )
    )
