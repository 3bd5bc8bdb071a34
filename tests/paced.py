"""Two leads made of conducted beats, wide beats and pacing spikes at given times."""

import numpy as np

FS, AV_DELAY_S = 500, 0.2
# Each wave's time from the QRS's onset, its width, and its height in each lead.
NARROW = [(-0.13, 0.022, 0.15, 0.08), (0.04, 0.011, 1.2, 0.4), (0.066, 0.01, -0.25, -0.8), (0.29, 0.045, 0.3, 0.2)]
WIDE = [(0.06, 0.025, -1.1, 0.7), (0.115, 0.028, -1.3, 1.0), (0.33, 0.06, 0.5, -0.4)]
SPIKE_MV = np.array([[1.5], [-0.8]])


def made_signals(narrow_s=(), wide_s=(), spikes_s=()):
    time_s = np.arange(round((max([*narrow_s, *wide_s, *spikes_s]) + 0.7) * FS)) / FS
    signals_mv = np.random.default_rng(0).normal(0, 0.005, (2, len(time_s)))
    for onsets_s, waves in [(narrow_s, NARROW), (wide_s, WIDE)]:
        for onset_s in onsets_s:
            near = slice(*np.searchsorted(time_s, [onset_s - 0.3, onset_s + 0.6]))
            for at_s, width_s, *heights_mv in waves:
                signals_mv[:, near] += np.outer(
                    heights_mv, np.exp(-(((time_s[near] - onset_s - at_s) / width_s) ** 2) / 2)
                )
    signals_mv[:, np.rint(np.array(spikes_s) * FS).astype(int)] += SPIKE_MV
    return signals_mv
