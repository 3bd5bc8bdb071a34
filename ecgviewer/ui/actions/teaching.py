"""The actions of the EMD lab."""

from typing import TYPE_CHECKING

from ecgviewer.ui.actions.action import Action
from ecgviewer.ui.lab import saving

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow

MENU = "View/EMD lab"


def _has_study(w: "MainWindow") -> bool:
    return w.in_lab and w.views.lab.study is not None


def _has_tabs(w: "MainWindow") -> bool:
    return w.desk.page in (w.views.lab, w.views.diagnosis)


# fmt: off
TEACHING = (
    Action("previous_lesson", "Go", "Previous lesson or classifier", lambda w: w.desk.page.step_tab(-1),
           ("Ctrl+PgUp",), enabled=_has_tabs, starts_group=True),
    Action("next_lesson", "Go", "Next lesson or classifier", lambda w: w.desk.page.step_tab(+1), ("Ctrl+PgDown",),
           enabled=_has_tabs),
    Action("play", MENU, "Play the sifting", lambda w: w.views.lab.play(), ("F9",), enabled=_has_study),
    Action("projector", MENU, "Projector", lambda w: w.view.set_options(projector=not w.view.options.projector),
           ("F11",), lambda w: w.view.options.projector, lambda w: w.in_lab),
    Action("export_figure", MENU, "Export the figure…", lambda w: saving.ask_figure(w, w.views.lab),
           enabled=_has_study, starts_group=True, short="Figure…"),
    Action("export_imfs", MENU, "Export the IMFs…", lambda w: saving.ask_imfs(w, w.views.lab), enabled=_has_study,
           short="IMFs…"),
)
# fmt: on
