"""Random edits, undos and reopenings, against a model that is only a list of dictionaries."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecgviewer import open_record
from ecgviewer.beats.finder import find_beats
from ecgviewer.beats.methods import Methods
from ecgviewer.review import snapshot
from ecgviewer.review.edits.kinds import Delete, Group, MarkTime, Place, Relabel, SetNote, Step
from ecgviewer.review.edits.log import EditLog, appending, rewriting
from ecgviewer.review.edits.store import History

SAMPLES, CELL, REACH = 3600, 36, 43
PLACE, LABEL = st.integers(0, SAMPLES - 1), st.sampled_from("NSVFQ")
ACTION = st.one_of(
    st.tuples(st.sampled_from(["add", "label", "delete", "group", "note"]), PLACE, LABEL),
    st.tuples(st.sampled_from(["unreadable", "readable"]), PLACE, st.integers(1, 30)),
    st.tuples(st.just("travel"), st.integers(-6, 3), st.none()),
    st.tuples(st.just("reopen"), st.none(), st.none()),
)


def act(state, kind, place, value):
    """The edit, and the model's state after it."""
    beats, hidden, notes = dict(state[0]), set(state[1]), dict(state[2])
    some = sorted(beats)[place % max(len(beats), 1) :][: 1 + place % 3]
    samples = np.array(some, np.int64)
    if kind == "add":
        edit = Place(np.array([place]), np.array([value]), np.ones(1), np.ones(1, bool), np.array([-1]))
        beats = {at: beat for at, beat in beats.items() if abs(at - place) > REACH} | {place: (value, 0)}
    elif kind == "label":
        edit = Relabel(samples, value)
        beats |= {at: (value, beats[at][1]) for at in some}
    elif kind == "delete":
        edit = Delete(samples)
        beats = {at: beat for at, beat in beats.items() if at not in some}
    elif kind == "group":
        edit, number = Group(samples, new=True), 1 + max((template for _, template in beats.values()), default=0)
        beats |= {at: (beats[at][0], number) for at in some}
    elif kind == "note":
        edit = SetNote(place // 900, value.strip("Q"))
        notes = {at: text for at, text in (notes | {edit.sample: edit.text}).items() if text}
    else:
        cells = range(place // CELL, min(place // CELL + value, SAMPLES // CELL))
        edit = MarkTime(np.array([[cells.start, cells.stop]]) * CELL, kind == "readable")
        hidden = hidden - set(cells) if edit.readable else hidden | set(cells)
    return edit, (beats, hidden, notes)


def table_of(beats):
    return dict(
        zip(beats.sample.tolist(), zip(beats.label.tolist(), beats.template.tolist(), strict=True), strict=True)
    )


def test_any_history_shows_what_the_model_does(ecg_file, monkeypatch):
    record, names = open_record(ecg_file(duration_s=10, ventricular_share=0.3)), itertools.count()
    automatic = find_beats(record, Methods())
    monkeypatch.setattr(snapshot, "REPLAYED_STEPS", 2)

    @given(st.lists(ACTION, min_size=5, max_size=30))
    def run(actions):
        signal = f"{next(names):012}"
        log, review = EditLog(record, signal), snapshot.Snapshot.of(record, automatic, ())
        states, position = [(table_of(automatic.beats), set(), {})], 0
        for kind, place, value in actions:
            if kind == "reopen":
                (log := EditLog(record, signal)).refresh()
                review = snapshot.Snapshot.of(record, automatic, log.history.done)
            elif kind == "travel":
                position = min(max(position + place, 0), len(states) - 1)
                log.change(rewriting(log.history, History(log.history.steps, position), "ecg"))
            else:
                edit, state = act(states[position], kind, place, value)
                states, position = [*states[: position + 1], state], position + 1
                log.change(appending([Step(kind, 0, (edit,))]))
            review, (beats, hidden, notes) = review.after(log.history.done), states[position]
            assert table_of(review.analysis.beats) == {
                at: beat for at, beat in beats.items() if at // CELL not in hidden
            }
            assert (np.diff(review.analysis.beats.sample) > 0).all()
            assert (dict(review.analysis.notes), len(log.history.steps)) == (notes, len(states) - 1)

    run()
