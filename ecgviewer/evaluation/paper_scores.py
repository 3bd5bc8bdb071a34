"""Pages printed from PTB-XL records, scanned, read unaided, and compared with the signals."""

import tempfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.printed_pages import LAYOUTS, PageStyle, print_page, random_style, scan
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial
from ecgviewer.paper.reader import open_page
from ecgviewer.records.leads import derive_limb_leads
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record, RecordError
from ecgviewer.review.analysis import analyse_with

PAGES = 105  # the first test records of PTB-XL, in a full run
QUICK_PAGES = 2
LEAST_COVERED = 0.9  # of what was printed of a lead; one with less, or at another time, is missed


class LeadScore(NamedTuple):
    """How closely one digitised lead follows the signal that was printed."""

    snr_db: float
    amplitude_percent: float  # the error from peak to trough


class PageScore(NamedTuple):
    """The scores of one page. A lead that was missed is None."""

    style: PageStyle
    leads: list[LeadScore | None]  # empty for a page that was refused
    rate_error_bpm: float = np.inf
    new_urgent: bool = False  # a finding that the signal itself does not give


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
    if len(shown_mv) == len(read_mv) == 1:  # a lone strip's name is not read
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


def _score_page(entry: Entry, methods: Methods) -> PageScore:
    source, style = open_record(entry.header), style_of(entry)
    printed = print_page(all_leads(source), source.fs, style)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "page"
        path.write_bytes(scan(printed.image, style))
        try:
            record = open_page(path)
        except RecordError:
            return PageScore(style, [])
    true, found = (analyse_with(each, methods) for each in (source, record))
    true_bpm, found_bpm = (each.measurements["heart_rate_bpm"] for each in (true, found))
    return PageScore(
        style,
        compare_leads(printed.shown_mv, source.fs, record),
        abs(true_bpm - found_bpm) if true_bpm and found_bpm else np.inf,
        bool(
            {each.code for each in found.findings if each.severity == "urgent"} - {each.code for each in true.findings}
        ),
    )


def paper_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `paper`, and yield a table with a row for each layout."""
    chosen = trial.entries("ptbxl")[: QUICK_PAGES if trial.quick else PAGES]
    if pages := trial.score(_score_page, chosen):
        groups = {layout: [page for page in pages if page.style.layout == layout] for layout in LAYOUTS}
        rows = [_row(layout, group) for layout, group in groups.items() if group]
        yield ScoreTable("Paper, printed from ptbxl", rows, [_row("all", pages)])


def _row(layout: str, pages: Sequence[PageScore]) -> Row:
    """Summarise some pages. A missed lead counts as the worst of all, and refused pages count only as refused."""
    read = [page for page in pages if page.leads]
    leads = [lead for page in read for lead in page.leads]
    snr_db, amplitude = np.array([lead or (-np.inf, np.inf) for lead in leads]).reshape(-1, 2).T
    rate_bpm = np.array([page.rate_error_bpm for page in read])
    return {
        "layout": layout,
        "pages": len(pages),
        "refused": len(pages) - len(read),
        "leads missed": leads.count(None),
        "median SNR dB": _percentile(snr_db, 50),
        "5th centile dB": _percentile(snr_db, 5),
        "median amplitude error %": _percentile(amplitude, 50),
        "amplitude within 5 %": percent(int(np.sum(amplitude <= 5)), len(leads), 1),
        "rate within 1 bpm %": percent(int(np.sum(rate_bpm <= 1)), len(read), 1),
        "new urgent findings": sum(page.new_urgent for page in read),
    }


def _percentile(values: Floats, rank: float) -> float | None:
    value = float(np.percentile(values, rank, method="nearest")) if len(values) else np.nan
    return round(value, 1) if np.isfinite(value) else None
