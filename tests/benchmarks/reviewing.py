"""How many keys it takes to judge every abnormal and urgent event of a day, a page at a time."""

import numpy as np

from ecgviewer.beats.annotations import read_beats
from tests.benchmarks.editing import copied
from tests.benchmarks.measuring import row
from tests.benchmarks.window import new_window, settle
from tests.ui.gestures import press

GRAVE = ("urgent", "abnormal")
EDGE_S = 0.15


def time_reviewing(options):
    with new_window(options.scratch) as window:
        window.session.open(copied(options))
        settle(window)
        window.activateWindow()
        settle(window)
        count_keys(window, read_beats(options.day))


def is_false(finding, truth, fs):
    """Reference beats can refute a ventricular run, a pause or a pacemaker's fault. The rest is taken as true."""

    def labels(margin_s):
        span = np.array([finding.start_s - margin_s, finding.end_s + margin_s]) * fs
        return truth.labels[slice(*np.searchsorted(truth.samples, span))]

    if finding.code in ("vt", "ventricular_rhythm"):
        return np.isin(labels(EDGE_S), ["V", "F"]).sum() < 3
    if finding.code in ("pause", "asystole"):
        return len(labels(-EDGE_S)) > 0
    return finding.code.startswith("failure_to") and "Q" not in labels(30)


def count_keys(window, truth):
    """Go by arrow to each false strip of a page and reject it, and then confirm the rest."""
    choice, grid, keys = window.context.events, window.views.events.grid, []

    def strike(key):
        keys.append(key)
        press(window, key)
        settle(window)

    strike("F6")
    while choice.kind.severity in GRAVE and choice.kind.unjudged.any():
        kind, columns = choice.kind, grid.shape[0]
        waiting = [at for at in grid.positions if kind.unjudged[choice.order[at]]]
        false = [at for at in waiting if is_false(kind.findings[choice.order[at]], truth, window.session.record.fs)]
        if len(false) in (0, len(waiting)):
            strike("Ctrl+Del" if false else "Ctrl+Return")
        elif ahead := false[0] - choice.position:
            strike("Left" if ahead < 0 else "Down" if ahead >= columns else "Right")
        else:
            strike("Shift+Y")
    grave = [kind for kind in choice.kinds if kind.severity in GRAVE]
    assert all(kind.progress.done for kind in grave)
    rejected = sum(int((kind.events.status == "rejected").sum()) for kind in grave)
    events = f"{sum(map(len, grave))} events of {len(grave)} kinds, {rejected} rejected"
    row("judging the day's abnormal and urgent events", f"{len(keys)} keys for {events}")
