"""The heights and widths of the waves in one lead's median beat. Heights are from the PR segment."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, runs

SMALLEST_MV, SHORTEST_MS = 0.02, 6.0  # of a wave within the QRS, as in IEC 60601-2-25
EDGE_MV = 0.015
SMOOTHING_S = 0.016
AFTER_J_S = 0.06
LATE_SHARE = 0.35
DELTA_S = 0.03
LATE_FROM_SHARE = 0.45  # of the QRS, from which a peak counts as late
SETTLING_S = 0.016  # after J, since a wave may end a little later than the QRS's mark
J_WAVE_MV, SLUR_SHARE = 0.1, 0.25  # the least height of a notch or slur; its slope, as a share of the R wave's


class Waves(NamedTuple):
    """One lead's amplitudes and durations. Q and S are depths, and zero where absent.

    What needs a P or a T wave is NaN without one.
    """

    p_mv: float  # its larger side
    p_mean_mv: float
    q_mv: float
    q_ms: float
    r_mv: float
    s_mv: float
    r_peak_ms: float  # from the QRS's onset until the tallest R begins to fall
    delta_mv: float  # 30 ms into the QRS
    qrs_mean_mv: float
    late_mv: float  # the mean of the QRS's last third
    j_mv: float
    st_mv: float  # 60 ms after J
    t_mv: float  # its larger side
    t_low_mv: float
    t_mean_mv: float
    t_width_ms: float  # at half its height
    u_mv: float
    late_r_mv: float  # a peak in the QRS's later half that comes down again, which a raised ST segment does not
    late_s_mv: float  # the depth of a trough there that comes up again
    j_wave_mv: float  # how far a notch or slur at the end of R stands above the ST segment

    @property
    def depth_mv(self) -> float:
        return max(self.q_mv, self.s_mv)

    @property
    def net_mv(self) -> float:
        return self.r_mv - self.depth_mv


def measure_waves(beat_mv: Floats, marks: dict[str, int], fs: float) -> Waves:
    """Measure one lead's median beat, which is in mV from its PR segment. `marks` are its landmarks, in samples."""
    width = round(SMOOTHING_S * fs) | 1
    smooth_mv = np.convolve(np.pad(beat_mv, width // 2, "edge"), np.ones(width) / width, "valid")
    marks = {name: min(max(at, 0), len(beat_mv) - 1) for name, at in marks.items()}
    on, off = marks["qrs_on"], max(marks["qrs_off"], marks["qrs_on"] + 1)
    qrs_mv, st = beat_mv[on : off + 1], min(off + round(AFTER_J_S * fs), len(beat_mv) - 1)
    late, settled = on + round(LATE_FROM_SHARE * (off - on)), off + round(SETTLING_S * fs) + 1
    values = (
        *_p_wave(smooth_mv[marks.get("p_on", 0) : marks.get("p_off", -1) + 1] if "p_on" in marks else smooth_mv[:0]),
        *_complex(qrs_mv, 1000 / fs),
        beat_mv[on + round(DELTA_S * fs)],
        qrs_mv.mean(),
        qrs_mv[round((1 - LATE_SHARE) * len(qrs_mv)) :].mean(),
        beat_mv[off : off + width // 2 + 1].mean(),
        smooth_mv[st],
        *_t_wave(
            smooth_mv[max(marks.get("t_on", st), st) : marks.get("t_off", marks.get("t_peak", -1)) + 1], 1000 / fs
        ),
        smooth_mv[marks["u_peak"]] if "u_peak" in marks else np.nan,
        _late_peak_mv(beat_mv[late:settled], off - late),
        _late_peak_mv(-beat_mv[late:settled], off - late),
        _j_wave_mv(beat_mv[on:settled], fs),
    )
    return Waves(*map(float, values))


def _larger_side(wave_mv: Floats) -> float:
    return float(wave_mv[np.abs(wave_mv).argmax()])


def _p_wave(wave_mv: Floats) -> tuple[float, float]:
    """From the line between its bounds, since the PR segment lies a little low."""
    if len(wave_mv) < 3:
        return np.nan, np.nan
    wave_mv = wave_mv - np.linspace(wave_mv[0], wave_mv[-1], len(wave_mv))
    return _larger_side(wave_mv), float(wave_mv.mean())


def _complex(qrs_mv: Floats, sample_ms: float) -> tuple[float, float, float, float, float]:
    def first_wave(sign: int) -> tuple[int, int] | None:
        for start, stop in runs(sign * qrs_mv > EDGE_MV).tolist():
            if (sign * qrs_mv[start:stop]).max() >= SMALLEST_MV and (stop - start) * sample_ms >= SHORTEST_MS:
                return start, stop
        return None

    down, up = first_wave(-1), first_wave(+1)
    q = down if down and (up is None or down[0] < up[0]) else (0, 0)
    # A raised ST segment is no R wave: an R must come down again.
    falls_mv = qrs_mv - np.minimum.accumulate(qrs_mv[::-1])[::-1]
    r_mv = float(qrs_mv[falls_mv >= SMALLEST_MV].max(initial=0)) if up else 0.0
    s_mv = -float(qrs_mv[up[0] :].min(initial=0)) if up else 0.0
    peak = int(np.flatnonzero(qrs_mv >= 0.85 * r_mv)[-1]) if r_mv else 0
    return -float(qrs_mv[q[0] : q[1]].min(initial=0)), (q[1] - q[0]) * sample_ms, r_mv, s_mv, peak * sample_ms


def _late_peak_mv(late_mv: Floats, j: int) -> float:
    """The tallest peak up to sample `j`, from the PR segment or from the lowest level after it, whichever is less."""
    floor_mv = np.maximum(np.minimum.accumulate(late_mv[::-1])[::-1], 0)
    rising = np.diff(late_mv, prepend=np.inf) >= 0
    return float((late_mv - floor_mv)[: j + 1][rising[: j + 1]].max(initial=0))


def _j_wave_mv(qrs_mv: Floats, fs: float) -> float:
    """A notch or slur is where the fall of R all but stops, well above the PR segment, and then goes on."""
    slopes = np.diff(falling_mv := qrs_mv[qrs_mv.argmax() :]) * fs
    if len(slopes) < 2:
        return 0.0
    floor_mv = np.maximum(np.minimum.accumulate(falling_mv[::-1])[::-1], 0)
    halted = (slopes > SLUR_SHARE * slopes.min()) & (np.arange(len(slopes)) > slopes.argmin())
    return float((falling_mv - floor_mv)[1:][halted & (falling_mv[1:] >= J_WAVE_MV)].max(initial=0))


def _t_wave(wave_mv: Floats, sample_ms: float) -> tuple[float, float, float, float]:
    if len(wave_mv) < 3:
        return np.nan, np.nan, np.nan, np.nan
    t_mv = _larger_side(wave_mv)
    return t_mv, float(wave_mv.min()), float(wave_mv.mean()), float((wave_mv * t_mv > t_mv**2 / 2).sum() * sample_ms)
