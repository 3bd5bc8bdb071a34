"""What a cleaning method is given."""

from dataclasses import dataclass, field

from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import DEFAULT_ENGINE


@dataclass(frozen=True, eq=False)
class Stretch:
    """Of one lead, without gaps."""

    signal_mv: Floats
    fs: float
    tuning: Tuning = field(default_factory=Tuning)
    engine: str = DEFAULT_ENGINE
    beats: Beats = NO_BEATS  # for denoising only
    context: tuple[int, int] = (0, 0)  # samples at each end whose result is not used
