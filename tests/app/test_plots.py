import math
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from PySide6.QtGui import QColor, QImage

from gridrel.studies.framework.charts import (
    PALETTE,
    Axis,
    Box,
    Chart,
    Marker,
    coincident,
    heat,
    ranges,
    series,
)
from gridrel_app.results.plot import Plot
from gridrel_app.results.plot_extent import extent, readout
from gridrel_app.results.plot_items import heat_items
from gridrel_app.theme import DARK, apply_theme

X, RISK = Axis("Load", "MW"), Axis("Risk <b>", log=True)
STYLES = ("line", "dashed", "step", "points", "area", "bars", "stacked")
AWKWARD = ([], [0.0], [0.0, 0.0], [math.nan, 1.0], [math.inf, -1.0], [1e-300, 1e300])


def shown(qtbot, chart):
    plot = Plot(chart)
    qtbot.addWidget(plot)
    plot.resize(500, 300)
    plot.show()
    return plot


@pytest.mark.parametrize("log", [False, True])
def test_awkward_values_draw_in_a_finite_range(qtbot, log):
    for values in AWKWARD:
        x = range(len(values))
        drawn = [series(style, x, values, style, values, values) for style in STYLES]
        drawn.append(ranges("ranges", x, values, values))
        marks = (Marker("{zero}", y=0), Marker("point", 1, 1))
        chart = Chart("c", "", X, Axis("y", log=log), tuple(drawn), marks, (Box("b", 0, 1, 1, 2),))
        assert not shown(qtbot, chart).grab().isNull()
        assert all(low < high and math.isfinite(high - low) for low, high in extent(chart))


def test_hovering_reads_the_nearest_point_of_a_log_plot():
    chart = Chart("c", "", X, RISK, (series("A", [100, 200], [1e-5, 1e-2]),))
    assert readout(chart, 195, -2.1, (1, 0.01)) == "A\nLoad: 200 MW\nRisk <b>: 0.01"
    assert readout(chart, 150, -3.5, (1, 0.01)) == ""


def test_a_colour_bar_spans_the_values():
    assert heat_items(heat(Axis("LOLH"), np.array([[0.0, 0.2], [0.7, np.nan]])))[2] == (0, 0.7)


def test_a_plot_saves_as_png_and_svg_with_its_text_as_written(qtbot, tmp_path):
    both = (series("<i>A", [1, 2], [1, 3]), series("B", [1, 2], [2, 1]))
    plot = shown(qtbot, Chart("c", "R&D", X, RISK, both))
    plot.save_picture(tmp_path / "plot.png")
    plot.save_picture(tmp_path / "plot.svg")
    assert QImage(str(tmp_path / "plot.png")).size() == plot.size() * 2
    texts = {text.strip() for text in ET.parse(tmp_path / "plot.svg").getroot().itertext()}
    assert {"R&D", "Load (MW)", "Risk <b>", "<i>A"} <= texts


def test_a_new_theme_redraws_a_plot_only_once_qt_has_restyled(qtbot, qapp):
    plot = shown(qtbot, Chart("c", "", X, RISK, (series("A", [1, 2], [1, 3]),)))
    area = plot.area
    try:
        apply_theme(qapp, "dark")
        assert plot.area is area
        qtbot.waitUntil(lambda: plot.backgroundBrush().color().name() == DARK.surface)
    finally:
        apply_theme(qapp, "light")


def test_crowded_names_take_two_lines_before_any_is_left_out(qtbot):
    names = tuple(str(bus) for bus in range(125, 100, -1))
    bars = series("EUE", range(25), range(25), "bars")
    plot = shown(qtbot, Chart("c", "", Axis("Bus", categories=names), X, (bars,)))
    axis = plot.area.getAxis("bottom")
    ticks = axis.tickValues(*axis.range, axis.width())[0][1]
    assert axis.tickStrings(ticks, 1, 1)[:3] == ["125", "\n124", "123"]


@pytest.mark.parametrize("count", [2, 3])
def test_coincident_lines_all_show(qtbot, count):
    same = [series("", [0, 1], [5, 5 + 1e-4 * at]) for at in range(count)]
    plot = shown(qtbot, Chart("c", "", X, RISK, (*same, series("", [0, 1], [1, 2]))))
    image = plot.picture()
    pixels = np.frombuffer(image.constBits(), np.uint32)
    for colour in PALETTE[:count]:
        assert (pixels == QColor(colour).rgb()).sum() > 100


def test_only_lines_that_hide_each_other_count_as_coincident():
    low, high = series("", [0, 1], [1e-6, 1]), series("", [0, 1], [1e-3, 1])
    lines = (low, high, series("", [0, 2], low.y), series("", low.x, low.y, "step"), low)
    assert coincident(Chart("c", "", X, RISK, lines)) == [[0, 4]]
    assert coincident(Chart("c", "", X, X, lines)) == [[0, 1, 4]]


def test_a_legend_is_evenly_spaced(qtbot):
    names = ("A", "B", "System", "A, independent loads")
    plot = shown(qtbot, Chart("c", "", X, RISK, tuple(series(n, [1, 2], [1, 3]) for n in names)))
    plot.grab()
    keys, texts = zip(*plot._legend.items, strict=True)
    ends = [text.x() + text.itemRect().width() for text in texts]
    gaps = [key.x() - end for key, end in zip(keys[1:], ends, strict=False)]
    assert 0 < min(gaps) <= max(gaps) < min(gaps) + 2
    plot.resize(380, 300)
    plot.grab()
    assert keys[0].x() == keys[2].x() < keys[1].x() == keys[3].x()
    plot.close()
