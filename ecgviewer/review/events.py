"""A record's events by kind, as a reader goes through them: findings, extremes, beats of a class, samples and notes.

It needs neither Qt nor SciPy. `listed_kinds` gives the kinds that a review goes through, `find_kind` any one kind by
its key, and `judged_counts` how far the review has come.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecgviewer.beats.table import ABSENT, CERTAIN, SHOWN_CLASS_NAMES
from ecgviewer.dsp.arrays import Bools, Floats, Ints, runs
from ecgviewer.dsp.columns import Columns
from ecgviewer.findings import catalogue, extremes
from ecgviewer.findings.catalogue import event_words, resting_words
from ecgviewer.findings.finding import BY_DANGER, LONGEST_RESTING_S, SEVERITIES, Finding, Severity, Verdict
from ecgviewer.findings.measurements import RATE_WINDOW_S, other_than_sinus, sinus_rates_bpm
from ecgviewer.findings.phrasing import format_duration, render
from ecgviewer.review.result import Analysis

Family = Literal["finding", "extreme", "beat", "sample", "note"]
SpanS = tuple[float, float]

NOTE, SAMPLES, UNREADABLE = "note", "samples", "unreadable"
LISTED_EXTREMES = ("fastest", "slowest", "longest")
ORDERS = {"rank": "Gravest first", "time": "By time", "length": "Longest first", "rate": "Fastest first"}
ALWAYS: SpanS = (-np.inf, np.inf)
# These findings consist of beats of one class, which a rejection must therefore take from them.
# fmt: off
MADE_OF = {
    "vt": "V", "ventricular_rhythm": "V", "vt_mimic": "V", "couplet": "V", "bigeminy": "V", "trigeminy": "V",
    "v_beats": "V", "svt": "S", "atrial_tachycardia": "S", "sv_run": "S", "s_beats": "S",
}
# fmt: on
PATTERNS = ("bigeminy", "trigeminy", "v_beats", "s_beats")
GROUPED_BEATS = {"single_V": 1, "single_S": 1, "paired_S": 2}  # so many beats of a class in a row make one event
# Late beats without a P wave, which count as S once they are confirmed. The junction escapes at 60 bpm or less.
ESCAPES, SHORTEST_ESCAPE_S = "escape_S", 1.0
BURDENS = {"af": "af_percent", "atrial_flutter": "flutter_percent"}
EXTREME_COUNT = 12
SAMPLE_EVERY_S = 300.0
ONSET_S = 1.5
EDGE_S = 0.01  # a finding begins and ends on a beat, give or take rounding


@dataclass(frozen=True, eq=False)
class Events(Columns):
    """Events as columns. One without a length, such as a beat, ends where it starts."""

    start_s: Floats
    end_s: Floats
    rate_bpm: Floats  # NaN where it has none
    status: NDArray[np.str_]  # as a finding's

    @property
    def length_s(self) -> Floats:
        return self.end_s - self.start_s


class Progress(NamedTuple):
    """How many of a kind's events the reader has judged, and how many there are to judge."""

    judged: int
    total: int

    @property
    def done(self) -> bool:
        return self.judged >= self.total


class Filter(NamedTuple):
    """Lets through the findings whose text has all of these words, and that are at least this severe."""

    words: tuple[str, ...] = ()
    least: Severity = "info"

    def passes(self, finding: Finding) -> bool:
        if SEVERITIES.index(finding.severity) < SEVERITIES.index(self.least):
            return False
        about = (finding.code, _title(finding.code), finding.severity, finding.status)
        return not self.words or self.has_words(" ".join([finding.text, *about]))

    def has_words(self, text: str) -> bool:
        return all(f" {word.casefold()}" in f" {text.casefold()}" for word in self.words)


NO_FILTER = Filter()


@dataclass(frozen=True, eq=False)
class Kind:
    """All events of one kind, the gravest first. The rejected ones keep their places."""

    key: str  # a finding's code, an extreme's, `SAMPLES` or `NOTE`; that of beats ends in their class's letter
    family: Family
    title: str
    headline: str
    severity: Severity  # of the gravest event that stands, or of the gravest if all are rejected
    events: Events
    findings: tuple[Finding, ...] = ()  # one for each event, in the families "finding" and "note"

    def __len__(self) -> int:
        return len(self.events)

    @property
    def unjudged(self) -> Bools:
        """Which events await a verdict. Of extremes, only the first that is not rejected does."""
        waiting = self.events.status == "automatic"
        if self.family == "extreme":
            waiting[np.cumsum(self.events.status != "rejected") > 1] = False
        return waiting & (self.family not in ("sample", "note"))

    @property
    def progress(self) -> Progress:
        """An extreme counts as one event, which is judged once the figure that the report gives is confirmed."""
        total = {"extreme": min(len(self), 1), "sample": 0, "note": 0}.get(self.family, len(self))
        return Progress(total - int(self.unjudged.sum()), total)

    @property
    def rejected(self) -> bool:
        """Whether every event is rejected."""
        return bool(len(self) and (self.events.status == "rejected").all())

    def order(self, by: str) -> Ints:
        """Return the events' places in one of the `ORDERS`."""
        events = self.events
        keys = {"time": events.start_s, "length": -events.length_s, "rate": -events.rate_bpm}
        return np.argsort(keys[by], kind="stable") if by in keys else np.arange(len(self))

    def focus_s(self, places: Ints) -> Floats:
        """Return the middle of a strip of each event: its own middle, or just after the onset of a long one."""
        events = self.events[places]
        result = events.start_s + np.where(events.length_s > RATE_WINDOW_S + EDGE_S, ONSET_S, events.length_s / 2)
        for row, place in enumerate(places.tolist() if self.findings else ()):
            if (worst_s := self.findings[place].worst_s) is not None:
                result[row] = worst_s + ONSET_S
        return result

    def time_s(self, place: int) -> float:
        """Return the time that is given for an event: its start, or an extreme's middle, as in the Summary."""
        start_s, end_s = float(self.events.start_s[place]), float(self.events.end_s[place])
        return round((start_s + end_s) / 2, 1) if self.family == "extreme" else start_s

    def strip_samples(self, analysis: Analysis, places: Ints) -> Ints:
        """Return the middle of each event's strip in the report, where the note that keeps it lies."""
        samples = np.rint(self.focus_s(places) * analysis.timeline.fs).astype(np.int64)
        return samples.clip(0, analysis.timeline.samples - 1)

    def is_kept(self, analysis: Analysis, place: int) -> bool:
        """Tell whether the reader has kept an event's strip for the report."""
        return int(self.strip_samples(analysis, np.array([place]))[0]) in dict(analysis.notes)

    def beat_rows(self, analysis: Analysis, places: Ints) -> Ints:
        """Return the rows of the beats that these events consist of. An episode of a rhythm such as AF has none."""
        if self.family == "beat":
            events = self.events[places]
            samples = np.rint(np.union1d(events.start_s, events.end_s) * analysis.timeline.fs).astype(np.int64)
            return analysis.beats.rows_at(samples)
        parts = [finding_rows(analysis, self.findings[place]) for place in places.tolist() if self.findings]
        return np.unique(np.concatenate([np.empty(0, np.int64), *parts]))

    def describe(self, place: int) -> str:
        """Give one event's main figure, such as "9 beats at 176 bpm"."""
        rate_bpm, length_s = self.events.rate_bpm[place], self.events.end_s[place] - self.events.start_s[place]
        if self.findings:
            return self.findings[place].measure or self.findings[place].reader_text
        if self.key == "longest":
            return f"{length_s:.2f} s"
        if np.isnan(rate_bpm):
            return ""
        single = self.family == "beat" and length_s == 0
        return f"RR {60_000 / rate_bpm:.0f} ms" if single else f"{round(rate_bpm, 1):.0f} bpm"


def listed_kinds(analysis: Analysis, wanted: Filter = NO_FILTER) -> list[Kind]:
    """Return the kinds that a review goes through: findings by danger, a long record's extremes, and notes."""
    kinds = [_finding_kind(analysis, key, own) for key, own in _findings_by_key(analysis, wanted).items()]
    kinds.sort(key=_danger)
    if _is_long(analysis) and wanted.least == "info":
        kinds += [_extreme_kind(analysis, key, ALWAYS) for key in LISTED_EXTREMES if wanted.has_words(_title(key))]
    return [kind for kind in (*kinds, _note_kind(analysis, ALWAYS, wanted)) if len(kind)]


def judged_counts(analysis: Analysis) -> dict[str, Progress]:
    """Return for each listed kind, by its key, how many of its events are judged and how many there are."""
    return {kind.key: kind.progress for kind in listed_kinds(analysis)}


def further_titles(analysis: Analysis) -> dict[str, str]:
    """Return the keys and titles of the kinds that can be looked at, but that a review need not go through."""
    keys = [label for label, samples in analysis.class_samples.items() if len(samples) and label != "N"]
    keys = keys + [ESCAPES] * bool(_may_be_escapes(analysis).any()) if analysis.is_ecg else []
    if _is_long(analysis):
        keys += ["fastest_sinus", "slowest_sinus", SAMPLES]
    return {key: _title(key) for key in keys}


def find_kind(analysis: Analysis, key: str, within_s: SpanS = ALWAYS, wanted: Filter = NO_FILTER) -> Kind:
    """Return a kind's events in a span of time; there may be none. Findings' keys may be joined, as in "svt+sv_run".

    As in the hourly table, an event belongs to the span in which it starts, and AF or flutter to each that it touches.
    """
    if key in (*SHOWN_CLASS_NAMES, *GROUPED_BEATS, ESCAPES):
        return _beat_kind(analysis, key, within_s)
    if key in event_words.EXTREMES:
        return _extreme_kind(analysis, key, within_s)
    if key in (SAMPLES, NOTE):
        return _sample_kind(analysis, within_s) if key == SAMPLES else _note_kind(analysis, within_s, wanted)
    by_key, (first_s, last_s) = _findings_by_key(analysis, wanted), within_s
    own = [
        each
        for part in ([key] if key in by_key else key.split("+"))
        for each in by_key.get(part, ())
        if each.start_s < last_s and (each.end_s if each.code in BURDENS else each.start_s) >= first_s
    ]
    return _finding_kind(analysis, key, own)


def key_of(finding: Finding, analysis: Analysis) -> str:
    """Return the key of a finding's kind. Each text that the reader added is a kind, as is each resting statement."""
    if finding.code == "reader":
        return f"reader:{finding.reader_text}"
    if finding.code in resting_words.KINDS and not _is_long(analysis):
        return f"{finding.code}:{finding.subtype or ''}:{','.join(finding.leads)}"
    return finding.code


def rows_of(analysis: Analysis, start_s: float, end_s: float) -> slice:
    """Return the rows of the beats in an event, with those at both of its ends."""
    return slice(*np.searchsorted(analysis.intervals.time_s, [start_s - EDGE_S, end_s + EDGE_S]).tolist())


def finding_rows(analysis: Analysis, finding: Finding) -> Ints:
    """Return the rows of the beats that a finding consists of: all of a run's, and a pattern's ectopic ones."""
    if finding.code not in MADE_OF:
        return np.empty(0, np.int64)
    rows, beats = np.r_[rows_of(analysis, finding.start_s, finding.end_s)], analysis.beats
    if finding.code not in PATTERNS:
        return rows
    return rows[beats.corrected[rows] if finding.status == "rejected" else beats.label[rows] == MADE_OF[finding.code]]


def _is_long(analysis: Analysis) -> bool:
    return analysis.timeline.samples / analysis.timeline.fs > LONGEST_RESTING_S


def _title(key: str) -> str:
    if key in SHOWN_CLASS_NAMES:
        return f"{SHOWN_CLASS_NAMES[key].capitalize()} beats"
    if key.startswith("reader:"):
        return key.removeprefix("reader:")
    titles = catalogue.KINDS | event_words.TITLES
    return titles.get(key) or " and ".join(titles.get(code, code) for code in key.partition(":")[0].split("+"))


def _danger(kind: Kind) -> tuple[int, int]:
    code = kind.findings[0].code
    return -SEVERITIES.index(kind.severity), BY_DANGER.index(code) if code in BY_DANGER else len(BY_DANGER)


def _findings_by_key(analysis: Analysis, wanted: Filter) -> dict[str, list[Finding]]:
    result = defaultdict[str, list[Finding]](list)
    for finding in (*analysis.findings, *analysis.rejected, *_relabelled(analysis)):
        if wanted.passes(finding):
            result[key_of(finding, analysis)].append(finding)
    return result


def _relabelled(analysis: Analysis) -> list[Finding]:
    """Stand in for the rejected findings that no rule states any more, since their beats have another class."""
    verdicts = defaultdict[str, list[Verdict]](list)
    for verdict in extremes.latest_verdicts(analysis.verdicts):
        if verdict.code in MADE_OF and verdict.status == "rejected":
            verdicts[verdict.code].append(verdict)
    result = []
    for code, own in verdicts.items():
        stated_s = [(each.start_s, each.end_s) for each in analysis.findings + analysis.rejected if each.code == code]
        starts_s, ends_s = np.sort(np.reshape(stated_s, (-1, 2)), axis=0).T
        for _, severity, start_s, end_s, *_ in own:
            if np.searchsorted(starts_s, end_s, "right") == np.searchsorted(ends_s, start_s):
                rows = rows_of(analysis, start_s, end_s)
                count = rows.stop - rows.start
                values = {"beats": count, "rate_bpm": 60 * max(count - 1, 0) / max(end_s - start_s, EDGE_S)}
                result.append(Finding(code, severity, start_s, end_s, values, subtype="relabelled", status="rejected"))
    return result


def _finding_kind(analysis: Analysis, key: str, findings: Sequence[Finding]) -> Kind:
    own = sorted(findings, key=lambda each: (-SEVERITIES.index(each.severity), each.rank_within_kind, each.start_s))
    start_s, end_s = np.reshape([(each.start_s, each.end_s) for each in own], (-1, 2)).T
    first, last = np.searchsorted(analysis.intervals.time_s, [start_s - EDGE_S, end_s + EDGE_S])
    counted_bpm = 60 * np.maximum(last - first - 1, 0) / np.maximum(end_s - start_s, EDGE_S)
    rate_bpm = np.array([each.values.get("rate_bpm", bpm) for each, bpm in zip(own, counted_bpm, strict=True)], float)
    events = Events(start_s, end_s, rate_bpm, np.array([each.status for each in own], "U9"))
    standing = [each for each in own if each.status != "rejected"]
    severity = (standing or own)[0].severity if own else "info"
    return Kind(key, "finding", _title(key), _headline(analysis, key, standing or own), severity, events, tuple(own))


def _headline(analysis: Analysis, key: str, findings: Sequence[Finding]) -> str:
    """The kind is named as possible only if all of it is, and its leading figure whenever that event is."""
    if not findings:
        return _title(key)
    leader = min(findings, key=lambda each: each.rank_within_kind)
    name = (leader if leader.certain else next((each for each in findings if each.certain), leader)).name
    figures = {"name": name, "measure": leader.measure, "count": len(findings)}
    text = render(event_words.group_headline(leader.code, leader.measure), figures) if findings[1:] else leader.text
    if name != leader.name and leader.measure:
        text = render(event_words.LEADER_POSSIBLE, {"headline": text})
    if _is_long(analysis) and (percent := analysis.measurements.get(BURDENS.get(key, ""))):
        text = render(event_words.WITH_BURDEN, {"headline": text, "percent": percent})
    return text


def _extreme_kind(analysis: Analysis, key: str, within_s: SpanS) -> Kind:
    intervals, time_s = analysis.intervals, extremes.middles_s(analysis.intervals)
    if key == "longest":
        values, apart_s = extremes.trusted_intervals_s(intervals, analysis.verdicts), 0.0
    else:
        values, apart_s = analysis.rate_bpm, RATE_WINDOW_S
        if key.endswith("sinus"):
            values = sinus_rates_bpm(intervals, values, other_than_sinus(analysis.beats, analysis.timeline))
    sign = -1 if key.startswith("slowest") else 1
    rows = slice(*np.searchsorted(intervals.time_s, within_s).tolist())
    measured = analysis.measurements.get("heart_rate_bpm") is not None  # it is withheld of what is no ECG
    leading = rows.start + extremes.leading_rows(sign * values[rows], time_s[rows], EXTREME_COUNT * measured, apart_s)

    verdicts = [each for each in extremes.latest_verdicts(analysis.verdicts) if each.code == key]
    verdicts = [each for each in verdicts if within_s[0] <= (each.start_s + each.end_s) / 2 < within_s[1]]
    rejected = [each for each in verdicts if each.status == "rejected"]
    rejected_s = np.reshape([(each.start_s, each.end_s) for each in rejected], (-1, 2))
    half_s = intervals.rr_s[leading] / 2 if key == "longest" else RATE_WINDOW_S / 2
    start_s, end_s = np.vstack([rejected_s, np.column_stack([time_s[leading] - half_s, time_s[leading] + half_s])]).T
    nearest = np.searchsorted(time_s, (start_s + end_s) / 2 - EDGE_S).clip(max=len(time_s) - 1)
    rate_bpm = 60 / (end_s - start_s) if key == "longest" else intervals.rate_bpm[nearest]
    status = np.array(["rejected"] * len(rejected) + ["automatic"] * len(leading), "U9")
    for each in verdicts:
        same = (np.abs(start_s - each.start_s) < EDGE_S) & (np.abs(end_s - each.end_s) < EDGE_S)
        status[same] = each.status
    size = np.round(end_s - start_s, 6) if key == "longest" else sign * rate_bpm
    events = Events(start_s, end_s, rate_bpm, status)[np.argsort(-size, kind="stable")]
    kind = Kind(key, "extreme", _title(key), _title(key), "info", events)
    standing = np.flatnonzero(events.status != "rejected")
    return replace(kind, headline=f"{kind.title}, {kind.describe(standing[0])}") if len(standing) else kind


def _beat_kind(analysis: Analysis, key: str, within_s: SpanS) -> Kind:
    time_s, own = analysis.intervals.time_s, analysis.beats.shown_label == key[-1]
    rows = np.flatnonzero(_may_be_escapes(analysis) if key == ESCAPES else own)
    if key in GROUPED_BEATS:
        spans = runs(own)
        rows = spans[np.diff(spans)[:, 0] == GROUPED_BEATS[key], 0]
    rows = rows[(time_s[rows] >= within_s[0]) & (time_s[rows] < within_s[1])]
    last, settled = rows + GROUPED_BEATS.get(key, 1) - 1, analysis.beats.confidence == CERTAIN
    status = np.where(settled[rows] & settled[last], "confirmed", "automatic")
    events = Events(time_s[rows], time_s[last], 60 / analysis.intervals.rr_s[last], status)
    return Kind(key, "beat", _title(key), f"{_title(key)} ×{len(rows):,}", "info", events)


def _may_be_escapes(analysis: Analysis) -> Bools:
    """Flag the late beats without a P wave, where one is expected, but not those that the reader has called N."""
    beats = analysis.beats
    open_to_it = (beats.label == "S") | ((beats.label == "N") & (beats.confidence < CERTAIN))
    no_p = (beats.p_peak == ABSENT) & ~analysis.p_unrelated & ~analysis.atrial_paced
    return open_to_it & no_p & analysis.clear & (analysis.intervals.rr_s >= SHORTEST_ESCAPE_S)


def _sample_kind(analysis: Analysis, within_s: SpanS) -> Kind:
    """Strips at even steps, for the figures that rest on all of the record and on no event."""
    first_s, last_s = np.clip(within_s, 0, analysis.analysed_samples / analysis.timeline.fs).tolist()
    step_s = max(min(SAMPLE_EVERY_S, (last_s - first_s) / EXTREME_COUNT), RATE_WINDOW_S / 2)
    at_s = np.arange(first_s + step_s / 2, last_s, step_s)
    rate_bpm = np.append(analysis.intervals.rate_bpm, np.nan)[np.searchsorted(analysis.intervals.time_s, at_s)]
    events = Events(at_s, at_s, rate_bpm, np.full(len(at_s), "automatic"))
    return Kind(SAMPLES, "sample", _title(SAMPLES), f"A strip every {format_duration(step_s)}", "info", events)


def _note_kind(analysis: Analysis, within_s: SpanS, wanted: Filter) -> Kind:
    timed = [(sample / analysis.timeline.fs, text) for sample, text in analysis.notes]
    notes = [Finding(NOTE, "info", s, s, reader_text=text) for s, text in timed if within_s[0] <= s < within_s[1]]
    notes = list(filter(wanted.passes, notes))
    at_s = np.array([note.start_s for note in notes], float)
    events = Events(at_s, at_s, np.full(len(notes), np.nan), np.full(len(notes), "added", "U9"))
    headline = notes[0].text if len(notes) == 1 else f"{_title(NOTE)} ×{len(notes):,}"
    return Kind(NOTE, "note", _title(NOTE), headline, "info", events, tuple(notes))
