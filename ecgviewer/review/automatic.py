"""What the pass over a record finds by itself, before any correction."""

from dataclasses import dataclass

from numpy import uint8
from numpy.typing import NDArray

from ecgviewer.beats.detecting.quality import Percents
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.signs import Signs
from ecgviewer.beats.table import Beats


@dataclass(frozen=True, eq=False)
class Automatic:
    beats: Beats  # a V beat still has its P wave here, for when it is given another class
    cells: NDArray[uint8]  # the `Activity` of each tenth of a second
    quality: Percents  # step by lead
    signs: Signs
    methods: Methods
    analysed_samples: int
