"""Mode mixing, and its cures by added noise: EEMD and CEEMDAN."""

from collections.abc import Mapping

import numpy as np

from ecgviewer.dsp.emd import Decomposition
from ecgviewer.dsp.ensembles import Ensemble, ceemdan, eemd
from ecgviewer.teaching.figure import Figure, Panel, with_axis
from ecgviewer.teaching.study import TINY, Demonstration, Study, short

MOST_ROWS, COMPARED_ROWS = 8, 3
WORDS = {
    "EMD": (
        "Plain EMD mixes modes",
        "IMF 1 is whatever is fastest at each moment. Where a fast wave comes and goes, it fills the gaps with pieces "
        "of a slower one.",
        "x(t) = Σ_k c_k(t) + r(t)",
    ),
    "EEMD": (
        "EEMD: the mean of noisy trials",
        "White noise w gives every band something to hold at every moment. Each trial adds fresh noise, and the "
        "trials' IMFs are averaged. A little noise stays in the sum.",
        r"c_k = \frac{1}{N} Σ_n IMF_k(x + ε w_n)",
    ),
    "CEEMDAN": (
        "CEEMDAN: one IMF at a time",
        "Each residue is the average local mean M of the last one, with an IMF of noise added. An IMF is the "
        "difference of two residues, so the sum is exact.",
        r"r_k = \frac{1}{N} Σ_n M(r_{k−1} + ε IMF_k(w_n)),   c_k = r_{k−1} − r_k",
    ),
}


def demonstrate(study: Study) -> Demonstration:
    settings, signal = study.settings, study.specimen.signal
    ensemble = Ensemble(int(settings["trials"]), settings["noise_percent"] / 100, int(settings["seed"]))
    results = {
        "EMD": study.modes,
        "EEMD": eemd(signal, study.rule, ensemble, study.checkpoint),
        "CEEMDAN": ceemdan(signal, study.rule, ensemble, study.checkpoint),
    }
    figures = {}
    for name, modes in results.items():
        title, caption, formula = WORDS[name]
        whole = Panel("Signal", [study.line(signal)], 1.5, compact=True)
        panels = with_axis([whole, *study.mode_rows(modes, MOST_ROWS)])
        figures[name.lower()] = Figure(title, caption, [panels], formula=formula, numbers=_sum_words(study, modes))
    return Demonstration(figures | {"all": _side_by_side(study, results)}, results)


def _sum_words(study: Study, modes: Decomposition) -> str:
    signal = study.specimen.signal
    error = np.std(np.vstack(modes).sum(axis=0) - signal) / (signal.std() + TINY)
    return "The sum is exact" if error < 1e-9 or not np.ptp(signal) else f"The sum is off by {short(100 * error)} %"


def _side_by_side(study: Study, results: Mapping[str, Decomposition]) -> Figure:
    half = 1.05 * max(float(np.abs(modes.imfs).max(initial=1e-9)) for modes in results.values())
    columns = []
    for name, modes in results.items():
        rows = np.sort(np.argsort(modes.imfs.var(axis=1))[-COMPARED_ROWS:]).tolist()
        panels = [
            Panel(
                f"{name} {row + 1}: {study.imf_label(modes.imfs[row]).splitlines()[0]}",
                [study.line(modes.imfs[row], "result")],
                y_range=(-half, half),
            )
            for row in rows
        ]
        columns.append(with_axis(panels or [Panel(f"{name}: no IMFs")]))
    caption = "The three strongest IMFs of each method, by number, all on one scale. Unmixed, each holds one band."
    return Figure("The three side by side", caption, columns)
