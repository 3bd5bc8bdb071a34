"""The fields beside the page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QListWidget,
    QPushButton,
    QWidget,
)

from ecgviewer.paper.mends import PagePlan
from ecgviewer.paper.plan import GAINS_MM_PER_MV, LATEST_START_S, MOST_REGIONS, SPEEDS_MM_PER_S, Plan
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.ui.paper.page_work import Search
from ecgviewer.ui.paper.plan_changes import new_region, page_size_mm, with_gain, with_region, with_speed
from ecgviewer.ui.widgets import plain_label

COLUMNS = {"As found": None, "1": 1, "2": 2, "3": 3, "4": 4}
LONGEST_NAME = 24


class PlanPanel(QWidget):
    """The fields for the paper speed, the gain, each region's lead and time, and for searching the page again."""

    changed = Signal(object)  # a Plan
    scaled = Signal(object)  # a function that changes the plan of every page
    chose = Signal(int)
    paged = Signal(int)
    searched = Signal(object)  # a Search

    def __init__(self) -> None:
        super().__init__()
        self._plan: Plan | None = None
        self._turns: int | None = None
        self.page = QComboBox()
        self.as_picture = QCheckBox("Read it as a pi&cture")
        self.as_picture.setToolTip("Follow the ink, in place of taking the PDF's own lines")
        self.speed = _number(" mm/s", *SPEEDS_MM_PER_S)
        self.gain = _number(" mm/mV", *GAINS_MM_PER_MV)
        self.regions = QListWidget()
        self.name = QComboBox(editable=True)
        self.start = _number(" s", 0, LATEST_START_S, 3)
        self.own_gain = _number(" mm/mV", *GAINS_MM_PER_MV)
        self.add = _button("&Add")
        self.remove = _button("&Remove")
        self.turn = _button("&Turn the page")
        self.columns = QComboBox()
        self.by_hand = QCheckBox("&Ignore the grid")
        self.picture_width = _number(" mm", 30, 1000)
        self.tilt = _number("°", -45, 45)
        self.regions.setAccessibleName("Regions")
        self.regions.setMinimumHeight(60)
        self.name.addItems(TWELVE_LEADS)
        self.name.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.name.setCompleter(None)  # type: ignore[arg-type]
        self.columns.addItems(list(COLUMNS))
        self.picture_width.setValue(297)
        self.start.setSingleStep(0.1)
        self.tilt.setSingleStep(0.5)
        self.tilt.setToolTip("Anticlockwise")
        self._lay_out()
        self._connect()
        self.setFixedWidth(260)

    def _lay_out(self) -> None:
        form = self._form = QFormLayout(self)
        buttons = QHBoxLayout()
        form.setContentsMargins(6, 0, 0, 0)
        form.setVerticalSpacing(4)
        buttons.addWidget(self.add)
        buttons.addWidget(self.remove)
        form.addRow("&Page", self.page)
        form.addRow("&Speed", self.speed)
        form.addRow("&Gain, all leads", self.gain)
        form.addRow(self.regions)
        form.addRow(buttons)
        form.addRow("&Lead", self.name)
        form.addRow("Starts at", self.start)
        form.addRow("Its gain", self.own_gain)
        form.addRow(plain_label("Find the regions again", bold=True))
        form.addRow(self.as_picture)
        form.addRow("Colu&mns", self.columns)
        form.addRow(self.turn)
        form.addRow(self.by_hand)
        form.addRow("Picture's &width", self.picture_width)
        form.addRow("Tilt", self.tilt)
        form.setRowVisible(self.page, False)
        form.setRowVisible(self.as_picture, False)

    def _connect(self) -> None:
        self.page.currentIndexChanged.connect(self.paged)
        self.speed.valueChanged.connect(lambda value: self.scaled.emit(partial(with_speed, mm_per_s=value)))
        self.gain.valueChanged.connect(lambda value: self.scaled.emit(partial(with_gain, mm_per_mv=value)))
        self.regions.currentRowChanged.connect(self.chose)
        self.name.currentTextChanged.connect(self._rename)
        self.start.valueChanged.connect(lambda value: self._change_region(start_s=value))
        self.own_gain.valueChanged.connect(lambda value: self._change_region(mm_per_mv=value))
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(lambda: self._change(with_region, self.regions.currentRow(), None))
        self.turn.clicked.connect(self._turn)
        for signal in (
            self.as_picture.toggled,
            self.columns.activated,
            self.by_hand.toggled,
            self.picture_width.valueChanged,
            self.tilt.valueChanged,
        ):
            signal.connect(self._search)

    def show_pages(self, pages: Sequence[PagePlan], index: int, drawable: bool) -> None:
        """List the pages, and offer what suits the one that is shown. `drawable` says that its traces are paths."""
        texts = [f"{each.page + 1} of {len(pages)}{'' if each.plan.regions else ', not read'}" for each in pages]
        with QSignalBlocker(self.page), QSignalBlocker(self.as_picture):
            if texts != [self.page.itemText(row) for row in range(self.page.count())]:
                self.page.clear()
                self.page.addItems(texts)
            self.page.setCurrentIndex(index)
            self.as_picture.setChecked(not pages[index].drawn)
        self._form.setRowVisible(self.page, len(pages) > 1)
        self._form.setRowVisible(self.as_picture, drawable)
        for field in (self.columns, self.turn, self.by_hand, self.picture_width, self.tilt):
            self._form.setRowVisible(field, not pages[index].drawn)

    def show_plan(self, plan: Plan, chosen: int) -> None:
        """Fill the fields from a plan without emitting a signal. `chosen` is a region's index, or -1 for none."""
        self._plan = plan
        region = plan.regions[chosen] if chosen >= 0 else None
        fields = (self.speed, self.gain, self.regions, self.name, self.start, self.own_gain)
        blockers = [QSignalBlocker(field) for field in fields]
        texts = [
            f"{each.name}, from {each.start_s:.1f} s for {(each.right_mm - each.left_mm) / plan.mm_per_s:.1f} s"
            for each in plan.regions
        ]
        if texts != [self.regions.item(row).text() for row in range(self.regions.count())]:
            self.regions.clear()
            self.regions.addItems(texts)
        self.regions.setCurrentRow(chosen)
        self.speed.setValue(plan.mm_per_s)
        if region:
            self.gain.setValue(plan.regions[0].mm_per_mv)
            if _tidy(self.name.currentText()) != region.name:
                self.name.setCurrentText(region.name)
            self.start.setValue(region.start_s)
            self.own_gain.setValue(region.mm_per_mv)
        for blocker in blockers:
            blocker.unblock()
        for field in (self.gain, self.name, self.start, self.own_gain, self.remove):
            field.setEnabled(region is not None)
        self.add.setEnabled(len(plan.regions) < MOST_REGIONS)
        self.picture_width.setEnabled(self.by_hand.isChecked())
        self.tilt.setEnabled(self.by_hand.isChecked())

    def forget_search(self) -> None:
        """Put the fields that guide the search back to automatic."""
        self._turns = None
        self.columns.setCurrentIndex(0)
        with QSignalBlocker(self.by_hand):
            self.by_hand.setChecked(False)

    def _change(self, change: Callable[..., Plan], *values: object) -> None:
        if self._plan:
            self.changed.emit(change(self._plan, *values))

    def _rename(self, text: str) -> None:
        if name := _tidy(text):
            self._change_region(name=name)

    def _change_region(self, **values: float | str) -> None:
        if self._plan and (index := self.regions.currentRow()) >= 0:
            region = replace(self._plan.regions[index], **values)  # type: ignore[arg-type]
            self.changed.emit(with_region(self._plan, index, region))

    def _add(self) -> None:
        if plan := self._plan:
            width_mm, height_mm = page_size_mm(plan)
            region = new_region(plan, 0.25 * width_mm, height_mm / 2 - 12, 0.75 * width_mm, height_mm / 2 + 12)
            self.changed.emit(with_region(plan, len(plan.regions), region))
            self.chose.emit(len(plan.regions))

    def _turn(self) -> None:
        if self._plan:
            self._turns = (self._plan.turns + 1) % 4
            self._search()

    def _search(self) -> None:
        width_mm = self.picture_width.value() if self.by_hand.isChecked() else None
        columns, drawn = COLUMNS[self.columns.currentText()], not self.as_picture.isChecked()
        self.searched.emit(Search(self._turns, columns, width_mm, self.tilt.value(), drawn))


def _tidy(name: str) -> str:
    return "".join(filter(str.isprintable, name)).strip()[:LONGEST_NAME]


def _number(unit: str, lowest: float, highest: float, decimals: int = 1) -> QDoubleSpinBox:
    field = QDoubleSpinBox(suffix=unit, decimals=decimals)
    field.setKeyboardTracking(False)
    field.setRange(lowest, highest)
    return field


def _button(text: str) -> QPushButton:
    return QPushButton(text, autoDefault=False)
