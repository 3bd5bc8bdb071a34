"""The menu bar and the toolbar, built from the table of actions and kept in step with the window."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu, QSizePolicy, QToolBar, QToolButton, QWidget

from ecgviewer.findings.finding import format_duration
from ecgviewer.ui.actions import ACTIONS, Action
from ecgviewer.ui.options import AUTO_GAIN, STANDARD_GAIN
from ecgviewer.ui.widgets import menu_text, plain_label, tool_button

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow

LONGEST_LEAD_NAME = 14
TOOLBAR_STYLE = """
QToolButton { padding: 4px 6px; margin: 1px; border: 1px solid transparent; border-radius: 4px; }
QToolButton:hover { border-color: palette(mid); }
QToolButton:checked { border-color: palette(highlight); background: palette(base); color: palette(highlight); }
QToolButton:pressed { background: palette(mid); }
QToolButton::menu-indicator { image: none; }
"""


class Menus(QObject):
    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self._window = window
        self._gain_mm_per_mv = STANDARD_GAIN
        self.menus: dict[str, QMenu] = {}
        self._groups: dict[str, QActionGroup] = {}
        self.actions = {action.name: self._add(action) for action in ACTIONS}
        self.recent, self.leads = QMenu("Open recent", window), QMenu("Lead", window)
        self.menus["File"].insertMenu(self.actions["demo"], self.recent)
        self.menus["View"].insertMenu(self.actions["previous_lead"], self.leads)
        self._lead_actions: list[QAction] = []
        self.buttons: dict[str, QToolButton] = {}
        self.toolbar = self._build_toolbar()
        window.session.opened.connect(self._list_leads)
        for signal in (window.view.options_changed, window.view.moved, window.session.activity_changed):
            signal.connect(self.refresh)
        self.refresh()

    def set_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            self.recent.addAction(menu_text(str(path)), partial(self._window.session.open, path))
        self.recent.addSeparator()
        self.recent.addAction("Clear the list", self._window.clear_recent)
        self.recent.setEnabled(bool(paths))

    def show_gain(self, gain_mm_per_mv: float) -> None:
        if gain_mm_per_mv != self._gain_mm_per_mv:
            self._gain_mm_per_mv = gain_mm_per_mv
            self.refresh()

    def refresh(self) -> None:
        window, view, record = self._window, self._window.view, self._window.session.record
        for action in ACTIONS:
            self.actions[action.name].setEnabled(action.enabled(window))
            if action.checked:
                self.actions[action.name].setChecked(action.checked(window))
        self.toolbar.setVisible(record is not None)
        self.leads.setEnabled(record is not None)
        if record is None:
            return
        for position, action_of_lead in enumerate(self._lead_actions):
            action_of_lead.setChecked(position == view.lead and not view.options.all_leads)
        automatic = " (auto)" if view.options.gain_mm_per_mv == AUTO_GAIN else ""
        lead = record.leads[view.lead]
        texts = {
            "lead": "All leads" if view.options.all_leads else f"Lead {menu_text(lead.name[:LONGEST_LEAD_NAME])}",
            "speed": f"{view.mm_per_s:.3g} mm/s" if view.mm_per_s >= 1 else f"{format_duration(view.span_s)} wide",
            "gain": f"{self._gain_mm_per_mv:.3g} mm/{lead.unit}{automatic}",
            "baseline": f"Baseline: {view.options.baseline}",
            "denoise": f"Denoise: {view.options.denoise}",
        }
        for name, text in texts.items():
            self.buttons[name].setText(f"{text} ▾")

    def _menu(self, path: str) -> QMenu:
        if path not in self.menus:
            parent, _, title = path.rpartition("/")
            self.menus[path] = QMenu(title if parent else f"&{title}", self._window)
            (self._menu(parent) if parent else self._window.menuBar()).addMenu(self.menus[path])
        return self.menus[path]

    def _add(self, action: Action) -> QAction:
        menu, result = self._menu(action.menu), QAction(action.text, self, checkable=action.checked is not None)
        if action.starts_group:
            menu.addSeparator()
        if action.exclusive:
            if action.menu not in self._groups:
                self._groups[action.menu] = QActionGroup(self)
                self._groups[action.menu].setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
            self._groups[action.menu].addAction(result)
        result.setShortcuts([QKeySequence(key) for key in action.keys])
        if action.keys:
            result.setToolTip(f"{action.text} ({result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        result.triggered.connect(lambda: action.run(self._window))
        menu.addAction(result)
        return result

    def _list_leads(self) -> None:
        self.leads.clear()
        self._lead_actions = []
        record = self._window.session.record
        for position, lead in enumerate(record.leads if record else ()):
            self._lead_actions.append(self.leads.addAction(menu_text(lead.name), partial(self._choose_lead, position)))
            self._lead_actions[-1].setCheckable(True)
        self.leads.addSeparator()
        self.leads.addAction(self.actions["all_leads"])

    def _choose_lead(self, lead: int) -> None:
        self._window.view.set_lead(lead)
        self._window.view.set_options(all_leads=False)

    def _build_toolbar(self) -> QToolBar:
        toolbar = QToolBar("Toolbar", movable=False)
        toolbar.toggleViewAction().setVisible(False)
        toolbar.setStyleSheet(TOOLBAR_STYLE)

        def add_actions(**texts: str) -> None:
            for name, text in texts.items():
                self.actions[name].setIconText(text)
                toolbar.addAction(self.actions[name])

        def add_menus(**menus: QMenu) -> None:
            toolbar.addSeparator()
            for name, menu in menus.items():
                button = tool_button()
                button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                button.setToolTip(menu.title())
                button.setMenu(menu)
                toolbar.addWidget(button)
                self.buttons[name] = button

        add_actions(open="Open")
        add_menus(lead=self.leads, speed=self.menus["View/Paper speed"], gain=self.menus["View/Gain"])
        add_menus(baseline=self.menus["Analysis/Baseline"], denoise=self.menus["Analysis/Denoise"])
        toolbar.addSeparator()
        add_actions(landmarks="Landmarks", fit="Fit", imfs="IMFs")
        spacer = QWidget()
        spacer.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        toolbar.addWidget(spacer)
        add_actions(previous_finding="◀")
        toolbar.addWidget(plain_label(" Finding "))
        add_actions(next_finding="▶")
        self._window.addToolBar(toolbar)
        return toolbar
