"""A row of the table of actions, and how it asks for the one object that it works on.

An action never sees the window. It names a type, as in `using(Session, lambda session: session.cancel())`, and is
handed the window's object of that type when it runs.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from PySide6.QtWidgets import QMainWindow, QWidget

from ecgviewer.ui.state.session import Session
from ecgviewer.ui.state.turns import Needs

Needed = TypeVar("Needed")
Result = TypeVar("Result")


class Providers:
    """The objects of one window that actions may ask for, by type."""

    def __init__(self) -> None:
        self._providers: dict[type, Callable[[], object]] = {}

    def add(self, kind: type[Needed], provider: Callable[[], Needed]) -> None:
        """Register a function that returns the object of this type. It is called anew for each request."""
        self._providers[kind] = provider

    def get(self, kind: type[Needed]) -> Needed:
        """Return the window's object of this type. Raises `KeyError` if none was registered."""
        provided = self._providers[kind]()
        assert isinstance(provided, kind)
        return provided


Command = Callable[[Providers], object]
Condition = Callable[[Providers], bool]


def using(kind: type[Needed], function: Callable[[Needed], Result]) -> Callable[[Providers], Result]:
    """Make a command or a condition from a function of one object, which is looked up by its type."""
    return lambda providers: function(providers.get(kind))


def dialog(kind: type[Needed], show: Callable[[QWidget, Needed], object]) -> Command:
    """Make a command that shows a dialog. `show` is given a parent for it, and the object of type `kind`."""
    return lambda providers: show(providers.get(QMainWindow), providers.get(kind))


def all_of(*conditions: Condition) -> Condition:
    """Make a condition that holds when all of these do."""
    return lambda providers: all(condition(providers) for condition in conditions)


def always(_: Providers) -> bool:
    return True


has_record = using(Session, lambda session: session.record is not None)
has_analysis = using(Session, lambda session: session.analysis is not None)
is_analysed = using(Session, lambda session: session.progress == 1 and not session.task)
is_editable = using(Session, lambda session: session.editable)


@dataclass(frozen=True)
class Action:
    """Something that the user can do from a menu, a key or a button."""

    name: str
    menu: str  # "View", or "View/Gain" for a submenu
    text: str
    run: Command
    keys: tuple[str, ...] = ()
    checked: Condition | None = None  # None if the entry has no tick
    enabled: Condition = has_record
    starts_group: bool = False  # a separator goes above it
    exclusive: bool = False  # at most one such entry of a menu is ticked
    short: str = ""  # its text on a button
    repeats: bool = True  # it runs again while its key is held
    needs: Needs = Needs.BEATS  # what it waits for, of the edits before it
