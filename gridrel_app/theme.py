"""Light and dark colours, the style sheet and the icons."""

from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QIcon, QPalette
from PySide6.QtWidgets import QApplication

_RESOURCES = files("gridrel_resources")


@dataclass(frozen=True)
class Colours:
    """The theme's colours by role. `surface` lies behind tables, plots and the diagram."""

    dark: bool
    window: str
    surface: str
    stripe: str
    border: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selected: str
    good: str
    warning: str
    error: str
    good_fill: str
    warning_fill: str
    error_fill: str


LIGHT = Colours(
    dark=False,
    window="#f3f5f8",
    surface="#ffffff",
    stripe="#f8fafc",
    border="#d5dae1",
    text="#1c2430",
    muted="#5c6878",
    accent="#0b66b3",
    on_accent="#ffffff",
    selected="#d3e6f8",
    good="#0a7a50",
    warning="#8f5c00",
    error="#bf2e24",
    good_fill="#dff3e8",
    warning_fill="#fdf1d4",
    error_fill="#fbdfdc",
)

DARK = Colours(
    dark=True,
    window="#23272e",
    surface="#1a1d23",
    stripe="#1f232a",
    border="#3b424d",
    text="#e4e8ee",
    muted="#9ba6b5",
    accent="#5aa9ee",
    on_accent="#0d1620",
    selected="#27496b",
    good="#55cc98",
    warning="#edb94d",
    error="#ff8378",
    good_fill="#1c3a2e",
    warning_fill="#42361a",
    error_fill="#4d2624",
)


def colours() -> Colours:
    """The colours in use. Widgets that paint themselves ask again on `QEvent.PaletteChange`."""
    return DARK if QApplication.palette().window().color().lightness() < 128 else LIGHT


def apply_theme(application: QApplication, choice: str = "system") -> None:
    """Use the "light" or "dark" colours, or those that suit the system's."""
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    chosen = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(_palette(chosen))
    sheet = (_RESOURCES / "theme" / "style.qss").read_text(encoding="utf-8")
    icons = str(_RESOURCES / "icons").replace("\\", "/")
    application.setStyleSheet(Template(sheet).substitute(asdict(chosen), icons=icons))


@cache
def icon(name: str) -> QIcon:
    """A vector icon. They are drawn in one blue that stands out on light and on dark."""
    return QIcon(str(_RESOURCES / "icons" / f"{name}.svg"))


def _palette(chosen: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(chosen.window), QColor(chosen.window))
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    for roles, colour in (
        (texts, chosen.text),
        ((role.Base, role.ToolTipBase), chosen.surface),
        ((role.AlternateBase,), chosen.stripe),
        ((role.Highlight,), chosen.selected),
        ((role.Link, role.LinkVisited, role.Accent), chosen.accent),
        ((role.PlaceholderText,), chosen.muted),
        ((role.Mid,), chosen.border),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(chosen.muted)
    faded.setAlpha(150)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
