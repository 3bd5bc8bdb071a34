"""What the workers do. Nothing here touches a widget."""

import gc
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ecgviewer.beats.automatic import AutomaticResult
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.pacemaker import beats_given
from ecgviewer.beats.table import Beats
from ecgviewer.cleaning.settings import Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.envelope import Pyramid
from ecgviewer.findings.thresholds import Thresholds
from ecgviewer.records.built_in import Synthesis, demo_record, synthesise
from ecgviewer.records.hints import Hints
from ecgviewer.records.opening import needs_numerics, open_with
from ecgviewer.records.record import Record
from ecgviewer.records.remembered_hints import forget, remember, remember_scale
from ecgviewer.review.cache import load_automatic, store_automatic
from ecgviewer.review.detail import Detail, DetailRequest
from ecgviewer.review.document import Review
from ecgviewer.review.edits.draft import Corrected
from ecgviewer.review.edits.kinds import apply_steps, stated_pacemaker
from ecgviewer.review.growing import growing_pass
from ecgviewer.review.whole_record import build_pyramid, read_blocks
from ecgviewer.ui.state.jobs import Checkpoint
from ecgviewer.ui.state.saving import LogState, poll_log

if TYPE_CHECKING:
    from ecgviewer.review.cleaned_traces import CleanedTraces
    from ecgviewer.review.snapshot import Snapshot

Source = Path | Synthesis | None  # None is the demo

RESULT_EVERY_S = 0.5
READ_WHOLE_VALUES = 5_000_000  # decoding more would delay the first trace
PROBES = 15  # places at which a longer record is tried
WARM_UP_S = 20
# What the window's thread calls once there is an analysis, and should not have to wait for.
NUMERIC_MODULES = (
    "review.detail_builder",
    "review.gestures.range_gestures",
    "review.gestures.remarks",
    "review.gestures.template_gestures",
    "review.hourly",
    "review.suggestions",
    "ui.findings.summary_text",
)

_importing = threading.Lock()


def import_numerics(*modules: str, cleanings: Iterable[Cleaning] = ()) -> None:
    """Import SciPy, numba and the named modules of ours, in one thread at a time.

    SciPy's modules import one another, and two threads doing that at once can each see the other's half done.
    """
    with _importing:
        _import_first_time()
        for module in modules:
            import_module(f"ecgviewer.{module}")
        for cleaning in cleanings:
            for method in cleaning.methods.values():
                method.load()


@cache
def _import_first_time() -> None:
    gc.disable()
    try:
        for module in NUMERIC_MODULES:
            import_module(f"ecgviewer.{module}")
    finally:
        _freeze_garbage_collection("modules")
        gc.enable()


@cache
def _freeze_garbage_collection(_what: str) -> None:
    """Once for each: the libraries' million objects would stop the window for 0.1 s at every full collection."""
    gc.freeze()


def _open_file(path: Path, hints: Hints, answered: bool) -> Record:
    if needs_numerics(path):
        import_numerics()
    if answered:
        forget(path)  # the new answers stand alone
    record = open_with(path, hints)
    if answered:
        remember(path, hints)
    elif hints.ask:
        remember_scale(path, record, hints)
    return record


class Opened(NamedTuple):
    record: Record
    signals_mv: Floats | None  # all of a short record


def open_work(source: Source, hints: Hints, checkpoint: Checkpoint, answered: bool = False) -> Iterator[Opened]:
    """Open a record. A signal that cannot be decoded is refused here, while the window still has its last record.

    The hints are remembered if they are what the user has `answered` in a dialog.
    """
    if isinstance(source, Synthesis):
        record = synthesise(source).record
    else:
        record = demo_record() if source is None else _open_file(source, hints, answered)
    signals_mv = None
    if record.samples * len(record.leads) <= READ_WHOLE_VALUES:
        blocks = []
        for block in read_blocks(record):
            checkpoint()
            blocks.append(block)
        signals_mv = np.hstack(blocks)
    else:
        for start in np.linspace(0, record.samples - 1, PROBES).astype(int).tolist():
            record.read(start, start + 1)
    yield Opened(record, signals_mv)


def envelope_work(record: Record, checkpoint: Checkpoint) -> Iterator[Pyramid]:
    yield build_pyramid(record, checkpoint)


def review_work(record: Record, methods: Methods, checkpoint: Checkpoint) -> Iterator[tuple[Review, LogState]]:
    """Open the record's review, with its saved corrections."""
    review = Review(record, methods, checkpoint=checkpoint)
    state = poll_log(review.log)
    review.settle()
    yield review, state


def analysis_work(
    review: Review, methods: Methods, afresh: bool, checkpoint: Checkpoint
) -> Iterator["Snapshot | Beats"]:
    """Yield snapshots of the analysis as it grows, or the cached one unless `afresh`.

    A cached result's corrected beats come first, since its findings must wait for the libraries. A study that holds its
    own result is not analysed again. The review is only read.
    """
    record = review.record

    def snapshot_of(automatic: AutomaticResult) -> "Snapshot":
        snapshot = review.snapshot_of(automatic)
        snapshot.analysis.prepare()
        _freeze_garbage_collection("kernels")
        return snapshot

    automatic = None
    if review.keeps_a_result:
        import_numerics()
        automatic = review.kept_automatic(methods)
    if automatic is None and not afresh:
        automatic = load_automatic(record, review.fingerprint, methods)
        if automatic:
            steps = review.history.done
            beats = beats_given(automatic.beats, automatic.pacing, stated_pacemaker(steps, record.patient))
            yield apply_steps(Corrected(beats), steps, record.fs).beats
    if automatic is None:
        with growing_pass(record, methods, checkpoint, import_numerics) as next_result:
            automatic = next_result(0.0)
            while automatic.analysed_samples < record.samples:
                began = time.monotonic()
                yield snapshot_of(automatic)
                # Deriving grows with the record, and must stay a small share of the work.
                automatic = next_result(max(RESULT_EVERY_S, 10 * (time.monotonic() - began)))
        store_automatic(record, review.fingerprint, automatic)
    import_numerics()
    yield snapshot_of(automatic)
    from ecgviewer.beats.manual import local_analysis

    # The first edit should not have to wait for the networks to load.
    local_analysis(record, 0, 0).mark(np.zeros(1, np.int64), methods.delineator)


def finished_snapshot(review: Review, methods: Methods, checkpoint: Checkpoint) -> "Snapshot":
    """Return the snapshot of the whole record, from the cache if it is there."""
    (last,) = deque(analysis_work(review, methods, False, checkpoint), maxlen=1)
    assert not isinstance(last, Beats)
    return last


def derived(snapshot: "Snapshot", thresholds: Thresholds) -> "Snapshot":
    """Return the snapshot with its findings up to date, and with what the views ask of them worked out."""
    snapshot = snapshot.after(snapshot.steps).judged_by(thresholds)
    snapshot.analysis.prepare()
    return snapshot


def warm_up_work(checkpoint: Checkpoint) -> Iterator[object]:
    """Imports the libraries, and on the first start compiles the kernels."""
    import_numerics()
    from ecgviewer.beats.finder import find_beats

    record, methods = synthesise(Synthesis(duration_s=WARM_UP_S)).record, Methods()
    beats = find_beats(record, methods, checkpoint).beats
    checkpoint()
    yield from DetailWork()(
        [DetailRequest(record, Cleaning(), 0, record.samples, (0,), 0, "raw", beats, methods, False)], checkpoint
    )


class DetailWork:
    """Keeps the tiles from one job to the next. Its worker runs one job at a time."""

    def __init__(self) -> None:
        self._traces: dict[Cleaning, CleanedTraces] = {}

    def __call__(self, requests: list[DetailRequest], checkpoint: Checkpoint) -> Iterator[Detail]:
        for request in requests:
            import_numerics(cleanings=(cleanings := {request.cleaning, request.rival or request.cleaning}))
            from ecgviewer.review.cleaned_traces import CleanedTraces
            from ecgviewer.review.detail_builder import build_detail

            kept = {cleaning: traces for cleaning, traces in self._traces.items() if traces.record is request.record}
            self._traces = {
                cleaning: kept.get(cleaning) or CleanedTraces(request.record, cleaning) for cleaning in cleanings
            }
            for traces in self._traces.values():
                traces.checkpoint = checkpoint
            yield build_detail(self._traces, request)
