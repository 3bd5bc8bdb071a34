"""The records that need no file: a synthetic ECG with known landmarks, and the demo."""

from dataclasses import dataclass
from importlib.metadata import distribution

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import ArrayRecord, Lead, Record

LANDMARKS = ("p_on", "p_peak", "p_off", "qrs_on", "r_peak", "qrs_off", "t_peak", "t_off")
# Typical values for an adult, chosen by judgement.
P_DURATION_S = 0.1
VENTRICULAR_QRS_S = 0.15
PREMATURITY = 0.62  # an ectopic beat comes after this share of the usual interval
# Heights in mV of P, Q, R, S and T in each lead.
_CONDUCTED_MV = {"II": (0.15, -0.12, 1.2, -0.25, 0.32), "V1": (0.06, 0.0, 0.25, -0.8, -0.12)}
_VENTRICULAR_MV = {"II": (0.0, 0.0, -1.5, -0.3, 0.5), "V1": (0.0, 0.0, 1.3, 0.3, -0.4)}

DEMO_FS = 360.0


@dataclass(frozen=True)
class Synthesis:
    """The recipe for a synthetic ECG. The shares of ectopic beats are probabilities after each normal beat."""

    duration_s: float = 60.0
    fs: float = 360.0
    heart_rate_bpm: float = 72.0
    variability: float = 0.02  # SD of the intervals, as a share of their mean
    pr_s: float = 0.16
    qrs_s: float = 0.09
    qtc_s: float = 0.41
    p_waves: bool = True
    ventricular_share: float = 0.0
    atrial_share: float = 0.0
    pauses_s: tuple[tuple[float, float], ...] = ()  # start and end of stretches without beats
    noise_mv: float = 0.005  # RMS, white
    wander_mv: float = 0.0  # RMS
    mains_mv: float = 0.0  # amplitude, at 50 Hz
    seed: int = 0


@dataclass(frozen=True)
class SyntheticEcg:
    """A synthetic record with its truth: the leads without noise, and each beat's class and landmarks."""

    record: Record
    clean_mv: Floats
    labels: tuple[str, ...]
    landmarks_s: dict[str, Floats]  # NaN where a beat has no such wave


def synthesise(recipe: Synthesis) -> SyntheticEcg:
    """Make an ECG in leads II and V1 whose beats and landmarks are known exactly, for tests and teaching.

    Its waves are raised cosines and not Gaussians: they start and end at definite times, and the beat model does not
    get to fit its own kind.
    """
    random = np.random.default_rng(recipe.seed)
    time_s = np.arange(round(recipe.duration_s * recipe.fs)) / recipe.fs
    clean_mv = np.zeros((len(_CONDUCTED_MV), len(time_s)))
    beats = _rhythm(recipe, random)
    landmarks = np.array([_draw_beat(clean_mv, time_s, recipe, r_s, label) for r_s, label in beats])
    noisy_mv = clean_mv + recipe.noise_mv * random.standard_normal(clean_mv.shape)
    noisy_mv += recipe.mains_mv * np.sin(2 * np.pi * 50 * time_s)
    for wander_hz in (0.07, 0.23):
        phases = random.uniform(0, 2 * np.pi, (len(clean_mv), 1))
        noisy_mv += recipe.wander_mv * np.sin(2 * np.pi * wander_hz * time_s + phases)
    record = ArrayRecord("Synthetic ECG", recipe.fs, noisy_mv, [Lead(name) for name in _CONDUCTED_MV])
    columns = dict(zip(LANDMARKS, landmarks.reshape(-1, len(LANDMARKS)).T, strict=True))
    return SyntheticEcg(record, clean_mv, tuple(label for _, label in beats), columns)


def _rhythm(recipe: Synthesis, random: np.random.Generator) -> list[tuple[float, str]]:
    """Return the time of each beat's R peak, and its class."""
    usual_s = 60 / recipe.heart_rate_bpm
    beats = []
    due_s = 0.5
    label = "V"
    while due_s < recipe.duration_s - 0.5:
        draw = random.random() if label == "N" else 1.0
        ectopic = "V" if draw < recipe.ventricular_share else "S"
        label = ectopic if draw < recipe.ventricular_share + recipe.atrial_share else "N"
        r_s = due_s if label == "N" else due_s - (1 - PREMATURITY) * usual_s
        if not any(start_s <= r_s < end_s for start_s, end_s in recipe.pauses_s):
            beats.append((r_s, label))
        # An atrial beat resets the sinus node; a ventricular one does not.
        step_s = usual_s * float(np.clip(1 + recipe.variability * random.standard_normal(), 0.55, 1.8))
        due_s = (r_s if label == "S" else due_s) + step_s
    return beats


def _draw_beat(signals_mv: Floats, time_s: Floats, recipe: Synthesis, r_s: float, label: str) -> list[float]:
    """Add one beat to the signals, and return the times of its `LANDMARKS`."""
    ventricular = label == "V"
    qrs_s = VENTRICULAR_QRS_S if ventricular else recipe.qrs_s
    on_s = r_s - 0.45 * qrs_s
    off_s = on_s + qrs_s
    t_off_s = on_s + recipe.qtc_s * np.cbrt(60 / recipe.heart_rate_bpm) + (qrs_s - recipe.qrs_s) / 2
    st_t_s = t_off_s - off_s
    p_on_s = on_s - recipe.pr_s if recipe.p_waves and not ventricular else np.nan
    waves_s = [  # start, peak, end
        (p_on_s, p_on_s + P_DURATION_S / 2, p_on_s + P_DURATION_S),
        (on_s, on_s + 0.17 * qrs_s, on_s + 0.34 * qrs_s),
        (on_s + (0 if ventricular else 0.15) * qrs_s, r_s, on_s + (0.9 if ventricular else 0.75) * qrs_s),
        (on_s + 0.55 * qrs_s, on_s + 0.75 * qrs_s, off_s),
        (off_s + 0.2 * st_t_s, t_off_s - 0.3 * st_t_s, t_off_s),
    ]
    heights_mv = np.array(list((_VENTRICULAR_MV if ventricular else _CONDUCTED_MV).values())).T
    for corners_s, height_mv in zip(waves_s, heights_mv, strict=True):
        if np.isnan(corners_s[0]):
            continue
        span = slice(*np.searchsorted(time_s, [corners_s[0], corners_s[2]]))
        phase = np.interp(time_s[span], corners_s, [0, np.pi / 2, np.pi])
        signals_mv[:, span] += np.outer(height_mv, np.sin(phase) ** 2)
    return [*waves_s[0], on_s, r_s, off_s, waves_s[4][1], t_off_s]


def demo_record() -> Record:
    """Return five real minutes of MIT-BIH 208 (Moody and Mark 2001), as shipped by sleepecg."""
    # Reading the file spares the first trace the second or two that importing sleepecg takes.
    try:
        with np.load(str(distribution("sleepecg").locate_file("sleepecg/data/ecg.npz"))) as archive:
            signal = archive["ecg"]
    except (OSError, KeyError):
        from sleepecg.utils import get_toy_ecg

        signal, _ = get_toy_ecg()
    return ArrayRecord("Demo (MIT-BIH 208)", DEMO_FS, signal[np.newaxis].astype(np.float64), [Lead("MLII")])
