"""Sifting: every step from the signal to its IMFs, each with its figure and its words."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.sifting import HOLD, MIRROR, PIN
from ecgviewer.dsp.sifting_steps import Envelopes, envelopes, replay
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level, with_axis
from ecgviewer.teaching.study import Demonstration, Study, counted, rms, short

PHASES = ("extrema", "envelopes", "mean", "subtraction", "criterion")
ENDS = {
    MIRROR: "Past each end the extrema are mirrored.",
    HOLD: "At each end an envelope holds its last level.",
    PIN: "At each end both are pinned to the signal.",
}
SUM = "x(t) = Σ_k c_k(t) + r(t)"
COUNT_RULE = "|N_{extrema} − N_{crossings}| ≤ 1"
RECENT_ROWS = 4  # of the IMFs so far, beside the sifting


class Step(NamedTuple):
    """A phase of one sifting of one IMF. Both count from zero."""

    phase: str  # one of PHASES, or "signal", "imf", "residue" or "end"
    imf: int = 0
    sifting: int = 0

    @property
    def name(self) -> str:
        """Such as "signal", "mean 2.1" for the first sifting of IMF 2, or "imf 2"."""
        if self.phase in PHASES:
            return f"{self.phase} {self.imf + 1}.{self.sifting + 1}"
        return self.phase if self.phase in ("signal", "end") else f"{self.phase} {self.imf + 1}"


def demonstrate(study: Study) -> Demonstration:
    return Demonstration(_Figures(study))


class _Figures(Mapping[str, Figure]):
    """There may be thousands of steps, so each figure is made when it is asked for."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._siftings = replay(study.specimen.signal, study.rule)
        self._rows = study.mode_rows(study.modes, len(study.modes.imfs))
        steps = [Step("signal")]
        for imf, sifted in enumerate(self._siftings):
            steps += [Step(phase, imf, sifting) for sifting in range(len(sifted.changes)) for phase in PHASES]
            steps += [Step(phase, imf, len(sifted.changes) - 1) for phase in ("imf", "residue")]
        self._steps = {step.name: step for step in [*steps, Step("end")]}

    def __len__(self) -> int:
        return len(self._steps)

    def __iter__(self) -> Iterator[str]:
        return iter(self._steps)

    def __getitem__(self, name: str) -> Figure:
        study, step = self._study, self._steps[name]
        if step.phase == "signal":
            caption = (
                "EMD peels a signal into intrinsic mode functions (IMFs), the fastest first. An IMF crosses zero "
                "between any two extrema, and the mean of its envelopes is zero."
            )
            numbers = self._counts(study.specimen.signal)
            return Figure("The signal", caption, [with_axis([study.signal_panel()])], formula=SUM, numbers=numbers)
        if step.phase == "end":
            caption = "What is left has too few turns to sift, and is the residue. The parts add up to the signal."
            count, siftings = len(self._siftings), sum(len(each.changes) for each in self._siftings)
            numbers = f"{counted(count, 'IMF')}, from {counted(siftings, 'sifting')}"
            whole = Panel("Signal", [study.line(study.specimen.signal)], 1.5, compact=True)
            panels = with_axis([whole, *study.mode_rows(study.modes)])
            return Figure("The decomposition", caption, [panels], formula=SUM, numbers=numbers)
        figure = self._sifting(step) if step.phase in PHASES else self._taking_out(step)
        return figure._replace(columns=[with_axis(figure.columns[0]), self._progress(step)], widths=(2.1, 1))

    def _counts(self, signal: Floats) -> str:
        around, signs = envelopes(signal, self._study.rule.ends), np.sign(signal[signal != 0])
        extrema, crossings = len(around.maxima) + len(around.minima), int(np.count_nonzero(np.diff(signs)))
        verdict = "as in an IMF" if abs(extrema - crossings) <= 1 else "too far apart for an IMF"
        return f"{counted(extrema, 'extremum', 'extrema')} and {counted(crossings, 'zero crossing')}: {verdict}"

    def _sifting(self, step: Step) -> Figure:
        study, time_s = self._study, self._study.time_s
        before, after = self._siftings[step.imf].candidates[step.sifting : step.sifting + 2]
        around = envelopes(before, study.rule.ends)
        done = PHASES.index(step.phase)
        curves = [study.line(before)]
        sides: list[tuple[Ints, Floats, Colour, str, str]] = [
            (around.maxima, around.upper, "upper", "Maxima", "Upper u"),
            (around.minima, around.lower, "lower", "Minima", "Lower l"),
        ]
        for at, line, colour, dots_name, line_name in sides:
            curves.append(Curve(time_s[at], before[at], colour, dots_name if done == 0 else "", dots=True))
            if done >= 1:
                curves.append(study.line(line, colour, line_name, 1.3))
        if done >= 2:
            curves.append(study.line(around.mean, "mean", "Mean m", 2))
        panels = [Panel(study.specimen.with_unit("The candidate h"), curves, 3)]
        if done >= 3:
            panels.append(Panel("Less the mean", [level(time_s, 0, "faint"), study.line(after, "result")], 2))
        else:
            began = f"the residue after IMF {step.imf}" if step.imf else "the signal"
            start = self._siftings[step.imf].candidates[0]
            panels.append(Panel(f"Sifting began with {began}", [study.line(start, "faint")], 2))
        caption, formula, numbers = self._words(step, around, before, after)
        title = f"IMF {step.imf + 1}, sifting {step.sifting + 1}: the {step.phase}"
        return Figure(title, caption, [panels], formula=formula, numbers=numbers)

    def _words(self, step: Step, around: Envelopes, before: Floats, after: Floats) -> tuple[str, str, str]:
        """Return the caption, the formula and the numbers."""
        old, new = f"h_{{{step.sifting}}}", f"h_{{{step.sifting + 1}}}"
        if step.phase == "extrema":
            caption = "Find every turn. The extrema follow the fastest oscillation, however small it is."
            return caption, COUNT_RULE, self._counts(before)
        if step.phase == "envelopes":
            caption = "Draw a cubic spline through the maxima, and one through the minima. "
            maxima, minima = len(around.maxima), len(around.minima)
            numbers = f"{counted(maxima, 'maximum', 'maxima')} and {counted(minima, 'minimum', 'minima')}"
            formula = f"u(t_{{max}}) = {old}(t_{{max}}),   l(t_{{min}}) = {old}(t_{{min}})"
            return caption + ENDS[self._study.rule.ends], formula, numbers
        if step.phase == "mean":
            caption = "Halfway between the envelopes lies all that is slower. In an IMF this mean would be zero."
            numbers = f"RMS of the mean {short(rms(around.mean))}, of the candidate {short(rms(before))}"
            return caption, r"m(t) = \frac{u(t) + l(t)}{2}", numbers
        if step.phase == "subtraction":
            caption = "Subtract the mean. The result swings more evenly about zero, and may show new extrema."
            return caption, f"{new}(t) = {old}(t) − m(t)", f"Now {self._counts(after)}"
        change, rule = self._siftings[step.imf].changes[step.sifting], self._study.rule
        if change < rule.tolerance:
            verdict = "It is under the threshold, so sifting stops."
        elif step.sifting + 1 == rule.siftings:
            verdict = f"That was the last of {counted(rule.siftings, 'sifting')} allowed, so sifting stops."
        else:
            reason = "It is not under the threshold" if rule.tolerance else "More siftings are due"
            verdict = f"{reason}, so the result is sifted again."
        limit = f"the threshold is {rule.tolerance:g}" if rule.tolerance else f"the count is {rule.siftings}"
        caption = f"The change D is the mean's share of the candidate's energy. {verdict}"
        return caption, rf"D = \frac{{Σ m(t)^2}}{{Σ {old}(t)^2}}", f"D = {short(change)}, and {limit}"

    def _taking_out(self, step: Step) -> Figure:
        study, number = self._study, step.imf + 1
        name = f"IMF {number}"
        start, *_, imf = self._siftings[step.imf].candidates
        bounds = self._rows[step.imf].y_range
        mode = Panel(name, [level(study.time_s, 0, "faint"), study.line(imf, "result")], 2, y_range=bounds)
        if step.phase == "imf":
            hz, size = study.imf_label(imf).split("\n")
            caption = f"The result is {name}, at about {hz} and up to {size}. Both may change as it goes."
            panels = [Panel("Before sifting", [study.line(start)], 3), mode]
            formula = f"c_{{{number}}}(t) = h_{{{step.sifting + 1}}}(t)"
            return Figure(f"{name} is found", caption, [panels], formula=formula, numbers=self._counts(imf))
        curves = [study.line(start, "faint", "Before"), study.line(start - imf, "upper", "Residue", 1.8)]
        caption = f"Take {name} away from what sifting began with. The residue is slower, and is sifted in its turn."
        formula = f"r_{{{number}}}(t) = {f'r_{{{step.imf}}}' if step.imf else 'x'}(t) − c_{{{number}}}(t)"
        panels = [Panel(f"Less {name}", curves, 3), mode]
        return Figure(
            f"The residue after {name}", caption, [panels], formula=formula, numbers=self._counts(start - imf)
        )

    def _progress(self, step: Step) -> list[Panel]:
        """Show the stop criterion so far, and the latest IMFs that have been taken out."""
        changes, rule = self._siftings[step.imf].changes, self._study.rule
        known = np.array(changes[: step.sifting if step.phase in PHASES[:-1] else step.sifting + 1])
        span = np.array([0.5, max(len(changes), 4) + 0.5])
        counts = np.arange(1.0, len(known) + 1)
        curves = [Curve(counts, known, "mean", dots=dots, weight=1.5) for dots in (False, True)]
        curves.append(level(span, rule.tolerance or np.nan, "lower", "Stop" if rule.tolerance else ""))
        bounds = max(min(*changes, rule.tolerance or 1) / 3, 1e-12), max(*changes, 1) * 2
        criterion = Panel("Change D", curves, 0.75 * RECENT_ROWS, "sifting", False, log=True, y_range=bounds)
        rows = self._rows[: step.imf if step.phase in PHASES else step.imf + 1][-RECENT_ROWS:]
        return [criterion, *rows, *[Panel("", compact=True)] * (RECENT_ROWS - len(rows))]
