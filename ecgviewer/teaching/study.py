"""What every topic starts from and what it returns, and the pieces of figures that several share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgviewer.cleaning.baselines import slow_imfs
from ecgviewer.cleaning.settings import CleaningInput
from ecgviewer.dsp.arrays import Floats
from ecgviewer.dsp.emd import Decomposition
from ecgviewer.dsp.hilbert import amplitude_and_frequency
from ecgviewer.dsp.sifting import HOLD, MIRROR, PIN
from ecgviewer.dsp.sifting_steps import SiftingRule, decompose_by
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel
from ecgviewer.teaching.settings import MOST_SIFTINGS, Settings
from ecgviewer.teaching.specimens import Specimen

END_TREATMENTS = {"mirror": MIRROR, "hold": HOLD, "pin": PIN}
MOST_ROWS = 9  # of IMFs; as many as can be read on a projector
MOST_MAGNIFIED = 4.0  # a small IMF beside the largest, so that next to nothing looks like next to nothing
TINY = 1e-30


class Demonstration(NamedTuple):
    """A topic's figures in order, by the names of its steps, and any decompositions of its own, by method."""

    figures: Mapping[str, Figure]
    decompositions: Mapping[str, Decomposition] | None = None


@dataclass(frozen=True, eq=False)
class Study:
    """A specimen under the lab's settings. Long work calls `checkpoint`, which may raise to stop it."""

    specimen: Specimen
    settings: Settings
    checkpoint: Callable[[], None] = lambda: None

    @cached_property
    def time_s(self) -> Floats:
        return self.specimen.time_s

    @cached_property
    def rule(self) -> SiftingRule:
        ends = END_TREATMENTS[self.settings["ends"]]
        if self.settings["stop"] == "count":
            return SiftingRule(int(self.settings["siftings"]), 0.0, ends)
        return SiftingRule(MOST_SIFTINGS, float(self.settings["threshold"]), ends)

    @cached_property
    def modes(self) -> Decomposition:
        return decompose_by(self.specimen.signal, self.rule)

    @cached_property
    def levelled(self) -> Floats:
        """An ECG without the wander that EMD finds, or any other signal as it is."""
        signal = self.specimen.signal
        if len(self.specimen.beats):
            signal = signal - slow_imfs(CleaningInput(signal, self.specimen.fs))
            signal -= np.median(signal)
        return signal

    def line(self, y: Floats, colour: Colour = "trace", label: str = "", weight: float = 1.1) -> Curve:
        """Make a curve of a value for each sample."""
        return Curve(self.time_s, y, colour, label, weight)

    def signal_panel(self, height: float = 1.0) -> Panel:
        return Panel(self.specimen.with_unit(self.specimen.title), [self.line(self.specimen.signal)], height)

    def mode_rows(self, modes: Decomposition, most: int = MOST_ROWS, largest: float = 0.0) -> list[Panel]:
        """Make a row for each IMF and one for the residue, which the IMFs past the first `most` join.

        No row is magnified much beside the largest IMF, or beside an amplitude of `largest`.
        """
        imfs, rest = modes.imfs[:most], modes.residue + modes.imfs[most:].sum(axis=0)
        least = max(float(np.abs(imfs).max(initial=largest)), np.ptp(rest) / 2, 1e-9) / MOST_MAGNIFIED

        def row(title: str, y: Floats, colour: Colour, middle: float, note: str) -> Panel:
            half = 1.05 * max(float(np.abs(y - middle).max()), least)
            return Panel(title, [self.line(y, colour)], compact=True, y_range=(middle - half, middle + half), note=note)

        rows = [row(f"IMF {k}", imf, "result", 0, self.imf_label(imf)) for k, imf in enumerate(imfs, 1)]
        name, middle = "The rest" if len(modes.imfs) > most else "Residue", float(rest.max() + rest.min()) / 2
        return [*rows, row(name, rest, "upper", middle, self.size(np.ptp(rest) / 2))]

    def imf_label(self, imf: Floats) -> str:
        """Give an IMF's frequency and its largest amplitude, on a line each."""
        return f"{short(typical_hz(imf, self.specimen.fs))} Hz\n{self.size(np.abs(imf).max())}"

    def size(self, amplitude: float) -> str:
        return f"±{short(round(amplitude, 9))} {self.specimen.unit}".strip()


def typical_hz(imf: Floats, fs: float) -> float:
    """Return the instantaneous frequency under which half of an IMF's energy lies. A mean would feel its ends."""
    amplitude, hz = amplitude_and_frequency(imf, fs)
    order = np.argsort(hz)
    energy = np.cumsum(amplitude[order] ** 2)
    return float(hz[order][np.searchsorted(energy, energy[-1] / 2)])


def snr_db(wanted: Floats, found: Floats) -> float:
    """Return the SNR of `found` as a copy of `wanted`. An offset is no error, since a recorder's zero means nothing."""
    return float(10 * np.log10((wanted.var() + TINY) / (np.var(found - wanted) + TINY)))


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def short(value: float) -> str:
    """Write a number to two significant digits, with a power of ten if it is very large or very small."""
    mantissa, power = f"{value:.1e}".split("e")
    if -5 < int(power) < 6:
        return f"{float(f'{value:.2g}'):z,g}".replace("-", "−")
    raised = str(int(power)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return f"{mantissa}×10{raised}".replace("-", "−")


def counted(count: int, one: str, many: str = "") -> str:
    """Write a count with its noun, as in "1 beat" and "2 beats"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def notice(title: str, caption: str) -> Demonstration:
    """Make a demonstration that only says why there is nothing to show."""
    return Demonstration({"": Figure(title, caption)})


NO_IMFS = notice("No IMFs", "This signal has too few turns to sift.")
