"""The lesson on sifting: every step from the signal to its IMFs, each with its figure and its words."""

from typing import NamedTuple

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.dsp.crossings import mean_frequency_hz
from ecgviewer.dsp.sifting import HOLD, MIRROR, PIN
from ecgviewer.dsp.sifting_steps import Envelopes, envelopes
from ecgviewer.teaching.figure import Colour, Curve, Figure, Panel, level, mode_rows, with_axis
from ecgviewer.teaching.study import Study

PHASES = ("extrema", "envelopes", "mean", "subtraction", "criterion")
ENDS = {
    MIRROR: "Past each end the extrema are mirrored.",
    HOLD: "At each end an envelope holds its last level.",
    PIN: "At each end both are pinned to the signal.",
}


class LessonStep(NamedTuple):
    """A place in the lesson: a phase of one sifting of one IMF. Both count from zero."""

    phase: str  # one of PHASES, or "signal", "imf", "residue" or "end"
    imf: int = 0
    sifting: int = 0


def steps_of(study: Study) -> list[LessonStep]:
    """List every step of the lesson in order, from the signal to the whole decomposition."""
    steps = [LessonStep("signal")]
    for imf, sifted in enumerate(study.siftings):
        steps += [LessonStep(phase, imf, sifting) for sifting in range(len(sifted.changes)) for phase in PHASES]
        steps += [LessonStep(phase, imf, len(sifted.changes) - 1) for phase in ("imf", "residue")]
    return [*steps, LessonStep("end", len(study.siftings))]


def step_figure(study: Study, step: LessonStep) -> Figure:
    """Show one step, with the stop criterion and the IMFs so far beside it."""
    time_s, specimen = study.specimen.time_s, study.specimen
    whole = Panel(specimen.title, [Curve(time_s, specimen.signal, weight=1.3)], 2.5)
    if step.phase == "signal":
        caption = (
            "EMD peels a signal into intrinsic mode functions (IMFs), the fastest first. It finds each by sifting."
        )
        return Figure("The signal", caption, [with_axis([whole])])
    if step.phase == "end":
        caption = "What is left has too few turns to sift, and is the residue. The parts add up to the signal exactly."
        return Figure("The decomposition", caption, [with_axis([whole, *mode_rows(time_s, *study.modes)])])
    sifted = study.siftings[step.imf]
    if step.phase in PHASES:
        before, after = sifted.candidates[step.sifting : step.sifting + 2]
        around = envelopes(before, study.rule.ends)
        title = f"IMF {step.imf + 1}, sifting {step.sifting + 1}: the {step.phase}"
        caption = _words(study, step, around)
        done = PHASES.index(step.phase)
        curves = [Curve(time_s, before, weight=1.3)]
        sides: list[tuple[Ints, Floats, Colour, str]] = [
            (around.maxima, around.upper, "upper", "Maxima"),
            (around.minima, around.lower, "lower", "Minima"),
        ]
        for at, line, colour, name in sides:
            curves.append(Curve(time_s[at], before[at], colour, name if done == 0 else "", dots=True))
            if done >= 1:
                curves.append(Curve(time_s, line, colour, f"{colour.capitalize()} envelope", 1.3))
        if done >= 2:
            curves.append(Curve(time_s, around.mean, "mean", "Mean", 2.2))
        result = Panel("Less the mean", [level(time_s, 0, "faint"), Curve(time_s, after, "result", weight=1.3)], 2)
        panels = [Panel("The candidate", curves, 3), result if done >= 3 else _origin(study, step)]
    else:
        title, caption, panels = _taking_out(study, step)
    return Figure(title, caption, [with_axis(panels), _progress(study, step)], (2.6, 1))


def _origin(study: Study, step: LessonStep) -> Panel:
    """Show what the candidate came from, until there is a result to show in its place."""
    time_s = study.specimen.time_s
    start = study.siftings[step.imf].candidates[0]
    curves = [Curve(time_s, study.specimen.signal, "faint", "The signal")]
    if step.imf == 0:
        return Panel("Sifting began with the signal", [curves[0]._replace(label="")], 2)
    return Panel(f"Sifting began with the residue after IMF {step.imf}", [*curves, Curve(time_s, start, "upper")], 2)


def _words(study: Study, step: LessonStep, around: Envelopes) -> str:
    if step.phase == "criterion":
        change = study.siftings[step.imf].changes[step.sifting]
        rule = study.rule
        said = f"The mean held {change:.2g} of the candidate's energy"
        if change < rule.tolerance:
            return f"{said}, which is under the threshold of {rule.tolerance:g}. So sifting stops."
        if rule.tolerance > 0:
            said += f", which is not under {rule.tolerance:g}"
        if step.sifting + 1 == rule.siftings:
            return f"{said}. That was the last of the {rule.siftings} siftings allowed, so sifting stops."
        if not rule.tolerance:
            said += f". That was sifting {step.sifting + 1} of {rule.siftings}"
        return f"{said}, so the result is sifted again."
    return {
        "extrema": f"Find every turn: {len(around.maxima):,} maxima and {len(around.minima):,} minima. They follow the "
        "fastest oscillation, however small it is.",
        "envelopes": f"Draw a cubic spline through the maxima and one through the minima. {ENDS[study.rule.ends]}",
        "mean": "Halfway between the envelopes lies all that is slower than that oscillation. In an IMF this mean "
        "would be zero.",
        "subtraction": "Subtract the mean. The result swings more evenly about zero, and may show new extrema.",
    }[step.phase]


def _taking_out(study: Study, step: LessonStep) -> tuple[str, str, list[Panel]]:
    time_s = study.specimen.time_s
    name = f"IMF {step.imf + 1}"
    start = study.siftings[step.imf].candidates[0]
    imf = study.siftings[step.imf].candidates[-1]
    mode = Panel(name, [level(time_s, 0, "faint"), Curve(time_s, imf, "result", weight=1.3)], 2)
    if step.phase == "imf":
        hz = np.nan_to_num(mean_frequency_hz(imf, study.specimen.fs))
        caption = (
            f"The result is {name}, at about {float(f'{hz:.2g}'):g} Hz. Its size and frequency may change as it goes."
        )
        return f"{name} is found", caption, [Panel("Before sifting", [Curve(time_s, start, weight=1.3)], 3), mode]
    curves = [Curve(time_s, start, "faint", "Before"), Curve(time_s, start - imf, "upper", "Residue", 1.8)]
    caption = f"Take {name} away from what sifting began with. The residue is slower, and is sifted in its turn."
    return f"The residue after {name}", caption, [Panel(f"Less {name}", curves, 3), mode]


def _progress(study: Study, step: LessonStep) -> list[Panel]:
    """Show the stop criterion so far, and the IMFs that have been taken out."""
    changes = study.siftings[step.imf].changes
    rule = study.rule
    time_s = study.specimen.time_s
    judged = step.sifting if step.phase in PHASES[:-1] else step.sifting + 1
    known = np.array(changes[:judged])
    span = np.array([0.5, max(len(changes), 4) + 0.5])
    curves = [Curve(np.arange(1.0, len(known) + 1), known, "mean", dots=dots, weight=1.5) for dots in (False, True)]
    curves.append(level(span, rule.tolerance or np.nan, "lower", "Stop" if rule.tolerance > 0 else ""))
    bounds = max(min(*changes, rule.tolerance or 1) / 3, 1e-12), max(*changes, 1) * 2
    criterion = Panel("Change", curves, 0.6 * max(len(study.siftings), 4), "sifting", False, log=True, y_range=bounds)
    taken = step.imf if step.phase in PHASES else step.imf + 1
    rows = [
        Panel(f"IMF {k + 1}", [Curve(time_s, imf, "result")], compact=True)
        if k < taken
        else Panel("", [], compact=True)
        for k, imf in enumerate(study.modes.imfs)
    ]
    return [criterion, *rows, *[Panel("", compact=True)] * (4 - len(rows))]
