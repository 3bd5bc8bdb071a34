"""The rhythm of a range stated, and episodes moved, merged and changed to another kind."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints, intersect_spans, merge_spans, subtract_spans, touches_spans
from ecgviewer.findings.catalogue.stated_words import RHYTHM_NAMES, rhythm_named
from ecgviewer.findings.finding import STATED, Finding, Status
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.findings.rhythms.stated import AUTOMATIC, CONDUCTED, ON_TOP, UNDERLYING
from ecgviewer.findings.timeline import ATRIAL, SINUS
from ecgviewer.review.edits.kinds import Edit, MarkTime, Place, Step
from ecgviewer.review.edits.rhythm_edits import FollowRhythm, SetRhythm
from ecgviewer.review.episodes import Episode, list_episodes
from ecgviewer.review.gestures import GestureError, check_inside, range_gestures
from ecgviewer.review.gestures.rhythm_labels import SUPRAVENTRICULAR, VENTRICULAR, following_beats
from ecgviewer.review.snapshot import Snapshot

Checkpoint = Callable[[], None]

ARTEFACT = "unreadable"
SETTABLE = (*UNDERLYING, *ON_TOP, ARTEFACT, AUTOMATIC)
# VT, VF, block and marked artefact are overruled only where they fill this share of a range. Less is not what the
# reader was judging, and may not even have been on the screen. It is a judgement.
OVERRULED_SHARE = 0.2
_NO_SPANS = np.empty((0, 2), np.int64)


def set_rhythm(
    snapshot: Snapshot, spans: Ints | Sequence[Sequence[int]], code: str, checkpoint: Checkpoint = lambda: None
) -> Step:
    """Give one rhythm of `SETTABLE` to any number of spans, in one step. A span is a start and a stop in samples.

    The classes of the beats follow. Brief VT, VF or block in a long span stays, and the step's title says so. This
    reads the record only where VF is overruled, to look for beats there.
    """
    if code not in SETTABLE:
        raise GestureError(f"{code} is not a rhythm that can be set")
    own = _checked_spans(snapshot, spans)
    length = format_duration(float(np.diff(own).sum()) / snapshot.record.fs)
    what = length if len(own) == 1 else f"{len(own):,} stretches, {length}"
    title = f"{'Automatic rhythm' if code == AUTOMATIC else RHYTHM_NAMES[code]}: {what}"
    if code in UNDERLYING and (kept := len(subtract_spans(_on_top(snapshot, own), _overruled(snapshot, own)))):
        title += f"; {kept:,} episode{'s' * (kept > 1)} of VT, VF or block kept"
    return Step(title, int(own[0, 0]), rhythm_edits(snapshot, own, code, checkpoint))


def move_episode(snapshot: Snapshot, episode: Episode, start: int, stop: int) -> Step:
    """Give an episode other ends. The time that it gives up goes to the episode that it met there, or else to sinus."""
    if start >= stop:
        raise GestureError("an episode must start before it ends")
    if (start, stop) == episode.span:
        raise GestureError("the episode has those ends already")
    new, edits = _checked_spans(snapshot, [(start, stop)]), list[Edit]()
    others = [each for each in list_episodes(snapshot.analysis.timeline) if each.code in UNDERLYING]
    for first, last in subtract_spans(np.array([episode.span]), new).tolist():
        # The beat at the new end stays in the episode.
        given_up = np.array([[first + (first == stop), last - (last == start)]])
        met = [each.code for each in others if each.start == last or each.stop == first]
        if met and episode.code in UNDERLYING:
            edits += [SetRhythm(np.array([[first, last]]), met[0]), *following_beats(snapshot, given_up, met[0])]
        else:
            edits += ending_edits(snapshot, np.array([[first, last]]), episode.code, given_up)
    edits += [*rhythm_edits(snapshot, new, episode.code), *_artefact_kept(snapshot, np.array([episode.span]))]
    length = format_duration((stop - start) / snapshot.record.fs)
    moved = start if start != episode.start else stop
    return Step(f"{RHYTHM_NAMES[episode.code]}: now {length}", min(moved, snapshot.record.samples - 1), tuple(edits))


def merge_episodes(snapshot: Snapshot, episodes: Sequence[Episode]) -> Step:
    """Make one episode of several of a kind, with the time between them."""
    if len(episodes) < 2 or len({each.code for each in episodes}) > 1:
        raise GestureError("only two or more episodes of one kind can be merged")
    span = min(each.start for each in episodes), max(each.stop for each in episodes)
    step = set_rhythm(snapshot, [span], episodes[0].code)
    return replace(step, title=f"Merge {len(episodes):,} episodes. {step.title}")


def rhythm_edits(snapshot: Snapshot, spans: Ints, code: str, checkpoint: Checkpoint = lambda: None) -> tuple[Edit, ...]:
    """Return the edits of `set_rhythm`, for sorted, disjoint spans."""
    if code == ARTEFACT:
        marks = (range_gestures.mark_unreadable(snapshot, *span).edits[0].touched() for span in spans.tolist())
        return SetRhythm(spans, AUTOMATIC), MarkTime(merge_spans(np.vstack(list(marks))), readable=False)
    if code == AUTOMATIC:
        stated = snapshot.corrected.rhythms
        followed = intersect_spans(spans, stated.of(*stated.spans))
        if len(followed) == 0 and not touches_spans(spans[:, 0], spans[:, 1], snapshot.corrected.unreadable).any():
            raise GestureError("no rhythm has been set by hand there")
        return SetRhythm(spans, code), *following_beats(snapshot, followed, code)
    overruled = spans if code in ON_TOP else _overruled(snapshot, spans)
    edits: list[Edit] = [SetRhythm(spans, code)]
    if code in UNDERLYING and len(overruled):
        edits.append(SetRhythm(overruled, CONDUCTED))
    if code in ON_TOP and len(replaced := _without_af_beneath(snapshot, spans, code)):
        edits.append(SetRhythm(replaced, SINUS))
    edits += _artefact_kept(snapshot, spans, OVERRULED_SHARE)
    if code == "vf":
        return tuple(edits)
    ended = intersect_spans(overruled, _episodes(snapshot, *VENTRICULAR))
    edits += following_beats(snapshot, spans, code, ended)
    return (*edits, *_beats_in_vf(snapshot, intersect_spans(overruled, snapshot.analysis.vf), code, checkpoint))


def following_verdict(snapshot: Snapshot, findings: Sequence[Finding], status: Status) -> list[Edit]:
    """Return what follows for the rhythm and the beats when findings are given a verdict, besides the verdict itself.

    Confirmed AF has no S beats, and rejected AF gets its own back. An episode that the reader stated takes no verdict:
    rejecting it ends it, and withdrawing it hands its time back to the rules.
    """
    edits, stated = list[Edit](), [each for each in findings if STATED in each.remarks]
    if atrial := [each for each in findings if each.code in ATRIAL and STATED not in each.remarks]:
        implied = {"confirmed": "af", "rejected": SINUS}.get(status, AUTOMATIC)
        edits += following_beats(snapshot, finding_spans(snapshot, atrial), implied, only="NS")
    withdrawn = [each for each in findings if each.status == "added" and rhythm_named(each.reader_text)]
    withdrawn += stated if status == "automatic" else []
    if withdrawn and status != "confirmed":
        spans = finding_spans(snapshot, withdrawn)
        edits += [
            SetRhythm(spans, AUTOMATIC),
            *_artefact_kept(snapshot, spans),
            *following_beats(snapshot, spans, AUTOMATIC),
        ]
    for code in sorted({each.code for each in stated}) if status == "rejected" else ():
        edits += ending_edits(snapshot, finding_spans(snapshot, [each for each in stated if each.code == code]), code)
    return edits


def finding_spans(snapshot: Snapshot, findings: Sequence[Finding]) -> Ints:
    """Return the time that findings cover, as sorted, disjoint spans."""
    spans_s = np.array([(finding.start_s, finding.end_s) for finding in findings])
    return merge_spans(np.rint(spans_s * snapshot.record.fs).astype(np.int64))


def ending_edits(snapshot: Snapshot, spans: Ints, code: str, beats: Ints | None = None) -> tuple[Edit, ...]:
    """Return the edits by which these spans stop being of the rhythm `code`. What lies in the other layer goes on.

    The classes follow within the spans, or within `beats` if those are given.
    """
    beats = spans if beats is None else beats
    if code in UNDERLYING:
        return SetRhythm(spans, SINUS), *_artefact_kept(snapshot, spans), *following_beats(snapshot, beats, SINUS)
    ended = beats if code in VENTRICULAR else _NO_SPANS
    return SetRhythm(spans, CONDUCTED), *following_beats(snapshot, ended, CONDUCTED, ended)


def _checked_spans(snapshot: Snapshot, spans: Ints | Sequence[Sequence[int]]) -> Ints:
    own = np.array(spans, np.int64).reshape(-1, 2)
    own = merge_spans(own[own[:, 0] < own[:, 1]])
    if len(own) == 0:
        raise GestureError("select a range first")
    check_inside(snapshot.record, snapshot.analysis.analysed_samples, int(own[0, 0]), int(own[-1, 1]) - 1)
    return own


def _episodes(snapshot: Snapshot, *codes: str) -> Ints:
    episodes = snapshot.analysis.timeline.episodes
    return merge_spans(np.vstack([episodes.get(code, _NO_SPANS) for code in codes]))


def _on_top(snapshot: Snapshot, spans: Ints) -> Ints:
    return intersect_spans(spans, _episodes(snapshot, *ON_TOP))


def _overruled(snapshot: Snapshot, spans: Ints) -> Ints:
    """Return the ventricular rhythm and block that an underlying rhythm, stated for these spans, puts an end to."""
    overruled = [_NO_SPANS]
    # Each kind is weighed by itself, so that a long block does not take a brief VT with it.
    for code in ON_TOP:
        episodes = intersect_spans(spans, _episodes(snapshot, code))
        overruled.append(episodes[_shares_filled(spans, episodes) >= OVERRULED_SHARE])
    return merge_spans(np.vstack(overruled))


def _artefact_kept(snapshot: Snapshot, spans: Ints, under_share: float = np.inf) -> list[Edit]:
    """Stating a rhythm takes away the marks of artefact. Return the edit that puts back those under this share."""
    marked = intersect_spans(spans, snapshot.corrected.unreadable)
    kept = marked[_shares_filled(spans, marked) < under_share]
    return [MarkTime(kept, readable=False)] if len(kept) else []


def _shares_filled(spans: Ints, parts: Ints) -> Floats:
    """Return for each part the share of its span that the parts fill together."""
    owners = np.searchsorted(spans[:, 0], parts[:, 0], "right") - 1
    return (np.bincount(owners, np.diff(parts)[:, 0], len(spans)) / np.diff(spans)[:, 0])[owners]


def _without_af_beneath(snapshot: Snapshot, spans: Ints, code: str) -> Ints:
    """Return the spans whose underlying rhythm gives way. AF or flutter that is there before or after goes on."""
    if code == "av_block_2":
        return spans
    atrial = _episodes(snapshot, *ATRIAL)
    before, after = (touches_spans(at, at + 1, atrial) for at in (spans[:, 0] - 1, spans[:, 1]))
    others = _episodes(snapshot, *ATRIAL, *SUPRAVENTRICULAR, "junctional", "paced")
    return intersect_spans(spans[~(before | after)], others)


def _beats_in_vf(snapshot: Snapshot, spans: Ints, code: str, checkpoint: Checkpoint) -> list[Edit]:
    """No beats are marked in VF, so they are looked for. Nobody vouches for them, so a gap is no pause."""
    edits: list[Edit] = []
    for start, stop in spans.tolist():
        for edit in range_gestures.mark_readable(snapshot, start, stop, checkpoint).edits:
            if not isinstance(edit, MarkTime):
                edits.append(edit)
            if isinstance(edit, Place) and code in VENTRICULAR:
                edits.append(FollowRhythm(edit.samples, np.full(len(edit.samples), "V")))
    return edits
