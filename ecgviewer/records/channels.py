"""From a file's channels, with their own names, units and rates, to the leads of a record."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Literal, NamedTuple, Unpack

import numpy as np

from ecgviewer.dsp.arrays import Floats
from ecgviewer.records.channel_picking import Holds, find_channels, listed, numbered, pick_channels
from ecgviewer.records.hints import NO_HINTS, PLAUSIBLE_MV, Hints, Offer, Unstated, likely_unit, scale_of
from ecgviewer.records.leads import in_context, millivolts_per, standard_names, upright
from ecgviewer.records.record import (
    HIGHEST_FS,
    LOWEST_FS,
    MILLIVOLT,
    MOST_CHANNELS,
    UNCALIBRATED,
    Annotation,
    ArrayRecord,
    Details,
    Lead,
    Record,
    RecordError,
    check_limits,
)
from ecgviewer.records.signal_look import Look, look_of, usual_height, window_spans

MOST_HELD_VALUES = 400_000_000  # of a format that is read whole
LARGEST_VALUE = 1e12  # past this a number is damage, and would overflow the analysis
SAME_RATE = 0.002  # rates that differ by less than this share differ only by rounding
ASSUMED_FS = 500.0  # for looking at channels whose rate is not yet known
MEASURED_LEADS = 3  # so many are enough to tell whether a stated unit can be right
UNIT_ADVICE = "It does not state its unit; pass --unit V, mV or uV"
NO_SIGNAL = np.empty(0)

# The samples of the channel at a position, from a start up to a stop, in its own unit and at its own rate.
Peek = Callable[[int, int, int], Floats]
# What follows where a file states no unit. "never": the lead is uncalibrated, and nobody is asked. "ask": the user is
# asked or warned. "custom": likewise, but values of the size of mV are taken for that if nobody is there. "form": the
# file's form implies mV, if the size fits.
Unitless = Literal["never", "ask", "custom", "form"]


class Channel(NamedTuple):
    """One signal as its file describes it, which may or may not be an ECG. A rate of None is not stated."""

    name: str
    unit: str
    fs: float | None


class ChosenLeads(NamedTuple):
    """The channels that become a record's leads: their positions in the file, and each one's factor to mV."""

    places: list[int]
    leads: list[Lead]
    scales: list[float]
    fs: float  # of the first lead, and so of the record
    warnings: list[str]


def check_channel_count(file: Path, count: int) -> None:
    """Raise RecordError for more channels than the limit."""
    if count > MOST_CHANNELS:
        raise RecordError(file, f"it has {count:,} channels; the limit is {MOST_CHANNELS}")


def check_size(file: Path, most_bytes: int, kind: str) -> None:
    """Raise RecordError for a file over `most_bytes`. `kind` names its format in the message."""
    if file.stat().st_size > most_bytes:
        raise RecordError(file, f"it is larger than the limit of {most_bytes // 10**6:,} MB for {kind}")


def check_value_count(file: Path, count: float) -> None:
    """Raise RecordError for more values than a format that is read whole may have."""
    if count > MOST_HELD_VALUES:
        raise RecordError(file, f"it holds more than the limit of {MOST_HELD_VALUES:,} values for its format")


class _Glances:
    """A few windows of each of a file's channels, read when they are first wanted."""

    def __init__(self, lengths: Sequence[int], rates: Sequence[float], peek: Peek) -> None:
        self._rates = [min(max(fs, LOWEST_FS), HIGHEST_FS) if fs > 0 else ASSUMED_FS for fs in rates]
        self.windows = cache(
            lambda place: [_sane(peek(place, *span)) for span in window_spans(lengths[place], self._rates[place])]
        )

    def look(self, place: int) -> Look:
        windows = self.windows(place)
        return look_of(windows, self._rates[place]) if windows else Look.UNCLEAR

    def heights(self, places: Sequence[int]) -> list[float]:
        return [usual_height(self.windows(place), self._rates[place]) for place in places]


def _sane(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        values = np.asarray(values, float)
        if len(values) and max(values.max(), -values.min()) < LARGEST_VALUE:
            return values
        return np.where(np.abs(values) < LARGEST_VALUE, values, np.nan)


def choose_leads(
    file: Path,
    channels: Sequence[Channel],
    lengths: Sequence[int],
    peek: Peek,
    hints: Hints = NO_HINTS,
    holds: Holds = "any",
    unitless: Unitless = "never",
) -> ChosenLeads:
    """Pick a file's ECG channels, and settle their names, their scales and the record's rate.

    `lengths` are the channels' counts of samples. Raises Unstated for a rate that nobody gives, and with `hints.ask`
    for any other doubt too. Raises RecordError if there is no ECG.
    """
    check_channel_count(file, len(channels))
    if not channels:
        raise RecordError(file, "it holds no signal")
    stored, units = [channel.name for channel in channels], [channel.unit for channel in channels]
    names = in_context(stored)
    glances = _Glances(lengths, [channel.fs or hints.fs or 0 for channel in channels], peek)
    if hints.channels:
        wanted = find_channels(file, stored, hints.channels)
        places, doubt = list(wanted), ""
    else:
        wanted = {}
        places, doubt = pick_channels(names, units, holds, glances.look)
    titles = [wanted.get(place) or name for place, name in enumerate(names)]
    units, warnings = _believed_units(units, places, glances, hints)
    unscaled = [place for place in places if not units[place]]
    if disbelieved := any(channels[place].unit for place in unscaled):
        unitless = "ask"
    likely = likely_unit(max(glances.heights(unscaled), default=0)) if unitless != "never" else MILLIVOLT
    unit = hints.unit or (MILLIVOLT if unitless == "form" and likely == MILLIVOLT else None)
    lacks_unit = bool(unscaled) and unit is None and unitless != "never"
    stated_fs = channels[places[0]].fs if places else None
    fs = hints.fs if stated_fs is None else stated_fs
    if not places or fs is None or (hints.ask and (lacks_unit or doubt or hints.choose)):
        cause = _question(stored, places, doubt, fs is None, lacks_unit)
        if disbelieved and fs:
            cause = warnings[0][0].lower() + warnings[0][1:-1]
        offers = [
            Offer(
                stored[place],
                units[place],
                channel.fs or 0,
                next(iter(glances.windows(place)), NO_SIGNAL),
                glances.look(place),
                titles[place],
            )
            for place, channel in enumerate(channels if hints.ask else ())
        ]
        raise Unstated(file, cause, offers, places, replace(hints, unit=unit), likely)
    check_limits(file, fs, 1)
    if hints.fs and abs(hints.fs / fs - 1) > SAME_RATE and unitless != "never":
        warnings.append(f"It states a rate of {fs:g} Hz, so the {hints.fs:g} Hz that was given is not used.")
    if lacks_unit:
        unit = MILLIVOLT if unitless == "custom" and likely == MILLIVOLT else None
        outcome = "Its values look like mV, and are taken for that" if unit else "It gets no voltage findings"
        advice = "Pass --unit with what one stored unit stands for" if disbelieved else UNIT_ADVICE
        warnings.append(f"{advice}. {outcome}.")
    elif hints.unit and not unscaled and unitless != "never":
        differs = any(millivolts_per(units[place]) != scale_of(hints.unit) for place in places)
        warnings += [f"It states its unit, so the {hints.unit} that was given is not used."] * differs
    given_scale = scale_of(unit) if unit else None
    scales = [millivolts_per(units[place]) if units[place] else given_scale for place in places]
    plain, signs = zip(*(upright(titles[place]) for place in places), strict=True)
    plain = tuple(name or f"Lead {number}" for number, name in enumerate(plain, 1))
    leads = [
        Lead(name, MILLIVOLT if scale else UNCALIBRATED)
        for name, scale in zip(standard_names(plain), scales, strict=True)
    ]
    warnings += _remarks(leads, [channels[place].fs or fs for place in places], signs)
    if doubt:
        taken = listed([numbered(stored)[place] for place in places])
        warnings.append(f"{doubt}, so these are taken for one: {taken}. Choose others with --channels.")
    if not hints.channels and (others := [name for place, name in enumerate(numbered(stored)) if place not in places]):
        warnings.append(f"Left out as not ECG: {listed(others)}.")
    factors = [sign * (scale or 1.0) for sign, scale in zip(signs, scales, strict=True)]
    return ChosenLeads(places, leads, factors, fs, warnings)


def _believed_units(
    units: list[str], places: list[int], glances: _Glances, hints: Hints
) -> tuple[list[str], list[str]]:
    """Return the units, and warnings, once the size of the chosen leads has been set against what the file states.

    A unit that cannot be right gives way to the user's. Volts at an amplifier's output say nothing of the heart's.
    """
    stated = [place for place in places if millivolts_per(units[place])]
    factors = [millivolts_per(units[place]) or 0 for place in stated[:MEASURED_LEADS]]
    heights_mv = np.multiply(glances.heights(stated[:MEASURED_LEADS]), factors)
    if not stated or (height_mv := float(np.median(heights_mv))) <= PLAUSIBLE_MV[1]:
        return units, []
    amplified = set(factors) == {millivolts_per("V")}
    size = f"Its beats would be {float(f'{height_mv:.2g}'):,.0f} mV tall, which is no ECG's size"
    if not (amplified or hints.unit or (hints.ask and hints.choose)):
        return units, [f"{size}; pass --unit if you know the true one. It gets no voltage findings."]
    cause = "it seems to be an amplifier's output" if amplified else "the unit that it states is not used"
    return ["" if place in stated else unit for place, unit in enumerate(units)], [f"{size}, so {cause}."]


def _question(names: Sequence[str], places: Sequence[int], doubt: str, lacks_rate: bool, lacks_unit: bool) -> str:
    """Say what is in doubt. After a semicolon comes what to pass to a command."""
    if not places:
        return f"it has no ECG channel, only {listed(numbered(names))}; if one of them is an ECG, pass --channels NAME"
    lacking = [("its sampling rate", "--fs HZ")] * lacks_rate + [("its unit", "--unit V, mV or uV")] * lacks_unit
    if lacking:
        things, flags = zip(*lacking, strict=True)
        return f"it does not state {' or '.join(things)}; pass {' and '.join(flags)}"
    return doubt[:1].lower() + doubt[1:] or "choose its leads"


def _remarks(leads: Sequence[Lead], rates: Sequence[float], signs: Sequence[int]) -> list[str]:
    warnings = []
    if unscaled := [lead.name for lead in leads if lead.unit != MILLIVOLT]:
        warnings.append(f"Uncalibrated, with heights that are not in mV: {listed(unscaled)}.")
    for lead, fs, sign in zip(leads, rates, signs, strict=True):
        if fs != rates[0]:
            warnings.append(f"{lead.name} is stored at {fs:g} Hz and read at {rates[0]:g} Hz.")
        if sign < 0:
            warnings.append(f"{lead.name} is stored inverted, and is read upright.")
    return warnings


def to_rate(values: Floats, have: float, want: float) -> Floats:
    """Resample one signal, by means if `want` divides `have` and else by linear interpolation.

    Only their ratio matters, so they may be rates or samples in a frame.
    """
    if have == want or len(values) == 0:
        return values
    if have % want == 0:
        return values[: len(values) - len(values) % int(have // want)].reshape(-1, int(have // want)).mean(axis=1)
    return np.interp(np.arange(round(len(values) * want / have)) * have / want, np.arange(len(values)), values)


def held_record(
    file: Path,
    channels: Sequence[Channel],
    signals: Sequence[Floats],
    hints: Hints = NO_HINTS,
    holds: Holds = "ecg",
    unitless: Unitless = "never",
    two_rates: tuple[float, float] | None = None,
    **details: Unpack[Details],
) -> Record:
    """Make a record in memory from a file that is read whole, with the leads that `choose_leads` picks.

    `signals` has an array for each channel, in that channel's own unit and rate. A lead that ends early has a gap
    there. `two_rates` are the rate that the file states and that of its times, if they disagree. The user then chooses.
    """
    lengths = [len(signal) for signal in signals]
    if two_rates:
        conflict = "states a rate of {:g} Hz, but its times give {:.5g} Hz".format(*two_rates)
        outcome = (
            "It is read at the rate that was given" if hints.fs else "The stated rate is used; pass --fs to choose"
        )
        details["warnings"] = [f"It {conflict}. {outcome}.", *details.get("warnings", ())]
        channels = [each._replace(fs=_chosen_rate(each.fs, two_rates[0], hints)) for each in channels]
    try:
        choice = choose_leads(
            file, channels, lengths, lambda place, start, stop: signals[place][start:stop], hints, holds, unitless
        )
    except Unstated as question:
        question.cause = f"it {conflict}" if two_rates and hints.ask else question.cause
        raise
    rates = [channels[place].fs or choice.fs for place in choice.places]
    for fs in rates:
        check_limits(file, fs, 1)
    length = max(round(lengths[place] * choice.fs / fs) for place, fs in zip(choice.places, rates, strict=True))
    check_value_count(file, length * len(choice.places))
    table = np.full((len(choice.places), length), np.nan)
    for row, place, scale, fs in zip(table, choice.places, choice.scales, rates, strict=True):
        values = to_rate(_sane(signals[place]), fs, choice.fs)
        np.multiply(values, scale, out=row[: len(values)])
    details["files"] = [file, *details.get("files", ())]
    details["warnings"] = [*details.get("warnings", ()), *choice.warnings]
    return ArrayRecord(file.stem, choice.fs, table, choice.leads, **details)


def _chosen_rate(fs: float | None, stated_fs: float, hints: Hints) -> float | None:
    """Return a channel's rate once the user's replaces the file's. It is None while the user has yet to be asked."""
    if fs and hints.fs:
        return hints.fs * (fs / stated_fs)
    return None if hints.ask and fs == stated_fs else fs


class ChosenRecord(Record):
    """The leads that the user chose of a record whose format holds nothing but leads."""

    def __init__(self, whole: Record, hints: Hints) -> None:
        channels = [Channel(lead.name, lead.unit if lead.unit == MILLIVOLT else "", whole.fs) for lead in whole.leads]
        self._whole = whole
        self._choice = choose_leads(
            Path(whole.source),
            channels,
            [whole.samples] * len(channels),
            lambda place, start, stop: whole.read(start, stop)[place],
            hints,
            "ecg",
        )
        details = whole.details
        details["warnings"] = list(dict.fromkeys([*whole.warnings, *self._choice.warnings]))
        super().__init__(whole.name, whole.fs, whole.samples, self._choice.leads, **details)
        self.annotated = whole.annotated

    def annotations(self) -> list[Annotation]:
        return self._whole.annotations()

    def _read(self, start: int, stop: int) -> Floats:
        return self._whole.read(start, stop)[self._choice.places] * np.array(self._choice.scales)[:, np.newaxis]


def read_bytes(file: Path, start: int, count: int) -> bytes:
    """Read exactly `count` bytes, or raise RecordError. No file stays open between reads, so threads share nothing."""
    try:
        with file.open("rb") as opened:
            opened.seek(start)
            content = opened.read(count)
    except OSError as error:
        raise RecordError(file, f"it cannot be read ({error.strerror})") from error
    if len(content) < count:
        raise RecordError(file, "it ends early, or has become shorter since it was opened")
    return content
