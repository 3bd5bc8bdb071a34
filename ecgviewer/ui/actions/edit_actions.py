"""The actions that change a record's beats and findings, and those that lead to what needs changing."""

from typing import Any

from PySide6.QtWidgets import QWidget

from ecgviewer.beats.table import PACED, SHOWN_CLASS_NAMES
from ecgviewer.ui.actions.action import (
    Action,
    Command,
    Condition,
    all_of,
    always,
    dialog,
    has_analysis,
    is_editable,
    using,
)
from ecgviewer.ui.actions.event_actions import keep_selection, on_event, relabel_selection
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing import edit_dialogs
from ecgviewer.ui.editing.comparing import Comparing
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.editing.walks import Walks
from ecgviewer.ui.findings.findings_panel import FindingsPanel
from ecgviewer.ui.frame.side_tabs import SideTabs
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.state.view_state import ViewState

_can_undo = using(
    Session, lambda session: session.history.position > session.history.signed_count or session.making_edit
)
_can_redo = using(Session, lambda session: session.history.position < len(session.history.steps))
_is_comparing = using(Comparing, lambda comparing: comparing.comparison is not None)
_has_chosen_beats = using(ViewState, lambda view: len(view.last_chosen) > 0)


def _edit(name: str, menu: str, text: str, run: Command, *keys: str, when: Condition = always, **more: Any) -> Action:
    """Make an action that needs an editable record, and by default does not repeat while its key is held."""
    more.setdefault("repeats", False)
    return Action(name, menu, text, run, keys, enabled=all_of(is_editable, when), **more)


def _label(label: str) -> Action:
    relabel = using(ViewContext, lambda context: relabel_selection(context, label))
    key = "Shift+Q" if label == PACED else label  # P belongs to the P wave
    return _edit(f"label={label}", "Edit/Class", f"{label}, {SHOWN_CLASS_NAMES[label]}", relabel, key)


def _wave(wave: str, remove_keys: tuple[str, ...] = (), place_keys: tuple[str, ...] = ()) -> tuple[Action, Action]:
    """Make the actions that remove a P, T or U wave, and that place one at the pointer."""
    remove = using(Editor, lambda editor: editor.remove_wave(wave))
    place = using(ViewContext, lambda context: context.editor.place_wave(wave, context.pointer))
    return (
        _edit(f"no_{wave}", "Edit/Waves", f"No {wave} wave", remove, *remove_keys, starts_group=True),
        _edit(f"place_{wave}", "Edit/Waves", f"Place a {wave} wave", place, *place_keys),
    )


def _selected_span(context: ViewContext) -> tuple[int, int] | None:
    """Return the selected samples, or tell the user to select some and return None."""
    span = context.view.stretch
    if not span:
        context.session.said.emit("Select a range first: Shift + drag, or < and >.")
    return span


def _mark_unreadable(context: ViewContext) -> None:
    if span := _selected_span(context):
        context.editor.mark_unreadable(span)


def _mark_readable(context: ViewContext) -> None:
    if span := _selected_span(context):
        context.editor.mark_readable(span)


def _detect_again(parent: QWidget, context: ViewContext) -> None:
    if span := _selected_span(context):
        edit_dialogs.ask_detection(parent, context, span)


def _walk(walk: str, noun: str, keys: tuple[str, str], when: Condition = always) -> list[Action]:
    """Make the actions that go to the next and the previous beat of one kind."""

    def action(word: str, step: int, key: str) -> Action:
        return Action(
            f"{word.lower()}_{walk}",
            "Go/Beats of a kind",
            f"{word} {noun}",
            using(Walks, lambda walks: walks.step(walk, step)),
            (key,),
            enabled=all_of(has_analysis, when),
            starts_group=step > 0,
            short=f"{word} selected",
        )

    return [action("Next", +1, keys[0]), action("Previous", -1, keys[1])]


def _step_history(step: int) -> Command:
    return using(ViewContext, lambda context: context.editor.go_to_step(context.session.history.position + step))


def _select_extremes(word: str, key: str) -> Action:
    select = using(Walks, lambda walks: walks.choose_extremes(word == "longest"))
    text = f"Select the {word} intervals"
    return Action(f"select_{word}", "Edit/Select", text, select, (key,), enabled=has_analysis)


# fmt: off
EDIT_ACTIONS = (
    _edit("undo", "Edit", "Undo", _step_history(-1), "Ctrl+Z", repeats=True, when=_can_undo),
    _edit("redo", "Edit", "Redo", _step_history(+1), "Ctrl+Shift+Z", "Ctrl+Y", repeats=True, when=_can_redo),
    Action("history", "Edit", "History", using(SideTabs, lambda tabs: tabs.toggle_history()), ("H",),
           using(SideTabs, lambda tabs: tabs.shows_history)),

    *map(_label, SHOWN_CLASS_NAMES),
    _edit("confirm", "Edit/Class", "Confirm the class", using(Editor, lambda editor: editor.confirm()),
          "Return", "Enter", starts_group=True),
    _edit("delete", "Edit/Beat", "Delete", using(Editor, lambda editor: editor.delete()), "Del", "Backspace"),
    _edit("add", "Edit/Beat", "Add a beat at the pointer",
          using(ViewContext, lambda context: context.editor.add(context.pointer)), "B", starts_group=True),
    _edit("add_exactly", "Edit/Beat", "Add a beat exactly there",
          using(ViewContext, lambda context: context.editor.add(context.pointer, True)), "Shift+B"),
    _edit("add_missed", "Edit/Beat", "Add the beat missed beside this one",
          using(Editor, lambda editor: editor.add_missed()), "I", "Ins"),
    _edit("earlier", "Edit/Beat", "Move the beat earlier", using(Editor, lambda editor: editor.nudge(-1)), "Alt+Left",
          repeats=True),
    _edit("later", "Edit/Beat", "Move the beat later", using(Editor, lambda editor: editor.nudge(+1)), "Alt+Right",
          repeats=True),
    _edit("find_waves", "Edit/Waves", "Find the waves again", using(Editor, lambda editor: editor.find_waves_again())),
    *_wave("P", remove_keys=("P",), place_keys=("Shift+P",)),
    *_wave("T"),
    *_wave("U"),
    _edit("merge", "Edit/Template", "Merge the templates", using(Editor, lambda editor: editor.merge()), "Ctrl+M",
          short="Merge"),
    _edit("split", "Edit/Template", "Split by shape", using(Editor, lambda editor: editor.split(True)), "Ctrl+K",
          short="Split"),
    _edit("split_classes", "Edit/Template", "Split by class", using(Editor, lambda editor: editor.split(False))),
    _edit("take_out", "Edit/Template", "Take the selection out", using(Editor, lambda editor: editor.take_out()),
          "Ctrl+T", short="Take out"),

    Action("extend_back", "Edit/Select", "Extend the selection back", using(BaseView, lambda shown: shown.extend(-1)),
           ("<", "Ctrl+Shift+Left")),
    Action("extend", "Edit/Select", "Extend it forward", using(BaseView, lambda shown: shown.extend(+1)),
           (">", "Ctrl+Shift+Right")),
    Action("select_all", "Edit/Select", "Select all on screen", using(BaseView, lambda shown: shown.select_all()),
           ("Ctrl+A",)),
    _select_extremes("longest", "}"),
    _select_extremes("shortest", "{"),
    _edit("unreadable", "Edit", "Mark unreadable", using(ViewContext, _mark_unreadable), "U", starts_group=True),
    _edit("readable", "Edit", "Mark readable", using(ViewContext, _mark_readable), "Shift+U"),
    _edit("detect", "Edit", "Detect again…", dialog(ViewContext, _detect_again), "R"),

    _edit("note", "Edit", "Note…", dialog(ViewContext, edit_dialogs.ask_note), "T", starts_group=True),
    _edit("keep_strip", "Edit", "Put the strip in the report", using(ViewContext, keep_selection), "Shift+T"),
    _edit("confirm_finding", "Edit", "Confirm the finding",
          using(FindingsPanel, lambda findings: findings.judge("confirmed")), "Y", when=on_event,
          needs=Needs.FINDINGS),
    _edit("reject_finding", "Edit", "Reject the finding",
          using(FindingsPanel, lambda findings: findings.judge("rejected")), "Shift+Y", when=on_event,
          needs=Needs.FINDINGS),
    _edit("add_finding", "Edit", "Add a finding…", dialog(ViewContext, edit_dialogs.ask_finding), "Ctrl+F"),

    *_walk("V", "V beat", ("Shift+V", "Ctrl+Shift+V")),
    *_walk("S", "S beat", ("Shift+S", "Ctrl+Shift+S")),
    *_walk("doubt", "doubtful beat", ("D", "Shift+D")),
    *_walk("chosen", "of the selected beats", ("E", "Shift+E"), _has_chosen_beats),
    *_walk("disagreement", "disagreement", ("X", "Shift+X"), _is_comparing),
)
# fmt: on
