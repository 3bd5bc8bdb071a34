"""The actions that show and analyse a record."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QWidget

from ecgviewer.beats.methods import TITLES
from ecgviewer.cleaning.settings import METHODS, NONE
from ecgviewer.review.detail import IMF_SOURCES
from ecgviewer.ui.actions.action import (
    Action,
    all_of,
    always,
    dialog,
    has_record,
    is_analysed,
    using,
)
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.cleaning_dialog import CleaningDialog
from ecgviewer.ui.findings.findings_panel import FindingsPanel
from ecgviewer.ui.findings.summary_view import show_ten_seconds
from ecgviewer.ui.findings.thresholds_dialog import ThresholdsDialog
from ecgviewer.ui.small_dialogs import TimeDialog
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.options import (
    AUTO_GAIN,
    ECG_TRACES,
    GAINS_MM_PER_MV,
    LEAD_LAYOUTS,
    REMOVED,
    RIVALS,
    ROWS_S,
    SPEEDS_MM_PER_S,
    STANDARD_SPEED,
    STRIP_ORDERS,
    TREND_SETS,
)
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.view_names import SIGNAL_ANALYSIS, VIEWS, WORKSPACE_TITLES
from ecgviewer.ui.view_tabs import ViewTabs

PANES_MENU = "View/Signal panes"

_in_signal_analysis = all_of(has_record, using(ViewTabs, lambda views: views.workspace == SIGNAL_ANALYSIS))
_has_something_to_show = using(ViewTabs, lambda views: views.current.session.record is not None or views.in_lab)
_has_findings = using(FindingsPanel, lambda findings: findings.may_have_any)
_can_cancel = using(Session, lambda session: session.opening or session.analysing or bool(session.task))


def _toggle(option: str, menu: str, text: str, key: str, **more: Any) -> Action:
    """Make an action that turns a field of `Options` on and off."""

    def is_on(view: ViewState) -> bool:
        return bool(getattr(view.options, option))

    flip = using(ViewState, lambda view: view.set_options(**{option: not is_on(view)}))
    return Action(option, menu, text, flip, (key,), using(ViewState, is_on), **more)


def _pane(option: str, text: str, key: str, **more: Any) -> Action:
    """Make an action that shows or hides a part of the Signal view."""
    return _toggle(option, PANES_MENU, text, key, enabled=_in_signal_analysis, **more)


def _landmarks_option(views: ViewTabs) -> str:
    """The ECG view has a switch of its own, since a reader wants plain traces and an analyst the landmarks."""
    return "ecg_landmarks" if views.name == "ecg" else "landmarks"


def _shows_landmarks(views: ViewTabs) -> bool:
    return bool(getattr(views.current.view.options, _landmarks_option(views)))


def _toggle_landmarks(views: ViewTabs) -> None:
    views.current.view.set_options(**{_landmarks_option(views): not _shows_landmarks(views)})


def _choice(option: str, menu: str, value: Any, text: str) -> Action:
    """Make an action that sets a field of `Options` to one value."""
    choose = using(ViewState, lambda view: view.set_options(**{option: value}))
    is_chosen = using(ViewState, lambda view: bool(getattr(view.options, option) == value))
    return Action(f"{option}={value}", menu, text, choose, checked=is_chosen, exclusive=True)


def _speed(mm_per_s: float) -> Action:
    keys = ("0",) if mm_per_s == STANDARD_SPEED else ()
    choose = using(ViewState, lambda view: view.set_speed(mm_per_s))
    is_chosen = using(ViewState, lambda view: abs(view.mm_per_s - mm_per_s) < 1e-6)
    name, text, first = f"speed={mm_per_s}", f"{mm_per_s:g} mm/s", mm_per_s == SPEEDS_MM_PER_S[0]
    return Action(name, "View/Paper speed", text, choose, keys, is_chosen, starts_group=first, exclusive=True)


def _methods(stage: str) -> list[Action]:
    titles = {name: f"{method.title} ({name})" for name, method in METHODS[stage].items()} | {NONE: "None"}
    return [_choice(stage, f"Analysis/{stage.capitalize()}", name, title) for name, title in titles.items()]


def _beat_methods(step: str, menu: str) -> list[Action]:
    return [_choice(step, f"Analysis/{menu}", name, f"{title} ({name})") for name, title in TITLES[step].items()]


def _view(name: str) -> Action:
    """Make the action that shows a view. Only the EMD lab can be shown without a record."""
    title, _, key = VIEWS[name]
    show = using(ViewTabs, lambda views: views.show_view(name))
    is_shown = using(ViewTabs, lambda views: views.name == name)
    enabled = always if name == "emd-lab" else _has_something_to_show
    return Action(f"view={name}", "View/Go to a view", title, show, (key,), is_shown, enabled, exclusive=True)


def _workspace(name: str, key: str) -> Action:
    show = using(ViewTabs, lambda views: views.show_workspace(name))
    is_shown = using(ViewTabs, lambda views: views.workspace == name)
    return Action(f"workspace={name}", "View", WORKSPACE_TITLES[name], show, (key,), is_shown, always, exclusive=True)


def _move(
    name: str, menu: str, text: str, run: Callable[[BaseView], None], *keys: str, starts_group: bool = False
) -> Action:
    """Make an action that scrolls or zooms whichever view is on show."""
    command = using(BaseView, run)
    return Action(name, menu, text, command, keys, enabled=_has_something_to_show, starts_group=starts_group)


def _is_dark(view: ViewState) -> bool:
    return view.options.theme == "dark"


def _toggle_dark(view: ViewState) -> None:
    view.set_options(theme="light" if _is_dark(view) else "dark")


def _ask_time(parent: QWidget, context: ViewContext) -> None:
    """Go to a typed time and select the beat there, so that a key can act on it. A range stays selected."""
    record, view = context.session.record, context.view

    def go(time_s: float) -> None:
        assert record
        view.go_to(time_s)
        beats = context.session.beats
        row = beats.nearest_row(time_s * record.fs)
        if row is not None and not view.many and view.start_s < beats.sample[row] / record.fs < view.end_s:
            view.finding = None
            view.select_beat(row)

    if record:
        TimeDialog(parent, record, view.start_s, go).open()


def _show_cleaning(parent: QWidget, view: ViewState) -> None:
    """Show the cleaning dialog at the top right. It is not modal, so the traces can still be used."""
    cleaning = parent.findChild(CleaningDialog) or CleaningDialog(parent, view)
    cleaning.show()
    cleaning.move(parent.mapToGlobal(parent.rect().topRight()) + QPoint(-cleaning.width() - 8, 60))
    cleaning.activateWindow()


# fmt: off
VIEW_ACTIONS = (
    *map(_workspace, WORKSPACE_TITLES, ("F2", "F3", "F4")),
    *map(_view, VIEWS),
    Action("next_view", "View/Go to a view", "Next tab", using(ViewTabs, lambda views: views.step_view(+1)),
           ("Ctrl+Tab",), starts_group=True),
    Action("previous_view", "View/Go to a view", "Previous tab", using(ViewTabs, lambda views: views.step_view(-1)),
           ("Ctrl+Shift+Tab",)),
    *(_choice("ecg_trace", "View/ECG trace", name, title) for name, title in ECG_TRACES.items()),
    *(_choice("lead_layout", "View/12-lead layout", name, title) for name, title in LEAD_LAYOUTS.items()),
    *(_choice("row_s", "View/Full disclosure rows", row_s, f"{row_s} s a row") for row_s in ROWS_S),
    *(_choice("strip_order", "View/Order of a template's beats", name, title) for name, title in STRIP_ORDERS.items()),
    *(_choice("trend_set", "View/Trends", name, title) for name, title in TREND_SETS.items()),
    _pane("raw", "Raw", "1"),
    _pane("debaselined", "Debaselined", "2"),
    _pane("denoised", "Denoised", "3"),
    _pane("imfs", "IMFs", "4"),
    *(_choice("imf_source", f"{PANES_MENU}/IMFs of", source, f"The {source} trace") for source in IMF_SOURCES),
    _pane("lead_landmarks", "Each lead's own landmarks", "Shift+L", starts_group=True),
    _pane("fit", "Fitted beats", "G", short="Fit"),
    _pane("all_leads", "All leads", "A"),
    Action("landmarks", "View", "Landmarks", using(ViewTabs, _toggle_landmarks), ("L",),
           using(ViewTabs, _shows_landmarks), starts_group=True),
    Action("calipers", "View", "Calipers", using(ViewTabs, lambda views: views.toggle_calipers()), ("C",),
           using(ViewContext, lambda context: context.calipers.on)),
    Action("march", "View", "March the calipers", using(ViewTabs, lambda views: views.toggle_marching()), ("M",),
           using(ViewContext, lambda context: context.calipers.marching)),
    _move("previous_lead", "View/Lead", "Previous lead or template", lambda shown: shown.step_vertically(-1), "Up"),
    _move("next_lead", "View/Lead", "Next lead or template", lambda shown: shown.step_vertically(+1), "Down"),
    _move("zoom_in", "View/Paper speed", "Zoom in", lambda shown: shown.zoom(+1), "+", "=", "Ctrl++"),
    _move("zoom_out", "View/Paper speed", "Zoom out", lambda shown: shown.zoom(-1), "-", "Ctrl+-"),
    Action("whole", "View/Paper speed", "Whole record", using(ViewState, lambda view: view.set_speed(0)), ("W",)),
    *map(_speed, SPEEDS_MM_PER_S),
    _choice("gain_mm_per_mv", "View/Gain", AUTO_GAIN, "Automatic"),
    *(_choice("gain_mm_per_mv", "View/Gain", gain, f"{gain:g} mm/mV") for gain in GAINS_MM_PER_MV),
    Action("more_gain", "View/Gain", "More gain", using(ViewTabs, lambda views: views.step_gain(+1)), ("Shift+Up",),
           starts_group=True),
    Action("less_gain", "View/Gain", "Less gain", using(ViewTabs, lambda views: views.step_gain(-1)), ("Shift+Down",)),
    _toggle("side_panel", "View", "Side panel", "Ctrl+B", starts_group=True),
    Action("dark", "View", "Dark", using(ViewState, _toggle_dark), ("Ctrl+D",), using(ViewState, _is_dark), always),

    _move("back", "Go", "Back a little", lambda shown: shown.nudge(-1), "Left"),
    _move("forward", "Go", "Forward a little", lambda shown: shown.nudge(+1), "Right"),
    _move("page_back", "Go", "Back a page", lambda shown: shown.turn(-1), "PgUp", "Shift+Left"),
    _move("page_forward", "Go", "Forward a page", lambda shown: shown.turn(+1), "PgDown", "Shift+Right", "Space"),
    _move("start", "Go", "Start of the record", lambda shown: shown.jump(-1), "Home"),
    _move("end", "Go", "End of the record", lambda shown: shown.jump(+1), "End"),
    Action("go_to", "Go", "Go to a time…", dialog(ViewContext, _ask_time), ("Ctrl+G",)),
    Action("previous_beat", "Go", "Previous beat", using(BaseView, lambda shown: shown.step_beat(-1)),
           (",", "Ctrl+Left"), starts_group=True),
    Action("next_beat", "Go", "Next beat", using(BaseView, lambda shown: shown.step_beat(+1)), (".", "Ctrl+Right")),
    Action("previous_finding", "Go", "Previous finding", using(FindingsPanel, lambda findings: findings.step(-1)),
           ("K",), enabled=_has_findings,
           needs=Needs.FINDINGS),
    Action("next_finding", "Go", "Next finding", using(FindingsPanel, lambda findings: findings.step(+1)), ("J",),
           enabled=_has_findings,
           needs=Needs.FINDINGS),
    Action("previous_kind", "Go", "Previous kind of finding",
           using(FindingsPanel, lambda findings: findings.step_kind(-1)), ("Shift+K",), enabled=_has_findings,
           needs=Needs.FINDINGS),
    Action("next_kind", "Go", "Next kind of finding", using(FindingsPanel, lambda findings: findings.step_kind(+1)),
           ("Shift+J",), enabled=_has_findings,
           needs=Needs.FINDINGS),
    Action("filter", "Go", "Filter the findings", using(FindingsPanel, lambda findings: findings.begin_filter()),
           ("/",)),
    Action("dismiss", "Go", "Clear selection and message", using(ViewTabs, lambda views: views.dismiss()), ("Esc",),
           enabled=always),

    *_beat_methods("detector", "Beat detector"),
    *_beat_methods("delineator", "Landmarks"),
    *_beat_methods("classifier", "Beat classes"),
    *_methods("baseline"),
    *_methods("mains"),
    *_methods("denoise"),
    *(_choice("removed", "Analysis/Show what was removed", name, title) for name, title in REMOVED.items()),
    *(_choice("rival", "Analysis/Compare with", name, title) for name, title in RIVALS.items()),
    Action("cleaning", "Analysis", "Cleaning and its parameters…", dialog(ViewState, _show_cleaning), ("Ctrl+L",)),
    _choice("engine", "Analysis/EMD engine", "compiled", "Compiled"),
    _choice("engine", "Analysis/EMD engine", "pyemd", "PyEMD (slow)"),
    Action("read_resting", "Analysis", "Read ten seconds as a resting ECG…",
           dialog(ViewContext, show_ten_seconds), ("Ctrl+R",),
           enabled=is_analysed, starts_group=True, short="Read…"),
    Action("thresholds", "Analysis", "Thresholds…",
           dialog(Session, lambda parent, session: ThresholdsDialog(parent, session).open()), enabled=always),
    Action("analyse", "Analysis", "Analyse again", using(Session, lambda session: session.analyse()), ("F5",),
           starts_group=True),
    Action("cancel", "Analysis", "Cancel", using(Session, lambda session: session.cancel()), ("Ctrl+.",),
           enabled=_can_cancel),
)
# fmt: on
