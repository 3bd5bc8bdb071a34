"""The default classifier's features of a beat: its timing, and its waves beside those of the patient's usual beat.

`class_features` gathers them all. Nearly all are relative to the patient's own beats, so that a bundle branch block is
usual and not V. The factors, floors and `arcsinh` in the formulas are judgements that bring each feature to a range of
a few units. The shipped classifier learnt from exactly these features, in this order.
"""

import numpy as np
from scipy.special import expit

from ecgviewer.beats.classing.aberrancy import Features, atrial_features, shape_features
from ecgviewer.beats.classing.observations import P_PART, QRS_PART, T_PART, BeatObservations, Shapes
from ecgviewer.beats.classing.similarity import BeatSimilarity, centred
from ecgviewer.beats.classing.timing import FAR_BEATS, NEAR_BEATS, BeatTiming, neighbour, running_quantile
from ecgviewer.dsp.arrays import Floats

SUDDEN = 0.17  # a change of interval that starts a run, as the logarithm of a ratio: about 18 %

DETECTOR_FEATURES = 10  # how many features, at the end, come from the detector's own guess at the class


def interval_features(timing: BeatTiming, similarity: BeatSimilarity) -> Features:
    """Compare the RR intervals on each side of a beat with those of the beats near and far."""
    before, usual = timing.before, timing.usual
    recent = np.median([neighbour(before, -lag) for lag in range(1, 6)], axis=0)
    ratios = {
        "before": before - usual,
        "after": timing.after - usual,
        "shortening": before - neighbour(before, -1),
        "lengthening": timing.after - before,
        "second_before": neighbour(before, -2) - usual,
        "second_after": neighbour(before, 2) - usual,
        "of_recent": before - recent,
        "of_far": before - running_quantile(before, 50, FAR_BEATS),
        "of_near_long": before - running_quantile(before, 80, NEAR_BEATS),
        "of_far_long": before - running_quantile(before, 85, FAR_BEATS),
        "of_far_short": before - running_quantile(before, 20, FAR_BEATS),
    }
    spread = timing.irregularity + 0.015
    return {name: np.arcsinh(5 * ratio) for name, ratio in ratios.items()} | {
        "rate": usual,
        "irregularity": np.log(spread),
        "surprise": np.arcsinh(ratios["of_recent"] / spread / 2),
        "rebound": np.arcsinh(ratios["lengthening"] / spread / 2),
        "early_around": similarity.around(timing.earliness, np.ones(len(before))),
    }


def sinus_features(timing: BeatTiming, similarity: BeatSimilarity) -> Features:
    """Compare a beat's intervals with the sinus interval, to tell a compensatory pause.

    An atrial beat resets the sinus node. A ventricular one does not, so its two intervals add up to two sinus ones.
    """
    evenness = np.exp(-(((timing.after - timing.before) / 0.1) ** 2))
    sinus = similarity.around(
        timing.before, similarity.typicality * neighbour(similarity.typicality, -1) * (evenness + 1e-3)
    )
    compensation = np.logaddexp(timing.before, timing.after) - np.log(2) - sinus
    return {
        "before_of_sinus": np.arcsinh(5 * (timing.before - sinus)),
        "after_of_sinus": np.arcsinh(10 * (timing.after - sinus)),
        "compensation": np.arcsinh(20 * compensation),
    }


def run_features(timing: BeatTiming, measured: Features) -> Features:
    """Describe the run of even intervals that a beat is in. Unlike sinus rhythm, an ectopic run starts at once."""
    steps = np.diff(timing.before, prepend=timing.before[0], append=timing.before[-1])
    starts = np.union1d(0, np.flatnonzero(np.abs(steps[:-1]) > SUDDEN))
    run = np.searchsorted(starts, np.arange(len(timing.before)), "right") - 1
    lengths = np.bincount(run)
    shared = ("p_likeness", "p_excess", "pr_change", "p_probability")
    return {
        "run_opening": np.arcsinh(5 * steps[starts])[run],
        "run_closing": np.arcsinh(5 * steps[starts + lengths])[run],
        "run_length": np.log(np.minimum(lengths, FAR_BEATS))[run],
        **{f"run_{name}": (np.bincount(run, measured[name]) / lengths)[run] for name in shared},
    }


def _compare(own: Floats, usual: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the distance, the correlation and the logarithm of the ratio of sizes, each beat by lead."""
    own_energy, usual_energy = (own**2).sum(axis=-1) + 1e-12, (usual**2).sum(axis=-1) + 1e-12
    product = (own * usual).sum(axis=-1)
    distance = np.abs(1 - 2 * product / (own_energy + usual_energy))
    return distance, product / np.sqrt(own_energy * usual_energy), np.log(own_energy / usual_energy) / 2


def _levelled(waves: Floats) -> Floats:
    """Remove the best straight line from each wave."""
    ramp = np.linspace(-1, 1, waves.shape[-1])
    return waves - waves.mean(axis=-1, keepdims=True) - (waves @ ramp)[..., np.newaxis] * ramp / (ramp @ ramp)


def _against_usual(name: str, distance: Floats, similarity: BeatSimilarity, weights: Floats) -> Features:
    """Return a distance's logarithm, and its excess over that of the usual beats, which noise raises too."""
    logarithm = np.log(distance + 0.003)
    return {f"{name}_distance": logarithm, f"{name}_excess": logarithm - similarity.around(logarithm, weights)}


def complex_features(observations: BeatObservations, similarity: BeatSimilarity, usual_mv: Shapes) -> Features:
    """Compare a beat's QRS and T wave with the usual beat's, in shape, size and width."""
    shapes, usual = observations.shapes_mv.astype(float), usual_mv.astype(float)
    own_qrs, usual_qrs = centred(shapes, QRS_PART), centred(usual, QRS_PART)
    distance, correlation, size = _compare(own_qrs, usual_qrs)
    slope_distance, _, slope_size = _compare(np.diff(own_qrs), np.diff(usual_qrs))
    whole = slice(QRS_PART.start, T_PART.stop)
    t_change = (centred(shapes - usual, whole)[..., T_PART.start - whole.start :] ** 2).sum(axis=-1)
    clear = similarity.lead_weights >= 0.2 * similarity.lead_weights.max(axis=1, keepdims=True)
    usual_width_s = similarity.around(observations.qrs_s, similarity.typicality)
    return (
        _against_usual("qrs", similarity.across_leads(distance), similarity, similarity.typicality)
        | _against_usual("slope", similarity.across_leads(slope_distance), similarity, similarity.typicality)
        | _against_usual("closest", np.where(clear, distance, 2).min(axis=1), similarity, similarity.typicality)
        | _against_usual(
            "t",
            similarity.across_leads(np.minimum(t_change / ((usual_qrs**2).sum(axis=-1) + 1e-12), 9)),
            similarity,
            similarity.typicality,
        )
        | {
            "correlation": np.log(1.003 - similarity.across_leads(correlation)),
            "size": np.arcsinh(3 * similarity.across_leads(np.clip(size, -2, 2))),
            "sharpness": np.arcsinh(3 * similarity.across_leads(np.clip(slope_size - size, -2, 2))),
            "width": observations.qrs_s * 30,
            "wider": np.arcsinh((observations.qrs_s - usual_width_s) * 50),
            "share": np.log(similarity.share + 0.003),
        }
    )


def p_wave_features(observations: BeatObservations, timing: BeatTiming, similarity: BeatSimilarity) -> Features:
    """Compare a beat's P wave and PR interval with those of the sinus beats around it."""
    # The beats that end the longest intervals are the likeliest to come from the sinus node.
    unhurried = np.exp(6 * np.minimum(timing.before - running_quantile(timing.before, 85, FAR_BEATS), 0))
    sinus = similarity.typicality * (unhurried + 1e-4)
    usual = similarity.usual_shapes(observations.shapes_mv[..., P_PART], sinus).astype(float)
    distance, correlation, size = _compare(
        _levelled(observations.shapes_mv[..., P_PART].astype(float)), _levelled(usual)
    )
    likeness = similarity.across_leads(correlation)
    usual_likeness = similarity.around(likeness, sinus)
    pr_change_s = observations.pr_s - similarity.around(observations.pr_s, sinus * (observations.p_probability + 1e-3))
    return _against_usual("p", similarity.across_leads(distance), similarity, sinus) | {
        "p_likeness": likeness - usual_likeness,
        "usual_p_likeness": usual_likeness,
        "p_size": np.arcsinh(2 * similarity.across_leads(np.clip(size, -2, 2))),
        "p_probability": observations.p_probability,
        "usual_p_probability": similarity.around(observations.p_probability, sinus),
        "p_share": timing.p_share,
        "pr_change": np.arcsinh(pr_change_s * 50) * observations.p_probability,
        "af_likeness": expit((timing.irregularity - 0.04) * 100) * (1 - timing.p_share),
    }


def p_group_features(observations: BeatObservations, timing: BeatTiming, similarity: BeatSimilarity) -> Features:
    """Measure whether the beats with this beat's P wave come sooner than the rest, and start and stop at once."""
    waves = (
        _levelled(observations.shapes_mv[..., P_PART].astype(float)) * np.sqrt(similarity.lead_weights)[..., np.newaxis]
    )
    waves = waves.reshape(len(waves), -1).astype(np.float32)
    energies = (waves**2).sum(axis=1)
    distance = np.abs(np.add.outer(energies, energies) - 2 * waves @ waves.T)
    weights = similarity.nearness * similarity.typicality.astype(np.float32) + np.float32(1e-12)
    # Noise sets how far apart like waves lie.
    usual = (weights * np.sqrt(distance)).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    alike = np.exp(np.maximum(-2 * distance / (usual**2 + np.float32(1e-12)), -20))
    groups = [weights * alike, weights * (1 - alike) ** 4 + np.float32(1e-18)]
    own, other = (group @ timing.before.astype(np.float32) / group.sum(axis=1) for group in groups)
    rows = np.arange(len(waves))
    changes = [np.sqrt(distance[rows, neighbour(rows, step)]) / (usual[:, 0] + 1e-9) for step in (-1, 1)]
    return {
        "own_p_rr": np.arcsinh(5 * (own - other)).astype(float),
        "p_change_before": np.log(changes[0] + 0.1).astype(float),
        "p_change_after": np.log(changes[1] + 0.1).astype(float),
    }


def class_features(
    observations: BeatObservations, history: Floats, timing: BeatTiming, similarity: BeatSimilarity
) -> Features:
    """Return every feature by name, with one value for each beat. `history` is that of `Templates.add`.

    The last `DETECTOR_FEATURES` come from the detector network's guess at each beat's class, and the rest are
    measurements.
    """
    usual_mv = similarity.usual_shapes(observations.shapes_mv, similarity.typicality)
    measured = (
        interval_features(timing, similarity)
        | complex_features(observations, similarity, usual_mv)
        | p_wave_features(observations, timing, similarity)
    )
    measured |= {
        "template_share": np.log(history[:, 0] + 1e-3),
        "template_distance": np.log(history[:, 2] + 0.01),
        "quality": observations.quality,
        "beat_probability": observations.beat_probability,
    }
    measured |= (
        sinus_features(timing, similarity)
        | p_group_features(observations, timing, similarity)
        | run_features(timing, measured)
    )
    for name in (
        "before",
        "after",
        "compensation",
        "qrs_distance",
        "qrs_excess",
        "t_excess",
        "wider",
        "p_probability",
        "p_likeness",
    ):
        measured[f"like_{name}"] = similarity.among_like(measured[name])
    for name in ("qrs_distance", "t_excess", "p_likeness", "beat_probability"):
        measured |= _beside(name, measured[name])
    measured |= shape_features(observations, similarity, usual_mv) | atrial_features(observations, timing, similarity)
    opinions = {
        "ventricular": np.clip(observations.ventricular_logit, -6, 4),
        "early": np.clip(observations.early_logit, -6, 3),
    }
    for name, logits in list(opinions.items()):
        opinions |= {f"like_{name}": similarity.among_like(logits)} | _beside(name, logits)
    opinions["usual_ventricular"] = similarity.around(opinions["ventricular"], similarity.typicality)
    return measured | opinions | {"template_ventricular": history[:, 1]}


def _beside(name: str, values: Floats) -> Features:
    return {f"previous_{name}": neighbour(values, -1), f"next_{name}": neighbour(values, 1)}
