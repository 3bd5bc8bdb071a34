"""The menu bar and the toolbar, built from the table of actions and kept in step with the window."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QSizePolicy, QToolBar, QToolButton

from ecgviewer.findings.phrasing import format_duration
from ecgviewer.ui.actions import ACTIONS, CONTEXT_MENU, MENUS
from ecgviewer.ui.actions.action import Action, Providers
from ecgviewer.ui.actions.annotator_actions import WHILE_BLIND
from ecgviewer.ui.frame.patient_line import PatientLine
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import AUTO_GAIN
from ecgviewer.ui.view_names import WORKSPACE_TITLES
from ecgviewer.ui.view_tabs import ViewTabs
from ecgviewer.ui.widgets import menu_text, plain_label, tool_button

LONGEST_LEAD_NAME = 14
# The buttons that a view can ask for whose text is a present setting, with their menus.
SETTING_MENUS = {
    "lead": "View/Lead",
    "speed": "View/Paper speed",
    "gain": "View/Gain",
    "baseline": "Analysis/Baseline",
    "denoise": "Analysis/Denoise",
}
TOOLBAR_STYLE = """
QToolButton { padding: 4px 6px; margin: 1px; border: 1px solid transparent; border-radius: 4px; }
QToolButton:hover { border-color: palette(mid); }
QToolButton:checked { border-color: palette(highlight); background: palette(base); color: palette(highlight); }
QToolButton:pressed { background: palette(mid); }
QToolButton::menu-indicator { image: none; }
"""


class Menus(QObject):
    """Builds a window's menus, toolbar and right-click menu, and keeps their ticks and texts up to date."""

    recent_cleared = Signal()  # the user asked to empty the list of recent files

    def __init__(self, window: QMainWindow, context: ViewContext, views: ViewTabs, providers: Providers) -> None:
        super().__init__(window)
        self._window = window
        self._context = context
        self._session = session = context.session
        self._view = view = context.view
        self._views = views
        self._providers = providers
        self.menus: dict[str, QMenu] = {}
        self._groups: dict[str, QActionGroup] = {}
        for title in MENUS:
            self._menu(title)
        self.actions = {action.name: self._add(action) for action in ACTIONS}
        self.recent = QMenu("Open recent", window)
        self.leads = self.menus["View/Lead"]
        self.menus["File"].insertMenu(self.actions["physionet"], self.recent)
        for stage in ("Baseline", "Mains", "Denoise"):
            self.menus[f"Analysis/{stage}"].addSeparator()
            self.menus[f"Analysis/{stage}"].addAction(self.actions["cleaning"])
        self._lead_actions: list[QAction] = []
        self.buttons: dict[str, list[QToolButton]] = {name: [] for name in SETTING_MENUS}
        self.patient_line = PatientLine(session)
        self.toolbar = self._build_toolbar()
        self.context_menu = QMenu(window)
        for name in CONTEXT_MENU:
            if name:
                self.context_menu.addAction(self._entry(name))
            else:
                self.context_menu.addSeparator()
        self._choosers: dict[QToolButton, QMenu] = {}
        for name in views.by_name:
            views.add_controls(name, self._build_controls(views.controls_of(name)))
        session.opened.connect(self._list_leads)
        context.menu_wanted.connect(lambda point: self.context_menu.exec(point))
        for signal in (
            view.options_changed,
            view.selection_changed,
            session.activity_changed,
            session.history_changed,
            views.changed,
            views.gain_changed,
            context.view_switched,
            context.calipers.changed,
            context.comparing.changed,
            context.annotating.changed,
        ):
            signal.connect(self.refresh)
        self._zoom_and_selection: tuple[object, ...] = ()
        view.moved.connect(self._follow_move)
        self.refresh()

    def _follow_move(self) -> None:
        """Refresh after a zoom or a new selection, but not after plain scrolling, which changes no entry."""
        view = self._view
        now = (view.mm_per_s, view.span_s, view.stretch)
        if now != self._zoom_and_selection:
            self._zoom_and_selection = now
            self.refresh()

    def set_recent(self, paths: list[Path]) -> None:
        self.recent.clear()
        for path in paths:
            self.recent.addAction(menu_text(str(path)), partial(self._session.open, path))
        self.recent.addSeparator()
        self.recent.addAction("Clear the list", self.recent_cleared.emit)
        self.recent.setEnabled(bool(paths))

    def refresh(self) -> None:
        """Enable and tick every entry as its conditions say, and update the texts of the buttons."""
        view, record = self._view, self._session.record
        # A command that waits may yet enable an entry, whose key must not be lost meanwhile. `_run` checks again.
        undecided = self._session.turns.waiting
        for action in ACTIONS:
            self.actions[action.name].setEnabled(undecided or self._is_enabled(action))
            if action.checked:
                self.actions[action.name].setChecked(action.checked(self._providers))
        self.toolbar.setVisible(not (self._views.in_lab and view.options.projector))
        if record is None:
            return
        all_leads = view.options.all_leads and self._views.name != "landmarks"
        for position, action_of_lead in enumerate(self._lead_actions):
            action_of_lead.setChecked(position == view.lead and not all_leads)
        automatic = " (auto)" if view.options.gain_mm_per_mv == AUTO_GAIN else ""
        lead = record.leads[view.lead]
        name = lead.name.removeprefix("Lead ")[:LONGEST_LEAD_NAME]
        texts = {
            "lead": "All leads" if all_leads else f"Lead {menu_text(name)}",
            "speed": f"{view.mm_per_s:.3g} mm/s" if view.mm_per_s >= 1 else f"{format_duration(view.span_s)} wide",
            "gain": f"{self._views.gain_mm_per_mv:.3g} mm/{lead.unit}{automatic}",
            "baseline": f"Baseline: {view.options.baseline}",
            "denoise": f"Denoise: {view.options.denoise}",
        }
        for name, text in texts.items():
            for button in self.buttons[name]:
                button.setText(f"{text} ▾")
        for button, menu in self._choosers.items():
            button.setText(next((f"{entry.text()} ▾" for entry in menu.actions() if entry.isChecked()), ""))

    def _entry(self, name: str) -> QAction:
        return self.menus[name].menuAction() if name in self.menus else self.actions[name]

    def _build_controls(self, names: tuple[str, ...]) -> QToolBar:
        bar = QToolBar()
        bar.setStyleSheet(TOOLBAR_STYLE + "QToolBar { border: none; padding: 0; } QToolButton { padding: 1px 6px; }")
        bar.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        for name in names:
            if name in SETTING_MENUS:
                bar.addWidget(button := _menu_button(self.menus[SETTING_MENUS[name]]))
                self.buttons[name].append(button)
            elif name in self.menus:
                bar.addWidget(button := _menu_button(self.menus[name]))
                self._choosers[button] = self.menus[name]
            else:
                bar.addAction(self.actions[name])
        return bar

    def _menu(self, path: str) -> QMenu:
        """Return the menu at a path such as "View/Gain", making it and its parents if need be."""
        if path not in self.menus:
            parent, _, title = path.rpartition("/")
            self.menus[path] = QMenu(title if parent else f"&{title}", self._window)
            holder = self._menu(parent) if parent else self._window.menuBar()
            holder.addMenu(self.menus[path])
        return self.menus[path]

    def _add(self, action: Action) -> QAction:
        menu = self._menu(action.menu)
        result = QAction(action.text, self, checkable=action.checked is not None)
        if action.starts_group:
            menu.addSeparator()
        if action.exclusive:
            if action.menu not in self._groups:
                self._groups[action.menu] = QActionGroup(self)
                self._groups[action.menu].setExclusionPolicy(QActionGroup.ExclusionPolicy.ExclusiveOptional)
            self._groups[action.menu].addAction(result)
        result.setShortcuts([QKeySequence(key) for key in action.keys])
        result.setAutoRepeat(action.repeats)
        if action.short:
            result.setIconText(action.short)
        if action.keys:
            result.setToolTip(f"{action.text} ({result.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
        result.triggered.connect(lambda: self._context.in_turn(partial(self._run, action), action.needs))
        menu.addAction(result)
        return result

    def _run(self, action: Action) -> None:
        if self._is_enabled(action):
            (self._views.current.own_command(action.name) or partial(action.run, self._providers))()

    def _is_enabled(self, action: Action) -> bool:
        if self._session.record and self._views.current.own_command(action.name):
            return True
        return (action.name in WHILE_BLIND or not self._context.annotating.blind) and action.enabled(self._providers)

    def _list_leads(self) -> None:
        self.leads.clear()
        self._lead_actions = []
        record = self._session.record
        leads = record.leads if record else ()
        for position, lead in enumerate(leads):
            self._lead_actions.append(self.leads.addAction(menu_text(lead.name), partial(self._choose_lead, position)))
            self._lead_actions[-1].setCheckable(True)
        self.leads.addSeparator()
        self.leads.addActions([self.actions[name] for name in ("all_leads", "previous_lead", "next_lead")])

    def _choose_lead(self, lead: int) -> None:
        self._view.set_lead(lead)
        self._view.set_options(all_leads=False)

    def _build_toolbar(self) -> QToolBar:
        toolbar = QToolBar("Toolbar", movable=False)
        toolbar.toggleViewAction().setVisible(False)
        toolbar.setStyleSheet(TOOLBAR_STYLE)

        def add_actions(**texts: str) -> None:
            for name, text in texts.items():
                self.actions[name].setIconText(text)
                toolbar.addAction(self.actions[name])

        toolbar.addActions([self.actions[f"workspace={name}"] for name in WORKSPACE_TITLES])
        toolbar.addSeparator()
        add_actions(open="Open", worklist="Worklist", next_study="Next study")
        toolbar.addSeparator()
        toolbar.addWidget(self.patient_line)
        add_actions(undo="Undo", redo="Redo")
        toolbar.addSeparator()
        add_actions(previous_finding="◀")
        toolbar.addWidget(plain_label(" Finding "))
        add_actions(next_finding="▶")
        self._window.addToolBar(toolbar)
        return toolbar


def _menu_button(menu: QMenu) -> QToolButton:
    button = tool_button()
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setToolTip(menu.title())
    button.setMenu(menu)
    return button
