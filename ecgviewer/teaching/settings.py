"""All that can be chosen in the lab, as one table. The controls, the remembered state and lesson files follow it."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from ecgviewer.beats.model.fits import WAVE_NAMES
from ecgviewer.cleaning.settings import Tuning

Settings = Mapping[str, Any]  # a value for each name in DEFAULTS

RECORD, STRIP = "record", "strip"
RESIDUE = 0  # its number in "left_out", beside those of the IMFs
MOST_SIFTINGS = 50
MOST_IMFS = 40
LONGEST_STEP_NAME = 40


class Slider(NamedTuple):
    """A number from a list. It is offered only while the setting named in `when` has the value given there."""

    title: str
    values: Sequence[float]
    default: float
    unit: str = ""
    when: tuple[str, str] | None = None


class Choice(NamedTuple):
    """One of some names, each with its title. `when` is as for a `Slider`."""

    title: str
    titles: Mapping[str, str]
    default: str
    when: tuple[str, str] | None = None


class Subject(NamedTuple):
    """A topic or a signal, with the names of the settings that matter to it."""

    title: str
    knobs: tuple[str, ...] = ()


def _evenly(first: float, last: float, step: float) -> list[float]:
    return [round(first + place * step, 6) for place in range(round((last - first) / step) + 1)]


WAVE_KNOBS = {
    wave: tuple(f"{wave.lower()}_{part}" for part in ("height_percent", "shift_ms", "left_percent", "right_percent"))
    for wave in WAVE_NAMES
}
_ALL_WAVE_KNOBS = tuple(name for names in WAVE_KNOBS.values() for name in names)
_STOP = ("stop", "threshold", "siftings")
_RULE = (*_STOP, "ends")
_NOISES = ("wander_uv", "mains_uv", "muscle_uv", "white_uv")

# Each is a module of `topics`.
TOPICS = {
    "sifting": Subject("Sifting", _RULE),
    "stopping": Subject("Stop rules", ("lu_threshold", "which_sifting")),
    "ends": Subject("The ends", ("cut_percent", *_RULE)),
    "rebuilding": Subject("Rebuilding", _RULE),
    "ensembles": Subject("Ensembles", ("trials", "noise_percent", "seed", *_RULE)),
    "spectra": Subject("Spectra", ("highest_hz", "window_s", "cycles", *_RULE)),
    "baseline": Subject("Baseline wander", ("wander_hz", "highpass_hz", "kept_imfs")),
    "model": Subject("Beat model", ("beat", "wave", *_ALL_WAVE_KNOBS)),
    "denoising": Subject("Denoising", ("denoiser", "kept_hz", "noise_tolerance", "dropped_imfs")),
    "detectors": Subject("QRS detectors", ("detector",)),
}
SOURCES = {
    RECORD: Subject("The record on screen", ("added_uv",)),
    "tones": Subject("Two tones", ("slow_hz", "fast_hz", "fast_size")),
    "chirp": Subject("A chirp", ("final_hz", "trend")),
    "bursts": Subject("Bursts that mix modes", ("burst_hz", "burst_size")),
    "ecg": Subject("An ECG with noise", ("rate_bpm", "weak_percent", *_NOISES)),
    "mcsharry": Subject("McSharry's model", ("rate_bpm", "arrhythmia_percent", *_NOISES)),
    "demo": Subject("A real ECG", ("demo_start_s", "added_uv")),
    STRIP: Subject("The lesson's own strip", ("added_uv",)),
}
KNOBS: dict[str, Slider | Choice] = {
    "topic": Choice("Topic", {name: topic.title for name, topic in TOPICS.items()}, "sifting"),
    "source": Choice("Signal", {name: source.title for name, source in SOURCES.items()}, "tones"),
    # The signals.
    "slow_hz": Slider("Slow", _evenly(0.5, 5, 0.25), 1.5, "Hz"),
    "fast_hz": Slider("Fast", _evenly(1.5, 20, 0.25), 7, "Hz"),
    "fast_size": Slider("Its size", [0.01, 0.02, 0.05, *_evenly(0.1, 2, 0.1)], 0.5),
    "final_hz": Slider("Ends at", range(4, 41), 22, "Hz"),
    "trend": Slider("Trend", _evenly(0, 0.6, 0.05), 0.15),
    "burst_hz": Slider("Bursts", range(8, 61), 28, "Hz"),
    "burst_size": Slider("Size", _evenly(0, 1.5, 0.1), 0.5),
    "rate_bpm": Slider("Rate", range(40, 151, 2), 72, "bpm"),
    "weak_percent": Slider("5th beat", range(0, 101, 2), 100, "%"),
    "arrhythmia_percent": Slider("RR swing", range(21), 4, "%"),
    "wander_uv": Slider("Wander", range(0, 601, 5), 150, "µV"),
    "mains_uv": Slider("Mains", range(0, 301, 5), 20, "µV"),
    "muscle_uv": Slider("Muscle", range(0, 301, 5), 0, "µV"),
    "white_uv": Slider("White", range(0, 301, 5), 10, "µV"),
    "demo_start_s": Slider("From", range(0, 293, 2), 0, "s"),
    "added_uv": Slider("Add noise", range(0, 301, 5), 0, "µV"),
    # The sifting rule.
    "stop": Choice("Stop rule", {"change": "Stop at a small change", "count": "Stop after a count"}, "change"),
    "threshold": Slider("Threshold", [0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5], 0.03, when=("stop", "change")),
    "siftings": Slider("Siftings", range(1, MOST_SIFTINGS + 1), 10, when=("stop", "count")),
    "ends": Choice("Ends", {"mirror": "Ends mirrored", "hold": "Ends held level", "pin": "Ends pinned"}, "mirror"),
    # The topics.
    "lu_threshold": Slider("Threshold", [0.01, 0.03, 0.1, 0.2, 0.25, 0.3, 0.5, 1, 3, 10], 0.3),
    "which_sifting": Slider("Sifting", range(1, MOST_SIFTINGS + 1), 2),
    "cut_percent": Slider("Cut at", _evenly(50, 90, 0.5), 75, "%"),
    "trials": Slider("Trials", [5, 10, 20, 50, 100, 200, 500], 50),
    "noise_percent": Slider("Noise", [2, 5, 10, 20, 30, 50], 20, "%"),
    "seed": Slider("Seed", range(21), 0),
    "highest_hz": Slider("Up to", [5, 10, 15, 20, 30, 40, 60, 80, 120, 180], 30, "Hz"),
    "window_s": Slider("Window", [0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2], 0.5, "s"),
    "cycles": Slider("Wavelet ω", range(4, 17), 6),
    "wander_hz": Slider("EMD limit", _evenly(0.2, 2, 0.1), Tuning.wander_hz, "Hz"),
    "highpass_hz": Slider("High-pass", _evenly(0.05, 2, 0.05), Tuning.highpass_hz, "Hz"),
    "kept_imfs": Slider("IMFs kept", range(1, 17), Tuning.kept_imfs),
    "beat": Slider("Beat", range(-10, 11), 0),  # counted from the selected one, or the middle one
    "wave": Choice("Wave", {wave: f"{wave} wave" for wave in WAVE_NAMES}, "T"),
    "denoiser": Choice("Method", {"inf-emd": "inf-emd: by frequency", "st-emd": "st-emd: by energy"}, "inf-emd"),
    "kept_hz": Slider("Keep under", range(2, 61), Tuning.kept_hz, "Hz", ("denoiser", "inf-emd")),
    "noise_tolerance": Slider(
        "Tolerance", _evenly(0.01, 0.5, 0.01), Tuning.noise_tolerance, "", ("denoiser", "st-emd")
    ),
    "dropped_imfs": Slider("Direct: drop", range(1, 7), 2, "IMFs"),
    "detector": Choice(
        "Detector",
        {
            "emd": "EMD (Mandkan)",
            "hilbert": "Hilbert (Mandkan)",
            "wavelet": "Wavelet (Khandait)",
            "pan-tompkins": "Pan and Tompkins",
        },
        "emd",
    ),
}
for _wave, (_height, _shift, _left, _right) in WAVE_KNOBS.items():
    KNOBS[_height] = Slider("Height", range(-200, 301, 5), 100, "%", ("wave", _wave))
    KNOBS[_shift] = Slider("Position", range(-200, 201, 2), 0, "ms", ("wave", _wave))
    KNOBS[_left] = Slider("Left width", range(10, 401, 5), 100, "%", ("wave", _wave))
    KNOBS[_right] = Slider("Right width", range(10, 401, 5), 100, "%", ("wave", _wave))

# "step" names one of the topic's steps, the first if it has none of that name.
DEFAULTS: Settings = {name: knob.default for name, knob in KNOBS.items()} | {"step": "", "left_out": ()}
BEST_FIT: Settings = {name: DEFAULTS[name] for name in _ALL_WAVE_KNOBS}


def offered(names: Iterable[str], settings: Settings) -> list[str]:
    """Return those of the named knobs that matter under these settings."""
    return [name for name in names if (when := KNOBS[name].when) is None or settings[when[0]] == when[1]]


def in_use(settings: Settings) -> dict[str, Any]:
    """Return the settings that the figure depends on, which is what a lesson's page must keep."""
    names = ("topic", "step", "source", *SOURCES[settings["source"]].knobs, *TOPICS[settings["topic"]].knobs)
    return {name: settings[name] for name in (*names, *(["left_out"] if settings["topic"] == "rebuilding" else []))}


def checked(name: str, value: object) -> Any:
    """Return a stored value as the lab holds it. Raises ValueError for an unknown name or a senseless value."""
    if name == "step":
        if isinstance(value, str) and len(value) <= LONGEST_STEP_NAME:
            return value
        raise ValueError("step must be the name of a step")
    if name == "left_out":
        if isinstance(value, (list, tuple)) and all(type(each) is int and 0 <= each <= MOST_IMFS for each in value):
            return tuple(sorted(set(value)))
        raise ValueError(f"left_out must list the numbers of IMFs, with {RESIDUE} for the residue")
    if name not in KNOBS:
        raise ValueError(f"there is no setting {name[:LONGEST_STEP_NAME]!r}")
    knob = KNOBS[name]
    if isinstance(knob, Choice):
        if isinstance(value, str) and value in knob.titles:
            return value
        raise ValueError(f"{name} must be one of {', '.join(knob.titles)}")
    if isinstance(value, (int, float)) and not isinstance(value, bool) and knob.values[0] <= value <= knob.values[-1]:
        return min(knob.values, key=lambda each: abs(each - value))
    raise ValueError(f"{name} must be a number from {knob.values[0]:g} to {knob.values[-1]:g}")


def tuning_of(settings: Settings) -> Tuning:
    """Return the cleaning methods' parameters, as the lab's sliders have them."""
    names = ("wander_hz", "highpass_hz", "kept_imfs", "kept_hz", "noise_tolerance")
    return Tuning().having({name: settings[name] for name in names})
