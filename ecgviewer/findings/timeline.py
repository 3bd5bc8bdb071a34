"""The rhythm timeline: which rhythm underlies each moment of a record. Other findings are events on top of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Bools, Ints, merge_spans, runs, touches_spans
from ecgviewer.findings.finding import Finding

SINUS = "sinus"
ATRIAL = ("atrial_flutter", "af")
# Where two overlap, the earlier is the rhythm there. What none claims is sinus.
RHYTHMS = (
    "vf",
    "asystole",
    "unreadable",
    "vt",
    "av_block_3",
    "ventricular_rhythm",
    "svt",
    "atrial_tachycardia",
    *ATRIAL,
    "av_block_2",
    "junctional",
    "paced",
)
# An episode survives so long in noise, and so short a time between other rhythms is not shown to be sinus.
LONGEST_LAPSE_S, SHORTEST_SINUS_S = 5.0, 2.0
_NO_SPANS = np.empty((0, 2), np.int64)


class Rhythm(NamedTuple):
    """One stretch of the timeline."""

    code: str
    start_s: float
    end_s: float
    atria: str | None  # "af" or "atrial_flutter" if that goes on here, as it may under VT or complete block


@dataclass(frozen=True, eq=False)
class Timeline:
    """The episodes of each rhythm, as rows of start and stop in samples. Both ends belong to an episode."""

    fs: float
    samples: int
    episodes: Mapping[str, Ints] = field(default_factory=dict)

    def with_spans(self, code: str, spans: Ints) -> "Timeline":
        """Return the timeline with these episodes added."""
        joined = merge_spans(np.vstack([self.episodes.get(code, _NO_SPANS), spans]))
        return replace(self, episodes={**self.episodes, code: joined})

    def with_findings(self, findings: Iterable[Finding]) -> "Timeline":
        """Return the timeline with those findings added that are episodes of a rhythm and were not rejected."""
        spans_s: dict[str, list[tuple[float, float]]] = {}
        for finding in findings:
            if finding.code in RHYTHMS and finding.status != "rejected" and not finding.general:
                spans_s.setdefault(finding.code, []).append((finding.start_s, finding.end_s))
        timeline = self
        for code, own_s in spans_s.items():
            timeline = timeline.with_spans(code, np.rint(np.array(own_s) * self.fs).astype(np.int64))
        return timeline

    def holds(self, beat_samples: Ints, *codes: str) -> Bools:
        """Tell of each beat whether it lies in an episode of any of these rhythms, or under one that hides it."""
        marked = np.zeros(len(beat_samples), bool)
        for code in codes:
            spans = self.episodes.get(code, _NO_SPANS) + np.array([0, 1])
            for first, last in np.searchsorted(beat_samples, spans).tolist():
                marked[first:last] = True
        return marked

    @cached_property
    def rhythms(self) -> tuple[Rhythm, ...]:
        """The one rhythm at each moment, in time order, without gap or overlap."""
        edges = np.unique(np.concatenate([[0, self.samples], *(spans.ravel() for spans in self.episodes.values())]))
        edges = edges[edges <= self.samples]
        codes, atria = self._without_lapses(edges), self._first_at(edges, ATRIAL)
        for place, code in enumerate(ATRIAL):
            atria[codes == RHYTHMS.index(code)] = place
        starts = np.flatnonzero(np.diff(codes, prepend=-1) | np.diff(atria, prepend=-1))
        times_s = (np.append(edges[starts], self.samples) / self.fs).tolist()
        return tuple(
            Rhythm((*RHYTHMS, SINUS)[codes[start]], times_s[place], times_s[place + 1], (*ATRIAL, None)[atria[start]])
            for place, start in enumerate(starts.tolist())
        )

    def _without_lapses(self, edges: Ints) -> Ints:
        """Return each piece's rhythm as a place in `RHYTHMS`, or one past the last for sinus."""
        codes, sinus, unreadable = self._first_at(edges, RHYTHMS), len(RHYTHMS), RHYTHMS.index("unreadable")
        under = unreadable + 1 + self._first_at(edges, RHYTHMS[unreadable + 1 :])
        for first, last in runs(codes == unreadable).tolist():
            if edges[last] - edges[first] < LONGEST_LAPSE_S * self.fs and (under[first:last] != sinus).all():
                codes[first:last] = under[first:last]
        for first, last in runs(codes == sinus).tolist():
            if first > 0 and last < len(codes) and edges[last] - edges[first] < SHORTEST_SINUS_S * self.fs:
                codes[first:last] = codes[first - 1]
        return codes

    def _first_at(self, edges: Ints, candidates: tuple[str, ...]) -> Ints:
        """Return for each piece between two edges the place of the first candidate there, or one past the last."""
        places = np.full(len(edges) - 1, len(candidates))
        for place, code in reversed(list(enumerate(candidates))):
            places[touches_spans(edges[:-1], edges[1:], self.episodes.get(code, _NO_SPANS))] = place
        return places
