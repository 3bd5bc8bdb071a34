"""What the classifier is told about a beat. Nearly all of it is relative to the patient's own beats."""

import numpy as np
from scipy.signal import detrend
from scipy.special import expit

from ecgviewer.beats.evidence import P_PART, QRS_PART, T_PART, Evidence
from ecgviewer.beats.kinship import Kinship, centred
from ecgviewer.beats.rhythm import FAR_BEATS, NEAR_BEATS, Rhythm, neighbour, running_quantile
from ecgviewer.dsp.arrays import Floats

OPINIONS = 10

Features = dict[str, Floats]


def class_features(evidence: Evidence, history: Floats, rhythm: Rhythm, kin: Kinship) -> Features:
    """The last `OPINIONS` are what the detector's network thinks of the beats, and the rest are measurements."""
    measured = _timing(rhythm, kin) | _complex(evidence, kin) | _atria(evidence, rhythm, kin)
    measured |= {
        "template_share": np.log(history[:, 0] + 1e-3),
        "template_distance": np.log(history[:, 2] + 0.01),
        "quality": evidence.quality,
        "beat_chance": evidence.beat_chance,
    }
    for name in ("before", "after", "qrs_distance", "wider", "p_chance", "p_likeness"):
        measured[f"like_{name}"] = kin.among_like(measured[name])
    for name in ("qrs_distance", "p_likeness", "beat_chance"):
        measured |= _beside(name, measured[name])
    opinions = {"ventricular": np.clip(evidence.ventricular_odds, -6, 4), "early": np.clip(evidence.early_odds, -6, 3)}
    for name, odds in list(opinions.items()):
        opinions |= {f"like_{name}": kin.among_like(odds)} | _beside(name, odds)
    opinions["usual_ventricular"] = kin.around(opinions["ventricular"], kin.merit)
    return measured | opinions | {"template_ventricular": history[:, 1]}


def _beside(name: str, values: Floats) -> Features:
    return {f"previous_{name}": neighbour(values, -1), f"next_{name}": neighbour(values, 1)}


def _timing(rhythm: Rhythm, kin: Kinship) -> Features:
    before, usual = rhythm.before, rhythm.usual
    recent = np.median([neighbour(before, -lag) for lag in range(1, 6)], axis=0)
    ratios = {
        "before": before - usual,
        "after": rhythm.after - usual,
        "shortening": before - neighbour(before, -1),
        "lengthening": rhythm.after - before,
        "second_before": neighbour(before, -2) - usual,
        "second_after": neighbour(before, 2) - usual,
        "of_recent": before - recent,
        "of_far": before - running_quantile(before, 50, FAR_BEATS),
        "of_near_long": before - running_quantile(before, 80, NEAR_BEATS),
        "of_far_long": before - running_quantile(before, 85, FAR_BEATS),
        "of_far_short": before - running_quantile(before, 20, FAR_BEATS),
    }
    spread = rhythm.irregularity + 0.015
    return {name: np.arcsinh(5 * ratio) for name, ratio in ratios.items()} | {
        "rate": usual,
        "irregularity": np.log(spread),
        "surprise": np.arcsinh(ratios["of_recent"] / spread / 2),
        "rebound": np.arcsinh(ratios["lengthening"] / spread / 2),
        "early_around": kin.around(rhythm.earliness, np.ones(len(before))),
    }


def _compare(own: Floats, usual: Floats) -> tuple[Floats, Floats, Floats]:
    """Beat by lead: distance, correlation, and the logarithm of the ratio of sizes."""
    own_energy, usual_energy = (own**2).sum(axis=-1) + 1e-12, (usual**2).sum(axis=-1) + 1e-12
    product = (own * usual).sum(axis=-1)
    distance = np.abs(1 - 2 * product / (own_energy + usual_energy))
    return distance, product / np.sqrt(own_energy * usual_energy), np.log(own_energy / usual_energy) / 2


def _against_usual(name: str, distance: Floats, kin: Kinship, weights: Floats) -> Features:
    """A distance, and the same beside the distances of the usual beats, which noise raises."""
    logarithm = np.log(distance + 0.003)
    return {f"{name}_distance": logarithm, f"{name}_excess": logarithm - kin.around(logarithm, weights)}


def _complex(evidence: Evidence, kin: Kinship) -> Features:
    shapes, usual = evidence.shapes_mv.astype(float), kin.usual_shapes(evidence.shapes_mv, kin.merit)
    own_qrs, usual_qrs = centred(shapes, QRS_PART), centred(usual, QRS_PART)
    distance, correlation, size = _compare(own_qrs, usual_qrs)
    slope_distance, _, slope_size = _compare(np.diff(own_qrs), np.diff(usual_qrs))
    whole = slice(QRS_PART.start, T_PART.stop)
    t_change = (centred(shapes - usual, whole)[..., T_PART.start - whole.start :] ** 2).sum(axis=-1)
    clear = kin.lead_weights >= 0.2 * kin.lead_weights.max(axis=1, keepdims=True)
    usual_width_s = kin.around(evidence.qrs_s, kin.merit)
    return (
        _against_usual("qrs", kin.across_leads(distance), kin, kin.merit)
        | _against_usual("slope", kin.across_leads(slope_distance), kin, kin.merit)
        | _against_usual("closest", np.where(clear, distance, 2).min(axis=1), kin, kin.merit)
        | _against_usual(
            "t", kin.across_leads(np.minimum(t_change / ((usual_qrs**2).sum(axis=-1) + 1e-12), 9)), kin, kin.merit
        )
        | {
            "correlation": np.log(1.003 - kin.across_leads(correlation)),
            "size": np.arcsinh(3 * kin.across_leads(np.clip(size, -2, 2))),
            "sharpness": np.arcsinh(3 * kin.across_leads(np.clip(slope_size - size, -2, 2))),
            "width": evidence.qrs_s * 30,
            "wider": np.arcsinh((evidence.qrs_s - usual_width_s) * 50),
            "share": np.log(kin.share + 0.003),
        }
    )


def _atria(evidence: Evidence, rhythm: Rhythm, kin: Kinship) -> Features:
    # The beats that end the longest intervals are the likeliest to come from the sinus node.
    unhurried = np.exp(6 * np.minimum(rhythm.before - running_quantile(rhythm.before, 85, FAR_BEATS), 0))
    sinus = kin.merit * (unhurried + 1e-4)
    usual = kin.usual_shapes(evidence.shapes_mv[..., P_PART], sinus)
    distance, correlation, size = _compare(detrend(evidence.shapes_mv[..., P_PART].astype(float)), detrend(usual))
    likeness = kin.across_leads(correlation)
    usual_likeness = kin.around(likeness, sinus)
    pr_change_s = evidence.pr_s - kin.around(evidence.pr_s, sinus * (evidence.p_chance + 1e-3))
    return _against_usual("p", kin.across_leads(distance), kin, sinus) | {
        "p_likeness": likeness - usual_likeness,
        "usual_p_likeness": usual_likeness,
        "p_size": np.arcsinh(2 * kin.across_leads(np.clip(size, -2, 2))),
        "p_chance": evidence.p_chance,
        "usual_p_chance": kin.around(evidence.p_chance, sinus),
        "p_share": rhythm.p_share,
        "pr_change": np.arcsinh(pr_change_s * 50) * evidence.p_chance,
        "fibrillating": expit((rhythm.irregularity - 0.04) * 100) * (1 - rhythm.p_share),
    }
