"""Lu's (2010) stop rule, which divides sample by sample, beside the ratio of sums that the engine uses."""

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.sifting import MIRROR, subtract_mean
from ecgviewer.dsp.sifting_steps import envelopes
from ecgviewer.teaching.figure import Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.study import NO_IMFS, TINY, Demonstration, Study, counted, short

TRIED_SIFTINGS = 200
LARGEST_TERMS = 10
LU_RULE = r"SD = Σ_t \frac{m(t)^2}{h(t)^2}"
OUR_RULE = r"D = \frac{Σ_t m(t)^2}{Σ_t h(t)^2}"


def demonstrate(study: Study) -> Demonstration:
    if len(study.modes.imfs) == 0:
        return NO_IMFS
    candidates, changes = [study.specimen.signal], []
    for _ in range(TRIED_SIFTINGS):
        study.checkpoint()
        candidates.append(candidate := candidates[-1].copy())
        changes.append(subtract_mean(candidate, envelopes(candidate, MIRROR).mean))
    ours = np.array(changes)
    lus = np.array([lu_terms(*candidates[row : row + 2]).sum() for row in range(TRIED_SIFTINGS)])
    threshold = study.settings["lu_threshold"]
    lu_count, our_count = (int(np.append(each < threshold, True).argmax()) + 1 for each in (lus, ours))
    lu_end = f"has not stopped after {TRIED_SIFTINGS}" if lu_count > TRIED_SIFTINGS else f"stops at {lu_count}"
    our_end = (
        f"has not stopped after {TRIED_SIFTINGS}" if our_count > TRIED_SIFTINGS else f"stops at sifting {our_count}"
    )
    numbers = f"D {our_end}; SD {lu_end}"
    results = {
        f"{name}: IMF 1 after {counted(min(count, TRIED_SIFTINGS), 'sifting')}": candidates[min(count, TRIED_SIFTINGS)]
        for name, count in [("By D", our_count), ("By Lu's SD", lu_count)]
    }
    figures = {
        "terms": _terms(study, candidates),
        "course": _course(lus, ours, threshold, numbers),
        "result": _results(study, results, numbers),
    }
    return Demonstration(figures)


def lu_terms(before: Floats, after: Floats) -> Floats:
    """Return each sample's term of Lu's equation 6. A sample that is exactly zero, where it has no value, adds none."""
    return np.divide((before - after) ** 2, before**2, np.zeros_like(before), where=before**2 > TINY)


def _terms(study: Study, candidates: list[Floats]) -> Figure:
    number = int(study.settings["which_sifting"])
    before, after = candidates[number - 1 : number + 1]
    terms, time_s = lu_terms(before, after), study.time_s
    largest = np.sort(np.argsort(terms)[-LARGEST_TERMS:])
    marks = Curve(time_s[largest], before[largest], "lower", f"The {LARGEST_TERMS} largest terms", 1.5, True)
    curves = [level(time_s, 0, "faint"), study.line(before), study.line(before - after, "mean", "Mean m", 1.6), marks]
    top = 10 * max(float(terms.max()), 1e-12)
    below = [study.line(terms, "upper"), marks._replace(y=terms[largest], label="")]
    panels = [
        Panel(f"The candidate h, at sifting {number}", curves),
        Panel("Each sample's term", below, log=True, y_range=(min(top / 1e4, max(np.median(terms) / 100, 1e-16)), top)),
    ]
    caption = (
        "Lu divides by the candidate at each sample, and then adds up. Near a zero crossing the divisor is almost "
        "nothing, so a few samples decide the sum, whatever the rest do."
    )
    share = 100 * terms[largest].sum() / (terms.sum() + TINY)
    numbers = f"SD = {short(terms.sum())}, of which {LARGEST_TERMS} of the {len(terms):,} samples make {share:.0f} %"
    return Figure("Lu's stop rule, term by term", caption, [with_axis(panels)], formula=LU_RULE, numbers=numbers)


def _course(lus: Floats, ours: Floats, threshold: float, numbers: str) -> Figure:
    counts = np.arange(1.0, len(lus) + 1)
    curves = [
        Curve(counts, lus, "upper", "Lu's SD", 1.3),
        Curve(counts, ours, "result", "Ratio of sums D", 1.6),
        level(counts, threshold, "lower", "Threshold"),
    ]
    bounds = max(min(float(ours.min()), threshold) / 3, 1e-12), 3 * max(float(lus.max()), threshold)
    caption = (
        "SD leaps whenever a sample happens to lie near zero, and it grows with the signal's length, so it stops by "
        "luck. Summing before dividing gives a share of the energy, which stays small."
    )
    panel = Panel("Each rule's value, for IMF 1", curves, 1, "sifting", False, log=True, y_range=bounds)
    return Figure(
        "Two rules, sifting by sifting", caption, [[panel]], formula=f"{LU_RULE},   {OUR_RULE}", numbers=numbers
    )


def _results(study: Study, results: dict[str, Floats], numbers: str) -> Figure:
    half = 1.1 * max(float(np.abs(imf).max()) for imf in results.values()) + 1e-9
    panels = [
        Panel(f"{title}, up to {study.size(np.abs(imf).max())}", [study.line(imf, "result")], y_range=(-half, half))
        for title, imf in results.items()
    ]
    caption = (
        "Each sifting evens out the amplitude a little. Too many flatten it, and push the "
        "signal's real changes into other IMFs."
    )
    return Figure(
        "What too much sifting does", caption, [with_axis(panels)], formula="h_j = h_{j−1} − m", numbers=numbers
    )
