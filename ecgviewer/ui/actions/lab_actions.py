"""The actions of the EMD lab, the classifiers and the entropy monitor."""

from typing import TYPE_CHECKING

from ecgviewer.ui.actions.action import Action, always
from ecgviewer.ui.diagnosis.models_dialog import ModelsDialog
from ecgviewer.ui.lab import lab_view

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow


# The actions of the EMD lab.

MENU = "View/EMD lab"


def _has_study(w: "MainWindow") -> bool:
    return w.in_lab and w.views.lab.study is not None


def _has_tabs(w: "MainWindow") -> bool:
    return w.context.current_view in (w.views.lab, w.views.diagnosis)


# fmt: off
TEACHING = (
    Action("previous_lesson", "Go", "Previous lesson or classifier", lambda w: w.context.current_view.step_tab(-1),
           ("Ctrl+PgUp",), enabled=_has_tabs, starts_group=True),
    Action("next_lesson", "Go", "Next lesson or classifier", lambda w: w.context.current_view.step_tab(+1), ("Ctrl+PgDown",),
           enabled=_has_tabs),
    Action("play", MENU, "Play the sifting", lambda w: w.views.lab.play(), ("F9",), enabled=_has_study),
    Action("projector", MENU, "Projector", lambda w: w.view.set_options(projector=not w.view.options.projector),
           ("F11",), lambda w: w.view.options.projector, lambda w: w.in_lab),
    Action("export_figure", MENU, "Export the figure…", lambda w: lab_view.ask_figure(w, w.views.lab),
           enabled=_has_study, starts_group=True, short="Figure…"),
    Action("export_imfs", MENU, "Export the IMFs…", lambda w: lab_view.ask_imfs(w, w.views.lab), enabled=_has_study,
           short="IMFs…"),
)
# fmt: on


# The actions of the classifiers and the entropy monitor.

LIMIT = "Analysis/Entropy limit"


def _has_own_limit(w: "MainWindow") -> bool:
    return bool((watched := w.views.entropy.watch.watched) and watched.reference.any())


def _take_selection(w: "MainWindow") -> None:
    if w.view.range:
        w.views.entropy.watch.set_stretch(w.view.range)
    else:
        w.session.said.emit("First select a stretch that you take for normal: drag along the chart.")
        w.menus.refresh()


def _is_watched(w: "MainWindow") -> bool:
    return w.views.entropy.watch.watched is not None


# fmt: off
DIAGNOSING = (
    Action("entropy", "Analysis", "Run or stop the entropy monitor", lambda w: w.views.entropy.toggle(), ("F8",),
           enabled=lambda w: w.views.entropy.can_run, starts_group=True, repeats=False),
    Action("trained_limit", LIMIT, "Limit from the training records", lambda w: w.views.entropy.watch.set_stretch(None),
           checked=lambda w: not _has_own_limit(w), enabled=_is_watched, exclusive=True),
    Action("own_limit", LIMIT, "Limit from the selected stretch", _take_selection, ("Shift+F8",), _has_own_limit,
           _is_watched, exclusive=True),
    Action("models", "Analysis", "Models…", lambda w: ModelsDialog(w, w.context).open(), enabled=always,
           short="Models…"),
)
# fmt: on
