"""Each beat's P wave, QRS complex and T wave as a few principal components of this patient's own beats."""

from collections.abc import Callable

import numpy as np

from ecgviewer.dsp.arrays import Ints
from ecgviewer.records.record import Record
from ecgviewer.review.learning.probit_gp import Singles
from ecgviewer.review.shapes import TIMES_S, Shapes, read_shapes

# Each wave's start and end in seconds from the beat's mark, and how many components are kept of it.
WAVES = {"P": (-0.26, -0.06, 5), "QRS": (-0.08, 0.11, 7), "T": (0.11, 0.34, 3)}
WAVE_OF_COMPONENT = np.repeat(np.arange(len(WAVES)), [count for _, _, count in WAVES.values()])
MOST_LEADS = 3
SAMPLED_BEATS = 4000  # from which the axes are found
SMALLEST_MV = 1e-3


def read_components(record: Record, samples: Ints, checkpoint: Callable[[], None] = lambda: None) -> Singles:
    """Read the beats at these rising samples, and return their components, in the order of `WAVE_OF_COMPONENT`.

    Only one lead's shapes are held at a time. `checkpoint` may raise to stop the work.
    """
    leads = np.unique(np.linspace(0, len(record.leads) - 1, MOST_LEADS).round().astype(int)).tolist()
    return join_leads([lead_components(read_shapes(record, lead, samples, checkpoint)) for lead in leads])


def lead_components(shapes: Shapes) -> Singles:
    """Return the components of each wave in one lead, in mV."""
    parts = []
    for name, (start_s, end_s, count) in WAVES.items():
        wave = shapes[:, slice(*np.searchsorted(TIMES_S, [start_s, end_s]))].astype(np.float32)
        wave -= wave.mean(axis=1, keepdims=True)
        if name == "P":  # it rides on the end of the last T wave, or on wander
            ramp = np.linspace(-1, 1, wave.shape[1], dtype=np.float32)
            wave -= np.outer(wave @ ramp / (ramp @ ramp), ramp)
        parts.append(_principal(wave, count))
    return np.hstack(parts)


def join_leads(leads: list[Singles]) -> Singles:
    """Reduce several leads' components to one set. Each wave is measured against its usual size in this patient."""
    parts = []
    for number, (_, _, count) in enumerate(WAVES.values()):
        wave = np.hstack([lead[:, number == WAVE_OF_COMPONENT] for lead in leads])
        size = np.linalg.norm(wave, axis=1, keepdims=True)
        # Dividing by a beat's own size too keeps a huge beat or an artefact from lying far from everything.
        parts.append(_principal(wave / np.hypot(size, np.median(size) + SMALLEST_MV), count))
    return np.hstack(parts).astype(np.float32)


def _principal(values: Singles, count: int) -> Singles:
    """Project on the leading axes through the origin. Each sampled beat has the same say in them, whatever its size."""
    few = values[:: max(len(values) // SAMPLED_BEATS, 1)].astype(float)
    few /= np.linalg.norm(few, axis=1, keepdims=True) + SMALLEST_MV
    return values @ np.linalg.eigh(few.T @ few)[1][:, : -count - 1 : -1].astype(np.float32)
