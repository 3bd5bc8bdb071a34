"""Baseline wander by EMD, beside a high-pass filter and Lu's (2010) rule. The methods are those of `cleaning`."""

import numpy as np

from ecgviewer.cleaning.baselines import highpass, late_imfs, slow_imfs
from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import decompose
from ecgviewer.teaching.figure import Colour, Figure, Panel, with_axis
from ecgviewer.teaching.settings import tuning_of
from ecgviewer.teaching.study import Demonstration, Study, counted, short


def demonstrate(study: Study) -> Demonstration:
    specimen, tuning = study.specimen, tuning_of(study.settings)
    stretch, modes = CleaningInput(specimen.signal, specimen.fs, tuning), decompose(specimen.signal)
    by_emd = slow_imfs(stretch)
    figures = {
        "imfs": Figure(
            "Wander lies in the slow IMFs",
            "The baseline b is the residue and those stretches of the IMFs that are slower than a limit, smoothed. "
            "The limit always stays under the heart rate.",
            [with_axis(study.mode_rows(modes, 11))],
            formula="b(t) = r(t) + Σ_{k: f_k(t) < limit} c_k(t)",
            numbers=f"{counted(len(modes.imfs), 'IMF')}; the limit is at most {tuning.wander_hz:g} Hz",
        ),
        "highpass": Figure(
            "EMD beside a high-pass filter",
            "A filter has one cut-off, chosen beforehand. A low one leaves wander in, and a high one takes part of "
            "the beats with it. This one runs both ways, so it shifts no phase.",
            formula=r"b = lowpass(x),   y = x − b",
        ),
        "lu": Figure(
            "Choosing IMFs by number",
            "Lu keeps the first eight IMFs and takes the rest for wander. But which IMF holds the wander depends on "
            "the rate, the length, the noise and the stop rule.",
            formula=f"b(t) = x(t) − Σ_{{k ≤ {tuning.kept_imfs}}} c_k(t)",
        ),
    }
    figures["highpass"] = _compared(study, figures["highpass"], by_emd, "High-pass", highpass(stretch))
    figures["lu"] = _compared(study, figures["lu"], by_emd, "By number", late_imfs(stretch))
    return Demonstration(figures, {"EMD": modes})


def _compared(study: Study, words: Figure, by_emd: Floats, name: str, other: Floats) -> Figure:
    specimen = study.specimen
    signal, wander = specimen.signal, specimen.wander
    baselines: list[tuple[str, Floats, Colour]] = [("EMD", by_emd, "upper"), (name, other, "mean")]
    curves = [study.line(signal, "faint")]
    if wander is not None:
        curves.append(study.line(wander + np.mean(by_emd - wander), "trace", "True wander", 1.3))
    curves += [study.line(baseline, colour, title, 1.8) for title, baseline, colour in baselines]
    both = np.array([signal - by_emd, signal - other])
    spare = 0.05 * np.ptp(both) + 1e-9
    panels = [Panel(specimen.with_unit("Baselines"), curves, 1.5)]
    panels += [
        Panel(
            f"{title}: the result",
            [study.line(signal - baseline, colour)],
            y_range=(both.min() - spare, both.max() + spare),
        )
        for title, baseline, colour in baselines
    ]

    def size(difference: Floats) -> str:
        return f"{1000 * difference.std():.0f} µV" if specimen.unit else short(difference.std())

    if wander is None:
        numbers = f"The true wander is unknown. The two differ by {size(by_emd - other)} RMS"
    else:
        numbers = f"RMS error: EMD {size(by_emd - wander)}, {name.lower()} {size(other - wander)}"
    return words._replace(columns=[with_axis(panels)], numbers=numbers)
