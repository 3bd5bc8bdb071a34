"""The diary: reading what is pasted, keeping it, and what the ECG shows at each entry."""

import datetime as dt

import numpy as np
import pytest

from ecgviewer.records.record import Annotation, ArrayRecord, Lead
from ecgviewer.review.diary import correlate
from ecgviewer.review.diary_text import marked_entries, read_diary
from ecgviewer.review.edits.draft import DiaryEntry
from ecgviewer.review.gestures import GestureError
from ecgviewer.review.gestures.diary_gestures import add_entries, change_entry, remove_entries
from tests.review.test_stated_rhythms import after, found, unedited

HOUR = 3600


def blank(hours, start=dt.time(10, 0, 30)):
    """A record that begins on a Friday."""
    signal = np.broadcast_to(0.0, (1, round(hours * HOUR * 50)))
    return ArrayRecord("blank", 50, signal, [Lead("II")], start_time=start, start_date=dt.date(2024, 3, 1))


@pytest.mark.parametrize(
    ("text", "hours", "symptom", "activity"),
    [
        ("14:30 dizzy, then faint", 4.5, "dizzy, then faint", ""),
        ("2:30 PM - dizzy; on the stairs", 4.5, "dizzy", "on the stairs"),
        ("2pm dizzy | stairs", 4, "dizzy", "stairs"),
        ("14.30 a pain", 4.5, "a pain", ""),
        ("14h30: dizzy", 4.5, "dizzy", ""),
        ("03:00 woke", 17, "woke", ""),
        ("12:00 am woke", 14, "woke", ""),
        ("Day 2 11:00 tired", 25, "tired", ""),
        ("Sat 11:00 tired", 25, "tired", ""),
        ("2024-03-02 11:00:00\ttired\tsitting", 25, "tired", "sitting"),
        ("02/03/2024\t11:00\ttired\tsitting", 25, "tired", "sitting"),
        ("3/2/24 11:00 AM\t\tsitting", 25, "", "sitting"),
        ('14:30,"dizzy, faint",stairs', 4.5, "dizzy, faint", "stairs"),
        ("Activity\tTime\tSymptoms\r\nstairs\t14:30\tdizzy\r\n", 4.5, "dizzy", "stairs"),
        ("date,time,symptom\n2024-03-02,11:00,tired", 25, "tired", ""),
        ('14:30 "odd feeling', 4.5, '"odd feeling', ""),
        ("14:30", 4.5, "Event mark", ""),
    ],
)
def test_a_pasted_line_gives_its_time_symptom_and_activity(text, hours, symptom, activity):
    assert read_diary(blank(48), text) == ([(hours * HOUR - 30, symptom, activity)], [])


def test_times_without_a_day_follow_one_another_over_two_days():
    entries, _ = read_diary(blank(48), "10:00 a\n22:00 b\n11:00 c\n22:00 d")
    assert [round(entry.time_s / HOUR) for entry in entries] == [0, 12, 25, 36]


def test_lines_that_cannot_be_used_are_named_and_the_rest_are_kept():
    entries, refused = read_diary(blank(2), "11:00 dizzy\nfelt fine\n15:00 late\n27:00 odd\n3 flutters\n11:75 odd")
    assert entries == [(HOUR - 30, "dizzy", "")]
    assert len(refused) == 5
    assert refused[1] == "“15:00 late”: that time is outside the record"
    with pytest.raises(GestureError, match="up to"):
        read_diary(blank(2), "11:00 dizzy\n" * 50_000)


def test_without_a_clock_times_count_from_the_start():
    assert [entry.time_s for entry in read_diary(blank(0.5, None), "12:05 a\n0:20:00 b\n90.5 s c").entries] == [
        725,
        1200,
        90.5,
    ]
    assert read_diary(blank(24, None), "12:05 a").entries[0].time_s == 12 * HOUR + 300
    assert "no clock" in read_diary(blank(24, None), "2 pm a").refused[0]


def test_event_marks_leave_out_beats_and_sleep_stages():
    record, texts = blank(1), ["N", "Patient button", "Sleep stage 2", "(AFIB", "Palpitations", "Recording ends"]
    record.annotations = lambda: [Annotation(float(at), 0, text) for at, text in enumerate(texts)]
    assert marked_entries(record) == [(1, "Patient button", ""), (4, "Palpitations", "")]


def test_entries_are_joined_changed_and_removed():
    entries = [DiaryEntry(90, "Dizzy"), DiaryEntry(30, "Tired", "Stairs"), DiaryEntry(90, "Faint\n")]
    written = after(unedited(), add_entries, entries)
    assert written.analysis.diary == ((30, "Tired", "Stairs"), (90, "Dizzy; Faint", ""))
    changed = after(written, change_entry, written.analysis.diary[0], DiaryEntry(120, "Tired"))
    assert after(changed, remove_entries, [90]).analysis.diary == ((120, "Tired", ""),)
    for refused, cause in [
        (entries, "already"),
        ([DiaryEntry(1e6, "Late")], "outside"),
        ([DiaryEntry(5, " ")], "needs"),
    ]:
        with pytest.raises(GestureError, match=cause):
            add_entries(written, refused)


@pytest.mark.parametrize("offset_s", [-110, -12, 4, 15])
@pytest.mark.parametrize("longest_s", [10, 30])
def test_the_strip_holds_the_whole_of_the_worst_event(offset_s, longest_s):
    (arrest,) = found(unedited(), "asystole")
    seen = correlate(unedited().analysis, arrest.start_s + offset_s, longest_s=longest_s)
    assert seen.event == arrest
    assert seen.start_s < arrest.start_s < arrest.end_s < seen.end_s <= seen.start_s + longest_s + 1e-6
    assert seen.event_offset_s == pytest.approx({-110: 110, -12: 12, 4: 0, 15: -7}[offset_s])
    if longest_s == 30 and offset_s != -110:
        assert seen.start_s < seen.time_s < seen.end_s


def test_an_entry_has_the_rhythm_and_rate_of_its_own_moment():
    (svt,), (arrest,) = found(unedited(), "svt"), found(unedited(), "asystole")
    seen = correlate(unedited().analysis, svt.start_s + 8)
    assert (seen.rhythm_name, seen.rate_bpm) == ("SVT", pytest.approx(60 / 0.34))
    assert correlate(unedited().analysis, arrest.start_s - 121).event != arrest
