"""The task `patients`: the beat classes over every patient of mitdb and svdb, none of whom the classifier has seen."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

from ecgviewer.beats.annotations import read_beats
from ecgviewer.beats.classing.classifier import BlockwiseRunner, classify_by_network
from ecgviewer.beats.classing.templates import Templates
from ecgviewer.beats.finder import joined_chunks
from ecgviewer.beats.methods import NETWORK, Methods
from ecgviewer.beats.networks import Parameters
from ecgviewer.beats.table import join_beats
from ecgviewer.databases.catalogue import PACED, SHARED_WITH_DS2, Entry
from ecgviewer.dsp.columns import join_columns
from ecgviewer.evaluation.beat_scores import Confusion, class_counts, match_beats, score_beats
from ecgviewer.evaluation.score_tables import Row, ScoreTable, percent, percent_interval
from ecgviewer.evaluation.trial import Trial
from ecgviewer.records.opening import open_record


def patient_tables(run: Trial) -> Iterator[ScoreTable]:
    """Score the test patients by the shipped classifier, and the others by cross-validation over patients.

    The cross-validation trains the default classifier anew for each fold. It is left out of a quick run, without
    PyTorch, and for another classifier or split.
    """
    entries = [
        entry
        for database in ("mitdb", "svdb")
        for entry in run.entries(database, lambda entry: entry.split == run.split and int(entry.name) not in PACED)
    ]
    confusions = {score.entry: score.confusion for score in run.score(score_beats, entries)}
    if entries and not run.quick and (run.split, run.methods.classifier) == ("test", NETWORK) and find_spec("torch"):
        from ecgviewer.training.networks.classifier_training import fold_classifiers

        for held_out, parameters in fold_classifiers(run.data):
            scored = run.score(partial(_held_out_confusion, parameters=parameters), held_out)
            confusions.update(zip(held_out, scored, strict=True))
    if confusions:
        yield patient_table(confusions)


def _held_out_confusion(entry: Entry, methods: Methods, parameters: Parameters) -> Confusion:
    record = open_record(entry.header)
    chunks = list(joined_chunks(record, methods))
    observations = join_columns([chunk.observations for chunk in chunks])
    blocks = BlockwiseRunner(partial(classify_by_network, parameters=parameters))
    blocks.add(observations, Templates(len(record.leads)).add(observations).history)
    beats = replace(join_beats([chunk.beats for chunk in chunks]), label=blocks.result().label)
    return match_beats(read_beats(entry.header), beats, record.fs).confusion


def patient_table(confusions: Mapping[Entry, Confusion]) -> ScoreTable:
    """Tabulate V and S for each record, then for each side of the split and for all, with intervals over patients.

    The detector, whose guesses the classifier hears, has learnt from the training patients but from no others.
    """
    groups: dict[str, tuple[str, ...]] = {f"{split} patients": (split,) for split in ("test", "validation", "train")}
    groups |= {"unseen by the detector": ("test", "validation"), "all": ("test", "validation", "train")}
    splits = {entry.split for entry in confusions}
    pooled = [
        {"record": name, **_pooled_row({entry: each for entry, each in confusions.items() if entry.split in wanted})}
        for name, wanted in groups.items()
        if splits.issuperset(wanted)
    ]
    records: list[Row] = [
        {"record": entry.name, **{name: percent(*counts, 1) for name, counts in class_counts(confusion, "VS").items()}}
        for entry, confusion in confusions.items()
    ]
    return ScoreTable("Classes by patient", records, pooled)


def _pooled_row(confusions: Mapping[Entry, Confusion]) -> Row:
    patients: dict[int, Confusion] = {}
    for entry, confusion in confusions.items():
        number = int(entry.name)
        patients.setdefault(number + (number == SHARED_WITH_DS2), Counter()).update(confusion)
    counts = [class_counts(confusion, "VS") for confusion in patients.values()]
    row: Row = {"patients": len(patients)}
    for name in counts[0]:
        parts, wholes = zip(*(each[name] for each in counts), strict=True)
        row |= {name: percent(sum(parts), sum(wholes), 1), f"{name}, 95 %": percent_interval(parts, wholes)}
    return row
