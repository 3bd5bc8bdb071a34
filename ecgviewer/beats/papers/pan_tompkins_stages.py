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
from ecgviewer.dsp.arrays import Floats, Ints

REFRACTORY_S = 0.2  # sleepecg's


class PanTompkinsStages(NamedTuple):
    """The detector's signals. A beat must pass two thresholds: the band's, and the integral's in `decision`."""

    band: Floats
    derivative: Floats
    band_threshold: Floats
    decision: Decision
    usual_rr_s: float  # as the detector has it at the end; it learns only from intervals close to it. NaN if unknown
    shut_out: Ints  # peaks over both thresholds that it never saw, since it had just taken a lower one for a beat


class _Watch:
    """Collects the detector's signals when it returns, and its thresholds at each sample that it looks at."""

    def __init__(self) -> None:
        self.signals: dict[str, Any] = {}
        self.thresholds: dict[int, tuple[float, float]] = {}
        self.usual_rr = np.nan  # in the detector's samples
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
            self.usual_rr = values.get("RR_average", np.nan)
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
    factor = int(np.ceil(LOWEST_DETECTION_FS / fs))
    at = np.arange(len(signal)) * factor - watch.signals["first_nonflat"]
    band, derivative, integral = (np.where(at < 0, 0, watch.signals[name][at.clip(0)]) for name in names)
    seen = sorted(watch.thresholds)
    latest = (np.searchsorted(seen, at, "right") - 1).clip(0)
    band_threshold, threshold = np.array([watch.thresholds[index] for index in seen])[latest].T
    over = (band > band_threshold) & (integral > threshold)
    decision = Decision(integral, threshold, beats[over[beats]], beats)
    tallest = np.array([beat + band[beat : beat + int(REFRACTORY_S * fs)].argmax() for beat in beats], np.int64)
    shut_out = tallest[over[tallest] & (integral[tallest] > 2 * integral[beats])]
    return PanTompkinsStages(band, derivative, band_threshold, decision, watch.usual_rr / (factor * fs), shut_out)
