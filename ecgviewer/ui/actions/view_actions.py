"""The actions that show and analyse a record."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ecgviewer.beats.methods import TITLES
from ecgviewer.cleaning.settings import METHODS, NONE
from ecgviewer.review.detail import IMF_SOURCES
from ecgviewer.ui.actions.action import Action, always, is_analysed
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.findings.summary_view import TenSecondsDialog
from ecgviewer.ui.findings.thresholds_dialog import ThresholdsDialog
from ecgviewer.ui.state.options import (
    AUTO_GAIN,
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
from ecgviewer.ui.view_names import VIEW_TITLES

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow


def _toggle(option: str, text: str, key: str, starts_group: bool = False) -> Action:
    def is_on(w: "MainWindow") -> bool:
        return bool(getattr(w.view.options, option))

    def flip(w: "MainWindow") -> None:
        w.view.set_options(**{option: not is_on(w)})

    return Action(option, "View", text, flip, (key,), is_on, starts_group=starts_group)


def _choice(option: str, menu: str, value: Any, text: str) -> Action:
    def choose(w: "MainWindow") -> None:
        w.view.set_options(**{option: value})

    def is_chosen(w: "MainWindow") -> bool:
        return bool(getattr(w.view.options, option) == value)

    return Action(f"{option}={value}", menu, text, choose, checked=is_chosen, exclusive=True)


def _speed(mm_per_s: float) -> Action:
    keys = ("0",) if mm_per_s == STANDARD_SPEED else ()
    return Action(
        f"speed={mm_per_s}",
        "View/Paper speed",
        f"{mm_per_s:g} mm/s",
        lambda w: w.view.set_speed(mm_per_s),
        keys,
        lambda w: abs(w.view.mm_per_s - mm_per_s) < 1e-6,
        exclusive=True,
    )


def _methods(stage: str) -> list[Action]:
    titles = {name: f"{method.title} ({name})" for name, method in METHODS[stage].items()} | {NONE: "None"}
    return [_choice(stage, f"Analysis/{stage.capitalize()}", name, title) for name, title in titles.items()]


def _beat_methods(step: str, menu: str) -> list[Action]:
    return [_choice(step, f"Analysis/{menu}", name, f"{title} ({name})") for name, title in TITLES[step].items()]


def _view(name: str, key: str) -> Action:
    def show(w: "MainWindow") -> None:
        w.views.show_view(name)

    def enabled(w: "MainWindow") -> bool:
        return name == "emd-lab" or _has_page(w)

    return Action(
        f"view={name}", "View", VIEW_TITLES[name], show, (key,), lambda w: w.views.name == name, enabled, exclusive=True
    )


def _has_page(w: "MainWindow") -> bool:
    return w.session.record is not None or w.in_lab


def _paging(
    name: str, menu: str, text: str, run: Callable[[BaseView], None], *keys: str, starts_group: bool = False
) -> Action:
    return Action(
        name, menu, text, lambda w: run(w.context.current_view), keys, enabled=_has_page, starts_group=starts_group
    )


def _is_dark(w: "MainWindow") -> bool:
    return w.view.options.theme == "dark"


def _has_findings(w: "MainWindow") -> bool:
    return bool(w.findings.model.findings)


def _can_cancel(w: "MainWindow") -> bool:
    return w.session.opening or w.session.analysing or bool(w.session.task)


# fmt: off
VIEWING = (
    *(_view(name, f"Ctrl+{place}") for place, name in enumerate(VIEW_TITLES, 1)),
    *(_choice("lead_layout", "View/12-lead layout", name, title) for name, title in LEAD_LAYOUTS.items()),
    *(_choice("row_s", "View/Full disclosure rows", row_s, f"{row_s} s a row") for row_s in ROWS_S),
    *(_choice("strip_order", "View/Order of a template's beats", name, title) for name, title in STRIP_ORDERS.items()),
    *(_choice("trend_set", "View/Trends", name, title) for name, title in TREND_SETS.items()),
    _toggle("raw", "Raw", "1", starts_group=True),
    _toggle("debaselined", "Debaselined", "2"),
    _toggle("denoised", "Denoised", "3"),
    _toggle("imfs", "IMFs", "4"),
    *(_choice("imf_source", "View/IMFs of", source, f"The {source} trace") for source in IMF_SOURCES),
    _toggle("landmarks", "Landmarks", "L", starts_group=True),
    _toggle("lead_landmarks", "Each lead's own landmarks", "Shift+L"),
    _toggle("fit", "Fitted beats", "G"),
    Action("calipers", "View", "Calipers", lambda w: w.views.switch_calipers(not w.context.calipers.on), ("C",),
           lambda w: w.context.calipers.on),
    Action("march", "View", "March the calipers", lambda w: w.views.switch_calipers(True, not w.context.calipers.marching),
           ("M",), lambda w: w.context.calipers.marching),
    _toggle("all_leads", "All leads", "A", starts_group=True),
    _paging("previous_lead", "View", "Previous lead or template", lambda page: page.step_vertically(-1), "Up"),
    _paging("next_lead", "View", "Next lead or template", lambda page: page.step_vertically(+1), "Down"),
    _paging("zoom_in", "View", "Zoom in", lambda page: page.zoom(+1), "+", "=", "Ctrl++", starts_group=True),
    _paging("zoom_out", "View", "Zoom out", lambda page: page.zoom(-1), "-", "Ctrl+-"),
    Action("whole", "View", "Whole record", lambda w: w.view.set_speed(0), ("W",)),
    *map(_speed, SPEEDS_MM_PER_S),
    Action("more_gain", "View", "More gain", lambda w: w.step_gain(+1), ("Shift+Up",), starts_group=True),
    Action("less_gain", "View", "Less gain", lambda w: w.step_gain(-1), ("Shift+Down",)),
    _choice("gain_mm_per_mv", "View/Gain", AUTO_GAIN, "Automatic"),
    *(_choice("gain_mm_per_mv", "View/Gain", gain, f"{gain:g} mm/mV") for gain in GAINS_MM_PER_MV),
    _toggle("side_panel", "Side panel", "Ctrl+B", starts_group=True),
    Action("dark", "View", "Dark", lambda w: w.view.set_options(theme="light" if _is_dark(w) else "dark"),
           ("Ctrl+D",), _is_dark, always),

    _paging("back", "Go", "Back a little", lambda page: page.nudge(-1), "Left"),
    _paging("forward", "Go", "Forward a little", lambda page: page.nudge(+1), "Right"),
    _paging("page_back", "Go", "Back a page", lambda page: page.turn(-1), "PgUp", "Shift+Left"),
    _paging("page_forward", "Go", "Forward a page", lambda page: page.turn(+1), "PgDown", "Shift+Right", "Space"),
    _paging("start", "Go", "Start of the record", lambda page: page.jump(-1), "Home"),
    _paging("end", "Go", "End of the record", lambda page: page.jump(+1), "End"),
    Action("go_to", "Go", "Go to a time…", lambda w: w.ask_time(), ("Ctrl+G",)),
    Action("previous_beat", "Go", "Previous beat", lambda w: w.context.current_view.step_beat(-1), (",", "Ctrl+Left"),
           starts_group=True),
    Action("next_beat", "Go", "Next beat", lambda w: w.context.current_view.step_beat(+1), (".", "Ctrl+Right")),
    Action("previous_finding", "Go", "Previous finding", lambda w: w.findings.step(-1), ("K",), enabled=_has_findings),
    Action("next_finding", "Go", "Next finding", lambda w: w.findings.step(+1), ("J",), enabled=_has_findings),
    Action("previous_kind", "Go", "Previous kind of finding", lambda w: w.findings.step_kind(-1), ("Shift+K",),
           enabled=_has_findings),
    Action("next_kind", "Go", "Next kind of finding", lambda w: w.findings.step_kind(+1), ("Shift+J",),
           enabled=_has_findings),
    Action("filter", "Go", "Filter the findings", lambda w: w.findings.begin_filter(), ("/",)),
    Action("dismiss", "Go", "Clear selection and message", lambda w: w.dismiss(), ("Esc",), enabled=always),

    *_beat_methods("detector", "Beat detector"),
    *_beat_methods("delineator", "Landmarks"),
    *_beat_methods("classifier", "Beat classes"),
    *_methods("baseline"),
    *_methods("mains"),
    *_methods("denoise"),
    *(_choice("removed", "Analysis/Show what was removed", name, title) for name, title in REMOVED.items()),
    *(_choice("rival", "Analysis/Compare with", name, title) for name, title in RIVALS.items()),
    Action("cleaning", "Analysis", "Cleaning and its parameters…", lambda w: w.ask_cleaning(), ("Ctrl+L",)),
    _choice("engine", "Analysis/EMD engine", "compiled", "Compiled"),
    _choice("engine", "Analysis/EMD engine", "pyemd", "PyEMD (slow)"),
    Action("read_resting", "Analysis", "Read ten seconds as a resting ECG…",
           lambda w: TenSecondsDialog(w, w.context).open(), ("Ctrl+R",), enabled=is_analysed,
           starts_group=True, short="Read…"),
    Action("thresholds", "Analysis", "Thresholds…", lambda w: ThresholdsDialog(w, w.session).open(), enabled=always),
    Action("analyse", "Analysis", "Analyse again", lambda w: w.session.analyse(), ("F5",), starts_group=True),
    Action("cancel", "Analysis", "Cancel", lambda w: w.session.cancel(), ("Ctrl+.",), enabled=_can_cancel),

    Action("keys", "Help", "Keys and mouse", lambda w: w.show_help(), ("F1", "?"), enabled=always),
    Action("about", "Help", "About ecgviewer", lambda w: w.show_about(), enabled=always),
)
# fmt: on
