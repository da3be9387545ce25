"""A dark, neutral look, so that nothing competes with the photo's colours."""

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from flareapp.ui.icons import IconStyle

BACKDROP, PANEL, RAISED, LINE = "#161616", "#242424", "#353535", "#131313"
TEXT, QUIET, DISABLED, ACCENT = "#e6e6e6", "#a3a3a3", "#666666", "#f0b24a"
_HOVER, _CHOSEN = "#424242", "#4a3f2b"

_SHEET = f"""
QToolTip {{ color: {TEXT}; background: {RAISED}; border: 1px solid #555; padding: 5px; }}
QMenuBar {{ background: {PANEL}; border-bottom: 1px solid {LINE}; padding-left: 4px; }}
QMenuBar::item {{ padding: 6px 9px; background: transparent; border-radius: 4px; }}
QMenuBar::item:selected {{ background: {RAISED}; }}
QMenu {{ background: #2e2e2e; border: 1px solid #484848; padding: 4px; }}
QMenu::item {{ padding: 5px 16px 5px 10px; border-radius: 4px; }}
QMenu::item:selected {{ background: {_HOVER}; }}
QMenu::item:disabled {{ color: {DISABLED}; }}
QMenu::separator {{ height: 1px; background: #484848; margin: 4px 6px; }}
QTabBar::tab {{ padding: 5px 14px; color: {QUIET}; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {TEXT}; }}
QTabBar::tab:selected {{ color: {TEXT}; border-bottom-color: {ACCENT}; }}
QToolButton {{ padding: 3px; border-radius: 5px; border: 1px solid transparent; background: transparent; }}
QToolButton:hover {{ background: {RAISED}; }}
QToolButton:checked {{ background: {_CHOSEN}; color: {ACCENT}; }}
QToolButton:focus {{ border-color: {ACCENT}; }}
QToolButton:disabled {{ background: transparent; color: {DISABLED}; }}
QToolButton[role="tool"] {{ padding: 5px 0 3px 0; font-size: 10px; }}
QToolButton[role="look"] {{ padding: 5px 0 4px 0; font-size: 11px; background: #2e2e2e; }}
QToolButton[role="look"]:hover {{ background: {_HOVER}; }}
QToolButton[role="look"]:checked {{ background: {_CHOSEN}; }}
QPushButton {{ background: {RAISED}; border: 1px solid transparent; border-radius: 5px; padding: 5px 12px; }}
QPushButton:hover {{ background: {_HOVER}; }}
QPushButton:checked {{ background: {_CHOSEN}; color: {ACCENT}; }}
QPushButton:focus {{ border-color: {ACCENT}; }}
QPushButton[role="primary"] {{ background: {ACCENT}; color: {BACKDROP}; font-weight: 600; }}
QPushButton[role="primary"]:hover {{ background: #f7c56e; }}
QPushButton[role="primary"]:focus {{ border-color: white; }}
QPushButton:disabled {{ background: #2c2c2c; color: {DISABLED}; }}
QPushButton[role="fold"] {{
    background: transparent; color: {TEXT}; font-weight: 600; text-align: left; padding: 7px 11px; border-radius: 0;
}}
QPushButton[role="fold"]:hover {{ background: #2c2c2c; }}
QLabel[role="heading"] {{ font-weight: 600; padding-top: 9px; qproperty-indent: 0; }}
QLabel[role="name"] {{ font-weight: 600; }}
QLabel[role="title"] {{ font-size: 22px; }}
QLabel[role="quiet"] {{ color: {QUIET}; }}
QFrame[role="rule"] {{ background: {LINE}; }}
QFrame[role="floating"] {{ background: {PANEL}; border-radius: 7px; }}
QFrame[role="gap"] {{ background: #444; }}
QFrame[role="note"] {{ background: #39414b; }}
QFrame[role="error"] {{ background: #5c2f2b; }}
QListWidget {{ border: none; border-radius: 5px; background: #1c1c1c; outline: none; }}
QListWidget::item:hover {{ background: {RAISED}; }}
QListWidget::item:selected {{ background: {_CHOSEN}; color: {TEXT}; }}
QSlider {{ min-height: 18px; }}
QSlider::handle:horizontal {{ width: 13px; }}
QScrollBar {{ background: {PANEL}; width: 10px; height: 10px; }}
QScrollBar::handle {{ background: #4a4a4a; border-radius: 3px; margin: 2px; }}
QScrollBar::handle:vertical {{ min-height: 28px; }}
QScrollBar::handle:horizontal {{ min-width: 28px; }}
QScrollBar::handle:hover {{ background: #6a6a6a; }}
QScrollBar::handle:disabled {{ background: transparent; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QCheckBox::indicator:unchecked {{ background: {BACKDROP}; border: 1px solid #777; border-radius: 2px; }}
QRadioButton::indicator:unchecked {{ background: {BACKDROP}; border: 1px solid #777; border-radius: 7px; }}
QRadioButton::indicator:checked {{ background: {ACCENT}; border: 1px solid {ACCENT}; border-radius: 7px; }}
QRadioButton::indicator:checked:disabled {{ background: {DISABLED}; border-color: {DISABLED}; }}
QProgressBar {{ background: #444; border: none; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 3px; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QStatusBar {{ border-top: 1px solid {LINE}; }}
QStatusBar::item {{ border: none; }}
"""


def apply_theme(application: QApplication) -> None:
    application.setStyle(IconStyle())
    role, palette = QPalette.ColorRole, QPalette(QColor("#2b2b2b"), QColor(PANEL))
    colours = {role.Base: BACKDROP, role.AlternateBase: PANEL, role.Highlight: "#5c5c5c", role.Link: ACCENT}
    colours |= dict.fromkeys((role.WindowText, role.Text, role.ButtonText, role.HighlightedText), TEXT)
    for which, colour in (colours | {role.PlaceholderText: "#858585", role.Accent: ACCENT}).items():
        palette.setColor(which, QColor(colour))
    for which in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, which, QColor(DISABLED))
    application.setPalette(palette)
    application.setStyleSheet(_SHEET)
