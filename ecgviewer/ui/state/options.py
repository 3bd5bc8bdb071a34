"""What the user has chosen to see."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from ecgviewer.beats.methods import TITLES, Methods
from ecgviewer.cleaning.settings import CHOICES as CLEANING_CHOICES
from ecgviewer.cleaning.settings import METHODS, NONE, Cleaning, Tuning
from ecgviewer.report.paper_sizes import PAPERS
from ecgviewer.review.detail import IMF_SOURCES
from ecgviewer.ui.view_names import REVIEW, SIGNAL_ANALYSIS, WORKSPACE_TITLES

AUTO_GAIN = 0.0
GAINS_MM_PER_MV = (2.5, 5.0, 10.0, 20.0, 40.0)
SPEEDS_MM_PER_S = (5.0, 12.5, 25.0, 50.0, 100.0)
STANDARD_GAIN, STANDARD_SPEED = 10.0, 25.0
LEAD_LAYOUTS = {"3x4": "3 × 4", "6x2": "6 × 2", "12x1": "12 × 1", "medians": "Median beats"}
ROWS_S = (15, 30, 60, 120)
STRIP_ORDERS = {
    "odd": "Least typical first",
    "doubt": "Most doubtful first",
    "early": "Most premature first",
    "time": "By time",
}
TREND_SETS = {"rhythm": "Rhythm", "st": "ST and QTc"}
TRACE_PANES = ("raw", "debaselined", "denoised")
ECG_TRACES = {"raw": "As recorded", "debaselined": "Without wander", "denoised": "Denoised"}
REMOVED = {NONE: "Nothing", "baseline": "Wander", "mains": "Mains", "denoise": "Noise"}
RIVALS = {NONE: "Nothing"} | {
    f"{stage}:{name}": f"{stage.capitalize()}: {name}" for stage, methods in METHODS.items() for name in methods
}


@dataclass(frozen=True)
class Options:
    """Every field is remembered between runs, under its name."""

    workspace: str = SIGNAL_ANALYSIS
    ecg_trace: str = "raw"
    ecg_landmarks: bool = False
    theme: str = "light"
    gain_mm_per_mv: float = AUTO_GAIN
    all_leads: bool = False
    raw: bool = True
    debaselined: bool = True
    denoised: bool = True
    imfs: bool = True
    imf_source: str = "raw"
    landmarks: bool = True
    lead_landmarks: bool = False
    fit: bool = True
    side_panel: bool = True
    lead_layout: str = "3x4"
    row_s: int = 60
    strip_order: str = "odd"
    trend_set: str = "rhythm"
    paper: str = "a4"
    baseline: str = Cleaning.baseline
    mains: str = Cleaning.mains
    denoise: str = Cleaning.denoise
    engine: str = Cleaning.engine
    tuning: Tuning = field(default_factory=Tuning)
    removed: str = NONE
    rival: str = NONE
    projector: bool = False
    detector: str = Methods.detector
    delineator: str = Methods.delineator
    classifier: str = Methods.classifier

    @cached_property
    def drawn(self) -> "Options":
        """The options that the traces are drawn by. The Review workspace has one pane, with every lead in it."""
        if self.workspace != REVIEW:
            return self
        panes: dict[str, Any] = {pane: pane == self.ecg_trace for pane in TRACE_PANES}
        plain = replace(self, imfs=False, fit=False, lead_landmarks=False, removed=NONE, rival=NONE)
        return replace(plain, all_leads=True, landmarks=self.ecg_landmarks, **panes)

    @property
    def methods(self) -> Methods:
        return Methods(self.detector, self.delineator, self.classifier)

    @property
    def cleaning(self) -> Cleaning:
        return Cleaning(self.baseline, self.mains, self.denoise, self.engine, self.tuning)

    @property
    def rival_cleaning(self) -> Cleaning | None:
        stage, _, name = self.rival.partition(":")
        changes: dict[str, Any] = {stage: name}
        return replace(self.cleaning, **changes) if name else None

    @property
    def extras(self) -> tuple[str, Cleaning | None, bool]:
        """As a request for detail has them."""
        return self.removed, self.rival_cleaning, self.rival.startswith("denoise")

    @property
    def extra_panes(self) -> list[str]:
        return [pane for pane in ("rival", "removed") if getattr(self, pane) != NONE]

    @property
    def trace_panes(self) -> list[str]:
        return [pane for pane in TRACE_PANES if getattr(self, pane)]


ALLOWED: dict[str, tuple[Any, ...]] = {
    **{each.name: (False, True) for each in fields(Options) if each.type is bool},
    "workspace": tuple(WORKSPACE_TITLES),
    "ecg_trace": tuple(ECG_TRACES),
    "removed": tuple(REMOVED),
    "rival": tuple(RIVALS),
    "theme": ("light", "dark"),
    "gain_mm_per_mv": (AUTO_GAIN, *GAINS_MM_PER_MV),
    "lead_layout": tuple(LEAD_LAYOUTS),
    "row_s": ROWS_S,
    "strip_order": tuple(STRIP_ORDERS),
    "trend_set": tuple(TREND_SETS),
    "paper": tuple(PAPERS),
    "imf_source": IMF_SOURCES,
    **CLEANING_CHOICES,
    **{step: tuple(names) for step, names in TITLES.items()},
}
