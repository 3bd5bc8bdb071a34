"""The actions of the EMD lab, the classifiers and the entropy monitor."""

from functools import partial

from ecgviewer.ui.actions.action import Action, all_of, always, dialog, using
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diagnosis.models_dialog import ModelsDialog
from ecgviewer.ui.entropy.entropy_view import EntropyView
from ecgviewer.ui.lab import authoring, exports
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.view_tabs import ViewTabs

LAB_MENU = "View/EMD lab"
OWN_MENU = "View/My lessons"
LIMIT_MENU = "Analysis/Entropy limit"

_in_lab = using(ViewTabs, lambda views: views.in_lab)
_has_study = all_of(_in_lab, using(LabView, lambda lab: lab.study is not None))
_in_lesson = all_of(_in_lab, using(LabView, lambda lab: lab.state.place is not None))
_in_own_lesson = all_of(_has_study, using(LabView, lambda lab: lab.state.in_own_lesson))
_has_tabs = using(ViewTabs, lambda views: views.current in (views.lab, views.diagnosis))
_has_entropy = using(EntropyView, lambda entropy: entropy.watch.watched is not None)


def _has_own_limit(entropy: EntropyView) -> bool:
    """Tell whether the control limit comes from a stretch of this record, and not from the training records."""
    watched = entropy.watch.watched
    return bool(watched and watched.reference.any())


def _take_limit_from_selection(views: ViewTabs) -> None:
    entropy = views.entropy
    if entropy.view.range:
        entropy.watch.set_stretch(entropy.view.range)
    else:
        entropy.session.said.emit("First select a stretch that you take for normal: drag along the chart.")
        views.changed.emit()  # Qt has ticked the entry already, and this has the menus take the tick back


# fmt: off
LAB_ACTIONS = (
    Action("previous_lesson", "Go", "Previous topic or classifier", using(BaseView, lambda shown: shown.step_tab(-1)),
           ("Ctrl+PgUp",), enabled=_has_tabs, starts_group=True),
    Action("next_lesson", "Go", "Next topic or classifier", using(BaseView, lambda shown: shown.step_tab(+1)),
           ("Ctrl+PgDown",), enabled=_has_tabs),
    Action("previous_lesson_page", LAB_MENU, "Previous page", using(LabView, lambda lab: lab.state.turn(-1)),
           ("Alt+PgUp",), enabled=_in_lesson),
    Action("next_lesson_page", LAB_MENU, "Next page", using(LabView, lambda lab: lab.state.turn(+1)), ("Alt+PgDown",),
           enabled=_in_lab),
    Action("show_answer", LAB_MENU, "Show the answer", using(LabView, lambda lab: lab.state.toggle_answer()),
           ("Shift+F9",), using(LabView, lambda lab: lab.state.answer_shown),
           all_of(_in_lab, using(LabView, lambda lab: bool(lab.state.page and lab.state.page.answer)))),
    Action("restore_page", LAB_MENU, "Back to the page's settings",
           using(LabView, lambda lab: lab.state.open(lab.state.place)), ("Ctrl+F9",), enabled=_in_lesson),
    Action("play", LAB_MENU, "Play the steps", using(LabView, lambda lab: lab.stepper.toggle()), ("F9",),
           enabled=_has_study, starts_group=True),
    Action("reset_lab", LAB_MENU, "Reset the lab", using(LabView, lambda lab: lab.state.reset()), enabled=_in_lab,
           short="Reset"),
    Action("projector", LAB_MENU, "Projector",
           using(ViewState, lambda view: view.set_options(projector=not view.options.projector)), ("F11",),
           using(ViewState, lambda view: view.options.projector), _in_lab),
    Action("export_figure", LAB_MENU, "Export the figure…", dialog(LabView, exports.ask_figure), enabled=_has_study,
           starts_group=True, short="Figure…"),
    Action("export_imfs", LAB_MENU, "Export the IMFs…", dialog(LabView, exports.ask_imfs), enabled=_has_study,
           short="IMFs…"),
    Action("export_handout", LAB_MENU, "Export a handout…", dialog(LabView, exports.ask_handout), enabled=_has_study,
           short="Handout…"),
    Action("export_course", LAB_MENU, "Export a handout of the whole course…",
           dialog(LabView, partial(exports.ask_handout, whole_course=True)), enabled=_has_study),

    Action("open_lesson", OWN_MENU, "Open a lesson file…", dialog(LabView, authoring.ask_to_open), enabled=always),
    Action("save_lesson", OWN_MENU, "Save this lesson as a file…", dialog(LabView, authoring.ask_to_save),
           enabled=_in_lesson),
    Action("add_page", OWN_MENU, "Add the screen as a page…",
           dialog(LabView, lambda parent, lab: authoring.PageDialog(parent, lab, replacing=False).open()),
           enabled=_has_study, starts_group=True, short="Add page…"),
    Action("change_page", OWN_MENU, "Change this page…",
           dialog(LabView, lambda parent, lab: authoring.PageDialog(parent, lab, replacing=True).open()),
           enabled=_in_own_lesson),
    Action("page_earlier", OWN_MENU, "Move this page earlier", using(LabView, partial(authoring.move_page, step=-1)),
           enabled=_in_own_lesson),
    Action("page_later", OWN_MENU, "Move this page later", using(LabView, partial(authoring.move_page, step=+1)),
           enabled=_in_own_lesson),
    Action("remove_page", OWN_MENU, "Remove this page…",
           dialog(LabView, partial(authoring.ask_to_remove, whole_lesson=False)), enabled=_in_own_lesson),
    Action("remove_lesson", OWN_MENU, "Remove this lesson…",
           dialog(LabView, partial(authoring.ask_to_remove, whole_lesson=True)), enabled=_in_own_lesson),

    Action("entropy", "Analysis", "Run or stop the entropy monitor",
           using(EntropyView, lambda entropy: entropy.toggle()), ("F8",),
           enabled=using(EntropyView, lambda entropy: entropy.can_run), starts_group=True, repeats=False),
    Action("trained_limit", LIMIT_MENU, "Limit from the training records",
           using(EntropyView, lambda entropy: entropy.watch.set_stretch(None)),
           checked=using(EntropyView, lambda entropy: not _has_own_limit(entropy)), enabled=_has_entropy,
           exclusive=True),
    Action("own_limit", LIMIT_MENU, "Limit from the selected stretch", using(ViewTabs, _take_limit_from_selection),
           ("Shift+F8",), using(EntropyView, _has_own_limit), _has_entropy, exclusive=True),
    Action("models", "Analysis", "Models…",
           dialog(ViewContext, lambda parent, context: ModelsDialog(parent, context).open()), enabled=always,
           short="Models…"),
)
# fmt: on
