"""A row of the table of actions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ecgviewer.ui.main_window import MainWindow


@dataclass(frozen=True)
class Action:
    name: str
    menu: str  # "View", or "View/Gain" for a submenu
    text: str
    run: Callable[["MainWindow"], object]
    keys: tuple[str, ...] = ()
    checked: Callable[["MainWindow"], bool] | None = None
    enabled: Callable[["MainWindow"], bool] = lambda w: w.session.record is not None
    starts_group: bool = False
    exclusive: bool = False
    short: str = ""  # on a button
    repeats: bool = True  # while its key is held


def always(_: "MainWindow") -> bool:
    return True


def is_analysed(w: "MainWindow") -> bool:
    return w.session.progress == 1 and not w.session.task
