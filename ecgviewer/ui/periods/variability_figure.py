"""A period's normal intervals and their spectrum, as a figure."""

import numpy as np

from ecgviewer.findings.variability import BANDS_HZ
from ecgviewer.report.period_tables import PeriodFigures
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel

HIGHEST_HZ = 0.5
MOST_POINTS = 4000
BANDS: dict[str, tuple[str, Colour]] = {"lf_ms2": ("LF", "upper"), "hf_ms2": ("HF", "lower")}
HINT = "Shift + drag in the overview or the traces to measure any range."


def variability_figure(figures: PeriodFigures) -> Figure:
    """Show the intervals over time, and under them the spectrum with its two bands."""
    name, step = figures.period.name, -(-len(figures.nn_ms) // MOST_POINTS)
    if np.isfinite(figures.nn_ms).sum() < 2:
        return Figure(name, f"It has no normal intervals. {HINT}")
    minutes = (figures.time_s - figures.time_s[0]) / 60
    tachogram = Curve(minutes[::step], figures.nn_ms[::step])
    panels = [Panel("Normal intervals, ms", [tachogram], x_title="min", timed=False)]
    if figures.spectrum is None:
        return Figure(name, f"A spectrum needs two minutes, four fifths of them in normal intervals. {HINT}", [panels])
    hz, density = (values[figures.spectrum[0] <= HIGHEST_HZ] for values in figures.spectrum)
    curves = [Curve(hz, density, "faint")]
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        inside = (hz >= low_hz) & (hz < high_hz + hz[1])
        curves.append(Curve(hz[inside], density[inside], BANDS[band][1], BANDS[band][0], 1.6))
    # The power below LF can be far greater, and would flatten the bands.
    top = 1.3 * float(density[hz >= BANDS_HZ["lf_ms2"][0]].max()) + 1
    panels.append(Panel("Spectrum, ms²/Hz", curves, 1.3, "Hz", timed=False, y_range=(0, top)))
    return Figure(name, f"The spectrum is the mean over segments of up to five minutes. {HINT}", [panels])
