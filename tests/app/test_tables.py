import datetime as dt

import numpy as np
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QApplication

from gridrel import Case
from gridrel.files.project import Project
from gridrel.studies.framework.result import Field, table
from gridrel_app.results.table import ResultTables
from gridrel_app.tables.typing_in import typed_number
from tests.app.driving import click_cell, messages, type_in_cell

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier

CASE = Case.build(
    units={"name": ["G10", "=G2", "007"], "bus": [1, 2, 2], "capacity_mw": [50, 20.5, 300]},
    buses={"name": [1, 2]},
    maintenance=[{"unit": "G10", "start_week": 3, "weeks": 2}],
)


@pytest.fixture
def pane(window):
    window.document.load(Project(CASE))
    yield window.workspace.show_table("units")
    QGuiApplication.clipboard().clear()


@pytest.fixture
def german():
    before = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    yield
    QLocale.setDefault(before)


def column(pane, key, table="units"):
    return pane.document.case[table].cells(key)


def paste(qtbot, view, text):
    QGuiApplication.clipboard().setText(text)
    view.setFocus()
    qtbot.keyClick(view, Qt.Key.Key_V, CTRL)


def test_typing_in_the_spare_row_adds_one_and_moves_down(qtbot, pane):
    type_in_cell(qtbot, pane.view, 3, "name", "New")
    assert column(pane, "name")[3] == "New"
    assert pane.view.currentIndex().row() == 4
    pane.document.undo_stack.undo()
    assert pane.document.case == CASE
    assert not pane.document.modified


def test_a_bad_cell_keeps_its_text_and_gives_the_reason(qtbot, window, pane):
    type_in_cell(qtbot, pane.view, 1, "capacity_mw", "<i>2O")
    index = click_cell(qtbot, pane.view, 1, "capacity_mw")
    qtbot.waitUntil(lambda: window.watcher.current)
    assert index.data() == "<i>2O"
    assert "“&lt;i&gt;2O” is not a number" in index.data(Qt.ItemDataRole.ToolTipRole)
    assert window.docks["Problems"].windowTitle() == "Problems: 1 error"


def test_renaming_renames_references(qtbot, window, pane):
    type_in_cell(qtbot, pane.view, 0, "name", "Coal")
    type_in_cell(qtbot, window.workspace.show_table("buses").view, 1, "name", "South")
    assert column(pane, "unit", "maintenance") == ["Coal"]
    assert column(pane, "bus") == ["1", "South", "South"]


def test_a_pasted_block_grows_the_table_in_one_undo_step(qtbot, pane):
    click_cell(qtbot, pane.view, 2, "capacity_mw")
    paste(qtbot, pane.view, "1,200\t2%\r\n35\t\r\n")
    assert column(pane, "capacity_mw") == [50, 20.5, 1200, 35]
    assert column(pane, "forced_outage_rate") == [None, None, 0.02, None]
    assert pane.document.undo_stack.count() == 1


def test_pasted_headers_say_where_columns_go(qtbot, pane):
    click_cell(qtbot, pane.view, 3, "name")
    paste(qtbot, pane.view, "Capacity (MW)\tOwner\tName\n75\tAcme\tG4\n")
    assert pane.model.table.record(3) == {"name": "G4", "capacity_mw": 75, "+Owner": "Acme"}


def test_load_pasted_into_an_empty_table_makes_its_areas(qtbot, window, pane, german):
    view = window.workspace.show_table("load").view
    paste(qtbot, view, "Time\tNorth\n31.03.2030 02:00\t1.200,5\n31.03.2030 03:00\t980\n")
    load = pane.document.case["load"]
    assert load.series()["North"].tolist() == [1200.5, 980]
    assert load.cell(0, "time") == dt.datetime(2030, 3, 31, 2)


def test_a_block_too_wide_is_refused_whole(qtbot, window, pane):
    click_cell(qtbot, pane.view, 0, "running_cost")
    paste(qtbot, pane.view, "1\t2\t3\n")
    assert pane.document.case == CASE
    assert "3 columns" in messages(window)[0]


def test_copying_gives_excel_its_decimal_mark_and_text_as_text(qtbot, pane, german):
    click_cell(qtbot, pane.view, 1, "name")
    click_cell(qtbot, pane.view, 2, "capacity_mw", SHIFT)
    qtbot.keyClick(pane.view, Qt.Key.Key_C, CTRL)
    data = QGuiApplication.clipboard().mimeData()
    assert data.text() == "=G2\t2\t\t\t20,5\n007\t2\t\t\t300\n"
    assert '@">=G2</td>' in data.html()
    click_cell(qtbot, pane.view, 3, "name")
    qtbot.keyClick(pane.view, Qt.Key.Key_V, CTRL)
    assert column(pane, "capacity_mw")[3:] == [20.5, 300]


def test_fill_down_clear_insert_and_delete(qtbot, pane):
    view = pane.view
    click_cell(qtbot, view, 0, "capacity_mw")
    click_cell(qtbot, view, 2, "capacity_mw", SHIFT)
    qtbot.keyClick(view, Qt.Key.Key_D, CTRL)
    assert column(pane, "capacity_mw") == [50, 50, 50]
    click_cell(qtbot, view, 1, "capacity_mw")
    qtbot.keyClick(view, Qt.Key.Key_Delete)
    assert column(pane, "capacity_mw") == [50, None, 50]
    qtbot.keyClick(view, Qt.Key.Key_I, CTRL)
    assert column(pane, "name") == ["G10", None, "=G2", "007"]
    click_cell(qtbot, view, 2, "name")
    qtbot.keyClick(view, Qt.Key.Key_Minus, CTRL)
    assert column(pane, "name") == ["G10", None, "007"]


def test_edits_in_a_sorted_and_filtered_view_reach_the_rows_on_view(qtbot, pane):
    click_cell(qtbot, pane.view, 0, "capacity_mw")
    pane.sort(descending=True)
    qtbot.keyClicks(pane.filter_text, ">30")
    qtbot.waitUntil(lambda: pane.model.order.tolist() == [2, 0])
    click_cell(qtbot, pane.view, 0, "mttr_h")
    paste(qtbot, pane.view, "10\n20\n")
    assert column(pane, "mttr_h") == [20, None, 10]
    assert column(pane, "name") == ["G10", "=G2", "007"]


def test_properties_edit_all_selected_rows(qtbot, window, pane):
    click_cell(qtbot, pane.view, 0, "name")
    click_cell(qtbot, pane.view, 1, "name", SHIFT)
    model = window.properties.model
    index = model.index([each.key for each in model.columns].index("capacity_mw"), 1)
    assert index.data() == "(several)"
    model.setData(index, "60")
    assert column(pane, "capacity_mw") == [60, 60, 300]


def test_a_long_table_reads_only_the_rows_on_view(window, monkeypatch):
    window.document.load(Project(Case.build(load={"A": np.arange(100_000.0)})))
    view = window.workspace.show_table("load").view
    read, cell = set(), type(view.cells.table).cell
    monkeypatch.setattr(
        type(view.cells.table), "cell", lambda t, r, k: read.add(r) or cell(t, r, k)
    )
    view.scrollToBottom()
    view.grab()
    assert 99_999 in read
    assert len(read) < 200


@pytest.mark.parametrize(
    ("text", "respelt"), [("1,200.5", "1200.5"), ("0,050", "0,050"), ("1,5", "1,5"), ("−3", "-3")]
)
def test_only_true_thousands_separators_are_dropped(text, respelt):
    assert typed_number(text) == respelt


def test_enter_returns_to_where_tabbing_began(qtbot, pane):
    view = pane.view
    click_cell(qtbot, view, 0, "bus")
    for key in (Qt.Key.Key_Tab, Qt.Key.Key_Tab, Qt.Key.Key_Return):
        qtbot.keyClick(view, key)
    rows, cursor = view.cells.cell_at(view.currentIndex())
    assert (rows, cursor.key) == ((1,), "bus")


def test_names_stay_in_sight_and_never_cover_the_cursor(qtbot, pane):
    view = pane.view
    pane.all_action.trigger()
    QApplication.processEvents()
    click_cell(qtbot, view, 0, "investment")
    assert view.pinned.isVisible() and view.pinned.model().index(0, 0).data() == "G10"
    click_cell(qtbot, view, 2, "investment")
    pane.model.rearrange()
    assert view.currentIndex().row() == 2
    qtbot.waitUntil(lambda: view.pinned.model() is pane.model)
    index = click_cell(qtbot, view, 0, "capacity_mw")
    assert view.visualRect(index).left() >= view.pinned.width()
    click_cell(qtbot, view, 0, "name")
    assert view.pinned.isHidden()


def test_a_long_table_is_edited_sorted_and_filtered_off_the_gui_thread(qtbot, window):
    hours = np.arange(12_000)
    load = {"hour": hours + 1, "Zürich": np.where(hours == 3, np.nan, hours % 997), "B": hours * 0}
    window.document.load(Project(Case.build(load=load)))
    pane = window.workspace.show_table("load")
    view, model = pane.view, pane.model
    view.selectColumn(1)
    view.copy(headers=True)
    assert QGuiApplication.clipboard().text().startswith("Zürich\n0\n1\n2\n\n4\n")
    assert ">Zürich</td>" in QGuiApplication.clipboard().mimeData().html()
    view.copy()
    view.selectColumn(2)
    view.paste()
    QGuiApplication.clipboard().clear()
    assert column(pane, "+B", "load") == column(pane, "+Zürich", "load")
    pane.sort(True)
    qtbot.waitUntil(lambda: model.order[0] == 996)
    assert (model.order[1], model.order[-1]) == (996 + 997, 3)
    model.filter = ("+B", ">995")
    model.rearrange()
    qtbot.waitUntil(lambda: len(model.order) == 12)
    view.go_to(996, "+B")
    view.delete_rows()
    qtbot.waitUntil(lambda: model.order.tolist() == [995 + 997 * k for k in range(1, 12)])


def test_a_long_result_table_is_sorted_and_filtered_off_the_gui_thread(qtbot):
    qtbot.addWidget(page := ResultTables([table("t", "T", (Field("a", "A"), np.arange(25_000)))]))
    page.model.sort(0, Qt.SortOrder.DescendingOrder)
    page.filter.setText("<3")
    assert len(page.model.order) == 25_000
    qtbot.waitUntil(lambda: page.model.order.tolist() == [2, 1, 0])
