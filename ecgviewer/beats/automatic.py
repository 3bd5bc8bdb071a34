"""The automatic result: all that the one pass over a record finds, before any correction. Light to import."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.detecting.quality import STEP_CELLS, Percents
from ecgviewer.beats.methods import Methods
from ecgviewer.beats.p_waves import PWaves
from ecgviewer.beats.pacemaker import PacingAlternatives
from ecgviewer.beats.resemblance import Resemblance
from ecgviewer.beats.table import Beats
from ecgviewer.dsp.arrays import Bools
from ecgviewer.dsp.columns import Columns, TimedColumns

Halves = NDArray[np.float16]  # half precision keeps a day's features near 20 MB


@dataclass(frozen=True, eq=False)
class BeatDetails(Columns):
    """What is kept of each automatic beat besides its row in `Beats`."""

    features: Halves  # beat by feature, as the classifier was given them
    class_probability: Halves  # beat by class, in the order of `CLASS_NAMES`
    st_mv: Halves  # beat by lead, 60 ms after J; NaN where it cannot be measured


@dataclass(frozen=True, eq=False)
class Detections(TimedColumns):
    """Waves of one kind, in time order, such as the pacing spikes."""

    probability: Halves

    def shifted(self, offset: int) -> Self:
        return replace(self, sample=self.sample + offset)


@dataclass(frozen=True, eq=False)
class AtrialActivity(Columns):
    """What the atrial waves look like in each half-second step of the leads' quality."""

    af_logit: Halves
    flutter_logit: Halves
    flutter_bpm: Halves  # NaN where there is no sign of flutter


@dataclass(frozen=True, eq=False)
class AutomaticResult:
    """The tables that every later step works from. Positions are sample numbers at the record's rate."""

    beats: Beats  # a V beat still has its P wave here, for when it is given another class
    details: BeatDetails
    resemblance: Resemblance
    p_waves: PWaves
    spikes: Detections  # of either chamber, whether or not a beat follows
    pacing: PacingAlternatives
    atria: AtrialActivity
    cells: NDArray[np.uint8]  # the `Activity` of each tenth of a second
    quality: Percents  # step by lead
    methods: Methods
    analysed_samples: int  # less than the record's length while the pass runs

    def excerpt(self, start: int, stop: int, step_samples: int) -> "AutomaticResult":
        """Return the part from `start`, which begins a step, up to `stop`. Its samples count from `start`."""
        steps, cell = slice(start // step_samples, -(-stop // step_samples)), step_samples // STEP_CELLS
        return AutomaticResult(
            self.beats.excerpt(start, stop),
            self.details[self.beats.rows_between(start, stop)],
            self.resemblance[self.beats.rows_between(start, stop)],
            self.p_waves.between(start, stop).shifted(-start),
            self.spikes.between(start, stop).shifted(-start),
            self.pacing[self.beats.rows_between(start, stop)],
            self.atria[steps],
            self.cells[start // cell : -(-stop // cell)],
            self.quality[steps],
            self.methods,
            stop - start,
        )

    def keeping(self, rows: Bools) -> Self:
        """Return the result with only these beats, in every table that has a row for each."""
        return replace(
            self,
            beats=self.beats[rows],
            details=self.details[rows],
            resemblance=self.resemblance[rows],
            pacing=self.pacing[rows],
        )

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Return every column by name, for the cache."""
        columns = {
            f"{table}.{name}": column for table in _TABLES for name, column in vars(getattr(self, table)).items()
        }
        return columns | {"cells": self.cells, "quality": self.quality}

    @classmethod
    def from_arrays(cls, arrays: dict[str, Any], methods: Methods, analysed_samples: int) -> Self:
        """Rebuild a result from what `to_arrays` gave."""
        arrays = arrays | {"beats.followed": np.zeros(len(arrays["beats.sample"]), bool)}  # no automatic beat has
        tables: dict[str, Any] = {
            table: kind(*(arrays[f"{table}.{column.name}"] for column in fields(kind)))
            for table, kind in _TABLES.items()
        }
        return cls(
            **tables,
            cells=arrays["cells"],
            quality=arrays["quality"],
            methods=methods,
            analysed_samples=analysed_samples,
        )


_TABLES: dict[str, type[Columns]] = {
    "beats": Beats,
    "details": BeatDetails,
    "resemblance": Resemblance,
    "p_waves": PWaves,
    "spikes": Detections,
    "pacing": PacingAlternatives,
    "atria": AtrialActivity,
}
