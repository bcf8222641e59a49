"""A chart description on screen, with hover readout, zoom, and copying or saving as a picture."""

import html
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QBuffer, QEvent, QPointF, QRectF, QSize, QSizeF, Qt, QTimer
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QCursor,
    QFontMetrics,
    QGuiApplication,
    QImage,
    QMouseEvent,
    QPainter,
    QResizeEvent,
    QShowEvent,
    QWheelEvent,
)
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QApplication, QMenu, QToolTip

from gridrel.files.atomic import replacing
from gridrel.studies.framework.charts import Axis, Chart, Heat
from gridrel_app.file_dialogs import ask_save_path, reporting_input_errors
from gridrel_app.results import plot_items
from gridrel_app.results.plot_axis import ChartAxis
from gridrel_app.results.plot_extent import extent, readout
from gridrel_app.theme import colours
from gridrel_app.widgets import action, tooltip

_PICTURE_SCALE = 2
_HEIGHT = 285
_KEY_WIDTH, _LEGEND_GAP = 24, 14


class Plot(pg.GraphicsLayoutWidget):
    """Drag to zoom in, double-click to zoom out. The wheel is left to the page around it."""

    def __init__(self, chart: Chart) -> None:
        self.chart: Chart | None = None
        self._legend: Any = None
        self._items: list[Any] = []
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.scene().sigMouseMoved.connect(self._hover)
        self.show_chart(chart)

    def show_chart(self, chart: Chart) -> None:
        """Draw a chart in place of the one on view."""
        self.chart, self._colours, self._legend = chart, colours(), None
        self.setAccessibleName(chart.title)
        self.setBackground(self._colours.surface)
        self.ci.clear()
        self.ci.setSpacing(0)
        if chart.title:
            title = self.ci.addLabel(row=0, col=0, justify="left")
            title.setText(html.escape(chart.title), color=self._colours.text, bold=True)
            title.updateMin = lambda: None
            title.setMinimumWidth(0)
            title.setPreferredWidth(0)
        axes = {"bottom": _axis("bottom", chart.x), "left": _axis("left", chart.y)}
        self.area = area = self.ci.addPlot(row=1, col=0, axisItems=axes, enableMenu=False)
        area.hideButtons()
        area.disableAutoRange()
        area.layout.setContentsMargins(0, 6, 14, 0)
        area.vb.setMouseMode(pg.ViewBox.RectMode)
        area.vb.invertY(bool(chart.heat) or any(s.style == "ranges" for s in chart.series))
        self._add_items(chart)
        for side, axis in (("bottom", chart.x), ("left", chart.y)):
            area.showAxis(side, not chart.drawing)
            axes[side].setGrid(False if axis.categories else 35)
            axes[side].setZValue(-1000)
        self.zoom_out()

    def update_series(self, chart: Chart) -> None:
        """Follow a chart that is growing, without building its axes again."""
        old = self.chart
        if old is None or (old.x, old.y) != (chart.x, chart.y) or self._legend or chart.heat:
            self.show_chart(chart)
            return
        self.chart = chart
        for item in self._items:
            self.area.vb.removeItem(item)
        self._add_items(chart)
        self.zoom_out()

    def sizeHint(self) -> QSize:
        assert self.chart is not None
        return QSize(440, height_for(self.chart))

    def zoom_out(self) -> None:
        """Show the whole chart."""
        self.area.setRange(xRange=self._extent[0], yRange=self._extent[1], padding=0)

    def picture(self) -> QImage:
        """The plot at twice the screen's resolution."""
        image = QImage(self.size() * _PICTURE_SCALE, QImage.Format.Format_RGB32)
        self._render(image, image.size())
        return image

    def save_picture(self, path: Path) -> None:
        """Write a PNG or, by its suffix, an SVG file."""
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if path.suffix.lower() == ".svg":
            generator = QSvgGenerator()
            generator.setOutputDevice(buffer)
            generator.setResolution(self.logicalDpiX())
            generator.setSize(self.size())
            generator.setViewBox(self.rect())
            self._render(generator, self.size())
        else:
            self.picture().save(buffer, "PNG")  # type: ignore[call-overload]
        with replacing(path) as stream:
            stream.write(bytes(buffer.data().data()))

    def _add_items(self, chart: Chart) -> None:
        self._extent = extent(chart)
        entries, items = [], []
        floor = (self._extent[0][0], self._extent[1][0])
        for each, drawn in plot_items.series_items(chart, floor):
            entries.append((drawn[0], html.escape(each.name)))
            items += drawn
        for box in chart.boxes:
            items += plot_items.box_items(chart, box)
        for position, marker in enumerate(chart.markers):
            items += plot_items.marker_items(chart, marker, position)
        self._items = items
        for item in items:
            self.area.vb.addItem(item, ignoreBounds=True)
        if chart.heat is not None:
            self._add_heat(chart.heat)
        entries = [(item, name) for item, name in entries if name]
        if len(entries) > 1 and not chart.drawing:
            self._legend = pg.LegendItem(
                labelTextColor=self._colours.text, verSpacing=-6, sampleType=plot_items.LegendKey
            )
            self._legend.setMinimumWidth(1)
            for item, name in entries:
                self._legend.addItem(item, name)
            self.ci.addItem(self._legend, row=2, col=0)
            self._fit_legend()

    def _add_heat(self, heat: Heat) -> None:
        image, shades, span = plot_items.heat_items(heat)
        self.area.addItem(image)
        axes = {"right": _axis("right", heat.scale)}
        bar = self.ci.addPlot(row=1, col=1, axisItems=axes, enableMenu=False)
        for side in ("left", "bottom", "right"):
            bar.showAxis(side, side == "right")
        bar.hideButtons()
        bar.addItem(shades)
        bar.setMouseEnabled(x=False, y=False)
        bar.setRange(xRange=(0, 1), yRange=span, padding=0)
        bar.layout.setContentsMargins(0, 6, 0, 40)
        bar.vb.setFixedWidth(12)
        axes["right"].setWidth(64)
        bar.setFixedWidth(78)

    def _fit_legend(self) -> None:
        """One row with equal gaps if that fits, or else columns of equal width."""
        # Closing destroys the legend, and then resizes the view.
        if self._legend is None or self.closed:
            return
        entries, grid, room = self._legend.items, self._legend.layout, self.width() - 24
        widths = [int(text.itemRect().width()) + _KEY_WIDTH + _LEGEND_GAP for _, text in entries]
        columns = len(entries)
        if sum(widths) > room:
            columns = max(room // max(widths), 1)
            widths = [max(widths)] * len(entries)
        while grid.count():
            grid.removeAt(0)
        grid.setHorizontalSpacing(0)
        for at, ((key, text), width) in enumerate(zip(entries, widths, strict=True)):
            row, column = divmod(at, columns)
            key.setFixedWidth(_KEY_WIDTH)
            text.setFixedWidth(width - _KEY_WIDTH)
            grid.addItem(key, row, 2 * column, Qt.AlignmentFlag.AlignVCenter)
            grid.addItem(text, row, 2 * column + 1)
        self._legend.setFixedHeight(20 * -(-len(entries) // columns) + 10)
        self._legend.setMaximumWidth(sum(widths[:columns]) + 20)

    def _render(self, device: Any, size: Any) -> None:
        painter = QPainter(device)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        target = QRectF(QPointF(), QSizeF(size))
        painter.fillRect(target, QColor(self._colours.surface))
        self.scene().render(painter, target, QRectF(self.rect()))
        painter.end()

    def _hover(self, position: QPointF) -> None:
        view, text = self.area.vb, ""
        if self.chart is not None and view.sceneBoundingRect().contains(position):
            point = view.mapSceneToView(position)
            text = readout(self.chart, point.x(), point.y(), view.viewPixelSize())
        QToolTip.showText(QCursor.pos(), tooltip(text), self)

    def _ask_save(self) -> None:
        assert self.chart is not None
        kinds = {".png": "PNG picture", ".svg": "SVG drawing"}
        if path := ask_save_path(self, "Save plot", self.chart.title, kinds):
            with reporting_input_errors(self, "The plot was not saved"):
                self.save_picture(path)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        copy = action(
            menu, "Copy picture", lambda: QGuiApplication.clipboard().setImage(self.picture())
        )
        save = action(menu, "Save as PNG or SVG…", self._ask_save)
        menu.addActions([copy, save, action(menu, "Zoom out", self.zoom_out)])
        menu.popup(event.globalPos())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.zoom_out()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_legend()
        super().resizeEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if self.chart is not None and self._colours is not colours():
            # Later: a chart owns widgets, and Qt crashes if one dies while it restyles them all.
            QTimer.singleShot(0, self, self._follow_theme)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow_theme()
        super().showEvent(event)

    def _follow_theme(self) -> None:
        if self.chart is not None and self._colours is not colours() and self.isVisible():
            self.show_chart(self.chart)


def height_for(chart: Chart) -> int:
    """High enough for a row per category, and for the legend."""
    rows = len(chart.y.categories) * (QFontMetrics(QApplication.font()).height() + 2)
    named = 0 if chart.drawing else sum(bool(each.name) for each in chart.series)
    return min(max(_HEIGHT, 110 + rows), 900) + (10 * named if named > 1 else 0)


def _axis(side: str, axis: Axis) -> Any:
    item = ChartAxis(side, axis)
    if axis.title:
        item.setLabel(html.escape(axis.title), color=colours().muted)
    return item
