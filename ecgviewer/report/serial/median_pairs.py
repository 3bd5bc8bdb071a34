"""Two ECGs' median beats laid out lead by lead, in millimetres, for the window and the PDF alike."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.leads import TWELVE_LEADS
from ecgviewer.records.record import MILLIVOLT
from ecgviewer.report.serial.changes import Comparison
from ecgviewer.review.study_summary import StudySummary
from ecgviewer.review.twelve_lead_layout import (
    FEWEST_STANDARD_LEADS,
    STANDARD_MM_PER_MV,
    LayoutLead,
    RowFit,
    arrange_leads,
    fit_rows,
    is_chest,
)

WIDTH_MM, MARK_MM = 210.0, 10.0  # the least width of the paper, and the room for the calibration pulse
OVER_MM_PER_S, BESIDE_MM_PER_S = 50.0, 25.0
BEFORE_S, AFTER_S = 0.3, 0.64  # around the QRS's onset
Curve = tuple[Floats, Floats]  # x and y from the paper's top left corner


class PlacedPair(NamedTuple):
    """One lead of both ECGs. A curve is None where that ECG lacks the lead."""

    title: str
    left: float
    zero: float
    earlier: Curve | None
    later: Curve | None
    pulse: Curve | None  # of 1 mV, in the first column


class PairedBeats(NamedTuple):
    """All the leads on one paper, and its scale in words."""

    pairs: list[PlacedPair]
    scale: str


def pair_beats_on_paper(
    comparison: Comparison, width_mm: float, height_mm: float, beside: bool, enlarged: bool = False
) -> PairedBeats | None:
    """Lay the earlier beats over the later ones or to their left. Return None if neither ECG has any.

    They may be `enlarged` to twice the standard gain, where they all fit at that.
    """
    studies = [_cut(study) for study in comparison]
    names = list(dict.fromkeys(name for _, beats_mv in reversed(studies) for name in beats_mv))
    if not names:
        return None
    if sum(name in TWELVE_LEADS for name in names) >= FEWEST_STANDARD_LEADS:
        names = list(TWELVE_LEADS)
    both = [np.concatenate([[0.0], *(beats_mv.get(name, []) for _, beats_mv in studies)]) for name in names]
    leads = [LayoutLead(name, MILLIVOLT, signal_mv, 0) for name, signal_mv in zip(names, both, strict=True)]
    cells = arrange_leads(leads, "medians", leads[0])
    fit, mm_per_s = fit_rows(cells, height_mm, timed=False), BESIDE_MM_PER_S if beside else OVER_MM_PER_S
    if enlarged and (half := fit_rows(cells, height_mm / 2, timed=False))[:2] == (STANDARD_MM_PER_MV, False):
        fit = RowFit(2 * half.mm_per_mv, False, [2 * zero_mm for zero_mm in half.zeros_mm])
    pairs = []
    for cell in cells:
        name, gain, zero = cell.lead.name, fit.gain_of(cell), fit.zeros_mm[cell.row]
        left = MARK_MM + (width_mm - MARK_MM) * cell.column / cell.columns
        starts = left, left + beside * (1 + (BEFORE_S + AFTER_S) * mm_per_s)
        earlier, later = (
            (start + times_s * mm_per_s, zero - gain * beats_mv[name]) if name in beats_mv else None
            for start, (times_s, beats_mv) in zip(starts, studies, strict=True)
        )
        pulse = np.array([1, 2.5, 2.5, 7.5, 7.5, 9]), zero - gain * np.array([0, 0, 1.0, 1, 0, 0])
        lacking = {(True, False): ", later only", (False, True): ", earlier only", (True, True): ", in neither"}
        title = name + " ½" * (fit.halved and is_chest(cell)) + lacking.get((earlier is None, later is None), "")
        pairs.append(PlacedPair(title, left, zero, earlier, later, None if cell.column else pulse))
    halving = f" · ½: chest leads at {fit.mm_per_mv / 2:g} mm/mV" if fit.halved else ""
    return PairedBeats(pairs, f"{mm_per_s:g} mm/s · {fit.mm_per_mv:g} mm/mV{halving} · aligned on the QRS onset")


def _cut(study: StudySummary) -> tuple[Floats, dict[str, Floats]]:
    """Return the part of the beats that is shown, with its times. At a fast rate it ends before the next beat."""
    cycle_s = 60 / (study.measurements.get("heart_rate_bpm") or 60)
    length = min(map(len, study.beats_uv.values()), default=0)
    times_s = (np.arange(length) - study.qrs_on) / study.fs
    shown = (times_s >= -min(BEFORE_S, 0.6 * cycle_s)) & (times_s <= min(AFTER_S, 0.95 * cycle_s))
    return times_s[shown] + BEFORE_S, {
        name: np.array(own[:length])[shown] / 1000 for name, own in study.beats_uv.items()
    }
