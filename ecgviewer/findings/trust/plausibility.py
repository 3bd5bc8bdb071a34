"""Whether a signal is a human ECG at all, and whether its scale and its sampling rate can be right.

The limits were set on made signals, and on the training records of cudb, vfdb, mitdb and PTB-XL. Those for
resuscitation were set on all of cudb.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ecgviewer.beats.scale import lead_heights_mv, sample_windows, without_false_unit
from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.rhythms.beat_series import BeatSeries
from ecgviewer.findings.trust.traits import Traits, measure_traits
from ecgviewer.records.patient import Patient
from ecgviewer.records.record import MILLIVOLT, Record

# A generator repeats itself. So, nearly, does a steady VT (a mismatch of 0.009), but not with a generator's shape.
EXACT_MISMATCH, CLOSE_MISMATCH = 0.001, 0.025
PLAIN_KURTOSIS, RAMP_KURTOSIS, SQUARE_HELD_SHARE, RAMP_STROKE_RATIO = 2.6, 2.0, 0.9, 3.0
FASTEST_HEART_HZ = 8.0  # no VF is faster
# A pulse rises slowly, falls more slowly still, and fills its cycle. A QRS is steep both ways.
PULSE_RISE_S, PULSE_FALL_S, SURE_PULSE_FALL_S, PULSE_STROKE_RATIO, PULSE_KURTOSIS = 0.045, 0.09, 0.15, 1.5, 4.2
PULSE_BPM, PULSE_MISMATCH = (35, 150), 0.7
# A loose electrode gives spikes that ring in the filters. A QRS does not ring, and VF is not spiky.
SPIKY_KURTOSIS, RING_DEPTH = 3.5, 0.42
# These three kinds are stated only where there are no clear beats.
STRAY_BEATS, STRAY_BEATS_PER_S = 3, 1 / 60
SLOW_STROKE_S, NOISE_STROKE_S = 0.14, 0.03
TREMOR_HZ, TREMOR_MV, STEADY_KURTOSIS = 4.8, 0.45, 2.0
# Resuscitation can hide VF under slow waves and steps. But its waves do not repeat as breaths do, and a shock is huge.
BREATH_MISMATCH, OVERLOAD_MV = 0.3, 5.0
# Under the first, a wave may be the baseline of an asystole. From the second, noise would hide any heart.
FAINT_MV, LOUD_MV = 0.08, 0.3

# Of a 12-lead ECG: the most for its median lead, the least for its tallest, and how nearly equal its leads cannot be.
FEWEST_LEADS, MEDIAN_LEAD_MV, TALLEST_LEAD_MV, SAME_SIZE_SHARE = 6, 8.0, 0.25, 0.05

# At half its sampling rate an adult's ECG has about 36 bpm, QRS 200 ms and QT 780 ms.
# The limits are twice the narrowest usual QRS and the shortest usual QT, since a very slow heart has a long QT too.
SLOW_BPM, SLOW_QRS_MS, SLOW_QT_MS = 60, 160, 640
# At twice its rate it has about 145 bpm and QRS 60 ms, as an infant has, but a QT far shorter for the rate.
FAST_BPM, FAST_QRS_MS, FAST_QTC_MS = 90, 80, 322
INFANT_SVT_BPM, INFANT_SVT_QTC_MS = 210, 280  # so fast, an infant's QT can be short too
FEWEST_BEATS = 3


@dataclass(frozen=True, eq=False)
class Examination:
    """What is seen of a record's signal before any beat is considered. No edit changes it."""

    record: Record  # without its unit, if that cannot be right
    false_unit: bool
    heights_mv: Floats  # of the leads that claim to be in mV and have a signal
    ranges_mv: Floats  # of each lead over the whole of a resting ECG; zero for a long record or an uncalibrated lead
    present: Bools  # lead by sample, of a resting ECG; it has no samples for a long record
    equalised: bool  # each lead has been scaled to the same size
    traits: Traits


def examine(record: Record) -> Examination:
    """Look at a minute of a record's signal, and at all of a resting ECG's."""
    windows_mv = sample_windows(record)
    judged = without_false_unit(record, windows_mv)
    whole_mv = record.read(0, record.samples if record.duration_s <= LONGEST_RESTING_S else 0)
    present, ranges_mv, sizes = np.isfinite(whole_mv), np.zeros(len(record.leads)), []
    for row, lead in enumerate(judged.leads):
        if lead.unit == MILLIVOLT and len(own_mv := whole_mv[row, present[row]]):
            ranges_mv[row] = np.ptp(own_mv)
            sizes += [(ranges_mv[row], np.abs(own_mv).max(), own_mv.std())] if ranges_mv[row] else []
    equalised = len(sizes) >= FEWEST_LEADS and (np.ptp(sizes, axis=0) <= SAME_SIZE_SHARE * np.max(sizes, axis=0)).any()
    heights_mv, traits = lead_heights_mv(record, windows_mv), measure_traits(windows_mv, record.fs)
    return Examination(judged, judged is not record, heights_mv, ranges_mv, present, bool(equalised), traits)


def no_ecg(traits: Traits, series: BeatSeries, found: Sequence[Finding], recorded_s: float) -> Iterator[Finding]:
    """State that the signal is no ECG, if every lead in every window is plainly something else.

    It is only possible where an arrest could look the same. `found` are the findings of the rules.
    """
    kinds = _false_kinds(traits, series, any(finding.code == "vf" for finding in found), recorded_s)
    if len(traits) and np.any([seen for seen, _ in kinds.values()], axis=0).all():
        kind = max(kinds, key=lambda name: kinds[name][0].sum())
        certain = bool(np.any([seen & sure for seen, sure in kinds.values()], axis=0).all())
        values = {name: float(np.median(getattr(traits, name))) for name in ("height_mv", "peak_hz")}
        values["fall_ms"] = 1000 * float(np.median(traits.gentle_s))
        yield Finding("no_ecg", "borderline", 0.0, series.duration_s, values, {}, kind, certain, general=True)


def _false_kinds(
    traits: Traits, series: BeatSeries, vf_found: bool, recorded_s: float
) -> dict[str, tuple[Bools, Bools]]:
    """Return for each kind of false signal the rows that look like it, and those where no arrest would."""
    stroke_ratio, visible = traits.gentle_s / traits.steep_s, traits.height_mv >= FAINT_MV
    too_fast = traits.peak_hz > FASTEST_HEART_HZ
    shaped = (traits.mirror_mismatch < CLOSE_MISMATCH) | (traits.held_share > SQUARE_HELD_SHARE)
    shaped |= (traits.kurtosis < RAMP_KURTOSIS) & (too_fast | (stroke_ratio > RAMP_STROKE_RATIO))
    generated = shaped & (traits.mismatch < CLOSE_MISMATCH)
    generated |= (traits.mismatch < EXACT_MISMATCH) & (traits.kurtosis < PLAIN_KURTOSIS)

    beatless = series.clear.sum() <= STRAY_BEATS + STRAY_BEATS_PER_S * recorded_s
    rate_bpm = series.rate_bpm(slice(None))
    pulse = (traits.steep_s >= PULSE_RISE_S) & (traits.gentle_s >= PULSE_FALL_S) & (stroke_ratio >= PULSE_STROKE_RATIO)
    pulse &= (traits.kurtosis < PULSE_KURTOSIS) & (traits.mismatch < PULSE_MISMATCH)
    pulse &= (PULSE_BPM[0] <= rate_bpm <= PULSE_BPM[1] and not vf_found) | (traits.gentle_s >= SURE_PULSE_FALL_S)
    repeats = traits.mismatch < BREATH_MISMATCH
    pulse &= repeats | (not beatless)
    slow = beatless & repeats & (traits.steep_s >= SLOW_STROKE_S) & ~generated
    artefact = beatless & visible & (traits.height_mv < OVERLOAD_MV)
    noise = artefact & (too_fast | (traits.gentle_s < NOISE_STROKE_S) & (not vf_found))
    spiky = (traits.kurtosis >= SPIKY_KURTOSIS) & (not vf_found)
    rings = spiky & (traits.ring_depth >= RING_DEPTH)
    steps = spiky & artefact & (traits.steep_s < NOISE_STROKE_S)
    tremor = beatless & visible & (traits.height_mv < TREMOR_MV) & (traits.peak_hz >= TREMOR_HZ)
    return {
        "generator": (generated, visible | ~too_fast),
        "slow_waves": (slow, np.zeros_like(slow)),
        "pulse": (pulse & ~slow, (traits.gentle_s >= SURE_PULSE_FALL_S) & (not beatless)),
        "noise": (noise, (traits.height_mv >= LOUD_MV) | too_fast),
        "ringing": (rings | steps, rings),
        "tremor": (tremor, traits.kurtosis < STEADY_KURTOSIS),
    }


def wrong_scale(seen: Examination, series: BeatSeries) -> Iterator[Finding]:
    """State that the beats have a size which no ECG has, or that every lead has been scaled to the same size."""
    if series.clear.sum() < FEWEST_BEATS or len(seen.heights_mv) == 0:
        return
    median_mv, tallest_mv = float(np.median(seen.heights_mv)), float(seen.heights_mv.max())
    many = len(seen.heights_mv) >= FEWEST_LEADS
    if seen.false_unit or (many and (median_mv > MEDIAN_LEAD_MV or tallest_mv < TALLEST_LEAD_MV)):
        subtype = "too_large" if median_mv > MEDIAN_LEAD_MV else "too_small"
    elif seen.equalised:
        subtype = "equalised"
    else:
        return
    yield Finding(
        "wrong_scale", "borderline", 0.0, series.duration_s, {"height_mv": median_mv}, {}, subtype, general=True
    )


def wrong_rate(series: BeatSeries, patient: Patient) -> Iterator[Finding]:
    """State that the rate, QRS and QT are all too slow or all too fast, as when the sampling rate is misstated."""
    usual = series.clear & series.conducted
    if usual.sum() < max(FEWEST_BEATS, len(series) / 2):
        usual = series.clear
    rate_bpm = 60 / _median(series.intervals.rr_s, series.clear)
    qrs_ms = _median(series.qrs_ms, usual)
    if not (rate_bpm < SLOW_BPM and qrs_ms >= SLOW_QRS_MS) and not (rate_bpm > FAST_BPM and qrs_ms <= FAST_QRS_MS):
        return
    qt_ms = _median(series.beats.interval_ms("qrs_on", "t_off", series.fs), usual)
    if rate_bpm < SLOW_BPM:
        wrong, subtype = qt_ms >= SLOW_QT_MS, "too_low"
    else:
        least_ms = INFANT_SVT_QTC_MS if rate_bpm > INFANT_SVT_BPM else FAST_QTC_MS
        wrong, subtype = qt_ms * np.cbrt(rate_bpm / 60) < least_ms and not is_child(patient), "too_high"
    if wrong:
        values = {"fs_hz": series.fs, "rate_bpm": rate_bpm, "qrs_ms": qrs_ms, "qt_ms": qt_ms}
        yield Finding("wrong_rate", "borderline", 0.0, series.duration_s, values, {}, subtype, False, general=True)


def _median(values: Floats, rows: Bools) -> float:
    """Return the median of the known values in these rows, taking a few thousand at most. It is NaN for too few."""
    step = len(values) // 4000 + 1
    known = values[::step][rows[::step] & np.isfinite(values[::step])]
    return float(np.median(known)) if len(known) >= FEWEST_BEATS - 1 else np.nan
