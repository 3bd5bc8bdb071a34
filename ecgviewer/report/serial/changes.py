"""What has changed between two studies, as tables and as the line that the report prints."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from ecgviewer.findings.catalogue.statement_list import in_sentence
from ecgviewer.findings.finding import SEVERITIES
from ecgviewer.findings.phrasing import format_duration, listed
from ecgviewer.records.record import Record
from ecgviewer.report.serial.summarising import RHYTHM, summarise
from ecgviewer.report.tables import Row, Table
from ecgviewer.report.wording import NOT_MEASURED, describe_patient, format_figure, with_unit
from ecgviewer.review.result import Analysis
from ecgviewer.review.study_summary import Stated, StudySummary

HEADING = ("", "Earlier", "Later")
MARK = "•"  # beside a marked change
DAYS_A_YEAR = 365.25


class Figure(NamedTuple):
    """A measurement that is compared, and the least change of it that is marked."""

    title: str
    unit: str
    least: float
    decimals: int = 0


# The limits are judgements, set beyond the usual change from day to day.
RESTING_FIGURES = {
    "heart_rate_bpm": Figure("Rate", "bpm", 20),
    "pr_ms": Figure("PR", "ms", 30),
    "qrs_ms": Figure("QRS", "ms", 20),
    "qt_ms": Figure("QT", "ms", float("inf")),  # it follows the rate, so QTc speaks for it
    "qtc_ms": Figure("QTc", "ms", 30),
    "p_axis_deg": Figure("P axis", "°", 60),
    "qrs_axis_deg": Figure("QRS axis", "°", 30),
    "t_axis_deg": Figure("T axis", "°", 45),
}
LONG_FIGURES = {
    "heart_rate_bpm": Figure("Mean rate", "bpm", 10),
    "v_percent": Figure("V beats", "%", 1, 1),
    "s_percent": Figure("S beats", "%", 1, 1),
    "af_percent": Figure("AF burden", "%", 1, 1),
    "flutter_percent": Figure("Flutter burden", "%", 1, 1),
    "paced_percent": Figure("Paced beats", "%", 10, 1),
    "qtc_ms": RESTING_FIGURES["qtc_ms"],
}
# By a figure of each lead: its name, the least change in mV that is marked, and the words for a rise and a fall.
LEAD_CHANGES = {
    "st_mv": ("ST", 0.1, "higher", "lower"),
    "t_mv": ("T", 0.3, "higher", "lower"),
    "r_mv": ("R", 0.7, "taller", "smaller"),
}
RESTS_ON = {"av_block_1": "pr_ms", "long_qt": "qtc_ms", "short_qt": "qtc_ms"}
PLAIN_T_MV = 0.1  # a T wave that was and is this large has turned over if its sign differs


class Comparison(NamedTuple):
    """Two studies of one kind."""

    earlier: StudySummary
    later: StudySummary

    @property
    def warnings(self) -> list[str]:
        """Sentences that say why these may not be an earlier and a later study of one patient."""
        earlier, later = self
        same = (earlier.measurements, earlier.beats_uv) == (later.measurements, later.beats_uv)
        holding = {
            f"The patients' details differ: {listed(differences := list(self._differences()))}.": differences,
            "Both seem to be the same recording.": same and not _is_unread(later),
            "The study given as earlier was recorded after the other.": self._is_reversed,
        }
        return [sentence for sentence, holds in holding.items() if holds]

    @property
    def identity_note(self) -> str:
        """A sentence if nothing shows that the studies are of one patient, or else nothing."""
        one, other = self.earlier.patient, self.later.patient
        named = (one.name and other.name) or (one.identifier and other.identifier)
        return "" if named else "No name or ID shows that both are of one patient."

    @property
    def line(self) -> str:
        """The sentences for a report: which study was compared, and what has changed."""
        earlier, later = self
        noun = "ECG" if later.resting else "study"
        which = f"the {noun} of {earlier.start_date}" if earlier.start_date else f"the {noun} {earlier.record_name}"
        if unread := [title for title, each in zip(("earlier", "later"), self, strict=True) if _is_unread(each)]:
            which += f" ({'neither can' if len(unread) > 1 else f'the {unread[0]} one cannot'} be read in full)"
        changes = [*self._statement_changes(), *self._figure_changes(), *self.wave_changes()]
        nothing = "no change can be told" if unread else "no marked change"
        if later.resting and not unread and not (earlier.beats_uv.keys() & later.beats_uv.keys()):
            nothing += ", but no lead's shape could be compared"
        return f"Compared with {which}: {'; '.join(changes) or nothing}."

    def studies_table(self) -> Table:
        """Tabulate whose each study is, and when it was recorded."""

        def cells(study: StudySummary) -> dict[str, str]:
            patient = study.patient
            return {
                "Name": patient.name,
                "ID": patient.identifier,
                "Born": patient.birth_date,
                "Age, sex": describe_patient(patient),
                "Record": study.record_name,
                "Recorded": ", for ".join(filter(None, [study.when, format_duration(study.duration_s)])),
                "Reading": study.standing.capitalize(),
            }

        one, other = map(cells, self)
        rows: list[Row] = [
            (title, one[title] or NOT_MEASURED, other[title] or NOT_MEASURED)
            for title in one
            if one[title] or other[title]
        ]
        return Table("Studies", rows, HEADING, self.identity_note, figures=False)

    def figures_table(self) -> Table:
        """Tabulate the main measurements with their changes."""
        rows: list[Row] = []
        for name, figure in self._figures.items():
            values, change = (each.measurements.get(name) for each in self), self._change(name)
            sign = "+" if change and change > 0 else ""
            mark = f"{MARK} " if change and abs(change) >= figure.least else ""
            texts = (format_figure(value, figure.decimals) for value in values)
            rows.append(
                (f"{figure.title}, {figure.unit}", *texts, mark + sign + format_figure(change, figure.decimals))
            )
        legend = f"{MARK} A marked change." if any(row[-1].startswith(MARK) for row in rows) else ""
        return Table("Measurements", rows, (*HEADING, "Change"), legend)

    def statements_table(self) -> Table:
        """Tabulate the statements kind by kind, with a word for those that have changed."""
        rows: list[Row] = [
            (word, was.text if was else NOT_MEASURED, now.text if now else NOT_MEASURED)
            for word, was, now in self._paired_statements()
        ]
        if self.later.resting:
            same = self.earlier.verdict == self.later.verdict
            rows.append(("" if same else "Changed", self.earlier.verdict_text, self.later.verdict_text))
        return Table("Statements" if self.later.resting else "Findings", rows, HEADING, figures=False)

    def brief_statements_table(self) -> Table:
        """Tabulate the statements in one narrow column, those that have changed first."""
        rows: list[Row] = []
        for word, was, now in sorted(self._paired_statements(), key=lambda paired: not paired[0]):
            texts = [each.text for each in (now, was) if each]
            if not word and was and now and now.code == RHYTHM and was.text != now.text:
                word = "Rhythm"  # the same in kind, though one may be a tachycardia or a bradycardia
            rows.append((word or "As before", "; was: ".join(texts) if word else texts[0]))
        was_text, now_text = (each.verdict_text for each in self)
        same = self.earlier.verdict == self.later.verdict
        rows.append(("Verdict", now_text if same else f"{now_text}; was: {was_text}"))
        return Table("Statements", rows, figures=False)

    def lead_table(self) -> Table:
        """Tabulate the change of each lead's amplitudes."""
        leads = self._shared_leads
        rows: list[Row] = []
        for name, title in {"q_mv": "Q", "r_mv": "R", "s_mv": "S", "st_mv": "ST at J + 60", "t_mv": "T"}.items():
            changes = (self._lead_change(lead, name) for lead in leads)
            rows.append((title, *("+" * bool(each and each > 0) + format_figure(each, 2) for each in changes)))
        note = "The later less the earlier. Q and S are depths. Electrodes set differently change V1 to V6 too."
        return Table("Change in each lead, mV", rows if leads else [], ("", *leads), note)

    def holter_tables(self) -> list[Table]:
        """Set each of two Holter studies' tables side by side. A row that only one has gets a dash in the other."""
        one, other = ({row[:2]: row.value for row in study.rows} for study in self)
        order = list(other)
        for before, key in zip([None, *one], one, strict=False):
            if key not in other:
                order.insert(order.index(before) + 1 if before else 0, key)
        tables: dict[str, list[Row]] = {}
        for key in order:
            tables.setdefault(key[0], []).append((key[1], one.get(key, NOT_MEASURED), other.get(key, NOT_MEASURED)))
        return [Table(title, rows, HEADING, figures=False) for title, rows in tables.items()]

    def wave_changes(self) -> Iterator[str]:
        """Yield a phrase for each marked change of ST, T or R that two leads or more show."""
        turned = set[str]()
        for sign, words in [(-1, "now inverted"), (+1, "now upright")]:
            leads = [lead for lead in self._shared_leads if self._has_t(lead, -sign, sign) and lead != "aVR"]
            if len(leads) > 1:
                turned.update(leads)
                yield f"T {words} in {', '.join(leads)}"
        for name, (title, least_mv, *directions) in LEAD_CHANGES.items():
            for sign, word in zip((+1, -1), directions, strict=True):
                leads = [
                    lead
                    for lead in self._shared_leads
                    if sign * (self._lead_change(lead, name) or 0) >= least_mv
                    and lead != "aVR"
                    and not (name == "t_mv" and lead in turned)
                ]
                if len(leads) > 1:
                    yield f"{title} {word} in {', '.join(leads)}"

    @property
    def _figures(self) -> dict[str, Figure]:
        return RESTING_FIGURES if self.later.resting else LONG_FIGURES

    @property
    def _shared_leads(self) -> list[str]:
        return [lead for lead in self.later.lead_figures if lead in self.earlier.lead_figures]

    @property
    def _is_reversed(self) -> bool:
        earlier, later = self
        if not (earlier.start_date and later.start_date):
            return False
        return (earlier.start_date, earlier.start_time or dt.time.min) > (
            later.start_date,
            later.start_time or dt.time.max,
        )

    def _differences(self) -> Iterator[str]:
        earlier, later = self
        one, other = earlier.patient, later.patient

        def words(name: str) -> list[str]:
            """Devices differ in the order, the case and the punctuation of a name."""
            return sorted("".join(each if each.isalnum() else " " for each in name.casefold()).split())

        pairs = {
            "name": (words(one.name), words(other.name)),
            "ID": (one.identifier.casefold(), other.identifier.casefold()),
            "date of birth": (one.birth_date, other.birth_date),
            "sex": (one.sex, other.sex),
        }
        yield from (title for title, (was, now) in pairs.items() if was and now and was != now)
        if one.age_years is not None and other.age_years is not None:
            aged_years = other.age_years - one.age_years
            if earlier.start_date and later.start_date:
                fits = abs(aged_years - (later.start_date - earlier.start_date).days / DAYS_A_YEAR) < 1.5
            else:
                fits = aged_years >= 0
            if not fits:
                yield "age"

    def _change(self, name: str) -> float | None:
        """It is the difference of the figures as they are shown, and for an axis the shorter way round."""
        figure, (was, now) = self._figures[name], (each.measurements.get(name) for each in self)
        if was is None or now is None:
            return None
        change = round(round(now, figure.decimals) - round(was, figure.decimals), figure.decimals)
        return (change + 180) % 360 - 180 if figure.unit == "°" else change

    def _lead_change(self, lead: str, name: str) -> float | None:
        was, now = (each.lead_figures[lead].get(name) for each in self)
        return None if was is None or now is None else round(now - was, 2)

    def _has_t(self, lead: str, *signs: int) -> bool:
        heights_mv = (each.lead_figures[lead].get("t_mv") or 0 for each in self)
        return all(sign * height_mv >= PLAIN_T_MV for sign, height_mv in zip(signs, heights_mv, strict=True))

    def _paired_statements(self) -> Iterator[tuple[str, Stated | None, Stated | None]]:
        one, other = ({each.code: each for each in study.statements} for study in self)
        for code in other | one:
            was, now = one.get(code), other.get(code)
            if was and now:
                changed = was.key != now.key if self.later.resting else was.severity != now.severity
                yield "Changed" if changed else "", was, now
            else:
                yield "Now seen" if self._unmeasured_before(code) and now else "New" if now else "Gone", was, now

    def _statement_changes(self) -> Iterator[str]:
        """The rhythm comes first, then what is new or changed, then what is gone, each with the gravest first.

        What is only information is left out.
        """
        present, gone = list[tuple[Stated, str]](), list[Stated]()
        for word, was, now in self._paired_statements():
            if word == "Changed" and was and now and (now.code == RHYTHM or {was.severity, now.severity} != {"info"}):
                present.append((now, self._describe_change(was, now)))
            elif not was and now and now.severity != "info":
                present.append((now, self._describe_new(now)))
            elif word == "Gone" and was and was.severity != "info":
                gone.append(was)
        yield from (phrase for _, phrase in sorted(present, key=lambda each: _gravest_first(each[0])))
        if gone:
            yield f"{listed([in_sentence(each.name) for each in sorted(gone, key=_gravest_first)])} no longer stated"

    def _describe_new(self, now: Stated) -> str:
        if interval := self._unmeasured_before(now.code):
            return f"{in_sentence(now.name)} (no earlier {interval} to compare)"
        return f"new {in_sentence(now.name)}"

    def _unmeasured_before(self, code: str) -> str:
        """Name the interval that a statement rests on if the earlier study had none, as with PR in AF."""
        name = RESTS_ON.get(code)
        return RESTING_FIGURES[name].title if name and self.earlier.measurements.get(name) is None else ""

    def _describe_change(self, was: Stated, now: Stated) -> str:
        if not self.later.resting:
            graver = SEVERITIES.index(now.severity) > SEVERITIES.index(was.severity)
            return f"{in_sentence(now.name)} {'graver' if graver else 'milder'} than before"
        texts = (now.name, was.name) if was.name != now.name else (now.text, was.text)
        return " in place of ".join(map(in_sentence, texts))

    def _figure_changes(self) -> Iterator[str]:
        for name, figure in self._figures.items():
            if (change := self._change(name)) and abs(change) >= figure.least:
                was, now = (each.measurements[name] for each in self)
                span = f"{format_figure(was, figure.decimals)} to {with_unit(now, figure.unit, figure.decimals)}"
                yield f"{in_sentence(figure.title)} from {span}"


def comparison_of(record: Record, analysis: Analysis) -> Comparison | None:
    """Return a study's comparison with the earlier one that its reader chose, if there is one of its kind."""
    if analysis.earlier is None:
        return None
    later = summarise(record, analysis)
    return Comparison(analysis.earlier, later) if analysis.earlier.resting == later.resting else None


def _gravest_first(stated: Stated) -> tuple[bool, int]:
    return stated.code != RHYTHM, -SEVERITIES.index(stated.severity)


def _is_unread(study: StudySummary) -> bool:
    return study.verdict == "unreadable" or study.measurements.get("heart_rate_bpm") is None
