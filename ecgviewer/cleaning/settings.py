"""The cleaning methods by name, and a choice among them. Light to import: a method loads when it first runs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from typing import TYPE_CHECKING

from ecgviewer.cleaning.tuning import Tuning
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import DEFAULT_ENGINE, ENGINES

if TYPE_CHECKING:
    from ecgviewer.cleaning.stretch import Stretch

NONE = "none"


@dataclass(frozen=True)
class Method:
    title: str
    function: str  # with its module in this package
    parameters: tuple[str, ...] = ()  # fields of `Tuning`
    context_s: float = 5.0  # that it needs on each side

    def load(self) -> Callable[["Stretch"], Floats]:
        module, _, name = self.function.partition(".")
        return getattr(import_module(f"ecgviewer.cleaning.{module}"), name)


# A method gives the baseline, the mains, or the denoised signal.
# fmt: off
METHODS = {
    "baseline": {
        "emd-beats": Method("EMD, then like beats", "beat_baseline.between_beats", ("wander_hz",)),
        "emd": Method("EMD, slow IMFs", "emd_baseline.slow_imfs", ("wander_hz",)),
        "emd-fixed": Method("EMD, IMFs by number (Lu)", "emd_baseline.late_imfs", ("kept_imfs",)),
        "spline": Method("Spline through the PR segments", "plain_baselines.pr_spline"),
        "highpass": Method("High-pass, zero phase", "plain_baselines.highpass", ("highpass_hz",), 40.0),
        "wavelet": Method("Wavelet (Munjal)", "wavelets.approximation", ("baseline_wavelet", "wander_hz"), 15.0),
        "median": Method("Medians, which alter ST (Khandait)", "plain_baselines.medians",
                         ("short_median_ms", "long_median_ms")),
    },
    "mains": {
        "notch": Method("Tracking notch", "notch.notch", ("mains_hz", "notch_width_hz", "harmonics")),
        "emd-lms": Method("LMS filter on an IMF (Munjal)", "emd_lms.emd_lms", ("mains_hz", "lms_step")),
        "ica": Method("FastICA (Munjal)", "ica.ica", ("mains_hz", "harmonics")),
    },
    "denoise": {
        "neighbours": Method("Like beats, weighed by the noise", "neighbours.neighbours", ("strength_percent",), 15.0),
        "inf-emd": Method("Beat model and IMF frequency (Lu)", "emd_denoising.inf_emd", ("kept_hz",), 1.5),
        "st-emd": Method("Beat model and IMF energy (Lu)", "emd_denoising.st_emd", ("noise_tolerance",), 1.5),
        "win-emd": Method("EMD with QRS windows", "emd_denoising.win_emd", ("noisy_hz",), 1.5),
        "wavelet": Method("Wavelet shrinkage (Munjal)", "wavelets.shrink",
                          ("transform", "wavelet", "levels", "rule", "shrinkage"), 1.5),
    },
}
# fmt: on
CHOICES = {**{stage: (*methods, NONE) for stage, methods in METHODS.items()}, "engine": tuple(ENGINES)}


@dataclass(frozen=True)
class Cleaning:
    baseline: str = "emd-beats"
    mains: str = NONE
    denoise: str = "neighbours"
    engine: str = DEFAULT_ENGINE
    tuning: Tuning = field(default_factory=Tuning)

    def __post_init__(self) -> None:
        for stage, names in CHOICES.items():
            if getattr(self, stage) not in names:
                raise ValueError(f"unknown {stage} {getattr(self, stage)!r}; choose from {', '.join(names)}")

    @property
    def methods(self) -> dict[str, Method]:
        """Of the stages that are not skipped."""
        return {stage: METHODS[stage][name] for stage in METHODS if (name := getattr(self, stage)) != NONE}
