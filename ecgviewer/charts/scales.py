"""The range of a chart's axis, and its round ticks."""

from dataclasses import dataclass

import numpy as np

from ecgviewer.dsp.arrays import Floats

Ticks = list[tuple[float, str]]  # each tick's value and label
# A trend's axis covers at least this, so that small changes look small.
LEAST_ST_UV, LEAST_QTC_MS = (-120, 120), (380, 460)
SMALLEST = 1e-30  # stands for zero on a logarithmic axis
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    """The values at the two ends of an axis."""

    low: float
    high: float
    log: bool = False
    whole: bool = False  # it counts, and has no ticks at fractions

    def share(self, values: Floats | float) -> Floats:
        """Return the places of values along the axis, from 0 at `low` to 1 at `high`."""
        low, high = _levels(np.array([self.low, self.high]), self.log)
        return (_levels(np.asarray(values), self.log) - low) / (high - low)

    def ticks(self, length_px: float, apart_px: float) -> Ticks:
        """Return round values about `apart_px` or more apart, and two at least unless the scale is `whole`."""
        low, high = _levels(np.array([self.low, self.high]), self.log).tolist()
        most = length_px / apart_px
        values = np.outer(10.0 ** np.arange(np.floor(low), high), [1, 2, 5]).ravel() if self.log else np.empty(0)
        values = values[(values >= self.low) & (values <= self.high)]
        if not self.log or high - low > 2:
            finer = (_round_values(low, high, count, self.whole or self.log) for count in range(max(int(most), 2), 400))
            values = next((each for each in finer if len(each) > 1), values)
            values = 10**values if self.log else values
        elif len(values) < 2:
            values = np.array([value for value, _ in Scale(self.low, self.high).ticks(length_px, apart_px)])
        values = values if len(values) <= max(most + 1.5, 2) else values[[0, -1]]
        return [(value, self._label(value)) for value in values.tolist()]

    def _label(self, value: float) -> str:
        if self.log and abs(power := np.log10(value)) > 3.5 and np.isclose(power, round(power)):
            return "10" + str(round(power)).translate(_RAISED)
        return f"{value:z,.12g}".replace("e-0", "e-").replace("-", "−")


def scale_around(
    values: Floats, least: tuple[float, ...] = (), spare: float = 0.05, log: bool = False, whole: bool = False
) -> Scale:
    """Return a scale that takes in the values and the `least` range, with a `spare` share of its length at each end.

    A `least` range that starts at zero keeps the axis there.
    """
    levels = _levels(np.append(values[np.isfinite(values)], least), log)
    low, high = (float(levels.min()), float(levels.max())) if len(levels) else (0.0, 0.0)
    margin = spare * (high - low) if high - low > 1e-9 else 1.0
    low, high = low if least[:1] == (0,) and low == 0 else low - margin, high + margin
    return Scale(10**low, 10**high, log) if log else Scale(low, high, whole=whole)


def _levels(values: Floats, log: bool) -> Floats:
    return np.log10(np.maximum(values, SMALLEST)) if log else values


def _round_values(low: float, high: float, most: int, whole: bool) -> Floats:
    """Return the multiples of the smallest round step that cuts the range into at most `most` parts."""
    power = 10 ** np.floor(np.log10(max((high - low) / most, 1 if whole else SMALLEST)))
    step = next((power * factor for factor in (1, 2, 5) if power * factor * most >= high - low), 10 * power)
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step
