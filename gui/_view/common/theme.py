"""Colours, light and dark."""

from dataclasses import dataclass
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QFont, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication, QWidget


@dataclass(frozen=True, eq=False)
class Theme:
    window: str
    canvas: str
    grid: str
    border: str
    text: str
    muted: str
    accent: str
    tint: str
    """The ground of what is selected."""
    error: str
    error_tint: str
    truth: str
    sensor: str
    report: str
    ghost: str
    rejected: str
    land: str
    shore: str
    tracks: tuple[str, ...]
    """Okabe and Ito's hues, which colour-blind eyes tell apart, shaded to suit the ground."""

    def colour(self, ink: str | int, opacity: float = 1.0) -> QColor:
        """The colour of a role, or of a track. Track 0 is any tentative one."""
        if isinstance(ink, str):
            colour = QColor(getattr(self, ink))
        else:
            colour = QColor(self.tracks[(ink - 1) % len(self.tracks)] if ink else self.muted)
        colour.setAlphaF(opacity)
        return colour


LIGHT = Theme(
    window="#f4f5f7",
    canvas="#ffffff",
    grid="#eef0f3",
    border="#d9dde3",
    text="#1d2430",
    muted="#626c7a",
    accent="#1f66d0",
    tint="#e1ebfa",
    error="#b3261e",
    error_tint="#fdeceb",
    truth="#8f98a5",
    sensor="#2c3646",
    report="#5d6877",
    ghost="#8a63c9",
    rejected="#6f7887",
    land="#f3efe4",
    shore="#c9c2ae",
    tracks=("#0072b2", "#d55e00", "#009e73", "#c4659a", "#d99400", "#3ba3dc", "#8f8400"),
)
DARK = Theme(
    window="#1b1f27",
    canvas="#12151b",
    grid="#1d222b",
    border="#323945",
    text="#e3e7ee",
    muted="#98a2b1",
    accent="#72aaff",
    tint="#26374f",
    error="#ff9a91",
    error_tint="#442423",
    truth="#7b8595",
    sensor="#d3d9e3",
    report="#a3adbc",
    ghost="#b79af0",
    rejected="#9aa3b2",
    land="#23262a",
    shore="#454a4f",
    tracks=("#4590e0", "#f0782a", "#1fc294", "#e08fbc", "#f2b229", "#86d0f7", "#f0e442"),
)

THEME_NAMES = ("System", "Light", "Dark")

_STYLE_SHEET = Template("""
QToolTip { color: $text; background: $canvas; border: 1px solid $border; padding: 4px; }
QMenuBar { background: $window; }
QSplitter::handle { background: $border; }
QLabel[role="muted"], QLabel[role="section"] { color: $muted; }
QLabel[role="section"], QLabel[role="title"] { font-weight: 600; }
QLabel[role="error"] { color: $error; }
QFrame[role="bar"] { border: none; border-bottom: 1px solid $border; }
QFrame[role="foot"] { border: none; border-top: 1px solid $border; }
QFrame[role="banner"] { background: $error_tint; border-bottom: 1px solid $border; }
QToolButton, QPushButton { border: 1px solid $border; border-radius: 5px; padding: 4px 9px;
    background: $canvas; color: $text; }
QToolButton[role="flat"] { border-color: transparent; background: transparent; padding: 4px; }
QToolButton:hover, QPushButton:hover, QToolButton:focus, QPushButton:focus {
    border-color: $accent; }
QToolButton:checked, QToolButton:pressed, QPushButton:pressed { background: $tint;
    border-color: $accent; }
QToolButton[role="primary"], QPushButton[role="primary"] {
    background: $accent; border-color: $accent; color: $canvas; }
QToolButton:disabled, QPushButton:disabled, QPushButton[role="primary"]:disabled {
    color: $truth; background: transparent;
    border-color: $border; }
QFileDialog QToolButton { padding: 1px; }
QToolButton::menu-indicator { image: none; }
QCheckBox::indicator { width: 8px; height: 8px; padding: 2px; border: 1px solid $truth;
    border-radius: 3px; background-clip: content; }
QCheckBox::indicator:checked { border-color: $accent; background-color: $accent; }
QCheckBox::indicator:hover, QCheckBox::indicator:focus { border-color: $text; }
QCheckBox::indicator:disabled { border-color: $border; background-color: transparent; }
QFrame[role="divider"] { background: $truth; }
QLineEdit { border: 1px solid $border; border-radius: 4px; padding: 2px 4px; background: $canvas;
    color: $text; placeholder-text-color: $truth; }
QLineEdit:focus { border-color: $accent; }
QLineEdit[invalid="true"] { border-color: $error; background: $error_tint; }
QTabWidget::pane { border: none; border-top: 1px solid $border; }
QTabWidget#small QTabBar::tab { padding: 3px 8px; }
QTabBar::tab { padding: 8px 9px; color: $muted; border-bottom: 2px solid transparent; }
QTabBar::tab:selected { color: $text; border-bottom-color: $accent; }
QTableView, QListView { border: 1px solid $border; border-radius: 4px; background: $canvas;
    color: $text; selection-background-color: $tint; selection-color: $text; }
QHeaderView::section { background: $canvas; color: $muted; border: none;
    border-bottom: 1px solid $border; padding: 3px 4px; }
QScrollBar { background: transparent; }
QScrollBar:vertical { width: 10px; }
QScrollBar:horizontal { height: 10px; }
QScrollBar::handle { background: $border; border-radius: 3px; margin: 2px; min-height: 24px; }
QScrollBar::add-line, QScrollBar::sub-line { width: 0; height: 0; }
QScrollBar::add-page, QScrollBar::sub-page { background: none; }
""")


def current() -> Theme:
    return DARK if QGuiApplication.palette().window().color().lightness() < 128 else LIGHT


def apply(name: str, window: QWidget) -> None:
    """Dresses the application in one of `THEME_NAMES`."""
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = DARK if name == "Dark" or (name == "System" and system_is_dark) else LIGHT
    palette, role = QPalette(QColor(theme.window)), QPalette.ColorRole
    for colour, roles in [
        (theme.window, [role.Window, role.AlternateBase]),
        (theme.canvas, [role.Base, role.Button, role.ToolTipBase, role.HighlightedText]),
        (theme.text, [role.WindowText, role.Text, role.ButtonText, role.ToolTipText]),
        (theme.accent, [role.Highlight, role.Link, role.Accent]),
        (theme.truth, [role.PlaceholderText]),
    ]:
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.truth))
    QApplication.setPalette(palette)
    window.setStyleSheet(_STYLE_SHEET.substitute(vars(theme)))


def font(scale: float = 1.0, bold: bool = False) -> QFont:
    """The application's font, made larger or smaller."""
    scaled = QFont(QApplication.font())
    scaled.setPointSizeF(scaled.pointSizeF() * scale)
    scaled.setBold(bold)
    return scaled
