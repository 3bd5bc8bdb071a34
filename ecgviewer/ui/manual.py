"""The manual, read in the program from the Markdown pages that ship with it."""

import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QDesktopServices,
    QImageReader,
    QKeySequence,
    QResizeEvent,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ecgviewer.folders import manual_folder

CONTENTS = "README.md"
SIDE_PX, MARGIN_PX = 250, 18
PAGE_ROLE = Qt.ItemDataRole.UserRole


def read_contents(folder: Path) -> dict[str, dict[str, Path]]:
    """Return the manual's parts by heading, each with its pages by title, as the contents page lists them."""
    parts: dict[str, dict[str, Path]] = {}
    for part in (folder / CONTENTS).read_text(encoding="utf-8").split("\n## ")[1:]:
        links = re.findall(r"^\| \[(.+?)\]\((.+?\.md)\)", part, re.MULTILINE)
        parts[part.partition("\n")[0]] = {title: folder / name for title, name in links}
    return parts


def heading_anchor(heading: str) -> str:
    """Return the name by which a link reaches a heading, as GitHub forms it."""
    return re.sub(r"[^\w\- ]", "", heading.casefold()).replace(" ", "-")


class PageView(QTextBrowser):
    """Shows one page, with its pictures fitted to the width."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self.path = Path()

    def show_page(self, path: Path, anchor: str = "") -> None:
        self.path = path
        document = self.document()
        document.setBaseUrl(QUrl.fromLocalFile(f"{path.parent}/"))
        features = QTextDocument.MarkdownFeature
        document.setMarkdown(path.read_text(encoding="utf-8"), features.MarkdownDialectGitHub | features.MarkdownNoHTML)
        document.setDocumentMargin(MARGIN_PX)
        self._style()
        self._fit_pictures()
        headings = (block for block in self._blocks() if block.blockFormat().headingLevel())
        wanted = next((block for block in headings if heading_anchor(block.text()) == anchor), document.begin())
        self.setTextCursor(QTextCursor(wanted))
        top_px = document.documentLayout().blockBoundingRect(wanted).top()
        self.verticalScrollBar().setValue(round(top_px) - MARGIN_PX)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()

    def _blocks(self) -> list[QTextBlock]:
        return [self.document().findBlockByNumber(number) for number in range(self.document().blockCount())]

    def _style(self) -> None:
        for block in self._blocks():
            style, cursor = block.blockFormat(), QTextCursor(block)
            if style.headingLevel():
                style.setTopMargin(18)
                style.setBottomMargin(6)
            style.setNonBreakableLines(False)  # a long command wraps
            cursor.setBlockFormat(style)
        for table in self.document().rootFrame().childFrames():
            if isinstance(table, QTextTable):
                rules = table.format()
                rules.setBorderCollapse(True)
                rules.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                rules.setBorderBrush(self.palette().mid())
                rules.setBorder(1)
                rules.setCellPadding(5)
                rules.setTopMargin(8)
                rules.setBottomMargin(8)
                table.setFormat(rules)

    def _fit_pictures(self) -> None:
        cursor = QTextCursor(self.document())
        while not (cursor := self.document().find("\N{OBJECT REPLACEMENT CHARACTER}", cursor)).isNull():
            picture = cursor.charFormat().toImageFormat()
            reader = QImageReader(str(self.path.parent / picture.name()))
            width_px = min(reader.size().width(), self.viewport().width() - 3 * MARGIN_PX)
            ratio = self.devicePixelRatio()
            if width_px > 0:
                # The layout's own scaling would leave text in a screenshot jagged.
                image = reader.read().scaledToWidth(round(width_px * ratio), Qt.TransformationMode.SmoothTransformation)
                image.setDevicePixelRatio(ratio)
                address = self.document().baseUrl().resolved(QUrl(picture.name()))
                for name in (address, QUrl(picture.name())):
                    self.document().addResource(QTextDocument.ResourceType.ImageResource, name, image)
                picture.setWidth(width_px)
                cursor.setCharFormat(picture)


class ManualDialog(QDialog):
    """The list of pages beside the chosen one. A search narrows the list to the pages that hold the words."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("ecgviewer manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._folder = manual_folder()
        self._visited: list[tuple[Path, int]] = []  # each with how far it was scrolled
        self._rows: dict[Path, QTreeWidgetItem] = {}
        self.page = PageView()
        self.search = QLineEdit(placeholderText="Search", clearButtonEnabled=True)
        self.back = QPushButton("Back", autoDefault=False)
        self.pages = QTreeWidget()
        self.pages.setHeaderHidden(True)
        self.pages.setRootIsDecorated(False)
        self.pages.setItemsExpandable(False)
        self.pages.setIndentation(10)
        self.pages.setAccessibleName("Pages of the manual")
        self.pages.setFixedWidth(SIDE_PX)
        self._list_pages()
        layout, side, top = QHBoxLayout(self), QVBoxLayout(), QHBoxLayout()
        top.addWidget(self.search)
        top.addWidget(self.back)
        side.addLayout(top)
        side.addWidget(self.pages)
        layout.addLayout(side)
        layout.addWidget(self.page, 1)
        self.pages.currentItemChanged.connect(self._choose)
        self.page.anchorClicked.connect(self.follow)
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        self.back.clicked.connect(self._go_back)
        self.back.setShortcut(QKeySequence.StandardKey.Back)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)
        self.resize(min(1120, parent.width()), parent.height())
        self._show(self._folder / CONTENTS)

    def follow(self, link: QUrl) -> None:
        """Go to another page or heading. An address on the web opens in the browser."""
        if link.scheme() == "https":
            QDesktopServices.openUrl(link)
            return
        name = link.toLocalFile() if link.isLocalFile() else link.path()
        path = self.page.path if not name or name.endswith("/") else (self.page.path.parent / name).resolve()
        if path.suffix == ".md" and path.is_file():
            self._visit(path, link.fragment())

    def _list_pages(self) -> None:
        for heading, pages in read_contents(self._folder).items():
            part = QTreeWidgetItem(self.pages, [heading])
            font = part.font(0)
            font.setBold(True)
            part.setFont(0, font)
            part.setFlags(Qt.ItemFlag.ItemIsEnabled)
            for title, path in pages.items():
                self._rows[path] = QTreeWidgetItem(part, [title])
                self._rows[path].setData(0, PAGE_ROLE, str(path))
        self.pages.expandAll()

    def _choose(self, row: QTreeWidgetItem | None) -> None:
        if row and (name := row.data(0, PAGE_ROLE)) and Path(name) != self.page.path:
            self._visit(Path(name))
            self.page.find(self.search.text())

    def _visit(self, path: Path, anchor: str = "") -> None:
        self._visited.append((self.page.path, self.page.verticalScrollBar().value()))
        self._show(path, anchor)

    def _go_back(self) -> None:
        path, scrolled_px = self._visited.pop()
        self._show(path)
        self.page.verticalScrollBar().setValue(scrolled_px)

    def _show(self, path: Path, anchor: str = "") -> None:
        self.page.show_page(path, anchor)
        self.back.setEnabled(bool(self._visited))
        if path in self._rows:
            self.pages.setCurrentItem(self._rows[path])
        else:
            self.pages.clearSelection()

    def _filter(self, words: str) -> None:
        for path, row in self._rows.items():
            row.setHidden(words.casefold() not in " ".join(path.read_text(encoding="utf-8").casefold().split()))

    def _find_next(self) -> None:
        """Go to the next place that holds the words, on this page or a later one."""
        holding = [path for path, row in self._rows.items() if not row.isHidden()]
        if holding and not self.page.find(self.search.text()):
            place = holding.index(self.page.path) + 1 if self.page.path in holding else 0
            self._visit(holding[place % len(holding)])
            self.page.find(self.search.text())
