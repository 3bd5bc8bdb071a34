"""The actions that set a range's rhythm, change an episode, and write the diary."""

from collections.abc import Callable

from ecgviewer.findings.catalogue.stated_words import RHYTHM_NAMES
from ecgviewer.ui.actions.action import Action, Condition, has_analysis, is_editable, using
from ecgviewer.ui.diary.diary_view import DiaryView
from ecgviewer.ui.events.events_view import EventsView
from ecgviewer.ui.rhythms.rhythm_editor import RhythmEditor
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.view_tabs import ViewTabs

RHYTHM_MENU, EPISODE_MENU, DIARY_MENU = "Edit/Rhythm", "Edit/Episode", "Edit/Diary"
RHYTHM_KEYS = {
    "sinus": "Alt+1",
    "af": "Alt+2",
    "atrial_flutter": "Alt+3",
    "svt": "Alt+4",
    "atrial_tachycardia": "Alt+T",
    "junctional": "Alt+J",
    "vt": "Alt+5",
    "ventricular_rhythm": "Alt+R",
    "vf": "Alt+6",
    "av_block_2": "Alt+7",
    "av_block_3": "Alt+8",
    "paced": "Alt+9",
    "unreadable": "Alt+0",
}
_GROUPS_START = ("vt", "av_block_2", "paced")


def _action(
    name: str,
    menu: str,
    text: str,
    run: Callable[[RhythmEditor], None],
    key: str,
    starts_group: bool = False,
    enabled: Condition = is_editable,
) -> Action:
    """Make an action on the timeline. It waits until that has followed the earlier edits."""
    command = using(ViewContext, lambda context: run(context.rhythms))
    return Action(
        name,
        menu,
        text,
        command,
        (key,),
        enabled=enabled,
        starts_group=starts_group,
        repeats=False,
        needs=Needs.FINDINGS,
    )


def _rhythm(code: str, text: str, key: str, starts_group: bool) -> Action:
    command = using(ViewContext, lambda context: context.rhythms.set_rhythm(code, _selected_events(context)))
    return Action(
        f"rhythm={code}",
        RHYTHM_MENU,
        text,
        command,
        (key,),
        enabled=is_editable,
        starts_group=starts_group,
        repeats=False,
        needs=Needs.FINDINGS,
    )


def _selected_events(context: ViewContext) -> list[tuple[int, int]]:
    """Return the span of each finding that is selected in the Events view, if that is on show."""
    kind, record = context.events.kind, context.session.record
    if not (kind and kind.findings and record and isinstance(context.current_view, EventsView)):
        return []
    findings = (kind.findings[place] for place in context.events.places.tolist())
    return [(round(each.start_s * record.fs), round(each.end_s * record.fs)) for each in findings]


def _select(name: str, text: str, run: Callable[[RhythmEditor], None], key: str, starts_group: bool = False) -> Action:
    return _action(name, "Edit/Select", text, run, key, starts_group, has_analysis)


def _diary(name: str, text: str, run: Callable[[DiaryView], None], *keys: str, short: str) -> Action:
    """Make an action that shows the Diary view, and then works on it."""

    def show_and_run(views: ViewTabs) -> None:
        diary = views.by_name["diary"]
        assert isinstance(diary, DiaryView)
        views.show_view("diary")
        run(diary)

    return Action(name, DIARY_MENU, text, using(ViewTabs, show_and_run), keys, enabled=is_editable, short=short)


# fmt: off
RHYTHM_ACTIONS = (
    *(_rhythm(code, RHYTHM_NAMES[code], key, code in _GROUPS_START) for code, key in RHYTHM_KEYS.items()),
    _rhythm("automatic", "The automatic rhythm again", "Alt+U", starts_group=True),

    _action("next_episode", EPISODE_MENU, "Next episode", lambda rhythms: rhythms.step(+1), "]", enabled=has_analysis),
    _action("previous_episode", EPISODE_MENU, "Previous episode", lambda rhythms: rhythms.step(-1), "[",
            enabled=has_analysis),
    _action("episode_starts_here", EPISODE_MENU, "Start the episode at this beat",
            lambda rhythms: rhythms.move_edge_here(False), "Alt+Home", starts_group=True),
    _action("episode_starts_earlier", EPISODE_MENU, "Start it a beat earlier",
            lambda rhythms: rhythms.nudge_edge(False, -1), "Alt+,"),
    _action("episode_starts_later", EPISODE_MENU, "Start it a beat later",
            lambda rhythms: rhythms.nudge_edge(False, +1), "Alt+."),
    _action("episode_ends_here", EPISODE_MENU, "End the episode at this beat",
            lambda rhythms: rhythms.move_edge_here(True), "Alt+End", starts_group=True),
    _action("episode_ends_earlier", EPISODE_MENU, "End it a beat earlier",
            lambda rhythms: rhythms.nudge_edge(True, -1), "Alt+Shift+Left"),
    _action("episode_ends_later", EPISODE_MENU, "End it a beat later",
            lambda rhythms: rhythms.nudge_edge(True, +1), "Alt+Shift+Right"),
    _action("merge_episodes", EPISODE_MENU, "Merge the episode with the next of its kind", RhythmEditor.merge, "Alt+M",
            starts_group=True),

    _select("begin_range", "Begin a range here", RhythmEditor.begin_range, "Alt+I", starts_group=True),
    _select("end_range", "End the range here", RhythmEditor.end_range, "Alt+O"),
    _select("extend_rhythm_back", "Extend back to a change of rhythm", lambda rhythms: rhythms.extend(-1), "Alt+["),
    _select("extend_rhythm", "Extend to the next change of rhythm", lambda rhythms: rhythms.extend(+1), "Alt+]"),
    _select("select_alike", "Select all episodes of this kind", RhythmEditor.select_alike, "Alt+L"),

    _diary("diary_entry", "Write a diary entry", DiaryView.begin_entry, "Alt+D", short="New entry"),
    _diary("paste_diary", "Paste diary entries", DiaryView.paste, "Alt+P", short="Paste"),
    _diary("diary_from_marks", "Take the file's event marks", DiaryView.take_marks, short="From event marks"),
    _diary("change_entry", "Change the selected entry", DiaryView.change_entry, short="Change"),
    _diary("remove_entries", "Remove the selected entries", DiaryView.remove_entries, short="Remove"),
)
# fmt: on
