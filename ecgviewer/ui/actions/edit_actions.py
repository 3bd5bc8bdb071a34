"""The actions that change a record's beats and findings, and those that lead to what needs changing."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from ecgviewer.beats.table import CLASS_NAMES
from ecgviewer.ui.actions.action import Action
from ecgviewer.ui.editing import edit_dialogs

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow

Run = Callable[["MainWindow"], object]
Test = Callable[["MainWindow"], bool]


def _edit(name: str, menu: str, text: str, run: Run, *keys: str, when: Test = lambda w: True, **more: Any) -> Action:
    more.setdefault("repeats", False)
    return Action(name, menu, text, run, keys, enabled=lambda w: w.session.editable and when(w), **more)


def _label(label: str) -> Action:
    text = f"{label}, {CLASS_NAMES[label]}"
    return _edit(
        f"label={label}", "Edit", text, lambda w: w.context.editor.relabel(label), label, starts_group=label == "N"
    )


def _wave(wave: str) -> tuple[Action, Action]:
    def place(w: "MainWindow") -> None:
        w.context.editor.place_wave(wave, w.context.pointer)

    def remove(w: "MainWindow") -> None:
        w.context.editor.remove_wave(wave)

    return (
        _edit(f"no_{wave}", "Edit/Waves", f"No {wave} wave", remove, *["P"] * (wave == "P"), starts_group=True),
        _edit(f"place_{wave}", "Edit/Waves", f"Place a {wave} wave", place, *["Shift+P"] * (wave == "P")),
    )


def _on_range(work: Callable[["MainWindow", tuple[int, int]], None]) -> Run:
    def run(w: "MainWindow") -> None:
        if span := w.view.stretch:
            work(w, span)
        else:
            w.session.said.emit("Select a range first: Shift + drag, or < and >.")

    return run


def _walk(walk: str, noun: str, keys: tuple[str, str], when: Test = lambda w: True) -> list[Action]:
    def action(word: str, step: int, key: str) -> Action:
        return Action(
            f"{word.lower()}_{walk}",
            "Go",
            f"{word} {noun}",
            lambda w: w.context.walks.step(walk, step),
            (key,),
            enabled=lambda w: w.session.analysis is not None and when(w),
            starts_group=step > 0,
            short=f"{word} selected",
        )

    return [action("Next", +1, keys[0]), action("Previous", -1, keys[1])]


def _step(w: "MainWindow", step: int) -> None:
    w.context.editor.go_to_step(w.session.history.position + step)


def _choose_extremes(w: "MainWindow", longest: bool) -> None:
    w.context.walks.choose_extremes(longest)


def _comparing(w: "MainWindow") -> bool:
    return w.context.comparing.comparison is not None


def _on_finding(w: "MainWindow") -> bool:
    return w.view.finding is not None


# fmt: off
CORRECTING = (
    _edit("undo", "Edit", "Undo", lambda w: _step(w, -1), "Ctrl+Z", repeats=True,
          when=lambda w: w.session.history.position > 0),
    _edit("redo", "Edit", "Redo", lambda w: _step(w, +1), "Ctrl+Shift+Z", "Ctrl+Y", repeats=True,
          when=lambda w: w.session.history.position < len(w.session.history.steps)),
    Action("history", "Edit", "History", lambda w: w.toggle_history(), ("H",), lambda w: w.history.isVisible()),

    *map(_label, CLASS_NAMES),
    _edit("confirm", "Edit", "Confirm the class", lambda w: w.context.editor.confirm(), "Return", "Enter"),
    _edit("delete", "Edit", "Delete", lambda w: w.context.editor.delete(), "Del", "Backspace"),
    _edit("add", "Edit", "Add a beat at the pointer", lambda w: w.context.editor.add(w.context.pointer), "B",
          starts_group=True),
    _edit("add_exactly", "Edit", "Add a beat exactly there", lambda w: w.context.editor.add(w.context.pointer, True),
          "Shift+B"),
    _edit("add_missed", "Edit", "Add the beat missed beside this one", lambda w: w.context.editor.add_missed(), "I",
          "Ins"),
    _edit("earlier", "Edit", "Move the beat earlier", lambda w: w.context.editor.nudge(-1), "Alt+Left", repeats=True),
    _edit("later", "Edit", "Move the beat later", lambda w: w.context.editor.nudge(+1), "Alt+Right", repeats=True),
    _edit("find_waves", "Edit/Waves", "Find the waves again", lambda w: w.context.editor.find_waves_again()),
    *_wave("P"), *_wave("T"), *_wave("U"),
    _edit("merge", "Edit/Template", "Merge the templates", lambda w: w.context.editor.merge(), "Ctrl+M", short="Merge"),
    _edit("split", "Edit/Template", "Split by shape", lambda w: w.context.editor.split(True), "Ctrl+K", short="Split"),
    _edit("split_classes", "Edit/Template", "Split by class", lambda w: w.context.editor.split(False)),
    _edit("take_out", "Edit/Template", "Take the selection out", lambda w: w.context.editor.take_out(), "Ctrl+T",
          short="Take out"),

    Action("extend_back", "Edit", "Extend the selection back", lambda w: w.context.current_view.extend(-1),
           ("<", "Ctrl+Shift+Left"), starts_group=True),
    Action("extend", "Edit", "Extend it forward", lambda w: w.context.current_view.extend(+1), (">", "Ctrl+Shift+Right")),
    Action("select_all", "Edit", "Select all on screen", lambda w: w.context.current_view.select_all(), ("Ctrl+A",)),
    *(Action(f"select_{word}", "Edit", f"Select the {word} intervals",
             partial(_choose_extremes, longest=word == "longest"), (key,),
             enabled=lambda w: w.session.analysis is not None) for word, key in [("longest", "}"), ("shortest", "{")]),
    _edit("unreadable", "Edit", "Mark unreadable", _on_range(lambda w, span: w.context.editor.mark_unreadable(span)), "U"),
    _edit("readable", "Edit", "Mark readable", _on_range(lambda w, span: w.context.editor.mark_readable(span)), "Shift+U"),
    _edit("detect", "Edit", "Detect again…", _on_range(lambda w, span: edit_dialogs.ask_detection(w, w.context, span)), "R"),

    _edit("note", "Edit", "Note…", lambda w: edit_dialogs.ask_note(w, w.context), "T", starts_group=True),
    _edit("keep_strip", "Edit", "Put the strip in the report", lambda w: edit_dialogs.keep_strip(w.context), "Shift+T"),
    _edit("confirm_finding", "Edit", "Confirm the finding", lambda w: w.findings.judge("confirmed"), "Y",
          when=_on_finding),
    _edit("reject_finding", "Edit", "Reject the finding", lambda w: w.findings.judge("rejected"), "Shift+Y",
          when=_on_finding),
    _edit("add_finding", "Edit", "Add a finding…", lambda w: edit_dialogs.ask_finding(w, w.context), "Ctrl+F"),

    *_walk("V", "V beat", ("Shift+V", "Ctrl+Shift+V")),
    *_walk("S", "S beat", ("Shift+S", "Ctrl+Shift+S")),
    *_walk("doubt", "doubtful beat", ("D", "Shift+D")),
    *_walk("chosen", "of the selected beats", ("E", "Shift+E"), lambda w: len(w.view.last_chosen) > 0),
    *_walk("disagreement", "disagreement", ("X", "Shift+X"), _comparing),
)
# fmt: on
