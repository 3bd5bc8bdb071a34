"""The cleaning methods by name, and a choice among them. Light to import: a method loads when it first runs."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ecgviewer.dsp.emd import DEFAULT_ENGINE, ENGINES

NONE = "none"


@dataclass(frozen=True)
class Method:
    title: str
    module: str
    function: str

    def load(self) -> Any:
        return getattr(import_module(self.module), self.function)


# (signal_mv, fs, engine) -> the baseline
BASELINE_METHODS = {"emd": Method("EMD, slow IMFs", "ecgviewer.cleaning.emd_baseline", "emd_baseline")}
# (signal_mv, fs) -> the signal without mains
MAINS_METHODS = {"notch": Method("Notch at 50 or 60 Hz", "ecgviewer.dsp.filters", "remove_mains")}
# (signal_mv, model_mv, fs, engine) -> the signal without noise
DENOISE_METHODS = {"inf-emd": Method("Beat model and EMD (Lu)", "ecgviewer.cleaning.inf_emd", "inf_emd")}

METHODS = {"baseline": BASELINE_METHODS, "mains": MAINS_METHODS, "denoise": DENOISE_METHODS}
CHOICES = {**{stage: (*methods, NONE) for stage, methods in METHODS.items()}, "engine": tuple(ENGINES)}


@dataclass(frozen=True)
class Cleaning:
    baseline: str = "emd"
    mains: str = NONE
    denoise: str = "inf-emd"
    engine: str = DEFAULT_ENGINE

    def __post_init__(self) -> None:
        for stage, names in CHOICES.items():
            if getattr(self, stage) not in names:
                raise ValueError(f"unknown {stage} {getattr(self, stage)!r}; choose from {', '.join(names)}")
