"""Where each figure of the Summary leads: to a kind of event, in some order, in all of the record or in one hour."""

from itertools import pairwise
from typing import NamedTuple
from urllib.parse import parse_qsl, urlencode

from ecgviewer.beats.table import PACED, SHOWN_CLASS_NAMES
from ecgviewer.review.events import ALWAYS, SAMPLES

V_RUNS, S_RUNS, PAUSES = "vt+ventricular_rhythm", "sv_run+svt+atrial_tachycardia", "pause+asystole"

# By a table's title: the kind for most of its rows, and those for the rows whose captions begin with other words.
# A figure that rests on all beats and on no event leads to the sample strips.
# fmt: off
_KINDS: dict[str, tuple[str, dict[str, str]]] = {
    "Rate": (SAMPLES, {
        "Lowest rate": "slowest", "Highest rate": "fastest", "Lowest sinus": "slowest_sinus",
        "Highest sinus": "fastest_sinus", "Longest RR": "longest", "Sustained bradycardia": "bradycardia",
        "Sustained tachycardia": "tachycardia"}),
    "Ventricular": ("V", {
        "Singles": "single_V", "Couplets": "couplet", "Runs": V_RUNS, "Of which VT": "vt", "Longest run": V_RUNS,
        "Fastest": V_RUNS, "Bigeminy": "bigeminy", "Trigeminy": "trigeminy", "VF": "vf", "Longest VF": "vf",
        "In doubtful": "vt_mimic"}),
    "Supraventricular": ("S", {
        "Singles": "single_S", "Couplets": "paired_S", "Runs": S_RUNS, "Of which": "svt+atrial_tachycardia",
        "Longest": S_RUNS, "Fastest": S_RUNS}),
    "Pauses": (PAUSES, {"Of which asystole": "asystole"}),
    "Atrial fibrillation": ("af", {}),
    "Atrial flutter": ("atrial_flutter", {}),
    "Block": ("av_block_2", {"First": "av_block_1", "Third": "av_block_3", "Bundle": "bbb+lbbb+rbbb"}),
    "Pacing": (PACED, {
        "Failure to capture": "failure_to_capture", "Failure to sense": "failure_to_sense",
        "Stray spikes": "failure_to_capture+failure_to_sense"}),
    "ST": ("st_depression", {"Elevation": "st_elevation", "Greatest elevation": "st_elevation"}),
    "Intervals and QT": (SAMPLES, {"Long or short": "long_qt+short_qt"}),
    "Measurements": (SAMPLES, {}),
    "Variability": (SAMPLES, {}),
    "Beats": (SAMPLES, {
        **{f"{label}, ": label for label in SHOWN_CLASS_NAMES if label != "N"},
        "Unreadable": "unreadable", "Time in VF": "vf", "Time in asystole": "asystole", "Time in VT": "vt",
        "Time in complete": "av_block_3", "Atrial fibrillation": "af", "Atrial flutter": "atrial_flutter",
        "Atrial pacing": "paced", "Ventricular pacing": PACED, "Dual pacing": PACED}),
}
_HOURLY_KINDS = {
    "Min": "slowest", "Max": "fastest", "V": "V", "Couplets": "couplet", "VT": "vt", "S": "S", "S runs": "sv_run+svt",
    "Pauses": PAUSES, "AF %": "af",
}
# fmt: on
_ORDERS = {"Longest run": "length", "Fastest run": "rate", "Longest VF": "length", "Longest": "length"}


class Link(NamedTuple):
    """The strips behind a figure."""

    key: str
    order: str = "rank"
    first_s: float = ALWAYS[0]
    last_s: float = ALWAYS[1]

    @property
    def address(self) -> str:
        return f"events:?{urlencode(self._asdict())}"

    @classmethod
    def at(cls, address: str) -> "Link":
        """Return the link that has this `address`."""
        parts = dict(parse_qsl(address.partition("?")[2]))
        return cls(parts["key"], parts["order"], float(parts["first_s"]), float(parts["last_s"]))


def row_link(title: str, caption: str) -> Link | None:
    """Return where the figure in a row leads, or None if its table is not one of figures from the beats."""
    if title not in _KINDS:
        return None
    usual, others = _KINDS[title]
    key = next((key for words, key in others.items() if caption.startswith(words)), usual)
    return Link(key, _ORDERS.get(caption, "rank"))


def hourly_links(heading: tuple[str, ...], starts_s: list[float]) -> list[list[Link | None]]:
    """Return where each cell of the hourly table leads, for hours that start at these times.

    The row of totals, which follows several hours, leads to all of the record.
    """
    spans_s = [*pairwise([*starts_s, ALWAYS[1]]), *[ALWAYS] * (len(starts_s) > 1)]
    return [[Link(_HOURLY_KINDS.get(column, SAMPLES), "rank", *span_s) for column in heading] for span_s in spans_s]
