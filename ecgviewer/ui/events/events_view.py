"""The Events view: a page of strips of one kind, above the current event in its context."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHBoxLayout, QMenu, QSizePolicy, QToolButton, QVBoxLayout

from ecgviewer.beats.table import SHOWN_CLASS_NAMES
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.finding import Status
from ecgviewer.report.wording import format_time
from ecgviewer.review.events import ALWAYS, ESCAPES, MADE_OF, NO_FILTER, ORDERS, UNREADABLE, Kind, further_titles
from ecgviewer.ui.base_view import BaseView
from ecgviewer.ui.events.strips import SHOWN_MIDWAY, EventContext, EventGrid
from ecgviewer.ui.state.context import ViewContext
from ecgviewer.ui.state.turns import Needs
from ecgviewer.ui.widgets import menu_text, plain_label, tool_button

LONGEST_TITLE = 36
VERDICT_KEYS: dict[Status, tuple[str, str, str]] = {  # for the selected events, the page and the kind
    "confirmed": ("Y", "Ctrl+Return", "Ctrl+Shift+Return"),
    "rejected": ("Shift+Y", "Ctrl+Del", "Ctrl+Shift+Del"),
}
# Each has a letter of its own, which the classes' letters leave free.
RHYTHM_ENTRIES = {
    "sinus": "S&inus rhythm",
    "af": "&Atrial fibrillation",
    "atrial_flutter": "Atrial f&lutter",
    "svt": "S&upraventricular tachycardia",
    "atrial_tachycardia": "Atrial ta&chycardia",
    "junctional": "&Junctional rhythm",
    "vt": "Ventricular &tachycardia",
    "ventricular_rhythm": "Ventricular r&hythm",
    "vf": "Ventricular fi&brillation",
    "av_block_2": "Secon&d-degree AV block",
    "av_block_3": "Third-de&gree AV block",
    "paced": "Paced rhyth&m",
    "unreadable": "A&rtefact",
}


class EventsView(BaseView):
    """Shows the events of one kind a page at a time, to be confirmed, rejected, relabelled or kept for the report."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self.choice = context.events
        self.grid = EventGrid(context)
        self.context_strip = EventContext(context)
        self.kind_button = self._menu_button("Kind of event (Shift+O)", self._list_kinds)
        self.order_button = self._menu_button("Order (O)", self._list_orders)
        self.relabel_button = self._menu_button("Give the selected events a class or a rhythm", self._list_labels)
        self.verdict_buttons = {status: self._verdict_button(status) for status in VERDICT_KEYS}
        self.keep_button = tool_button("Keep")
        self.standing = plain_label(muted=True)
        self.hint = plain_label(muted=True, grow=0.9)
        self._page_buttons = {-1: tool_button("◀"), +1: tool_button("▶")}
        self._assemble()
        self.choice.changed.connect(self._refresh)
        self.choice.listed.connect(self._open_first)

    def showEvent(self, event: QShowEvent) -> None:
        self._open_first()
        if not event.spontaneous():  # another view may have left the window's place far from the current event
            self.choice.select(self.choice.position, self.choice.selected if len(self.choice.selected) else None)
        self._refresh()

    def hideEvent(self, event: object) -> None:
        self.choice.page_size = None

    def resizeEvent(self, event: object) -> None:
        self._refresh()

    def judge_page(self, status: Status) -> None:
        """Give a verdict to the page's events that have none, and go to the next page or kind that awaits one."""
        self.context.judge.judge_all(self.choice.order[self.grid.positions], status)

    def judge_kind(self, status: Status) -> None:
        """Give a verdict to all of the kind's events that have none, and go to the next kind that awaits one."""
        self.context.judge.judge_all(self.choice.order, status)

    def offer_labels(self) -> None:
        """Open the menu of classes and rhythms, in which one letter chooses."""
        _pop_up(self.relabel_button)

    def offer_kinds(self) -> None:
        """Open the menu of kinds, in which a class's letter chooses its beats."""
        _pop_up(self.kind_button)

    def step_order(self) -> None:
        """Sort by the next of the orders."""
        names = list(ORDERS)
        self.choice.set_order(names[(names.index(self.choice.order_name) + 1) % len(names)])

    def nudge(self, step: int) -> None:
        self.choice.move(step)

    def step_vertically(self, step: int) -> None:
        self.choice.move(step * self.grid.shape[0])

    def turn(self, step: int) -> None:
        self.grid.turn(step)

    def jump(self, step: int) -> None:
        self.choice.select(len(self.choice.order) if step > 0 else 0)

    def zoom(self, step: int) -> None:
        self.grid.zoom(step)

    def extend(self, step: int) -> None:
        self.choice.extend_to(self.choice.position + step)

    def select_all(self) -> None:
        if len(positions := self.grid.positions):
            self.choice.select(self.choice.position, positions)

    def what_follows(self, samples: Ints) -> Callable[[], None] | None:
        """After a change to the selected events' own beats comes the next event."""
        kind, analysis = self.choice.kind, self.session.analysis
        if kind and analysis and len(self.choice.selected):
            own = analysis.beats.sample[kind.beat_rows(analysis, self.choice.places)]
            if np.array_equal(own, samples):
                return partial(self.choice.select, int(self.choice.selected.max()) + 1)
        return None

    def _assemble(self) -> None:
        self.relabel_button.setText("Relabel ▾")
        self.keep_button.setToolTip("Keep the selected strips for the report, or take them out (Shift+T)")
        self.keep_button.clicked.connect(self._in_turn(self.context.judge.keep))
        font = self.kind_button.font()
        font.setBold(True)
        self.kind_button.setFont(font)
        head, layout = QHBoxLayout(), QVBoxLayout(self)
        head.setContentsMargins(4, 3, 4, 0)
        head.setSpacing(4)
        head.addWidget(self.kind_button)
        head.addWidget(self.order_button)
        for step, button in self._page_buttons.items():
            button.setToolTip("Next page (PgDown)" if step > 0 else "Previous page (PgUp)")
            button.clicked.connect(partial(self.grid.turn, step))
            head.addWidget(button)
        head.addWidget(self.standing, 1)
        for button in (*self.verdict_buttons.values(), self.relabel_button, self.keep_button):
            head.addWidget(button)
        for label in (self.standing, self.hint):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            label.setIndent(5)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(1)
        layout.addLayout(head)
        layout.addWidget(self.grid, 7)
        layout.addWidget(self.hint)
        layout.addWidget(self.context_strip, 3)

    def _in_turn(self, command: Callable[..., object], *arguments: object) -> Callable[[], None]:
        return lambda: self.context.in_turn(partial(command, *arguments), Needs.FINDINGS)

    def _menu_button(self, tip: str, fill: Callable[[QMenu], None]) -> QToolButton:
        button = tool_button()
        menu = QMenu(button)
        menu.aboutToShow.connect(menu.clear)
        menu.aboutToShow.connect(partial(fill, menu))
        button.setMenu(menu)
        button.setToolTip(tip)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        return button

    def _verdict_button(self, status: Status) -> QToolButton:
        verb, keys = "Confirm" if status == "confirmed" else "Reject", VERDICT_KEYS[status]
        button = tool_button(verb)
        menu = QMenu(button)
        menu.addAction(f"{verb} the rest of the page\t{keys[1]}", self._in_turn(self.judge_page, status))
        menu.addAction(f"{verb} the rest of the kind\t{keys[2]}", self._in_turn(self.judge_kind, status))
        button.setMenu(menu)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        button.setToolTip(f"{verb} the selected events ({keys[0]})")
        button.clicked.connect(self._in_turn(self.context.judge.judge, status))
        return button

    def _list_kinds(self, menu: QMenu) -> None:
        for kind in self.choice.kinds:
            judged, total = kind.progress
            count = "✕" if kind.rejected else "✓" if total and judged == total else f"{total or len(kind):,}"
            menu.addAction(f"{menu_text(kind.title[:LONGEST_TITLE])}\t{count}", partial(self.choice.open, kind.key))
        menu.addSeparator()
        for key, title in further_titles(self.session.analysis).items() if self.session.analysis else ():
            text = f"&{key}, {title.lower()}" if key in SHOWN_CLASS_NAMES else "&" * (key == ESCAPES) + title
            menu.addAction(text, partial(self.choice.open, key))

    def _list_orders(self, menu: QMenu) -> None:
        for name, title in ORDERS.items():
            menu.addAction(title, partial(self.choice.set_order, name))

    def _list_labels(self, menu: QMenu) -> None:
        menu.addSection("Their beats")
        for label, name in SHOWN_CLASS_NAMES.items():
            menu.addAction(f"&{label}, {name}", self._in_turn(self.context.judge.relabel, label))
        menu.addSection("Their rhythm")
        for code, name in RHYTHM_ENTRIES.items():
            menu.addAction(name, self._in_turn(self.context.judge.set_rhythm, code))

    def _open_first(self) -> None:
        """A review that is taken up again goes on where verdicts are missing."""
        if self.isVisible() and self.choice.kind is None and self.choice.kinds and not self.choice.go_to_unjudged():
            self.choice.open(self.choice.kinds[0].key)

    def _refresh(self) -> None:
        choice, kind = self.choice, self.choice.kind
        if not self.isVisible():
            return
        choice.page_size = self.grid.page_size
        self.kind_button.setText(f"{'Events' if kind is None else menu_text(kind.title[:LONGEST_TITLE])} ▾")
        self.order_button.setText(f"{ORDERS[choice.order_name]} ▾")
        positions = self.grid.positions
        self._page_buttons[-1].setEnabled(bool(len(positions) and positions[0] > 0))
        self._page_buttons[+1].setEnabled(bool(len(positions) and positions[-1] + 1 < len(choice.order)))
        for button in (*self.verdict_buttons.values(), self.relabel_button, self.keep_button):
            button.setEnabled(bool(kind))
        self.standing.setText(self._standing(kind, positions) if kind is not None else "")
        self.hint.setText(f"{self.grid.mm_per_s:.3g} mm/s. {_hint(kind)}" if kind else "")

    def _standing(self, kind: Kind, positions: Ints) -> str:
        choice, record, (judged, total) = self.choice, self.session.record, kind.progress
        parts = [f"{positions[0] + 1:,}–{positions[-1] + 1:,} of {len(kind):,}" if len(positions) else "None"]
        if record and choice.within_s != ALWAYS:
            first, last = (format_time(record, min(time_s, record.duration_s)) for time_s in choice.within_s)
            parts[0] += f" from {first} to {last}"
        if choice.filter != NO_FILTER and kind.family == "finding":
            parts.append("filtered")
        if total and kind.family != "extreme":
            parts.append("all judged" if judged == total else f"{judged:,} judged")
        if len(choice.selected) > 1:
            parts.append(f"{len(choice.selected):,} selected")
        return " · ".join(parts)


def _pop_up(button: QToolButton) -> None:
    button.menu().popup(button.mapToGlobal(button.rect().bottomLeft()))


def _hint(kind: Kind) -> str:
    """Say which keys judge this kind, and what a rejection does to the figures."""
    if kind.family in ("sample", "note"):
        return "Shift+T keeps a strip for the report." if kind.family == "sample" else "Shift+Y removes a note."
    if kind.family == "extreme":
        return "Y confirms the figure. Shift+Y rejects a strip, and the next takes its place in the Summary and report."
    keys = "Y confirms, Shift+Y rejects. Ctrl+Return confirms the rest of the page, Ctrl+Del rejects it."
    if kind.key == "vt_mimic":
        return f"{keys} Confirmed beats stay V, and rejected ones become N."
    if kind.key == ESCAPES:
        return f"{keys} Confirmed beats become S, as junctional escapes."
    if kind.key == UNREADABLE:
        return f"{keys} Rejected time counts again if beats are found in it."
    if kind.key in SHOWN_MIDWAY:
        return f"{keys} Above is each episode's middle, and below its onset."
    label = kind.key[-1] if kind.family == "beat" else MADE_OF.get(kind.key.split("+")[0])
    return f"{keys} Rejected {label} beats become N." if label else keys
