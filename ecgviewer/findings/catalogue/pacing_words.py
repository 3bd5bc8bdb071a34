"""The words for pacing."""

from ecgviewer.findings.catalogue.entry import Entries, Entry, Hedged
from ecgviewer.findings.phrasing import Phrase, Plural, When

KINDS = {
    "paced": "Paced rhythm",
    "failure_to_capture": "Pacemaker failure to capture",
    "failure_to_sense": "Pacemaker failure to sense",
}

# fmt: off
_SHARE = When(lambda figures: figures["percent"] < 1, "under 1 % of beats", "{percent:.0f} % of beats")
_SPIKES = Plural("spikes", "{spikes:,} spike", "{spikes:,} spikes")
_PACED: list[Phrase] = [
    "{beats:,} of {all_beats:,} beats are paced; threshold {least_percent:g} %, or {fewest_beats} in paced stretches.",
    "Atrial {atrial_percent:.0f} %, ventricular {ventricular_percent:.0f} %, dual {dual_percent:.0f} % of all beats.",
    When("without_spikes", "Most show no spike: they are told by their shape and fixed rate, or by the reader."),
]

ENTRIES: Entries = {
    ("paced", ""): Entry("Paced", _SHARE, _PACED),
    ("paced", "atrial"): Entry("Atrial pacing", _SHARE, _PACED),
    ("paced", "ventricular"): Entry("Ventricular pacing", _SHARE, _PACED),
    ("paced", "dual"): Entry("Dual-chamber pacing", _SHARE, _PACED),
    ("failure_to_capture", ""): Entry(Hedged("Possible failure to capture"), _SPIKES, [
        "No QRS follows the pacing spike within {within_ms:.0f} ms, though the ventricle had recovered.",
        "An atrial spike whose P wave is not conducted looks the same."]),
    ("failure_to_sense", ""): Entry(Hedged("Possible failure to sense"), _SPIKES, [
        "A pacing spike comes within {within_ms:.0f} ms of the heart's own beat, which should have held it back."]),
}
# fmt: on
