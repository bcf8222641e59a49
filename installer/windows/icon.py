"""Draw gridrel.ico and finish.bmp from the icon: `python -m installer.windows.icon`."""

import struct
from importlib.resources import files

from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from installer.windows.downloads import HERE

_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)


def icon_file() -> bytes:
    """An ICO file: a header, a 16-byte entry for each size, and the pictures as PNG."""
    pictures = [_picture(size) for size in _SIZES]
    head, offset = struct.pack("<3H", 0, 1, len(_SIZES)), 6 + 16 * len(_SIZES)
    for size, picture in zip(_SIZES, pictures, strict=True):
        head += struct.pack("<4B2H2I", size % 256, size % 256, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    return head + b"".join(pictures)


def _picture(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(files("gridrel_resources") / "icons" / "gridrel.svg")).render(painter)
    buffer = QBuffer()
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def finish_picture() -> QImage:
    """The strip at the side of the installer's last page."""
    image = QImage(164, 314, QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.drawImage(30, 20, QImage.fromData(_picture(112)))
    return image.convertToFormat(QImage.Format.Format_Indexed8)


if __name__ == "__main__":
    (HERE / "gridrel.ico").write_bytes(icon_file())
    finish_picture().save(str(HERE / "finish.bmp"))
