"""The tables of a Holter report's first page, as text.

Each row has a caption and a value. A table says "none" where there is none, and "not assessed" where that could not be
told. Rows that describe episodes, such as "Longest", are there only if there is an episode.
"""

from collections.abc import Iterator

from ecgviewer.findings.finding import Finding, group_findings
from ecgviewer.findings.phrasing import format_duration
from ecgviewer.records.record import Record
from ecgviewer.report.holter.figures import (
    NIGHT_HOURS,
    PACING_FAULTS,
    S_TACHYCARDIAS,
    V_RUNS,
    AtrialRhythm,
    Ectopy,
    Episodes,
    HolterFigures,
    Rates,
    is_doubted,
)
from ecgviewer.report.tables import INTERVALS, VARIABILITY, Row, Table
from ecgviewer.report.wording import format_figure, format_share, format_time, with_unit

NONE, NOT_ASSESSED = "none", "not assessed"
SECOND_DEGREE = {"high_grade": "high grade", "mobitz_2": "Mobitz II", "two_to_one": "2:1", "wenckebach": "Wenckebach"}
LASTING_RUN_S = 10.0
LEAST_WIDE_PERCENT = 5.0  # of the N beats; a judgement, since noise widens a few
BUNDLE_BLOCKS = ("bbb", "lbbb", "rbbb")
QT_FINDINGS = ("long_qt", "short_qt")
# The findings that have rows of their own. Any other is named under "Other findings".
TABULATED = (
    *("vf", *V_RUNS, "couplet", "bigeminy", "trigeminy", "frequent_v", "sv_run", *S_TACHYCARDIAS, "pause", "asystole"),
    *("af", "atrial_flutter", "av_block_1", "av_block_2", "av_block_3", *BUNDLE_BLOCKS, "bradycardia", "tachycardia"),
    *("paced", "failure_to_capture", "failure_to_sense", "st_depression", "st_elevation", *QT_FINDINGS, "unreadable"),
)


def summary_tables(record: Record, figures: HolterFigures, timed: bool = True) -> list[Table]:
    """Return the eleven tables, always with the same titles in the same order.

    Unless `timed`, no value says when it occurred, which suits the comparison of two studies.
    """
    rows = _Rows(record, figures, timed)
    tables = {
        "Rate": rows.rate(),
        "Ventricular": rows.ventricular(),
        "Supraventricular": rows.supraventricular(),
        "Pauses": rows.pauses(),
        "Atrial fibrillation": rows.atrial(figures.af),
        "Atrial flutter": rows.atrial(figures.flutter),
        "Block": rows.block(),
        "Pacing": rows.pacing(),
        "ST": rows.st(),
        "Intervals and QT": rows.intervals(),
        "Heart rate variability": rows.variability(),
    }
    return [Table(title, list(own)) for title, own in tables.items()]


def other_findings(figures: HolterFigures) -> list[str]:
    """Return the headlines of the findings that no table has a row for, the most dangerous first."""
    return [group.text for group in group_findings(figures.findings.where(lambda each: each.code not in TABULATED))]


def format_count(episodes: Episodes, noun: str = "") -> str:
    """Write how many episodes there are, and how many of them are only possible."""
    count, possible = len(episodes), episodes.possible
    counted = f" {noun}{'' if count == 1 else 's'}" if noun else ""
    if possible == count:
        return f"{count:,} possible{counted}"
    return f"{count:,}{counted}" + (f" ({possible:,} possible)" if possible else "")


def format_run(run: Finding) -> str:
    """Write a run's length, in beats if it is brief, and its mean rate."""
    brief = "beats" in run.values and run.length_s < 30
    length = f"{run.values['beats']} beats" if brief else format_duration(run.length_s)
    return f"{length} at {run.values['rate_bpm']:.0f} bpm" if run.values.get("rate_bpm") else length


class _Rows:
    """Makes the rows of each table."""

    def __init__(self, record: Record, figures: HolterFigures, timed: bool) -> None:
        self._record, self._figures, self._timed = record, figures, timed
        self._none = NONE if figures.assessed else NOT_ASSESSED

    def rate(self) -> Iterator[Row]:
        figures, measured = self._figures, self._figures.measurements
        yield "Beats", format_figure(measured["beats"]) if figures.assessed else NOT_ASSESSED
        yield "Mean rate", self._measured(measured["heart_rate_bpm"], "bpm")
        for name, rhythm, absent in [("heart", "rate", NOT_ASSESSED), ("sinus", "sinus rate", self._none)]:
            for end, caption in [("min", "Lowest"), ("max", "Highest")]:
                rate_bpm, at_s = (measured.get(f"{name}_rate_{end}_{unit}") for unit in ("bpm", "at_s"))
                value = absent if rate_bpm is None else with_unit(rate_bpm, "bpm") + self._at(at_s)
                yield f"{caption} {rhythm}", value
        if (longest_s := measured.get("longest_rr_s")) is not None:
            yield "Longest RR", with_unit(longest_s, "s", 2) + self._at(measured["longest_rr_at_s"])
        dusk, dawn = NIGHT_HOURS
        for caption, rates in [
            (f"Day, {dawn:02}–{dusk:02} h", figures.day),
            (f"Night, {dusk:02}–{dawn:02} h", figures.night),
        ]:
            yield caption, self._range(rates, "not recorded") if rates else "no clock time"
        shares = [format_share(each.percent) for each in (figures.slow, figures.fast) if each.percent is not None]
        yield (
            f"Time under {figures.slow.limit_bpm:g}, over {figures.fast.limit_bpm:g} bpm",
            ", ".join(shares) or NOT_ASSESSED,
        )
        yield "Sustained bradycardia", self._timed_episodes(figures.of("bradycardia"))
        # A tachycardia that has a name of its own is in another table, which this row must not contradict.
        fast = figures.of("tachycardia")
        named = any(each.length_s >= LASTING_RUN_S for each in figures.of("vt", *S_TACHYCARDIAS))
        yield "Sustained tachycardia", "none but the runs listed" if named and not fast else self._timed_episodes(fast)

    def ventricular(self) -> Iterator[Row]:
        figures = self._figures
        yield from self._ectopy("V", figures.ventricular, "Of which VT", figures.of("vt"), "In doubtful groups")
        if figures.ventricular.beats and figures.assessed:
            for code in ("bigeminy", "trigeminy"):
                if episodes := figures.of(code):
                    yield code.capitalize(), self._timed_episodes(episodes)
            yield "Shapes", str(figures.shapes) if figures.shapes else "too few alike to tell"
        if longest := (vf := figures.of("vf")).longest:
            yield "VF", self._timed_episodes(vf)
            yield "Longest VF", self._event(longest, format_duration(longest.length_s))

    def supraventricular(self) -> Iterator[Row]:
        ectopy, fast = self._figures.supraventricular, self._figures.of(*S_TACHYCARDIAS)
        yield from self._ectopy("S", ectopy, "Of which SVT or AT", fast, "In other groups")

    def pauses(self) -> Iterator[Row]:
        pauses = self._figures.of("pause", "asystole")
        yield "Pauses", self._count(pauses)
        if longest := pauses.longest:
            limit_s = longest.thresholds.get("abnormal_pause_s", 3)
            yield f"Of {limit_s:g} s or more", self._count(pauses.where(lambda each: each.length_s >= limit_s))
            if asystoles := self._figures.of("asystole"):
                yield "Of which asystole", self._count(asystoles)
            yield "Longest", self._event(longest, longest.measure or format_duration(longest.length_s))

    def atrial(self, rhythm: AtrialRhythm) -> Iterator[Row]:
        yield "Episodes", self._count(rhythm.episodes)
        if longest := rhythm.episodes.longest:
            yield "Burden", f"{format_share(rhythm.percent)}, {format_duration(rhythm.episodes.total_s)}"
            yield "Longest", self._event(longest, format_duration(longest.length_s))
            yield "Rate", self._range(rhythm.rates, NOT_ASSESSED)

    def block(self) -> Iterator[Row]:
        figures, second = self._figures, self._figures.of("av_block_2")
        yield "First degree", self._stated(figures.of("av_block_1"), "pr_ms")
        yield "Second degree", self._count(second) if second or figures.p_waves_judged else NOT_ASSESSED
        for subtype, name in SECOND_DEGREE.items():
            if own := Episodes(each for each in second if each.subtype == subtype):
                yield f"Of which {name}", self._count(own)
        yield "Third degree", self._timed_episodes(figures.of("av_block_3"))
        bundle = self._stated(figures.of(*BUNDLE_BLOCKS), "qrs_ms")
        if bundle == NONE and figures.wide_percent >= LEAST_WIDE_PERCENT:  # the rule looks at the median beat alone
            bundle = f"possible at times; {figures.wide_percent:.0f} % of N beats are wide"
        yield "Bundle branch", bundle

    def pacing(self) -> Iterator[Row]:
        shares = self._figures.paced_percent if self._figures.assessed else {}
        faults = self._figures.of(*PACING_FAULTS)
        if not self._figures.has_pacemaker and faults.possible == len(faults):
            yield "Paced rhythm", self._none
            if faults:
                yield "Stray spikes", f"{len(faults):,} times; no pacemaker is known"
            return
        yield "Paced beats", format_share(sum(shares.values())) if shares else self._none
        if shares:
            yield "Chamber", ", ".join(f"{kind} {format_share(percent)}" for kind, percent in shares.items())
        for fault in ("capture", "sense"):
            yield f"Failure to {fault}", self._count(self._figures.of(f"failure_to_{fault}"))

    def st(self) -> Iterator[Row]:
        for code, caption, sign in [("st_depression", "Depression", -1), ("st_elevation", "Elevation", +1)]:
            episodes = self._figures.of(code)
            yield caption, self._timed_episodes(episodes) if episodes or self._figures.st_assessed else NOT_ASSESSED
            if worst := min(episodes, key=lambda each: each.rank_within_kind, default=None):
                shift = with_unit(sign * worst.values["shift_mv"], "mV", 2)
                yield f"Greatest {caption.lower()}", f"{shift} in {worst.leads[0]}{self._at(worst.worst_s)}"

    def intervals(self) -> Iterator[Row]:
        for name, caption in INTERVALS.items():
            yield caption, self._measured(self._figures.measurements[name], "ms")
        yield "Long or short QT", self._stated(self._figures.of(*QT_FINDINGS), "qtc_ms")

    def variability(self) -> Iterator[Row]:
        figures = self._figures.variability
        if figures["sdnn_ms"] is None:
            yield "SDNN", f"{NOT_ASSESSED}: too little sinus rhythm" if self._figures.assessed else NOT_ASSESSED
            return
        for names in [("sdnn_ms", "sdann_ms"), ("rmssd_ms", "pnn50_percent"), ("lf_ms2", "hf_ms2")]:
            values = (with_unit(figures[name], *VARIABILITY[name][1:]) for name in names)
            yield ", ".join(VARIABILITY[name][0] for name in names), ", ".join(values)

    def _ectopy(self, label: str, ectopy: Ectopy, fast_caption: str, fast: Episodes, other: str) -> Iterator[Row]:
        counted = ectopy.beats and self._figures.assessed
        yield f"{label} beats", f"{ectopy.beats:,} ({format_share(ectopy.percent)})" if counted else self._none
        if counted:
            yield "Singles", f"{ectopy.singles:,}" if ectopy.singles else NONE
            # Only ventricular couplets are findings, which can be possible.
            couplets = format_count(self._figures.of("couplet")) if label == "V" else f"{ectopy.couplets:,}"
            yield "Couplets", couplets if ectopy.couplets else NONE
        yield "Runs", self._count(ectopy.runs)
        if (longest := ectopy.runs.longest) and (fastest := ectopy.runs.fastest):
            yield fast_caption, self._count(fast)
            yield "Longest run", self._event(longest, format_run(longest))
            yield "Fastest run", self._event(fastest, format_run(fastest))
        if counted and ectopy.other_beats:
            yield other, f"{ectopy.other_beats:,} beats"

    def _count(self, episodes: Episodes) -> str:
        return format_count(episodes) if episodes else self._none

    def _timed_episodes(self, episodes: Episodes) -> str:
        return f"{format_count(episodes, 'episode')}, {format_duration(episodes.total_s)}" if episodes else self._none

    def _stated(self, findings: Episodes, interval: str) -> str:
        """A finding from the record's median `interval` cannot be ruled out where that was not measured."""
        if findings:
            return "; ".join(each.text for each in findings)
        return NOT_ASSESSED if self._figures.measurements[interval] is None else NONE

    def _event(self, finding: Finding, text: str) -> str:
        return f"{'possible, ' if is_doubted(finding) else ''}{text}{self._at(finding.start_s)}"

    def _at(self, time_s: float | None) -> str:
        return f", at {format_time(self._record, time_s)}" if self._timed and time_s is not None else ""

    def _range(self, rates: Rates, absent: str) -> str:
        if rates.mean_bpm is None:
            return absent if self._figures.assessed else NOT_ASSESSED
        mean = f"mean {rates.mean_bpm:.0f} bpm"
        return mean if rates.lowest_bpm is None else f"{mean}, {rates.lowest_bpm:.0f} to {rates.highest_bpm:.0f}"

    @staticmethod
    def _measured(value: float | None, unit: str) -> str:
        return NOT_ASSESSED if value is None else with_unit(value, unit)
