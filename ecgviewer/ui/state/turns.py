"""Keeps the user's commands in their order, though some must wait for a worker to finish an earlier one."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto


class Needs(Enum):
    """What a command needs of the edits before it."""

    BEATS = auto()  # that they have been made
    FINDINGS = auto()  # and that the findings have followed
    SAVED = auto()  # and that they have been saved, or taken back


class Turns:
    """Runs a command at once if it can, and otherwise when `resume` finds that its turn has come."""

    def __init__(self, is_met: Callable[[Needs], bool]) -> None:
        self._is_met = is_met
        self._queue = deque[tuple[Callable[[], object], Needs]]()
        self._depth = 0

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def take(self, command: Callable[[], object], needs: Needs = Needs.BEATS) -> None:
        """What a running command asks for is part of its own turn, and goes before those that wait."""
        if self._is_met(needs) and (self._depth or not self._queue):
            self._run(command)
        elif self._depth:
            self._queue.appendleft((command, needs))
        else:
            self._queue.append((command, needs))

    def take_next(self, command: Callable[[], object], needs: Needs) -> None:
        """Run the rest of a command whose gesture a worker has just finished, before the commands that wait."""
        self._queue.appendleft((command, needs))

    def resume(self) -> None:
        while self._queue and self._is_met(self._queue[0][1]):
            self._run(self._queue.popleft()[0])

    def _run(self, command: Callable[[], object]) -> None:
        self._depth += 1
        try:
            command()
        finally:
            self._depth -= 1
