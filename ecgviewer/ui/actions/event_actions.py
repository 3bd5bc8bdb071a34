"""The actions that go through a record's events and judge them."""

from collections.abc import Callable
from functools import partial

from ecgviewer.findings.finding import Status
from ecgviewer.ui.actions.action import Action, Condition, all_of, has_analysis, is_editable, using
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.editing import edit_dialogs
from ecgviewer.ui.events.events_view import VERDICT_KEYS, EventsView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.turns import Needs

MENU = "Edit/Events"
on_event = using(ViewContext, lambda context: context.events.place is not None)
_in_events = using(BaseView, lambda shown: isinstance(shown, EventsView))


def relabel_selection(context: ViewContext, label: str) -> None:
    """Give the selected beats a class. If they were selected as a finding's, that judges the finding too."""
    if context.judge.holds_beats:
        context.session.turns.take(partial(context.judge.relabel, label), Needs.FINDINGS)
    else:
        context.editor.relabel(label)


def keep_selection(context: ViewContext) -> None:
    """Keep for the report the selected events of the Events view, or else the strip at the selection."""
    if isinstance(context.current_view, EventsView):
        context.session.turns.take(context.judge.keep, Needs.FINDINGS)
    else:
        edit_dialogs.keep_strip(context)


def _in_view(name: str, text: str, run: Callable[[EventsView], None], *keys: str, when: Condition) -> Action:
    command = using(BaseView, lambda shown: run(shown) if isinstance(shown, EventsView) else None)
    return Action(
        name, MENU, text, command, keys, enabled=all_of(_in_events, when), repeats=False, needs=Needs.FINDINGS
    )


def _verdicts(verb: str, status: Status, twin: tuple[str, str]) -> list[Action]:
    """Make the actions that judge a page and a kind. Their keys have a `twin` elsewhere on the keyboard."""
    _, page, kind = VERDICT_KEYS[status]
    return [
        _in_view(
            f"{verb.lower()}_{scope}",
            f"{verb} the rest of the {scope}",
            partial(judge, status=status),
            key,
            key.replace(*twin),
            when=is_editable,
        )
        for scope, judge, key in [("page", EventsView.judge_page, page), ("kind", EventsView.judge_kind, kind)]
    ]


def _show_end(context: ViewContext, last: bool) -> None:
    kind, place = context.events.kind, context.events.place
    if kind and place is not None:
        context.view.go_to(float((kind.events.end_s if last else kind.events.start_s)[place]))


# fmt: off
EVENT_ACTIONS = (
    *_verdicts("Confirm", "confirmed", ("Return", "Enter")),
    *_verdicts("Reject", "rejected", ("Del", "Backspace")),
    _in_view("relabel_events", "Relabel the selected events…", lambda shown: shown.offer_labels(), "Shift+R",
             when=all_of(is_editable, on_event)),
    _in_view("event_kind", "Choose a kind…", EventsView.offer_kinds, "Shift+O", when=has_analysis),
    _in_view("event_order", "Sort in the next order", EventsView.step_order, "O", when=has_analysis),
    Action("event_start", "Go", "Start of the event", using(ViewContext, partial(_show_end, last=False)),
           ("Ctrl+Home",), enabled=on_event, starts_group=True),
    Action("event_end", "Go", "End of the event", using(ViewContext, partial(_show_end, last=True)), ("Ctrl+End",),
           enabled=on_event),
)
# fmt: on
