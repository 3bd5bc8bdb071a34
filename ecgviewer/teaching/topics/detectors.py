"""The papers' QRS detectors, on the stages that `beats.papers` returns."""

from typing import NamedTuple

import numpy as np

from ecgviewer.beats.pairing import pair_beats
from ecgviewer.beats.papers import qrs_detectors as papers
from ecgviewer.beats.papers.pan_tompkins_stages import REFRACTORY_S, pan_tompkins_stages
from ecgviewer.beats.papers.qrs_detectors import Decision
from ecgviewer.beats.papers.working_rate import WORKING_FS, approximation, convert_samples, is_blank, normalised
from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.teaching.figure import Curve, Figure, Panel, with_axis
from ecgviewer.teaching.study import TINY, Demonstration, Study, counted, notice, short

ADDED_FILTER = "Mandkan and Singla have no such filter; we add it."
BLANK = notice("Nothing to detect", "This signal is too short or too flat to hold a beat.")
UNSEEN = notice("Pan and Tompkins", "The installed release of sleepecg does not let its detector's stages be read.")


class _Rule(NamedTuple):
    """The words for a detector's threshold and search-back."""

    caption: str
    formula: str
    search_caption: str
    long_rr: float


class _Pipeline(NamedTuple):
    """A detector's figures up to its decision, and what the decision's own figures need."""

    figures: dict[str, Figure]
    decision: Decision
    rule: _Rule
    second: Panel | None = None  # another signal that the decision looks at
    usual_rr_s: float = np.nan  # if the detector keeps one of its own
    shut_out: Ints = np.empty(0, np.int64)  # tall peaks that fell in a refractory period


SHARED_RULE = _Rule(
    "The threshold follows the usual height of the beats nearby. A peak over it is a beat, unless a larger one lies "
    f"within {1000 * papers.REFRACTORY_S:.0f} ms, or it looks like a neighbour's P or T wave.",
    f"θ(t) = {papers.THRESHOLD:g} × median(peaks nearby)",
    "An interval that is too long may hide a small beat, so it is searched again at half the threshold.",
    papers.LONG_RR,
)
PAN_TOMPKINS_RULE = _Rule(
    "Running levels of the signal peaks S and the noise peaks N set a threshold, on the integral and on the band. A "
    "peak must pass both. In an irregular rhythm they drop to half after each beat.",
    r"θ = N + \frac{S − N}{4}",
    "An interval that is too long is searched again at half the thresholds. sleepecg halves them again if it finds "
    "no peak.",
    1.66,
)
STUCK_SHARE = 0.75  # of the median RR, under which a detector's own usual RR is plainly wrong
STUCK_CAPTION = (
    "This detector learns its usual RR from the first interval, which was short here. So it searches back too soon, "
    "and can take a P wave or noise for a beat, and lose the QRS that follows."
)


def demonstrate(study: Study) -> Demonstration:
    specimen, name = study.specimen, study.settings["detector"]
    if is_blank(specimen.signal, specimen.fs):
        return BLANK
    working = study
    if name == "pan-tompkins":
        pipeline = _pan_tompkins(study)
    else:
        scaled = specimen._replace(signal=normalised(specimen.signal, specimen.fs), fs=WORKING_FS, unit="")
        working = Study(scaled._replace(title="The signal, scaled to a range of 1"), study.settings)
        pipeline = {"emd": _emd, "hilbert": _hilbert, "wavelet": _wavelet}[name](working)
    if pipeline is None:
        return UNSEEN
    beats = convert_samples(pipeline.decision.beats, working.specimen.fs, specimen.fs, len(specimen.signal))
    return Demonstration(pipeline.figures | _decision(working, pipeline) | {"beats": _beats(study, beats)})


def _stage(title: str, caption: str, formula: str, *panels: Panel, numbers: str) -> Figure:
    return Figure(title, caption, [with_axis(panels)], formula=formula, numbers=numbers)


def _prominence(signal: Floats) -> str:
    """Say how far the tallest wave stands out."""
    return f"{short(np.abs(signal).max() / (np.mean(np.abs(signal)) + TINY))} times the mean size"


def _band(study: Study, band: Floats, low_hz: float, high_hz: float, why: str) -> tuple[Figure, Panel]:
    panel = Panel(f"From {low_hz:g} to {high_hz:g} Hz", [study.line(band, "upper")])
    caption = f"Keep the band where the QRS outweighs the P and T waves, the wander and the mains. {why}"
    numbers = f"The band holds {100 * band.var() / study.specimen.signal.var():.0f} % of the energy"
    return _stage("The band-pass", caption, "y = bandpass(x)", study.signal_panel(), panel, numbers=numbers), panel


def _emd(study: Study) -> _Pipeline:
    stages = papers.emd_stages(study.specimen.signal)
    band, band_panel = _band(study, stages.band, *papers.EMD_BAND_HZ, ADDED_FILTER)
    rest = stages.band - stages.imfs.sum(axis=0)
    rows = study.mode_rows(Decomposition(stages.imfs, rest))
    layers = {"Detection": stages.detection, "Verification": stages.verification, "Leakage": stages.leakage}
    figures = {
        "band": band,
        "imfs": _stage(
            "The first three IMFs",
            f"Mandkan and Singla decompose {papers.SEGMENT_S:g} s at a time. The QRS lies in the first three IMFs.",
            "y(t) = Σ_k c_k(t) + r(t)",
            band_panel,
            *rows[:-1],
            rows[-1]._replace(title="The rest"),
            numbers=f"They leave {short(100 * rest.var() / (stages.band.var() + TINY))} % of the band's energy",
        ),
        "layers": _stage(
            "Three layers",
            "Each IMF is shrunk by its median size λ, and the three are added to detect beats. The search-back also "
            "uses that sum with IMF 4, and the band without its last two IMFs.",
            "d = Σ_{k ≤ 3} sign(c_k) max(|c_k| − λ_k, 0)",
            *(Panel(name, [study.line(layer, "result")]) for name, layer in layers.items()),
            numbers=f"The tallest peak of d is {_prominence(stages.detection)}",
        ),
    }
    search = f"{SHARED_RULE.search_caption} Failing that, the leakage layer is searched, and a find must be verified."
    return _Pipeline(figures, stages.decision, SHARED_RULE._replace(search_caption=search))


def _hilbert(study: Study) -> _Pipeline:
    stages = papers.hilbert_stages(study.specimen.signal)
    band, _ = _band(study, stages.band, *papers.HILBERT_BAND_HZ, ADDED_FILTER)
    pair = Panel(
        "A quarter turn apart", [study.line(stages.band, "upper", "y"), study.line(stages.transform, "Q", "H[y]")]
    )
    envelope = _stage(
        "The Hilbert envelope",
        "The Hilbert transform peaks where the band crosses zero. Together they give one smooth hump for each QRS, "
        "whichever way it points.",
        r"a(t) = \sqrt{y(t)^2 + H[y](t)^2}",
        pair,
        Panel("The envelope", [study.line(stages.decision.size, "result")]),
        numbers=f"The tallest hump is {_prominence(stages.decision.size)}",
    )
    return _Pipeline({"band": band, "envelope": envelope}, stages.decision, SHARED_RULE)


def _wavelet(study: Study) -> _Pipeline:
    signal = study.specimen.signal
    stages = papers.wavelet_stages(signal)
    levelled = Panel("Levelled", [study.line(signal - stages.baseline, "upper")])
    smoothed = [stages.squared, *(approximation(stages.squared, level) for level in range(1, papers.DEEPEST_LEVEL + 1))]
    half = 1.05 * max(float(np.abs(np.diff(smoothed, axis=0)).max()), 1e-12)
    details = [
        Panel(
            f"Level {level}",
            [study.line(smoothed[level - 1] - smoothed[level], "result" if level > papers.QRS_LEVEL else "faint")],
            compact=True,
            y_range=(-half, half),
            note=f"{WORKING_FS / 2 ** (level + 1):.0f}–{WORKING_FS / 2**level:.0f} Hz",
        )
        for level in range(1, papers.DEEPEST_LEVEL + 1)
    ]
    squared = Panel("Squared", [study.line(stages.squared)])
    both = [study.line(stages.fine, "upper", "Level 3"), study.line(stages.coarse, "mean", "Level 5", 1.5)]
    figures = {
        "baseline": _stage(
            "Two medians",
            "Khandait takes the baseline out with a median of 200 ms, which skips the QRS, and one of 600 ms, which "
            "skips the T wave.",
            "y = x − median_{600}(median_{200}(x))",
            Panel(study.specimen.title, [study.line(signal), study.line(stages.baseline, "mean", "Baseline", 1.8)]),
            levelled,
            numbers=f"The baseline spans {100 * np.ptp(stages.baseline):.0f} % of the range",
        ),
        "squared": _stage(
            "Squaring",
            "Squaring favours tall waves, whichever way they point.",
            "q(t) = y(t)^2",
            levelled,
            squared,
            numbers=f"The tallest peak is now {_prominence(stages.squared)}",
        ),
        "scales": _stage(
            "The wavelet scales",
            "The db4 wavelet splits the squared signal into octaves, all drawn on one scale. The green ones are kept.",
            "q = D_1 + D_2 + D_3 + D_4 + D_5 + A_5",
            squared._replace(compact=True),
            *details,
            numbers=f"The tallest kept peak is {_prominence(stages.fine - stages.coarse)}",
        ),
        "reconstruction": _stage(
            "The reconstruction",
            "Khandait finds R in the level 3 approximation. We take level 5 out of it, where a tall T wave would "
            "show, and take the root, so that small beats survive.",
            r"a = \sqrt{max(A_3 − A_5, 0)}",
            Panel("Approximations", both),
            Panel("The root of their difference", [study.line(stages.decision.size, "result")]),
            numbers=f"The tallest peak is {_prominence(stages.decision.size)}",
        ),
    }
    return _Pipeline(figures, stages.decision, SHARED_RULE)


def _pan_tompkins(study: Study) -> _Pipeline | None:
    if (stages := pan_tompkins_stages(study.specimen.signal, study.specimen.fs)) is None:
        return None
    band, band_panel = _band(study, stages.band, 5, 30, "The filter runs both ways, so it has no delay.")
    slope = Panel("The slope", [study.line(stages.derivative, "Q")])
    figures = {
        "band": band,
        "derivative": _stage(
            "The derivative",
            "A QRS is steeper than any other wave. The slope is taken over five samples, which spares it some noise.",
            "d_n = y_{n+2} + 2 y_{n+1} − 2 y_{n−1} − y_{n−2}",
            band_panel,
            slope,
            numbers=f"The steepest slope is {_prominence(stages.derivative)}",
        ),
        "integral": _stage(
            "Squaring and integrating",
            "The slope is squared, and summed over a moving window of 150 ms. That makes one block of each QRS.",
            "I_n = Σ_{window} d_m^2",
            Panel("Squared", [study.line(stages.derivative**2, "Q")]),
            Panel("The integral", [study.line(stages.decision.size, "result")]),
            numbers=f"The window is {int(0.15 * study.specimen.fs)} samples",
        ),
    }
    curves = [study.line(stages.band, "upper"), study.line(stages.band_threshold, "lower", "Its threshold", 1.4)]
    return _Pipeline(
        figures, stages.decision, PAN_TOMPKINS_RULE, Panel("The band", curves), stages.usual_rr_s, stages.shut_out
    )


def _decision(study: Study, pipeline: _Pipeline) -> dict[str, Figure]:
    (size, threshold, first_found, beats), rule, time_s = pipeline.decision, pipeline.rule, study.time_s
    added = np.setdiff1d(beats, first_found)
    curves = [
        study.line(size, "result"),
        study.line(threshold, "lower", "Threshold θ", 1.4),
        Curve(time_s[first_found], size[first_found], "trace", "Beats", 1.5, True),
    ]
    if len(lost := pipeline.shut_out):
        curves.append(Curve(time_s[lost], size[lost], "S", f"Refractory, {1000 * REFRACTORY_S:.0f} ms", 1.5, True))
    again = [study.line(threshold / 2, "mean", "Half", 1.4), Curve(time_s[added], size[added], "Q", "Added", 2, True)]
    above = pipeline.second or study.signal_panel()
    rr_ms = 1000 * np.diff(time_s[first_found])
    longest = f"Longest RR {rr_ms.max():,.0f} ms, median {np.median(rr_ms):,.0f} ms: " if len(rr_ms) else ""
    search_caption, usual_ms = rule.search_caption, 1000 * pipeline.usual_rr_s
    if len(lost) and len(added) and len(tall := np.union1d(first_found, lost)) > 1:
        median_ms = 1000 * np.median(np.diff(time_s[tall]))
        if usual_ms < STUCK_SHARE * median_ms:
            search_caption, longest = STUCK_CAPTION, f"Its usual RR {usual_ms:,.0f} ms, median {median_ms:,.0f} ms: "
    return {
        "threshold": _stage(
            "The threshold",
            rule.caption,
            rule.formula,
            above,
            Panel("The decision", curves, 2),
            numbers=f"{counted(len(first_found), 'beat passes', 'beats pass')}",
        ),
        "search-back": _stage(
            "The search-back",
            search_caption,
            rf"RR > {rule.long_rr:g} RR_{{usual}}  ⇒  θ_{{back}} = \frac{{θ}}{{2}}",
            above,
            Panel("The decision", curves + again, 2),
            numbers=f"{longest}{counted(len(added), 'beat')} added",
        ),
    }


def _beats(study: Study, beats: Ints) -> Figure:
    specimen, time_s = study.specimen, study.time_s
    signal = specimen.signal
    known = specimen.beats.sample[specimen.beats.rows_between(0, len(signal))]
    known_rows, rows = pair_beats(known, beats, specimen.fs)
    curves = [study.line(signal), Curve(time_s[beats], signal[beats], "result", "Detected", 1.7, True)]
    caption, numbers = "These are the beats that this detector gives the analysis.", counted(len(beats), "beat")
    if len(known):
        missed, extra = np.delete(known, known_rows), np.delete(beats, rows)
        curves.append(Curve(time_s[missed], signal[missed], "lower", "Missed", 1.9, True))
        curves.append(Curve(time_s[extra], signal[extra], "mean", "Extra", 1.9, True))
        truth = "the beats that the signal was made with" if specimen.wander is not None else "the analysis's own beats"
        caption = (
            f"The detections are held against {truth}. Sensitivity is the share found, and +P the share that is right."
        )
        numbers = f"{len(rows)} of {counted(len(known), 'beat')} found, and {len(extra)} extra"
    formula = r"Se = \frac{found}{found + missed},   +P = \frac{found}{found + extra}"
    return _stage("The beats", caption, formula, Panel(specimen.with_unit(specimen.title), curves), numbers=numbers)
