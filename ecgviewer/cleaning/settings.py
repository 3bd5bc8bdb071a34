"""The cleaning methods by name, with their parameters and their input. A method loads when it is first used."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from importlib import import_module
from typing import Any, NamedTuple

from ecgviewer.beats.table import NO_BEATS, Beats
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import DEFAULT_ENGINE, ENGINES

_BIORTHOGONAL = (11, 13, 15, 22, 24, 26, 28, 31, 33, 35, 37, 39, 44, 55, 68)
# PyWavelets' discrete wavelets. Importing it to ask would delay the window.
WAVELETS = (
    "haar",
    *(f"db{order}" for order in range(1, 39)),
    *(f"sym{order}" for order in range(2, 21)),
    *(f"coif{order}" for order in range(1, 18)),
    *(f"{family}{n / 10}" for family in ("bior", "rbio") for n in _BIORTHOGONAL),
    "dmey",
)
ALIASES = {"sym1": "haar"}  # Munjal's name for it

NONE = "none"


class Parameter(NamedTuple):
    """How a field of `Tuning` is offered: its title, and either its choices or its range."""

    title: str
    choices: tuple[str, ...] = ()
    lowest: float = 0
    highest: float = 0
    step: float = 1


def _number(default: float, title: str, lowest: float, highest: float, step: float = 1) -> Any:
    return field(default=default, metadata={"parameter": Parameter(title, (), lowest, highest, step)})


def _choice(default: str, title: str, choices: tuple[str, ...]) -> Any:
    return field(default=default, metadata={"parameter": Parameter(title, choices)})


@dataclass(frozen=True)
class Tuning:
    """The parameters of the cleaning methods. Each is a setting, stored under its name.

    The defaults of `kept_imfs`, `highpass_hz` and `kept_hz` are Lu's (2010), the medians' are Khandait's, and `levels`
    is Munjal's (2013). The others are our own choices.
    """

    wander_hz: float = _number(0.6, "Wander under, Hz", 0.2, 2, 0.1)
    kept_imfs: int = _number(8, "IMFs kept", 1, 16)
    short_median_ms: int = _number(200, "First median, ms", 50, 1000, 10)
    long_median_ms: int = _number(600, "Second median, ms", 100, 3000, 10)
    baseline_wavelet: str = _choice("sym8", "Wavelet", WAVELETS)
    highpass_hz: float = _number(0.1, "Cut-off, Hz", 0.05, 2, 0.05)

    mains_hz: str = _choice("auto", "Frequency, Hz", ("auto", "50", "60"))
    notch_width_hz: float = _number(1.0, "Width, Hz", 0.2, 4, 0.1)
    harmonics: int = _number(5, "Highest harmonic", 1, 12)
    lms_step: float = _number(0.02, "Step", 0.005, 0.2, 0.005)

    strength_percent: int = _number(100, "Strength, %", 0, 100, 10)
    kept_hz: float = _number(10.0, "Keep under, Hz", 2, 60)
    noise_tolerance: float = _number(0.08, "Tolerance", 0.01, 0.5, 0.01)
    noisy_hz: float = _number(40.0, "Noisy IMFs over, Hz", 5, 100, 5)
    transform: str = _choice("stationary", "Transform", ("stationary", "discrete"))
    wavelet: str = _choice("sym4", "Wavelet", WAVELETS)
    levels: int = _number(4, "Levels", 1, 8)
    rule: str = _choice("minimax", "Threshold", ("universal", "sure", "heuristic-sure", "minimax"))
    shrinkage: str = _choice("garrote", "Shrinkage", ("garrote", "soft", "hard"))

    def having(self, values: Mapping[str, object]) -> "Tuning":
        """Return a copy with these values, which may be text. Raises ValueError for a bad name or value."""
        return replace(self, **{name: _checked(name, value) for name, value in values.items()})


PARAMETERS: dict[str, Parameter] = {each.name: each.metadata["parameter"] for each in fields(Tuning)}


def _checked(name: str, value: object) -> Any:
    if name not in PARAMETERS:
        raise ValueError(f"there is no parameter {name!r}; the names are {', '.join(PARAMETERS)}")
    _, choices, lowest, highest, _ = PARAMETERS[name]
    text = str(value).strip().casefold()
    if choices:
        text = ALIASES.get(text, text.removesuffix(".0"))
        if text not in choices:
            listed = "a discrete wavelet of PyWavelets, such as db4" if choices is WAVELETS else ", ".join(choices)
            raise ValueError(f"{name} must be {'' if choices is WAVELETS else 'one of '}{listed}")
        return text
    kind = type(getattr(Tuning, name))
    try:
        number = float(text)
        if lowest <= number <= highest and kind(number) == number:
            return kind(number)
    except ValueError:
        pass
    wanted = "a whole number" if kind is int else "a number"
    raise ValueError(f"{name} must be {wanted} from {lowest:g} to {highest:g}")


@dataclass(frozen=True, eq=False)
class CleaningInput:
    """What a cleaning method is given: a stretch of one lead, without gaps. Beats count from its first sample."""

    signal_mv: Floats
    fs: float
    tuning: Tuning = field(default_factory=Tuning)
    engine: str = DEFAULT_ENGINE
    beats: Beats = NO_BEATS  # for denoising only
    context: tuple[int, int] = (0, 0)  # samples at each end whose result is not used


@dataclass(frozen=True)
class CleaningMethod:
    """An entry of `METHODS`. It names its function, so that listing the methods imports no numerical library."""

    title: str
    function: str  # with its module in this package
    parameters: tuple[str, ...] = ()  # fields of `Tuning`
    context_s: float = 5.0  # that it needs on each side

    def load(self) -> Callable[["CleaningInput"], Floats]:
        """Import the method's function and return it."""
        module, _, name = self.function.partition(".")
        return getattr(import_module(f"ecgviewer.cleaning.{module}"), name)


# By stage, and then by name. A method gives the baseline, the mains, or the denoised signal.
METHODS = {
    "baseline": {
        "emd-beats": CleaningMethod("EMD, then like beats", "baselines.between_beats", ("wander_hz",)),
        "emd": CleaningMethod("EMD, slow IMFs", "baselines.slow_imfs", ("wander_hz",)),
        "emd-fixed": CleaningMethod("EMD, IMFs by number (Lu)", "baselines.late_imfs", ("kept_imfs",)),
        "spline": CleaningMethod("Spline through the PR segments", "baselines.pr_spline"),
        "highpass": CleaningMethod("High-pass, zero phase", "baselines.highpass", ("highpass_hz",), 40.0),
        "wavelet": CleaningMethod(
            "Wavelet (Munjal)", "wavelets.approximation", ("baseline_wavelet", "wander_hz"), 15.0
        ),
        "median": CleaningMethod(
            "Medians, which alter ST (Khandait)", "baselines.medians", ("short_median_ms", "long_median_ms")
        ),
    },
    "mains": {
        "notch": CleaningMethod("Tracking notch", "mains.notch", ("mains_hz", "notch_width_hz", "harmonics")),
        "emd-lms": CleaningMethod("LMS filter on an IMF (Munjal)", "mains.emd_lms", ("mains_hz", "lms_step")),
        "ica": CleaningMethod("FastICA (Munjal)", "mains.ica", ("mains_hz", "harmonics")),
    },
    "denoise": {
        "neighbours": CleaningMethod(
            "Like beats, weighed by the noise", "neighbours.neighbours", ("strength_percent",), 15.0
        ),
        "inf-emd": CleaningMethod("Beat model and IMF frequency (Lu)", "emd_denoising.inf_emd", ("kept_hz",), 1.5),
        "st-emd": CleaningMethod("Beat model and IMF energy (Lu)", "emd_denoising.st_emd", ("noise_tolerance",), 1.5),
        "win-emd": CleaningMethod("EMD with QRS windows", "emd_denoising.win_emd", ("noisy_hz",), 1.5),
        "wavelet": CleaningMethod(
            "Wavelet shrinkage (Munjal)",
            "wavelets.shrink",
            ("transform", "wavelet", "levels", "rule", "shrinkage"),
            1.5,
        ),
    },
}

CHOICES = {**{stage: (*methods, NONE) for stage, methods in METHODS.items()}, "engine": tuple(ENGINES)}


@dataclass(frozen=True)
class Cleaning:
    """The choice of a method for each stage, by its name in `METHODS`, or `NONE` to skip the stage."""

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
    def methods(self) -> dict[str, CleaningMethod]:
        """The chosen method of each stage that is not skipped."""
        names = {stage: getattr(self, stage) for stage in METHODS}
        return {stage: METHODS[stage][name] for stage, name in names.items() if name != NONE}
