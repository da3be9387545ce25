"""Icons, by their names in the Phosphor set (https://phosphoricons.com).

The font comes with qtawesome, which is not imported: that would load eleven fonts at each start, and on Windows
install them for the user.
"""

import json
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QPainter, QPainterPath, QPalette, QPixmap, QRawFont
from PySide6.QtWidgets import QProxyStyle, QStyle, QStyleOption, QWidget

SIZE = 20  # logical pixels
_EM = 256
_STANDARD = {
    QStyle.StandardPixmap.SP_ArrowBack: "arrow-left",
    QStyle.StandardPixmap.SP_ArrowForward: "arrow-right",
    QStyle.StandardPixmap.SP_FileDialogToParent: "arrow-up",
    QStyle.StandardPixmap.SP_FileDialogNewFolder: "folder-plus",
    QStyle.StandardPixmap.SP_FileDialogListView: "squares-four",
    QStyle.StandardPixmap.SP_FileDialogDetailedView: "list-bullets",
}


@cache
def _font() -> tuple[QRawFont, dict[str, str]]:
    spec = find_spec("qtawesome")
    assert spec and spec.submodule_search_locations, "qtawesome is not installed"
    folder = Path(spec.submodule_search_locations[0]) / "fonts"
    font = QRawFont(next(folder.glob("phosphor-*.ttf")).read_bytes(), _EM)
    return font, json.loads(next(folder.glob("phosphor-charmap-*.json")).read_bytes())


@cache
def _outline(name: str) -> QPainterPath:
    """About the origin."""
    font, codes = _font()
    path = font.pathForGlyph(font.glyphIndexesForString(chr(int(codes[name], 16)))[0])
    return path.translated(-path.boundingRect().center())


def paint_icon(painter: QPainter, name: str, square: QRectF, colour: str | QColor) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(square.center())
    painter.scale(square.width() / _EM, square.height() / _EM)
    painter.fillPath(_outline(name), QColor(colour))
    painter.restore()


def icon(name: str) -> QIcon:
    """On a checked button it takes the accent colour."""
    made, mode, state = QIcon(), QIcon.Mode, QIcon.State
    palette, role = QGuiApplication.palette(), QPalette.ColorRole
    looks = (
        (mode.Normal, state.Off, palette.color(role.ButtonText)),
        (mode.Normal, state.On, palette.color(role.Accent)),
        (mode.Disabled, state.Off, palette.color(QPalette.ColorGroup.Disabled, role.ButtonText)),
    )
    for side in (SIZE, 3 * SIZE // 2, 2 * SIZE):
        for in_mode, in_state, ink in looks:
            pixmap = QPixmap(side, side)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                paint_icon(painter, name, QRectF(pixmap.rect()), ink)
            made.addPixmap(pixmap, in_mode, in_state)
    return made


class IconStyle(QProxyStyle):
    """Fusion, whose own icons in a file dialog are black, with ones that show on a dark ground."""

    def __init__(self) -> None:
        super().__init__("Fusion")

    def standardIcon(
        self, which: QStyle.StandardPixmap, option: QStyleOption | None = None, widget: QWidget | None = None
    ) -> QIcon:
        return icon(_STANDARD[which]) if which in _STANDARD else super().standardIcon(which, option, widget)
