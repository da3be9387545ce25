"""The guide and the list of keys, in a window beside the editor."""

import html
import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QColor, QDesktopServices, QImage, QTextCursor, QTextTable
from PySide6.QtWidgets import QDialog, QTabWidget, QTextBrowser, QWidget

from flareapp.core.resources import DOCS
from flareapp.ui.theme import ACCENT
from flareapp.ui.widgets import button, column, fill, row

Keys = dict[str, list[tuple[str, str]]]  # under each title, keys with what they do

_PICTURE_WIDTH = 760  # logical pixels
_HELD_KEYS = [
    ("Hold \\ or O", "The original"),
    ("Space and drag", "Pan, with any tool"),
    ("Shift and an arrow", "Pan"),
    ("Alt and paint", "Subtract from the selected mark, or swap the brush's More and Less"),
    ("Alt and click", "Delete a mark"),
    ("Shift and paint", "Erase, and match the colour around"),
    ("Double click", "100% and back; on a slider, its default"),
    ("Tab", "Reach the sliders, which then take the arrow keys"),
]


def _keys_page(groups: Keys) -> str:
    rows = []
    for title, keys in groups.items():
        rows.append(f"<tr><td colspan=2><h3><br>{html.escape(title)}</h3></td></tr>")
        rows += [
            f"<tr><td width=210 style='color: {ACCENT}'>{html.escape(key)}</td><td>{html.escape(text)}</td></tr>"
            for key, text in keys
        ]
    return f"<table cellpadding=2>{''.join(rows)}</table>"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class _Pages(QTextBrowser):
    """The docs. Qt reads Markdown, but gives its headings no anchors, and shows pictures at full size."""

    def __init__(self) -> None:
        super().__init__()
        self._visited: list[tuple[QUrl, int]] = []  # each with how far it was scrolled
        self._page = QUrl.fromLocalFile(DOCS / "guide.md")
        self.setOpenLinks(False)
        self.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.anchorClicked.connect(self.follow)
        self._show(self._page)

    def follow(self, link: QUrl) -> None:
        page = self._page.resolved(link)
        if not page.isLocalFile():
            QDesktopServices.openUrl(page)
        elif page.path().endswith(".md") and Path(page.toLocalFile()).is_file():
            self._visited.append((self._page, self.verticalScrollBar().value()))
            self._show(page)

    def go_back(self) -> None:
        if self._visited:
            page, scrolled = self._visited.pop()
            self._show(page)
            self.verticalScrollBar().setValue(scrolled)
        else:
            self.verticalScrollBar().setValue(0)

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        image, ratio = QImage(self._page.resolved(QUrl(name)).toLocalFile()), self.devicePixelRatioF()
        if not image.isNull():
            image = image.scaledToWidth(round(_PICTURE_WIDTH * ratio), Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def _show(self, page: QUrl) -> None:
        self._page, document = page, self.document()
        self.setMarkdown(Path(page.toLocalFile()).read_text("utf-8"))
        document.setDocumentMargin(22)
        headings, block = {}, document.begin()
        while block.isValid():
            if (layout := block.blockFormat()).headingLevel():
                layout.setTopMargin(22)
                layout.setBottomMargin(8)
                QTextCursor(block).setBlockFormat(layout)
                headings[_anchor(block.text())] = block
            block = block.next()
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                cells = table.format()
                cells.setCellPadding(5)
                cells.setMargin(6)
                cells.setBorderBrush(QColor("#444"))
                table.setFormat(cells)
        if heading := headings.get(page.fragment()):
            top = round(document.documentLayout().blockBoundingRect(heading).top())
            self.verticalScrollBar().setMaximum(max(top, self.verticalScrollBar().maximum()))  # it is laid out late
            self.verticalScrollBar().setValue(top)


class HelpWindow(QDialog):
    def __init__(self, keys: Keys, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Flareapp help")
        self.guide, self.keys, self.tabs = _Pages(), QTextBrowser(), QTabWidget()
        self.keys.setFrameShape(QTextBrowser.Shape.NoFrame)
        self.keys.document().setDocumentMargin(22)
        self.keys.setHtml(_keys_page(keys | {"On the photo": _HELD_KEYS}))
        back = button("Back", "Where the last link was", self.guide.go_back)
        self.tabs.setDocumentMode(True)
        self.tabs.addTab(self.guide, "Guide")
        self.tabs.addTab(self.keys, "Keys")
        fill(self, column(self.tabs, row(back, None, button("Close", "", self.close), margin=8), gap=0))
        self.resize(_PICTURE_WIDTH + 70, round(0.85 * self.screen().availableSize().height()))

    def show_page(self, title: str) -> None:
        self.tabs.setCurrentWidget(self.keys if title == "Keys" else self.guide)
        self.show()
        self.raise_()
