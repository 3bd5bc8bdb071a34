"""The actions of the classifiers and the entropy monitor."""

from typing import TYPE_CHECKING

from ecgviewer.ui.actions.action import Action, always
from ecgviewer.ui.diagnosis.models import ModelsSheet

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow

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
    Action("models", "Analysis", "Models…", lambda w: ModelsSheet(w, w.desk).open(), enabled=always,
           short="Models…"),
)
# fmt: on
