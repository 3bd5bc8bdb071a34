"""The ends: the signal is cut short, so that the envelopes' guess can be held against what really came next."""

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.sifting import FEWEST_EXTREMA
from ecgviewer.dsp.sifting_steps import decompose_by, envelope_knots, envelopes
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.study import END_TREATMENTS, NO_IMFS, Demonstration, Study, rms, short

GUESSES = {
    "mirror": ("Mirrored", "The last two of each kind are mirrored about the end.", "h(T + τ) = h(T − τ)"),
    "hold": ("Held level", "Each envelope holds the level of its last extremum.", "u(T) = h(t_{last max})"),
    "pin": ("Pinned", "Both envelopes are pinned to the last sample.", "u(T) = l(T) = h(T)"),
}
SHOWN_MAXIMA = 4  # before the cut


def demonstrate(study: Study) -> Demonstration:
    signal = study.specimen.signal
    cut = signal[: round(len(signal) * study.settings["cut_percent"] / 100)].copy()
    around = envelopes(cut, study.rule.ends)
    if len(around.maxima) + len(around.minima) < FEWEST_EXTREMA or len(study.modes.imfs) == 0:
        return NO_IMFS
    return Demonstration({"guess": _guess(study, cut), "error": _errors(study, cut)})


def _guess(study: Study, cut: Floats) -> Figure:
    specimen, time_s, last = study.specimen, study.time_s, len(cut) - 1
    name, words, formula = GUESSES[study.settings["ends"]]
    guessed, true = envelopes(cut, study.rule.ends), envelopes(specimen.signal, study.rule.ends)
    first = int(guessed.maxima[-SHOWN_MAXIMA:][0])
    kept, lost = slice(first, last + 1), slice(last, last + 1 + round(0.7 * (last - first)))
    curves = [
        Curve(time_s[lost], specimen.signal[lost], "faint", "Cut off", 1.6),
        Curve(time_s[kept], cut[kept], weight=1.3),
    ]
    sides: list[tuple[Ints, Floats, int, Colour]] = [
        (guessed.maxima, guessed.upper, 1, "upper"),
        (guessed.minima, guessed.lower, -1, "lower"),
    ]
    for extrema, line, side, colour in sides:
        samples, values = envelope_knots(cut, extrema, side, study.rule.ends)
        knots_s, made_up = specimen.start_s + samples / specimen.fs, samples >= last
        real = (samples >= first) & ~made_up
        curves += [
            Curve(time_s[kept], line[kept], colour, weight=1.3),
            Curve(knots_s[real], values[real], colour, "", 1.3, True),
            Curve(knots_s[made_up], values[made_up], "Q", name if side < 0 else "", 1.8, True),
        ]
    curves.append(Curve(time_s[kept], true.mean[kept], "result", "Mean without the cut", 1.6))
    curves.append(Curve(time_s[kept], guessed.mean[kept], "mean", "Mean", 2))
    shown = np.concatenate([curve.y for curve in curves])
    curves.append(Curve(time_s[[last, last]], np.array([shown.min(), shown.max()]), "faint"))
    caption = f"A spline needs extrema beyond the end, and there are none. {words} Here we cut the signal ourselves."
    numbers = f"At the cut, the mean is off by {short(abs(guessed.mean[last] - true.mean[last]))} {specimen.unit}"
    panel = Panel(specimen.with_unit("Around the cut"), curves, 1, "s", False)
    return Figure("Guessing past the end", caption, [[panel]], formula=formula, numbers=numbers)


def _errors(study: Study, cut: Floats) -> Figure:
    specimen, time_s = study.specimen, study.time_s[: len(cut)]
    truth = (study.modes.imfs[0] if specimen.fastest is None else specimen.fastest)[: len(cut)]
    errors = {
        GUESSES[name][0]: decompose_by(cut, study.rule._replace(ends=ends), 1).imfs.sum(axis=0) - truth
        for name, ends in END_TREATMENTS.items()
    }
    half = 1.1 * max(float(np.abs(error).max()) for error in errors.values()) + 1e-9
    tenth = max(len(cut) // 10, 1)
    panels = [
        Panel(
            f"{name}: up to {short(np.abs(error[-tenth:]).max())} at the cut",
            [level(time_s, 0, "faint"), Curve(time_s, error, "lower", weight=1.3)],
            y_range=(-half, half),
        )
        for name, error in errors.items()
    ]
    known = "the uncut signal's IMF 1" if specimen.fastest is None else "the fast wave that the signal was made from"
    caption = f"IMF 1 of the cut signal is held against {known}, for each way to treat the ends."
    middle = max(rms(error[4 * tenth : 6 * tenth + 1]) for error in errors.values())
    numbers = f"In the middle, the RMS error is at most {short(round(middle, 12))} {specimen.unit}"
    formula = "e(t) = c_1(t) − c_{true}(t)"
    return Figure("The true error at the ends", caption, [with_axis(panels)], formula=formula, numbers=numbers)
