"""What the window asks to be computed for the stretch on screen, and what it gets back."""

from dataclasses import dataclass, field

from ecgviewer.beats.methods import Methods
from ecgviewer.beats.model.fits import Fits
from ecgviewer.beats.table import Beats
from ecgviewer.cleaning.settings import NONE, Cleaning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.record import Record

SHOWN_IMFS = 8  # the slower ones are left in the residue
IMF_SOURCES = ("raw", "debaselined", "denoised")


@dataclass(frozen=True, eq=False)
class DetailRequest:
    """The samples and leads that are on screen, and which of the slow things to compute for them."""

    record: Record
    cleaning: Cleaning
    start: int
    stop: int
    leads: tuple[int, ...]
    imf_lead: int | None
    imf_source: str
    beats: Beats | None  # None until the analysis has passed the stretch
    methods: Methods  # that gave the beats
    lead_landmarks: bool
    removed: str = NONE  # the stage for which to show what it removed
    rival: Cleaning | None = None  # a cleaning to compare with, which differs in one stage
    rival_denoises: bool = False  # whether it is compared after denoising, or before

    @property
    def extras(self) -> tuple[object, ...]:
        """The optional traces that are asked for, as one value to compare with another request's."""
        return self.removed, self.rival, self.rival_denoises


@dataclass(frozen=True, eq=False)
class Detail:
    """The answer to a request. Traces are in mV, run from the request's start to its stop, and are keyed by lead."""

    request: DetailRequest
    baseline: dict[int, Floats] = field(default_factory=dict)
    debaselined: dict[int, Floats] = field(default_factory=dict)
    denoised: dict[int, Floats] = field(default_factory=dict)
    removed: dict[int, Floats] = field(default_factory=dict)
    rival: dict[int, Floats] = field(default_factory=dict)
    fits: dict[int, Fits] = field(default_factory=dict)
    models: dict[int, Floats] = field(default_factory=dict)  # the fitted beats, NaN between them
    landmarks: dict[int, Beats] = field(default_factory=dict)  # each lead's own
    imfs: Floats | None = None
