"""The words for the record itself, and what the reader wrote."""

from ecgviewer.findings.catalogue.entry import Entries, Entry
from ecgviewer.findings.phrasing import When

KINDS = {
    "no_ecg": "Not an ECG",
    "wrong_rate": "Wrong sampling rate",
    "wrong_scale": "Wrong scale",
    "poor_quality": "Poor signal",
    "reader": "Added by hand",
}
WARNINGS = ("no_ecg", "wrong_rate", "wrong_scale")  # the codes that are also given as warnings about the file

_NO_ECG = When("possible", "Possibly not an ECG", "Not an ECG")
_NOTHING_READ = When(
    "possible",
    "An arrest can look alike, so check the patient and the electrodes. Nothing but a deadly rhythm is reported.",
    "Check the channel and the electrodes. Nothing else is reported.",
)
_NO_VOLTAGES = "The rhythm is read, but nothing that depends on voltage."
_WRONG_RATE = "Possibly the wrong sampling rate"
_NO_TIMES = "No rate or interval is reported. If the sampling rate is right they are abnormal: reject this to see them."

# fmt: off
ENTRIES: Entries = {
    ("no_ecg", "generator"): Entry(_NO_ECG, "a test signal", [
        "One plain wave repeats exactly, as from a signal generator or the mains.", _NOTHING_READ]),
    ("no_ecg", "pulse"): Entry(_NO_ECG, "a pressure or pulse wave", [
        "Each wave rises once and takes {fall_ms:.0f} ms or more to fall, without the steep strokes of a QRS.",
        _NOTHING_READ]),
    ("no_ecg", "slow_waves"): Entry(_NO_ECG, "slow waves without beats", [
        "There are only smooth, slow waves, as of breathing or a drifting electrode.", _NOTHING_READ]),
    ("no_ecg", "noise"): Entry(_NO_ECG, "noise without beats", [
        "There are only waves too fast for a heart, as of muscle or of an EEG.", _NOTHING_READ]),
    ("no_ecg", "ringing"): Entry(_NO_ECG, "a loose electrode", [
        "There are only steps or spikes that die away, as when an electrode makes and loses contact.", _NOTHING_READ]),
    ("no_ecg", "tremor"): Entry(_NO_ECG, "tremor without beats", [
        "There are only waves of {height_mv:.2f} mV at {peak_hz:.1f} Hz, as of a tremor. In a patient without a pulse, "
        "take them for fine ventricular fibrillation.", _NOTHING_READ]),
    ("wrong_scale", "too_large"): Entry("Wrong scale", "beats of {height_mv:,.0f} mV", [
        "No ECG is {height_mv:,.0f} mV tall. The gain is wrong, or microvolts are labelled mV.", _NO_VOLTAGES]),
    ("wrong_scale", "too_small"): Entry("Wrong scale", "beats of {height_mv:.2g} mV", [
        "No ECG is only {height_mv:.2g} mV tall. The gain is wrong, or volts are labelled mV.", _NO_VOLTAGES]),
    ("wrong_scale", "equalised"): Entry("Wrong scale", "every lead has the same height", [
        "Each lead has been scaled to the same size, so its millivolts mean nothing.", _NO_VOLTAGES]),
    ("wrong_rate", "too_low"): Entry(When("possible", _WRONG_RATE, "Wrong sampling rate"), "{fs_hz:g} Hz", [
        "At {fs_hz:g} Hz the heart has {rate_bpm:.0f} bpm, a QRS of {qrs_ms:.0f} ms and a QT of {qt_ms:.0f} ms. All "
        "three are slow, as if the true sampling rate were twice that or more.", _NO_TIMES]),
    ("wrong_rate", "too_high"): Entry(When("possible", _WRONG_RATE, "Wrong sampling rate"), "{fs_hz:g} Hz", [
        "At {fs_hz:g} Hz the heart has {rate_bpm:.0f} bpm, a QRS of {qrs_ms:.0f} ms and a QT of {qt_ms:.0f} ms. All "
        "three are fast even for an infant, as if the true sampling rate were half that or less.", _NO_TIMES]),
    ("poor_quality", ""): Entry("Poor signal", When("every_lead", "", "in {leads:leads}"), [
        When("noisy", "The quality of {leads:leads} falls to {quality_percent:.0f} %; threshold {least_percent} %."),
        When("swinging", "The trace swings by {swing_mv:.0f} mV; threshold {most_mv:g} mV."),
        "Check the electrodes, and record again if you can."]),
    ("reader", ""): Entry("{reader_text}", "", ["Added by hand."]),
    ("note", ""): Entry("{reader_text}", "", ["{reader_text}"]),
}
# fmt: on
