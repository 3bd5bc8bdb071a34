"""Running a rhythm rule again over only the beats that an edit can reach.

A rule marks its candidates: the beats that could belong to one of its findings. It promises that whether a beat is a
candidate depends only on the beats within its reach, and that a finding depends only on a chain of candidates, each
within reach of the last, and on the beats within reach of those. So wherever it has no candidate for twice its reach,
the record can be cut, and what lies beyond the cut keeps its findings.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, runs
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.rhythms.beat_series import BeatSeries

Column = NDArray[Any]  # with a row for each beat


class Episodes(NamedTuple):
    """What a rule found, with a flag for each beat that is a candidate."""

    findings: list[Finding]
    candidates: Bools


class RhythmRule(NamedTuple):
    """`find` takes a `BeatSeries`, and then any columns that earlier rules decided."""

    find: Callable[..., Episodes]
    reach_beats: int


class Change(NamedTuple):
    """How many rows at the start and at the end of a table are the same as in its earlier version."""

    same_before: int
    same_after: int

    @classmethod
    def between(cls, samples: Ints, start: int, stop: int) -> "Change":
        """Return the change that touched only the beats from sample `start` up to `stop`."""
        first, last = np.searchsorted(samples, [start, stop]).tolist()
        return cls(first, len(samples) - last)

    def rows(self, count: int) -> slice:
        """Return the rows that may differ, in a version that has `count` of them."""
        return slice(self.same_before, count - self.same_after)

    def widened(self, old: Column, new: Column) -> "Change":
        """Return the change that also covers every row in which this column differs."""
        before = _equal_rows(old[: self.same_before], new[: self.same_before])
        after = _equal_rows(old[::-1][: self.same_after], new[::-1][: self.same_after])
        return Change(before, after)


@dataclass(frozen=True, eq=False)
class RuleRun:
    """One rule's result for the whole record, with what it was given."""

    series: BeatSeries
    columns: tuple[Column, ...]
    episodes: Episodes


def run_rule(rule: RhythmRule, series: BeatSeries, columns: tuple[Column, ...]) -> RuleRun:
    """Apply a rule to the whole record."""
    findings, candidates = rule.find(series, *columns)
    return RuleRun(series, columns, Episodes(sorted(findings, key=_start_s), candidates))


def rerun_rule(
    rule: RhythmRule, series: BeatSeries, columns: tuple[Column, ...], earlier: RuleRun, change: Change
) -> RuleRun:
    """Give what `run_rule` would, from an `earlier` run and the `change` to the beats and their intervals since."""
    for old, new in zip((earlier.series.beats.p_peak, *earlier.columns), (series.beats.p_peak, *columns), strict=True):
        change = change.widened(old, new)
    count, reach, old_candidates = len(series), rule.reach_beats, earlier.episodes.candidates
    changed, was = change.rows(count), change.rows(len(old_candidates))
    candidates = np.zeros(count, bool)
    candidates[: changed.start], candidates[changed.stop :] = old_candidates[: was.start], old_candidates[was.stop :]

    # The chain of candidates, old or new, that the change is part of.
    unsettled = [changed.start - reach, changed.stop + reach]
    chains = merge_spans(np.vstack([runs(candidates), unsettled]), within=2 * reach)
    first, last = chains[np.searchsorted(chains[:, 0], unsettled[0], "right") - 1].tolist()
    own = slice(max(first - reach, 0), min(last + reach, count))
    seen = slice(max(own.start - reach, 0), min(own.stop + reach, count))

    found = rule.find(series[seen], *(column[seen] for column in columns))
    candidates[own] = found.candidates[own.start - seen.start : own.stop - seen.start]
    start_s = series.intervals.time_s[own.start] if own.start > 0 else -np.inf
    end_s = series.intervals.time_s[own.stop - 1] if own.stop < count else np.inf
    findings = [each for each in earlier.episodes.findings if not start_s <= each.start_s < end_s]
    findings += [each for each in found.findings if start_s <= each.start_s < end_s]
    return RuleRun(series, columns, Episodes(sorted(findings, key=_start_s), candidates))


def _start_s(finding: Finding) -> float:
    return finding.start_s


def _equal_rows(old: Column, new: Column) -> int:
    """Count the rows before the first in which two equally long columns differ. NaN equals NaN."""
    unequal = np.flatnonzero(old != new)
    if old.dtype.kind == "f":
        unequal = unequal[~(np.isnan(old[unequal]) & np.isnan(new[unequal]))]
    return int(unequal[0]) if len(unequal) else len(old)
