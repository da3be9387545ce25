"""How a photo stands, in the corners of its thumbnail and in words."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QStyle

from flareapp.ui.state.survey import Standing
from flareapp.ui.theme import ACCENT

_SIDE = Qt.AlignmentFlag
_LOOKS = (  # the corner and the colour of each
    (_SIDE.AlignTop | _SIDE.AlignLeft, ACCENT),
    (_SIDE.AlignTop | _SIDE.AlignRight, "#7fd6c2"),
    (_SIDE.AlignBottom | _SIDE.AlignLeft, "#c9c9c9"),
    (_SIDE.AlignBottom | _SIDE.AlignRight, "#9cc2f0"),
)


def badges_of(standing: Standing) -> tuple[str, ...]:
    """Each is empty if it does not apply."""
    ghosts = f"{standing.waiting} ghost{'s' * (standing.waiting > 1)}?" * bool(standing.waiting)
    return "Flare" * standing.has_flare, ghosts, "Edited" * standing.edited, "Exported" * standing.exported


def in_words(standing: Standing) -> str:
    flare, ghosts, *rest = badges_of(standing)
    if verdict := standing.verdict:
        flare = (
            f"flare brightens it by {verdict.amount:.1%} of white"
            if verdict.found
            else "only ghosts"
            if flare
            else "no flare found"
        )
    return ", ".join(filter(None, (flare or "not checked", ghosts and f"{ghosts[:-1]} dashed", *map(str.lower, rest))))


def paint_badges(painter: QPainter, room: QRect, standing: Standing) -> None:
    font = painter.font()
    font.setPixelSize(10)
    painter.setFont(font)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for text, (corner, colour) in zip(badges_of(standing), _LOOKS, strict=True):
        if text:
            size = QSize(painter.fontMetrics().horizontalAdvance(text) + 7, 14)
            badge = QStyle.alignedRect(Qt.LayoutDirection.LeftToRight, corner, size, room)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(0, 0, 0, 180))
            painter.drawRoundedRect(badge, 3, 3)
            painter.setPen(QColor(colour))
            painter.drawText(badge, _SIDE.AlignCenter, text)
