import re

from PySide6.QtCore import Qt, QUrl

from ecgviewer.folders import manual_folder
from ecgviewer.ui.manual import ManualDialog, heading_anchor, read_contents

PAGES = sorted(manual_folder().rglob("*.md"))


def opened_manual(window):
    window.menus.actions["manual"].trigger()
    return window.findChild(ManualDialog)


def test_every_link_and_picture_leads_somewhere():
    broken = []
    for page in [*PAGES, *manual_folder().parent.glob("*.md")]:
        for link in re.findall(r"\]\(([^)\s]+)\)", page.read_text(encoding="utf-8")):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if link.startswith("https:") or (target.exists() and not anchor):
                continue
            text = target.read_text(encoding="utf-8") if target.exists() else ""
            if anchor not in map(heading_anchor, re.findall(r"^#+ (.+)", text, re.MULTILINE)) or not text:
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_a_link_goes_to_its_heading_and_back_returns(window):
    manual = opened_manual(window)
    manual.follow(QUrl("architecture.md#tests"))
    assert manual.page.textCursor().block().text() == "Tests"
    assert manual.page.verticalScrollBar().value() > 0
    manual.back.click()
    assert manual.page.toPlainText().startswith("The ecgviewer manual")
    assert not manual.back.isEnabled()


def test_a_search_leads_to_the_words(window, qtbot):
    manual = opened_manual(window)
    qtbot.keyClicks(manual.search, "pipx install")
    qtbot.keyClick(manual.search, Qt.Key.Key_Return)
    assert manual.page.path.name == "installing.md"
    assert manual.page.textCursor().selectedText() == "pipx install"
    assert manual.isVisible()


def test_the_contents_list_every_page():
    listed = {path for pages in read_contents(manual_folder()).values() for path in pages.values()}
    assert listed == set(PAGES) - {manual_folder() / "README.md"}
