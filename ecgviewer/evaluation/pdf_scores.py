"""Vector PDFs drawn from PTB-XL records, read unaided, and compared with the signals."""

import tempfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgviewer.beats.methods import Methods
from ecgviewer.databases.catalogue import Entry
from ecgviewer.dsp.arrays import Floats
from ecgviewer.evaluation.drawn_pdfs import LAYOUTS, STRIP_LAYOUTS, DrawnPdf, PdfStyle, draw_pdf, random_style
from ecgviewer.evaluation.paper_scores import all_leads
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent
from ecgviewer.evaluation.trial import Trial
from ecgviewer.paper.reader import open_page
from ecgviewer.records.opening import open_record
from ecgviewer.records.record import Record, RecordError

FILES, QUICK_FILES = 200, 4  # the first records of PTB-XL's side of the split
TARGET_DB, BEST_DB = 30.0, 80.0
LEAST_COVERED = 0.98


class FileScore(NamedTuple):
    """The scores of one PDF."""

    layout: str
    snr_db: list[float]  # of each lead, with −∞ for one that was missed; empty for a file that was refused
    right_shape: bool = False  # it has the right leads and no others, and the right length


def lead_snrs_db(shown_mv: dict[str, Floats], record: Record) -> list[float]:
    """Score each drawn lead under its own name and at its own time, with no shift or scaling but for its mean."""
    read_mv = dict(zip((lead.name for lead in record.leads), record.read(0, len(shown_mv["I"])), strict=True))
    scores = []
    for name, true_mv in shown_mv.items():
        error_mv = true_mv - read_mv.get(name, np.nan)
        both = np.isfinite(error_mv)
        if both.sum() < LEAST_COVERED * np.isfinite(true_mv).sum():
            scores.append(-np.inf)
        else:
            scores.append(min(10 * np.log10((true_mv[both].var() + 1e-9) / (error_mv[both].var() + 1e-12)), BEST_DB))
    return scores


def drawn_from(entry: Entry) -> tuple[PdfStyle, DrawnPdf]:
    """Draw a record in a style that its name decides. A strip is the record forwards, backwards and upside down."""
    source, style = open_record(entry.header), random_style(zlib.crc32(entry.name.encode()))
    leads_mv = all_leads(source)
    if style.layout in STRIP_LAYOUTS:
        leads_mv = {name: np.hstack([mv, mv[::-1], 2 * mv[0] - mv]) for name, mv in leads_mv.items()}
    return style, draw_pdf(leads_mv, source.fs, style)


def _score_file(entry: Entry, methods: Methods) -> FileScore:
    style, drawn = drawn_from(entry)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "drawn.pdf").write_bytes(drawn.content)
        try:
            record = open_page(path)
        except RecordError:
            return FileScore(style.layout, [])
    samples = max(int(np.flatnonzero(np.isfinite(mv))[-1]) + 1 for mv in drawn.shown_mv.values())
    right = {lead.name for lead in record.leads} == set(drawn.shown_mv) and abs(record.samples - samples) <= 5
    return FileScore(style.layout, lead_snrs_db(drawn.shown_mv, record), right)


def pdf_tables(trial: Trial) -> Iterator[ScoreTable]:
    """Run the task `pdfs`, and yield a table with a row for each layout."""
    if files := trial.score(_score_file, trial.entries("ptbxl")[: QUICK_FILES if trial.quick else FILES]):
        groups = {layout: [each for each in files if each.layout == layout] for layout in LAYOUTS}
        rows = [_row(layout, group) for layout, group in groups.items() if group]
        yield ScoreTable("Vector PDFs, drawn from ptbxl", rows, [_row("all", files)])


def _row(layout: str, files: Sequence[FileScore]) -> Row:
    snr_db = np.array([each for file in files for each in file.snr_db])
    median, low = np.percentile(snr_db, [50, 5], method="nearest") if len(snr_db) else (np.nan, np.nan)
    return {
        "layout": layout,
        "files": len(files),
        "refused": sum(not file.snr_db for file in files),
        "right leads and length": sum(file.right_shape for file in files),
        "median SNR dB": round(float(median), 1) if np.isfinite(median) else None,
        "5th centile dB": round(float(low), 1) if np.isfinite(low) else None,
        "leads at 30 dB %": percent(int(np.sum(snr_db >= TARGET_DB)), len(snr_db), 1),
    }
