"""The actions for beats that follow another, and for the Templates view's filter and prematurity threshold."""

from ecgviewer.beats.table import SHOWN_CLASS_NAMES
from ecgviewer.ui.actions.action import Action, all_of, has_analysis, is_editable, using
from ecgviewer.ui.editing.editor import Editor
from ecgviewer.ui.editing.offer_bar import ACCEPT_KEY, SHOW_KEY
from ecgviewer.ui.view_tabs import ViewTabs

_in_templates = all_of(has_analysis, using(ViewTabs, lambda views: views.current is views.templates))


def _class_filter(label: str | None) -> Action:
    text = f"{label}, {SHOWN_CLASS_NAMES[label]}" if label else "Every class"
    choose = using(ViewTabs, lambda views: views.templates.filter_class(label))
    is_chosen = using(ViewTabs, lambda views: views.templates.label == label)
    return Action(f"template_class={label}", "View/Class of the templates", text, choose, (), is_chosen, exclusive=True)


def _threshold(word: str, step: int, key: str) -> Action:
    move = using(ViewTabs, lambda views: views.templates.histogram.step_threshold(step))
    text = f"{word} the prematurity threshold"
    return Action(f"{word.lower()}_prematurity", "Edit/Template", text, move, (key,), enabled=_in_templates)


# fmt: off
LEARNING_ACTIONS = (
    Action("accept_offer", "Edit/Class", "The same for the beats like it",
           using(Editor, lambda editor: editor.accept_offer()), (ACCEPT_KEY,), enabled=is_editable, starts_group=True,
           repeats=False),
    Action("show_like", "Edit/Class", "Show the beats like it", using(Editor, lambda editor: editor.show_like_beats()),
           (SHOW_KEY,), enabled=has_analysis, repeats=False),
    *map(_class_filter, (None, *SHOWN_CLASS_NAMES)),
    Action("template_leads", "Edit/Template", "Templates in all leads",
           using(ViewTabs, lambda views: views.templates.show_all_leads(not views.templates.grid.all_leads)),
           checked=using(ViewTabs, lambda views: views.templates.grid.all_leads), starts_group=True, short="All leads"),
    _threshold("Lower", -1, "("),
    _threshold("Raise", +1, ")"),
    Action("label_by_prematurity", "Edit/Template", "Make beats S or N by the threshold",
           using(ViewTabs, lambda views: views.templates.label_by_prematurity()), ("Ctrl+Shift+K",),
           enabled=all_of(is_editable, _in_templates), repeats=False),
)
# fmt: on
