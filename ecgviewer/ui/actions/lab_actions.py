"""The actions of the EMD lab, the classifiers and the entropy monitor."""

from ecgviewer.ui.actions.action import Action, all_of, always, dialog, using
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.diagnosis.models_dialog import ModelsDialog
from ecgviewer.ui.entropy.entropy_view import EntropyView
from ecgviewer.ui.lab import lab_view
from ecgviewer.ui.lab.lab_view import LabView
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.view_state import ViewState
from ecgviewer.ui.view_tabs import ViewTabs

LAB_MENU = "View/EMD lab"
LIMIT_MENU = "Analysis/Entropy limit"

_in_lab = using(ViewTabs, lambda views: views.in_lab)
_has_study = all_of(_in_lab, using(LabView, lambda lab: lab.study is not None))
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
    Action("previous_lesson", "Go", "Previous lesson or classifier", using(BaseView, lambda shown: shown.step_tab(-1)),
           ("Ctrl+PgUp",), enabled=_has_tabs, starts_group=True),
    Action("next_lesson", "Go", "Next lesson or classifier", using(BaseView, lambda shown: shown.step_tab(+1)),
           ("Ctrl+PgDown",), enabled=_has_tabs),
    Action("play", LAB_MENU, "Play the sifting", using(LabView, lambda lab: lab.play()), ("F9",), enabled=_has_study),
    Action("projector", LAB_MENU, "Projector",
           using(ViewState, lambda view: view.set_options(projector=not view.options.projector)), ("F11",),
           using(ViewState, lambda view: view.options.projector), _in_lab),
    Action("export_figure", LAB_MENU, "Export the figure…", dialog(LabView, lab_view.ask_figure), enabled=_has_study,
           starts_group=True, short="Figure…"),
    Action("export_imfs", LAB_MENU, "Export the IMFs…", dialog(LabView, lab_view.ask_imfs), enabled=_has_study,
           short="IMFs…"),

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
