"""Pages printed from PTB-XL records, scanned or photographed, read unaided, and compared with the signals."""

import tempfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.made_photographs import photograph
from ecgviewer.evaluation.printed_pages import PageStyle, print_page, random_style, scan
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial
from ecgviewer.paper.reader import open_page
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.analysis import analyse_with

# Each record is printed in one of these ways, in turn. The styles of the first are those that the reader was tuned on.
KINDS = ("scans", "scans of new styles", "photographs of new styles")
PAGES = 51  # the first test records of PTB-XL, in a full run
QUICK_PAGES = 2
LENGTH_TOLERANCE = 0.02
LEAST_COVERED = 0.9  # of what was printed of a lead; one with less, or at another time, is missed


class LeadScore(NamedTuple):
    """How closely one digitised lead follows the signal that was printed."""

    snr_db: float
    amplitude_percent: float  # the error from peak to trough


class PageScore(NamedTuple):
    """The scores of one page. A lead that was missed is None."""

    kind: str
    leads: list[LeadScore | None]  # empty for a page that was refused
    length_right: bool = False
    doubted: bool = False  # a lead was left out, unnamed or marked as in doubt
    rate_error_bpm: float = np.inf
    axis_error_deg: float | None = None  # None where the page or its signal gives no axis
    same_verdict: bool | None = None  # None for a lone strip
    new_urgent: bool = False  # a finding that the signal itself does not give

    @property
    def right(self) -> bool:
        """Whether the record is as long as the signal, and has every lead under its name and at its time."""
        return self.length_right and None not in self.leads


def all_leads(record: Record) -> dict[str, Floats]:
    """Return the record's leads by name, in mV, with the limb leads that can be derived."""
    signals_mv = record.read()
    stored = {lead.name: signal for lead, signal in zip(record.leads, signals_mv, strict=True)}
    return derive_limb_leads(record.leads, signals_mv) | stored


def compare_leads(shown_mv: Mapping[str, Floats], fs: float, record: Record) -> list[LeadScore | None]:
    """Score each printed lead against the digitised `record`, or give None where it was missed.

    A lead is compared under its own name and at its own time, with no shift or scaling. Only the mean is taken out.
    """
    read_mv = dict(zip((lead.name for lead in record.leads), record.read(), strict=True))
    if len(shown_mv) == len(read_mv) == 1:  # a lone strip may have no label
        read_mv = dict(zip(shown_mv, read_mv.values(), strict=True))
    scores: list[LeadScore | None] = []
    for name, true_mv in shown_mv.items():
        found_mv = read_mv.get(name, np.full(record.samples, np.nan))
        found_mv = np.interp(
            np.arange(len(true_mv)) / fs, np.arange(record.samples) / record.fs, found_mv, right=np.nan
        )
        both = np.isfinite(true_mv + found_mv)
        if both.sum() < LEAST_COVERED * np.isfinite(true_mv).sum():
            scores.append(None)
            continue
        true, found = true_mv[both], found_mv[both]
        snr_db = 10 * np.log10((true.var() + 1e-9) / ((true - found).var() + 1e-9))
        scores.append(LeadScore(float(snr_db), float(100 * abs(np.ptp(found) / (np.ptp(true) + 1e-9) - 1))))
    return scores


def style_of(entry: Entry) -> PageStyle:
    """Choose a record's style from its name, so that every run prints it alike."""
    return random_style(zlib.crc32(entry.name.encode()))


def make_page(source: Record, style: PageStyle, kind: str) -> tuple[bytes, dict[str, Floats]]:
    """Print the record as one of the `KINDS`. Return the picture's file, and the part of each lead that it shows."""
    from ecgviewer.evaluation.plotted_pages import plot_page  # Matplotlib is slow to import

    printed = (plot_page if "new styles" in kind else print_page)(all_leads(source), source.fs, style)
    return photograph(printed.image, style.seed) if "photo" in kind else scan(printed.image, style), printed.shown_mv


def _score_page(kinds: Mapping[str, str], entry: Entry, methods: Methods) -> PageScore:
    source, kind = open_record(entry.header), kinds[entry.name]
    content, shown_mv = make_page(source, style_of(entry), kind)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "page").write_bytes(content)
        try:
            record = open_page(path)
        except RecordError:
            return PageScore(kind, [])
    return score_reading(kind, source, shown_mv, record, methods)


def score_reading(
    kind: str, source: Record, shown_mv: Mapping[str, Floats], record: Record, methods: Methods
) -> PageScore:
    """Compare the record that was read from a page with the whole of the signal that was printed."""
    true, found = (analyse_with(each, methods) for each in (source, record))
    true_bpm, found_bpm = (each.measurements["heart_rate_bpm"] for each in (true, found))
    true_deg, found_deg = (each.measurements.get("qrs_axis_deg") for each in (true, found))
    verdicts = {each.interpretation and each.interpretation.verdict for each in (true, found)}
    names = {lead.name for lead in record.leads}
    return PageScore(
        kind,
        compare_leads(shown_mv, source.fs, record),
        abs(record.duration_s / source.duration_s - 1) < LENGTH_TOLERANCE,
        len(shown_mv) > 1 and not names >= set(shown_mv),
        abs(true_bpm - found_bpm) if true_bpm and found_bpm else np.inf,
        None if true_deg is None or found_deg is None else abs((true_deg - found_deg + 180) % 360 - 180),
        len(verdicts) == 1 if len(shown_mv) > 1 else None,
        bool(
            {each.code for each in found.findings if each.severity == "urgent"} - {each.code for each in true.findings}
        ),
    )


def paper_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `paper`, and yield a table with a row for each of the `KINDS`."""
    chosen = trial.entries("ptbxl")[: QUICK_PAGES if trial.quick else PAGES]
    kinds = {entry.name: kind for entry, kind in zip(chosen, cycle(KINDS))}
    if pages := trial.score(partial(_score_page, kinds), chosen):
        groups = {kind: [page for page in pages if page.kind == kind] for kind in KINDS}
        rows = [summary(kind, group) for kind, group in groups.items() if group]
        yield ScoreTable("Paper, printed from ptbxl", rows, [summary("all", pages)])


def summary(kind: str, pages: Sequence[PageScore]) -> Row:
    """Summarise some pages. From the SNR on, the figures are of those that were read; a missed lead counts as worst."""
    read = [page for page in pages if page.leads]
    leads = [lead for page in read for lead in page.leads]
    snr_db, amplitude = np.array([lead or (-np.inf, np.inf) for lead in leads]).reshape(-1, 2).T
    axes_deg = [page.axis_error_deg for page in read if page.axis_error_deg is not None]
    verdicts = [page.same_verdict for page in read if page.same_verdict is not None]
    return {
        "pictures": kind,
        "pages": len(pages),
        "layout and length right %": percent(sum(page.right for page in pages), len(pages), 1),
        "refused": len(pages) - len(read),
        "leads withheld": sum(page.doubted for page in read),
        "otherwise wrong": sum(not (page.right or page.doubted) for page in read),
        "median SNR dB": _percentile(snr_db, 50),
        "median amplitude error %": _percentile(amplitude, 50),
        "rate within 2 bpm %": percent(sum(page.rate_error_bpm <= 2 for page in read), len(read), 1),
        "axis within 15° %": percent(sum(error <= 15 for error in axes_deg), len(axes_deg), 1),
        "same verdict %": percent(sum(verdicts), len(verdicts), 1),
        "new urgent findings": sum(page.new_urgent for page in read),
    }


def _percentile(values: Floats, rank: float) -> float | None:
    value = float(np.percentile(values, rank, method="nearest")) if len(values) else np.nan
    return round(value, 1) if np.isfinite(value) else None
