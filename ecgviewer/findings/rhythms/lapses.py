"""Joining the pieces of one episode across a short lapse, such as noise, a few ectopic beats or a run of VT."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Bools, Floats
from ecgviewer.findings.measurements import Intervals


class Lapse(NamedTuple):
    """The longest lapse that a rhythm survives. A rule that joins pieces must reach further than `beats`."""

    contrary_s: float  # of plainly another rhythm
    whole_s: float  # with the time in which the rhythm cannot be judged
    beats: int

    def join(self, intervals: Intervals, pieces: Sequence[slice], contrary: Bools | Floats) -> list[slice]:
        """Join runs of intervals, which are in time order.

        `contrary` tells how far each interval speaks against the rhythm, from 0 to 1. An unreadable one never does.
        """
        time_s, episodes = intervals.time_s, list(pieces[:1])
        for piece in pieces[1:]:
            gap = slice(episodes[-1].stop, piece.start)
            if (
                gap.stop - gap.start <= self.beats
                and time_s[gap.stop - 1] - time_s[gap.start - 1] < self.whole_s
                and np.nansum(intervals.rr_s[gap] * contrary[gap]) < self.contrary_s
            ):
                episodes[-1] = slice(episodes[-1].start, piece.stop)
            else:
                episodes.append(piece)
        return episodes


def covered_by(episodes: Sequence[slice], count: int) -> Bools:
    """Mark the rows, of `count` in all, that lie in any of the episodes."""
    covered = np.zeros(count, bool)
    for rows in episodes:
        covered[rows] = True
    return covered
