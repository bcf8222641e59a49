import csv
import threading

import numpy as np
import openpyxl
import pytest
from PySide6.QtWidgets import QRadioButton, QWizard

from gridrel import Case, read_case, write_case
from gridrel.files.project import Project
from gridrel_app import background
from gridrel_app.document import Document
from gridrel_app.importing import draft
from gridrel_app.importing.column_list import NAME, ROLE, UNIT
from gridrel_app.importing.wizard import QUESTIONS, REVIEW, SHEETS, ImportWizard
from tests.files.tabular.loads import daily, load, times, wide_file
from tests.files.tabular.saving import UNITS, csv_file, csv_text, text_file, workbook_file
from tests.shared_files import matpower_path, shared_path


class Driver:
    """Works the wizard as a user would, waiting for each step."""

    def __init__(self, qtbot, path, case=None):
        self.qtbot, self.document = qtbot, Document(Project(case or Case()))
        self.wizard = ImportWizard(self.document, path)
        self.page = self.wizard.sheets_page
        qtbot.addWidget(self.wizard)
        self.wizard.show()
        self.wait()

    def wait(self):
        self.qtbot.waitUntil(background.idle, timeout=60_000)

    def pick(self, box, words):
        at = next(at for at in range(box.count()) if box.itemText(at).startswith(words))
        box.setCurrentIndex(at)
        box.activated.emit(at)
        self.wait()

    def map(self, column, words, what=ROLE):
        self.pick(self.page.columns.cellWidget(column, what), words)

    def answer(self, words):
        options = filter(QRadioButton.isVisible, self.wizard.findChildren(QRadioButton))
        next(option for option in options if option.text().startswith(words)).click()
        self.wait()

    @property
    def can_go_on(self):
        return self.wizard.button(QWizard.WizardButton.NextButton).isEnabled()

    def go_to(self, page):
        self.wizard.button(QWizard.WizardButton.NextButton).click()
        self.wait()
        assert self.wizard.currentId() == page

    def finish(self):
        if self.wizard.currentId() != REVIEW:
            self.go_to(REVIEW)
        self.wizard.button(QWizard.WizardButton.FinishButton).click()
        assert self.document.undo_stack.count() == 1
        return self.document.case


@pytest.fixture
def start(qtbot):
    return lambda path, case=None: Driver(qtbot, path, case)


def test_our_own_workbook_asks_nothing_and_is_one_undo_step(start, tmp_path):
    case = read_case("example:rbts")
    write_case(case, tmp_path / "rbts.xlsx")
    user = start(tmp_path / "rbts.xlsx")
    assert user.finish() == case
    user.document.undo_stack.undo()
    assert user.document.case == Case()


def test_reading_is_off_the_gui_thread(start, tmp_path, monkeypatch):
    threads = []
    for name in ("open_sheets", "read_sheet"):
        real = getattr(draft, name)
        monkeypatch.setattr(
            draft,
            name,
            lambda *a, real=real: threads.append(threading.current_thread()) or real(*a),
        )
    user = start(csv_file(tmp_path, UNITS))
    user.map(1, "Leave out")
    user.finish()
    assert len(threads) == 3
    assert threading.main_thread() not in threads


def test_a_corrected_mapping_is_remembered(start, tmp_path):
    rows = [["Kraftwerke"], ["Block", "Leistung", "Ausfall"], ["B1", 5000, 4]]
    user = start(workbook_file(tmp_path, {"Tabelle1": rows}))
    assert not user.can_go_on
    user.pick(user.page.table, "Units")
    assert "at least one column" in user.page.message.text()
    for column, words in enumerate(["Name", "Capacity", "Forced outage rate"]):
        user.map(column, words)
    user.map(1, "kW", UNIT)
    user.map(2, "%", UNIT)
    assert user.finish()["units"].record(0) == {
        "name": "B1",
        "capacity_mw": 5,
        "forced_outage_rate": 0.04,
    }

    later = start(workbook_file(tmp_path, {"Neu": [*rows[:2], ["B2", 7000, 2]]}, name="b.xlsx"))
    assert "last time" in later.page.message.text()
    assert later.finish()["units"].record(0) == {
        "name": "B2",
        "capacity_mw": 7,
        "forced_outage_rate": 0.02,
    }


def test_the_header_and_the_last_row_can_be_moved(start, tmp_path):
    user = start(csv_file(tmp_path, [*UNITS, ["Name", "Pmax"], ["H1", 5], ["H2", 6]]))
    user.page.header_row.setValue(5)
    user.page.last_row.setValue(6)
    user.wait()
    assert user.finish()["units"].cells("name") == ["H1"]


@pytest.mark.parametrize(
    ("mode", "capacities", "repairs"),
    [
        ("Update", [1, 20, 30], [5, 6, None]),
        ("Append", [1, 2, 20, 30], [5, 6, None, None]),
        ("Replace", [20, 30], [None, None]),
    ],
)
def test_replace_append_or_update(start, tmp_path, mode, capacities, repairs):
    case = Case.build(units={"name": ["A", "B"], "capacity_mw": [1, 2], "mttr_h": [5, 6]})
    user = start(csv_file(tmp_path, [["Name", "Pmax"], ["B", 20], ["C", 30]]), case)
    user.go_to(REVIEW)
    user.pick(user.wizard.review_page.tables.cellWidget(0, 2), mode)
    units = user.finish()["units"]
    assert (units.cells("capacity_mw"), units.cells("mttr_h")) == (capacities, repairs)


def test_questions_block_until_answered_and_answers_can_change(start, tmp_path):
    text = csv_text([["Hour", "Москва"], [1, "1,200"], [3, "1,400"]], delimiter=";")
    user = start(text_file(tmp_path, text, "load.csv", "cp1251"))
    user.go_to(QUESTIONS)
    user.pick(user.wizard.questions_page.findChild(type(user.page.table)), "Cyrillic")
    for words in ("It is 1.200", "It is 1200", "Draw a straight line"):
        assert not user.can_go_on
        user.answer(words)
    assert user.finish()["load"].cells("+Москва") == [1200, 1300, 1400]


def test_a_series_can_be_renamed(start, tmp_path):
    user = start(csv_file(tmp_path, [["Hour", "Col1"], [1, 5]], "load.csv"))
    user.page.columns.item(1, NAME).setText("North")
    user.wait()
    assert list(user.finish()["load"].series()) == ["North"]


def test_an_unreadable_file_says_why(start, tmp_path):
    user = start(text_file(tmp_path, "not a workbook", "a.xlsx"))
    assert "damaged" in user.page.message.text()
    assert (user.wizard.currentId(), user.can_go_on) == (SHEETS, False)


def test_a_network_file_goes_straight_to_the_review(start):
    user = start(matpower_path("case9"))
    assert user.wizard.currentId() == REVIEW
    assert user.finish()["buses"] == read_case(matpower_path("case9"))["buses"]


def test_the_uk_station_list(start):
    path = shared_path("samples/planner/fleet_uk_DUKES_5.11_2025.xlsx")
    book = openpyxl.load_workbook(path, read_only=True)
    rows = [row for row in book["5.11 Full list"].iter_rows(min_row=7, values_only=True) if row[1]]
    book.close()
    user = start(path)
    user.go_to(QUESTIONS)
    user.answer("Number them")
    units = user.finish()["units"]
    assert len(units.row_of) == len(rows)
    assert units.cells("capacity_mw") == [row[7] for row in rows]


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_the_sandia_fleet(start):
    path = shared_path("samples/planner/fleet_progress_gen.csv")
    units, rows = start(path).finish()["units"], rows_of(path)
    assert units.cells("name") == [row["Gen Name"] for row in rows]
    for key, header in (
        ("capacity_mw", "Max Cap"),
        ("forced_outage_rate", "FOR"),
        ("mttr_h", "MTTR"),
    ):
        assert units.cells(key) == [float(row[header]) if row[header] else None for row in rows]


def test_five_years_of_californian_load(start):
    path = shared_path("samples/planner/load_caiso_eia930.csv")
    user, rows = start(path), rows_of(path)
    user.go_to(QUESTIONS)
    user.answer("Use only “cleaned")
    load = user.finish()["load"]
    assert list(load.series()) == ["System"]
    assert load.cells("+System") == [float(row["cleaned demand (MW)"]) for row in rows]
    assert (load["time"] == np.array([row["date_time"] for row in rows], "datetime64[s]")).all()


def test_rows_that_share_a_name_cannot_update_it(start, tmp_path):
    case = Case.build(units=[{"name": "A", "capacity_mw": 1}])
    user = start(csv_file(tmp_path, [["Name", "Pmax"], ["A", 2], ["A", 3]]), case)
    user.go_to(QUESTIONS)
    user.go_to(REVIEW)
    assert list(user.wizard.review_page.review.arrivals[0].modes) == ["replace", "append"]
    assert "used further up" in user.wizard.review_page.problems.toPlainText()


def test_the_last_page_plots_each_series_and_asks_about_a_load_in_kilowatts(start, tmp_path):
    case = Case.build(units=[{"name": "G", "type": "gas", "capacity_mw": 200}])
    path = wide_file(tmp_path, {"North": daily(48) * 1000, "South": daily(48) * 500})
    user = start(path, case)
    user.go_to(REVIEW)
    page = user.wizard.review_page
    assert not page.isComplete()
    user.answer("No: the load is in kW")
    assert page.summary.plots["fleet"].chart.markers[0].x == 150
    user.pick(page.summary.choice, "South")
    assert page.summary.plots["series"].chart.series[0].y == tuple(daily(48) / 2)
    assert page.summary.years.model().index(0, 3).data() == "6 Jan 2031 17:00"
    assert user.finish()["load"].cells("+North") == daily(48).tolist()


def test_a_total_shows_as_unused_and_a_stray_is_asked_about(start, tmp_path):
    north, south = load(96, 500, 1), load(96, 300, 2)
    columns = {"North": north, "South": south, "Land": north + south, "Xyzzy": daily(96) - 70}
    user = start(wide_file(tmp_path, columns))
    assert user.page.columns.cellWidget(3, ROLE).currentText().startswith("Keep")
    user.go_to(QUESTIONS)
    user.answer("Leave it out")
    assert list(user.finish()["load"].series()) == ["North", "South"]


def test_times_in_utc_are_offered_a_zone(start, tmp_path):
    rows = [["Time (UTC)", "Town"], *zip(times(48), daily(48), strict=True)]
    user = start(csv_file(tmp_path, rows, "load.csv"))
    user.go_to(QUESTIONS)
    assert user.can_go_on
    user.pick(user.wizard.questions_page.findChild(type(user.page.table)), "Asia/Tokyo")
    assert user.finish()["load"].cell(0, "time").hour == 9


def test_a_line_in_ohms_and_amperes_takes_the_projects_voltages(start, tmp_path):
    case = Case.build(buses={"name": ["A", "B"], "voltage_kv": [220, 220]})
    rows = [
        ["Name", "From", "To", "X", "Strom", "Laufzeit", "MTTR"],
        ["L", "A", "B", 24.2, 1, 990, 10],
    ]
    user = start(csv_file(tmp_path, rows, "lines.csv"), case)
    user.map(4, "Rating")
    user.map(4, "kA", UNIT)
    user.map(5, "MTTF")
    user.go_to(QUESTIONS)
    user.answer("They are in ohm")
    line = user.finish()["branches"].record(0)
    found = [line[key] for key in ("x_pu", "rating_mva", "outage_rate")]
    assert found == pytest.approx([0.05, 220 * 3**0.5, 8760 / 990])
