"""What the classifier is told about a beat's waves, beside those of the patient's usual beat."""

import numpy as np
from scipy.signal import detrend
from scipy.special import expit

from ecgviewer.beats.classing.evidence import P_PART, QRS_PART, T_PART, Evidence
from ecgviewer.beats.classing.kinship import Kinship, centred
from ecgviewer.beats.classing.rhythm import FAR_BEATS, Rhythm, neighbour, running_quantile
from ecgviewer.beats.classing.timing_features import Features
from ecgviewer.dsp.arrays import Floats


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


def complex_features(evidence: Evidence, kin: Kinship) -> Features:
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


def p_wave_features(evidence: Evidence, rhythm: Rhythm, kin: Kinship) -> Features:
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


def p_group_features(evidence: Evidence, rhythm: Rhythm, kin: Kinship) -> Features:
    """Whether the beats with this beat's P wave come sooner than those with another, and start and stop at once."""
    waves = detrend(evidence.shapes_mv[..., P_PART].astype(float)) * np.sqrt(kin.lead_weights)[..., np.newaxis]
    waves = waves.reshape(len(waves), -1).astype(np.float32)
    energies = (waves**2).sum(axis=1)
    distance = np.abs(np.add.outer(energies, energies) - 2 * waves @ waves.T)
    weights = kin.nearness * kin.merit.astype(np.float32) + np.float32(1e-12)
    # Noise sets how far apart like waves lie.
    usual = (weights * np.sqrt(distance)).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    alike = np.exp(np.maximum(-2 * distance / (usual**2 + np.float32(1e-12)), -20))
    groups = [weights * alike, weights * (1 - alike) ** 4 + np.float32(1e-18)]
    own, other = (group @ rhythm.before.astype(np.float32) / group.sum(axis=1) for group in groups)
    rows = np.arange(len(waves))
    changes = [np.sqrt(distance[rows, neighbour(rows, step)]) / (usual[:, 0] + 1e-9) for step in (-1, 1)]
    return {
        "own_p_rr": np.arcsinh(5 * (own - other)).astype(float),
        "p_change_before": np.log(changes[0] + 0.1).astype(float),
        "p_change_after": np.log(changes[1] + 0.1).astype(float),
    }
