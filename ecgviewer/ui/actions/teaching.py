"""The actions of the EMD lab."""

from typing import TYPE_CHECKING

from ecgviewer.ui.actions.action import Action
from ecgviewer.ui.lab import saving

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow

MENU = "View/EMD lab"


def _has_study(w: "MainWindow") -> bool:
    return w.in_lab and w.views.lab.study is not None


# fmt: off
TEACHING = (
    Action("previous_lesson", MENU, "Previous lesson", lambda w: w.views.lab.step_lesson(-1), ("Ctrl+PgUp",),
           enabled=lambda w: w.in_lab),
    Action("next_lesson", MENU, "Next lesson", lambda w: w.views.lab.step_lesson(+1), ("Ctrl+PgDown",),
           enabled=lambda w: w.in_lab),
    Action("play", MENU, "Play the sifting", lambda w: w.views.lab.play(), ("F9",), enabled=_has_study),
    Action("projector", MENU, "Projector", lambda w: w.view.set_options(projector=not w.view.options.projector),
           ("F11",), lambda w: w.view.options.projector, lambda w: w.in_lab),
    Action("export_figure", MENU, "Export the figure…", lambda w: saving.ask_figure(w, w.views.lab),
           enabled=_has_study, starts_group=True, short="Figure…"),
    Action("export_imfs", MENU, "Export the IMFs…", lambda w: saving.ask_imfs(w, w.views.lab), enabled=_has_study,
           short="IMFs…"),
)
# fmt: on
