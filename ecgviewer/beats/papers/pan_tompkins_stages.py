"""The intermediate signals and thresholds of Pan and Tompkins's detector, for the lab to show.

sleepecg runs this detector and returns only the beats. Beside its compiled form it has the same algorithm in Python, so
that one is run here and its variables are read as a debugger would read them. A copy could drift from what the
analysis does; this cannot.
"""

import sys
from types import FrameType
from typing import Any, NamedTuple

import numpy as np

from ecgviewer.beats.detecting.lead_fusion import LOWEST_DETECTION_FS, pan_tompkins
from ecgviewer.beats.papers.qrs_detectors import Decision
from ecgviewer.dsp.arrays import Floats


class PanTompkinsStages(NamedTuple):
    """The detector's signals. A beat must pass two thresholds: the band's, and the integral's in `decision`."""

    band: Floats
    derivative: Floats
    band_threshold: Floats
    decision: Decision


class _Watch:
    """Collects the detector's signals when it returns, and its thresholds at each sample that it looks at."""

    def __init__(self) -> None:
        self.signals: dict[str, Any] = {}
        self.thresholds: dict[int, tuple[float, float]] = {}
        self._line = 0
        self._index = -1

    def on_call(self, frame: FrameType, _event: str, _argument: object) -> Any:
        return {"detect_heartbeats": self._in_detector, "_thresholding_py": self._in_loop}.get(frame.f_code.co_name)

    def _in_detector(self, frame: FrameType, event: str, _argument: object) -> Any:
        if event == "return":
            self.signals = dict(frame.f_locals)
        return self._in_detector

    def _in_loop(self, frame: FrameType, _event: str, _argument: object) -> Any:
        if frame.f_lineno < self._line and (values := frame.f_locals).get("index", -1) != self._index:
            self._index = values["index"]
            self.thresholds[self._index] = values.get("threshold_F1", np.nan), values.get("threshold_I1", np.nan)
        self._line = frame.f_lineno
        return self._in_loop


def pan_tompkins_stages(signal: Floats, fs: float) -> PanTompkinsStages | None:
    """Run the detector on a short signal, and return its stages at the signal's rate.

    The result is None for a flat signal, and under a release of sleepecg whose variables have other names.
    """
    import sleepecg.heartbeats  # noqa: F401  # before the watch, which would slow the import

    watch, tracer = _Watch(), sys.gettrace()
    sys.settrace(watch.on_call)
    try:
        beats = pan_tompkins(signal, fs, "python")
    finally:
        sys.settrace(tracer)
    names = ("filtered_ecg", "derivative", "integrated_ecg")
    if not watch.thresholds or not watch.signals.keys() >= {*names, "first_nonflat"}:
        return None
    # The detector works at a multiple of a low rate, and from the first sample that is not flat.
    at = np.arange(len(signal)) * int(np.ceil(LOWEST_DETECTION_FS / fs)) - watch.signals["first_nonflat"]
    band, derivative, integral = (np.where(at < 0, 0, watch.signals[name][at.clip(0)]) for name in names)
    seen = sorted(watch.thresholds)
    latest = (np.searchsorted(seen, at, "right") - 1).clip(0)
    band_threshold, threshold = np.array([watch.thresholds[index] for index in seen])[latest].T
    passed = (band[beats] > band_threshold[beats]) & (integral[beats] > threshold[beats])
    return PanTompkinsStages(band, derivative, band_threshold, Decision(integral, threshold, beats[passed], beats))
