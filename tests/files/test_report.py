import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from pytest import approx

import gridrel
from gridrel import InputError, write_report
from gridrel.files.report.chart_paths import PEN_PX, rectangles
from gridrel.files.report.numbers import column_format, index_format, value_format
from gridrel.studies.framework.charts import Axis, Box, Chart, Marker, heat, ranges, ranking, series
from gridrel.studies.framework.result import Field, Index, Result, table
from tests.files.report_samples import CHARTS, PEAK, RISK, sample_result

CASE = gridrel.read_case("example:rbts")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.xlsx"
    write_report(sample_result(CASE), CASE, path)
    return path


@pytest.fixture(scope="module")
def book(path):
    return openpyxl.load_workbook(path)


def by_label(sheet):
    return {row[0].value: row for row in reversed(list(sheet.iter_rows()))}


def chart_parts(path):
    with zipfile.ZipFile(path) as archive:
        names = [
            name for name in archive.namelist() if re.fullmatch(r"xl/charts/chart\d+.xml", name)
        ]
        return [archive.read(f"xl/charts/chart{k + 1}.xml").decode() for k in range(len(names))]


def test_the_summary_has_values_intervals_verdicts_and_the_record(book):
    rows = by_label(book["Summary"])
    lolh = [cell.value for cell in rows["LOLH"]]
    assert lolh == [
        "LOLH",
        9.394175,
        "h/yr",
        approx(9.1523, abs=1e-4),
        approx(9.6360, abs=1e-4),
        2.4,
        "Fail",
    ]
    assert rows["LOLH"][1].number_format == "#,##0.00"
    assert [rows[label][6].value for label in ("EUE", "LOLP")] == ["Pass", "Undecided"]
    assert rows["Cycle time"][1].value == "∞"
    assert "Storage is left out by this method." in rows
    assert (rows["Random seed"][1].value, rows["GridRel version"][1].value) == ("7", "1.2.3")
    assert rows["Hash of the inputs (SHA-256)"][1].value == CASE.digest(("units", "system"))
    assert all(rows[name][0].hyperlink for name in book.sheetnames[1:])


def test_tables_assumptions_and_inputs(book):
    sheet = book["Risk by area"]
    assert [cell.value for cell in sheet[5][:6]] == ["101", 0.0456789, 0.00234, 1e-9, 12.5, "yes"]
    assert sheet["B5"].number_format == "#,##0.0000"
    assert (sheet.freeze_panes, sheet.print_title_rows) == ("A4", "$3:$3")
    assert "Units fail independently." in by_label(book["Assumptions"])
    assert book["Input - Units"].max_row == len(CASE["units"]) + 1
    assert "Input - Load" not in book
    assert len(book["Risk by month and hour"].conditional_formatting) == 1


def test_every_plot_is_a_native_chart_of_its_own_numbers(path, book):
    plots = [chart for chart in CHARTS if chart.heat is None]
    parts = dict(zip((chart.key for chart in plots), chart_parts(path), strict=True))
    assert "<c:scatterChart>" in parts["log"] and '<c:logBase val="10"/>' in parts["log"]
    assert '<c:grouping val="stacked"/>' in parts["stacked"] and "<c:lineChart>" in parts["stacked"]
    assert '<c:barDir val="bar"/>' in parts["ranking"]
    assert "<c:errBars>" in parts["bars"]
    assert "<a:t>Router</a:t>" in parts["drawing"]
    data = book["Chart data"]
    line = next(
        s for s in book["Charts"]._charts[0].series if s.tx.strRef.strCache.pt[0].v == "Base"
    )
    for source, values in ((line.xVal, PEAK), (line.yVal, RISK)):
        assert [cell.value for (cell,) in data[source.numRef.f.split("!")[1]]] == approx(values)


def test_shading_reaches_the_edges_of_its_rectangle():
    x, y = rectangles(np.array([[10.0, 30.0]]), np.array([[100.0, 0.0]]))
    edges = (np.nanmin(x), np.nanmax(x), np.nanmin(y), np.nanmax(y))
    assert np.add(edges, np.array([-1, 1, -1, 1]) * PEN_PX / 2) == approx([10, 30, 0, 100])


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=SUM(A1)}", "http://example.invalid", "<r>&</r>", "Plant!B2", "a\x01'b'"]
    axis = Axis(texts[4], categories=tuple(texts))
    points = series(texts[0], range(6), range(6), "points")
    result = Result(
        indices=tuple(Index(text, text, 1, text, text) for text in texts),
        tables=tuple(
            table("t", title, (Field("a", title), texts))
            for title in (*texts, "History", "x" * 40, "X" * 41)
        ),
        charts=(
            Chart("c", texts[4], axis, axis, (points,), tuple(Marker(t, 1, 1) for t in texts)),
        ),
        warnings=tuple(texts),
    )
    write_report(result, CASE, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert not [c for sheet in book for row in sheet.iter_rows() for c in row if c.data_type == "f"]
    assert [cell.value for cell in book["=1+1"]["A"][3:8]] == texts[:5]
    (part,) = chart_parts(tmp_path / "a.xlsx")
    formulas = [node.text for node in ElementTree.fromstring(part).iterfind(".//{*}f")]
    assert all(formula.startswith("'Chart data'!") for formula in formulas)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[], [0.0], [np.nan, np.inf], [-1.0, 1e-300, 1e300], [5.0, 5.0]])
def test_degenerate_plots_still_give_valid_charts(tmp_path, values, log):
    axis, count = Axis("Value", log=log), range(len(values))
    named = Axis("Name", categories=tuple(map(str, count)))
    styles = ("line", "step", "points", "area", "bars", "stacked")
    charts = [
        Chart("c", s, axis, axis, (series(s, values, values, s, values, values),)) for s in styles
    ]
    charts += [
        Chart("c", s, named, axis, (series(s, count, values, s),), (Marker("m", y=0),))
        for s in styles
    ]
    charts += [
        ranking("r", "Ranking", "Name", named.categories, values, axis),
        Chart(
            "g",
            "Ranges",
            axis,
            named,
            (ranges("r", count, values, values),),
            (Marker("m", np.nan),),
        ),
        Chart("h", "Heat", named, Axis("Row"), heat=heat(axis, [values])),
        Chart("d", "Drawing", axis, axis, boxes=(Box("b", 1, 1, 1, 1),), drawing=True),
    ]
    result = Result(charts=tuple(charts), tables=(table("t", "T", (Field("a", "A"), values)),))
    write_report(result, CASE, tmp_path / "a.xlsx")
    parts = chart_parts(tmp_path / "a.xlsx")
    assert parts
    for part in parts:
        assert not re.search(r'[">]-?(nan|inf)["<]', part)
        for high, low in re.findall(r'<c:max val="(.*?)"/><c:min val="(.*?)"/>', part):
            assert float(low) < float(high)


def test_a_changed_case_is_not_passed_off_as_the_input(tmp_path):
    changed = CASE.with_tables(CASE["units"].without_rows([0]))
    write_report(replace(sample_result(CASE), charts=()), changed, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    assert "Input - Units" not in book
    assert any("The case has changed" in str(label) for label in by_label(book["Summary"]))
    with pytest.raises(InputError, match="xlsx"):
        write_report(Result(), CASE, tmp_path / "a.pdf")


def test_number_formats_follow_the_precision():
    assert value_format(1176.3, 55) == "#,##0"
    assert value_format(8.26965e-6) == "0.0000E+00"
    flows = column_format([412.3456, 0.004567, 1e-13], "MW")
    assert [flows(value) for value in (412.3456, 0.004567, 1e-13)] == [
        "#,##0.00",
        "#,##0.0000",
        "#,##0.00",
    ]
    assert column_format([235.45, 0.89599], "")(0.89599) == "#,##0.00000"
    assert column_format([2030, 2031], "")(2030) == "0"


def test_an_availability_is_not_rounded_to_one():
    assert index_format(1 - 1.9e-6, None) == "#,##0.0000000"
    assert index_format(1.0, None) == "#,##0"


def test_a_wide_table_prints_across_pages_and_long_text_has_room(tmp_path):
    names = (Field("name", "Name"), ["G1", "A long name " * 8])
    figures = [(Field(f"x{at}", f"Figure {at}"), [1.5, 2.5]) for at in range(30)]
    wide = table("wide", "Wide", names, *figures)
    write_report(Result(tables=(wide,)), CASE, tmp_path / "wide.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "wide.xlsx")["Wide"]
    assert sheet.page_setup.fitToWidth > 1
    assert (sheet.freeze_panes, sheet.print_title_cols) == ("B4", "$A:$A")
    assert (sheet["A1"].value, sheet["B1"].value) == (None, "Wide")
    assert sheet.row_dimensions[5].height > 30


@pytest.mark.parametrize("name", ["=1+1", "<r>R&D</r>", "A long name " * 9 + "indeed"])
def test_a_named_study_gives_the_report_its_title(tmp_path, name):
    result = replace(sample_result(CASE), charts=())
    write_report(result, CASE, tmp_path / "a.xlsx", name=name)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    summary = book["Summary"]
    assert (summary["A1"].value, summary["A1"].data_type) == (name, "s")
    assert (summary.row_dimensions[1].height > 40) == (len(name) > 100)
    assert summary["A2"].value.startswith(result.stamp.title)
    assert book["Assumptions"]["A2"].value.startswith(name)
    assert book["Assumptions"]["A2"].data_type == "s"
    assert book.properties.title.startswith(name)


def test_coincident_lines_have_different_dashes(tmp_path):
    twins = tuple(series(name, [1, 2], [3, 4]) for name in "AB")
    chart = Chart("c", "Twins", Axis("x"), Axis("y"), twins)
    write_report(Result(charts=(chart,)), CASE, tmp_path / "a.xlsx")
    (part,) = chart_parts(tmp_path / "a.xlsx")
    assert re.findall(r'<a:prstDash val="(.*?)"', part) == ["dash", "sysDot"]
