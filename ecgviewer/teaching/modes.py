"""The lessons on what the IMFs add up to, and on how added noise unmixes them."""

from collections.abc import Collection, Mapping

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.teaching.figure import Curve, Figure, Panel, mode_rows, with_axis
from ecgviewer.teaching.study import Study

EXACT_DB = 120
METHODS = ("EMD", "EEMD", "CEEMDAN")
MOST_ROWS = 8


def snr_db(wanted: Floats, found: Floats) -> float:
    """A constant offset is no error, since a recorder's zero means nothing."""
    return float(10 * np.log10((wanted.var() + 1e-30) / (np.var(found - wanted) + 1e-30)))


def rebuilt_figure(study: Study, left_out: Collection[int]) -> Figure:
    """Rows count from zero, and the residue is the last."""
    specimen, time_s, parts = study.specimen, study.specimen.time_s, np.vstack(study.modes)
    rebuilt = np.delete(parts, [row for row in left_out if row < len(parts)], axis=0).sum(axis=0)
    wanted = specimen.signal if specimen.wanted is None else specimen.wanted
    ratio_db = snr_db(wanted, rebuilt)
    title = "Rebuilt exactly" if ratio_db > EXACT_DB else f"Rebuilt: SNR {ratio_db:z.1f} dB"
    caption = f"The ticked parts are added up and held against {specimen.wanted_name}. "
    if specimen.wanted is None:
        caption += "A record's true ECG is unknown, so the SNR tells only how much was taken away."
    else:
        caption += f"All of them give {min(snr_db(wanted, specimen.signal), EXACT_DB):z.1f} dB. Can you do better?"
    aligned = wanted + (rebuilt - wanted).mean()
    sums = [
        Curve(time_s, aligned, "faint", specimen.wanted_name[4].upper() + specimen.wanted_name[5:], 2),
        Curve(time_s, rebuilt, "result", "Sum", 1.3),
    ]
    left = [
        Panel(specimen.title, [Curve(time_s, specimen.signal)], 2),
        Panel("Rebuilt", sums, 3),
        Panel("Left out", [Curve(time_s, (specimen.signal - rebuilt).round(9), "lower")], 1.5),
    ]
    rows = [
        panel._replace(curves=[panel.curves[0]._replace(colour="faint" if row in left_out else "result")])
        for row, panel in enumerate(mode_rows(time_s, *study.modes))
    ]
    return Figure(title, caption, [with_axis(left), with_axis(rows)], (1.5, 1))


def ensemble_figure(study: Study, results: Mapping[str, Decomposition], missing: str) -> Figure:
    """`missing` says why a method has no result."""
    specimen, time_s, columns = study.specimen, study.specimen.time_s, []
    rows = min(max(len(each.imfs) for each in results.values()), MOST_ROWS)
    for name in METHODS:
        title, panels = f"{name}: {missing}", list[Panel]()
        if name in results:
            error = np.std(np.vstack(results[name]).sum(axis=0) - specimen.signal) / (specimen.signal.std() + 1e-30)
            title = f"{name}: " + ("sums exactly" if error < 1e-9 else f"sum off by {100 * error:.1f} %")
            # One scale for all, or an IMF of leftover noise would look as large as a real one.
            half = max(float(np.abs(each.imfs).max(initial=1e-12)) for each in results.values()) * 1.05
            *panels, rest = mode_rows(time_s, *results[name], rows)
            panels = [panel._replace(y_range=(-half, half)) for panel in panels]
            panels += [*[Panel("", compact=True)] * (rows - len(panels)), rest]
        head = Panel(title, [Curve(time_s, specimen.signal, "result")], 1.8)
        columns.append(with_axis([head, *(panels or [Panel("", compact=True)] * (rows + 1))]))
    caption = (
        "Where a fast wave comes and goes, EMD fills its IMF with pieces of a slower one. EEMD averages many runs with "
        "added noise, which keeps each IMF to one band. CEEMDAN does so IMF by IMF, and leaves no noise in the sum."
    )
    return Figure("Mode mixing, and two cures", caption, columns)
