"""The classifiers' answers in words and figures, the same in the window, the report and the JSON file."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgviewer.findings.diagnosis.model_files import FEWEST_PATIENTS, SCORES, TITLES, DiagnosisModel
from ecgviewer.findings.diagnosis.outcome import PARTS, SUGGESTED_FROM, Declined, Suggestion, Vote, class_title
from ecgviewer.findings.finding import Finding
from ecgviewer.findings.phrasing import listed
from ecgviewer.findings.resting.blocks import LEFT_BLOCKS
from ecgviewer.findings.resting.interpretation import SHAPE
from ecgviewer.report.wording import NOT_MEASURED

# How many waves are named as speaking for a class, and the least logit that is worth naming. Both are judgements.
DRIVERS, LEAST_CREDIT = 5, 0.05
NOT_VALIDATED = "not validated"
SCOPE = "It judges the shape of an adult's usual beat, not the rhythm."
ACCURACY_KEY = "Under each bar is its accuracy in cross-validation, on patients whom it had not seen."
# Under these, a caveat is added. An AUC under 0.7 is commonly called poor; the count is a judgement.
USEFUL_AUC, FEW_PATIENTS = 0.7, 200
# The findings that say the same as each class, and its name within a sentence.
_CLASS_CODES = {
    "MI": ("infarction", "infarct q_waves"),
    "STTC": (
        "an ST or T change",
        "st_elevation st_depression t_abnormal st_t_change peaked_t brugada long_qt long_st flat_t_long_qt",
    ),
    "CD": (
        "a conduction disturbance",
        "av_block_1 av_block_2 av_block_3 preexcitation bbb lbbb ilbbb rbbb irbbb lafb lpfb bifascicular",
    ),
    "HYP": ("hypertrophy", "lvh rvh lae rae"),
}
_SHAPE_CODES = set(SHAPE) - {"reader"}  # a reader's own words may say anything


def format_probability(probability: float) -> str:
    """Format a probability in %, never as certain either way."""
    if probability > 0.99:
        return ">99 %"
    if probability < 0.01:
        return "<1 %"
    return f"{100 * probability:.0f} %"


def _percent(share: float) -> str:
    return NOT_MEASURED if math.isnan(share) else f"{100 * share:.0f} %"


def ranked(shares: dict[str, float]) -> list[str]:
    """Return the classes from the highest value to the lowest."""
    return sorted(shares, key=shares.__getitem__, reverse=True)


def suggested(suggestion: Suggestion) -> list[str]:
    """Return the classes whose probability reaches `SUGGESTED_FROM`, the likeliest first."""
    return [name for name in ranked(suggestion.probabilities) if suggestion.probabilities[name] >= SUGGESTED_FROM]


def headline(outcome: Suggestion | Declined) -> str:
    """Say in one line which classes are suggested, or why none is."""
    if isinstance(outcome, Declined):
        return f"None: {outcome.reason}."
    names = suggested(outcome)
    text = ", ".join(
        f"{class_title(name)} {format_probability(outcome.probabilities[name])}"
        for name in names or ranked(outcome.probabilities)[:1]
    )
    return text if names else f"Cannot tell. Likeliest: {text}"


def disagreement(outcome: Suggestion | Declined, findings: Sequence[Finding]) -> str:
    """Say where the suggestion and the findings contradict each other, or return nothing if they do not."""
    if isinstance(outcome, Declined):
        return ""
    telling = [each for each in findings if each.severity != "info" and "normal_variant" not in each.remarks]
    stated, named = {finding.stated_code for finding in telling}, suggested(outcome)
    if "MI" in named and "STTC" not in named and "infarct" in stated:
        stated.discard("st_elevation")  # PTB-XL files an infarct's injury under MI
    extra, lacking = list[str](), list[str]()
    for name, (words, codes) in _CLASS_CODES.items():
        if name in outcome.probabilities and (name in named) == stated.isdisjoint(codes.split()):
            (extra if name in named else lacking).append(words)
    clauses = [f"it alone suggests {listed(extra)}"] if extra else []
    clauses += [f"it does not suggest {' or '.join(lacking)}"] if lacking else []
    if "NORM" in named and not lacking and not stated.isdisjoint(_SHAPE_CODES):
        clauses.append("it suggests a normal beat shape")
    mimicked = _CLASS_CODES["MI"][0] in extra and not stated.isdisjoint(LEFT_BLOCKS)
    why = " A left bundle branch block can mimic an infarct." if mimicked else ""
    if _CLASS_CODES["STTC"][0] in extra and "atrial_flutter" in stated:
        why += " Flutter waves can mimic an ST or T change."
    return f"It disagrees with the statements: {', and '.join(clauses)}.{why}" if clauses else ""


def vote_headline(vote: Vote) -> str:
    """Say which class most beats got, and how often the classifier is wrong on unseen patients."""
    name = ranked(vote.shares)[0]
    arrays = vote.model.arrays
    if vote.model.scores(name) is None:
        return f"Most beats: {class_title(name)}, a class that is {NOT_VALIDATED}"
    right = np.nan_to_num(arrays["scores"][:, SCORES.index("Se")]) @ arrays["patients"]
    wrong = 1 - (right + 1) / (arrays["patients"].sum() + 2)
    return f"Most beats: {class_title(name)}. It is wrong about {_percent(wrong)} of unseen patients."


def accuracy(model: DiagnosisModel, name: str, brief: bool = False) -> str:
    """Word a class's cross-validated accuracy. `brief` leaves out the AUC."""
    if (scores := model.scores(name)) is None:
        return f"{NOT_VALIDATED}: under {FEWEST_PATIENTS} patients"
    if model.kind == "lu":  # its classes are made equally common, which would flatter the +P of a rare one
        return f"finds {_percent(scores['Se'])}, wrongly names {_percent(1 - scores['Sp'])} of others"
    text = f"finds {_percent(scores['Se'])}, right in {_percent(scores['+P'])}"
    return text if brief else f"{text} (AUC {scores['AUC']:.2f})"


def leading_accuracy(suggestion: Suggestion) -> str:
    """Word the accuracy of the suggested classes, or of the likeliest if none is suggested."""
    names = suggested(suggestion) or ranked(suggestion.probabilities)[:1]
    figures = "; ".join(
        f"{name} {accuracy(suggestion.model, name, brief=True)}" if len(names) > 1 else accuracy(suggestion.model, name)
        for name in names
    )
    return f"It ignores the rhythm. In unseen patients: {figures}.{smallness(suggestion.model)}"


def smallness(model: DiagnosisModel) -> str:
    """Return a caveat, with a leading space, for a model that learnt from few patients. It is empty for any other."""
    if model.arrays["patients"].sum() >= FEW_PATIENTS:
        return ""
    return (
        f" It knows only {', '.join(map(class_title, model.classes))}, and from so few patients every figure is rough."
    )


def drivers(suggestion: Suggestion, name: str, sign: int = +1) -> list[tuple[str, str, float]]:
    """Return the lead, wave and logit of what speaks most for the class, or with a `sign` of -1 against it."""
    credit = suggestion.credit[name]
    places: list[int] = np.argsort(-sign * credit, kind="stable")[:DRIVERS].tolist()
    return [(*PARTS[place], float(credit[place])) for place in places if sign * credit[place] >= LEAST_CREDIT]


def describe_drivers(suggestion: Suggestion, name: str, sign: int = +1) -> str:
    """Word the `drivers` by wave, each with its leads."""
    leads: dict[str, list[str]] = {}
    for lead, wave, _ in drivers(suggestion, name, sign):
        leads.setdefault(wave, []).append(lead)
    return "; ".join(f"{wave} in {', '.join(own)}" if any(own) else wave for wave, own in leads.items())


def monitor_caveat(model: DiagnosisModel, own_stretch: bool) -> str:
    """Say how well the monitor's limit tells abnormal segments from normal ones in unseen patients."""
    false, true = map(_percent, model.arrays["alarms"][int(own_stretch)].tolist())
    if (scores := model.scores("abnormal")) is None:
        return f"It is {NOT_VALIDATED}: it learnt from under {FEWEST_PATIENTS} patients of a class."
    warning = "" if scores["AUC"] >= USEFUL_AUC else "It separates poorly, so do not screen with it. "
    return (
        f"{warning}In unseen patients a limit like this one flags {false} of normal segments and {true} of abnormal "
        f"ones, and Fisher's discriminant has an AUC of {scores['AUC']:.2f} (chance is 0.50)."
    )


def class_accuracies(model: DiagnosisModel) -> list[str]:
    """Return an indented line on the accuracy of each of the model's classes."""
    return [f"  {class_title(name)}: {accuracy(model, name)}" for name in model.classes]


def model_card(model: DiagnosisModel) -> str:
    """Describe a model: its kind, what it learnt from, and its accuracy in each class."""
    heading = f"{TITLES[model.kind]}, from {model.arrays['source']}. In cross-validation, patients apart:"
    return "\n".join([heading, *class_accuracies(model)])


def described_diagnoses(suggestion: Suggestion | Declined, vote: Vote | Declined) -> dict[str, Any]:
    """Return the `diagnosis` and `diagnosis_notes` entries of the JSON file."""
    shares: dict[str, dict[str, float] | None] = {}
    notes: dict[str, dict[str, Any]] = {}
    for key, outcome in [("ptbxl", suggestion), ("ptb", vote)]:
        if isinstance(outcome, Declined):
            shares[key], notes[key] = None, {"declined": outcome.reason}
            continue
        own = outcome.probabilities if isinstance(outcome, Suggestion) else outcome.shares
        shares[key] = {name: round(value, 4) for name, value in own.items()}
        unseen = {name: _described_scores(outcome.model, name) for name in own}
        notes[key] = {"declined": None, "model": outcome.model.origin, "unseen_patients": unseen}
        if isinstance(outcome, Suggestion):
            notes[key]["drivers"] = {
                name: [
                    {"lead": lead or None, "wave": wave, "log_odds": round(logit, 3)}
                    for lead, wave, logit in drivers(outcome, name)
                ]
                for name in own
            }
    return {"diagnosis": shares, "diagnosis_notes": notes}


def _described_scores(model: DiagnosisModel, name: str) -> dict[str, float | None] | None:
    if (scores := model.scores(name)) is None:
        return None
    return {key: None if math.isnan(value) else round(value, 3) for key, value in scores.items()}
