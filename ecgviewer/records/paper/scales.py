"""The paper's speed and each lead's gain: from a legend, else from the pulses, else the usual ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.records.paper.layout import Cell
from ecgviewer.records.paper.legend import Legend
from ecgviewer.records.paper.plan import USUAL_MM_PER_MV, USUAL_MM_PER_S
from ecgviewer.records.paper.pulses import Pulse
from ecgviewer.records.paper.rows import Row

STANDARD_GAINS = np.array([2.5, 5.0, 10.0, 20.0])
PULSE_S = 0.2
NEAR = 0.07


class Scales(NamedTuple):
    mm_per_s: float
    mm_per_mv: list[float]  # of each cell
    notes: list[str]


def find_scales(rows: Sequence[Row], cells: Sequence[Cell], legend: Legend) -> Scales:
    pulses = [pulse for row in rows for pulse in row.pulses]
    mm_per_s, speed_notes = _speed(pulses, legend.speeds_mm_per_s)
    mm_per_mv, gain_notes = _gains(rows, cells, legend.gains_mm_per_mv)
    if not (pulses or legend.speeds_mm_per_s or legend.gains_mm_per_mv):
        usual = f"{USUAL_MM_PER_S:g} mm/s and {USUAL_MM_PER_MV:g} mm/mV"
        return Scales(mm_per_s, mm_per_mv, [f"No calibration pulse or legend was read, so {usual} were assumed."])
    return Scales(mm_per_s, mm_per_mv, speed_notes + gain_notes)


def _speed(pulses: Sequence[Pulse], stated: list[float]) -> tuple[float, list[str]]:
    if stated:
        return stated[0], [f"The page states several speeds; {stated[0]:g} mm/s was assumed."] * (len(stated) > 1)
    speed = float(np.median([pulse.width_mm for pulse in pulses])) / PULSE_S if pulses else 0
    if abs(speed / USUAL_MM_PER_S - 1) < 1.5 * NEAR:
        return USUAL_MM_PER_S, []
    if abs(speed / (2 * USUAL_MM_PER_S) - 1) < NEAR:
        return 2 * USUAL_MM_PER_S, ["The calibration pulse is 10 mm wide, so 50 mm/s was assumed."]
    return USUAL_MM_PER_S, [f"Nothing that was read gives the speed, so {USUAL_MM_PER_S:g} mm/s was assumed."]


def _gains(rows: Sequence[Row], cells: Sequence[Cell], stated: list[float]) -> tuple[list[float], list[str]]:
    heights = [pulse.height_mm for row in rows for pulse in row.pulses]
    if len(stated) == 1:
        differs = bool(heights) and abs(np.median(heights) / stated[0] - 1) > 2 * NEAR
        note = f"The legend's {stated[0]:g} mm/mV was taken, but the calibration pulse has another height."
        return [stated[0]] * len(cells), [note] * int(differs)
    if len(stated) == 2:
        note = (
            f"The page states two gains: {stated[0]:g} mm/mV was assumed for limb leads, {stated[1]:g} for chest leads."
        )
        return [stated[cell.name.startswith("V")] for cell in cells], [note]
    if not heights:
        note = f"Nothing that was read gives the gain, so {USUAL_MM_PER_MV:g} mm/mV was assumed."
        return [USUAL_MM_PER_MV] * len(cells), [note]
    usual_mm = float(np.percentile(heights, 50, method="higher"))
    if (usual := _standard(usual_mm)) is None:
        agreed = len(heights) > 1 and np.ptp(heights) < 0.4
        gain = round(usual_mm, 1) if agreed else USUAL_MM_PER_MV
        return [gain] * len(cells), [f"The calibration pulse is {usual_mm:.1f} mm high; {gain:g} mm/mV was assumed."]
    gains = []
    for cell in cells:
        before = [pulse for pulse in rows[cell.row].pulses if pulse.left < cell.column.right] or rows[cell.row].pulses
        gains.append((_standard(before[-1].height_mm) if before else None) or usual)
    listed = " and ".join(f"{gain:g}" for gain in sorted(set(gains)))
    return gains, [f"The calibration pulses give {listed} mm/mV."] * (set(gains) != {USUAL_MM_PER_MV})


def _standard(height_mm: float) -> float | None:
    near = STANDARD_GAINS[np.abs(height_mm - STANDARD_GAINS) < NEAR * STANDARD_GAINS + 0.15]
    return float(near[0]) if len(near) else None
