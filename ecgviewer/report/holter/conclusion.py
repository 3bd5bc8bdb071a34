"""A conclusion drafted from the figures, for the reader to edit, and the warning that one has gone stale."""

from collections.abc import Iterator

from ecgviewer.findings.catalogue import KINDS
from ecgviewer.findings.catalogue.record_words import WARNINGS
from ecgviewer.findings.finding import READER_CODE, Finding, group_findings
from ecgviewer.findings.phrasing import format_duration, listed
from ecgviewer.records.record import Record
from ecgviewer.report.holter.figures import (
    PACING_FAULTS,
    S_TACHYCARDIAS,
    AtrialRhythm,
    Ectopy,
    Episodes,
    HolterFigures,
    holter_figures,
    is_doubted,
)
from ecgviewer.report.holter.summary_tables import BUNDLE_BLOCKS, QT_FINDINGS, SECOND_DEGREE, format_count, format_run
from ecgviewer.report.wording import format_figure, format_share, with_unit
from ecgviewer.review.diary import correlate
from ecgviewer.review.gestures import LONGEST_TEXT
from ecgviewer.review.report_state import changes_since_conclusion
from ecgviewer.review.result import Analysis

MOST_CHANGES = 4  # that the warning spells out
THROUGHOUT_PERCENT = 99.5
MOSTLY_PERCENT = 50  # a rate that is slow or fast for more of the time is named, though it makes no episode
LEAST_ANALYSED_SHARE = 0.8  # under it, the draft says how little could be read
MEASUREMENT_TITLES = {
    "heart_rate_bpm": "mean rate",
    "heart_rate_min_bpm": "lowest rate",
    "heart_rate_max_bpm": "highest rate",
    "sinus_rate_min_bpm": "lowest sinus rate",
    "sinus_rate_max_bpm": "highest sinus rate",
    "af_percent": "AF burden",
    "flutter_percent": "flutter burden",
    "paced_percent": "paced share",
    "pr_ms": "PR",
    "qrs_ms": "QRS",
    "qtc_ms": "QTc",
}


def draft_conclusion(record: Record, analysis: Analysis) -> str:
    """Draft a conclusion, a line for each topic. What is urgent comes first, and what is only possible says so."""
    if interpretation := analysis.interpretation:
        statements = [*interpretation.abridged(len(analysis.findings) + 2), interpretation.verdict_statement]
        statements[:-1] = sorted(statements[:-1], key=lambda each: each.severity != "urgent")
        lines = [" ".join(f"{text.rstrip('.')}." for text, _ in statements)]
    else:
        lines = list(filter(None, _holter_lines(holter_figures(record, analysis), analysis)))
    text = "\n".join(lines)
    return text if len(text) <= LONGEST_TEXT else text[: LONGEST_TEXT - 1] + "…"


def stale_warning(analysis: Analysis) -> str:
    """Say which figures have changed since the conclusion was written, or return nothing if none has."""
    changes = changes_since_conclusion(analysis)
    # Where the count of a kind has changed, its other figures need no mention.
    named = [name for name in changes if name.startswith("count:") or f"count:{name.partition(':')[2]}" not in changes]
    parts = [f"{_title(name)} from {changes[name][0]:,g} to {changes[name][1]:,g}" for name in named[:MOST_CHANGES]]
    if len(named) > MOST_CHANGES:
        parts.append(f"{len(named) - MOST_CHANGES} more")
    return f"The figures have changed since this conclusion was written: {listed(parts)}." if parts else ""


def _title(name: str) -> str:
    figure, _, code = name.partition(":")
    kind = KINDS.get(code, code)
    titles = {
        "beats": f"{code} beats",
        "count": f"“{kind}”",
        "possible": f"“{kind}”, only possible,",
        "longest_s": f"“{kind}”, longest in seconds,",
    }
    return titles.get(figure) or MEASUREMENT_TITLES.get(name, name)


def _holter_lines(figures: HolterFigures, analysis: Analysis) -> Iterator[str]:
    yield _headlines(figures.of(*WARNINGS))
    if urgent := figures.findings.where(lambda each: each.severity == "urgent" and each.code not in WARNINGS):
        yield f"Urgent: {_headlines(urgent)}"
    if not figures.assessed:
        yield "The rhythm could not be assessed."
        return
    if figures.analysed_s < LEAST_ANALYSED_SHARE * figures.recorded_s:
        yield f"Only {format_duration(figures.analysed_s)} of {format_duration(figures.recorded_s)} could be analysed."
    yield _rhythm(figures, analysis)
    if not _is_throughout(figures.af):
        atrial = [_atrial("Atrial fibrillation", figures.af), _atrial("Atrial flutter", figures.flutter)]
        yield _sentences(*atrial) or "No atrial fibrillation or flutter."
    vt, svt = figures.of("vt"), figures.of(*S_TACHYCARDIAS)
    sustained = vt.where(lambda each: each.length_s > analysis.thresholds.sustained_vt_s)
    # One that runs into VF is urgent too, and has not ended by itself.
    brief = not sustained and all(each.severity != "urgent" for each in vt)
    yield _sentences(
        _ectopy("ventricular", figures.ventricular),
        _runs("Non-sustained VT" if brief else "VT", vt) or "No VT.",
        f"Sustained for over {analysis.thresholds.sustained_vt_s:g} s: {format_count(sustained)}." if sustained else "",
        _runs("Slower ventricular runs", figures.of("ventricular_rhythm")),
    )
    runs = _runs("Supraventricular runs", figures.of("sv_run")), _runs("SVT or atrial tachycardia", svt)
    yield _sentences(_ectopy("supraventricular", figures.supraventricular), *runs)
    yield _sentences(_pauses(figures.of("pause", "asystole"), analysis), *_block(figures))
    yield _pacing(figures, analysis)
    yield _sentences(_st(figures), _qt(figures))
    lasting = {"bradycardia": "Bradycardia", "tachycardia": "Tachycardia", "junctional": "Junctional rhythm"}
    yield _sentences(*(_lasting(name, figures.of(code)) for code, name in lasting.items()))
    yield _headlines(figures.of(READER_CODE).where(lambda each: each.severity != "urgent"))
    yield _diary(analysis)


def _sentences(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def _headlines(findings: Episodes) -> str:
    return _sentences(*(f"{group.text.rstrip('.')}." for group in group_findings(findings)))


def _plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _in_sentence(name: str) -> str:
    """An abbreviation keeps its capitals."""
    return name if name[1:2].isupper() else name[0].lower() + name[1:]


def _episodes(name: str, episodes: Episodes) -> str:
    """Begin a sentence on episodes. It is hedged as a whole if none of them is certain."""
    if episodes.possible == len(episodes):
        return f"Possible {_in_sentence(name)}: {_plural(len(episodes), 'episode')}"
    return f"{name}: {format_count(episodes, 'episode')}"


def _extreme(word: str, episodes: Episodes, finding: Finding, text: str) -> str:
    doubt = " (possible)" if is_doubted(finding) and episodes.possible < len(episodes) else ""
    return f"{text}{doubt}" if len(episodes) == 1 else f"{word} {text}{doubt}"


def _lasting(name: str, episodes: Episodes) -> str:
    return f"{_episodes(name, episodes)}, for {format_duration(episodes.total_s)}." if episodes else ""


def _rhythm(figures: HolterFigures, analysis: Analysis) -> str:
    totals_s: dict[str, float] = {}
    for each in analysis.rhythms:
        if each.code != "unreadable":
            totals_s[each.code] = totals_s.get(each.code, 0) + each.end_s - each.start_s
    measured = figures.measurements
    rate = f"mean rate {measured['heart_rate_bpm']:.0f} bpm"
    if measured["heart_rate_min_bpm"] is not None:
        rate += f" ({format_figure(measured['heart_rate_min_bpm'])} to {format_figure(measured['heart_rate_max_bpm'])})"
    for word, (limit_bpm, percent) in [("under", figures.slow), ("over", figures.fast)]:
        if percent is not None and percent > MOSTLY_PERCENT:
            share_of_time = "throughout" if percent >= THROUGHOUT_PERCENT else f"for {percent:.0f} % of the time"
            rate += f", {word} {limit_bpm:g} bpm {share_of_time}"
    if _is_throughout(figures.af):
        return f"Atrial fibrillation throughout, {rate}."
    if not totals_s:
        return f"{rate.capitalize()}."
    code = max(totals_s, key=lambda code: totals_s[code])
    name, own = "sinus rhythm" if code == "sinus" else _in_sentence(KINDS[code]), figures.of(code)
    if 2 * own.where(is_doubted).total_s > own.total_s:
        name = f"possible {name}"
    share = totals_s[code] / sum(totals_s.values())
    opening = (
        name
        if 100 * share >= THROUGHOUT_PERCENT
        else f"{'mainly' if share > 0.5 else 'mixed rhythms, most often'} {name}"
    )
    return f"{opening[0].upper()}{opening[1:]}, {rate}."


def _is_throughout(rhythm: AtrialRhythm) -> bool:
    return len(rhythm.episodes) == 1 and not rhythm.episodes.possible and (rhythm.percent or 0) >= THROUGHOUT_PERCENT


def _atrial(name: str, rhythm: AtrialRhythm) -> str:
    if not (longest := rhythm.episodes.longest):
        return ""
    length = _extreme("longest", rhythm.episodes, longest, format_duration(longest.length_s))
    rate = "" if rhythm.rates.mean_bpm is None else f", mean {rhythm.rates.mean_bpm:.0f} bpm"
    return f"{_episodes(name, rhythm.episodes)}, {length}, burden {format_share(rhythm.percent)}{rate}."


def _ectopy(name: str, ectopy: Ectopy) -> str:
    if not ectopy.beats:
        return f"No {name} ectopic beats."
    couplets = f", with {_plural(ectopy.couplets, 'couplet')}" if ectopy.couplets else ""
    return f"{_plural(ectopy.beats, f'{name} ectopic beat')} ({format_share(ectopy.percent)}){couplets}."


def _runs(name: str, runs: Episodes) -> str:
    if not ((longest := runs.longest) and (fastest := runs.fastest)):
        return ""
    parts = [_episodes(name, runs), _extreme("longest", runs, longest, format_run(longest))]
    if fastest is not longest:
        parts.append(_extreme("fastest", runs, fastest, format_run(fastest)))
    return f"{', '.join(parts)}."


def _pauses(pauses: Episodes, analysis: Analysis) -> str:
    least = f"of {analysis.thresholds.pause_s:g} s or more"
    if not (longest := pauses.longest):
        return f"No pause {least}."
    return f"{_episodes(f'Pauses {least}', pauses)}, {_extreme('longest', pauses, longest, longest.measure)}."


def _block(figures: HolterFigures) -> Iterator[str]:
    third, second = figures.of("av_block_3"), figures.of("av_block_2")
    yield _lasting("Third-degree AV block", third)
    if second:
        kinds = [name for subtype, name in SECOND_DEGREE.items() if any(each.subtype == subtype for each in second)]
        yield _episodes("Second-degree AV block", second) + (f", {listed(kinds)}." if kinds else ".")
    if not third and not second:
        yield f"No {'second- or ' if figures.p_waves_judged else ''}third-degree AV block."
    yield _headlines(figures.of("av_block_1", *BUNDLE_BLOCKS))


def _pacing(figures: HolterFigures, analysis: Analysis) -> str:
    faults = figures.of(*PACING_FAULTS)
    if faults and faults.possible == len(faults) and not figures.has_pacemaker:
        return (
            f"Spikes without a paced rhythm, {_plural(len(faults), 'time')}: artefact, unless there is a pacemaker "
            "that fails to capture or to sense."
        )
    stated = (_episodes(KINDS[code], own) + "." for code in PACING_FAULTS if (own := figures.of(code)))
    unseen = "No paced rhythm." if analysis.patient.pacemaker == "yes" else ""
    return _sentences(_headlines(figures.of("paced")) or unseen, *stated)


def _st(figures: HolterFigures) -> str:
    sentences = [
        f"{_episodes(name, own)}, up to {with_unit(max(each.values['shift_mv'] for each in own), 'mV', 2)}."
        for code, name in [("st_elevation", "ST elevation"), ("st_depression", "ST depression")]
        if (own := figures.of(code))
    ]
    return _sentences(*sentences) or ("No ST episode." if figures.st_assessed else "ST was not assessed.")


def _qt(figures: HolterFigures) -> str:
    qtc_ms = figures.measurements["qtc_ms"]
    return _headlines(figures.of(*QT_FINDINGS)) or ("" if qtc_ms is None else f"Median QTc {qtc_ms:.0f} ms.")


def _diary(analysis: Analysis) -> str:
    """It quotes no symptom, so that it suits an anonymous report too."""
    if not analysis.diary:
        return ""
    counts: dict[str, int] = {}
    for entry in analysis.diary:
        seen = correlate(analysis, entry.time_s)
        name = f"in {_in_sentence(seen.rhythm_name or 'unreadable')}".replace("unreadable", "unreadable signal")
        if seen.event and seen.event.code != seen.rhythm:
            name += f" (within two minutes: {_in_sentence(seen.event.name)})"
        counts[name] = counts.get(name, 0) + 1
    if len(analysis.diary) == 1:
        return f"The diary's one entry is {next(iter(counts))}."
    return f"Diary, {len(analysis.diary)} entries: {listed([f'{count} {name}' for name, count in counts.items()])}."
