"""The learned diagnoses of a record under review, or the reason why a model does not apply to it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ecgviewer.dsp.arrays import Floats, Ints
from ecgviewer.findings.diagnosis import lu, twelve_lead
from ecgviewer.findings.diagnosis.model_files import model_in_use
from ecgviewer.findings.diagnosis.outcome import Declined, Suggestion, Vote
from ecgviewer.findings.diagnosis.twelve_lead import lead_features
from ecgviewer.findings.finding import LONGEST_RESTING_S
from ecgviewer.findings.resting.checklist import RestingResult
from ecgviewer.findings.resting.children import is_child
from ecgviewer.findings.resting.learned import scale_obstacle
from ecgviewer.records.leads import TWELVE_LEADS, derive_limb_leads
from ecgviewer.records.record import MILLIVOLT, Lead, Record, RecordError
from ecgviewer.review.result import Analysis

# These limits are judgements, wide enough that a usable ECG is seldom declined.
FEWEST_BEATS = 3
MOST_NAMED_LEADS = 6  # in a reason, before it speaks of the leads as a whole
MOST_UNREADABLE_SHARE = 0.5
RHYTHMS = {
    "paced": "the rhythm is paced",
    "vf": "there is ventricular fibrillation",
    "ventricular_rhythm": "the rhythm is ventricular",
    "lead_reversal": "limb electrodes may be swapped",
    "chest_electrodes": "chest electrodes may be swapped or misplaced",
}


def suggest(record: Record, analysis: Analysis, models: Sequence[Path] = ()) -> Suggestion | Declined:
    """Run the 12-lead classifier on a resting ECG, or say why it does not apply.

    `models` are files to use before the user's own model and the program's. One that is damaged gives `Declined` too.
    """
    if isinstance(features := twelve_lead_input(record, analysis), Declined):
        return features
    try:
        return twelve_lead.classify(model_in_use("diagnosis", models), *features)
    except RecordError as error:
        return _unusable(error)


def vote_of_beats(record: Record, analysis: Analysis, models: Sequence[Path] = ()) -> Vote | Declined:
    """Run Lu's classifier on a resting ECG, or say why it does not apply. `models` are as for `suggest`."""
    if isinstance(beats := lu_input(record, analysis), Declined):
        return beats
    try:
        return lu.vote(model_in_use("lu", models), beats)
    except RecordError as error:
        return _unusable(error)


def twelve_lead_input(record: Record, analysis: Analysis) -> tuple[Floats, Ints] | Declined:
    """Return the 12-lead classifier's features and their parts, for use and for training alike."""
    resting_result = _resting_result(record, analysis, TWELVE_LEADS)
    if isinstance(resting_result, Declined):
        return resting_result
    return lead_features(resting_result, analysis.measurements, record.fs)


def lu_input(record: Record, analysis: Analysis) -> lu.BeatFeatures | Declined:
    """Return the features of the usual beats for Lu's classifier, for use and for training alike."""
    if isinstance(resting_result := _resting_result(record, analysis, lu.LEADS), Declined):
        return resting_result
    beats = lu.beat_features(record, analysis.beats, resting_result.usual)
    return beats if len(beats.sample) else Declined("no beat is whole in both I and II")


def _unusable(error: RecordError) -> Declined:
    return Declined(f"the model {Path(error.args[0]).name} cannot be used: {error.cause}")


def _resting_result(record: Record, analysis: Analysis, leads: Sequence[str]) -> RestingResult | Declined:
    if reason := _record_obstacle(record, leads) or _patient_obstacle(record, analysis):
        return Declined(reason)
    if (resting_result := analysis.resting_result) is None or resting_result.beats < FEWEST_BEATS:
        return Declined("too few clear beats are alike")
    if lost := [lead for lead in leads if lead not in resting_result.waves]:
        return Declined(f"{_leads_are(lost)} unreadable")
    if resting_result.usual.label[0] not in "NS":
        return Declined("most beats are paced or ventricular")
    if _could_be_swapped(resting_result):
        return Declined("the QRS points down in I but not in V6, and no P wave rules out swapped arm electrodes")
    if reason := scale_obstacle(record, resting_result.waves, len(leads)):
        return Declined(reason)
    return resting_result


def _could_be_swapped(resting_result: RestingResult) -> bool:
    """Return whether the arm electrodes may be swapped unnoticed, since the rule that finds a swap needs P waves."""
    one, v6 = resting_result.waves["I"], resting_result.waves.get("V6")
    return bool(v6 and one.net_mv < 0 < v6.net_mv and not one.p_mean_mv > 0)


def _record_obstacle(record: Record, leads: Sequence[str]) -> str:
    def lacking(stored: list[Lead]) -> list[str]:
        known = {lead.name for lead in stored} | derive_limb_leads(stored, np.zeros((len(stored), 1))).keys()
        return [name for name in leads if name not in known]

    if missing := lacking([Lead(lead.name) for lead in record.leads]):
        return f"{_leads_are(missing)} missing" if len(missing) <= MOST_NAMED_LEADS else "it is not a 12-lead ECG"
    if unscaled := lacking([lead for lead in record.leads if lead.unit == MILLIVOLT]):
        return f"{_leads_are(unscaled)} not calibrated"
    return "it is a long record; read ten seconds of it" if record.duration_s > LONGEST_RESTING_S else ""


def _patient_obstacle(record: Record, analysis: Analysis) -> str:
    if is_child(analysis.patient):
        return "the patient is a child, and it has learnt only from adults"
    if np.diff(analysis.unreadable).sum() > MOST_UNREADABLE_SHARE * record.samples:
        return "most of the signal is unreadable"
    return next((RHYTHMS[finding.code] for finding in analysis.findings if finding.code in RHYTHMS), "")


def _leads_are(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED_LEADS:
        return "the leads are"
    return f"lead {names[0]} is" if len(names) == 1 else f"leads {', '.join(names)} are"
