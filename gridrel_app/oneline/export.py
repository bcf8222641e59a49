"""The whole diagram with its legend, as an SVG, PNG or PDF file or as an image."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, QSize, QSizeF
from PySide6.QtGui import QColor, QImage, QPageSize, QPaintDevice, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from gridrel.files.atomic import replacing
from gridrel.model.problems import InputError
from gridrel_app.oneline.camera import Camera, rect
from gridrel_app.oneline.legend import Legend
from gridrel_app.oneline.picture import Picture

#: The file dialog's filter for each suffix.
FORMATS = {".png": "PNG image (*.png)", ".svg": "SVG drawing (*.svg)", ".pdf": "PDF (*.pdf)"}

_MARGIN = 100 + 50j
_DOTS_PER_INCH = 96

#: The longest side in pixels: PDF readers stop at 200 inches, and an image must fit in memory.
_LONGEST_PAGE = 18_000
_LONGEST_IMAGE = 6_000


@dataclass(frozen=True)
class _Page:
    picture: Picture
    legend: Legend
    camera: Camera

    @classmethod
    def of(cls, picture: Picture, longest: float) -> "_Page":
        low, high = picture.drawing.bounds()
        legend, span = Legend(picture), high - low
        zoom = min(1.0, longest / max(span.real, span.imag, 1))
        size = span * zoom + 2 * _MARGIN + legend.size.real
        size = complex(round(size.real), round(max(size.imag, legend.size.imag + 32)))
        return cls(picture, legend, Camera(size, (low + high - legend.size.real / zoom) / 2, zoom))

    @property
    def size(self) -> QSize:
        return QSize(int(self.camera.size.real), int(self.camera.size.imag))

    def paint(self, device: QPaintDevice, scale: float = 1.0) -> None:
        with QPainter(device) as painter:
            painter.scale(scale, scale)
            painter.fillRect(rect(0j, self.camera.size), QColor(self.picture.colours.surface))
            self.picture.paint(painter, self.camera)
            self.legend.paint(painter, 16 + 16j)


def as_image(picture: Picture) -> QImage:
    """An image, at twice the screen's resolution unless that is too large."""
    page = _Page.of(picture, _LONGEST_IMAGE)
    scale = 2 if max(page.size.width(), page.size.height()) <= _LONGEST_IMAGE / 2 else 1
    image = QImage(page.size * scale, QImage.Format.Format_RGB32)
    page.paint(image, scale)
    return image


def export(picture: Picture, path: Path) -> None:
    """Write a file in the format of its suffix. Raises `InputError` if that cannot be done."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise InputError(
            f"A diagram is saved as .png, .svg or .pdf, and {path.name} is none of them."
        )
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        as_image(picture).save(buffer, "PNG")  # type: ignore[call-overload]
    else:
        page = _Page.of(picture, _LONGEST_PAGE)
        device = _svg(buffer, page.size) if suffix == ".svg" else _pdf(buffer, page.size)
        device.setTitle(picture.drawing.graph.case.name)
        page.paint(device)
    with replacing(path) as stream:
        stream.write(buffer.data().data())


def _svg(buffer: QBuffer, size: QSize) -> QSvgGenerator:
    device = QSvgGenerator()
    device.setOutputDevice(buffer)
    device.setResolution(_DOTS_PER_INCH)
    device.setSize(size)
    device.setViewBox(QRectF(0, 0, size.width(), size.height()))
    device.setDescription("One-line diagram")
    return device


def _pdf(buffer: QBuffer, size: QSize) -> QPdfWriter:
    device = QPdfWriter(buffer)
    device.setCreator("GridRel")
    device.setResolution(_DOTS_PER_INCH)
    inches = QSizeF(size.width() / _DOTS_PER_INCH, size.height() / _DOTS_PER_INCH)
    device.setPageSize(
        QPageSize(inches, QPageSize.Unit.Inch, "", QPageSize.SizeMatchPolicy.ExactMatch)
    )
    device.setPageMargins(QMarginsF())
    return device
