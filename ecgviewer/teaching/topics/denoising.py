"""Lu's (2010) denoising from end to end, on the stages that `cleaning.emd_denoising` returns."""

import numpy as np

from ecgviewer.cleaning import emd_denoising
from ecgviewer.cleaning.emd_denoising import FREQUENCY_SMOOTHING_S, LuStages, count_noise_imfs, white_noise_line
from ecgviewer.cleaning.settings import CleaningInput, Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import decompose
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.teaching.figure import Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.settings import RECORD, STRIP, tuning_of
from ecgviewer.teaching.study import NO_IMFS, Demonstration, Study, counted, rms, short, snr_db

METHODS = {"inf-emd": emd_denoising.inf_emd_stages, "st-emd": emd_denoising.st_emd_stages}
FREQUENCY_ROWS = 6
SNR = r"SNR = 10 log_{10} \frac{var(s)}{var(y − s)}"


def demonstrate(study: Study) -> Demonstration:
    specimen, method, noisy = study.specimen, study.settings["denoiser"], study.levelled
    stretch = CleaningInput(noisy, specimen.fs, tuning_of(study.settings), beats=specimen.beats)
    stages = METHODS[method](stretch)
    if len(stages.modes.imfs) == 0:
        return NO_IMFS
    residual, clean = noisy - stages.model_mv, _clean(study)
    both = np.concatenate([noisy, stages.model_mv])
    spare = 0.05 * float(np.ptp(both))
    bounds = float(both.min()) - spare, float(both.max()) + spare
    half = 1.05 * float(np.abs(residual).max())

    def whole(title: str, *curves: Curve) -> Panel:
        return Panel(specimen.with_unit(title), curves, y_range=bounds)

    def rest(title: str, *curves: Curve) -> Panel:
        return Panel(specimen.with_unit(title), curves, y_range=(-half, half))

    first = [whole("The noisy signal x", study.line(noisy))]
    if clean is not None:
        first.append(whole(f"{_known(study)}: s, which the method never sees", study.line(clean, "upper")))
    fitted = whole("The model", study.line(noisy, "faint", "Noisy"), study.line(stages.model_mv, "mean", "Model", 1.6))
    before = rest("The residual", study.line(residual, "lower"))
    figures = {
        "noisy": Figure(
            "The noisy signal",
            "A QRS is as fast as noise, so a filter that removes one blunts the other. Lu's way is to set the beats "
            "aside first. Any wander has been taken out already.",
            [with_axis(first)],
            formula="x(t) = s(t) + n(t)",
            numbers="Add noise to a record, and its SNR can be measured"
            if clean is None
            else f"SNR {_db(clean, noisy)}",
        ),
        "model": Figure(
            "The beat model",
            "Five Gaussians are fitted to each beat. They are too stiff to follow fast noise or fine detail. Noise as "
            "slow as a P or T wave, such as electrode motion, does bend them.",
            [with_axis([fitted])],
            formula=r"z(t) = Σ_i a_i exp(−\frac{(t − μ_i)^2}{2 σ_i^2})",
            numbers=_model_words(stages, clean),
        ),
        "residual": Figure(
            "The residual",
            "Take the model away. What is left is the noise, and the little of the ECG that the model missed.",
            [with_axis([fitted, before])],
            formula="d(t) = x(t) − z(t)",
            numbers=f"RMS {_sized(study, noisy.std())} before, and {_sized(study, rms(residual))} after",
        ),
        "imfs": Figure(
            "The residual's IMFs",
            "EMD sorts the residual by speed. White noise fills the first IMFs, each with about half the frequency "
            "of the one before.",
            [with_axis(study.mode_rows(stages.modes))],
            formula="d(t) = Σ_k c_k(t) + r(t)",
            numbers=counted(len(stages.modes.imfs), "IMF"),
        ),
        "test": (_by_frequency if method == "inf-emd" else _by_energy)(study, stages, stretch.tuning),
        "kept": _kept(study, stages),
        "cleaned": Figure(
            "The cleaned residual",
            "What was kept is added up. It holds the detail that the model missed, and the slow part of the noise.",
            [with_axis([before, rest("Cleaned", study.line(stages.cleaned_mv, "result"))])],
            formula="d_{clean}(t) = Σ_k g_k(t) c_k(t) + r(t)",
            numbers=f"RMS {_sized(study, rms(residual))} before, and {_sized(study, rms(stages.cleaned_mv))} after",
        ),
        "result": _result(study, stretch, stages, clean, bounds),
    }
    return Demonstration(figures)


def _clean(study: Study) -> Floats | None:
    """Return the levelled signal without its fast noise, if that is known."""
    specimen = study.specimen
    if specimen.wanted is None:
        return None
    return study.levelled - (specimen.signal - specimen.wanted - (0 if specimen.wander is None else specimen.wander))


def _known(study: Study) -> str:
    """Name what the results are held against. Of a real strip the truth is unknown."""
    return "As recorded" if study.settings["source"] in (RECORD, STRIP, "demo") else "Truth"


def _sized(study: Study, value: float) -> str:
    return f"{short(value)} {study.specimen.unit}".strip()


def _db(clean: Floats, found: Floats) -> str:
    ratio_db = snr_db(clean, found)
    return "without limit" if ratio_db > 120 else f"{ratio_db:z.1f} dB".replace("-", "−")


def _model_words(stages: LuStages, clean: Floats | None) -> str:
    if not stages.model_mv.any():
        return "This signal has no beats, so the model is empty"
    return "20 parameters a beat" + (
        "" if clean is None else f"; the model alone has an SNR of {_db(clean, stages.model_mv)}"
    )


def _by_frequency(study: Study, stages: LuStages, tuning: Tuning) -> Figure:
    limit_hz, imfs = tuning.kept_hz, stages.modes.imfs[:FREQUENCY_ROWS]
    rates_hz = amplitude_and_frequency(imfs, study.specimen.fs, FREQUENCY_SMOOTHING_S)[1]
    curves = [study.line(hz, "faint", "" if row else "Dropped", 1.3) for row, hz in enumerate(rates_hz)]
    curves += [
        study.line(np.where(stages.kept[row], hz, np.nan), "result", "" if row else "Kept", 1.8)
        for row, hz in enumerate(rates_hz)
    ]
    curves.append(level(study.time_s, limit_hz, "lower", f"{limit_hz:g} Hz"))
    bounds = max(min(limit_hz, float(np.quantile(rates_hz[-1], 0.05))) / 1.5, 0.01), study.specimen.fs / 2
    panel = Panel(f"Frequency of IMFs 1 to {len(imfs)}, Hz", curves, 1, "s", log=True, y_range=bounds)
    caption = (
        f"inf-emd keeps each half-wave whose instantaneous frequency falls under {limit_hz:g} Hz. We also keep one "
        "that stands far above its IMF's noise, such as a beat that the model missed."
    )
    shares = ", ".join(f"{100 * kept.mean():.0f}" for kept in stages.kept[:FREQUENCY_ROWS])
    formula = f"g_k(t) = 1 if f_k(t) < {limit_hz:g} Hz, else 0"
    return Figure("Which of it is noise?", caption, [[panel]], formula=formula, numbers=f"Kept of each: {shares} %")


def _by_energy(study: Study, stages: LuStages, tuning: Tuning) -> Figure:
    imfs = stages.modes.imfs
    energies, line, leeway = white_noise_line(imfs, tuning.noise_tolerance)
    counts, noisy = np.arange(1.0, len(imfs) + 1), count_noise_imfs(imfs, tuning.noise_tolerance)
    curves = [
        Curve(counts, line, "lower", "White noise", 1.4),
        Curve(counts, line + leeway, "mean", "Tolerance"),
        Curve(counts[:noisy], energies[:noisy], "faint", "Dropped", 1.8, True),
        Curve(counts[noisy:], energies[noisy:], "result", "Kept", 1.8, True),
    ]
    caption = (
        "White noise gives each IMF about half the energy of the one before. st-emd drops the leading IMFs that have "
        "no more than that, up to the first that rises over the tolerance."
    )
    formula, numbers = r"E_k = \frac{E_1}{0.719} 2.01^{−k}", f"{noisy} of {counted(len(imfs), 'IMF')} taken for noise"
    panel = Panel("log₂ of the energy", curves, 1, "IMF", False)
    return Figure("Which of it is noise?", caption, [[panel]], formula=formula, numbers=numbers)


def _kept(study: Study, stages: LuStages) -> Figure:
    rows = study.mode_rows(stages.modes, len(stages.kept))
    for row, (imf, kept) in enumerate(zip(stages.modes.imfs, stages.kept, strict=True)):
        curves = [study.line(imf, "faint"), study.line(np.where(kept, imf, np.nan), "result", weight=1.4)]
        rows[row] = rows[row]._replace(curves=curves)
    caption = "Green is kept, and grey is dropped. Every cut falls on a zero crossing, so that it leaves no step."
    share = 100 * np.sum(stages.modes.imfs**2 * stages.kept) / np.sum(stages.modes.imfs**2)
    numbers = f"{share:.0f} % of the IMFs' energy is kept"
    return Figure("What is kept", caption, [with_axis(rows)], formula="g_k(t) c_k(t)", numbers=numbers)


def _result(
    study: Study, stretch: CleaningInput, stages: LuStages, clean: Floats | None, bounds: tuple[float, float]
) -> Figure:
    noisy, dropped = stretch.signal_mv, int(study.settings["dropped_imfs"])
    results = {
        f"Lu's {study.settings['denoiser']}": stages.denoised_mv,
        f"Direct EMD, less {counted(dropped, 'IMF')}": decompose(noisy, max_imfs=dropped).residue,
    }
    behind = study.line(noisy, "faint", "Noisy") if clean is None else study.line(clean, "faint", _known(study), 2)
    panels = [
        Panel(
            f"{name}: removes {_sized(study, float(np.std(noisy - result)))} RMS"
            if clean is None
            else f"{name}: SNR {_db(clean, result)}",
            [behind, study.line(result, "result", "Result")],
            y_range=bounds,
        )
        for name, result in results.items()
    ]
    caption = (
        "The model is added back. Direct EMD drops the signal's own first IMFs, and part of each QRS goes with them. "
        "Both leave slow noise in, such as electrode motion."
    )
    if clean is None:
        numbers = "Add noise to a record, and its SNR can be measured"
    else:
        numbers = f"Noisy: {_db(clean, noisy)}. EMD that spares each QRS: {_db(clean, emd_denoising.win_emd(stretch))}"
    return Figure(
        "The result, beside direct EMD",
        caption,
        [with_axis(panels)],
        formula=f"y = z + d_{{clean}},   {SNR}",
        numbers=numbers,
    )
