"""What is added to a clean example: noise of every kind, pacing spikes, and waves that mimic a QRS."""

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from ecgviewer.beats.networks import NETWORK_FS, distance_to_nearest
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.filters import lowpass, sample_at
from ecgviewer.training.networks.sources import SOURCE_FS
from ecgviewer.training.networks.splicing import STEP, log_uniform

# The share of each kind of noise. The first three are nstdb's electrode motion, muscle artefact and baseline wander.
_KINDS = {"em": 0.5, "ma": 0.2, "bw": 0.08, "hiss": 0.1, "pops": 0.08, "hum": 0.04}


class Noises:
    """A supply of noise at the networks' rate, both recorded and made."""

    def __init__(self, recorded: dict[str, Floats]) -> None:
        # Scaled as the noise stress test scales it: by its size apart from slow drift.
        self._recorded = {
            name: np.ascontiguousarray(noise) / (noise - lowpass(noise, SOURCE_FS, 0.5)).std(axis=1, keepdims=True)
            for name, noise in recorded.items()
        }

    def draw(self, random: Generator, leads: int, length: int) -> Floats:
        """Draw noise of a random kind, lead by sample, of about unit RMS."""
        kind = str(random.choice(list(_KINDS), p=list(_KINDS.values())))
        if kind in self._recorded:
            noise = self.recorded(kind, random, leads, length)
            if random.random() < 0.35:
                angle = random.uniform(0, np.pi / 2)
                other = self.recorded(str(random.choice(["em", "em", "ma"])), random, leads, length)
                noise = np.cos(angle) * noise + np.sin(angle) * other
            return noise
        if kind == "hum":
            phase = 2 * np.pi * log_uniform(random, 8, 60) * np.arange(length) / NETWORK_FS
            return np.sin(phase + random.uniform(0, 7, (leads, 1))) * 0.7
        noise = random.standard_normal((leads, length))
        if kind == "pops":
            noise *= random.random(length if random.random() < 0.5 else noise.shape) < log_uniform(random, 0.002, 0.02)
            noise = lfilter([0.25, 0.5, 0.25], [1, -random.uniform(0.85, 0.995)], noise)
        else:
            noise = lfilter([1, random.uniform(0, 1)], [1, -random.choice([0, 0, 0.5, 0.8, 0.95])], noise)
        return 0.7 * noise / (noise.std() + 1e-9)

    def recorded(self, kind: str, random: Generator, leads: int, length: int) -> Floats:
        """Draw a piece of one recorded noise, lead by sample, at a random pace, direction and polarity."""
        noise, step = self._recorded[kind], STEP * log_uniform(random, 0.7, 1.45)
        rows = []
        for _ in range(-(-leads // 2)):
            positions = random.uniform(0, noise.shape[1] - length * step) + np.arange(length) * step
            pair = sample_at(noise, positions[::-1] if random.random() < 0.2 else positions)
            rows.append(pair[random.permutation(2)] * random.choice([-1, 1], (2, 1)))
        drawn = np.concatenate(rows)[:leads]
        return drawn - drawn.mean(axis=1, keepdims=True)


def burst(random: Generator, length: int) -> Floats:
    """Draw an envelope that is one over a span, which may reach either end, and fades to zero outside it."""
    centre, reach = random.uniform(0, length), log_uniform(random, 0.2, 5) * NETWORK_FS
    return np.clip((reach - np.abs(np.arange(length) - centre)) / log_uniform(random, 2, 50), 0, 1)


def _bumps(centres: Floats, length: int, width_s: float) -> Floats:
    return np.cos(np.pi * np.minimum(distance_to_nearest(centres, length) / (width_s * NETWORK_FS), 0.5)) ** 2


def pacing_spikes(random: Generator, beats: Floats, leads: int, length: int) -> Floats:
    """Draw spikes, lead by sample in QRS heights: before the QRS, the P wave or both, or at their own rate."""
    kind = random.integers(4)
    if kind == 0:
        times = np.arange(random.uniform(0, NETWORK_FS), length, random.uniform(0.6, 1.2) * NETWORK_FS)
    else:
        leads_s = [random.uniform(0.04, 0.09), random.uniform(0.18, 0.28)]
        chosen = leads_s if kind == 1 else leads_s[kind - 2 : kind - 1]
        times = np.sort(np.concatenate([beats - lead_s * NETWORK_FS for lead_s in chosen]))
    spikes = np.exp(-0.5 * (distance_to_nearest(times, length) / random.uniform(0.55, 0.8)) ** 2)
    if random.random() < 0.5:
        spikes = lfilter([1, -random.uniform(0.5, 0.9)], [1, -0.5], spikes)
    return spikes * random.uniform(-1, 1, (leads, 1)) * log_uniform(random, 0.3, 4)


def mimics(random: Generator, beats: Floats, leads: int, length: int) -> Floats:
    """Draw waves that mimic beats, in QRS heights: tall T or P waves, P waves at their own rate, or flutter."""
    kind, heights = random.integers(6), random.uniform(-1, 1, (leads, 1))
    interval_s = np.median(np.diff(beats)) / NETWORK_FS if len(beats) > 1 else 1.0
    if kind < 3:
        delay_s = random.uniform(0.22, 0.33) * np.sqrt(min(interval_s, 1.5))
        return 1.6 * heights * _bumps(beats + delay_s * NETWORK_FS, length, random.uniform(0.14, 0.28))
    if kind == 3:
        centres = beats - random.uniform(0.12, 0.24) * NETWORK_FS
        return 0.6 * heights * _bumps(centres, length, random.uniform(0.08, 0.13))
    period_s = random.uniform(0.5, 1.1) if kind == 4 else random.uniform(0.18, 0.28)
    centres = np.arange(random.uniform(0, period_s * NETWORK_FS), length, period_s * NETWORK_FS)
    return 0.3 * heights * _bumps(centres, length, random.uniform(0.08, 0.13 if kind == 4 else period_s))


def af_waves(random: Generator, leads: int, length: int) -> Floats:
    """Draw the f waves of AF, lead by sample, of unit SD."""
    pole = 0.96 * np.exp(2j * np.pi * random.uniform(4.5, 8.5) / NETWORK_FS)
    waves = lfilter([1], np.poly([pole, pole.conjugate()]).real, random.standard_normal((leads, length)))
    return waves / waves.std()
