"""The features that tell a beat which is conducted, but looks unusual, from a ventricular one.

A beat may look unusual through a bundle branch block that comes and goes, through aberrant conduction when it is early,
or through noise. It then still follows a P wave at a steady PR, starts as the usual QRS does, or holds the usual QRS
under the noise. The factors and floors only bring each feature to a range of a few units.
"""

import numpy as np

from ecgviewer.beats.classing.observations import P_PART, QRS_PART, T_PART, BeatObservations, Shapes, shape_part
from ecgviewer.beats.classing.similarity import BeatSimilarity
from ecgviewer.beats.classing.timing import BeatTiming, neighbour
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.compiled import kernel

Features = dict[str, Floats]

# Shapes are timed from the middle of the QRS, so whatever comes before a wider one lies up to this much earlier.
WIDENING_SAMPLES = 6
INITIAL_PART, TERMINAL_PART = shape_part(-0.072, -0.008), shape_part(0.008, 0.072)
LATE_P_PART = shape_part(-0.264, -0.08)
STEADY_PR_S, STEADY_PP = 0.025, 0.1  # how far a PR, and the logarithm of a PP interval, stray in sinus rhythm


def _spread(values: Floats, similarity: BeatSimilarity) -> Floats:
    """Return the mean distance of the like beats' values from their mean."""
    return similarity.among_like(np.abs(values - similarity.among_like(values)))


def atrial_features(observations: BeatObservations, timing: BeatTiming, similarity: BeatSimilarity) -> Features:
    """Measure whether a P wave leads the beat at the usual PR, and whether that wave came on time."""
    probability, delay_s, pp_s, buried = observations.atrial.T
    sinus = similarity.typicality * (probability + 1e-3)
    pr_s = delay_s - observations.qrs_s / 2
    pr_change_s = pr_s - similarity.around(pr_s, sinus)
    pp_change = np.log(pp_s) - similarity.around(np.log(pp_s), sinus)
    conducted = probability * np.exp(-((pr_change_s / STEADY_PR_S) ** 2) / 2)
    own = {
        "led": probability,
        "led_at_usual_pr": conducted,
        "led_by_sinus": conducted * np.exp(-((pp_change / STEADY_PP) ** 2) / 2),
        "atrial_pr_change": np.arcsinh(pr_change_s * 50) * probability,
        "pp_change": np.arcsinh(5 * pp_change) * probability,
        "buried_p": buried,
    }
    return (
        own
        | {f"like_{name}": similarity.among_like(values) for name, values in own.items()}
        | {
            "usually_led": similarity.around(probability, similarity.typicality),
            "usually_led_at_usual_pr": similarity.around(conducted, similarity.typicality),
            "like_pr_spread": np.log(_spread(pr_s, similarity) + 0.005),
            "like_coupling_spread": np.log(_spread(timing.before, similarity) + 0.01),
            "like_follows_like": np.log(np.append(np.diagonal(similarity.likeness, 1), 0) + 0.01),
            "long_before": np.arcsinh(5 * (neighbour(timing.before, -1) - timing.usual)),  # Ashman's phenomenon
        }
    )


def _best_match(own: Shapes, usual: Shapes, part: slice, similarity: BeatSimilarity) -> Floats:
    """Return the least distance between a part of the usual shape and the same part, or an earlier one, of `own`."""
    matches = np.empty(len(own))
    _match_at_lags(own, usual, part.start, part.stop, similarity.lead_weights, matches)
    return np.log(1.01 - 2 * matches)


@kernel
def _match_at_lags(own: Shapes, usual: Shapes, start: int, stop: int, weights: Floats, matches: Floats) -> None:
    for beat in range(len(own)):
        matches[beat] = -np.inf
        for lag in range(-1, WIDENING_SAMPLES + 1):
            product, energy = 0.0, 1e-12
            for lead in range(own.shape[1]):
                moved, wanted = own[beat, lead, start - lag :], usual[beat, lead, start:stop]
                lead_product = lead_energy = np.float32(0)
                for at in range(len(wanted)):
                    lead_product += moved[at] * wanted[at]
                    lead_energy += moved[at] * moved[at] + wanted[at] * wanted[at]
                product += weights[beat, lead] * lead_product
                energy += weights[beat, lead] * lead_energy
            matches[beat] = max(matches[beat], product / energy)


def _median(shapes_mv: Shapes) -> Shapes:
    """Return the median of each shape, whose length is odd. Sorting is faster than `np.median`."""
    return np.sort(shapes_mv, axis=-1)[..., [shapes_mv.shape[-1] // 2]]


def shape_features(observations: BeatObservations, similarity: BeatSimilarity, usual_mv: Shapes) -> Features:
    """Compare the parts of a beat, and of the mean of the beats like it, with those of the usual beat.

    The mean is free of noise, and of any P wave that is not tied to the QRS. Slopes are compared, so wander drops out.
    """
    shapes = observations.shapes_mv
    mean = (similarity.likeness @ shapes.reshape(len(shapes), -1)).reshape(shapes.shape)
    own, like, usual = (np.gradient(each, axis=-1) for each in (shapes, mean, usual_mv))

    def energy(values: Shapes, part: slice) -> Floats:
        within = values[..., part]
        return similarity.across_leads(np.einsum("blt,blt->bl", within, within)) / within.shape[-1] + 1e-8

    def ratio(one: Floats, other: Floats) -> Floats:
        return np.arcsinh(np.log(one / other))

    qrs_mv = mean[..., QRS_PART] - _median(mean)
    usual_qrs_mv = usual_mv[..., QRS_PART] - _median(usual_mv)
    usual_energy, whole = energy(usual, QRS_PART), slice(None)
    unlike = own - like
    outside = np.minimum(energy(unlike, P_PART), energy(unlike, T_PART))
    roughness = energy(np.diff(own, 2), T_PART)
    return {
        "initial_distance": _best_match(own, usual, INITIAL_PART, similarity),
        "like_initial_distance": _best_match(like, usual, INITIAL_PART, similarity),
        "moved_qrs_distance": _best_match(own, usual, QRS_PART, similarity),
        "moved_p_distance": _best_match(own, usual, LATE_P_PART, similarity),
        "like_p_distance": _best_match(like, usual, LATE_P_PART, similarity),
        "like_p_size": ratio(energy(like, P_PART), energy(usual, P_PART)),
        "initial_speed": ratio(energy(like, INITIAL_PART), energy(like, TERMINAL_PART)),
        "initial_speed_of_usual": ratio(energy(like, INITIAL_PART), energy(usual, INITIAL_PART)),
        "steepness": np.log(energy(like, QRS_PART) / energy(qrs_mv, whole)),
        "usual_steepness": np.log(usual_energy / energy(usual_qrs_mv, whole)),
        "t_of_qrs": np.log(energy(like, T_PART) / energy(like, QRS_PART)),
        "noise": np.log(outside / usual_energy + 1e-4),
        "roughness": np.log(roughness / usual_energy + 1e-4),
        "change_of_noise": np.log(energy(own - usual, QRS_PART) / (outside + roughness / 4 + 1e-3 * usual_energy)),
    }
