"""The default detector: a network that reads every lead and weighs each by how well it can be read at that moment."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d, uniform_filter1d
from scipy.signal import find_peaks
from scipy.special import expit

from ecgviewer.beats.grid import NetworkGrid
from ecgviewer.beats.networks import NETWORK_FS, load_parameters
from ecgviewer.beats.strip import cut_windows
from ecgviewer.dsp.arrays import Bools, Floats, Ints
from ecgviewer.dsp.unet import FOLD, run_network

# A peak of the network's output above the first is a beat. Under the second, nothing like a beat is there.
LEAST_PROBABILITY, NO_BEAT_PROBABILITY = 0.45, 0.1
SHORTEST_RR_S = 0.2  # 300 bpm
PEAK_SAMPLES = 5  # 40 ms, over which the output is smoothed
CENTRING_SAMPLES = 7  # about half a QRS
# Noise is judged over a few beats on each side, and a shorter lull between two spans of it is noise too.
NOISE_REACH_S, LUCKY_STREAK_S = 3.0, 4.0
DOUBT_PER_S = 0.1  # so that a lone peak in a beatless span is not certain
# Lead qualities, and the least certainty needed at each.
CERTAINTY_BY_QUALITY = ((0.2, 0.4, 0.6, 0.8), (0.8, 0.64, 0.56, 0.0))
VF_REACH_S = 3.5  # longer than most artefacts


@dataclass(frozen=True, eq=False)
class DetectorOutput:
    """The detector network's outputs, with one value for each sample of a grid."""

    beat_probability: Floats
    ventricular_logit: Floats  # that a beat here, were there one, is ventricular
    early_logit: Floats  # the same for a supraventricular beat
    vf_probability: Floats
    quality: Floats  # lead by sample: 0 for noise alone, 1 for a clean ECG


def run_detector(grid: NetworkGrid) -> DetectorOutput:
    """Run the detector, a one-dimensional U-Net, on all leads. Probabilities are zero where no lead is live."""
    joint, by_lead = run_network(load_parameters("detector"), grid.channels)
    beat, ventricular, early, vf = joint.reshape(len(grid), -1).T.astype(float)
    quality = np.repeat(expit(by_lead.astype(float)), FOLD, axis=1) * grid.live
    seen = grid.live.any(axis=0)
    probability = uniform_filter1d(expit(beat), PEAK_SAMPLES) * seen
    return DetectorOutput(probability, ventricular, early, _smoothed(expit(vf) * seen, 1.0), quality)


def pick_beats(detector_output: DetectorOutput) -> Ints:
    """Return the positions on the grid at which the probability of a beat peaks."""
    probability = detector_output.beat_probability
    return find_peaks(probability, height=LEAST_PROBABILITY, distance=SHORTEST_RR_S * NETWORK_FS)[0]


def _smoothed(values: Floats, reach_s: float) -> Floats:
    """Return the mean under a triangle that reaches this far on each side."""
    width = round(reach_s * NETWORK_FS) | 1
    return uniform_filter1d(uniform_filter1d(values, width, mode="constant"), width, mode="constant")


def find_noise(detector_output: DetectorOutput) -> Bools:
    """Mark the samples where no lead is clear and the network is unsure. The worse the leads, the surer it must be."""
    probabilities = np.zeros_like(detector_output.beat_probability)
    peaks = find_peaks(detector_output.beat_probability, height=0.05, distance=SHORTEST_RR_S * NETWORK_FS)[0]
    probabilities[peaks] = detector_output.beat_probability[peaks]
    live = detector_output.quality.any(axis=0)
    total, sure, seen = _smoothed(np.array([probabilities, probabilities**2, live]), NOISE_REACH_S)
    certainty = sure / (total + DOUBT_PER_S / NETWORK_FS * seen + 1e-9)
    quality = _smoothed(detector_output.quality, NOISE_REACH_S).max(axis=0) / (seen + 1e-9)
    noise = (certainty < np.interp(quality, *CERTAINTY_BY_QUALITY)) & live
    # Noise has lucky streaks.
    width = round(LUCKY_STREAK_S * NETWORK_FS) | 1
    return minimum_filter1d(maximum_filter1d(noise, width), width)


def find_clear(detector_output: DetectorOutput) -> Bools:
    """Mark the samples where the network sees nothing like a beat or like VF."""
    beat_probability = maximum_filter1d(detector_output.beat_probability, round(SHORTEST_RR_S * NETWORK_FS))
    return (beat_probability < NO_BEAT_PROBABILITY) & (detector_output.vf_probability < NO_BEAT_PROBABILITY)


def sustained_vf_probability(detector_output: DetectorOutput) -> Floats:
    """Return the probability of VF or ventricular flutter, averaged over several seconds."""
    return _smoothed(detector_output.vf_probability, VF_REACH_S)


def centre_beats(detector_output: DetectorOutput, near: Ints) -> Floats:
    """Refine detections to fractional positions that stay put within a QRS, whichever of its waves is the tallest."""
    offsets = np.arange(-CENTRING_SAMPLES, CENTRING_SAMPLES + 1)
    centres = near.astype(float)
    for _ in range(2):
        near = np.rint(centres).astype(np.int64)
        probabilities = (
            cut_windows(detector_output.beat_probability, near, CENTRING_SAMPLES, CENTRING_SAMPLES) ** 2 + 1e-3
        )
        centres = near + probabilities @ offsets / probabilities.sum(axis=1)
    return centres
