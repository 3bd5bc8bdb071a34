"""From a plan's regions to leads in millivolts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ecgviewer.dsp.arrays import Bools, Floats, runs
from ecgviewer.paper.ink import Ink
from ecgviewer.paper.limb_mending import mend_limb_leads
from ecgviewer.paper.plan import PX_PER_MM, Plan, Region, UnreadableError
from ecgviewer.paper.tracing import CentreLine, centre_lines, follow
from ecgviewer.records.leads import TWELVE_LEADS, standard_names

FS = 500.0  # the usual rate of a resting ECG; at 25 mm/s the page itself gives 250 pixels a second
# Judgements of when a region is unusable: its trace must be found along this share of its width, may run through
# another trace for at most this share, and the region must be about a millimetre each way.
LEAST_FOUND = 0.7
MOST_SHARED = 0.25
SMALLEST_PX = 8


class RegionTrace(NamedTuple):
    """The line that was followed through one region, in mm from the page's top left corner."""

    region: Region
    x_mm: Floats
    y_mm: Floats  # NaN where it was lost
    fault: str  # why it cannot be used
    crossed: bool  # it runs into another trace
    shared: Bools | None = None  # where it does so; None for a line that is exact, as a vector PDF's is


class DigitisedLeads(NamedTuple):
    """The leads of a page. `signals_mv` is (leads, samples) at `FS`, with NaN where a lead was not printed."""

    names: list[str]
    signals_mv: Floats
    notes: list[str]


def trace_regions(ink: Ink, regions: Sequence[Region]) -> list[RegionTrace]:
    """Follow one trace through each region. A region that cannot be used gives a trace with a `fault`."""
    height, width = ink.level.shape
    ink_paths = {}
    for index, region in enumerate(regions):
        left, right = np.clip(np.round(np.array([region.left_mm, region.right_mm]) * PX_PER_MM), 0, width).astype(int)
        top, bottom = np.clip(np.round(np.array([region.top_mm, region.bottom_mm]) * PX_PER_MM), 0, height).astype(int)
        if min(right - left, bottom - top) >= SMALLEST_PX:
            ink_paths[index] = follow(ink, left, right, top, bottom, region.level_mm * PX_PER_MM)
    lines = dict(zip(ink_paths, centre_lines(list(ink_paths.values())), strict=True)) if ink_paths else {}
    return [_trace(region, lines.get(index)) for index, region in enumerate(regions)]


def _trace(region: Region, line: CentreLine | None) -> RegionTrace:
    if line is None:
        return RegionTrace(region, np.empty(0), np.empty(0), "its region is too small, or off the page", False)
    fault = ""
    if np.isfinite(line.y_px).mean() < LEAST_FOUND:
        fault = "its trace is missing or too broken"
    elif line.shared.mean() > MOST_SHARED:
        fault = "its trace cannot be told from another"
    x_mm = (line.left + np.arange(len(line.y_px)) + 0.5) / PX_PER_MM
    return RegionTrace(region, x_mm, line.y_px / PX_PER_MM, fault, bool(line.shared.any()), line.shared)


def assemble(plan: Plan, traces: Sequence[RegionTrace]) -> DigitisedLeads:
    """Scale the traces to mV and seconds, resample them to `FS`, and join those of one name into a lead.

    Where regions overlap in time the longest counts, so a rhythm strip fills its lead. The limb leads mend one another.
    Raises UnreadableError if under 60 % of the traces can be used.
    """
    good = [trace for trace in traces if not trace.fault]
    if not traces:
        raise UnreadableError("no region is marked on it")
    if len(good) < 0.6 * len(traces):
        faulty = next(trace for trace in traces if trace.fault)
        raise UnreadableError(f"too few of its leads can be read ({faulty.region.name}: {faulty.fault})")
    times_s = [trace.region.start_s + (trace.x_mm - trace.region.left_mm) / plan.mm_per_s for trace in good]
    end_s = max(time_s[-1] for time_s in times_s) + 0.5 / PX_PER_MM / plan.mm_per_s
    if abs(end_s - round(end_s)) < 0.02:  # a pen's width
        end_s = max(round(end_s), 1)
    leads: dict[str, Floats] = {}
    doubtful: dict[str, Bools] = {}
    samples_s = np.arange(round(end_s * FS)) / FS
    for trace, time_s in sorted(zip(good, times_s, strict=True), key=lambda pair: len(pair[1])):
        name, sign = _lead_of(trace.region)
        signal_mv = sign * (np.nanmedian(trace.y_mm) - trace.y_mm) / trace.region.mm_per_mv
        lead = leads.setdefault(name, np.full(len(samples_s), np.nan))
        if trace.shared is not None:
            doubts = np.interp(samples_s, time_s, trace.shared | np.isnan(signal_mv), left=0, right=0) > 0
            doubtful[name] = doubtful.get(name, False) | doubts
        for start, stop in runs(np.isfinite(signal_mv)):
            if stop - start > 3:
                reach_s = 2.5 * (time_s[1] - time_s[0])  # back to the first sample, which the pen's tip hides
                first = 0 if time_s[start] < reach_s else int(np.ceil(time_s[start] * FS))
                last = len(lead) if time_s[stop - 1] > end_s - 0.025 else int(time_s[stop - 1] * FS) + 1
                wanted_s = np.clip(np.arange(first, last) / FS, time_s[start], time_s[stop - 1])
                lead[first:last] = CubicSpline(time_s[start:stop], signal_mv[start:stop])(wanted_s)
    leads = mend_limb_leads(leads, doubtful, FS)
    order = [*TWELVE_LEADS, *(_lead_of(trace.region)[0] for trace in good)]
    names = sorted(leads, key=order.index)
    return DigitisedLeads(names, np.array([leads[name] for name in names]), _notes(traces))


def _lead_of(region: Region) -> tuple[str, int]:
    """Return the lead's standard name and its sign, since Cabrera's order prints aVR upside down."""
    return ("aVR", -1) if region.name.casefold() == "-avr" else (standard_names([region.name])[0], 1)


def _notes(traces: Sequence[RegionTrace]) -> list[str]:
    notes = [f"{trace.region.name} was left out: {trace.fault}." for trace in traces if trace.fault]
    good = [trace for trace in traces if not trace.fault]
    if crossed := dict.fromkeys(trace.region.name for trace in good if trace.crossed):
        notes.append(f"Traces run into one another in {', '.join(crossed)}; the peaks there may be wrong.")
    if broken := dict.fromkeys(trace.region.name for trace in good if np.isnan(trace.y_mm).mean() > 0.03):
        notes.append(f"Parts of {', '.join(broken)} could not be read, and are gaps.")
    return notes
