"""Which strips a report offers, and which of them it shows unless the reader says otherwise."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.table import UNGROUPED
from ecgviewer.dsp.arrays import Ints
from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.finding import LONGEST_RESTING_S, Finding, danger_rank
from ecgviewer.findings.trust.poor_signal import GOOD_PERCENT, POOR_LEAD_PERCENT
from ecgviewer.records.record import Record
from ecgviewer.report.holter.diary_table import describe_event
from ecgviewer.report.holter.figures import PACING_FAULTS, SHAPE_SHARE, has_pacemaker, is_doubted
from ecgviewer.report.wording import format_figure, format_time
from ecgviewer.review.diary import correlate
from ecgviewer.review.result import Analysis

STRIP_S = 7.0  # at 25 mm/s, as much as fits across an upright page
MOST_LEADS = 2
# So many of a kind are offered, and so many strips of findings that are not grave are shown unasked.
OFFERED_OF_A_KIND, MOST_UNASKED = 3, 8
ENDS_SHOWN = ("vf", "asystole", "vt", "pause", "av_block_3")
FASTEST_SHOWN = ("vt", "svt")
# One clean lead is enough for these. For a ventricular finding, noise in the other lead is part of the evidence.
ONE_LEAD_TELLS = ("af", "svt", "atrial_tachycardia", "sv_run", "bradycardia", "tachycardia", "bbb", "av_block_1")
LEAD_IN_SHARE = 0.25
SAME_TIME_S, LONGEST_LAST_INTERVAL_S = 0.1, 2.0
RHYTHM_LEADS = ("II", "MLII", "V1")
# What stands for a whole class of beats must be beyond doubt, in every lead that is shown.
SURE_CONFIDENCE, SPOTLESS_PERCENT, MOST_TRIED_BEATS, MOST_SHAPES = 0.9, 85, 100, 3
NOISY = "noisy"
RATE_STRIPS = {
    "heart_rate_min": "Lowest rate",
    "heart_rate_max": "Highest rate",
    "sinus_rate_min": "Lowest sinus rate",
    "sinus_rate_max": "Highest sinus rate",
}


class Example(NamedTuple):
    """One strip of a report. `leads` are rows of the record."""

    title: str
    start_s: float
    leads: list[int]
    finding: Finding | None = None
    key: str = ""  # under which the reader's tick is kept
    shown: bool = True
    doubt: str = ""  # why it may be an artefact
    noisy_lead: str = ""  # the name of one that is left out
    moment_s: float | None = None  # of the diary entry or the note that it is for

    @property
    def caption(self) -> str:
        """The title, with any doubt."""
        return f"{self.title} ({self.doubt})" if self.doubt else self.title


def strip_leads(record: Record, analysis: Analysis, at_s: float, wanted: Sequence[str] = ()) -> list[int]:
    """Choose a strip's leads: those `wanted`, then the usual rhythm leads. A lead that is lost there comes last."""
    order, quality = [*wanted, *RHYTHM_LEADS], analysis.quality
    step = min(int(at_s * record.fs) // quality.step_samples, quality.percent.shape[1] - 1)

    def rank(row: int) -> tuple[bool, int]:
        name = record.leads[row].name
        return not np.any(quality.percent[row, max(step, 0) : step + 10]), [*order, name].index(name)

    return sorted(sorted(range(len(record.leads)), key=rank)[:MOST_LEADS])


def lead_quality_percent(analysis: Analysis, example: Example, length_s: float) -> list[float]:
    """Return the mean quality of each of a strip's leads."""
    step_s = analysis.quality.step_samples / analysis.timeline.fs
    steps = slice(int(example.start_s / step_s), int((example.start_s + length_s) / step_s) + 1)
    percent = analysis.quality.percent[example.leads, steps]
    return (percent.sum(axis=1) / max(percent.shape[1], 1)).tolist()


def examples(record: Record, analysis: Analysis, length_s: float) -> list[Example]:
    """Return the strips that the report shows."""
    return [example for example in offered_examples(record, analysis, length_s) if example.shown]


def unshown_kinds(offered: Sequence[Example]) -> list[str]:
    """Name the kinds of finding that have no strip because every one on offer may be an artefact."""
    of_findings = [each for each in offered if each.finding and each.key.startswith(each.finding.code)]
    passed = {each.finding.code for each in of_findings if each.finding and (each.shown or not each.doubt)}
    doubted = {each.finding.code: each.doubt for each in of_findings[::-1] if each.finding}
    return [f"{KINDS[code]} ({doubted[code]})" for code in reversed(doubted) if code not in {*passed, "unreadable"}]


def offered_examples(record: Record, analysis: Analysis, length_s: float) -> list[Example]:
    """Return every strip that the reader can tick, in the report's order, with the reader's ticks applied.

    Unasked, the report shows the worst clean example of each kind of finding, the extremes of rate, a V and an S beat,
    and each diary entry and note. What is urgent, or dangerous and certain, is shown however poor its signal is.
    """
    offers, ticks = _Offers(record, analysis, length_s), dict(analysis.report_state.ticks)
    long = record.duration_s > LONGEST_RESTING_S
    offered = [*offers.findings(), *offers.rates(), *offers.beats()] if long else []
    return [each._replace(shown=ticks.get(each.key, each.shown)) for each in (*offered, *offers.remarks())]


class _Offers:
    def __init__(self, record: Record, analysis: Analysis, length_s: float) -> None:
        self._record, self._analysis, self._length_s = record, analysis, length_s
        self._ticked = {key for key, shown in analysis.report_state.ticks if shown}
        self._first_beats_s = analysis.intervals.time_s[:2].max(initial=0)
        self._has_pacemaker = has_pacemaker(analysis)

    def findings(self) -> Iterator[Example]:
        kinds: dict[object, list[Finding]] = {}
        for finding in sorted(self._analysis.findings, key=danger_rank):
            kind = finding if finding.status == "added" else finding.code
            kinds.setdefault((kind, finding.code == "av_block_2" and finding.subtype), []).append(finding)
        room, taken = MOST_UNASKED, list[Finding]()
        for own in kinds.values():
            grave = self._grave(own)
            clean = list(islice((each for each in own if not self._onset(each).doubt), OFFERED_OF_A_KIND))
            best = next((each for each in own if each.status == "confirmed"), clean[0] if clean else None)
            shown = list(grave)
            if best and best not in grave:
                wanted = own[0] not in grave and (room or best.code in ENDS_SHOWN) and not self._repeats(best, taken)
                if wanted or best.status == "confirmed":
                    shown, room = sorted([*grave, best], key=danger_rank), max(room - 1, 0)
            taken += shown
            # What the reader has ticked stays on offer, even if others of its kind have become worse.
            asked = [each for each in own if self._ticked & {_key(each), f"{_key(each)}:end"}] if self._ticked else []
            for place, finding in enumerate(dict.fromkeys([*shown, own[0], *clean, *asked])):
                yield (onset := self._onset(finding))._replace(shown=finding in shown)
                if finding.code in ENDS_SHOWN and not self._fits(finding):
                    yield self._ending(finding)._replace(shown=place == 0 and finding in shown, doubt=onset.doubt)

    def rates(self) -> Iterator[Example]:
        measured, seen_s = self._analysis.measurements, list[float]()
        for name, title in RATE_STRIPS.items():
            at_s = measured.get(f"{name}_at_s")
            if at_s is not None and all(abs(at_s - other_s) > self._length_s for other_s in seen_s):
                seen_s.append(at_s)
                rate = format_figure(measured[f"{name}_bpm"])
                example = self._centred(f"{title}, {rate} bpm over ten seconds", at_s, name)
                doubt = NOISY if max(self._quality(example)) < GOOD_PERCENT else ""
                yield self._without_noise(example)._replace(shown=not doubt and name.startswith("heart"), doubt=doubt)

    def beats(self) -> Iterator[Example]:
        beats = self._analysis.beats
        normal = np.pad(beats.label == "N", 1)
        single = normal[:-2] & normal[2:] & (beats.confidence >= SURE_CONFIDENCE)
        numbers, counts = np.unique(beats.template[beats.label == "V"], return_counts=True)
        shapes = [(count, number) for count, number in zip(counts, numbers, strict=True) if number != UNGROUPED]
        shapes = sorted((shape for shape in shapes if shape[0] >= SHAPE_SHARE * counts.sum()), reverse=True)
        for place, (count, number) in enumerate(shapes[:MOST_SHAPES]):
            title = f"V beat of a shape that occurs {count:,} times" if count > 1 else "V beat"
            rows = np.flatnonzero(single & (beats.label == "V") & (beats.template == number))
            yield from self._typical(rows, title, f"V:{place + 1}", shown=place == 0)
        yield from self._typical(np.flatnonzero(single & (beats.label == "S")), "S beat", "S:1", shown=True)

    def remarks(self) -> Iterator[Example]:
        record, analysis = self._record, self._analysis
        moments = [("Diary", entry.time_s, entry.text) for entry in analysis.diary]
        moments += [("Note", sample / record.fs, text) for sample, text in analysis.notes]
        for caption, time_s, text in moments:
            seen, key = correlate(analysis, time_s, self._length_s, self._length_s), f"{caption.lower()}@{time_s:.2f}"
            title, event = f"{caption}: {text}", describe_event(seen)
            # A note marks the very strip that the reader meant, so an event that lies outside it gets a second one.
            apart = not seen.start_s <= time_s <= seen.end_s
            if apart and caption == "Note":
                yield self._centred(title, time_s, key)._replace(moment_s=time_s)
                key += ":event"
            if event:
                title = f"{title}, at {format_time(record, time_s)}" if apart else title
                title += f" · {event}"
            yield self._example(title, seen.start_s, key, seen.event)._replace(moment_s=time_s)

    def _grave(self, own: list[Finding]) -> list[Finding]:
        """Return those of a kind that are shown whatever their signal. The first page quotes them."""
        urgent = [each for each in own if each.severity == "urgent"]
        grave = urgent[: OFFERED_OF_A_KIND if own[0].code in ENDS_SHOWN else 1]
        if own[0].status == "added" or own[0].code in ENDS_SHOWN:
            grave += islice((each for each in own if not is_doubted(each)), 1)
        if own[0].code in FASTEST_SHOWN:
            fastest = max(own, key=lambda each: each.values.get("rate_bpm", 0))
            grave += [] if self._onset(fastest).doubt else [fastest]
        return list(dict.fromkeys(grave))

    def _repeats(self, finding: Finding, taken: Sequence[Finding]) -> bool:
        """A finding of the whole record needs no example of its own where another's strip lies."""
        return finding.general and any(abs(each.start_s - finding.start_s) < self._length_s for each in taken)

    def _fits(self, finding: Finding) -> bool:
        return finding.worst_s is not None or finding.general or self._length_s - finding.length_s > 0.5

    def _onset(self, finding: Finding) -> Example:
        if finding.worst_s is not None:
            title, start_s = finding.text, finding.worst_s
        elif self._fits(finding):
            title, start_s = finding.text, (finding.start_s + finding.end_s - self._length_s) / 2
        else:
            under_way = finding.start_s < LONGEST_LAST_INTERVAL_S and finding.start_s <= self._first_beats_s
            title = f"{finding.text}: {'under way when the recording begins' if under_way else 'its start'}"
            start_s = finding.start_s - LEAD_IN_SHARE * self._length_s
        example = self._example(title, start_s, _key(finding), finding)
        example = example._replace(doubt=self._doubt(example, finding))
        return self._without_noise(example) if finding.code in ONE_LEAD_TELLS and not example.doubt else example

    def _without_noise(self, example: Example) -> Example:
        """Leave out a noisy lead, if the other is clean."""
        percents = lead_quality_percent(self._analysis, example, self._length_s)
        if not min(percents) < GOOD_PERCENT <= max(percents):
            return example
        noisy, clean = (example.leads[place] for place in np.argsort(percents))
        return example._replace(leads=[clean], noisy_lead=self._record.leads[noisy].name)

    def _ending(self, finding: Finding) -> Example:
        goes_on = _lasts_to_the_end(finding, self._record, self._analysis)
        title = f"{finding.text}: {'continues to the end of the recording' if goes_on else 'its end'}"
        start_s = finding.end_s - (1 - LEAD_IN_SHARE) * self._length_s
        return self._example(title, start_s, f"{_key(finding)}:end", finding)

    def _doubt(self, example: Example, finding: Finding) -> str:
        """Say why a finding's strip may show an artefact, or nothing if there is no such reason."""
        if finding.status in ("confirmed", "added") or finding.severity == "urgent":
            return ""
        if finding.code == "unreadable" or (finding.code == "vt_mimic" and finding.subtype in ("marching", "noise")):
            return "artefact"
        if finding.code in PACING_FAULTS and not self._has_pacemaker:
            return "no pacemaker is known"
        if {"noisy", "poor_signal"} & set(finding.remarks):
            return NOISY
        if finding.code in ("vf", "asystole", "pause"):  # time without beats has no quality to go by
            return "" if finding.certain else "may be lost contact"
        percents = self._quality(example)
        # Noise in one lead may be the very cause of a finding that is only possible.
        poor = max(percents) < GOOD_PERCENT or min(percents) < (POOR_LEAD_PERCENT if finding.certain else GOOD_PERCENT)
        return NOISY if poor else ""

    def _typical(self, rows: Ints, title: str, key: str, shown: bool) -> Iterator[Example]:
        """Yield the strip with the best signal among those of the surest of these beats, if there are any."""
        surest = rows[np.argsort(-self._analysis.beats.confidence[rows], kind="stable")[:MOST_TRIED_BEATS]]
        strips = [self._centred(title, at_s, key) for at_s in self._analysis.intervals.time_s[surest].tolist()]
        if best := max(strips, key=lambda example: min(self._quality(example)), default=None):
            doubt = NOISY if min(self._quality(best)) < SPOTLESS_PERCENT else ""
            yield best._replace(shown=shown and not doubt, doubt=doubt)

    def _quality(self, example: Example) -> list[float]:
        """A lead that is off altogether shows no artefact, and does not count."""
        return [percent for percent in lead_quality_percent(self._analysis, example, self._length_s) if percent] or [0]

    def _centred(self, title: str, at_s: float, key: str) -> Example:
        return self._example(title, at_s - self._length_s / 2, key)

    def _example(self, title: str, start_s: float, key: str, finding: Finding | None = None) -> Example:
        start_s = max(min(start_s, self._record.duration_s - self._length_s), 0.0)
        leads = strip_leads(self._record, self._analysis, start_s, finding.leads if finding else ())
        return Example(title, start_s, leads, finding, key)


def _key(finding: Finding) -> str:
    return finding.code if finding.general else f"{finding.code}@{finding.start_s:.1f}"


def _lasts_to_the_end(finding: Finding, record: Record, analysis: Analysis) -> bool:
    """A rhythm of beats ends on its last one, so it also lasts if that is the record's last and little time follows."""
    left_s = record.duration_s - finding.end_s
    if finding.code in ("vt", "av_block_3") and left_s < LONGEST_LAST_INTERVAL_S:
        return not np.any(analysis.beats.sample > (finding.end_s + SAME_TIME_S) * record.fs)
    return left_s < SAME_TIME_S
